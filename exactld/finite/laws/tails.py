"""The probability of one total, or of a range of them."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property

from flint import arb
from sympy import Expr, S, oo

from exactld import symbols
from exactld.algebra.expressions.on_demand import Question, answers
from exactld.errors import InputError, LimitError
from exactld.finite.laws.counts import LatticeCount
from exactld.finite.laws.distribution import ExactLaw
from exactld.finite.laws.time_spent import TimeSpent
from exactld.limit import limits
from exactld.model.answers import FOR_FRACTIONS, Answering
from exactld.model.arguments import duration, single_count
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import exact_value
from exactld.model.observable import Observable, graph_of

__all__ = ["probability", "tail"]

# Up to this share of the limit on operations, the exact law is as quick as the integral.
_AT_ONCE = 1 / 2000
# The cost of the integral is not known beforehand, so it takes turns with the exact law, at these shares.
_TURNS = (1 / 100, 1 / 10), (1 / 10, 1)


def tail(
    obs: Observable,
    n: Value = symbols.n,
    at_least: Value | None = None,
    *,
    at_most: Value | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """P(A_n ≥ at_least), P(A_n ≤ at_most), or the probability of both.

    Parameters
    ----------
    obs : Observable
        A single count. In continuous time it counts jumps, or the time spent in a set of states.
    n : number
        The number of jumps. For a ``ContinuousChain`` it is the time.
    at_least, at_most : value
        Bounds on the total, which are included.
    t : number, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits.

    Returns
    -------
    Expr
        A fraction or a formula in the parameters. For a long walk, and in continuous time, it is a number
        that is evaluated on demand.

    Raises
    ------
    InputError
        If symbols leave open which totals count; or if a long walk, or one in continuous time, has symbols,
        or values that lie on no lattice.
    LimitError
        If the work would be too much.

    Examples
    --------
    >>> import exactld as ld
    >>> changes = ld.activity(ld.models.two_state(1 / 2, 1 / 2))
    >>> ld.tail(changes, 10, at_least=9), ld.tail(changes, 10**9, at_most=499_900_000, digits=8)
    (11/1024, 1.2700742e-10)
    """
    if at_least is None and at_most is None:
        raise InputError("tail needs at_least, at_most, or both.")
    lowest = -oo if at_least is None else exact_value(at_least, "at_least")
    highest = oo if at_most is None else exact_value(at_most, "at_most")
    return _between(single_count(obs, "tail"), duration(obs, n, t, obs.parameters), lowest, highest, digits)


def probability(
    obs: Observable, k: Value, n: Value = symbols.n, *, t: Value | None = None, digits: Whole | None = None
) -> Expr:
    """P(A_n = k).

    Parameters
    ----------
    obs : Observable
        A single count, as for ``tail``.
    k : value
        The total.
    n : number
        The number of jumps. For a ``ContinuousChain`` it is the time.
    t : number, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits.

    Returns
    -------
    Expr
        As for ``tail``. For time spent it is 0 except at the two ends; see ``density``.

    Raises
    ------
    InputError, LimitError
        As for ``tail``.

    Examples
    --------
    >>> import exactld as ld
    >>> clicks = ld.flux(ld.ContinuousChain({(0, 0, "click"): 2}), 0, 0)
    >>> ld.probability(clicks, 3, t=1, digits=10)
    0.1804470443
    """
    total = exact_value(k, "k")
    return _between(
        single_count(obs, "probability"), duration(obs, n, t, obs.parameters), total, total, digits
    )


def _between(obs: Observable, length: Expr, lowest: Expr, highest: Expr, digits: Whole | None) -> Expr:
    clock = graph_of(obs).clock
    if not length.is_number:
        raise InputError(f"This probability needs a number for {clock.symbol}. For a formula in it, use mgf.")
    answering = Answering([*obs.parameters, lowest, highest], digits)
    if clock.steps(length) is None and not answering.is_numeric:
        raise InputError(
            "In continuous time a probability needs numbers for the parameters. For a formula, use mgf."
        )
    arguments = obs, length, lowest, highest
    return answering.number(lambda: _exact(*arguments), "tail", arguments, FOR_FRACTIONS)


def _exact(obs: Observable, length: Expr, lowest: Expr, highest: Expr) -> Expr:
    if length == 0 and graph_of(obs).waits:
        return S(int(bool(lowest <= 0) and bool(highest >= 0)))
    graph = graph_of(obs)
    if graph.clock.steps(length) is None or (not obs.parameters and not ExactLaw.is_finite(graph)):
        raise LimitError("This probability has no finite formula. evalf gives its digits.")
    return ExactLaw(obs, int(length)).between(lowest, highest)


@answers("tail")
class _RangeQuestion(Question):
    may_be_tiny = True

    def __init__(self, obs: Observable, length: Expr, lowest: Expr, highest: Expr) -> None:
        self.arguments = obs, length, lowest, highest
        self._known = self._exactly(_AT_ONCE)
        if self._known is None:
            graph = lumped_if_it_pays(graph_of(obs))
            try:
                self._law = (TimeSpent if any(graph.dwell.distinct) else LatticeCount)(graph, length)
            except InputError:
                if (known := self._exactly(1)) is None:
                    raise
                self._known = known

    def _exactly(self, share: float) -> Expr | None:
        try:
            with limits.set_to(operations=limits.operations * share):
                return self.exact()
        except LimitError:
            return None

    def exact(self, *which: Hashable) -> Expr:
        return _exact(*self.arguments)

    @cached_property
    def _range(self) -> tuple[Expr, Expr]:
        bounds = self.arguments[2:]
        return self._law.whole_range(*bounds) if isinstance(self._law, LatticeCount) else bounds

    def ball(self, *which: Hashable) -> arb:
        if self._known is not None:
            return ball(self._known)
        if not isinstance(self._law, LatticeCount):
            return self._law.probability(*self._range)
        if self._range[0] > self._range[1] or (self._law.is_small and self._is_impossible):
            return arb(0)
        for integral_share, exact_share in _TURNS:
            with suppress(LimitError), limits.set_to(operations=limits.operations * integral_share):
                return self._law.probability(*self._range)
            if (known := self._exactly(exact_share)) is not None:
                self._known = known
                return ball(known)
        return self._law.probability(*self._range)

    @cached_property
    def _is_impossible(self) -> bool:
        return (
            self._known is None
            and isinstance(self._law, LatticeCount)
            and self._law.is_impossible(*self._range)
        )

    def is_zero(self, *which: Hashable) -> bool:
        return self._is_impossible or self._exactly(FOR_FRACTIONS) == 0
