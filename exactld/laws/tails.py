"""The probability of one total, or of a range of them."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import arb
from sympy import Expr, S, oo

from exactld.algebra.expressions.on_demand import Question, answers
from exactld.errors import InputError, LimitError
from exactld.laws.certified.at_stop import final_between
from exactld.laws.certified.contour import LatticeCount
from exactld.laws.certified.time_spent import TimeSpent
from exactld.laws.exact.any_duration import Unbounded, between_in_duration
from exactld.laws.exact.binomial_sum import binomial_sum
from exactld.laws.exact.coefficients import ExactLaw
from exactld.limit import limits
from exactld.model.answers import FOR_FRACTIONS, Answering
from exactld.model.arguments import UNSET, duration, end_label, is_infinity, single_count, variable
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label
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
    n: Value = UNSET,
    at_least: Value | None = None,
    *,
    at_most: Value | None = None,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """P(A_n ≥ at_least), P(A_n ≤ at_most), or the probability of both.

    Parameters
    ----------
    obs : Observable
        A single count. In continuous time it counts jumps, or the time spent in a set of states.
    n : value
        The number of jumps. For a ``ContinuousChain`` it is the time. A symbol gives a formula in it. oo
        gives the limit, which is the default for a stopped count.
    at_least, at_most : value
        Bounds on the total, which are included. At a stop they may be symbols. A time that never ends is oo.
    end : label, optional
        Keep only the walks that end, or stop, there.
    t : value, optional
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
        If symbols leave open which totals count, or the values lie on no lattice and the walk is not short. A
        formula needs a count that has a floor or a ceiling.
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
        raise InputError(
            "tail needs at_least, at_most, or both. Its second argument is the duration, not a bound."
        )
    lowest = -oo if at_least is None else _bound(at_least, "at_least")
    highest = oo if at_most is None else _bound(at_most, "at_most")
    return _between(
        single_count(obs, "tail"), duration(obs, n, t, obs.parameters), lowest, highest, end, digits
    )


def probability(
    obs: Observable,
    k: Value,
    n: Value = UNSET,
    *,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """P(A_n = k).

    Parameters
    ----------
    obs : Observable
        A single count, as for ``tail``.
    k : value
        The total. It may be a symbol, for a whole number. At a stop, oo gives the chance of never stopping.
    n : value
        The number of jumps. For a ``ContinuousChain`` it is the time. A symbol gives a formula in it. oo
        gives the limit, which is the default for a stopped count.
    end : label, optional
        Keep only the walks that end, or stop, there.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits.

    Returns
    -------
    Expr
        As for ``tail``. With a symbol for k and a finite n it is a ``Sum`` of binomials, which ``doit()``
        adds up once both are numbers. For time spent it is 0 except at the two ends; see ``density``.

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
    >>> ld.probability(clicks, 3)
    4*t**3*exp(-2*t)/3
    """
    total = _bound(k, "k")
    return _between(
        single_count(obs, "probability"), duration(obs, n, t, obs.parameters), total, total, end, digits
    )


def _bound(given: Any, name: str) -> Expr:
    infinite = next((way * oo for way in (1, -1) if is_infinity(given, way)), None)
    return exact_value(given, name) if infinite is None else infinite


def _between(
    obs: Observable, length: Expr, lowest: Expr, highest: Expr, end: Any, digits: Whole | None
) -> Expr:
    answering, end = Answering([*obs.parameters, lowest, highest, length], digits), end_label(end)
    if length is oo or lowest == highest:
        for symbol in lowest.free_symbols | highest.free_symbols:
            variable(
                "k" if lowest == highest else "at_least" if lowest.has(symbol) else "at_most",
                symbol,
                [*obs.chain.parameters, length],
            )
    if length is oo:
        return final_between(obs, lowest, highest, end, answering)
    if lowest is oo or highest is -oo:
        return S.Zero
    arguments = obs, length, lowest, highest, end
    is_point = lowest == highest and not obs.is_continuous
    if is_point and lowest.free_symbols - set(obs.parameters):
        return binomial_sum(graph_of(obs, end), length, lowest)
    if graph_of(obs).clock.steps(length) is None and not answering.is_numeric:
        try:
            return answering(between_in_duration(graph_of(obs, end), length, lowest, highest))
        except Unbounded:
            if not is_point:
                raise
            return binomial_sum(graph_of(obs, end), length, lowest)
    return answering.number(lambda: _exact(*arguments), "tail", arguments, FOR_FRACTIONS)


def _exact(obs: Observable, length: Expr, lowest: Expr, highest: Expr, end: Label | None) -> Expr:
    graph = graph_of(obs, end)
    if length == 0 and graph.waits:
        mass = sum((p for i, p in graph.start.items() if graph.ends is None or i in graph.ends), S.Zero)
        return mass * int(bool(lowest <= 0) and bool(highest >= 0))
    if graph.clock.steps(length) is None or (not obs.parameters and not ExactLaw.is_finite(graph)):
        raise LimitError("This probability has no finite formula. evalf gives its digits.")
    return ExactLaw(obs, int(length), end).between(lowest, highest)


@answers("tail")
class _RangeQuestion(Question):
    may_be_tiny = True

    def __init__(
        self, obs: Observable, length: Expr, lowest: Expr, highest: Expr, end: Label | None = None
    ) -> None:
        self.arguments = obs, length, lowest, highest, end
        self._known = self._exactly(_AT_ONCE)
        if self._known is None:
            graph = lumped_if_it_pays(graph_of(obs, end))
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
        bounds = self.arguments[2:4]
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
