"""The probabilities of the lowest totals of a count that never falls, from a power series in balls.

All the coefficients are positive, so each keeps its relative precision. This serves where the contour
integral does badly: on a reducible chain, the tilted law may be spread over all of 0…n.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, arb_poly, ctx

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.powers import squares, times_power
from exactld.limit import limits
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, start_balls

__all__ = ["lowest_probabilities"]


def lowest_probabilities(
    graph: MarkedGraph, steps: int, whole: Callable[[Increment], int], length: int
) -> list[arb]:
    """Return those of the totals 0, 1, …, length - 1. ``whole`` gives the value of an increment."""
    work = len(graph.states) ** 3 * steps.bit_length() * (10 + 10 * length)
    limits.check("operations", work, "This probability")
    states, zero = range(len(graph.states)), arb_poly([])

    def monomial(increment: Increment) -> arb_poly:
        return arb_poly([1]).left_shift(min(whole(increment), length))

    def times(row: list[arb_poly], matrix: list[list[arb_poly]]) -> list[arb_poly]:
        return [sum((row[k] * matrix[k][j] for k in states), zero).truncate(length) for j in states]

    with working_precision(ctx.prec + steps.bit_length()):
        block, start = [[zero for _ in states] for _ in states], start_balls(graph, monomial)
        for edge in graph.edges():
            block[edge.source][edge.target] += monomial(edge.increment) * ball(edge.weight)
        law = [start.get(i, zero) for i in states]
        blocks = squares(block, steps, lambda own: [times(row, own) for row in own])
        total = sum(times_power(law, blocks, steps, times), zero)
        return [total[k] for k in range(length)]
