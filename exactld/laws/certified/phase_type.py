"""Balls round the law of a time until a stop, from powers of the matrix, in sums of positive terms.

An integral over time with values of one sign is such a time too, on a changed clock: each state is left more
slowly in proportion to its value, and a state that counts nothing is passed through at once.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb
from sympy import Expr, Gt, Lt, S, oo

from exactld.absorbing.limit_walk import LimitWalk
from exactld.algebra.expressions.digits import compared, sign_of
from exactld.algebra.numeric.perron import times
from exactld.errors import InputError
from exactld.laws.lattice import whole_range
from exactld.limit import limits
from exactld.model.graph.numbers import ball, ball_rows
from exactld.progress import with_progress

__all__ = ["PhaseType"]


class PhaseType:
    """The total of a ``walk`` as ``unit`` times a duration. The states that are still running come first."""

    def __init__(self, walk: LimitWalk) -> None:
        graph, absorption = walk.graph, walk.absorption
        self._walk, self._clock, self._running = walk, graph.clock, len(absorption.running)
        self._rows = self._plain_rows = ball_rows(graph, [arb(0)], absorption.states)
        position = absorption.position
        self._start = {position[i]: ball(p) for i, p in graph.start.items() if i in position}
        self._stopped = [arb(int(k >= self._running)) for k in range(len(position))]
        if walk.time_unit:
            self._unit = walk.time_unit[0][1]
        else:
            values = [graph.dwell[i].amount() for i in absorption.running]
            self._unit = S(sign_of(next(value for value in values if value != 0)))
            self._change_clock(values)

    def _change_clock(self, values: Sequence[Expr]) -> None:
        rows = [dict(row) for row in (*self._rows, self._start)]
        sources: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            for j in row:
                sources[j].add(i)
        work = 0
        for k in with_progress([k for k, value in enumerate(values) if value == 0], "Passing through states"):
            onward, rows[k] = rows[k], {k: arb(0)}
            escape = -onward.pop(k)
            work += len(sources[k]) * len(onward)
            limits.check(
                "operations", work, "Passing through the states that count nothing", bound="more than"
            )
            for i in sources[k]:
                if i != k and k in rows[i]:
                    share = rows[i].pop(k) / escape
                    for j, rate in onward.items():
                        rows[i][j] = rows[i].get(j, 0) + share * rate
                        sources[j].add(i)
        for i, value in enumerate(values):
            size = ball(value * self._unit) if value != 0 else 1
            rows[i] = {j: rate / size for j, rate in rows[i].items()}
        *self._rows, self._start = rows

    def _mean(self, vector: Sequence[arb]) -> arb:
        return sum((weight * vector[i] for i, weight in self._start.items()), arb(0))

    def _mean_if_running(self, duration: Expr, vector: list[arb]) -> arb:
        """Return the mean of a function of the state, over the walks that still run after a duration."""
        size = self._running
        running = [{j: weight for j, weight in row.items() if j < size} for row in self._rows[:size]]
        onward = self._clock.evolve(running, duration, vector[:size]) if size else []
        return self._mean([*onward, *[arb(0)] * (len(vector) - size)])

    def _stopping_between(self, first: Expr, last: Expr) -> arb:
        """Return the chance of a stop at a finite duration from ``first`` to ``last``."""
        if first is oo or last is -oo or not self._walk.absorption.sinks:
            return arb(0)
        if self._walk.graph.waits:
            before, has_zero = first, first is -oo or sign_of(first) != 1
        else:
            first, last = whole_range(first, last, S.One)
            before, has_zero = first - 1, first <= 0
        span = last if has_zero else last - before
        if span is oo:
            onward = self._walk.absorption.chances(self._plain_rows)
        elif (sign := sign_of(span)) == -1:
            return arb(0)
        else:
            onward = self._clock.evolve(self._rows, span, self._stopped) if sign else self._stopped
        return self._mean(onward) if has_zero else self._mean_if_running(before, onward)

    def between(self, bounds: tuple[Expr, Expr], horizon: Expr, counts_running: bool) -> arb:
        """Return the chance of a total within the bounds. A walk that runs to the ``horizon`` ends."""
        if not (sign := sign_of(self._unit)):
            raise InputError(f"The value {self._unit} of a unit of time is 0. Write it as 0.")
        first, last = (own * sign if own.is_infinite else own / self._unit for own in bounds[::sign])
        if compared(Lt, last, horizon) is S.true:
            return self._stopping_between(first, last)
        if compared(Gt, first, horizon) is S.true:
            return arb(0)
        if not counts_running:
            return self._stopping_between(first, horizon)
        never = self._walk.never_stopping.ball_series((0,))[0,] if self._walk.endless_class else arb(0)
        return self._stopping_between(first, oo) + never

    def density(self, total: Expr, horizon: Expr) -> arb:
        """Return the density. With a finite ``horizon`` it is 0 at the two ends."""
        time = total / self._unit
        is_inside = sign_of(time) != -1 if horizon is oo else sign_of(time) == sign_of(horizon - time) == 1
        if not is_inside or not self._walk.absorption.sinks:
            return arb(0)
        return self._mean_if_running(time, times(self._rows, self._stopped)) / abs(ball(self._unit))
