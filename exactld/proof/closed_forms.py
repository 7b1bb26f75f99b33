"""Checks of the closed forms: against plain products, against each other, and against the Θ_T sums."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice

import sympy
from sympy import Expr, Integer, Symbol, Tuple

from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.fields.field import Field
from exactld.expectations.mgf import mgf
from exactld.expectations.transforms import generating_function, laplace_transform
from exactld.finite.count_matrices import estimated_count
from exactld.finite.methods.transfer import transfer
from exactld.finite.walks import Walks
from exactld.model.graph.clock import CONTINUOUS, DISCRETE, Clock
from exactld.model.graph.marked import MarkedGraph
from exactld.model.input.types import Part
from exactld.model.observable import Observable, graph_of
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix, Products
from exactld.proof.prove import prove
from exactld.proof.report import Check, NotApplicable, attempted, clause, every, proof_check, skipped
from exactld.proof.result import Proof
from exactld.proof.transfer import difference_found, transfer_proof
from exactld.reference import BeyondReference

__all__ = ["TRANSFORMS", "ClosedFormChecks", "prove_for", "transfer_check"]

PARTS: tuple[Part, ...] = ("cycles", "paths", "total")
TRANSFORMS: dict[Clock, Callable[..., Expr]] = {DISCRETE: generating_function, CONTINUOUS: laplace_transform}
# By default the Θ_T sums go on while they stay within these, so that a report takes seconds.
_COUNT_MATRICES = 20_000
_TERMS = 5_000


def prove_for(obs: Observable, lhs: Expr, rhs: Expr | int, n: Symbol) -> Proof:
    """Return the result of ``prove`` in the chain's kind of time, whatever its symbol is called."""
    if graph_of(obs).clock.steps(Integer(1)) is None:
        return prove(lhs, rhs, t=n)
    return prove(lhs, rhs, Symbol("t", integer=True) if str(n) == "t" else n)


def transfer_check(plain: PlainMatrix, n: Symbol, part: str, formula: Expr) -> Check:
    """Return the check of one part of the MGF against plain products. It is never skipped."""
    statement = f"transfer check: closed form = plain vector-times-matrix products, for the {part}"
    try:
        proof = transfer_proof(formula, n, plain.products(part))
    except BeyondReference as obstacle:
        proof = Proof("undecided", clause(obstacle))
    return proof_check(f"transfer ({part})", statement, every(n), [proof])


class ClosedFormChecks:
    """The checks of a closed form. ``last`` is the longest walk for those that go step by step."""

    def __init__(self, plain: PlainMatrix, n: Symbol, last: int | None) -> None:
        self._plain, self._obs, self._n, self._tilts, self._last = plain, plain.obs, n, plain.tilts, last
        self._graph, self._clock = graph_of(plain.obs), plain.clock
        self._given = {part: where_defined(mgf(plain.obs, n, plain.tilts, part=part)) for part in PARTS}

    def __iter__(self) -> Iterator[Check]:
        obs, n, scope, given = self._obs, self._n, every(self._n), self._given
        for part in PARTS:
            yield transfer_check(self._plain, n, part, given[part])
        yield attempted(
            "transform",
            "the transform over all durations has those products for its terms",
            scope,
            self._transform,
        )
        yield attempted(
            "powering", "a high power, found by squaring, = plain products", "one high power", self._powering
        )
        for part in PARTS:
            statement = f"residues = spectral decomposition, for the {part}"
            yield attempted(f"residue = spectral ({part})", statement, scope, self._spectral, part)
        whole = prove_for(obs, given["cycles"] + given["paths"], given["total"], n)
        yield proof_check("cycles + paths", "cycles + paths = total", scope, [whole])
        for part in PARTS:
            yield from self._step_by_step(part)
        yield attempted("normalisation", f"Z_{n}(0) = 1", scope, self._untilted)
        starts = Walks.of(self._graph, self._tilts, within=0)
        at_start = starts.field.to_sympy(transfer(starts, 0))  # 1, unless a word of one letter counts
        yield proof_check(
            "empty walk", f"Z_0(s) = {at_start}", f"{n} = 0", [self._at_step(given["total"], at_start, 0)]
        )

    def _step_by_step(self, part: Part) -> Iterator[Check]:
        n, last = self._n, self._length
        theta_sum = f"Θ_T sum ({part})", f"enumerated Θ_T sum = closed form, for the {part}"
        if self._clock.steps(Integer(last)) is not None:
            yield attempted(*theta_sum, f"{n} = 0 to {last}", self._theta_sums, part)
            return
        statement = f"derivatives at {n} = 0 are the powers of W, for the {part}"
        yield attempted(f"Taylor series ({part})", statement, f"orders 0 to {last}", self._derivatives, part)
        yield skipped(*theta_sum, "in continuous time the number of jumps is not fixed")

    @cached_property
    def _products(self) -> Products:
        return self._plain.products("total")

    def _transform(self) -> Iterator[Proof]:
        """Yield any failure of denominator·series = numerator, in the terms that the recurrences need."""
        obs, products = self._obs, self._products
        z = unused_symbol(Tuple(self._n, *obs.parameters, *self._tilts), "z")
        function = self._clock.power_series(where_defined(TRANSFORMS[self._clock](obs, z, self._tilts)), z)
        field = Field.of_formulas([function, z, *products.entries])
        above, below = (
            field.element(own).coefficients(field.values.index(z))
            for own in (field(function).num, field(function).den)
        )
        terms = list(islice(products.terms(field), len(above) + len(below) + len(products.rows)))
        for k in range(len(terms)):
            found = sum((weight * terms[k - j] for j, weight in enumerate(below[: k + 1])), field.zero)
            if gap := found - (above[k] if k < len(above) else 0):
                yield difference_found(field, gap, f"in the term of order {k}", {})

    def _powering(self) -> Iterator[Proof]:
        walks = Walks.of(self._graph, self._tilts)
        power = max(
            12 * len(walks.rows) ** 2 // max(sum(map(len, walks.rows)), 1) + 1, 2 * len(walks.rows) + 9, 33
        )
        if not walks.squaring_pays(power):
            raise NotApplicable("no result for this chain is found by squaring")
        walks.check_size(power)
        found = [walks.field.to_sympy(transfer(walks, power))]
        if self._clock.steps(Integer(power)):
            found.append(where_defined(mgf(self._obs, power, self._tilts).doit(deep=False)))
        field = Field.of_formulas([*found, *self._products.entries])
        expected = next(islice(self._products.terms(field), power, None))
        for gap in filter(None, (field(own) - expected for own in found)):
            yield difference_found(field, gap, f"at the power {power}", {})

    def _spectral(self, part: Part) -> Iterator[Proof]:
        residues, spectral = (
            mgf(self._obs, self._n, self._tilts, part=part, method=way) for way in ("residue", "spectral")
        )
        yield prove_for(self._obs, where_defined(residues), where_defined(spectral), self._n)

    @cached_property
    def _length(self) -> int:
        if self._last is not None:
            return self._last
        walks = Walks.of(self._graph, self._tilts)
        # A derivative of the formula costs more than its value at a step.
        length, longest = (
            1,
            self._clock.steps(Integer(max(2 * len(walks.rows), 8))) or max(len(walks.rows), 3),
        )
        while length < longest:
            matrices = estimated_count(walks.multigraph, list(walks.start), length + 1)
            if matrices > _COUNT_MATRICES or (length >= 3 and walks.size(length + 1)[0] > _TERMS):
                break
            length += 1
        return length

    def _require_something_counted(self, part: Part) -> None:
        graph = self._graph
        first = min((_first_counted(graph, start, part) for start in graph.start), default=sympy.oo)
        if self._length < first < sympy.oo:
            raise NotApplicable(f"nothing is counted in up to {self._length} jumps; it takes {first}")

    def _theta_sums(self, part: Part) -> Iterator[Proof]:
        self._require_something_counted(part)
        for k in range(self._length + 1):
            yield self._at_step(
                self._given[part], mgf(self._obs, k, self._tilts, part=part, method="combinatorial"), k
            )

    def _derivatives(self, part: Part) -> Iterator[Proof]:
        self._require_something_counted(part)
        formula, walks = self._given[part], Walks.of(self._graph, self._tilts, part)
        for order in range(self._length + 1):
            formula = formula.diff(self._n) if order else formula
            yield self._at_step(formula, walks.field.to_sympy(transfer(walks, order)), 0)

    def _at_step(self, formula: Expr, expected: Expr, step: int) -> Proof:
        n = self._n
        value = formula.xreplace({n: Integer(step)})
        if value.has(sympy.nan, sympy.zoo):
            return Proof("undecided", f"the closed form is not defined at {n} = {step}")
        proof = prove(value, expected, n)
        if proof.counterexample is None:
            return proof
        return Proof(
            proof.status, f"for {n} = {step}, {proof.reason}", {n: Integer(step), **proof.counterexample}
        )

    def _untilted(self) -> Iterator[Proof]:
        obs, n, tilts = self._obs, self._n, self._tilts
        yield prove_for(obs, mgf(obs, n, [0] * len(tilts), method="residue"), 1, n)
        if all(tilt.is_Symbol for tilt in tilts):
            at_zero = self._given["total"].subs(dict.fromkeys(tilts, 0))
            # Eigenvalues may meet at s = 0. The general formula is singular there, and claims nothing.
            if (
                not at_zero.has(sympy.nan, sympy.zoo)
                and (proof := prove_for(obs, at_zero, 1, n)).status != "undecided"
            ):
                yield proof


def _first_counted(graph: MarkedGraph, start: int, part: str) -> Expr | int:
    """Return the fewest steps of a walk of this part that counts something, or oo."""
    ends = set(graph.allowed_ends(start, part, graph.in_reach))
    frontier, steps = {(start, bool(graph.start_increments.get(start)))}, 0
    seen = set(frontier)
    while frontier and not any(has_counted and state in ends for state, has_counted in frontier):
        onward = {
            (e.target, has_counted or bool(e.increment))
            for i, has_counted in frontier
            for e in graph.edges([i])
        }
        frontier = (onward | {(i, True) for i, _ in frontier if graph.dwell[i]}) - seen
        seen, steps = seen | frontier, steps + 1
    return steps if frontier else sympy.oo
