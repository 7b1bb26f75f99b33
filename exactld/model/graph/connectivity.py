"""Reach, classes and periods. Here a graph is only a sequence of each state's successors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from math import gcd
from typing import Any

__all__ = [
    "Graph",
    "classes",
    "classes_of_arrays",
    "classes_with_cycles",
    "depths",
    "has_real_spectrum",
    "is_closed",
    "leading_to",
    "period",
    "reachable",
    "spanning_tree",
]

Graph = Sequence[Collection[int]]

_MOST_STEPS_IN_SEARCHES = 100_000


def reachable(graph: Graph, sources: Iterable[int], within: int | None = None) -> list[int]:
    """Return the states that the sources reach, in at most ``within`` jumps if that is given."""
    seen = set(sources)
    frontier, steps = set(seen), 0
    while frontier and steps != within:
        frontier = set().union(*(graph[i] for i in frontier)) - seen
        seen |= frontier
        steps += 1
    return sorted(seen)


def leading_to(graph: Graph, targets: Iterable[int], states: Iterable[int]) -> list[int]:
    """Return those of ``states``, which hold the targets, from which a walk among them reaches a target."""
    sources: list[list[int]] = [[] for _ in graph]
    for source in states:
        for target in graph[source]:
            sources[target].append(source)
    return reachable(sources, targets)


def classes(graph: Graph, states: Iterable[int]) -> list[list[int]]:
    """Return the communicating classes among ``states``, which no jump may leave."""
    states = sorted(states)
    found: list[list[int]] = []
    left, edges = states, sum(len(graph[i]) for i in states)
    while left and (not found or len(found) * (edges + len(graph)) < _MOST_STEPS_IN_SEARCHES):
        part = set(reachable(graph, left[:1])).intersection(leading_to(graph, left[:1], states))
        found.append(sorted(part))
        left = [i for i in left if i not in part]
    if not left:
        return found
    import networkx  # only now: importing it takes longer than most whole jobs

    digraph = networkx.DiGraph({i: list(graph[i]) for i in states})
    return sorted(map(sorted, networkx.strongly_connected_components(digraph)))


def classes_of_arrays(offsets: Any, targets: Any) -> list[list[int]]:
    """Return the communicating classes of a large graph that is given as compressed rows."""
    import numpy
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    size, columns = len(offsets) - 1, numpy.array(targets, "intc")
    matrix = csr_array((numpy.ones(len(columns)), columns, numpy.array(offsets, "intc")), shape=(size, size))
    matrix.sum_duplicates()
    labels = connected_components(matrix, connection="strong")[1]
    order = numpy.argsort(labels, kind="stable")
    return sorted(part.tolist() for part in numpy.split(order, numpy.cumsum(numpy.bincount(labels))[:-1]))


def is_closed(graph: Graph, part: Collection[int]) -> bool:
    return set(part).issuperset(j for i in part for j in graph[i])


def has_real_spectrum(graph: Graph, states: Collection[int]) -> bool:
    """Return whether all positive weights give real eigenvalues, as they do if each class is a tree."""
    return len(states) <= 2 or all(
        len({frozenset((i, j)) for i in part for j in graph[i] if j != i and j in part}) == len(part) - 1
        for part in classes(graph, states)
    )


def classes_with_cycles(graph: Graph, states: Iterable[int]) -> list[list[int]]:
    """Return the classes that hold a cycle, closed or transient. Only there can a walk stay for ever."""
    return [part for part in classes(graph, states) if len(part) > 1 or part[0] in graph[part[0]]]


def spanning_tree(graph: Graph, part: Sequence[int]) -> list[tuple[int, int]]:
    """Return jumps that reach every state of a class from its first, each after the one it continues."""
    missing, order, tree = set(part[1:]), [part[0]], []
    for i in order:
        for j in graph[i]:
            if j in missing:
                missing.remove(j)
                order.append(j)
                tree.append((i, j))
    return tree


def depths(graph: Graph, part: Sequence[int]) -> dict[int, int]:
    """Return the fewest jumps from the first state of a class to each."""
    depth = {part[0]: 0}
    for i, j in spanning_tree(graph, part):
        depth[j] = depth[i] + 1
    return depth


def period(graph: Graph, part: Sequence[int]) -> int:
    """Return the greatest common divisor of the lengths of the cycles in a class."""
    depth = depths(graph, part)
    return gcd(*(depth[i] + 1 - depth[j] for i in part for j in graph[i] if j in depth))
