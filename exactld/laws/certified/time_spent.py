"""The law of the time T that a jump process spends in a set of states, out of a time t.

Let a clock tick as a Poisson process that is fast enough to carry the jumps (uniformisation). Then T ≤ x
becomes a relation between two numbers of ticks, and the contour integral for counts applies. ``TwoClocks``
carries only the jumps inside the set, which is quicker. ``OneClock`` also knows where the walk ends.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

from flint import arb, arb_mat
from sympy import Expr

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.inversion import Transform, at_least_zero, equal_to_zero
from exactld.algebra.numeric.powers import dense
from exactld.laws.certified.contour import with_guard_bits
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows

__all__ = ["OneClock", "TimeSpent", "TwoClocks"]


class TimeSpent:
    """A count of time that takes a low value outside a set of states, and a high one inside."""

    def __init__(self, graph: MarkedGraph, time: Expr) -> None:
        self._graph, self._time, states = graph, time, range(len(graph.states))
        values = [increment.amount() for increment in graph.dwell.distinct]
        self._low, self._high = (values[0], values[-1])[:: sign_of(values[-1] - values[0]) or 1]
        self._inside = {i for i, increment in enumerate(graph.dwell) if increment.amount() != self._low}
        self._outside = set(states) - self._inside
        useful = set(leading_to(graph.successors, _ends_among(graph, states), states))
        # Unless a walk can cross from one side to the other, the law is two atoms.
        self._crosses = any(
            (i in self._inside) != (j in self._inside)
            for i in useful
            for j in graph.successors[i]
            if j in useful
        )

    def _time_inside(self, total: Expr) -> Expr:
        return (total - self._low * self._time) / (self._high - self._low)

    def between(self, lowest: Expr, highest: Expr, clocks: type[OneClock | TwoClocks]) -> arb:
        """Return P(lowest ≤ A ≤ highest)."""

        def at_most(states: set[int], x: Expr) -> arb:
            if self._crosses and sign_of(x) != 0:
                return clocks(self._graph, states, x, self._time).at_most()
            return self._staying_in((self._inside | self._outside) - states)

        least, greatest = self._low * self._time, self._high * self._time
        has_least, has_greatest = (sign_of(gap) != -1 for gap in (least - lowest, highest - greatest))
        if has_least and has_greatest:
            return self._staying_in(self._inside | self._outside)
        if -1 in (sign_of(highest - least), sign_of(greatest - lowest)):
            return arb(0)
        if has_least:
            return at_most(self._inside, self._time_inside(highest))
        if has_greatest:
            return at_most(self._outside, self._time - self._time_inside(lowest))
        if sign_of(highest - lowest) != 1 or not self._crosses:
            return arb(0)
        upper, lower = (at_most(self._inside, self._time_inside(bound)) for bound in (highest, lowest))
        return upper - lower

    def density(self, total: Expr) -> arb:
        """Return the density strictly between the two ends, and 0 elsewhere."""
        if not self._crosses or not sign_of(x := self._time_inside(total)) == sign_of(self._time - x) == 1:
            return arb(0)
        # A walk that ends outside has its J-th tick just at x. One that ends inside is the mirror image.
        sides = ((self._inside, x), (self._outside, self._time - x))
        found = (TwoClocks(self._graph, *side, self._time).density() for side in sides)
        return sum(found, arb(0)) / ball(self._high - self._low)

    def _staying_in(self, states: set[int]) -> arb:
        """Return the chance of never leaving some states, and of coming to an end."""
        graph, order = self._graph, sorted(states)
        ends = [arb(int(graph.ends is None or i in graph.ends)) for i in order]
        stays = graph.clock.evolve(ball_rows(graph, [arb(0)], order), self._time, ends) if order else []
        return sum(
            (ball(graph.start[i]) * p for i, p in zip(order, stays, strict=True) if i in graph.start), arb(0)
        )


def _ends_among(graph: MarkedGraph, states: Iterable[int]) -> list[int]:
    return [i for i in states if graph.ends is None or i in graph.ends]


def _pace(graph: MarkedGraph, carried: Iterable[int], time: Expr) -> tuple[arb, int]:
    """Return a rate of ticks that carries the jumps from some states, and the blocks to cut the time into."""
    with working_precision(64):
        rows = ball_rows(graph, [arb(0)], range(len(graph.states)))
        fastest = reduce(arb.max, (abs(rows[i][i]) for i in carried), arb(0))
        return (fastest * 1.001).upper(), graph.clock.blocks(time, rows)


class OneClock:
    """The ticks cut the time into spells of equal law, so T ≤ x is as likely as M ≤ K, for 0 < x < t.

    M is the number of spells inside the set, and K the number of ticks before x.
    """

    def __init__(self, graph: MarkedGraph, inside: set[int], x: Expr, time: Expr) -> None:
        self._graph, self._inside, self._x, self._time = graph, inside, x, time
        self._rate, self._steps = _pace(graph, range(len(graph.states)), time)

    def at_most(self) -> arb:
        """Return P(T ≤ x)."""
        return with_guard_bits(at_least_zero, self._transform, self._steps)

    def _transform(self) -> Transform:
        graph, every = self._graph, range(len(self._graph.states))
        states = leading_to(graph.successors, _ends_among(graph, every), every)
        ticks = dense([{k: self._rate} for k in range(len(states))])
        jumps = dense(ball_rows(graph, [arb(0)], states)) + ticks
        start = dense(
            [{k: ball(graph.start[i]) for k, i in enumerate(states) if i in graph.start}], len(states)
        )
        early, span = ball(self._x) / ball(self._time), ball(self._time) / self._steps

        def parts(tilt: Any) -> tuple[Any, Any]:
            spell = dense([{k: (-tilt * int(i in self._inside)).exp()} for k, i in enumerate(states)])
            return start * spell, ((jumps * spell * (1 + early * tilt.expm1()) - ticks) * span).exp()

        ends = arb_mat([[int(graph.ends is None or i in graph.ends)] for i in states])
        return Transform(parts, self._steps, ends, arb(4))


class TwoClocks:
    """One clock runs inside the set, and one outside. T ≤ x just if J ≤ K, for 0 < x < t.

    J is the ticks of the inner clock that are used when the outer one reaches t - x, and K its ticks up to x.
    """

    def __init__(self, graph: MarkedGraph, inside: set[int], x: Expr, time: Expr) -> None:
        self._graph, self._x, self._time = graph, x, time
        self._outer = [i for i in range(len(graph.states)) if i not in inside]
        self._ends = _ends_among(graph, self._outer)
        leading_out = leading_to(graph.successors, self._ends, range(len(graph.states)))
        self._inner = [i for i in leading_out if i in inside]  # from the others J is infinite
        self._rate, self._steps = _pace(graph, self._inner, time)

    def at_most(self) -> arb:
        """Return P(T ≤ x)."""
        return with_guard_bits(at_least_zero, self._transform, self._steps)

    def density(self) -> arb:
        if not self._inner:
            return arb(0)
        return self._rate * with_guard_bits(equal_to_zero, lambda: self._transform().shifted(1), self._steps)

    def _transform(self) -> Transform:
        graph, inner, outer, rate = self._graph, self._inner, self._outer, self._rate
        rows = ball_rows(graph, [arb(0)], range(len(graph.states)))
        start = {i: ball(weight) for i, weight in graph.start.items()}

        def block(sources: list[dict[int, arb]], targets: list[int]) -> Any:
            return dense(
                [{k: row[j] for k, j in enumerate(targets) if j in row} for row in sources], len(targets)
            )

        from_inner, from_outer = [rows[i] for i in inner], [rows[i] for i in outer]
        within, leaving = block(from_inner, inner), block(from_inner, outer)
        without, entering = block(from_outer, outer), block(from_outer, inner)
        identity = dense([{k: arb(1)} for k in range(len(inner))])
        span, ticks = ball(self._time - self._x) / self._steps, rate * ball(self._x) / self._steps

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            gain = tilt.expm1()
            row, generator = block([start], outer), without
            if inner:
                system = identity * (rate * gain) - within
                is_real = isinstance(tilt, arb)
                if is_real and not all(
                    x > 0 for x in system.solve(arb_mat([[1]] * len(inner)), nonstop=True).entries()
                ):
                    return None
                excursions = system.solve(type(system)(leaving), nonstop=True)
                row, generator = row + block([start], inner) * excursions, generator + entering * excursions
            return row, (generator * span).exp() * (ticks * gain).exp()

        return Transform(parts, self._steps, arb_mat([[int(i in self._ends)] for i in outer]), arb(4))
