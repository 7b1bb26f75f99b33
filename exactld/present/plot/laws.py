"""The picture of a law: its probabilities, or its density."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from sympy import Expr, Rational, S, ceiling, floor, oo, sqrt

from exactld.absorbing.limit_walk import limit_walk
from exactld.errors import InputError
from exactld.expectations.moments import cumulant
from exactld.laws.density import DensityQuestion, density
from exactld.laws.distribution import InfiniteLaw
from exactld.laws.distribution import distribution as exact_distribution
from exactld.laws.exact.coefficients import all_outcomes
from exactld.laws.lattice import lattice_unit
from exactld.laws.tails import probability, tail
from exactld.model.arguments import UNSET, duration, end_label
from exactld.model.graph.marked import Label
from exactld.model.input.types import Value
from exactld.model.observable import Observable, graph_of
from exactld.model.stopped_counts import every_end
from exactld.present.plot.axes import Range, axes_or_new, grid, numeric
from exactld.progress import with_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["distribution"]

_DIGITS = 6
_MOST_STEMS = 120
_FLAT = 5e-4


def distribution(
    obs: Observable,
    n: Value = UNSET,
    totals: Range | None = None,
    *,
    end: Label | None = None,
    t: Value | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The probability of each total; or for a time its density, with the atoms named in the legend.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    n, t : number
        The number of jumps, or the time. By default a stopped count runs to its stop.
    totals : (from, to), optional
        The range. By default it is all of a short table, and otherwise four standard deviations each way.
    end : label, optional
        Keep only the walks that end, or stop, there.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.distribution(ld.return_time(ld.models.two_state(0.3, 0.2)))
    """
    length, end = duration(numeric(obs, "distribution"), n, t, []), end_label(end)
    if not length.is_number:
        raise InputError(f"A plot needs a number for {graph_of(obs).clock.symbol}.")
    ax, is_short = axes_or_new(ax), length is oo or (not obs.is_continuous and length <= _MOST_STEMS)
    is_listed = is_short and not any(outcome.variables for outcome in all_outcomes(graph_of(obs)))
    law: Any = exact_distribution(obs, length, end=end) if is_listed else None
    if law is not None and not isinstance(law, InfiniteLaw):
        low, *_, high = (-oo, oo) if totals is None else grid(totals, "totals")
        _stems(ax, {total: p for total, p in law.items() if total.is_finite and low <= total <= high})
    else:
        points = grid(_central_range(obs, length, end) if totals is None else totals, "totals")
        (_curve if any(graph_of(obs).dwell.distinct) else _on_lattice)(ax, obs, length, end, points)
    if law is not None and law.defect != 0:
        ax.plot([], [], " ", label=f"never stops: {float(law.defect):.3g}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    ax.set_xlabel("total $A$")
    ax.update_datalim([(ax.dataLim.x0, 0)] if ax.has_data() and ax.get_yscale() != "log" else [])
    ax.autoscale_view()
    return ax


def _central_range(obs: Observable, length: Expr, end: Label | None) -> tuple[Expr, Expr]:
    """Return the totals four standard deviations from the mean, but not past 0 if none lies there."""
    graph = graph_of(obs)
    if length is oo and limit_walk(obs, end).endless_class:  # only the walks that stop have a mean
        end = every_end(obs)
    mean, variance = (cumulant(obs, order, length, end=end, digits=_DIGITS) for order in (1, 2))
    low, high = (Rational(str((mean + way * 4 * sqrt(variance)).evalf(4))) for way in (-1, 1))
    counted = [amount for own in (*graph.increments.distinct, *graph.dwell.distinct) for _, amount in own]
    if all(amount.is_number and amount >= 0 for amount in counted):
        low = max(low, S.Zero)
        high = min(high, max(counted) * length) if counted and any(graph.dwell.distinct) else high
    return low, high


def _stems(ax: Any, law: dict[Expr, Expr]) -> None:
    totals, heights = list(map(float, law)), list(map(float, law.values()))
    (marks,) = ax.plot(totals, heights, "o", markersize=3.5)
    ax.vlines(totals, 0, heights, color=marks.get_color(), linewidth=1)
    ax.set_ylabel("probability")


def _on_lattice(ax: Any, obs: Observable, length: Expr, end: Label | None, points: list[Expr]) -> None:
    graph = graph_of(obs).by_outcome()
    unit = lattice_unit([*graph.increments.distinct, *graph.start_increments.values()])
    if (
        unit is not None
        and (last := floor(points[-1] / unit)) - (first := ceiling(points[0] / unit)) < _MOST_STEMS
    ):
        totals = with_progress([k * unit for k in range(first, last + 1)], "Points")
        found = {total: probability(obs, total, length, end=end, digits=_DIGITS) for total in totals}
        _stems(ax, {total: p for total, p in found.items() if p != 0})
        return
    # The totals are too many to tell apart. Bins of an even number of units hide no parity.
    width = 2 * (points[1] - points[0])
    width = width if unit is None else 2 * unit * ceiling(width / (2 * unit))
    edges = [points[0] + k * width for k in range(ceiling((points[-1] - points[0]) / width) + 1)]
    beyond = [tail(obs, length, edge, end=end, digits=2 * _DIGITS) for edge in with_progress(edges, "Points")]
    heights = [float(a - b) for a, b in pairwise(beyond)]
    ax.stairs(heights, list(map(float, edges)))
    if max(heights) > 50 * sorted([0, *heights])[-2] > 0:  # one bin would hide the rest
        ax.set_yscale("log")
    ax.set_ylabel("probability in each bin")


def _curve(ax: Any, obs: Observable, length: Expr, end: Label | None, points: list[Expr]) -> None:
    # At a finite time the density jumps at its two ends, so it is drawn from just inside them.
    nudge = (points[1] - points[0]) / 10**6
    first = density(obs, points[0] + nudge, length, end=end, digits=_DIGITS)

    def height(x: Expr) -> float:
        return float(DensityQuestion(obs, x, length, end_label(end)).answer(_DIGITS if length is oo else 3))

    curve = {points[0] + nudge: float(first)} | {x: height(x) for x in (*points[8:-1:8], points[-1] - nudge)}
    for _ in with_progress(range(len(points)), "Points"):
        # The next point goes where the curve turns most, as a triangle of three neighbours measures it.
        xs, scale = sorted(curve), float(points[-1] - points[0]) * max(curve.values())
        turns = {
            (a, b, c): abs(float(b - a) * (curve[c] - curve[a]) - float(c - a) * (curve[b] - curve[a]))
            for a, b, c in zip(xs, xs[1:], xs[2:], strict=False)
        }
        a, b, c = max(turns, key=turns.__getitem__)
        if turns[a, b, c] <= _FLAT * min(scale, 4):
            break
        left, right = (
            math.hypot(
                float(y - x) / float(points[-1] - points[0]), (curve[y] - curve[x]) / max(curve.values())
            )
            for x, y in ((a, b), (b, c))
        )
        middle = (a + b) / 2 if left > right else (b + c) / 2
        curve[middle] = height(middle)
    ax.plot([float(x) for x in sorted(curve)], [curve[x] for x in sorted(curve)])
    for total, atom in first.atoms.items():
        if total.is_finite:
            ax.plot([], [], " ", label=f"atom at {float(total):.3g}: {float(atom):.3g}")
    ax.set_ylabel("density")
