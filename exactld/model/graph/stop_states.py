"""Stopping a walk, as a change of its marked graph.

A state in which the walk has stopped keeps it for ever, and counts nothing. So the total after n jumps is the
one at the stop or at n, whichever comes first, and the total at the stop is its limit.

A rule that needs a memory, such as the level that a count has reached, pairs each state with that memory.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sympy import Add, Expr, S

from exactld.limit import limits
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import Edge, Label, MarkedGraph, row_offsets
from exactld.progress import with_progress

__all__ = ["Stopped", "leaking", "stopped_at", "with_memory"]

_PER_EDGE = 200


class Stopped(frozenset[Label]):
    """The memory of a walk that has stopped: the names of what stopped it."""

    __slots__ = ()


def stopped_at(graph: MarkedGraph, stops: Mapping[int, frozenset[Label]]) -> MarkedGraph:
    """Return the graph in which a walk also stops in these states."""
    # The edge one past the last stands for the stay that a stop has in discrete time.
    stay, size = len(graph.targets), len(graph.states)
    resting = [stay] * graph.clock.row_sum
    pairs = [(i, edge) for i in range(size) for edge in (resting if i in stops else graph.leaving(i))]

    def kept(column: Column[Any], at_stay: Any) -> Column[Any]:
        codes = [len(column.distinct) if edge == stay else column.codes[edge] for _, edge in pairs]
        return Column.from_codes(codes, [*column.distinct, at_stay])

    return replace(
        graph,
        offsets=row_offsets((i for i, _ in pairs), size),
        targets=indices(i if edge == stay else graph.targets[edge] for i, edge in pairs),
        channels=kept(graph.channels, None),
        weights=kept(graph.weights, S.One),
        increments=kept(graph.increments, NOTHING),
        dwell=Column.of(NOTHING if i in stops else counted for i, counted in enumerate(graph.dwell)),
        stops={**stops, **(graph.stops or {})},
    )


def with_memory(
    graph: MarkedGraph,
    begin: Callable[[int], Hashable],
    advance: Callable[[Any, Edge], Hashable],
    label: Callable[[int, Any], Label],
) -> MarkedGraph:
    """Return the graph on the pairs (state, memory) in reach. A ``Stopped`` memory stops the walk."""
    nodes: list[tuple[int, Hashable]] = []
    position: dict[Hashable, int] = {}
    old_stops = graph.stops or {}

    def node(state: int, memory: Hashable) -> int:
        is_new_stop = isinstance(memory, Stopped)
        key = (
            (graph.origins[state], memory)
            if is_new_stop
            else (state,)
            if state in old_stops
            else (state, memory)
        )
        if key not in position:
            position[key] = len(nodes)
            nodes.append((state, memory))
        return position[key]

    start = {node(i, begin(i)): weight for i, weight in graph.start.items()}
    edges: list[Edge] = []
    stops = {}
    for source, (state, memory) in enumerate(with_progress(iter(nodes), "States")):
        if isinstance(memory, Stopped) or state in old_stops:
            stops[source] = frozenset(memory) if isinstance(memory, Stopped) else old_stops[state]
            continue
        edges += _merged(
            Edge(source, node(edge.target, advance(memory, edge)), *edge[2:]) for edge in graph.edges([state])
        )
        limits.check(
            "operations",
            _PER_EDGE * len(edges),
            "Following each state with each total",
            "Nearer levels help, and values with fewer decimals.",
            "more than",
        )
    labels = tuple(label(*pair) for pair in nodes)
    return stopped_at(
        graph.on_states([state for state, _ in nodes], edges, start, states=labels, stops=None), stops
    )


def _merged(edges: Iterable[Edge]) -> list[Edge]:
    """Return the edges with equal outcomes of a channel merged. Those that differ get a channel each."""
    by_channel: dict[tuple[int, int, Label], dict[Any, list[Expr]]] = defaultdict(lambda: defaultdict(list))
    for edge in edges:
        by_channel[edge[:3]][edge.increment].append(edge.weight)
    return [
        Edge(source, target, channel if len(outcomes) == 1 else (channel, k), Add(*weights), increment)
        for (source, target, channel), outcomes in by_channel.items()
        for k, (increment, weights) in enumerate(outcomes.items())
    ]


def leaking(graph: MarkedGraph, states: Sequence[int], kept: Iterable[Edge]) -> MarkedGraph:
    """Return the graph on some states and one stop, which takes the weight that no ``kept`` edge carries."""
    position, stop = {state: k for k, state in enumerate(states)}, len(states)
    edges = [Edge(position[edge.source], position[edge.target], *edge[2:]) for edge in kept]
    lost = [Add(*(graph.weights[k] for k in graph.leaving(state))) for state in states]
    for edge in edges:
        lost[edge.source] -= edge.weight
    edges += [Edge(i, stop, None, weight, NOTHING) for i, weight in enumerate(lost) if weight != 0]
    confined = graph.on_states(
        [*states, states[0]], edges, {0: S.One}, start_increments={}, ends=None, stops=None
    )
    return stopped_at(confined, {stop: frozenset()})
