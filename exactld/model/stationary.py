"""The long-run law: that of each closed class, times the chance of ending in that class."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from flint import arb, ctx
from sympy import Expr

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.algebra.matrices.size import determinant_terms, solution_work
from exactld.algebra.numeric.perron import Eigenpair
from exactld.limit import limits
from exactld.model.absorption import Absorption
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.numbers import ball_rows
from exactld.model.graph.tilting import plain_rows
from exactld.planning.question import Question
from exactld.planning.route import Route

__all__ = ["StationaryQuestion", "closed_in_reach", "solvable_rows", "stationary_law"]


def solvable_rows(graph: MarkedGraph, states: Sequence[int], systems: int = 1) -> list[Row]:
    """Return the untilted rows of a class, or refuse if a linear system in them would be too large."""
    job = "The stationary law"
    limits.check("unknowns", len(states), job)
    limits.check("operations", 20 * sum(len(graph.leaving(i)) for i in states) + len(states) ** 2 * 10, job)
    rows = plain_rows(graph, states)
    limits.check("terms", determinant_terms(rows), job)
    limits.check("operations", solution_work(rows, systems), job)
    return rows


def stationary_law(field: Field, rows: Sequence[Mapping[int, Element]], row_sum: int) -> list[Element]:
    """Return the stationary law of an irreducible stochastic matrix, or generator."""
    balance = [[row.get(j, field.zero) for row in rows] for j in range(len(rows))]
    for j, equation in enumerate(balance):
        equation[j] -= row_sum
    return solve([[field.one] * len(rows), *balance[1:]], [field.one] + [field.zero] * (len(rows) - 1))


def closed_in_reach(graph: MarkedGraph) -> list[list[int]]:
    closed = graph.closed_classes
    reached = set(graph.in_reach) if len(closed) > 1 else {closed[0][0]}
    return [part for part in closed if part[0] in reached]


def long_run_law(graph: MarkedGraph) -> dict[int, Expr]:
    """Return the long-run share of each state of the closed classes in reach."""
    parts = closed_in_reach(graph)
    laws = [exact_law(graph, part) for part in parts]
    if len(parts) == 1:
        return dict(zip(parts[0], laws[0], strict=True))
    chances = Absorption(graph, (i for part in parts for i in part)).exact_arrivals(parts)
    field = Field.generic([*chances, *(mass for law in laws for mass in law)])
    return {
        state: field.to_sympy(field(chance) * field(mass))
        for part, chance, law in zip(parts, chances, laws, strict=True)
        for state, mass in zip(part, law, strict=True)
    }


def exact_law(graph: MarkedGraph, states: Sequence[int]) -> list[Expr]:
    """Return the stationary law of one closed class."""
    rows = solvable_rows(graph, states)
    field = Field.generic(value for row in rows for value in row.values())
    law = stationary_law(field, [{j: field(w) for j, w in row.items()} for row in rows], graph.clock.row_sum)
    return list(map(field.to_sympy, law))


class StationaryQuestion(Question):
    """The probability of each state of the closed classes in reach. An entry is its place among them."""

    name, title = "stationary", "The stationary law"
    is_probability = may_be_tiny = True

    def __init__(self, chain: Any) -> None:
        super().__init__(chain)
        self._graph, self._parts = chain._graph, closed_in_reach(chain._graph)
        self.states = [i for part in self._parts for i in part]
        self._places = [(number, k) for number, part in enumerate(self._parts) for k in range(len(part))]
        self._laws: dict[tuple[int, int], list[arb]] = {}

    @property
    def inputs(self) -> Iterable[Expr]:
        return self._graph.weights.known if len(self._parts) == 1 else self.arguments[0].parameters

    def on_demand(self, *which: Hashable) -> list[Expr]:
        return list(map(super().on_demand().entry, range(len(self.states))))

    def is_zero(self, *which: Hashable) -> bool:
        return False

    def _by_balance(self, place: int | None = None) -> Expr | list[Expr]:
        law = list(long_run_law(self._graph).values())
        return law if place is None else law[place]

    def _by_eigenvector(self, place: int) -> arb:
        (number, k), graph = self._places[place], self._graph
        if (key := (ctx.prec, number)) not in self._laws:
            states = self._parts[number]
            pair = Eigenpair(ball_rows(graph, [], states), arb(graph.clock.row_sum))
            chance = Absorption(graph, states).ball_series(())[()] if len(self._parts) > 1 else 1
            self._laws[key] = [
                chance * left * right for left, right in zip(pair.left, pair.right, strict=True)
            ]
        return self._laws[key][k]

    routes = (
        Route("balance equations", "formula", _by_balance),
        Route("Perron vector", "ball", _by_eigenvector),
    )
