"""Linear algebra over a field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce

from flint import fmpq_mat

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.tower import ZeroDivisor
from exactld.progress import with_progress

__all__ = [
    "Matrix",
    "adjugate",
    "characteristic_polynomial",
    "reduce_rows",
    "row_power",
    "row_times",
    "solve",
]

Matrix = list[list[Element]]


def row_times(vector: Mapping[int, Element], rows: Sequence[Mapping[int, Element]]) -> dict[int, Element]:
    """Return a sparse row vector times a sparse matrix."""
    result: dict[int, Element] = {}
    for i, value in vector.items():
        for j, entry in rows[i].items():
            result[j] = result[j] + value * entry if j in result else value * entry
    return result


def row_power(
    vector: Mapping[int, Element], rows: Sequence[Mapping[int, Element]], n: int
) -> Mapping[int, Element]:
    """Return a sparse row vector times the n-th power of a sparse matrix."""
    entries = [*vector.values(), *(entry for row in rows for entry in row.values())]
    if n * len(entries) < len(rows) ** 3 / 20 or not all(entry.is_rational for entry in entries):
        for _ in with_progress(range(n), "Jumps"):
            vector = row_times(vector, rows)
        return vector
    one, states = entries[0] ** 0, range(len(rows))
    start, matrix = (
        fmpq_mat([[row[j].num.leading_coefficient() if j in row else 0 for j in states] for row in table])
        for table in ([vector], rows)
    )
    whole, denominator = matrix.numer_denom()
    return {j: one * (value / denominator**n) for j, value in enumerate((start * whole**n).entries())}


def characteristic_polynomial(x: Element, rows: Sequence[Mapping[int, Element]]) -> Element:
    """Return det(x - matrix) by Berkowitz's algorithm, which never divides."""
    zero = x * 0
    coefficients = [zero + 1]  # highest power first
    for k, row in enumerate(with_progress(rows, "Characteristic polynomial")):
        block = [{j: entry for j, entry in rows[i].items() if j <= k} for i in range(k)]
        vector = {j: entry for j, entry in row.items() if j <= k}
        column = [zero + 1]
        for step in range(k + 1):
            vector = row_times(vector, block) if step else vector
            column.append(-vector.pop(k, zero))
        coefficients = [
            sum((column[i - j] * known for j, known in enumerate(coefficients[: i + 1])), zero)
            for i in range(k + 2)
        ]
    return reduce(lambda total, coefficient: total * x + coefficient, coefficients)


def adjugate(characteristic: Element, rows: Sequence[Mapping[int, Element]]) -> Matrix:
    """Return adj(x - matrix), by Horner's rule in the matrix."""
    tower, states = characteristic.tower, range(len(rows))
    x, zero = Element(tower, tower.x), characteristic * 0
    result = [[zero] * len(rows) for _ in states]
    for i in states:
        layer: dict[int, Element] = {}
        for coefficient in reversed(characteristic.coefficients()[1:]):
            layer = row_times(layer, rows)
            layer[i] = layer.get(i, zero) + coefficient
            result[i] = [entry * x + layer.get(j, zero) for j, entry in enumerate(result[i])]
    return result


def _solve_numeric(matrix: Matrix, right: Sequence[Element]) -> list[Element]:
    """Return the solution for a matrix of numbers, with one column on the right for each monomial."""
    tower = right[0].tower
    denominator = common_denominator(tower, right)
    terms = [(value.num * (denominator / value.den)).to_dict() for value in right]
    monomials = list({monomial for value in terms for monomial in value})
    if not monomials:
        return list(right)
    numbers = fmpq_mat([[entry.num.leading_coefficient() for entry in row] for row in matrix])
    columns = fmpq_mat([[value.get(monomial, 0) for monomial in monomials] for value in terms])
    try:
        solution = numbers.solve(columns)
    except ZeroDivisionError:
        raise ZeroDivisor from None
    polynomials = (
        tower.context.from_dict(dict(zip(monomials, row, strict=True))) for row in solution.tolist()
    )
    return [Element(tower, polynomial, denominator) for polynomial in polynomials]


def solve(matrix: Matrix, right: Sequence[Element]) -> list[Element]:
    """Return the solution of matrix·x = right. Raises ZeroDivisionError if the matrix is singular."""
    if all(entry.is_rational for row in matrix for entry in row):
        return _solve_numeric(matrix, right)
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    reduce_rows(rows, len(rows))
    return [row[-1] for row in rows]


def reduce_rows(rows: Matrix, columns: int) -> None:
    """Make the first columns those of the identity, in place.

    Raises ZeroDivisionError if they are dependent.
    """
    for k in with_progress(range(columns), "Linear system"):
        candidates = [i for i in range(k, len(rows)) if rows[i][k]]
        if not candidates:
            raise ZeroDivisor
        best = min(candidates, key=lambda i: len(rows[i][k].num))
        rows[k], rows[best] = rows[best], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i in range(len(rows)):
            if i != k and (factor := rows[i][k]):
                rows[i] = [a - factor * b if b else a for a, b in zip(rows[i], rows[k], strict=True)]
