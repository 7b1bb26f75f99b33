"""Characteristic polynomials of large matrices in few variables, from FLINT's for matrices of numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from math import prod

from flint import fmpq, fmpq_mat

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.tower import Polynomial, Tower, X
from exactld.progress import with_progress

__all__ = ["interpolated_characteristic"]

# For smaller matrices, or more points, polynomial arithmetic is as quick.
_SMALLEST_MATRIX = 8
_MOST_POINTS = 1000


def interpolated_characteristic(tower: Tower, rows: Sequence[Mapping[int, Element]]) -> Element | None:
    """Return det(x - matrix), or None where this method does not pay."""
    if len(rows) < _SMALLEST_MATRIX or tower.relations:
        return None
    varying = {
        (i, j): entry for i, row in enumerate(rows) for j, entry in row.items() if not entry.is_rational
    }
    # Clearing each row's own denominator makes the determinant a polynomial of known degrees.
    scale, degrees = tower.one, [0] * tower.context.nvars()
    for i in {i for i, _ in varying}:
        entries = [entry for (row, _), entry in varying.items() if row == i]
        denominator = common_denominator(tower, entries)
        cleared = [denominator, *(entry.num * (denominator / entry.den) for entry in entries)]
        highest = (max(column) for column in zip(*(poly.degrees() for poly in cleared), strict=True))
        scale, degrees = scale * denominator, [a + int(b) for a, b in zip(degrees, highest, strict=True)]
    if prod(d + 1 for d in degrees) > _MOST_POINTS or len(scale) > 1:
        return None
    matrix = fmpq_mat(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry.num.leading_coefficient()
    values = []
    for point in with_progress(
        list(product(*(range(1, d + 2) for d in degrees))), "Characteristic polynomial"
    ):
        for (i, j), entry in varying.items():
            matrix[i, j] = entry.num(*point) / entry.den(*point)
        rest = (0,) * (len(point) - 1)
        terms = {(k, *rest): c for k, c in enumerate((matrix.charpoly() * scale(*point)).coeffs())}
        values.append(tower.context.from_dict(terms))
    for variable in range(len(degrees) - 1, X, -1):
        size, generator = degrees[variable] + 1, tower.context.gen(variable)
        values = [_through(values[k : k + size], generator) for k in range(0, len(values), size)]
    return Element(tower, values[0], scale)


def _through(values: list[Polynomial], generator: Polynomial) -> Polynomial:
    """Return the polynomial with these values at 1, 2, 3, …, by Newton's forward differences."""
    total, binomial = generator * 0, generator**0
    for k in range(1, len(values) + 1):
        total += values[0] * binomial
        values = [after - before for before, after in pairwise(values)]
        binomial *= (generator - k) * fmpq(1, k)
    return total
