"""The law of a count of time, in continuous time."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Any

import mpmath
from flint import acb, acb_mat, arb, arb_poly
from sympy import Expr, S, oo

from exactld.reference.expectations import chance_of_ending, solved
from exactld.reference.precision import BeyondReference, ball, in_digits, sign
from exactld.reference.walk import Walk

__all__ = ["time_between", "time_density"]

_MOST_TICKS = 600


def time_between(walk: Walk, t: Expr, lowest: Expr, highest: Expr, end: Any) -> Any:
    """Return P(lowest ≤ A_t ≤ highest)."""
    if t is oo:
        return _UntilRest(walk, end).between(lowest, highest)
    low, high = _two_levels(walk)
    if t == 0 or low == high:
        inside = int(sign(low * t - lowest) >= 0 <= sign(highest - low * t))
        return _over_ticks(walk, t, end, high, lambda ticks: [arb(inside)] * (ticks + 2))
    first, last = ((bound / t - low) / (high - low) for bound in (lowest, highest))

    def chances(ticks: int) -> list[arb]:
        atoms = [arb(int(sign(share - first) >= 0 <= sign(last - share))) for share in (S.Zero, S.One)]
        if sign(last - first) == 0 or sign(last) <= 0 or sign(first - 1) >= 0:
            return [atoms[0], *[arb(0)] * ticks, atoms[1]]
        # The share of j intervals is at most u if j or more of the ticks come before u.
        upper, lower = _binomial(ticks, last), _binomial(ticks, first)
        between = [arb(0)]
        for j in range(ticks, 0, -1):
            between.append(between[-1] + upper[j] - lower[j])
        return [atoms[0], *between[:0:-1], atoms[1]]

    return _over_ticks(walk, t, end, high, chances)


def time_density(walk: Walk, x: Expr, t: Expr, end: Any) -> Any:
    """Return the density of A_t at x. At a finite t it is 0 at the two ends."""
    if t is oo:
        return _UntilRest(walk, end).density(x)
    low, high = _two_levels(walk)
    if t == 0 or low == high or sign(x - low * t) <= 0 or sign(high * t - x) <= 0:
        return mpmath.mpf(0)

    def densities(ticks: int) -> list[arb]:
        masses, width = (
            _binomial(max(ticks - 1, 0), (x / t - low) / (high - low)),
            ball(t * (high - low)).real,
        )
        return [arb(0), *(ticks * masses[j] / width for j in range(ticks)), arb(0)]

    return _over_ticks(walk, t, end, high, densities)


def _binomial(trials: int, p: Expr) -> arb_poly:
    chance = arb(0) if sign(p) <= 0 else arb(1) if sign(p - 1) >= 0 else ball(p).real
    return arb_poly([1 - chance, chance]) ** trials


def _levels(walk: Walk) -> list[Expr]:
    if any(any(step.amounts) for step in walk.steps):
        raise BeyondReference("The count has both jumps and time in it.")
    return [walk.same(values[0]) for values in walk.per_time]


def _two_levels(walk: Walk) -> tuple[Expr, Expr]:
    levels = sorted(set(_levels(walk)))
    if len(levels) > 2:
        raise BeyondReference("The count takes more than two values per unit of time.")
    return levels[0], levels[-1]


def _over_ticks(walk: Walk, t: Expr, end: Any, high: Expr, given: Callable[[int], list[arb]]) -> Any:
    """Return an expectation by uniformisation: the walk moves only at the ticks of a fast Poisson clock.

    ``given(ticks)[j]`` is the value if j of the intervals between the ticks are spent at the ``high`` level.
    """
    rows, ends = range(len(walk.situations)), walk.ends(end)
    marks = [arb_poly([0, 1] if level == high else [1]) for level in _levels(walk)]
    exits = [sum((step.weight for step in walk.steps if step.source == row), S.Zero) for row in rows]
    rate = max(exits) + 1
    if rate * t > _MOST_TICKS / 4:
        raise BeyondReference("The time is too long for the reference.")
    moves = [(step.source, step.target, step.weight / rate) for step in walk.steps]
    moves += [(row, row, 1 - exits[row] / rate) for row in rows]

    def compute() -> arb:
        mean, total = ball(rate * t).real, arb(0)
        poisson = (-mean).exp()
        weights = [
            marks[row] * sum(ball(s.weight).real for s in walk.starts if s.target == row) for row in rows
        ]
        for ticks in count():
            kept = sum((weights[row] for row in ends), arb_poly())
            total += poisson * sum(kept[j] * value for j, value in enumerate(given(ticks)))
            # Any pattern of levels that a walk can make, it can make in three passes over the situations.
            if total.is_zero() and ticks > 3 * len(rows):
                return total
            if ticks > 2 * mean + 1 and poisson * ticks < abs(total).upper() * arb(2) ** (
                -4 * walk.digits - 30
            ):
                return total
            if ticks > _MOST_TICKS:
                break
            before, weights, poisson = weights, [arb_poly() for _ in rows], poisson * mean / (ticks + 1)
            for source, target, weight in moves:
                weights[target] += before[source] * ball(weight).real
            weights = [own * mark for own, mark in zip(weights, marks, strict=True)]
            if t == 0:
                return total
        raise BeyondReference("The sum over the ticks converges too slowly.")

    return in_digits(compute, walk.digits, 0)


class _UntilRest:
    """A count of time with values of one sign, run to its limit. It is the clock of another jump process.

    That process is in the situations that count, and passes through the others at once.
    """

    def __init__(self, walk: Walk, end: Any) -> None:
        levels, ends = _levels(walk), walk.ends(end)
        ways = {sign(level) for level in levels} - {0}
        resting = [part for part in walk.closed_classes if not walk.keeps_counting(part, 0)]
        if len(ways) > 1 or any(part & ends and part - ends for part in walk.closed_classes):
            raise BeyondReference("The reference cannot follow this time to its limit.")
        self._walk, self._way = walk, sum(ways)
        self._speeds = [self._way * level for level in levels]
        self._finite = frozenset(row for part in resting for row in part) & ends
        self._endless = frozenset(row for part in walk.closed_classes for row in part) & ends - self._finite
        self._rows = [row for row in walk.between(walk.starts, self._finite) if row not in self._finite]

    def _process(self) -> tuple[acb, acb_mat, acb_mat, acb_mat]:
        """Return the atom at 0, the start, the generator, and the rates of coming to rest."""
        walk, rows = self._walk, [*self._rows, *self._finite]
        table = walk.matrix([acb(0)], rows).tolist()[: len(self._rows)]
        table += walk.first_row([acb(0)], walk.starts, rows).tolist()
        table = [[*row[: len(self._rows)], sum(row[len(self._rows) :], acb(0))] for row in table]
        for k in (k for k, row in enumerate(self._rows) if self._speeds[row] == 0):
            passing = [entry / -table[k][k] for entry in table[k]]
            table = [[x + row[k] * y for x, y in zip(row, passing, strict=True)] for row in table]
        kept = [k for k, row in enumerate(self._rows) if self._speeds[row] != 0]
        scaled = [[entry / ball(self._speeds[self._rows[k]]) for entry in table[k]] for k in kept]
        return (
            table[-1][-1],
            acb_mat([[table[-1][k] for k in kept]]),
            acb_mat([[row[k] for k in kept] for row in scaled]),
            acb_mat([[row[-1]] for row in scaled]),
        )

    @property
    def _has_density(self) -> bool:
        return any(self._speeds[row] != 0 for row in self._rows)

    def between(self, lowest: Expr, highest: Expr) -> Any:
        """Return the probability of a range."""
        low, high = (lowest, highest) if self._way > 0 else (-highest, -lowest)
        walk = self._walk

        def beyond(x: Expr, start: acb_mat, generator: acb_mat, rates: acb_mat) -> acb:
            if x is oo:
                return acb(0)
            return (start * (generator * ball(max(x, S.Zero))).exp() * solved(0, generator, rates))[0, 0]

        def compute() -> acb:
            if not self._finite:
                return acb(0)
            atom, *process = self._process()
            total = atom * int(sign(low) <= 0 <= sign(high))
            if self._has_density and sign(high) > 0 and sign(high - low) > 0:
                total += beyond(low, *process) - beyond(high, *process)
            return total

        with mpmath.workdps(2 * walk.digits):
            finite = in_digits(compute, walk.digits, walk.depth)
            return finite + (chance_of_ending(walk, self._endless) if high is oo else 0)

    def density(self, x: Expr) -> Any:
        """Return the density, which at 0 is the limit from inside the support."""
        if sign(self._way * x) < 0 or not self._has_density:
            return mpmath.mpf(0)

        def compute() -> acb:
            _, start, generator, rates = self._process()
            return (start * (generator * ball(self._way * x)).exp() * rates)[0, 0]

        return in_digits(compute, self._walk.digits, self._walk.depth)
