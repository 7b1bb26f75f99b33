"""What follows from the Perron vectors, in balls."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from flint import arb, ctx
from sympy import Expr

from exactld.algebra.expressions.on_demand import Question
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.numeric.perron import Eigenpair, times, transposed
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to
from exactld.longtime.certified.roots import ClassRoot, class_roots, real_tilts
from exactld.longtime.perturbation import eigenvalue_series
from exactld.model.graph.connectivity import period
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows, start_balls, tilt_factor
from exactld.model.observable import Observable, graph_of

__all__ = ["CumulantQuestion", "SpectrumQuestion", "eigenpair", "growth_derivative"]


def eigenpair(root: ClassRoot, tilts: Sequence[arb]) -> Eigenpair:
    known = arb(root.graph.clock.row_sum) if root.is_untilted(tilts) else None
    return Eigenpair(
        ball_rows(root.graph, tilts, root.states), known, None if known is not None else root.guess
    )


def growth_derivative(root: ClassRoot, tilts: Sequence[arb], top: Index, pair: Eigenpair) -> arb:
    """A derivative of the class's λ at these tilts."""
    zero, *orders = indices_up_to(top)
    matrices = {order: ball_rows(root.graph, tilts, root.states, order) for order in orders}
    series = eigenvalue_series([zero, *orders], lambda order, vector: times(matrices[order], vector), pair)
    return root.graph.clock.growth_coefficient(series, top) * index_factorial(top)


class CumulantQuestion(Question):
    """A derivative of λ at 0, on a graph with one closed class in reach."""

    def __init__(self, obs: Observable, top: Index) -> None:
        self.arguments, self._top = (obs, top), top
        self._root, *others = (root for root in class_roots(graph_of(obs)) if root.is_closed)
        self._known = (
            self.exact() if others or not any(top) else None
        )  # only algebra can tell that classes agree

    def ball(self, *which: Hashable) -> arb:
        if self._known is not None:
            return ball(self._known)
        zero = [arb(0)] * len(self._top)
        return growth_derivative(self._root, zero, self._top, eigenpair(self._root, zero))


class _Spectrum:
    """The dominant root, with its vectors on all the states in reach."""

    def __init__(self, graph: MarkedGraph, tilts: Sequence[arb]) -> None:
        roots = class_roots(graph)
        values = [root.ball(tilts) for root in roots] if len(roots) > 1 else [arb(0)]
        k = max(range(len(roots)), key=lambda k: values[k].mid())
        pair, self.states = eigenpair(roots[k], tilts), roots[k].states
        self.is_separated = all(values[k] > value for j, value in enumerate(values) if j != k)
        self.root = pair.root
        self.right, self.left = (
            dict(zip(self.states, vector, strict=True)) for vector in (pair.right, pair.left)
        )
        if len(self.states) < len(graph.in_reach):
            rows = ball_rows(graph, tilts, graph.in_reach)
            self.right, self.left = (
                self._extended(graph, rows, self.right),
                self._extended(graph, transposed(rows), self.left),
            )

    def _extended(
        self, graph: MarkedGraph, rows: list[dict[int, arb]], known: dict[int, arb]
    ) -> dict[int, arb]:
        """Outside the class, root - W has an inverse, which gives the rest of an eigenvector."""
        states = graph.in_reach
        given = times(rows, [known.get(state, arb(0)) for state in states])
        solved = Elimination(
            {i: row for i, row in enumerate(rows) if states[i] not in known}, self.root
        ).solve(given)
        return {state: known.get(state, value) for state, value in zip(states, solved, strict=True)}


class SpectrumQuestion(Question):
    """The entries of the driven chain, the saddle point and the prefactor at one tilt, by name."""

    def __init__(self, obs: Observable, tilts: tuple[Expr, ...]) -> None:
        self.arguments = obs, tilts
        self._graph, self._tilts = graph_of(obs), tilts
        self._spectra: dict[int, _Spectrum] = {}
        with working_precision(64):
            real_tilts(tilts)

    def ball(self, *which: Any) -> arb:
        tilts = real_tilts(self._tilts)
        if ctx.prec not in self._spectra:
            self._spectra[ctx.prec] = _Spectrum(self._graph, tilts)
        graph, spectrum, (kind, *where) = self._graph, self._spectra[ctx.prec], which
        if kind == "prefactor":
            return self._prefactor(spectrum, tilts, *where)
        if kind == "mass":
            return spectrum.left[where[0]] * spectrum.right[where[0]]
        if kind == "ratio":
            return spectrum.right[where[1]] / spectrum.right[where[0]]
        (edge,), source = where, graph.source(where[0])
        onward = (
            ball(graph.weights[edge])
            * tilt_factor(graph.increments[edge], tilts)
            * spectrum.right[graph.targets[edge]]
        )
        onward = graph.clock.per_step(onward, spectrum.root)
        return onward * spectrum.left[source] if kind == "flow" else onward / spectrum.right[source]

    def _prefactor(self, spectrum: _Spectrum, tilts: Sequence[arb], part: str) -> arb:
        graph = self._graph
        if not spectrum.is_separated and ctx.prec < 500:
            return arb("nan")
        if not spectrum.is_separated or period(graph.successors, spectrum.states) > 1:
            return ball(self.exact("prefactor", part))  # whether there is a limit then takes algebra
        total = arb(0)
        for start, weight in start_balls(graph, lambda increment: tilt_factor(increment, tilts)).items():
            ends = graph.allowed_ends(start, part, graph.in_reach)
            total += weight * spectrum.right[start] * sum((spectrum.left[j] for j in ends), arb(0))
        return total
