"""Where the walk is: the law of its state, the powers of the matrix, and the chance of an arrival."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from flint import arb, ctx
from sympy import Dummy, Expr, ImmutableMatrix, S, oo

from exactld import symbols
from exactld.absorbing.limit_walk import require_no_period
from exactld.algebra.matrices.linear import row_power
from exactld.algebra.numeric.perron import transposed
from exactld.errors import InputError
from exactld.expectations.question import NO_WHOLE_N, WHOLE_N
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.limit import limits
from exactld.model.absorption import Absorption
from exactld.model.arguments import duration, end_label
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label
from exactld.model.graph.numbers import ball, ball_rows
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of
from exactld.model.stationary import closed_in_reach
from exactld.model.stopped_counts import hitting_time, target_rows
from exactld.planning.question import FRACTION_SHARE, ROOT_SHARE, Question
from exactld.planning.route import Route
from exactld.progress import with_progress

__all__ = ["hitting_probability", "state_law", "transition_matrix"]

_CHEAPER = "For one entry, use mgf(activity(chain), s=0, end=state)."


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
    """Return the law of the state for each of some starts of a chain."""
    if length is oo:
        for graph in map(graph_of, chains):
            for part in closed_in_reach(graph):
                require_no_period(graph, part)
        return [list(chain.stationary(digits=digits).values()) for chain in with_progress(chains, "Rows")]
    questions = (_StateQuestion(chain, length, len(chains)) for chain in with_progress(chains, "Rows"))
    return [question.answer(digit_count(digits)) for question in questions]


class _StateQuestion(Question):
    """The law of the state, as one of ``rows`` that share the limits. An entry is the number of a state."""

    name, title = "state_law", "The law of the state"
    is_probability = may_be_tiny = True

    def __init__(self, chain: Chain, duration: Expr, rows: int = 1) -> None:
        super().__init__(chain, duration)
        self._chain, self._graph, self.duration, self._rows = chain, graph_of(chain), duration, rows
        self.steps = self._graph.clock.steps(duration)
        self._laws: dict[int, dict[int, arb]] = {}

    @property
    def inputs(self) -> Iterable[Expr]:
        return *self._chain.parameters, self.duration

    @property
    def formula_share(self) -> float:
        return ROOT_SHARE if self._graph.waits else FRACTION_SHARE

    def on_demand(self, *which: Hashable) -> list[Expr]:
        return list(map(super().on_demand().entry, range(len(self._graph.states))))

    def _by_products(self, state: int | None = None) -> Expr | list[Expr]:
        graph, steps, states = self._graph, int(self.duration), self._graph.within(self.duration)
        walks, law = Walks.of(graph, [], within=steps), [S.Zero] * len(graph.states)
        rows = self._rows if state is None else 1
        with limits.set_to(operations=limits.operations / rows / (1 + len(states) / 10)):
            walks.check_size(steps, _CHEAPER)
        start = {i: walks.field(weight) for i, weight in walks.start.items()}
        for k, weight in row_power(start, walks.weights, steps).items():
            law[states[k]] = walks.field.to_sympy(weight)
        return law if state is None else law[state]

    def _by_residues(self, state: int | None = None) -> Expr | list[Expr]:
        graph, length = self._graph, self.duration
        if state is not None:
            walks, symbol = Walks.of(graph.ending_at(state), [], may_lump=True), Dummy()
            return (
                Resummation(walks)
                .closed_form(length if length.is_Symbol else symbol)
                .xreplace({symbol: length})
            )
        law, states = [S.Zero] * len(graph.states), graph.within(length)
        with limits.set_to(operations=limits.operations / self._rows / len(states)):
            for own in with_progress(states, "States"):
                law[own] = self._by_residues(own)
        return law

    def _by_powers(self, state: int) -> arb:
        graph, length = self._graph, self.duration
        if ctx.prec not in self._laws:
            states = graph.within(length)
            columns = transposed(ball_rows(graph, [], states))
            start = [ball(graph.start.get(i, S.Zero)) for i in states]
            self._laws[ctx.prec] = dict(zip(states, graph.clock.evolve(columns, length, start), strict=True))
        return self._laws[ctx.prec].get(state, arb(0))

    routes = (
        Route("products", "formula", _by_products, (WHOLE_N,)),
        Route("residues", "formula", _by_residues, pays=NO_WHOLE_N),
        Route("powers of the matrix", "ball", _by_powers),
    )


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
    return _ArrivalQuestion(*arguments).answer(digit_count(digits))


class _ArrivalQuestion(Question):
    """The chance that a stopped count stops at some ends, or at all."""

    name, title = "hitting_probability", "This chance of an arrival"
    is_probability = may_be_tiny = True

    def __init__(self, obs: Observable, ends: tuple[Label, ...]) -> None:
        super().__init__(obs, ends)
        self._obs, graph = obs, graph_of(obs)
        sinks = graph_of(obs, frozenset(ends)).ends if ends else frozenset(graph.stops or ())
        graph = lumped_if_it_pays(replace(graph.mapped(lambda _: NOTHING), ends=sinks))
        self._absorption = Absorption(graph, graph.ends or ())

    @property
    def inputs(self) -> Iterable[Expr]:
        return self._obs.parameters

    def evident(self, *which: Hashable) -> Expr | None:
        return S.One if self._absorption.is_certain else None if self._absorption.sinks else S.Zero

    def _by_system(self) -> Expr:
        field, series = self._absorption.exact_series(())
        return field.to_sympy(series[()])

    def _by_system_in_balls(self) -> arb:
        return self._absorption.ball_series(())[()]

    routes = (
        Route("linear system", "formula", _by_system),
        Route("linear system in balls", "ball", _by_system_in_balls),
    )
