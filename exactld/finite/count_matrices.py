"""Generating the count matrices that some walk has, without listing the walks.

A stay changes neither Kirchhoff's law nor connectivity, so a count matrix is a *skeleton* of changes of
state, plus any numbers of stays at the states that the skeleton visits.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import comb, factorial, prod
from typing import Any, NamedTuple

from sympy import ImmutableSparseMatrix

from exactld.finite.theta import walk_count
from exactld.model.arguments import stepping_graph
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.connectivity import Graph, reachable
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.input.types import Whole
from exactld.model.input.values import whole_number
from exactld.records import Record

__all__ = [
    "CountMatrix",
    "Skeleton",
    "channel_shares",
    "count_matrices",
    "estimated_count",
    "skeletons",
    "stay_orders",
]


@dataclass(frozen=True)
class CountMatrix(Record):
    """Jump counts that some walks share. It unpacks as (T, theta, end).

    Attributes
    ----------
    T : ImmutableSparseMatrix
        The number of jumps from each state to each.
    theta : int
        The number of these walks.
    end, start : label
        Where they end, and where they start.
    channels : dict or None
        On a chain with channels, the count of each (from, to, name). ``T`` holds their sums.
    """

    T: ImmutableSparseMatrix
    theta: int
    end: Label
    start: Label
    channels: Mapping[tuple[Label, Label, Label], int] | None = field(default=None, hash=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.T, self.theta, self.end))


class Skeleton(NamedTuple):
    """The counts of a walk that never stays, with the number of times it is at each state."""

    counts: dict[tuple[int, int], int]
    visits: dict[int, int]
    end: int
    length: int


def count_matrices(chain: Chain, n: Whole) -> Iterator[CountMatrix]:
    """Each T that a walk of n jumps can have, without listing the walks.

    Parameters
    ----------
    chain : Chain
        A chain in discrete time. Each channel is an edge with a count of its own.
    n : int
        The number of jumps.

    Returns
    -------
    iterator of CountMatrix
        Lazily, and once for each state that the chain may start in.

    Raises
    ------
    InputError
        If n is not a whole number, or time is continuous.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III A.

    Examples
    --------
    >>> import exactld as ld
    >>> for T, theta, end in ld.count_matrices(ld.models.two_state(), 2):
    ...     print(T.tolist(), theta, end)
    [[2, 0], [0, 0]] 1 1
    [[0, 1], [0, 1]] 1 2
    [[1, 1], [0, 0]] 1 2
    [[0, 1], [1, 0]] 1 1
    """
    graph = stepping_graph(require_chain(chain), "count_matrices", "Make a Chain of the jump probabilities.")
    return _count_matrices(graph, whole_number(n, "n"))


def _count_matrices(graph: MarkedGraph, n: int) -> Iterator[CountMatrix]:
    size, labels = len(graph.states), graph.states
    for start in graph.start:
        for skeleton in skeletons(graph.successors, start, n):
            looped = [state for state in skeleton.visits if graph.between(state, state)]
            if not looped and skeleton.length < n:
                continue
            walks = walk_count(skeleton.counts, start)
            for shares in _compositions(n - skeleton.length, len(looped)):
                stays = {(i, i): share for i, share in zip(looped, shares, strict=True) if share}
                orders = prod(stay_orders(skeleton.visits[i], share) for (i, _), share in stays.items())
                counts = {**skeleton.counts, **stays}
                matrix = ImmutableSparseMatrix(size, size, counts)
                for channels, ways in _by_channel(graph, counts):
                    yield CountMatrix(
                        matrix, walks * orders * ways, labels[skeleton.end], labels[start], channels
                    )


def _by_channel(graph: MarkedGraph, counts: dict[tuple[int, int], int]) -> Iterator[tuple[Any, int]]:
    """Yield each way to share the counts among the channels, with the factor that it adds to Θ_T."""
    if not graph.has_channels:
        yield None, 1
        return
    jumps, labels = sorted(counts), graph.states
    keys = [(labels[i], labels[j], graph.channels[edge]) for i, j in jumps for edge in graph.between(i, j)]
    for ways in product(*(channel_shares(counts[jump], len(graph.between(*jump))) for jump in jumps)):
        numbers = (share for shares, _ in ways for share in shares)
        yield {key: t for key, t in zip(keys, numbers, strict=True) if t}, prod(orders for _, orders in ways)


def channel_shares(jumps: int, channels: int) -> Iterator[tuple[tuple[int, ...], int]]:
    """Yield each way to share some jumps among parallel channels, with the number of its orderings."""
    for shares in _compositions(jumps, channels):
        yield shares, factorial(jumps) // prod(map(factorial, shares))


def stay_orders(visits: int, stays: int) -> int:
    """Return the ways to share the stays at a state among its visits: their factor in Θ_T."""
    return comb(visits - 1 + stays, stays)


def _compositions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    if parts <= 1 or total == 0:
        yield (total,) * parts
        return
    for first in range(total + 1):
        for rest in _compositions(total - first, parts - 1):
            yield (first, *rest)


def skeletons(graph: Graph, start: int, longest: int) -> Iterator[Skeleton]:
    """Yield each feasible skeleton of at most ``longest`` jumps, once.

    This is a reverse search. A skeleton's parent lacks the lowest-numbered of the jumps that can come last,
    so a depth-first search that follows only those jumps needs no memory of what it has seen.
    """
    counts: dict[tuple[int, int], int] = {}
    visits = {start: 1}
    stack = [(start, iter(graph[start] if longest else ()))]
    yield Skeleton({}, visits.copy(), start, 0)
    while stack:
        here, targets = stack[-1]
        for target in targets:
            if target == here:
                continue
            counts[here, target] = counts.get((here, target), 0) + 1
            for i in visits:
                if i < here and (i, target) in counts and _can_come_last(counts, start, i, target):
                    _take_one(counts, (here, target))
                    break
            else:
                visits[target] = visits.get(target, 0) + 1
                yield Skeleton(counts.copy(), visits.copy(), target, len(stack))
                stack.append((target, iter(graph[target] if len(stack) < longest else ())))
                break
        else:
            stack.pop()
            if stack:
                _take_one(counts, (stack[-1][0], here))
                _take_one(visits, here)


def _take_one(counter: dict[Any, int], key: Any) -> None:
    if counter[key] > 1:
        counter[key] -= 1
    else:
        del counter[key]


def _can_come_last(counts: dict[tuple[int, int], int], start: int, source: int, end: int) -> bool:
    """Return whether the end, which has other arrivals, stays in reach without one jump source → end."""
    if counts[source, end] > 1 or end == start:
        return True
    seen, size = {start}, 0
    while size < len(seen) and end not in seen:
        size = len(seen)
        seen.update([j for i, j in counts if i in seen and (i, j) != (source, end)])
    return end in seen


def estimated_count(graph: Graph, starts: Sequence[int], n: int) -> int:
    """Return a bound on the count matrices of a Θ_T sum. A successor comes once for each channel."""
    states = reachable(graph, starts, n)
    jumps = sum(len(graph[i]) for i in states)
    # Kirchhoff's law fixes the counts on a spanning tree. A sum with stays also has a fixed total.
    free = max(jumps - len(states) + 1 - all(i in graph[i] for i in states), 0)
    bound = len(starts) * len(states) * comb(n + free, free)
    walks, total = dict.fromkeys(starts, 1), 0
    for _ in range(n):
        longer: Counter[int] = Counter()
        for i, number in walks.items():
            for j in graph[i]:
                longer[j] += number
        walks, total = longer, sum(longer.values())
        if total >= bound or n > 300:
            return bound
    return max(total, len(starts))
