"""Where the walk is: the law of its state, the powers of the matrix, and the chance of an arrival."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from flint import arb, ctx
from sympy import Dummy, Expr, ImmutableMatrix, S, oo

from exactld import symbols
from exactld.absorbing.limit_walk import require_no_period
from exactld.algebra.expressions.on_demand import OnDemand, Question, answers
from exactld.algebra.matrices.linear import row_power
from exactld.algebra.numeric.perron import transposed
from exactld.errors import InputError
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.limit import limits
from exactld.model.absorption import Absorption
from exactld.model.answers import FOR_FRACTIONS, FOR_ROOTS, Answering
from exactld.model.arguments import duration, end_label
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows
from exactld.model.input.types import Value, Whole
from exactld.model.observable import Observable, graph_of
from exactld.model.stationary import closed_in_reach
from exactld.model.stopped_counts import hitting_time, target_rows
from exactld.progress import with_progress

__all__ = ["hitting_probability", "state_law", "transition_matrix"]

_CHEAPER = "For one entry, use mgf(activity(chain), s=0, end=state). With numbers, digits= goes further."


def state_law(
    chain: Chain, n: Value = symbols.n, *, t: Value | None = None, digits: Whole | None = None
) -> dict[Label, Expr]:
    """The probability of each state after n jumps from the chain's start.

    Parameters
    ----------
    chain : Chain
        The chain.
    n : int, Symbol or oo
        The number of jumps. For a ``ContinuousChain`` it is the time.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give Floats with this many right digits. Every input must then be a number.

    Returns
    -------
    dict
        For each label, a closed form in n or its value.

    Raises
    ------
    InputError
        If n is oo and a period prevents a limit, or a symbol has the name of a parameter.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.state_law(ld.models.two_state())[2]
    -p*(-p - q + 1)**n/(p + q) + p/(p + q)
    """
    length = duration(require_chain(chain), n, t, chain.parameters)
    return dict(zip(chain.states, _laws([chain], length, digits)[0], strict=True))


def transition_matrix(
    chain: Chain, n: Value = symbols.n, *, t: Value | None = None, digits: Whole | None = None
) -> ImmutableMatrix:
    """Pⁿ, or exp(tQ) in continuous time.

    Parameters
    ----------
    chain : Chain
        The chain.
    n : int, Symbol or oo
        The number of jumps. For a ``ContinuousChain`` it is the time.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give Floats with this many right digits. Every input must then be a number.

    Returns
    -------
    ImmutableMatrix
        Rows are "from", in the order of ``chain.states``.

    Raises
    ------
    InputError
        If n is oo and a period prevents a limit, or a symbol has the name of a parameter.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.transition_matrix(ld.ContinuousChain({(0, 1): "a", (1, 2): "b"}))[0, 1]
    a*exp(-b*t)/(a - b) - a*exp(-a*t)/(a - b)
    """
    length = duration(require_chain(chain), n, t, chain.parameters)
    limits.check("terms", len(chain.states) ** 2, "A dense matrix", "state_law gives one row.")
    return ImmutableMatrix(_laws([chain.started_at({label: 1}) for label in chain.states], length, digits))


def _laws(chains: Sequence[Chain], length: Expr, digits: Whole | None) -> list[list[Expr]]:
    """One for each of some starts of a chain."""
    answering = Answering([*chains[0].parameters, length], digits)
    if length is oo:
        for graph in map(graph_of, chains):
            for part in closed_in_reach(graph):
                require_no_period(graph, part)
        return [list(chain.stationary(digits=digits).values()) for chain in with_progress(chains, "Rows")]

    def on_demand() -> list[list[Expr]]:
        questions = (OnDemand("state_law", (chain, length)) for chain in chains)
        return [[question.entry(j) for j in range(len(chains[0].states))] for question in questions]

    def exact() -> list[list[Expr]]:
        with limits.set_to(operations=limits.operations / len(chains)):
            return [_exact_law(graph_of(chain), length) for chain in with_progress(chains, "Rows")]

    share = FOR_ROOTS if graph_of(chains[0]).waits else FOR_FRACTIONS
    return [list(map(answering, law)) for law in answering.choose(exact, on_demand, share)]


def _exact_law(graph: MarkedGraph, length: Expr) -> list[Expr]:
    law, steps, states = [S.Zero] * len(graph.states), graph.clock.steps(length), graph.within(length)
    if steps is None:
        with limits.set_to(operations=limits.operations / len(states)):
            for state in with_progress(states, "States"):
                law[state] = _closed_form(graph, state, length)
        return law
    walks = Walks.of(graph, [], within=steps)
    with limits.set_to(operations=limits.operations / (1 + len(states) / 10)):
        walks.check_size(steps, _CHEAPER)
    start = {i: walks.field(weight) for i, weight in walks.start.items()}
    for k, weight in row_power(start, walks.weights, steps).items():
        law[states[k]] = walks.field.to_sympy(weight)
    return law


def _closed_form(graph: MarkedGraph, state: int, length: Expr) -> Expr:
    walks, symbol = Walks.of(graph.ending_at(state), [], may_lump=True), Dummy()
    formula = Resummation(walks).closed_form(length if length.is_Symbol else symbol)
    return formula.xreplace({symbol: length})


@answers("state_law")
class _StateQuestion(Question):
    may_be_tiny = True

    def __init__(self, chain: Chain, length: Expr) -> None:
        self.arguments, self._graph = (chain, length), graph_of(chain)
        self._laws: dict[int, dict[int, arb]] = {}

    def ball(self, *which: Any) -> arb:
        graph, length = self._graph, self.arguments[1]
        if ctx.prec not in self._laws:
            states = graph.within(length)
            columns = transposed(ball_rows(graph, [], states))
            start = [ball(graph.start.get(i, S.Zero)) for i in states]
            self._laws[ctx.prec] = dict(zip(states, graph.clock.evolve(columns, length, start), strict=True))
        return self._laws[ctx.prec].get(which[0], arb(0))

    def exact(self, *which: Any) -> Expr:
        graph, length = self._graph, self.arguments[1]
        return _closed_form(graph, which[0], length) if graph.waits else _exact_law(graph, length)[which[0]]


def hitting_probability(
    chain: Chain | Observable,
    *targets: Label,
    avoiding: Label | Iterable[Label] = (),
    digits: Whole | None = None,
) -> Expr:
    """The chance of ever arriving at a target, before any state in ``avoiding``.

    Parameters
    ----------
    chain : Chain or Observable
        The chain. For a stopped count, this is the chance that it stops at one of the targets, which are then
        anything that ``end=`` takes, such as a word; or with no target, that it stops at all.
    *targets : label
        The states. A start on one of them has arrived.
    avoiding : label, or several
        The states in which the walk is lost.
    digits : int, optional
        Give a Float with this many right digits. There must then be no parameters.

    Returns
    -------
    Expr
        It is rational in the parameters.

    Raises
    ------
    InputError
        If there is no such state, or a target is also to be avoided.
    LimitError
        If the linear system would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.hitting_probability(ld.models.birth_death(4).started_at(1), 3, avoiding=0)
    p**2/(p**2 + p*q + q**2)
    >>> coin = ld.Chain([["p", "1 - p"]] * 2, "HT", start=["p", "1 - p"])
    >>> ld.hitting_probability(ld.waiting_time(coin, "HHH", "HTH"), "HHH")
    p/(-p**2 + p + 1)
    """
    model = chain.chain if isinstance(chain, Observable) else require_chain(chain)
    is_empty = isinstance(avoiding, tuple) and not avoiding
    lost = () if is_empty else target_rows(model, [avoiding], may_be_none=True)
    if isinstance(chain, Observable):
        if not chain.is_stopped or lost:
            raise InputError("hitting_probability takes a chain; or a stopped count, without avoiding=.")
        arguments = chain, tuple(map(end_label, targets))
    else:
        rows = target_rows(model, targets)
        if both := sorted(set(rows) & set(lost)):
            raise InputError(f"The state {model.states[both[0]]!r} is a target, and also to be avoided.")
        stopped = hitting_time(model, *(model.states[i] for i in (*rows, *lost)))
        arguments = stopped, tuple(model.states[i] for i in rows)
    question = _ArrivalQuestion(*arguments)
    return Answering(chain.parameters, digits).number(
        question.exact, "hitting_probability", arguments, FOR_FRACTIONS
    )


@answers("hitting_probability")
class _ArrivalQuestion(Question):
    may_be_tiny = True

    def __init__(self, obs: Observable, ends: tuple[Label, ...]) -> None:
        self.arguments, graph = (obs, ends), graph_of(obs)
        sinks = graph_of(obs, frozenset(ends)).ends if ends else frozenset(graph.stops or ())
        graph = lumped_if_it_pays(replace(graph.mapped(lambda _: NOTHING), ends=sinks))
        self._absorption = Absorption(graph, graph.ends or ())

    def ball(self, *which: Hashable) -> arb:
        return self._absorption.ball_series(())[()]

    def exact(self, *which: Hashable) -> Expr:
        if self._absorption.is_certain or not self._absorption.sinks:
            return S(int(self._absorption.is_certain))
        field, series = self._absorption.exact_series(())
        return field.to_sympy(series[()])
