"""The tilted matrix of a marked graph in balls, for the certified engine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any

from flint import acb, arb, ctx, fmpq
from sympy import Expr

from exactld.algebra.numeric.balls import Evaluator, refine
from exactld.algebra.sequences.series import Index, index_factorial
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.progress import with_progress

__all__ = ["BallRows", "ball", "ball_rows", "exponent", "start_balls", "tilt_factor"]

BallRows = list[dict[int, Any]]


def ball(number: Expr) -> Any:
    """Return a number at the working precision: an arb if it is real, and otherwise an acb."""
    if number.is_Rational:
        return arb(fmpq(number.p, number.q))
    value = Evaluator()(number)
    if value.rel_accuracy_bits() < ctx.prec // 2:  # as in log(1 + 10⁻²⁰), the affinity near equilibrium
        value = refine(lambda: Evaluator()(number), ctx.prec)
    return value.real if value.imag.is_zero() or not value.is_finite() or number.is_real else value


def exponent(increment: Increment, tilts: Sequence[Any]) -> Any:
    return sum((tilts[count] * ball(amount) for count, amount in increment), arb(0))


def tilt_factor(increment: Increment, tilts: Sequence[Any], index: Index = ()) -> Any:
    """Return E[exp(s·f)], or its Taylor coefficient at ``index``. It is not finite where it diverges."""
    if not increment.variables:
        powers = (ball(increment.amount(count)) ** order for count, order in enumerate(index) if order)
        return prod(powers, start=exponent(increment, tilts).exp()) / index_factorial(index)
    if all(tilt.is_zero() for tilt in tilts):
        return ball(increment.moment(index)) / index_factorial(index)
    value = acb(0)
    for probability, outcome in increment.outcomes:
        fixed, draws = outcome.parts
        tilted = [(law, acb(exponent(scale, tilts))) for law, scale in draws]
        weight = ball(probability) * exponent(fixed, tilts).exp() / index_factorial(index)
        for orders, coefficient in outcome.power_terms(index):
            moments = (law.tilted_moment(k, tilt) for (law, tilt), k in zip(tilted, orders, strict=True))
            value += prod(moments, start=weight * ball(coefficient))
    return value if any(isinstance(tilt, acb) for tilt in tilts) else value.real


def ball_rows(
    graph: MarkedGraph,
    tilts: Sequence[Any],
    states: Sequence[int],
    index: Index = (),
) -> BallRows:
    """Return W among ``states``, renumbered from 0; or with ``index`` one of its Taylor coefficients."""
    position = {state: k for k, state in enumerate(states)}
    weights, increments, targets = graph.weights, graph.increments, graph.targets
    weight_of = cache(lambda code: ball(weights.distinct[code]))
    factor_of = cache(lambda code: tilt_factor(increments.distinct[code], tilts, index))
    rows: BallRows = []
    for state in with_progress(states, "Tilted matrix"):
        row: dict[int, Any] = {}
        edges = graph.leaving(state)
        if graph.waits and not any(index):
            escape = sum((weight_of(weights.codes[edge]) for edge in edges), arb(0))
            row[len(rows)] = exponent(graph.dwell[state], tilts) - escape
        elif graph.waits and sum(index) == 1:
            row[len(rows)] = ball(graph.dwell[state].amount(index.index(1)))
        for edge in edges:
            j, scale = position.get(targets[edge]), factor_of(increments.codes[edge])
            if j is not None and not scale.is_zero():
                entry = weight_of(weights.codes[edge]) * scale
                row[j] = row[j] + entry if j in row else entry
        rows.append(row)
    return rows


def start_balls(graph: MarkedGraph, factor: Callable[[Increment], Any]) -> dict[int, Any]:
    return {i: ball(p) * factor(graph.start_increments.get(i, NOTHING)) for i, p in graph.start.items()}
