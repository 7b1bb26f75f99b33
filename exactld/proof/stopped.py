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
from exactld.model.graph.clock import CONTINUOUS, DISCRETE
from exactld.model.graph.marked import Row
from exactld.model.observable import Observable
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix, Products
from exactld.proof.prove import prove
from exactld.proof.report import Check, clause, every, proof_check, skipped
from exactld.proof.result import Proof
from exactld.proof.transfer import difference_found, transfer_proof
from exactld.reference import BeyondReference

__all__ = ["first_step_check", "stopped_checks"]

_SCOPE = "walks of every length"


def stopped_checks(plain: PlainMatrix) -> Iterator[Check]:
    """Yield the exact checks of the MGF, the moments and the law at the stop."""
    with held_warnings():
        formula = where_defined(mgf(plain.obs, oo, plain.tilts).doit(deep=False))
    yield (first := first_step_check(plain, formula))
    yield _moment_check(plain.obs, plain.tilts, formula)
    if first.status != "undecided":
        yield _law_check(plain)


def first_step_check(plain: PlainMatrix, formula: Expr) -> Check:
    """Return the check that the MGF from each state is the mean of those one jump on."""
    statement = "transfer check: the MGF solves the first-step equations of the plain matrix"
    try:
        proofs = list(_first_step_failures(plain, formula))
    except BeyondReference as obstacle:
        proofs = [Proof("undecided", clause(obstacle))]
    return proof_check("transfer (stop)", statement, _SCOPE, proofs)


def _first_step_failures(plain: PlainMatrix, formula: Expr) -> Iterator[Proof]:
    """Solve the equations by Gauss's elimination, with no lumping, and yield any difference."""
    walk, rows, start = plain.walk, plain.rows, plain.start(plain.walk.starts)
    counting = {step.source for step in walk.steps if any(step.amounts)}
    counting.update(i for i in rows if any(walk.per_time[i]))
    resting = set(rows) - walk.leading_to(counting)
    running = sorted(walk.leading_to(resting) - resting)
    if len(resting) + len(running) < len(rows) and not limit_walk(plain.obs, None).endless_class:
        yield Proof("undecided", "the count goes on changing in a closed class")
        return
    field = Field.of_formulas([formula, *Products(rows, [(start, {})], plain.clock).entries])
    system = [
        [plain.clock.row_sum * (i == j) - field(rows[i].get(j, S.Zero)) for j in running] for i in running
    ]
    exits = [sum((field(w) for j, w in rows[i].items() if j in resting), field.zero) for i in running]
    onward = dict.fromkeys(resting, field.one)
    onward.update(zip(running, solve(system, exits) if running else [], strict=True))
    if gap := field(formula) - sum(
        (field(w) * onward[i] for i, w in start.items() if i in onward), field.zero
    ):
        yield difference_found(field, gap, "exactly", {})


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


def _law_check(plain: PlainMatrix) -> Check:
    name, statement = (
        "transfer (law)",
        "transfer check: the law is the weight of the walks that stop just then",
    )
    obs, walk = plain.obs, plain.walk
    unit = limit_walk(obs, None).time_unit
    if unit is None or unit[0] != (0, 1) or obs.is_joint:
        return skipped(name, statement, "the count is not the time itself")
    letter, law_of_time = _LAWS_OF_TIME[plain.clock]
    variable: Symbol = unused_symbol(Tuple(*obs.parameters), letter)
    stopped = {i for i, now in enumerate(walk.situations) if now.stopped_by}
    untilted = PlainMatrix(obs, [S.Zero], walk)
    rows = {i: {} if i in stopped else row for i, row in untilted.rows.items()}
    with held_warnings():
        formula, ends = law_of_time(obs, variable, rows, stopped)
    proof = transfer_proof(
        formula, variable, Products(rows, [(untilted.start(walk.starts), ends)], plain.clock)
    )
    return proof_check(name, statement, every(variable), [proof])


def _masses(obs: Observable, k: Symbol, rows: dict[int, Row], stopped: set[int]) -> tuple[Expr, Row]:
    """Return the law of a number of jumps, and the column that ends its plain products."""
    return probability(obs, k, oo), dict.fromkeys(stopped, S.One)


def _densities(obs: Observable, x: Symbol, rows: dict[int, Row], stopped: set[int]) -> tuple[Expr, Row]:
    """Return the density of a time, and the rates of stopping, which end its plain products."""
    rates = {i: Add(*(w for j, w in row.items() if j in stopped)) for i, row in rows.items()}
    return density(obs, x, oo).value, rates


_LAWS_OF_TIME = {DISCRETE: ("k", _masses), CONTINUOUS: ("x", _densities)}
