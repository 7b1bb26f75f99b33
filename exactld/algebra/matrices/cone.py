"""Whether a vector is a sum of others with no negative weight, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from gmpy2 import mpq

__all__ = ["is_in_cone"]

Vector = Mapping[Hashable, mpq]


def is_in_cone(target: Vector, columns: Sequence[Vector]) -> bool:
    """Return whether it is, by the first phase of the simplex method. Bland's rule keeps it from cycling.

    >>> [is_in_cone({"x": 1}, [{"x": 1, "y": 1}, {"y": y}]) for y in (-2, 2)]
    [True, False]
    """
    keys = dict.fromkeys(key for vector in (target, *columns) for key in vector)
    rows = [[mpq(vector.get(key, 0)) for vector in (*columns, target)] for key in keys]
    rows = [[-entry for entry in row] if row[-1] < 0 else row for row in rows]
    basis = list(range(len(columns), len(columns) + len(rows)))
    excess = [sum(column) for column in zip(*rows, strict=True)]
    while excess and excess[-1]:
        entering = next((j for j, gain in enumerate(excess[:-1]) if gain > 0), None)
        if entering is None:
            return False
        k = min(
            (i for i, row in enumerate(rows) if row[entering] > 0),
            key=lambda i: (rows[i][-1] / rows[i][entering], basis[i]),
        )
        pivot = rows[k] = [entry / rows[k][entering] for entry in rows[k]]
        basis[k], used = entering, [j for j, entry in enumerate(pivot) if entry]
        for row in (*rows, excess):
            if row is not pivot and (factor := row[entering]):
                for j in used:
                    row[j] -= factor * pivot[j]
    return True
