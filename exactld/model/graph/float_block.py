"""The tilted matrix of one class in floats with error bounds, straight from the graph's arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import arb

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.perron_floats import EPSILON, WIDE, FloatMatrix, SparsityPattern, as_float
from exactld.model.graph.columns import Column, LazyNumbers
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, exponent, tilt_factor
from exactld.progress import with_progress

__all__ = ["FloatBlock"]

_BITS = 128


def _floats(balls: Iterable[arb]) -> tuple[Any, Any]:
    """Return the balls' midpoints, and bounds on how far the true values are from those."""
    pairs = [
        (as_float(value), as_float(value.rad())) if value.is_finite() else (np.nan, np.nan) for value in balls
    ]
    middles, radii = np.array(pairs, WIDE).reshape(-1, 2).T
    # A number that underflows is off by up to tiny, which is no small share of it.
    return middles, 2 * radii + 3 * EPSILON * abs(middles) + np.finfo(WIDE).tiny


def _codes(column: Column[Any]) -> Any:
    return np.frombuffer(column.codes, "intc")


class FloatBlock:
    """W among the states of a class, of which there are at least two."""

    def __init__(self, graph: MarkedGraph, states: Sequence[int]) -> None:
        self._graph, self._states = graph, np.asarray(states)
        distinct = graph.weights.distinct
        with working_precision(_BITS):
            if isinstance(distinct, LazyNumbers):
                weights, errors = distinct.middles.astype(WIDE), distinct.errors + np.finfo(float).tiny
            else:
                weights, errors = _floats(map(ball, with_progress(distinct, "Weights")))
        weights, errors = weights[_codes(graph.weights)], errors[_codes(graph.weights)]
        position = np.full(len(graph.states), -1)
        position[self._states] = np.arange(len(states))
        lengths = np.diff(np.frombuffer(graph.offsets, "intc"))
        sources, targets = np.repeat(position, lengths), position[np.frombuffer(graph.targets, "intc")]
        self._escapes, self._escape_errors = np.zeros((2, len(states)), WIDE)
        if graph.waits:
            leaving = sources >= 0
            every = SparsityPattern(sources[leaving], targets[leaving], len(states))
            self._escapes = every.sums(weights[leaving])
            self._escape_errors = every.sums(errors[leaving]) + self._escapes * EPSILON * every.longest
        inside = (sources >= 0) & (targets >= 0)
        self._pattern = SparsityPattern(sources[inside], targets[inside], len(states))
        with np.errstate(all="ignore"):
            self._weights, self._slack = weights[inside], (errors[inside] / weights[inside]).astype(float)
        self._increments = _codes(graph.increments)[inside]

    def tilted(self, tilts: Sequence[arb]) -> FloatMatrix | None:
        """Return W at these tilts, or None if an entry is out of the range of floats."""
        graph = self._graph
        with working_precision(_BITS):
            increments = with_progress(graph.increments.distinct, "Values")
            factors, factor_errors = _floats(tilt_factor(increment, tilts) for increment in increments)
            rates, rate_errors = _floats(exponent(increment, tilts) for increment in graph.dwell.distinct)
        with np.errstate(all="ignore"):
            entries = self._weights * factors[self._increments]
            slack = self._slack + (factor_errors / factors + EPSILON).astype(float)[self._increments]
        if not (np.isfinite(entries).all() and entries.min() > np.finfo(WIDE).tiny and slack.max() < 1e-6):
            return None
        dwell = _codes(graph.dwell)[self._states]
        diagonal = rates[dwell] - self._escapes
        return FloatMatrix(self._pattern, entries, diagonal, slack, self._escape_errors + rate_errors[dwell])
