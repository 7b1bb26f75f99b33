"""Exact signs that a total is as likely as its opposite, so that its odd moments are 0."""

from __future__ import annotations

from collections import defaultdict

from sympy import Add, Expr, S

from exactld.algebra.fields.field import is_zero
from exactld.model.graph.columns import Column
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.lumping import blocks_of
from exactld.model.graph.marked import MarkedGraph

__all__ = ["has_symmetric_law"]


def has_symmetric_law(graph: MarkedGraph) -> bool:
    """Return whether it is shown that -A has the law of A, at every duration."""
    graph = graph.restricted(graph.in_reach).by_outcome()
    is_random = any(increment.variables for increment in graph.increments.distinct)
    return not is_random and (_is_in_equilibrium(graph) or _is_like_its_opposite(graph))


def _is_in_equilibrium(graph: MarkedGraph) -> bool:
    """Return whether each walk is as likely as its reverse, which counts the opposite."""
    if graph.ends is not None or any(graph.dwell.distinct) or any(graph.start_increments.values()):
        return False
    flows: dict[tuple[int, int, Increment], list[Expr]] = defaultdict(list)
    for source, target, _, weight, increment in graph.edges():
        flow = graph.start.get(source, S.Zero) * weight
        flows[source, target, increment].append(flow)
        flows[target, source, NOTHING.minus(increment)].append(-flow)
    return all(is_zero(Add(*both_ways)) for both_ways in flows.values())


def _is_like_its_opposite(graph: MarkedGraph) -> bool:
    """Return whether lumping can match the walks with those of the opposite count, as a mirror does."""
    size, opposite = len(graph.states), graph.mapped(NOTHING.minus)
    moved = (edge._replace(source=edge.source + size, target=edge.target + size) for edge in opposite.edges())
    both = graph.on_states(
        [*range(size)] * 2,
        [*graph.edges(), *moved],
        {**graph.start, **{i + size: -weight for i, weight in graph.start.items()}},
        dwell=Column.of([*graph.dwell, *opposite.dwell]),
        start_increments={
            **graph.start_increments,
            **{i + size: own for i, own in opposite.start_increments.items()},
        },
    )
    return all(is_zero(Add(*(both.start.get(i, S.Zero) for i in block))) for block in blocks_of(both))
