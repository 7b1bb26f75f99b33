"""Forgetting the values that no counted walk can draw, so that they limit nothing."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, oo

from exactld.model.graph.columns import Column
from exactld.model.graph.connectivity import leading_to, reachable
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import MarkedGraph

__all__ = ["counted_on_walks", "without_unused_draws"]


def counted_on_walks(graph: MarkedGraph, duration: Expr = oo, part: str = "total") -> MarkedGraph:
    """Return the graph with nothing counted on the edges that no walk of this duration and part can take."""
    states = graph.within(duration)
    steps = 0 if duration == 0 else graph.clock.steps(duration)
    sources = set(
        states if steps is None else reachable(graph.successors, graph.start, steps - 1) if steps else ()
    )
    if graph.ends is None and part == "total":
        targets = set(states)
    else:
        ends = {end for start in graph.start for end in graph.allowed_ends(start, part, states)}
        targets = set(leading_to(graph.successors, ends, states))
    if len(sources) == len(targets) == len(graph.states):
        return graph
    unused, pairs = len(graph.increments.distinct), zip(graph.sources, graph.targets, strict=True)
    codes = [
        code if source in sources and target in targets else unused
        for (source, target), code in zip(pairs, graph.increments.codes, strict=True)
    ]
    return replace(graph, increments=Column.from_codes(codes, [*graph.increments.distinct, NOTHING]))


def without_unused_draws(graph: MarkedGraph, duration: Expr = oo, part: str = "total") -> MarkedGraph:
    """Return the same if some value is random, and else the graph itself, which saves a pass over it."""
    is_random = any(increment.variables for increment in graph.increments.distinct)
    return counted_on_walks(graph, duration, part) if is_random else graph
