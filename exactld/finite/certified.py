"""Balls round Z_n(s), its transform and its Taylor coefficients, from a matrix of balls."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from flint import arb
from sympy import Expr

from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.sequences.series import Index, indices_up_to, splits
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import BallRows, ball, ball_rows, start_balls, tilt_factor

__all__ = ["series_balls", "transform_ball", "weight_ball"]


def weight_ball(graph: MarkedGraph, duration: Expr, tilts: Sequence[Expr], part: str) -> Any:
    """Return a ball round Z_n(s), for one part of the walks."""
    return _between_ends(
        graph,
        graph.within(duration),
        tilts,
        part,
        lambda rows, ends: graph.clock.evolve(rows, duration, ends),
    )


def transform_ball(graph: MarkedGraph, z: Expr, tilts: Sequence[Expr], part: str) -> Any:
    """Return a ball round the transform of Z over all durations. It is not finite if a pivot may be 0."""
    shift, scale = map(ball, graph.clock.pencil(z))

    def solved(rows: BallRows, ends: list[arb]) -> list[Any]:
        scaled = {i: {j: scale * weight for j, weight in row.items()} for i, row in enumerate(rows)}
        return Elimination(scaled, shift).solve(ends)

    return _between_ends(graph, graph.in_reach, tilts, part, solved)


def _between_ends(
    graph: MarkedGraph,
    states: list[int],
    tilts: Sequence[Expr],
    part: str,
    onward: Callable[[BallRows, list[arb]], list[Any]],
) -> Any:
    """Return the weight from the start, given the function for that from each state to some marked ends."""
    balls, position = list(map(ball, tilts)), {state: k for k, state in enumerate(states)}
    by_ends: dict[frozenset[int], dict[int, Any]] = defaultdict(dict)
    for start, weight in start_balls(graph, partial(tilt_factor, tilts=balls)).items():
        by_ends[frozenset(graph.allowed_ends(start, part, states))][position[start]] = weight
    rows, total = ball_rows(graph, balls, states), arb(0)
    for ends, starts in by_ends.items():
        vector = onward(rows, [arb(int(state in ends)) for state in states])
        total += sum(weight * vector[start] for start, weight in starts.items())
    return total


def series_balls(graph: MarkedGraph, duration: Expr, top: Index) -> dict[Index, Any]:
    """Return the Taylor coefficients of Z_n(s), which are blocks of the power of one triangular matrix."""
    orders, zero, states = indices_up_to(top), [arb(0)] * len(top), graph.within(duration)
    size, position = len(states), {state: k for k, state in enumerate(states)}
    parts = {order: ball_rows(graph, zero, states, order) for order in orders}
    shares = {order: [(orders[0], order), *splits(order)] for order in orders}
    rows = [
        {
            orders.index(rest) * size + j: w
            for first, rest in shares[order]
            for j, w in parts[first][i].items()
        }
        for order in orders
        for i in range(size)
    ]
    ends = [arb(int(graph.ends is None or state in graph.ends)) for state in states]
    onward = graph.clock.evolve(rows, duration, [*ends, *[arb(0)] * (len(rows) - size)])
    starts = {order: start_balls(graph, partial(tilt_factor, tilts=zero, index=order)) for order in orders}
    return {
        order: sum(
            weight * onward[orders.index(rest) * size + position[start]]
            for first, rest in shares[order]
            for start, weight in starts[first].items()
        )
        for order in orders
    }
