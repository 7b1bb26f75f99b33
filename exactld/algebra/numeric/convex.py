"""The minimum of a convex function of one variable, from its values alone.

If the middle one of three points has the least value, convexity puts the minimum between the outer two, and
bounds how far below that value it can lie. So no derivative is needed, and the bound is a proof.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb, ctx

from exactld.progress import with_progress

__all__ = ["Minimum", "minimum", "minimum_gap"]

_GOLDEN = 0.382
_MOST_BLIND_STEPS = 8


class Minimum(NamedTuple):
    """The ``best`` point found, a ball round the true ``place``, and one round the least ``value``.

    The two balls are not finite if the function was still falling at the end.
    """

    best: arb
    place: arb
    value: arb


def minimum(
    function: Callable[[arb], arb],
    enough: Callable[[arb], arb],
    first_step: arb,
    farthest: float | arb,
    start: arb | None = None,
    flat: float = 0,
) -> Minimum:
    """Search until the least value is known to within ``enough(value)``, or rounding hides the rest.

    The function may be not finite outside a range, which holds the start. The search also ends once a step of
    1 or more gains less than ``flat``.
    """
    points: list[arb] = []
    values: list[arb] = []

    def visit(point: arb) -> None:
        point = point.mid()
        k = bisect(points, point)
        points.insert(k, point)
        values.insert(k, value if (value := function(point)).is_finite() else arb.pos_inf())

    start = arb(0) if start is None else start
    for point in (start, start + first_step, start - first_step):
        visit(point)
    widths: list[arb] = []
    for _ in with_progress(iter(range(200 + 3 * ctx.prec)), "Saddle point"):
        k = min(range(len(points)), key=lambda k: values[k].mid())
        below = next((j for j in reversed(range(k)) if values[j] > values[k]), None)
        above = next((j for j in range(k + 1, len(points)) if values[j] > values[k]), None)
        if below is None or above is None:
            end, inner = (0, 1) if below is None else (-1, -2)
            is_flat = abs(points[end] - points[inner]) >= 1 and abs(values[end] - values[inner]) < flat
            # Where many steps on end show no change, only more bits can help.
            is_blurred = (
                abs(points[end] - points[inner]) > first_step * 2**_MOST_BLIND_STEPS
                and all(
                    value.overlaps(values[k])
                    for value in (
                        values[:_MOST_BLIND_STEPS] if below is None else values[-_MOST_BLIND_STEPS:]
                    )
                )
                and (below, above) != (None, None)
            )
            if abs(points[end]) > farthest or is_flat or is_blurred or not values[k].is_finite():
                break
            visit(points[end] + 2 * (points[end] - points[inner]))
            continue
        left, right = points[k] - points[below], points[above] - points[k]
        drops = (values[below] - values[k]) * right / left, (values[above] - values[k]) * left / right
        gap = drops[0].max(drops[1]).upper() if all(drop.is_finite() for drop in drops) else arb.pos_inf()
        tolerance = enough(values[k]).max(256 * values[k].rad()).mid()
        widths.append((left + right).mid())
        is_stuck = len(widths) > 12 and not widths[-1] < widths[-12]
        if gap <= tolerance or (is_stuck and gap.is_finite()):
            return Minimum(points[k], points[below].union(points[above]), values[k].union(values[k] - gap))
        is_slow = len(widths) > 4 and widths[-1] > widths[-5] / 2
        step = None if is_slow else _parabolic_step(points, values, k, tolerance, right > left)
        if step is None or not -left < step < right or (points[k] + step).mid() in points:
            step = _GOLDEN * right if right > left else -_GOLDEN * left
        visit(points[k] + step)
    return Minimum(points[min(range(len(points)), key=lambda k: values[k].mid())], arb("nan"), arb("nan"))


def minimum_gap(
    function: Callable[[arb], arb],
    slope: arb,
    step: arb,
    farthest: float | arb,
    start: Any = None,
    error: Any = None,
) -> Minimum:
    """Return the minimum of function(s) - slope·s, which is minus the Legendre transform at that slope.

    Its relative ``error`` is by default a little above the working precision.
    """
    error = arb((1, 30 - ctx.prec)) if error is None else error
    return minimum(lambda s: function(s) - slope * s, lambda value: abs(value) * error, step, farthest, start)


def _parabolic_step(
    points: list[arb], values: list[arb], k: int, tolerance: arb, is_right_wider: bool
) -> arb | None:
    """Return the step to the vertex of the parabola through the three lowest points, or just past it."""
    a, b = sorted((j for j in range(len(points)) if j != k), key=lambda j: values[j].mid())[:2]
    slopes = [(values[j].mid() - values[k].mid()) / (points[j] - points[k]) for j in (a, b)]
    curvature = (slopes[1] - slopes[0]) / (points[b] - points[a])
    if not (curvature.is_finite() and curvature > 0):
        return None
    step, clear = (
        ((points[a] - points[k]) / 2 - slopes[0] / (2 * curvature)).mid(),
        (tolerance / curvature).sqrt().mid() / 2,
    )
    return step if abs(step) > clear / 4 else clear if is_right_wider else -clear
