"""Balls round the Perron roots of a marked graph, and so round λ(s)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from flint import arb
from sympy import Expr, S

from exactld.algebra.fields.field import Field
from exactld.algebra.numeric.perron import Perron
from exactld.model.graph.connectivity import spanning_tree
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball_rows
from exactld.model.graph.tilting import tilted_rows

__all__ = ["MOST_FLOAT_DIGITS", "ClassRoot", "class_roots"]

MOST_FLOAT_DIGITS = 17
# For smaller classes balls are quicker than importing NumPy.
_FEWEST_STATES_IN_FLOATS = 12


class ClassRoot:
    """The Perron root of one class. Its vector at one tilt is the first guess at the next."""

    def __init__(self, graph: MarkedGraph, states: list[int]) -> None:
        self.graph, self.states = graph, states
        self.guess: list[arb] | None = None

    @cached_property
    def is_closed(self) -> bool:
        return self.states in self.graph.closed_classes

    @cached_property
    def counts(self) -> set[int]:
        """Return the counts that change inside the class."""
        graph = self.graph
        if len(self.states) == len(graph.states):
            counted = [*graph.increments.distinct, *graph.dwell.distinct]
        else:
            counted = graph.counted_within(self.states)
        return {count for increment in counted for count, _ in increment}

    def is_untilted(self, tilts: Sequence[arb]) -> bool:
        return self.is_closed and all(tilts[count].is_zero() for count in self.counts)

    @cached_property
    def _floats(self) -> tuple[Any, Any]:
        from exactld.algebra.numeric.perron_floats import FloatPerron
        from exactld.model.graph.float_block import FloatBlock

        return FloatBlock(self.graph, self.states), FloatPerron(len(self.states))

    @property
    def has_floats(self) -> bool:
        return len(self.states) >= _FEWEST_STATES_IN_FLOATS

    def in_floats(self, tilts: Sequence[arb], digits: int) -> arb | None:
        """Return a ball round the root, with these digits of λ if floats can give them, or None."""
        if self.is_untilted(tilts) or not self.has_floats:
            return self.in_balls(tilts)
        (block, vector), neutral = self._floats, self.graph.clock.row_sum
        if (matrix := block.tilted(tilts)) is None:
            return None
        return vector.bounds(matrix, lambda root: min(abs(root - neutral), abs(root)) * 10.0 ** -(digits + 1))

    def in_balls(self, tilts: Sequence[arb]) -> arb:
        """Return a ball round the root, at the working precision."""
        if self.is_untilted(tilts):
            return arb(self.graph.clock.row_sum)
        found = Perron(ball_rows(self.graph, tilts, self.states), self.guess)
        if found.root.is_finite():
            self.guess = found.vector
        return found.root

    def has_no_growth(self, tilts: Sequence[Expr]) -> bool:
        """Return whether λ is shown to be 0: f is a difference of potentials, or columns sum as rows did."""
        graph, inside = self.graph, set(self.states)
        edges = [edge for edge in graph.edges(self.states) if edge.target in inside]
        if (
            self.is_closed
            and not any(graph.dwell[i] for i in self.states)
            and not any(e.increment.variables for e in edges)
        ):
            steps = [edge.increment.dot(tilts) for edge in edges]
            height = {self.states[0]: S.Zero}
            along = {(edge.source, edge.target): step for edge, step in zip(edges, steps, strict=True)}
            for i, j in spanning_tree(graph.successors, self.states):
                height[j] = height[i] + along[i, j]
            field = Field([*steps, *height.values()])
            if not any(
                field(height[e.source]) + field(step) - field(height[e.target])
                for e, step in zip(edges, steps, strict=True)
            ):
                return True
        rows = tilted_rows(graph, tilts, self.states)
        if any(w.has(S.Half) and not w.is_Rational for row in rows for w in row.values()):
            return False  # Roots of many numbers make a costly field.
        field, sums = Field(w for row in rows for w in row.values()), [[] for _ in rows]  # type: ignore[var-annotated]
        for row in rows:
            for j, weight in row.items():
                sums[j].append(field(weight))
        return all(sum(column, field.zero) == graph.clock.row_sum for column in sums)


def class_roots(graph: MarkedGraph) -> list[ClassRoot]:
    """Return the roots of the classes in reach that hold a cycle. The graph keeps them for later tilts."""
    if ClassRoot not in graph.memo:
        graph.memo[ClassRoot] = [ClassRoot(graph, part) for part in graph.classes_with_cycles]
    return graph.memo[ClassRoot]
