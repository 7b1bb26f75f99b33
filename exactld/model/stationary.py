"""The stationary law of one closed class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, ctx
from sympy import Expr

from exactld.algebra.expressions.on_demand import Question, answers
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.algebra.matrices.size import determinant_terms, solution_work
from exactld.algebra.numeric.perron import Eigenpair
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.numbers import ball_rows
from exactld.model.graph.tilting import plain_rows
from exactld.model.input.values import listed

__all__ = ["exact_law", "only_closed_class", "solvable_rows", "stationary_law"]


def solvable_rows(graph: MarkedGraph, states: Sequence[int], systems: int = 1) -> list[Row]:
    """The untilted rows of a class. Refuses if a linear system in them would be too large."""
    job, cheaper = "The stationary law", "With numbers for the parameters, digits= gives it at any size."
    limits.check("unknowns", len(states), job, cheaper)
    limits.check(
        "operations", 20 * sum(len(graph.leaving(i)) for i in states) + len(states) ** 2 * 10, job, cheaper
    )
    rows = plain_rows(graph, states)
    limits.check("terms", determinant_terms(rows), job, cheaper)
    limits.check("operations", solution_work(rows, systems), job, cheaper)
    return rows


def stationary_law(field: Field, rows: Sequence[Mapping[int, Element]], row_sum: int) -> list[Element]:
    """The stationary law of an irreducible stochastic matrix, or generator."""
    balance = [[row.get(j, field.zero) for row in rows] for j in range(len(rows))]
    for j, equation in enumerate(balance):
        equation[j] -= row_sum
    return solve([[field.one] * len(rows), *balance[1:]], [field.one] + [field.zero] * (len(rows) - 1))


def only_closed_class(graph: MarkedGraph) -> list[int]:
    closed = graph.closed_classes
    if len(closed) > 1:
        first, second = (listed(graph.states[i] for i in part) for part in closed[:2])
        raise InputError(
            f"The stationary law is not unique: the chain never leaves the states {first}, nor "
            f"the states {second}. Make a chain of one closed class."
        )
    return closed[0]


def exact_law(graph: MarkedGraph, states: Sequence[int]) -> list[Expr]:
    """On a closed class."""
    rows = solvable_rows(graph, states)
    field = Field(value for row in rows for value in row.values())
    law = stationary_law(field, [{j: field(w) for j, w in row.items()} for row in rows], graph.clock.row_sum)
    return list(map(field.to_sympy, law))


@answers("stationary")
class _StationaryQuestion(Question):
    """The probability of each state of the closed class, by its place in that class."""

    def __init__(self, chain: Any) -> None:
        self.arguments, self._graph = (chain,), chain._graph
        self._states = only_closed_class(self._graph)
        self._laws: dict[int, list[arb]] = {}

    def ball(self, *which: Any) -> arb:
        if ctx.prec not in self._laws:
            rows = ball_rows(self._graph, [], self._states)
            pair = Eigenpair(rows, arb(self._graph.clock.row_sum))
            self._laws[ctx.prec] = [left * right for left, right in zip(pair.left, pair.right, strict=True)]
        return self._laws[ctx.prec][which[0]]

    def exact(self, *which: Any) -> Expr:
        return exact_law(self._graph, self._states)[which[0]]
