"""The marked graph, in arrays."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, islice, repeat
from operator import itemgetter, sub
from typing import Any, NamedTuple

from sympy import Add, Expr

from exactld.model.graph.clock import Clock
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.connectivity import classes, classes_of_arrays, is_closed, reachable
from exactld.model.graph.increments import NOTHING, Increment

__all__ = ["PARTS", "Edge", "EdgeList", "Label", "MarkedGraph", "Row", "row_offsets"]

Label = Hashable
Row = dict[int, Expr]
"""The entries that are not zero, by column."""

PARTS = ("total", "cycles", "paths")
# For more, SciPy is quicker even with its import.
_MOST_EDGES_IN_PYTHON = 50_000


class Edge(NamedTuple):
    """One way to jump. ``channel`` is its name, or None."""

    source: int
    target: int
    channel: Label
    weight: Expr
    increment: Increment


def row_offsets(sources: Iterable[int], size: int) -> array[int]:
    """Return where each state's edges begin, once they are sorted by source."""
    counts = [0] * size
    for source in sources:
        counts[source] += 1
    return indices(accumulate(counts, initial=0))


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges sorted by source and target. Those of state i are ``offsets[i]`` up to ``offsets[i + 1]``."""

    states: tuple[Label, ...]
    offsets: array[int]
    targets: array[int]
    channels: Column[Label]
    weights: Column[Any]

    @property
    def sources(self) -> Iterator[int]:
        lengths = map(sub, self.offsets[1:], self.offsets)
        return chain.from_iterable(map(repeat, range(len(self.states)), lengths))

    def source(self, edge: int) -> int:
        return bisect_right(self.offsets, edge) - 1

    def leaving(self, state: int) -> range:
        return range(self.offsets[state], self.offsets[state + 1])

    def between(self, source: int, target: int) -> range:
        first, last = self.offsets[source], self.offsets[source + 1]
        return range(
            bisect_left(self.targets, target, first, last), bisect_right(self.targets, target, first, last)
        )

    @property
    def has_channels(self) -> bool:
        return any(name is not None for name in self.channels.distinct)


@dataclass(frozen=True, eq=False)
class MarkedGraph(EdgeList):
    """Edges that weigh a probability or a rate, and add their increment to the counts.

    In continuous time a walk also waits in each state, and a loop is an event that keeps the state.
    """

    clock: Clock
    increments: Column[Increment]
    dwell: Column[Increment]
    """What a unit of time in each state adds."""
    start: Row
    origins: Sequence[int]
    """The state of the user's chain that each state stands for."""
    start_increments: Mapping[int, Increment] = field(default_factory=dict)
    """What a walk has counted already if it starts in a state."""
    ends: frozenset[int] | None = None
    """The states whose end weight is 1 and not 0. None means all."""
    stops: Mapping[int, frozenset[Label]] | None = None
    """The states in which a walk has stopped, each with the names of what stopped it. None if none can."""

    @classmethod
    def unmarked(cls, edges: EdgeList, clock: Clock, start: Row) -> MarkedGraph:
        """Return the graph of these edges on which nothing is counted."""
        size, arrays = len(edges.states), (edges.offsets, edges.targets, edges.channels, edges.weights)
        increments, dwell = Column.constant(NOTHING, len(edges.targets)), Column.constant(NOTHING, size)
        return cls(edges.states, *arrays, clock, increments, dwell, start, range(size))

    def edges(self, states: Iterable[int] | None = None) -> Iterator[Edge]:
        """Yield the edges that leave ``states``, or all edges."""
        for i in range(len(self.states)) if states is None else states:
            for k in self.leaving(i):
                yield Edge(i, self.targets[k], self.channels[k], self.weights[k], self.increments[k])

    def key(self, edge: Edge) -> tuple[Label, Label, Label]:
        """Return the labels (from, to, channel) by which the user names an edge."""
        return self.states[edge.source], self.states[edge.target], edge.channel

    @cached_property
    def waits(self) -> Sequence[Expr]:
        """Return minus the rate of all the edges of each state, or nothing in discrete time."""
        if not self.clock.is_continuous:
            return ()
        return _Waits(self)

    @cached_property
    def successors(self) -> Sequence[Collection[int]]:
        """Return, for each state, the columns in which W is not zero."""
        return _Successors(self)

    @cached_property
    def in_reach(self) -> list[int]:
        if len(self.targets) > _MOST_EDGES_IN_PYTHON and len(self.classes) == 1:
            return self.classes[0]
        return reachable(self.successors, self.start)

    @cached_property
    def classes(self) -> list[list[int]]:
        """Return the communicating classes, in the order of their first states."""
        if len(self.targets) > _MOST_EDGES_IN_PYTHON:
            return classes_of_arrays(self.offsets, self.targets)
        return classes(self.successors, range(len(self.states)))

    @property
    def closed_classes(self) -> list[list[int]]:
        return [part for part in self.classes if len(self.classes) == 1 or is_closed(self.successors, part)]

    @cached_property
    def classes_with_cycles(self) -> list[list[int]]:
        """Return the classes in reach that hold a cycle, closed or transient."""
        reached = set(self.in_reach) if len(self.classes) > 1 else {0}
        return [
            part
            for part in self.classes
            if part[0] in reached and (len(part) > 1 or part[0] in self.successors[part[0]])
        ]

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """Return the store of what an engine has worked out about this graph, and can use again."""
        return {}

    def within(self, duration: Expr) -> list[int]:
        """Return the states in reach over a duration."""
        steps = self.clock.steps(duration)
        return (
            self.in_reach
            if steps is None or steps > len(self.states)
            else reachable(self.successors, self.start, steps)
        )

    def is_wait(self, source: int, target: int, channel: Label = None) -> bool:
        """Return whether this key stands for time spent in a state, and not for an edge."""
        return source == target and channel is None and bool(self.waits)

    def increments_from(self, states: Iterable[int]) -> list[Increment]:
        """Return the distinct increments on the edges that leave ``states``."""
        return list(self.increments.taken(k for i in states for k in self.leaving(i)).distinct)

    def counted_within(self, states: Collection[int]) -> list[Increment]:
        """Return the distinct increments of the time in some states, and of the edges among them."""
        inside = set(states)
        edges = (k for i in states for k in self.leaving(i) if self.targets[k] in inside)
        return [*self.increments.taken(edges).distinct, *self.dwell.taken(states).distinct]

    def named(self, states: Iterable[int]) -> str:
        """Return a set of states as text for a message."""
        labels = [repr(self.states[i]) for i in islice(states, 13)]
        return "{" + ", ".join(labels if len(labels) < 13 else [*labels[:12], "..."]) + "}"

    def allowed_ends(self, start: int, part: str, states: Iterable[int]) -> list[int]:
        """Return those of ``states`` in which a walk of this part may end."""
        allowed = [j for j in states if self.ends is None or j in self.ends]
        if part == "total":
            return allowed
        return [j for j in allowed if (self.origins[j] == self.origins[start]) == (part == "cycles")]

    def ending_at(self, origin: int) -> MarkedGraph:
        states = range(len(self.states)) if self.stops is None else self.stops
        return replace(self, ends=frozenset(j for j in states if self.origins[j] == origin))

    def mapped(self, function: Callable[[Increment], Increment]) -> MarkedGraph:
        """Return the graph with ``function`` applied to everything that is counted."""
        return replace(
            self,
            increments=self.increments.map(function),
            dwell=self.dwell.map(function),
            start_increments={i: function(counted) for i, counted in self.start_increments.items()},
        )

    def with_edges(self, edges: Iterable[Edge], **changes: Any) -> MarkedGraph:
        """Return the graph with other edges, and perhaps other fields."""
        ordered = sorted(edges, key=itemgetter(0, 1))
        return replace(
            self,
            offsets=row_offsets((edge.source for edge in ordered), len(changes.get("states", self.states))),
            targets=indices(edge.target for edge in ordered),
            channels=Column.of(edge.channel for edge in ordered),
            weights=Column.of(edge.weight for edge in ordered),
            increments=Column.of(edge.increment for edge in ordered),
            **changes,
        )

    def on_states(
        self, kept: Sequence[int], edges: Iterable[Edge], start: Row, **changes: Any
    ) -> MarkedGraph:
        """Return a graph whose state k is like this one's ``kept[k]``.

        Its edges and start are in the new numbers.
        """
        inherited = {
            "states": tuple(self.states[i] for i in kept),
            "dwell": self.dwell.taken(kept),
            "origins": [self.origins[i] for i in kept],
            "start_increments": {
                k: self.start_increments[kept[k]] for k in start if kept[k] in self.start_increments
            },
            "ends": None if self.ends is None else frozenset(k for k, i in enumerate(kept) if i in self.ends),
            "stops": None
            if self.stops is None
            else {k: self.stops[i] for k, i in enumerate(kept) if i in self.stops},
        }
        return self.with_edges(edges, start=start, **(inherited | changes))

    def restricted(self, states: Sequence[int], start: Row | None = None) -> MarkedGraph:
        """Return the graph on some states, in rising order, that hold the start and that no edge leaves."""
        start = self.start if start is None else start
        if len(states) == len(self.states):
            return replace(self, start=start)
        new = {state: k for k, state in enumerate(states)}
        edges = (Edge(new[edge.source], new[edge.target], *edge[2:]) for edge in self.edges(states))
        return self.on_states(states, edges, {new[i]: weight for i, weight in start.items()})

    def by_outcome(self) -> MarkedGraph:
        """Return the graph with an edge for each outcome of a finite random value."""
        if not any(increment.variables for increment in self.increments.distinct):
            return self
        return self.with_edges(
            edge._replace(weight=edge.weight * probability, increment=outcome)
            for edge in self.edges()
            for probability, outcome in edge.increment.outcomes
        )

    def with_start_by_outcome(self) -> MarkedGraph:
        """Return the graph with a copy of a starting state for each outcome of what is counted there."""
        if not any(own.variables for own in self.start_increments.values()):
            return self
        starts = [
            (i, weight * probability, outcome)
            for i, weight in self.start.items()
            for probability, outcome in self.start_increments.get(i, NOTHING).outcomes
        ]
        copies = dict(enumerate(starts, len(self.states)))
        onward = (edge._replace(source=k) for k, (i, _, _) in copies.items() for edge in self.edges([i]))
        split = self.on_states(
            [*range(len(self.states)), *(i for i, _, _ in starts)],
            [*self.edges(), *onward],
            {k: weight for k, (_, weight, _) in copies.items()},
            start_increments={k: outcome for k, (_, _, outcome) in copies.items()},
        )
        return split.restricted(split.in_reach)


class _Waits(Sequence[Expr]):
    """The diagonal of Q. An entry is summed when asked for, once for all states with the same rates."""

    def __init__(self, graph: MarkedGraph) -> None:
        self._offsets, self._weights = graph.offsets, graph.weights
        self._known: dict[bytes, Expr] = {}

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, state: Any) -> Any:
        codes = self._weights.codes[self._offsets[state] : self._offsets[state + 1]]
        if (key := codes.tobytes()) not in self._known:
            self._known[key] = -Add(*(self._weights.distinct[code] for code in codes))
        return self._known[key]


class _Successors(Sequence[Collection[int]]):
    """A view of the arrays, so that a short walk on a large graph touches only what it reaches."""

    def __init__(self, graph: MarkedGraph) -> None:
        self._offsets, self._targets, self._waits = graph.offsets, graph.targets, bool(graph.waits)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, state: Any) -> Any:
        targets = self._targets[self._offsets[state] : self._offsets[state + 1]]
        return dict.fromkeys(sorted([*targets, state]) if self._waits else targets)
