"""Sparse elimination of shift - W, for a shift above the Perron root, in any kind of number.

No pivoting is needed, and only the pivots subtract. In balls the result is therefore a tight enclosure.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any

from exactld.limit import limits
from exactld.progress import with_progress

__all__ = ["Elimination"]


class Elimination:
    """The LU factors of shift - W on the states of ``rows``, taking the state of least fill next."""

    def __init__(self, rows: Mapping[int, Mapping[int, Any]], shift: Any) -> None:
        left = {i: {j: weight for j, weight in row.items() if j in rows} for i, row in rows.items()}
        sources: dict[int, set[int]] = {i: set() for i in left}
        for i, row in left.items():
            for j in row:
                sources[j].add(i)
        queue = [(len(left[i]) * len(sources[i]), i) for i in left]
        heapify(queue)
        self._steps, updates = [], 0
        for _ in with_progress(range(len(left)), "Elimination"):
            fill, k = heappop(queue)
            while fill < len(left[k]) * len(sources[k]):  # It has grown since it was queued.
                heappush(queue, (len(left[k]) * len(sources[k]), k))
                fill, k = heappop(queue)
            onward = left.pop(k)
            pivot = shift - onward.pop(k, 0)
            inward = {i: left[i].pop(k) / pivot for i in sources.pop(k) if i in left}
            updates += len(inward) * len(onward)
            limits.check("operations", updates, "This linear system", "Try fewer states.", "more than")
            for i, factor in inward.items():
                row = left[i]
                row.update({j: row.get(j, 0) + factor * weight for j, weight in onward.items()})
            for j in onward:
                sources[j].discard(k)
                sources[j].update(inward)
            self._steps.append((k, pivot, inward, onward))

    @property
    def pivots(self) -> list[Any]:
        """Return the pivots, which are all positive just if the shift is above the Perron root."""
        return [pivot for _, pivot, _, _ in self._steps]

    def solve(self, right: Sequence[Any]) -> list[Any]:
        """Return x with (shift - W)·x = right. States outside the rows keep their entry of ``right``."""
        vector = list(right)
        for k, _, inward, _ in self._steps:
            for i, factor in inward.items():
                vector[i] += factor * vector[k]
        for k, pivot, _, onward in reversed(self._steps):
            vector[k] = (vector[k] + sum(weight * vector[j] for j, weight in onward.items())) / pivot
        return vector
