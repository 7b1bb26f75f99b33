"""The walks that end in some absorbing states, summed over all their lengths.

With W on the states from which such a walk is still running, and r the sum of a row, that sum is a solution
of (r - W)·x = b. Each Taylor coefficient in the tilts takes one more solution with the untilted matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

from flint import arb
from sympy import Expr

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.algebra.matrices.size import determinant_terms, solution_work
from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.numeric.perron import Perron, PinnedSystem
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to, splits
from exactld.limit import limits
from exactld.model.graph.connectivity import classes, leading_to, reachable
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.numbers import BallRows, ball, ball_rows, start_balls, tilt_factor
from exactld.model.graph.tilting import plain_rows, taylor_rows

__all__ = ["Absorption"]

_JOB = "This linear system"
_FEWEST_FOR_MATRICES = 9
_UPDATES_IF_THIN = 30


class Absorption:
    """The walks that end in the ``sinks``. Its ``states`` are the ``running`` ones, and then the sinks."""

    def __init__(self, graph: MarkedGraph, sinks: Iterable[int]) -> None:
        self.graph, wanted = graph, set(sinks).intersection(graph.in_reach)
        self.sinks = sorted(wanted)
        self.running = [i for i in leading_to(graph.successors, wanted, graph.in_reach) if i not in wanted]
        self.states = [*self.running, *self.sinks]
        self.position = {state: k for k, state in enumerate(self.states)}
        self.is_certain = len(self.states) == len(graph.in_reach)

    @cached_property
    def _is_thin(self) -> bool:
        """Return whether elimination fills in few entries, as along a line or a tree."""
        size, graph = len(self.running), self.graph
        if sum(len(graph.leaving(i)) for i in self.running) > 8 * size:
            return False
        pattern = {i: dict.fromkeys(graph.successors[i], 0.0) for i in self.running}
        with limits.set_to(operations=_UPDATES_IF_THIN * size):
            return limits.if_cheap(1, lambda: Elimination(pattern, 1.0)) is not None

    def _solvable_rows(self, systems: int) -> list[Row]:
        size = len(self.running)
        entries = sum(len(self.graph.leaving(i)) for i in self.running)
        limits.check("operations", 100 * entries * systems, _JOB)
        if not self._is_thin:
            limits.check("unknowns", size, _JOB)
        rows = plain_rows(self.graph, self.states)[:size]
        limits.check("terms", determinant_terms(rows), _JOB)
        limits.check("operations", solution_work(rows, systems, self._is_thin), _JOB)
        return rows

    def _exact_solver(
        self, field: Field, rows: Sequence[Mapping[int, Element]]
    ) -> Callable[[list[Any]], list[Any]]:
        size, shift = len(rows), field.one * self.graph.clock.row_sum
        are_numbers = all(weight.is_rational for row in rows for weight in row.values())
        if size < _FEWEST_FOR_MATRICES or self._is_thin:
            return Elimination(dict(enumerate(rows)), shift).solve
        if not are_numbers:
            return _class_by_class(rows, shift)
        matrix = [[-row[j] if j in row else field.zero for j in range(size)] for row in rows]
        for i, row in enumerate(matrix):
            row[i] += shift
        return partial(solve, matrix)

    def exact_series(self, top: Index) -> tuple[Field, dict[Index, Element]]:
        """Return the Taylor coefficients of E[exp(s·A); the walk ends in a sink]."""
        graph, (zero, *higher) = self.graph, indices_up_to(top)
        limits.check("operations", 300 * len(graph.increments.distinct) * len(higher), _JOB)
        tables = {zero: self._solvable_rows(max(len(higher), 1))}
        tables |= {index: taylor_rows(graph, index, self.states)[: len(self.running)] for index in higher}
        starts = {
            index: {
                i: p * graph.start_increments.get(i, NOTHING).moment(index) / index_factorial(index)
                for i, p in graph.start.items()
            }
            for index in tables
        }
        everything = (*(row for rows in tables.values() for row in rows), *starts.values())
        field = Field.generic({value: None for row in everything for value in row.values()})
        convert = cache(lambda value: field(value))

        def converted(row: Row) -> dict[int, Element]:
            return {j: convert(value) for j, value in row.items()}

        matrices = {index: list(map(converted, rows)) for index, rows in tables.items()}
        solver = self._exact_solver(field, matrices[zero])
        return field, self._series(
            matrices, {k: converted(row) for k, row in starts.items()}, solver, field.one
        )

    def ball_series(self, top: Index) -> dict[Index, arb]:
        graph, zero = self.graph, [arb(0)] * len(top)
        matrices = {
            index: ball_rows(graph, zero, self.states, index)[: len(self.running)]
            for index in indices_up_to(top)
        }
        starts = {
            index: start_balls(graph, partial(tilt_factor, tilts=zero, index=index)) for index in matrices
        }
        return self._series(matrices, starts, self._ball_solver(next(iter(matrices.values()))), arb(1))

    def chances(self, rows: BallRows) -> list[arb]:
        """Return the chance of ending in a sink from each of ``states``, given the untilted rows."""
        running = rows[: len(self.running)]
        return self._chances(running, lambda right: self._ball_solver(running)(right), arb(1))

    def _chances(
        self, rows: Sequence[Mapping[int, Any]], solver: Callable[[list[Any]], list[Any]], one: Any
    ) -> list[Any]:
        if self.is_certain or not rows:
            return [one] * len(self.states)
        exits = [sum((w for j, w in row.items() if j >= len(rows)), one * 0) for row in rows]
        return [*solver(exits), *[one] * len(self.sinks)]

    def _series(
        self,
        matrices: Mapping[Index, Sequence[Mapping[int, Any]]],
        starts: Mapping[Index, Mapping[int, Any]],
        solver: Callable[[list[Any]], list[Any]],
        one: Any,
    ) -> dict[Index, Any]:
        (zero, *higher), nothing = matrices, one * 0
        vectors = {zero: self._chances(matrices[zero], solver, one)}
        for index in higher:
            forcing = [
                sum(
                    (
                        w * vectors[rest][j]
                        for first, rest in splits(index)
                        for j, w in matrices[first][i].items()
                    ),
                    nothing,
                )
                for i in range(len(self.running))
            ]
            vectors[index] = [*(solver(forcing) if forcing else []), *[nothing] * len(self.sinks)]
        return {
            index: sum(
                (
                    weight * vectors[rest][self.position[i]]
                    for first, rest in ((zero, index), *splits(index))
                    for i, weight in starts[first].items()
                    if i in self.position
                ),
                nothing,
            )
            for index in matrices
        }

    def _ball_solver(self, rows: BallRows) -> Callable[[list[Any]], list[Any]]:
        graph, size, shift = self.graph, len(rows), arb(self.graph.clock.row_sum)
        if size < _FEWEST_FOR_MATRICES or self._is_thin:
            return Elimination(dict(enumerate(rows)), shift).solve
        # One more state takes all that leaves, and hands it back. That makes a chain whose vector is known.
        closed = [{j: weight for j, weight in row.items() if j < size} for row in rows]
        for state, row in zip(self.running, closed, strict=True):
            leaving = [k for k in graph.leaving(state) if self.position.get(graph.targets[k], size) >= size]
            if leaving:
                row[size] = sum(ball(graph.weights[k]) for k in leaving)
        closed.append({**dict.fromkeys(range(size), arb(1) / size), size: shift - 1})
        system = PinnedSystem(Perron(closed), shift, size)
        return lambda right: system.solve([*right, arb(0)])[:size]

    def exact_arrivals(self, groups: Sequence[Collection[int]]) -> list[Expr]:
        """Return the chance of first meeting the sinks in each group, from one solution for all."""
        rows, size = self._solvable_rows(1), len(self.running)
        field = Field.generic(
            [*{value for row in rows for value in row.values()}, *self.graph.start.values()]
        )
        columns: list[dict[int, Element]] = [{} for _ in self.states]
        for i, row in enumerate(rows):
            for j, weight in row.items():
                columns[j][i] = field(weight)
        start = [field(self.graph.start[i]) if i in self.graph.start else field.zero for i in self.states]
        visits = self._exact_solver(field, columns[:size])(start[:size]) if size else []

        def arrival(j: int) -> Element:
            return sum((visits[i] * weight for i, weight in columns[j].items()), start[j])

        return [
            field.to_sympy(sum((arrival(self.position[i]) for i in group if i in self.position), field.zero))
            for group in groups
        ]


def _class_by_class(
    rows: Sequence[Mapping[int, Element]], shift: Element
) -> Callable[[list[Any]], list[Any]]:
    """Return a solver that takes each class after those it leads to, so that no entry fills in between."""
    inner = [[j for j in row if j < len(rows)] for row in rows]
    parts = sorted(classes(inner, range(len(rows))), key=lambda part: len(reachable(inner, part)))
    factors = [Elimination({i: rows[i] for i in part}, shift) for part in parts]

    def solver(right: list[Any]) -> list[Any]:
        vector = list(right)
        for part, own in zip(parts, factors, strict=True):
            inside = set(part)
            for i in part:
                onward = [(rows[i][j], vector[j]) for j in inner[i] if j not in inside]
                vector[i] = sum((weight * known for weight, known in onward), vector[i])
            vector = own.solve(vector)
        return vector

    return solver
