"""The tilted matrix W of a marked graph: W_ij sums weight·E[exp(s·f)] over the edges from i to j.

A wait adds to the diagonal its own weight, and s times what a unit of time counts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from sympy import Add, And, Expr, ImmutableMatrix, ImmutableSparseMatrix, Mul, Piecewise, S, log
from sympy.logic.boolalg import Boolean

from exactld.algebra.fields.logarithms import independent_logarithms
from exactld.algebra.sequences.series import Index, index_factorial
from exactld.errors import InputError
from exactld.model.graph.increments import Increment
from exactld.model.graph.laws import random_variables
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.progress import with_progress

__all__ = [
    "Factor",
    "as_matrix",
    "convergence",
    "plain_rows",
    "taylor_rows",
    "tilted_edges",
    "tilted_rows",
    "where_convergent",
    "with_independent_logarithms",
]

Factor = Callable[[Increment], Expr]
"""What an increment multiplies its edge's weight by."""


def tilted_edges(
    graph: MarkedGraph, states: Sequence[int], factor: Factor
) -> Iterator[tuple[int, int, int, Expr]]:
    """Yield (row, column, edge, weight times factor) for the edges among ``states``, renumbered from 0."""
    position = {state: k for k, state in enumerate(states)}
    targets, weights, increments = graph.targets, graph.weights, graph.increments
    factor_of = cache(lambda code: factor(increments.distinct[code]))
    products: dict[tuple[int, int], Expr] = {}
    for row, state in enumerate(with_progress(states, "Weights")):
        for edge in graph.leaving(state):
            if targets[edge] in position:
                codes = weights.codes[edge], increments.codes[edge]
                if codes not in products:
                    scale = factor_of(codes[1])
                    products[codes] = weights[edge] if scale is S.One else weights[edge] * scale
                yield row, position[targets[edge]], edge, products[codes]


def _rows(
    graph: MarkedGraph, states: Sequence[int], factor: Factor, wait: Callable[[int], Expr]
) -> list[Row]:
    rows: list[Row] = [{} for _ in states]
    for i, j, _, weight in tilted_edges(graph, states, factor):
        rows[i][j] = rows[i][j] + weight if j in rows[i] else weight
    for i, state in enumerate(states if graph.waits else ()):
        rows[i] = dict(sorted({**rows[i], i: rows[i].get(i, S.Zero) + wait(state)}.items()))
    return rows


def tilted_rows(
    graph: MarkedGraph, tilts: Sequence[Expr], states: Sequence[int], factor: Factor | None = None
) -> list[Row]:
    """Return W among ``states``. ``factor`` may stand in for the MGF of an increment."""
    return _rows(
        graph,
        states,
        factor or (lambda increment: increment.mgf(tilts)),
        lambda state: graph.waits[state] + graph.dwell[state].dot(tilts),
    )


def plain_rows(graph: MarkedGraph, states: Sequence[int]) -> list[Row]:
    """Return the transition matrix, or the generator, among ``states``."""
    return _rows(graph, states, lambda _: S.One, graph.waits.__getitem__)


def taylor_rows(graph: MarkedGraph, index: Index, states: Sequence[int]) -> list[Row]:
    """Return the coefficient of s^index in W, for an index that is not zero."""
    rows = _rows(
        graph,
        states,
        lambda increment: increment.moment(index) / index_factorial(index),
        lambda state: graph.dwell[state].moment(index) if sum(index) == 1 else S.Zero,
    )
    return [{j: entry for j, entry in row.items() if entry != 0} for row in rows]


def as_matrix(rows: Sequence[Row]) -> ImmutableMatrix:
    entries = {(i, j): entry for i, row in enumerate(rows) for j, entry in row.items()}
    return ImmutableMatrix(ImmutableSparseMatrix(len(rows), len(rows), entries))


def convergence(graph: MarkedGraph, tilts: Sequence[Expr]) -> Boolean:
    """Return the condition on s under which every random value in reach has an MGF. Raise if it fails."""
    if not any(increment.variables for increment in _counted(graph)):
        return S.true
    conditions, at_start = [], (own for i, own in graph.start_increments.items() if i in graph.start)
    for increment in (*graph.increments_from(graph.in_reach), *at_start):
        conditions.append(increment.converges(tilts))
        if conditions[-1] is S.false:
            raise InputError(
                f"The value {increment[0][1]} has no finite MGF at s = {', '.join(map(str, tilts))}, so "
                "neither has the total. Take s closer to 0, or leave it a symbol to see the range."
            )
    return And(*conditions)


def where_convergent(formula: Expr, condition: Boolean) -> Expr:
    """Return the formula, undefined beyond ``condition``, where it would give finite and wrong values."""
    return formula if condition is S.true else Piecewise((formula, condition))


def with_independent_logarithms(graph: MarkedGraph) -> MarkedGraph:
    """Return the graph with its values written in logarithms that have no relation among them."""
    amounts = sorted((pair for kind in _counted(graph) for pair in kind), key=lambda pair: pair[0])
    # f is real, so a logarithm that stands in it as a factor of a term has a positive argument.
    arguments = [
        factor.args[0]
        for _, amount in amounts
        for term in Add.make_args(amount)
        for factor in Mul.make_args(term)
        if isinstance(factor, log) and not random_variables(factor)
    ]
    if not arguments:
        return graph
    rewritten = independent_logarithms(arguments)
    return graph.mapped(lambda increment: increment.map(lambda amount: amount.xreplace(rewritten)))


def _counted(graph: MarkedGraph) -> Iterable[Increment]:
    return *graph.increments.distinct, *graph.dwell.distinct, *graph.start_increments.values()
