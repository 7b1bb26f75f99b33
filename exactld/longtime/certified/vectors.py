"""What follows from the Perron vectors, in balls."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, ctx

from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.numeric.perron import Eigenpair, times, transposed
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to
from exactld.longtime.certified.roots import ClassRoot, class_roots
from exactld.longtime.perturbation import eigenvalue_series
from exactld.model.graph.connectivity import period
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows, start_balls, tilt_factor

__all__ = ["Spectrum", "eigenpair", "growth_derivative"]


def eigenpair(root: ClassRoot, tilts: Sequence[arb]) -> Eigenpair:
    known = arb(root.graph.clock.row_sum) if root.is_untilted(tilts) else None
    return Eigenpair(
        ball_rows(root.graph, tilts, root.states), known, None if known is not None else root.guess
    )


def growth_derivative(root: ClassRoot, tilts: Sequence[arb], top: Index, pair: Eigenpair) -> arb:
    """Return a derivative of the class's λ at these tilts."""
    zero, *orders = indices_up_to(top)
    matrices = {order: ball_rows(root.graph, tilts, root.states, order) for order in orders}
    series = eigenvalue_series([zero, *orders], lambda order, vector: times(matrices[order], vector), pair)
    return root.graph.clock.growth_coefficient(series, top) * index_factorial(top)


class Spectrum:
    """The dominant root at one tilt, with its vectors on all the states in reach.

    Pickles name its entries by their methods.
    """

    def __init__(self, graph: MarkedGraph, tilts: Sequence[arb]) -> None:
        self._graph, self._tilts, roots = graph, tilts, class_roots(graph)
        values = [root.in_balls(tilts) for root in roots] if len(roots) > 1 else [arb(0)]
        k = max(range(len(roots)), key=lambda k: values[k].mid())
        pair, self.states = eigenpair(roots[k], tilts), roots[k].states
        self.is_separated = all(values[k] > value for j, value in enumerate(values) if j != k)
        self.root = pair.root
        self.right, self.left = (
            dict(zip(self.states, vector, strict=True)) for vector in (pair.right, pair.left)
        )
        if len(self.states) < len(graph.in_reach):
            rows = ball_rows(graph, tilts, graph.in_reach)
            self.right = self._extended(rows, self.right)
            self.left = self._extended(transposed(rows), self.left)

    def _extended(self, rows: list[dict[int, arb]], known: dict[int, arb]) -> dict[int, arb]:
        """Return an eigenvector on all the states in reach. Outside the class, root - W has an inverse."""
        states = self._graph.in_reach
        given = times(rows, [known.get(state, arb(0)) for state in states])
        solved = Elimination(
            {i: row for i, row in enumerate(rows) if states[i] not in known}, self.root
        ).solve(given)
        return {state: known.get(state, value) for state, value in zip(states, solved, strict=True)}

    def mass(self, state: int) -> arb:
        """Return the driven chain's stationary probability of a state."""
        return self.left[state] * self.right[state]

    def ratio(self, first: int, second: int) -> arb:
        """Return the right vector's second entry over its first."""
        return self.right[second] / self.right[first]

    def flow(self, edge: int) -> arb:
        """Return the driven chain's stationary flow along an edge."""
        return self._onward(edge) * self.left[self._graph.source(edge)]

    def weight(self, edge: int) -> arb:
        """Return the driven chain's probability, or rate, of an edge."""
        return self._onward(edge) / self.right[self._graph.source(edge)]

    def _onward(self, edge: int) -> arb:
        graph = self._graph
        tilted = ball(graph.weights[edge]) * tilt_factor(graph.increments[edge], self._tilts)
        return graph.clock.per_step(tilted * self.right[graph.targets[edge]], self.root)

    def prefactor(self, part: str) -> arb | None:
        """Return lim Z_n·exp(-n·λ), or None where it takes algebra to tell whether there is a limit."""
        graph = self._graph
        if not self.is_separated and ctx.prec < 500:
            return arb("nan")
        if not self.is_separated or period(graph.successors, self.states) > 1:
            return None
        total = arb(0)
        for start, weight in start_balls(graph, lambda counted: tilt_factor(counted, self._tilts)).items():
            ends = graph.allowed_ends(start, part, graph.in_reach)
            total += weight * self.right[start] * sum((self.left[j] for j in ends), arb(0))
        return total
