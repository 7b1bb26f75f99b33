"""The law of a total: by adding up the values of a short walk, or from the MGF on a lattice."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from math import inf, lcm
from typing import Any

import mpmath
from flint import acb, arb, ctx
from sympy import Add, Expr, Rational, S, ceiling, exp, oo

from exactld import symbols
from exactld.reference.expectations import chance_of_ending, decay_bits, each, mgf, mgf_ball
from exactld.reference.precision import BeyondReference, NoValue, ball, in_digits, sign
from exactld.reference.times import time_between, time_density
from exactld.reference.walk import Step, Walk

__all__ = ["density", "exact_law", "exact_mgf", "tail"]

_SHORT = 10
_MOST_POINTS = 2048


def exact_law(walk: Walk, n: int, part: str = "total", end: Any = None) -> dict[Any, Expr]:
    """Return the probability of each total after n jumps. For several counts the totals are tuples."""
    if walk.is_continuous or any(step.draws for step in (*walk.starts, *walk.steps)):
        raise BeyondReference("This law is no finite table.")
    leaving: dict[int, list[Step]] = defaultdict(list)
    for step in walk.steps:
        leaving[step.source].append(step)
    law: dict[Any, Expr] = defaultdict(lambda: S.Zero)
    for starts, ends in walk.selections(part, end):
        leaving[-1], weights = starts, {(-1, (S.Zero,) * walk.counts): S.One}
        for _ in range(n + 1):
            before, weights = weights, defaultdict(lambda: S.Zero)
            for (row, totals), weight in before.items():
                for step in leaving[row]:
                    after = tuple(walk.same(a + b) for a, b in zip(totals, step.values, strict=True))
                    weights[step.target, after] += weight * step.weight
        for (row, totals), weight in weights.items():
            if row in ends:
                law[totals[0] if walk.counts == 1 else totals] += weight
    return dict(law)


def exact_mgf(walk: Walk, n: int, s: Any = symbols.s, part: str = "total", end: Any = None) -> Expr:
    """Return Z_n(s) as a sum of exponentials."""
    return Add(
        *(
            weight * exp(Add(*(a * b for a, b in zip(each(s), each(totals), strict=True))))
            for totals, weight in exact_law(walk, n, part, end).items()
        )
    )


def tail(walk: Walk, n: Any, lowest: Any = -oo, highest: Any = oo, end: Any = None) -> Any:
    """Return P(lowest ≤ A_n ≤ highest), over the walks that end as asked. A total that never ends is ±oo."""
    n, lowest, highest = S(n), S(lowest), S(highest)
    if lowest != highest and sign(highest - lowest) < 0:
        return mpmath.mpf(0)
    if (lowest, highest) == (-oo, oo):
        return mgf(walk, n, 0, end=end)
    if lowest == highest and lowest.is_infinite:
        return _infinite_total(walk, sign(lowest), end) if n is oo else mpmath.mpf(0)
    if any(values[0] for values in walk.per_time):
        return time_between(walk, n, lowest, highest, end)
    if not walk.is_continuous and n <= _SHORT and not any(step.draws for step in (*walk.starts, *walk.steps)):
        if ("law", n, end) not in walk.memo:
            walk.memo["law", n, end] = exact_law(walk, int(n), end=end)
        law = walk.memo["law", n, end]
        mass = Add(*(p for total, p in law.items() if sign(total - lowest) >= 0 <= sign(highest - total)))
        return in_digits(lambda: ball(mass), walk.digits, 0)
    return _Lattice(walk, n, end).between(lowest, highest)


def density(walk: Walk, x: Any, t: Any, end: Any = None) -> Any:
    """Return the density of a count of time, apart from its atoms."""
    return time_density(walk, S(x), S(t), end)


def _infinite_total(walk: Walk, way: int, end: Any) -> Any:
    endless = {row for part in walk.closed_classes if walk.keeps_counting(part, 0) for row in part}
    steps = [step for step in walk.steps if step.source in endless]
    ways = {sign(f[0]) for f in (*(step.values for step in steps), *(walk.per_time[row] for row in endless))}
    if {1, -1} <= ways or any(step.draws for step in steps):
        raise BeyondReference("A total goes on changing for ever, in a way that the reference cannot follow.")
    return chance_of_ending(walk, endless & walk.ends(end) if way in ways else ())


class _Lattice:
    """A total that is a whole number of units. Its probabilities are the Fourier coefficients of its MGF."""

    def __init__(self, walk: Walk, n: Expr, end: Any) -> None:
        if not all(draw.is_whole for step in (*walk.starts, *walk.steps) for draw in step.draws):
            raise BeyondReference("A random value has a density.")
        self._walk, self._n, self._end = walk, n, end
        first = abs(walk.amounts[0]) if walk.amounts else S.One
        ratios = {f: Fraction(float(f / first)).limit_denominator(1000) for f in walk.amounts}
        if any(sign(f - first * Rational(ratio)) for f, ratio in ratios.items()):
            raise BeyondReference("The values lie on no coarse lattice.")
        parts = lcm(*(ratio.denominator for ratio in ratios.values()))
        self._unit = first / parts
        self._units = {S.Zero: 0} | {f: int(ratio * parts) for f, ratio in ratios.items()}

    def between(self, lowest: Expr, highest: Expr) -> Any:
        """Return the probability of a range, whose ends are not both infinite."""
        floors = {way: self._floor(way) for way in (1, -1)}
        low, high = max(self._rounded_up(lowest), floors[1]), -max(self._rounded_up(-highest), floors[-1])
        if low > high:
            return mpmath.mpf(0)
        way = -1 if floors[1] == -inf < floors[-1] else 1
        low, high = (low, high) if way == 1 else (-high, -low)
        reach = int(max((abs(bound) for bound in (low, high) if abs(bound) < inf), default=0)) + 2

        def compute() -> acb:
            if floors[way] == -inf:
                law, error = self._two_sided()
                return sum((p for k, p in law.items() if low <= k <= high), error)
            law = self._from_floor(way, int(floors[way]), int(low if high == inf else high))
            if high == inf:
                return self._mgf(acb(0)) - sum(p for k, p in law.items() if k < low)
            return sum((p for k, p in law.items() if low <= k <= high), acb(0))

        zero_below = reach * (self._walk.depth + 8) + decay_bits(self._walk, self._n) + 200
        return in_digits(compute, self._walk.digits, 0, zero_below)

    def _rounded_up(self, bound: Expr) -> float:
        if bound.is_infinite:
            return float(bound)
        near = int(ceiling((bound / self._unit).evalf(30) - S.Half))
        return near + (sign(bound - near * self._unit) > 0)

    def _floor(self, way: int) -> float:
        """Return a lower bound of way·A in units, from the least total with which each situation is met."""
        walk, ends = self._walk, self._walk.ends(self._end)

        def least(step: Step) -> float:
            falls = any(d.family == "Skellam" or way * self._units[d.scales[0]] < 0 for d in step.draws)
            return -inf if falls else way * self._units[step.values[0]]

        rows, lowest = set(walk.between(walk.starts, ends)), {-1: 0.0}
        steps = [(step.source, step.target, least(step)) for step in (*walk.starts, *walk.steps)]
        is_counted = not walk.is_continuous and self._n is not oo
        for _ in range(int(self._n) + 1 if is_counted else len(rows) + 2):
            before = dict(lowest)
            for source, target, amount in steps:
                if source in before and target in rows:
                    lowest[target] = min(lowest.get(target, inf), before[source] + amount)
        if lowest != before and not is_counted:
            return -inf
        return min((lowest[row] for row in ends if row in lowest), default=inf)

    def _mgf(self, tilt: acb) -> acb:
        return mgf_ball(self._walk, self._n, [tilt / ball(self._unit)], end=self._end)

    def _coefficients(self, way: int, first: int, size: int, damping: arb) -> dict[int, acb]:
        """Return Σ_m P(way·A = k + m·size)·exp(-damping·m·size), for ``size`` totals k from ``first`` on."""
        if size > _MOST_POINTS:
            raise BeyondReference("The total takes too many values for the reference.")
        key = self._n, self._end, way, first, size, ctx.prec
        if key not in self._walk.memo:
            tilts = [acb(-damping, 2 * arb.pi() * j / size) for j in range(size // 2 + 1)]
            half = [self._mgf(way * s) * (-s * first).exp() for s in tilts]
            sums = acb.dft([*half, *(value.conjugate() for value in half[-2:0:-1])])
            self._walk.memo[key] = {first + k: x * (damping * k).exp() / size for k, x in enumerate(sums)}
        return self._walk.memo[key]

    def _from_floor(self, way: int, floor: int, last: int) -> dict[int, acb]:
        """Return the law up to ``last``. Higher totals are damped until they do not matter."""
        size, bits = max(8, 1 << (last - floor).bit_length()), ctx.prec
        with ctx.workprec(2 * bits + self._walk.depth):
            law = self._coefficients(way, floor, size, arb(2).log() * bits / size)
            return {k: p + arb(0, arb(2) ** -bits) for k, p in law.items()}

    def _two_sided(self) -> tuple[dict[int, acb], acb]:
        """Return the law in a window, and the error that Chernoff's bound allows for the mass outside it."""
        largest, error = max(map(abs, self._units.values())), arb(2) ** -ctx.prec
        reaches = []
        for way in (1, -1):
            bounds = [inf]
            for tilt in (arb(2) ** (k / 2) / largest for k in range(-10, 7)):
                with suppress(NoValue):
                    bound = ((self._mgf(acb(way * tilt)).real / error).log() / tilt).upper()
                    bounds += [float(bound)] if bound.is_finite() else []
            reaches.append(int(min(*bounds, _MOST_POINTS)) + 1)
        size = 2 * (sum(reaches) // 2 + 1)
        with ctx.workprec(ctx.prec + self._walk.depth + 30):
            return self._coefficients(1, -reaches[1], size, arb(0)), acb(arb(0, 4 * error))
