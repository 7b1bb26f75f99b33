"""Forgetting the values that no counted walk can draw, so that they limit nothing."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, oo

from exactld.model.graph.columns import Column
from exactld.model.graph.connectivity import leading_to, reachable
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import MarkedGraph

__all__ = ["counted_on_walks", "without_unused_draws"]


# Up to this many steps along edges, the walks are followed one jump at a time.
_MOST_STEPS = 5000


def counted_on_walks(graph: MarkedGraph, duration: Expr = oo, part: str = "total") -> MarkedGraph:
    """Return the graph with nothing counted on the edges that no walk of this duration and part can take."""
    states = graph.within(duration)
    steps = 0 if duration == 0 else graph.clock.steps(duration)
    ends = {end for start in graph.start for end in graph.allowed_ends(start, part, states)}
    # Each state has a bit for each jump that can leave it, and for each that can enter it and come to an end.
    if steps is not None and steps * len(graph.targets) <= _MOST_STEPS:
        leaves, enters = [0] * len(graph.states), [0] * len(graph.states)
        now, later = set(graph.start), ends
        for step in range(steps):
            for i in now:
                leaves[i] |= 1 << step
            for j in later:
                enters[j] |= 1 << steps - 1 - step
            now = {j for i in now for j in graph.successors[i]}
            later = {i for i in states if not later.isdisjoint(graph.successors[i])}
    else:
        sources = states if steps is None else reachable(graph.successors, graph.start, steps - 1)
        targets = ends if len(ends) == len(states) else leading_to(graph.successors, ends, states)
        if len(sources) == len(targets) == len(graph.states):
            return graph
        leaves, enters = (
            [int(i in own) for i in range(len(graph.states))] for own in map(set, (sources, targets))
        )
    unused, pairs = len(graph.increments.distinct), zip(graph.sources, graph.targets, strict=True)
    codes = [
        code if leaves[i] & enters[j] else unused
        for (i, j), code in zip(pairs, graph.increments.codes, strict=True)
    ]
    return replace(graph, increments=Column.from_codes(codes, [*graph.increments.distinct, NOTHING]))


def without_unused_draws(graph: MarkedGraph, duration: Expr = oo, part: str = "total") -> MarkedGraph:
    """Return the same if some value is random, and else the graph itself, which saves a pass over it."""
    is_random = any(increment.variables for increment in graph.increments.distinct)
    return counted_on_walks(graph, duration, part) if is_random else graph
