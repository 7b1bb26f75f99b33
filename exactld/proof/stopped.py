"""Checks of a count that runs to its stop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Add, Expr, S, Symbol, Tuple, oo

from exactld.absorbing.limit_walk import limit_walk
from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.errors import held_warnings
from exactld.expectations.mgf import mgf
from exactld.expectations.moments import moment
from exactld.laws.density import density
from exactld.laws.tails import probability
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.marked import MarkedGraph
from exactld.model.observable import Observable, graph_of
from exactld.model.stationary import closed_in_reach
from exactld.proof.identities.sides import where_defined
from exactld.proof.prove import prove
from exactld.proof.report import Check, proof_check, skipped
from exactld.proof.result import Proof
from exactld.proof.transfer import Products, difference_found, plain_matrix, plain_start, transfer_proof

__all__ = ["first_step_check", "stopped_checks"]

_SCOPE = "walks of every length"


def stopped_checks(obs: Observable, tilts: Sequence[Expr]) -> Iterator[Check]:
    with held_warnings():
        formula = where_defined(mgf(obs, oo, tilts).doit(deep=False))
    yield first_step_check(obs, tilts, formula)
    yield _moment_check(obs, tilts, formula)
    yield _law_check(obs)


def _running(graph: MarkedGraph, sinks: set[int]) -> list[int]:
    return [i for i in leading_to(graph.successors, sinks, graph.in_reach) if i not in sinks]


def first_step_check(obs: Observable, tilts: Sequence[Expr], formula: Expr) -> Check:
    """Return the check that the MGF from each state is the mean of those one jump on.

    Gauss's elimination solves those equations, with no lumping.
    """
    name, graph = "transfer (stop)", graph_of(obs)
    statement = "transfer check: the MGF solves the first-step equations of the plain matrix"
    closed = [part for part in closed_in_reach(graph) if not any(graph.counted_within(part))]
    if len(closed) < len(closed_in_reach(graph)) and not limit_walk(obs, None).endless_class:
        return Check(name, statement, _SCOPE, "undecided", "the count goes on changing in a closed class")
    sinks = {i for part in closed for i in part}
    running, rows, start = (
        _running(graph, sinks),
        plain_matrix(graph, tilts, obs.is_continuous),
        plain_start(graph, tilts),
    )
    field = Field.of_formulas([formula, *Products(rows, [(start, {})], False).entries])
    system = [
        [int(i == j and not obs.is_continuous) - field(rows[i].get(j, S.Zero)) for j in running]
        for i in running
    ]
    exits = [sum((field(w) for j, w in rows[i].items() if j in sinks), field.zero) for i in running]
    onward = dict.fromkeys(sinks, field.one) | dict(
        zip(running, solve(system, exits) if running else [], strict=True)
    )
    gap = field(formula) - sum((field(w) * onward[i] for i, w in start.items() if i in onward), field.zero)
    return proof_check(name, statement, _SCOPE, [difference_found(field, gap, "exactly", {})] if gap else [])


def _moment_check(obs: Observable, tilts: Sequence[Expr], formula: Expr) -> Check:
    name, statement = "moments", "the first two moments are the derivatives of the MGF at s = 0"
    if limit_walk(obs, None).endless_class:
        return skipped(name, statement, "the walk may never stop, so the moments are infinite")
    if not all(tilt.is_Symbol for tilt in tilts):
        return skipped(name, statement, "s is given a value")

    def proofs() -> Iterator[Proof]:
        for count, tilt in enumerate(tilts):
            alone = formula.xreplace({other: S.Zero for other in tilts if other != tilt})
            for order in range(3):
                given = moment(obs, [order * (k == count) for k in range(len(tilts))], oo).doit(deep=False)
                at_zero = alone.diff(tilt, order, simplify=False).xreplace({tilt: S.Zero})
                is_defined = not at_zero.has(S.NaN, S.ComplexInfinity)
                yield prove(
                    at_zero if is_defined else alone.diff(tilt, order, simplify=False).limit(tilt, 0), given
                )

    return proof_check(name, statement, "orders 0 to 2", proofs())


def _law_check(obs: Observable) -> Check:
    name, statement = (
        "transfer (law)",
        "transfer check: the law is the weight of the walks that stop just then",
    )
    graph, tick = graph_of(obs), limit_walk(obs, None).time_unit
    if tick is None or tick[0] != (0, 1) or obs.is_joint:
        return skipped(name, statement, "the count is not the time itself")
    sinks = set(graph.stops or ()).intersection(graph.in_reach)
    running, rows = _running(graph, sinks), plain_matrix(graph, [S.Zero], obs.is_continuous)
    variable: Symbol = unused_symbol(Tuple(*obs.parameters), "x" if obs.is_continuous else "k")
    kept = set(running) if obs.is_continuous else {*running, *sinks}
    block = {i: {j: w for j, w in rows[i].items() if j in kept and i not in sinks} for i in kept}
    start = {i: p for i, p in graph.start.items() if i in kept}
    with held_warnings():
        if obs.is_continuous:
            formula = density(obs, variable, oo).value
            ends = {i: Add(*(w for j, w in rows[i].items() if j in sinks)) for i in running}
        else:
            formula, ends = probability(obs, variable, oo), dict.fromkeys(sinks, S.One)
    proof = transfer_proof(formula, variable, Products(block, [(start, ends)], obs.is_continuous))
    return proof_check(name, statement, f"every {variable} ≥ 0", [proof])
