"""Drawings of a chain's graph, and of a count matrix's multigraph."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from exactld.errors import InputError
from exactld.finite.count_matrices import CountMatrix
from exactld.limit import limits
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.marked import Label
from exactld.model.input.types import Table
from exactld.model.input.values import table_rows, whole_number
from exactld.model.observable import graph_of
from exactld.present.plot.axes import as_text, axes_or_new
from exactld.present.typeset.printers import TextPrinter
from exactld.progress import with_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["chain", "count_matrix"]

_MOST_LABELLED_JUMPS = 30
_MOST_PARALLEL_ARROWS = 5


def chain(chain: Chain, *, ax: Axes | None = None) -> Axes:
    """The states and possible jumps, with their weights if there is room. Starts are shaded.

    Parameters
    ----------
    chain : Chain
        The chain. Each channel gets an arrow.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    ExactLDError
        If Matplotlib is missing.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.chain(ld.models.two_lead_dot())
    """
    graph, printer = graph_of(require_chain(chain)), TextPrinter()
    arrows: dict[tuple[int, int], list[str]] = {}
    for edge in graph.edges():
        name = "" if edge.channel is None else f"{edge.channel}: "
        caption = name + printer.doprint(edge.weight) if len(graph.targets) <= _MOST_LABELLED_JUMPS else ""
        arrows.setdefault((edge.source, edge.target), []).append(caption)
    return _draw_graph(ax, chain.states, arrows, set(graph.start))


def count_matrix(
    T: CountMatrix | Table, states: Iterable[Label] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The multigraph of a count matrix: one arrow for each jump, or one with a number past five.

    Parameters
    ----------
    T : CountMatrix or matrix
        The counts.
    states : iterable of labels, optional
        The labels, 0…N-1 by default.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If a count is not a whole number, or the labels do not fit.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.count_matrix([[1, 2], [1, 0]])
    """
    rows = table_rows(T.T if isinstance(T, CountMatrix) else T, "T")
    labels = list(range(len(rows)) if states is None else states)
    if len(labels) != len(rows):
        raise InputError(f"There are {len(labels)} labels for the {len(rows)} rows of T.")
    counts = {
        (i, j): whole_number(t, f"T[{i}][{j}]") for i, row in enumerate(rows) for j, t in enumerate(row)
    }
    arrows = {jump: [""] * t if t <= _MOST_PARALLEL_ARROWS else [f"×{t}"] for jump, t in counts.items() if t}
    if isinstance(T, CountMatrix) and T.channels:
        # Both list their jumps in row order, so the channels of each jump follow each other.
        by_jump = groupby(T.channels.items(), key=lambda item: item[0][:2])
        arrows = {
            jump: [f"{'' if key[2] is None else key[2]} ×{t}".strip() for key, t in channels]
            for jump, (_, channels) in zip(arrows, by_jump, strict=True)
        }
    return _draw_graph(ax, labels, arrows, set())


def _draw_graph(
    ax: Any, labels: Sequence[Label], arrows: Mapping[tuple[int, int], list[str]], shaded: set[int]
) -> Any:
    limits.check("operations", 20_000 * len(arrows), "This picture", "Draw a smaller chain, as from lump.")
    ax = axes_or_new(ax)
    from matplotlib.patches import Circle, FancyArrowPatch
    from matplotlib.path import Path

    places = [-cmath.exp(-2j * cmath.pi * k / len(labels)) for k in range(len(labels))]
    radius = min(0.2, 1.2 / len(labels))
    for k, (label, place) in enumerate(zip(labels, places, strict=True)):
        ax.add_patch(
            Circle(_xy(place), radius, facecolor="#cfe0f3" if k in shaded else "white", edgecolor="black")
        )
        ax.text(
            *_xy(place),
            as_text(label).replace(", ", ",") if len(labels) <= 40 else "",
            ha="center",
            va="center",
            size=min(11, 60 * radius + 3, 250 * radius / max(len(str(label)), 1) + 1),
        )
    for (i, j), captions in with_progress(arrows.items(), "Arrows"):
        # Captioned arrows need more room between them than bare ones.
        spacing = 3 if any(captions) else 1
        for copy, caption in enumerate(captions):
            # Captioned loops fan out, where bare ones nest.
            outward = places[i] * cmath.exp(1.15j * (copy - (len(captions) - 1) / 2) * any(captions))
            if i == j:
                points = _loop(places[i], outward, radius, 0 if any(captions) else copy)
            else:
                points = _arc(places[i], places[j], radius, copy * spacing)
            path = Path(list(map(_xy, points)), [Path.MOVETO, *[Path.CURVE4] * 3])
            ax.add_patch(
                FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=60 * radius, color="0.3")
            )
            along = 0.5 if i == j else 0.27  # off the middle, where arcs cross and meet the arc back
            weights = ((1 - along) ** 3, 3 * along * (1 - along) ** 2, 3 * along**2 * (1 - along), along**3)
            middle = sum(weight * point for weight, point in zip(weights, points, strict=True))
            middle += outward * radius * 0.6 * (i == j)
            if caption:
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
                ax.text(*_xy(middle), as_text(caption), ha="center", va="center", size=9, bbox=box)
    reach = 1 + 4.2 * radius
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach) if len(labels) > 2 else (-1, 1), aspect="equal")
    ax.set_axis_off()
    return ax


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _loop(place: complex, outward: complex, radius: float, copy: int) -> list[complex]:
    """Return the control points of a loop that points ``outward``."""
    turn = cmath.exp(1j * (0.45 + 0.13 * copy))
    far = radius * (3.6 + 0.75 * copy)
    return [
        place + outward * size * side
        for size, side in ((radius, turn), (far, turn), (far, 1 / turn), (radius, 1 / turn))
    ]


def _arc(source: complex, target: complex, radius: float, copy: int) -> list[complex]:
    """Return the control points of an arc that bends to its left, clear of the arc back."""
    chord, turn = target - source, cmath.exp(1j * (0.22 + 0.17 * copy))
    way = chord / abs(chord)
    return [
        source + radius * way * turn,
        source + chord * turn / 3,
        target - chord / turn / 3,
        target - radius * way / turn,
    ]
