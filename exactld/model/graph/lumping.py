"""Merging the states that the counts cannot tell apart.

Two states may share a block if, for every block and every increment, they have the same total weight into
that block with that increment. The coarsest such partition is found by refinement, never splitting by the
largest piece of a block, in O(E log N) steps (Valmari and Franceschinis, TACAS 2010).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from gmpy2 import mpq
from sympy import Add, Expr, S

from exactld.algebra.fields.field import Field
from exactld.model.graph.columns import Column
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.marked import Edge, MarkedGraph, Row

__all__ = ["blocks_of", "lumped_if_it_pays", "merged_on_entry", "quotient"]

# Smaller graphs are quick anyway, and their formulas read best in their own states.
_FEWEST_STATES = 9
# On larger ones the search would delay a refusal by seconds.
_MOST_EDGES = 200_000


def lumped_if_it_pays(graph: MarkedGraph, part: str = "total") -> MarkedGraph:
    """Return a graph on which the walks of ``part`` have the same law, and perhaps fewer states."""
    if len(graph.targets) > _MOST_EDGES or not graph.weights.known or len(graph.in_reach) < _FEWEST_STATES:
        return graph
    reached = graph.restricted(graph.in_reach)
    blocks = blocks_of(reached, part)
    return quotient(reached, blocks) if len(blocks) < len(reached.states) else graph


def blocks_of(graph: MarkedGraph, part: str = "total") -> list[list[int]]:
    """Return the coarsest partition that keeps the law of the counts, with the walk's end and its part."""
    homes = set() if part == "total" else {graph.origins[i] for i in graph.start}
    kinds: dict[Hashable, set[int]] = defaultdict(set)
    for i, origin in enumerate(graph.origins):
        at_start = graph.start_increments.get(i, NOTHING) if i in graph.start else NOTHING
        is_end = graph.ends is None or i in graph.ends
        home, is_stop = origin if origin in homes else None, i in (graph.stops or ())
        kinds[graph.dwell.codes[i], at_start, is_end, is_stop, home].add(i)
    blocks = _refined(list(kinds.values()), *_arrivals(graph.by_outcome()))
    return sorted(map(sorted, blocks))


Arrivals = list[list[tuple[int, int, Any]]]
"""For each state, the (source, kind of increment, exact weight) of the edges into it."""


def _arrivals(graph: MarkedGraph) -> tuple[Arrivals, Callable[[Any], Hashable]]:
    """Return the weighted arrivals at each state, and the function that makes a sum of weights hashable."""
    weights = {*graph.weights.distinct, *graph.waits}
    is_rational = all(weight.is_Rational for weight in weights)
    exact: Callable[[Expr], Any] = (lambda w: mpq(w.p, w.q)) if is_rational else Field(weights)
    numbers = [exact(weight) for weight in graph.weights.distinct]
    silent, *kinds = Column.of(increment.law_key for increment in (NOTHING, *graph.increments.distinct)).codes
    arrivals: Arrivals = [[] for _ in graph.states]
    for i, j, weight, increment in zip(
        graph.sources, graph.targets, graph.weights.codes, graph.increments.codes, strict=True
    ):
        arrivals[j].append((i, kinds[increment], numbers[weight]))
    # With the waits among them, jumps inside a block that count nothing cancel, as they should.
    for i, wait in enumerate(graph.waits):
        arrivals[i].append((i, silent, exact(wait)))
    return arrivals, (lambda total: total) if is_rational else repr


def _refined(
    blocks: list[set[int]], arrivals: Arrivals, hashable: Callable[[Any], Hashable]
) -> list[set[int]]:
    block_of = {i: number for number, block in enumerate(blocks) for i in block}
    splitters = dict.fromkeys(range(len(blocks)))
    while splitters and len(blocks) < len(arrivals):
        sums: dict[int, dict[int, Any]] = defaultdict(dict)
        for target in blocks[splitters.popitem()[0]]:
            for source, kind, weight in arrivals[target]:
                own = sums[source]
                own[kind] = own[kind] + weight if kind in own else weight
        pieces: dict[int, dict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
        for source, own in sums.items():
            if signature := frozenset((kind, hashable(total)) for kind, total in own.items() if total):
                pieces[block_of[source]][signature].add(source)
        for old, by_signature in pieces.items():
            leaving = sorted(by_signature.values(), key=len)
            if sum(map(len, leaving)) == len(blocks[old]):
                leaving.pop()  # one piece keeps the block's number
            numbers = [old]
            for piece in leaving:
                blocks[old] -= piece
                block_of.update(dict.fromkeys(piece, len(blocks)))
                numbers.append(len(blocks))
                blocks.append(piece)
            if old not in splitters:  # the sums into the largest piece follow from the others
                numbers.remove(max(numbers, key=lambda number: len(blocks[number])))
            splitters.update(dict.fromkeys(numbers))
    return blocks


def quotient(graph: MarkedGraph, blocks: Sequence[Sequence[int]]) -> MarkedGraph:
    """Return the graph with a state for each block. Parallel edges that count differently get numbers."""
    block_of = {i: number for number, block in enumerate(blocks) for i in block}
    # A start state stands for its block if there is one, since only it has the right start increment.
    kept = [next((i for i in block if i in graph.start), block[0]) for block in blocks]
    edges = []
    for source, state in enumerate(kept):
        weights: dict[int, dict[Any, list[Expr]]] = defaultdict(lambda: defaultdict(list))
        for edge in graph.edges([state]):
            if edge.increment or not graph.is_wait(source, block_of[edge.target]):
                weights[block_of[edge.target]][edge.increment].append(edge.weight)
        for target, by_increment in weights.items():
            needs_name = len(by_increment) > 1 or graph.is_wait(source, target)
            for number, (increment, parts) in enumerate(by_increment.items()):
                edges.append(Edge(source, target, number if needs_name else None, Add(*parts), increment))
    start: Row = {}
    for state, weight in graph.start.items():
        start[block_of[state]] = start.get(block_of[state], S.Zero) + weight
    return graph.on_states(kept, edges, dict(sorted(start.items())))


def merged_on_entry(graph: MarkedGraph) -> MarkedGraph:
    """Return the graph with states made one if every way into them, the start too, picks them by one law.

    The pick can then wait for the next jump, as the side of a coin can.
    """
    field = Field([*graph.weights.distinct, *graph.start.values()])
    columns: list[dict[Any, Any]] = [defaultdict(lambda: field.zero) for _ in graph.states]
    for state, weight in graph.start.items():
        columns[state][None, graph.start_increments.get(state, NOTHING)] += field(weight)
    for edge in graph.edges():
        columns[edge.target][edge.source, edge.increment] += field(edge.weight)
    groups: dict[Any, dict[int, Any]] = defaultdict(dict)
    for state, column in enumerate(columns):
        scale = column[min(column, key=str)]
        shape = frozenset((way, repr(weight / scale)) for way, weight in column.items())
        groups[shape, graph.ends is None or state in graph.ends][state] = scale
    shares = {
        i: scale / sum(group.values(), field.zero) for group in groups.values() for i, scale in group.items()
    }
    if len(groups) == len(columns) or not all(share.den.is_constant() for share in shares.values()):
        return graph
    block_of = {state: number for number, group in enumerate(groups.values()) for state in group}
    weights: dict[tuple[int, int, Any], Any] = defaultdict(lambda: field.zero)
    for edge in graph.edges():
        weights[block_of[edge.source], block_of[edge.target], edge.increment] += shares[edge.source] * field(
            edge.weight
        )
    edges = (
        Edge(i, j, k, field.to_sympy(w), counted) for k, ((i, j, counted), w) in enumerate(weights.items())
    )
    kept = [next(iter(group)) for group in groups.values()]
    start = {
        k: field.to_sympy(field(graph.start[i]) / shares[i]) for k, i in enumerate(kept) if i in graph.start
    }
    return graph.on_states(kept, edges, start)
