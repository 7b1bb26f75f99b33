"""E[exp(s·A)] as a product of matrices, and the moments as its derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
from flint import acb, acb_mat, ctx
from sympy import Expr, S, oo

from exactld.reference.precision import (
    UNKNOWN,
    BeyondReference,
    NoValue,
    ball,
    derivative,
    in_digits,
    length,
    limit_at_zero,
    sign,
)
from exactld.reference.walk import Step, Walk

__all__ = [
    "chance_of_ending",
    "column",
    "cumulant",
    "decay_bits",
    "each",
    "hitting_probability",
    "mgf",
    "mgf_ball",
    "moment",
    "never_stopping",
    "solved",
    "tilted_zero_below",
    "transform",
]


def each(given: Any) -> list[Any]:
    """Return an argument that has an entry for each count as a list."""
    return [S(entry) for entry in (given if isinstance(given, Sequence) else [given])]


def column(rows: Sequence[int], ends: Any) -> acb_mat:
    """Return the column that is 1 at the ends and 0 elsewhere."""
    return acb_mat([[int(row in ends)] for row in rows])


def solved(shift: Any, matrix: acb_mat, right: acb_mat) -> acb_mat:
    """Return (shift - matrix)⁻¹·right."""
    return (matrix**0 * shift - matrix).solve(right, nonstop=True)


def mgf_ball(walk: Walk, n: Expr, tilts: Sequence[acb], part: str = "total", end: Any = None) -> acb:
    """Return E[exp(s·A_n)] over the walks of a part that end as asked."""
    total = acb(0)
    for starts, ends in walk.selections(part, end):
        if n is oo:
            total += _limit(walk, tilts, starts, ends)
        elif not walk.is_continuous and n <= len(walk.situations):
            total += _short_walks(walk, int(n), tilts, starts, ends)
        elif rows := walk.between(starts, ends):
            matrix = walk.matrix(tilts, rows) if n != 0 else acb_mat(len(rows), len(rows))
            evolved = (matrix * ball(n)).exp() if walk.is_continuous else matrix ** int(n)
            total += (walk.first_row(tilts, starts, rows) * evolved * column(rows, ends))[0, 0]
    return total


def _short_walks(walk: Walk, n: int, tilts: Sequence[acb], starts: list[Step], ends: frozenset[int]) -> acb:
    """Return the sum step by step, since a value that is out of reach in n steps may have no MGF."""
    useful = [ends]
    for _ in range(n):
        useful.append(frozenset(step.source for step in walk.steps if step.target in useful[-1]))
    weights = {-1: acb(1)}
    for steps in (starts, *[walk.steps] * n):
        before, weights, wanted = weights, {}, useful.pop()
        for step in steps:
            if step.source in before and step.target in wanted:
                weights[step.target] = weights.get(step.target, 0) + before[step.source] * step.tilted(tilts)
    return sum(weights.values(), acb(0))


def _limit(walk: Walk, tilts: Sequence[acb], starts: list[Step], ends: frozenset[int]) -> acb:
    """Return the limit in n. Walks that never come to rest are cut off at a small rate, which tends to 0."""
    rows, stay = walk.between(starts, ends), int(not walk.is_continuous)
    if not rows:
        return acb(0)
    at_rest = {row for row in rows if walk.situations[row].stopped_by}

    def system(tilts: Sequence[acb], cut: Any) -> acb_mat:
        matrix = walk.matrix(tilts, rows)
        matrix = matrix**0 * (stay + cut) - matrix
        for k, row in enumerate(rows):
            if row in at_rest:
                matrix[k, k] = 1
        return matrix

    def cut_off(cut: Any) -> acb:
        if not _converges(system([acb(s.real) for s in tilts], cut)):
            return UNKNOWN
        right = acb_mat([[1 if row in at_rest else cut * int(row in ends)] for row in rows])
        return (walk.first_row(tilts, starts, rows) * system(tilts, cut).solve(right, nonstop=True))[0, 0]

    if all(part <= at_rest or part.isdisjoint(rows) for part in walk.closed_classes):
        return cut_off(0)
    return limit_at_zero(cut_off, ctx.prec + walk.depth, ctx.prec + 2 * walk.depth)


def _converges(system: acb_mat) -> bool:
    """Return whether Σ Wⁿ is known to converge, which it does if all the pivots of 1 - W are positive."""
    rows = [[entry.real for entry in row] for row in system.tolist()]
    while rows:
        (pivot, *first), *rows = rows
        if pivot <= 0:
            raise NoValue("The sum over the lengths of the walks diverges.")
        if not pivot > 0:
            return False
        rows = [
            rest if head.is_zero() else [x - head * y / pivot for x, y in zip(rest, first, strict=True)]
            for head, *rest in rows
        ]
    return True


def mgf(walk: Walk, n: Any, s: Any = (), part: str = "total", end: Any = None) -> Any:
    """Return Z_n(s). For a chain it is the probability of ``end``, and at n = oo its long-run share."""
    tilts = each(s)
    if all(tilt == 0 for tilt in tilts) and S(n) is oo:
        return in_digits(lambda: _mass(walk, walk.selections(part, end)), walk.digits, walk.depth)
    # A total that drifts off for ever leaves the limit 0.
    zero_below = tilted_zero_below(walk, tilts) if S(n) is oo else None
    return in_digits(
        lambda: mgf_ball(walk, S(n), list(map(ball, tilts)), part, end), walk.digits, walk.depth, zero_below
    )


def tilted_zero_below(walk: Walk, tilts: Sequence[Expr]) -> int:
    """Return the bits below which a tilted quantity of this walk can only be 0."""
    largest = max((abs(complex(s * f)) for s in tilts for f in walk.amounts), default=0)
    return 2 * walk.depth + 2 * length(tilts) + int(2 * largest * len(walk.situations)) + 400


def _mass(walk: Walk, selections: list[tuple[list[Step], frozenset[int]]]) -> acb:
    lasting = frozenset().union(*walk.closed_classes)
    return sum(
        (_limit(walk, [acb(0)] * walk.counts, own, ends & lasting) for own, ends in selections), acb(0)
    )


def chance_of_ending(walk: Walk, ends: Any) -> Any:
    """Return the long-run probability of some situations."""
    return in_digits(lambda: _mass(walk, [(walk.starts, frozenset(ends))]), walk.digits, walk.depth)


def hitting_probability(walk: Walk, *ends: Any) -> Any:
    """Return the chance of stopping at one of these ends, or with none of stopping at all."""
    return chance_of_ending(walk, walk.ends(frozenset(ends or walk.labels)))


def never_stopping(walk: Walk) -> Any:
    """Return the chance that no rule ever fires."""
    return chance_of_ending(walk, (row for row, now in enumerate(walk.situations) if not now.stopped_by))


def transform(walk: Walk, z: Any, s: Any, part: str = "total", end: Any = None) -> Any:
    """Return Σ Z_n·zⁿ, or ∫ exp(-z·t)·Z_t dt, continued to every z that is no pole."""

    def compute() -> acb:
        total, tilts = acb(0), list(map(ball, each(s)))
        for starts, ends in walk.selections(part, end):
            if rows := walk.between(starts, ends):
                matrix = walk.matrix(tilts, rows)
                shift, matrix = (ball(z), matrix) if walk.is_continuous else (acb(1), matrix * ball(z))
                onward = solved(shift, matrix, column(rows, ends))
                total += (walk.first_row(tilts, starts, rows) * onward)[0, 0]
        return total

    return in_digits(compute, walk.digits, walk.depth, tilted_zero_below(walk, each(s)))


def moment(walk: Walk, k: Any, n: Any, end: Any = None) -> Any:
    """Return E[A_n^k], with the walks that do not end as asked counted as 0."""
    return _derivative(walk, [int(order) for order in each(k)], S(n), end, False)


def cumulant(walk: Walk, k: Any, n: Any, end: Any = None) -> Any:
    """Return the k-th cumulant of A_n, given the end."""
    return _derivative(walk, [int(order) for order in each(k)], S(n), end, True)


def _derivative(walk: Walk, orders: list[int], n: Expr, end: Any, is_cumulant: bool) -> Any:
    if mgf(walk, n, [0] * walk.counts, end=end) == 0:
        if is_cumulant:
            raise NoValue("No walk ends there.")
        return mpmath.mpf(0)
    if is_cumulant and not any(orders):
        return mpmath.mpf(0)
    if n is oo and (infinite := _infinite_moment(walk, orders, end, is_cumulant)):
        return infinite

    def function(tilts: list[acb]) -> acb:
        try:
            value = mgf_ball(walk, n, tilts, end=end)
        except NoValue:  # The step is still too long.
            return UNKNOWN
        return value.log() if is_cumulant else value

    zero_below = 2 * walk.depth + decay_bits(walk, n) + 400
    return in_digits(lambda: derivative(function, orders, walk.depth), walk.digits, 0, zero_below)


def decay_bits(walk: Walk, n: Expr) -> int:
    """Return how many bits rarer than its rarest path a walk can become by lasting for n."""
    if n is oo:
        return 0
    if walk.is_continuous:
        fastest = max(sum(step.weight for step in walk.steps if step.source == row) for row in walk.graph)
        return int(2 * n * fastest) + 8 * length([n])
    return int(n) * length(step.weight for step in walk.steps)


def _infinite_moment(walk: Walk, orders: list[int], end: Any, is_cumulant: bool) -> Any:
    """Return ±inf if some walks count for ever, or None if none does."""
    ends, asked = walk.ends(end), [count for count, order in enumerate(orders) if order]
    endless = [p for p in walk.closed_classes if p & ends and any(walk.keeps_counting(p, k) for k in asked)]
    if not endless:
        return None
    inside = set().union(*endless)
    steps = [step for step in walk.steps if step.source in inside]
    ways = {sign(f[asked[0]]) for f in (*(s.values for s in steps), *(walk.per_time[row] for row in inside))}
    if len(asked) > 1 or len(ways - {0}) != 1 or any(step.draws for step in steps):
        raise BeyondReference("A total goes on changing for ever, in a way that the reference cannot follow.")
    if is_cumulant and sum(orders) > 1:
        raise BeyondReference("The mean is infinite, so the higher cumulants are a matter of convention.")
    return mpmath.inf * sum(ways) ** sum(orders)
