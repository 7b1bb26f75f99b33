"""Digits of the law of a total that has run to its limit.

A time is read off powers of the matrix, in sums of positive terms. Another count comes from its closed form
if that is quick, and otherwise from a contour integral of its MGF.
"""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import acb_mat, arb, arb_mat
from sympy import Dummy, Expr, oo

from exactld.absorbing.totals import ball_mgf, settled, warn_if_defective
from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.on_demand import OnDemand, Question, answers
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.inversion import Transform, at_least_zero, equal_to_zero
from exactld.algebra.numeric.perron import times
from exactld.errors import InputError, LimitError
from exactld.laws.certified.contour import with_guard_bits
from exactld.laws.exact.at_stop import CountLaw, TimeLaw, law_of
from exactld.laws.lattice import largest_step, whole_below, whole_range
from exactld.limit import limits
from exactld.model.answers import FOR_FRACTIONS, FOR_ROOTS, Answering
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import Label
from exactld.model.graph.numbers import BallRows, ball, ball_rows
from exactld.model.observable import Observable

__all__ = ["final_between", "final_density"]


def final_between(
    obs: Observable, lowest: Expr, highest: Expr, end: Label | None, answering: Answering
) -> Expr:
    (walk,), arguments = settled(obs, end), (obs, lowest, highest, end)
    if not (lowest.is_number and highest.is_number):
        warn_if_defective(walk)
    share = FOR_ROOTS if isinstance(law := law_of(walk), TimeLaw) else FOR_FRACTIONS
    return answering.number(lambda: law.between(lowest, highest), "final_law", arguments, share)


def final_density(obs: Observable, x: Expr, end: Label | None, answering: Answering) -> Expr:
    law, question = law_of(settled(obs, end)[0]), OnDemand("final_law", (obs, x, x, end), ("density",))
    if not isinstance(law, TimeLaw):
        raise InputError("density is for a time, in continuous time. For a count of jumps, use probability.")
    return answering(answering.choose(lambda: law.density(x), question.posed, FOR_ROOTS))


@answers("final_law")
class _LawQuestion(Question):
    """P(lowest ≤ A ≤ highest); or, as the entry "density", the density at ``lowest``."""

    may_be_tiny = True

    def __init__(self, obs: Observable, lowest: Expr, highest: Expr, end: Label | None) -> None:
        self.arguments, (self._walk,) = (obs, lowest, highest, end), settled(obs, end)
        self._law, self._bounds = law_of(self._walk), (lowest, highest)
        law = self._law
        is_off_lattice = isinstance(law, CountLaw) and law.unit is None
        if is_off_lattice and (not law.way or any(outcome.variables for outcome in law.outcomes)):  # type: ignore[union-attr]
            raise InputError(
                "This probability needs values that are whole multiples of one quantity. Use mgf."
            )

    def exact(self, *which: Hashable) -> Expr:
        law = self._law
        return (
            law.density(self._bounds[0]) if which and isinstance(law, TimeLaw) else law.between(*self._bounds)
        )

    def ball(self, *which: Hashable) -> arb:
        walk, law, (lowest, highest) = self._walk, self._law, self._bounds
        defect = walk.never_stopping.ball_series((0,))[0,] if law.infinity in self._bounds else arb(0)
        if not walk.absorption.sinks or lowest is oo or highest is -oo or sign_of(highest - lowest) == -1:
            return defect
        if walk.tick:
            return defect + (self._density_of_time() if which else self._time_between())
        if isinstance(law, TimeLaw) or law.unit is None:
            return ball(self.exact(*which))
        least, greatest = whole_range(lowest, highest, law.unit)
        if least > greatest:
            return arb(0)
        if self._listed is not None:
            return ball(self._listed)
        if self._formula is not None:
            return Evaluator(self._formula[1])(self._formula[0]).real
        return self._by_contour(law.unit, least, greatest)

    def _rows(self) -> BallRows:
        return ball_rows(self._walk.graph, [arb(0)], self._walk.absorption.states)

    def _from_start(self, vector: list[Any]) -> arb:
        position, start = self._walk.absorption.position, self._walk.graph.start
        return sum((ball(p) * vector[position[i]] for i, p in start.items() if i in position), arb(0))

    def _survivors(self, rows: BallRows, duration: Expr, vector: list[Any]) -> arb:
        """The mean of a vector over the walks that are still running after a duration."""
        size = len(self._walk.absorption.running)
        running = [{j: weight for j, weight in row.items() if j < size} for row in rows[:size]]
        onward = self._walk.graph.clock.evolve(running, duration, vector[:size]) if size else []
        return self._from_start([*onward, *[arb(0)] * (len(rows) - size)])

    @property
    def _at_sinks(self) -> list[arb]:
        absorption = self._walk.absorption
        return [arb(int(k >= len(absorption.running))) for k in range(len(absorption.states))]

    def _time_between(self) -> arb:
        graph, tick, rows = self._walk.graph, self._walk.tick[0][1], self._rows()  # type: ignore[index]
        low, high = self._bounds
        low, high = (low, high) if sign_of(tick) == 1 else (-high, -low)
        if graph.waits:
            before, last = low / abs(tick), high / abs(tick)
            has_zero = low is -oo or sign_of(low) != 1
        else:
            first, last = whole_range(low, high, abs(tick))
            before, has_zero = first - 1, first <= 0
        span = last if has_zero else last - before
        if span is oo:
            onward = self._walk.absorption.chances(rows)
        elif sign_of(span) == -1:
            return arb(0)
        else:
            onward = self._at_sinks if span == 0 else graph.clock.evolve(rows, span, self._at_sinks)
        return self._from_start(onward) if has_zero else self._survivors(rows, before, onward)

    def _density_of_time(self) -> arb:
        tick, rows = self._walk.tick[0][1], self._rows()  # type: ignore[index]
        if sign_of(time := self._bounds[0] / tick) == -1:
            return arb(0)
        return self._survivors(rows, time, times(rows, self._at_sinks)) / ball(abs(tick))

    @cached_property
    def _listed(self) -> Expr | None:
        """Values with decimals make the lattice fine, but leave few totals below a bound."""
        with suppress(LimitError), limits.set_to(operations=limits.operations / 10):
            if isinstance(self._law, CountLaw) and self._law.is_listed:
                return self._law.finite_between(*self._bounds)
        return None

    @cached_property
    def _formula(self) -> tuple[Expr, dict[Expr, Expr]] | None:
        """In symbols for the bounds, with their values, since SymPy would write out the powers."""
        law = self._law
        assert isinstance(law, CountLaw) and law.unit is not None
        whole = whole_range(*self._bounds, law.unit)
        names = {bound: Dummy(integer=True) for bound in whole if bound.is_finite}
        try:
            with limits.set_to(operations=limits.operations / 20, states=40):
                formula = law.between(*(names.get(bound, bound) * law.unit for bound in whole))
        except LimitError:
            return None
        return formula, {name: bound for bound, name in names.items()}

    def _by_contour(self, unit: Expr, least: Any, greatest: Any) -> arb:
        walk, points = self._walk, [0]
        assert isinstance(self._law, CountLaw)
        scale = arb(largest_step(self._law.outcomes, unit))

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            points[0] += 30 * len(walk.graph.targets)
            limits.check(
                "operations", points[0], "This probability", "mgf and moment go further.", "more than"
            )
            value = ball_mgf(walk, [tilt / ball(unit)])
            kind = arb_mat if isinstance(value, arb) else acb_mat
            return (arb_mat([[1]]), kind([[value]])) if value.is_finite() or kind is acb_mat else None

        def beyond(integral: Any, bound: Any, way: int) -> arb:
            centred = Transform(parts, 1, arb_mat([[1]]), scale).shifted(-int(bound))
            return with_guard_bits(integral, lambda: centred if way > 0 else centred.negated(), 1)

        if not self._is_possible:
            return arb(0)
        if least == greatest:
            return beyond(equal_to_zero, least, 1)
        if least is -oo:
            return ball_mgf(walk, [arb(0)]) if greatest is oo else beyond(at_least_zero, greatest, -1)
        upper = beyond(at_least_zero, least, 1)
        return upper if greatest is oo else upper - beyond(at_least_zero, greatest + 1, 1)

    @cached_property
    def _is_possible(self) -> bool:
        """False if a search of the totals shows that no walk stops within the bounds."""
        law, absorption = self._law, self._walk.absorption
        if not isinstance(law, CountLaw) or law.unit is None or any(own.variables for own in law.outcomes):
            return True
        graph, (least, greatest) = absorption.graph.by_outcome(), whole_range(*self._bounds, law.unit)
        step = {own: int(whole_below(own.amount(), law.unit)) for own in (*law.outcomes, NOTHING)}
        # A walk that strays further than this holds cycles whose gains cancel, and can do without them.
        reach = len(absorption.running) * max(map(abs, step.values())) + 1
        window = (
            max((abs(int(bound)) for bound in (least, greatest) if bound.is_finite), default=0) + reach**2
        )
        pending = [
            (i, step[outcome])
            for i in graph.start
            for _, outcome in graph.start_increments.get(i, NOTHING).outcomes
            if i in absorption.position
        ]
        seen, sinks = set(pending), set(absorption.sinks)
        for state, total in pending:
            if (state in sinks and least <= total <= greatest) or len(pending) > 50_000:
                return True
            for edge in graph.edges([] if state in sinks else [state]):
                onward = edge.target, total + step[edge.increment]
                if edge.target in absorption.position and abs(onward[1]) <= window and onward not in seen:
                    seen.add(onward)
                    pending.append(onward)
        return False

    def is_zero(self, *which: Hashable) -> bool:
        return (not self._walk.tick and not self._is_possible) or super().is_zero(*which)
