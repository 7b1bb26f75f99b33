"""What holds at long times, from the largest eigenvalue of each class of situations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import mpmath
from flint import acb, acb_mat, arb, arb_mat, arb_poly, ctx
from sympy import I, Rational, S, exp, pi, sqrt

from exactld.reference.expectations import column, each, mgf, solved, tilted_zero_below
from exactld.reference.precision import (
    BeyondReference,
    NoValue,
    ball,
    decimal,
    derivative,
    in_digits,
    limit_at_zero,
)
from exactld.reference.walk import Step, Walk

__all__ = [
    "driven_chain",
    "joint_rate_at_slope",
    "lasting_classes",
    "pair_measure",
    "prefactor",
    "rate_function",
    "scaled_cumulant",
    "scgf",
    "tail_asymptotic",
]


def _perron_root(matrix: acb_mat) -> arb:
    """Return the largest eigenvalue of a matrix that has no negative entry off its diagonal.

    All the others lie to its left, so Newton's iteration on the characteristic polynomial falls towards it.
    """
    size, real = matrix.nrows(), arb_mat([[entry.real for entry in row] for row in matrix.tolist()])
    if size == 1 or not all(entry.is_finite() for entry in real.entries()):
        return real[0, 0] if size == 1 else arb("nan")
    shift = max(arb(0), *((-real[k, k]).upper() for k in range(size)))
    real += real**0 * shift
    polynomial, x = real.charpoly(), 2 * sum(map(abs, real.entries()), arb(0)).upper()
    slope, halvings = polynomial.derivative(), 1
    while halvings:
        lower = x * arb(2) ** -halvings
        is_above = all(coefficient > 0 for coefficient in polynomial(arb_poly([lower, 1])).coeffs())
        x, halvings = (lower, 2 * halvings) if is_above else (x, halvings // 2)
    while (step := polynomial(x) / slope(x)) > x * arb(2) ** (4 - ctx.prec):
        x = (x - step).upper()
    return x + arb(0, size * abs(step).upper()) - shift


def lasting_classes(walk: Walk) -> list[list[int]]:
    """Return the classes in which a walk can stay."""
    import networkx as nx  # only now: importing it takes longer than most whole jobs

    if "classes" not in walk.memo:
        parts = map(sorted, nx.strongly_connected_components(walk.graph))
        walk.memo["classes"] = [p for p in parts if len(p) > 1 or walk.graph.has_edge(p[0], p[0])]
    return walk.memo["classes"]


def _dominant(walk: Walk, tilts: Sequence[acb], classes: Sequence[Sequence[int]]) -> arb:
    first, *others = (_perron_root(walk.matrix(tilts, part)) for part in classes)
    for root in others:
        first = first.max(root)
    return first


def _growth(walk: Walk, tilts: Sequence[acb], classes: Sequence[Sequence[int]]) -> arb:
    root = _dominant(walk, tilts, classes)
    return root if walk.is_continuous else root.log()


def _real_tilts(walk: Walk, s: Any) -> list[acb]:
    """Return the tilts as balls, once every value is known to have an MGF there."""
    tilts = list(map(ball, each(s)))
    if not all(tilt.imag.is_zero() for tilt in tilts):
        raise BeyondReference("The reference takes only real tilts at long times.")
    for step in (*walk.starts, *walk.steps):
        if step.draws:
            step.tilted(tilts)
    return tilts


def scgf(walk: Walk, s: Any) -> Any:
    """Return λ(s), the growth rate of Z_n(s)."""
    return in_digits(
        lambda: _growth(walk, _real_tilts(walk, s), lasting_classes(walk)),
        walk.digits,
        walk.depth,
        tilted_zero_below(walk, each(s)),
    )


def _slope(
    walk: Walk, orders: Sequence[int], classes: Sequence[Sequence[int]], at: Any, less: Any = 0
) -> Any:
    """Return a derivative of the growth rate of some classes, less a number."""

    def growth(steps: list[acb]) -> arb:
        return _growth(walk, [step + ball(s) for step, s in zip(steps, each(at), strict=True)], classes)

    zero_below = tilted_zero_below(walk, each(at))
    return in_digits(lambda: derivative(growth, orders, walk.depth) - ball(less), walk.digits, 0, zero_below)


def scaled_cumulant(walk: Walk, k: Any, at: Any = None) -> Any:
    """Return the k-th derivative of λ, at 0 or ``at`` another tilt."""
    orders = [int(order) for order in each(k)]
    if at is not None:
        return _slope(walk, orders, lasting_classes(walk), at)

    def shared(orders: list[int]) -> Any:
        first, *others = (_slope(walk, orders, [sorted(p)], [0] * walk.counts) for p in walk.closed_classes)
        if any(abs(other - first) > abs(first) * mpmath.mpf(10) ** (3 - walk.digits) for other in others):
            raise NoValue("The closed classes have different cumulants.")
        return first

    if len(walk.closed_classes) > 1 and sum(orders) > 1:
        for count in (count for count, order in enumerate(orders) if order):
            shared([int(other == count) for other in range(walk.counts)])
    return shared(orders)


def rate_function(walk: Walk, c: Any) -> Any:
    """Return I(c) for one count: the least, over the ways through the classes, of a Legendre transform."""
    import networkx as nx

    classes = lasting_classes(walk)
    if walk.counts != 1:
        raise BeyondReference("The reference gives the rate of a single count.")
    for step in (step for step in (*walk.starts, *walk.steps) if step.draws):
        if len(classes) > 1 or step.source not in classes[0]:
            raise BeyondReference("One large draw on the way to a class may make the whole total.")
    if any(_slope(walk, [1], [sorted(part)], 0, c) == 0 for part in walk.closed_classes):
        return mpmath.mpf(0)
    order = nx.DiGraph()
    order.add_nodes_from(range(len(classes)))
    for k, part in enumerate(classes):
        before = walk.leading_to(part)
        order.add_edges_from((j, k) for j, other in enumerate(classes) if other[0] in before and j != k)

    def legendre(way: list[int]) -> Any:
        def gain(s: arb) -> arb:
            try:
                return ball(c).real * s - _growth(walk, [acb(s)], [classes[k] for k in way])
            except NoValue:
                return arb.neg_inf()

        return in_digits(lambda: _supremum(walk, gain), walk.digits, walk.depth)

    return min(map(legendre, nx.find_cliques(order.to_undirected())))


def joint_rate_at_slope(walk: Walk, tilts: Any) -> tuple[tuple[Rational, ...], Any]:
    """Return the slope c of λ at a tilt, and I(c), which is s·c - λ(s) but for the square of c's rounding."""
    if walk.counts != 2 or len(walk.closed_classes[0]) < len(walk.situations):
        raise BeyondReference("The reference gives a joint rate only for two counts on one class.")
    slope = partial(scaled_cumulant, walk, at=tilts)
    c, variances = (decimal(slope((1, 0)), 15), decimal(slope((0, 1)), 15)), (slope((2, 0)), slope((0, 2)))
    rate = sum(map(Rational.__mul__, tilts, c)) - decimal(scgf(walk, tilts), walk.digits)
    if (
        variances[0] * variances[1] <= 1.01 * slope((1, 1)) ** 2
        or min(variances) < 1e-4
        or not 1e-3 < rate < 1e4
    ):
        raise BeyondReference("The reference gives no joint rate where the counts nearly fix each other.")
    return c, rate


def _supremum(walk: Walk, gain: Callable[[arb], arb]) -> arb:
    """Return the supremum of a concave function, by doubling and then by golden sections."""
    sizes = [abs(float(amount)) for amount in walk.amounts] or [1]
    # The slope changes until the tilt tells the two closest values apart.
    gaps = [gap for low, high in pairwise(sorted(walk.amounts, key=float)) if (gap := abs(float(high - low)))]
    farthest = 64 * (walk.depth + 100) * len(walk.situations) / min(*sizes, *gaps, 1)
    # For a value per unit of time, the tilt must also outgrow the rates.
    farthest *= max(1, *(min(float(step.weight), 1e100) for step in walk.steps), 1)
    step = arb(1 / max(sizes))
    step *= -1 if gain(-step).mid() > gain(step).mid() else 1
    points = [(s, gain(s)) for s in (-step, arb(0), step)]
    while not points[2][1] < points[1][1]:
        if abs(points[2][0]) > farthest:
            if any(own.draws for own in walk.steps):
                raise BeyondReference("A narrow random value may need a tilt beyond any that was tried.")
            before, last = (points[k + 1][1] - points[k][1] for k in (0, 1))
            return (
                arb.pos_inf()
                if last > 0 and last > 0.9 * before
                else points[2][1] + arb(0, abs(last).upper())
            )
        points = [*points[1:], (2 * points[2][0], gain(2 * points[2][0]))]
    left, best, right = points
    for _ in range(2000):
        spread = abs(best[1] - left[1]).max(abs(best[1] - right[1]))
        if spread < abs(best[1]) * arb(2) ** (-4 * walk.digits - 8):
            break
        if abs(left[0] - best[0]) > abs(right[0] - best[0]):
            left, right = right, left
        s = (best[0] + 0.381966 * (right[0] - best[0])).mid()
        new = s, gain(s)
        left, best, right = (best, new, right) if new[1].mid() > best[1].mid() else (left, best, new)
        if best[1].overlaps(left[1]) and best[1].overlaps(right[1]):
            break
    return best[1] + arb(0, 4 * spread.upper())


def _at_the_pole(walk: Walk, s: Any, value: Callable[[list[acb], arb, arb], Any], may_be_zero: bool) -> Any:
    """Return the limit of value(tilts, x, gap), as x falls to the dominant eigenvalue Λ = x - gap."""

    def near(distance: arb) -> Any:
        tilts = _real_tilts(walk, s)
        root = _dominant(walk, tilts, lasting_classes(walk))
        gap = distance if walk.is_continuous else distance * root
        return value(tilts, root + gap, gap)

    def compute() -> Any:
        return limit_at_zero(near, ctx.prec + spread, ctx.prec + 2 * spread)

    spread = tilted_zero_below(walk, each(s)) - 400
    return in_digits(compute, walk.digits, 0, spread + 400 if may_be_zero else None)


def prefactor(walk: Walk, s: Any, part: str = "total") -> Any:
    """Return lim Z_n(s)·exp(-n·λ(s)), or its mean over a period."""
    rows = range(len(walk.situations))

    def residue(tilts: list[acb], x: arb, gap: arb) -> Any:
        matrix = walk.matrix(tilts, rows)
        return gap * sum(
            (walk.first_row(tilts, starts, rows) * solved(x, matrix, column(rows, ends)))[0, 0]
            for starts, ends in walk.selections(part, None)
        )

    return _at_the_pole(walk, s, residue, True)


def tail_asymptotic(walk: Walk, c: Any, n: int, near: Any) -> Any:
    """Return the Bahadur–Rao form where it is simplest: at a point n·c of a lattice that the total fills.

    Newton's iteration finds the tilt from one that is ``near`` it.
    """
    import networkx as nx

    is_whole = all(f.is_Integer and abs(f) < 4 for f in walk.amounts) and S(n * c).is_Integer
    is_plain = not any(step.draws for step in walk.steps) and not any(own[0] for own in walk.per_time)
    if not (is_whole and is_plain and nx.is_strongly_connected(walk.graph) and nx.is_aperiodic(walk.graph)):
        raise BeyondReference("The reference knows this form only for small whole values on a mixing chain.")
    # A total whose remainder the state gives away has a second peak on the circle of complex tilts.
    peaks = (abs(mgf(walk, 9 * n, near + 2 * pi * I / span)) for span in (2, 3, 5, 7, 11, 13))
    if max(peaks) > 1e-6 * mgf(walk, 9 * n, near):
        raise BeyondReference("The reference knows this form only for a total that takes every whole value.")
    s = S(near)
    for _ in range(6):
        slope, curvature = (decimal(scaled_cumulant(walk, k, at=s), walk.digits) for k in (1, 2))
        if curvature < 1e-2 or abs(s) < 1e-3:
            raise BeyondReference("Newton's iteration may not find the tilt.")
        s = Rational(str((s + (c - slope) / curvature).evalf(walk.digits)))
    growth, factor = (decimal(f(walk, s), walk.digits) for f in (scgf, prefactor))
    if n * max(abs(growth), abs(s * c)) > 2000:
        raise BeyondReference("The reference has too few digits for so large an exponent.")
    return factor * exp(n * (growth - s * c)) / (1 - exp(-abs(s))) / sqrt(2 * pi * n * curvature)


def _by_jump(walk: Walk, s: Any, value: Callable[..., Any], steps: Sequence[Step]) -> dict[Any, Any]:
    """Return, for each jump, the sum over its steps of value(step's weight, left, right, step)."""
    if len(lasting_classes(walk)) > 1:
        raise NoValue("A walk can stay in more than one class.")
    rows, groups, known = range(len(walk.situations)), defaultdict(list), {}
    for step in steps:
        if step.jump is not None:
            groups[walk.labels[step.jump[0]], walk.labels[step.jump[1]], step.jump[2]].append(step)

    def total(group: list[Step], tilts: list[acb], x: arb, gap: arb) -> Any:
        if (key := (ctx.prec, str(gap))) not in known:
            matrix, ones = walk.matrix(tilts, rows), column(rows, rows)
            known[key] = solved(x, matrix.transpose(), ones).entries(), solved(x, matrix, ones).entries()
        scale = 1 if walk.is_continuous else x
        return sum(value(step.tilted(tilts) / scale, *known[key], step) for step in group)

    return {jump: _at_the_pole(walk, s, partial(total, group), False) for jump, group in groups.items()}


def driven_chain(walk: Walk, s: Any) -> dict[Any, Any]:
    """Return the driven weight of each (from, to, channel) in reach."""
    if walk.is_stopped or any(len(now.text) > 1 for now in walk.situations):
        raise BeyondReference("The driven chain is not one on the user's states.")
    return _by_jump(
        walk, s, lambda w, _, right, step: w * right[step.target] / right[step.source], walk.steps
    )


def pair_measure(walk: Walk, s: Any) -> dict[Any, Any]:
    """Return how often each (from, to, channel) occurs under a tilt, for those that go on occurring."""

    def share(weight: acb, left: list[acb], right: list[acb], step: Step) -> acb:
        return left[step.source] * weight * right[step.target] / sum(map(acb.__mul__, left, right))

    return _by_jump(walk, s, share, [step for step in walk.steps if step.source in lasting_classes(walk)[0]])
