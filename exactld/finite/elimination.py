"""Resumming the cycle and path sums, one state at a time.

Summing over the stays at a state k is a geometric series, which adds w_ik·w_kj/(1 - w_kk) to every jump
i → j. Done without fractions (Bareiss), the last pivot is the signed sum over sets of disjoint cycles, and
the weight left from a source to its sink is the sum over self-avoiding paths times the cycles off the path.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.tower import Polynomial, Tower
from exactld.progress import with_progress

__all__ = ["sum_out_states"]


def sum_out_states(
    tower: Tower,
    system: Sequence[Mapping[int, Element]],
    boundaries: Sequence[tuple[Mapping[int, Element], Collection[int]]],
) -> tuple[Element, Element]:
    """Return (numerator, determinant), whose ratio is Σ source·system⁻¹·(indicator of the ends).

    No leading minor of ``system`` may vanish identically, which holds for 1 - zW and for x - W.
    """
    size, one = len(system), Element(tower, tower.one)
    bordered = [
        {**row, **{size + b: one for b, (_, ends) in enumerate(boundaries) if i in ends}}
        for i, row in enumerate(system)
    ]
    bordered += [{i: -weight for i, weight in source.items()} for source, _ in boundaries]
    # Roots stay free generators until the end, so that every division is exact.
    scales = [common_denominator(tower, row.values()) for row in bordered]
    rows = [
        {j: w.num * (scale / w.den) for j, w in row.items()}
        for row, scale in zip(bordered, scales, strict=True)
    ]
    # Rows are scaled lazily: one that was last changed at step k still lacks a factor pivot/pivot_k.
    last_pivot = [tower.one] * len(rows)
    previous, cleared = tower.one, tower.one

    def up_to_date(i: int) -> dict[int, Polynomial]:
        return (
            rows[i]
            if last_pivot[i] is previous
            else {j: w * previous / last_pivot[i] for j, w in rows[i].items()}
        )

    for k in with_progress(range(size), "Summing out states"):
        onward = up_to_date(k)
        pivot = onward.pop(k)
        for i in range(k + 1, len(rows)):
            if k in rows[i]:
                inward = rows[i].pop(k)
                columns = [j for j in {*rows[i], *onward} if i < size or j < size or j == i]
                rows[i] = {
                    j: (pivot * rows[i].get(j, tower.zero) - inward * onward.get(j, tower.zero))
                    / last_pivot[i]
                    for j in columns
                }
                last_pivot[i] = pivot
        previous, cleared = pivot, cleared * scales[k]
    sinks = range(size, len(rows))
    paths = (Element(tower, up_to_date(i).get(i, tower.zero), scales[i] * cleared) for i in sinks)
    return sum(paths, one * 0), Element(tower, previous, cleared)
