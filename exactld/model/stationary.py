"""The stationary law of one closed class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.algebra.matrices.size import determinant_terms
from exactld.limit import limits
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.tilting import plain_rows

__all__ = ["solvable_rows", "stationary_law"]


def solvable_rows(graph: MarkedGraph, states: Sequence[int]) -> list[Row]:
    """The untilted rows of a class. Refuses if a linear system in them would be too large."""
    job, cheaper = "The stationary law", "With numbers for the parameters and s, scgf is far cheaper."
    limits.check("unknowns", len(states), job, cheaper)
    rows = plain_rows(graph, states)
    limits.check("terms", determinant_terms(rows), job, cheaper)
    return rows


def stationary_law(field: Field, rows: Sequence[Mapping[int, Element]], row_sum: int) -> list[Element]:
    """The stationary law of an irreducible stochastic matrix, or generator."""
    balance = [[row.get(j, field.zero) for row in rows] for j in range(len(rows))]
    for j, equation in enumerate(balance):
        equation[j] -= row_sum
    return solve([[field.one] * len(rows), *balance[1:]], [field.one] + [field.zero] * (len(rows) - 1))
