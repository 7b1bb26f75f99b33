"""One run of ``prove``: a look for a counterexample, then each case in turn, then a wider look."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Integer, Piecewise, Pow, S, Sum, Symbol, Tuple, binomial, factorial, log, oo
from sympy.core.function import AppliedUndef

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import RootBinder
from exactld.errors import LimitError
from exactld.proof.identities.cases import Case, split, with_equalities
from exactld.proof.identities.claim import Claim
from exactld.proof.identities.conjugates import with_transforms_related
from exactld.proof.identities.counterexample import NO_VALUE, refutation, replays
from exactld.proof.identities.exceptional import split_off_exceptions
from exactld.proof.identities.factorials import with_binomials_by_cases, with_factorials_related
from exactld.proof.identities.inequalities import require_signs
from exactld.proof.identities.points import SMALL_ATTEMPTS, points
from exactld.proof.identities.positive import taken_apart, with_logarithms_combined
from exactld.proof.identities.region import ANY, NEGATIVE, NONZERO, POSITIVE, ZERO, Fact, Region
from exactld.proof.identities.sides import (
    in_plain_functions,
    is_undefined_side,
    parts_of,
    with_related_logarithms,
)
from exactld.proof.identities.signs import sign_prover
from exactld.proof.identities.sums import (
    diverges_throughout,
    where_a_pole_cancels,
    where_terms_vanish,
    with_sums_closed,
)
from exactld.proof.identities.telescoping import HasPeriod, recurrence_of
from exactld.proof.identities.zero import NotZero, for_every_step, for_every_time, require_zero
from exactld.proof.result import OutsideMethod, Proof

__all__ = ["NOWHERE_DEFINED", "Decision"]

_FIRST_STEPS, _LATER_STEPS = range(12), (31, 100, 1001)
_SMALL, _ELSEWHERE = range(SMALL_ATTEMPTS), range(SMALL_ATTEMPTS, 30)
_MOST_FIRST_TERMS = 300


NOWHERE_DEFINED = "the two sides are nowhere both defined"


class _Refuted(Exception):
    def __init__(self, proof: Proof) -> None:
        self.proof = proof


class _Open(NamedTuple):
    """A case that was not proved."""

    case: Case
    obstacle: OutsideMethod


class Decision:
    """The claim under one list of ``facts``. A recurrence runs over ``steps``, or else the claim's time."""

    def __init__(self, claim: Claim, facts: tuple[Fact, ...], steps: Symbol | None) -> None:
        self._claim, self._facts, self._steps = claim, facts, steps
        self._time = claim.time if steps is None else None
        self._methods: list[str] = []
        self._open: list[_Open] = []
        self._starts_recurrence = False
        self.leaves: list[Case] = []
        """The cases that were not split any further."""
        branches = parts_of(Tuple(claim.left, claim.right), Piecewise)
        self._has_series, self._is_partial = False, any(own.args[-1].cond is not S.true for own in branches)

    @cached_property
    def cases(self) -> list[Case]:
        """Return cases that cover the claim, and that are not known to be empty."""
        claim, steps, facts = self._claim, self._steps, list(self._facts)
        for symbol, declared in claim.declared.items():
            holds = {1: declared.is_positive, 0: declared.is_zero, -1: declared.is_negative}
            signs = frozenset(sign for sign in ANY if holds[sign] is not False)
            signs -= NEGATIVE if symbol in claim.counters else frozenset()
            facts += [Fact(symbol, signs)] if signs != ANY else []
        whole = Case(
            claim.left, claim.right, Region(tuple(facts)), None, {own: own for own in claim.declared}
        )
        for symbol, declared in claim.declared.items():
            if symbol.is_integer and (declared.is_even or declared.is_odd):
                whole = whole.at(symbol, 2 * symbol + int(bool(declared.is_odd)))
        if whole.is_empty or steps is None:
            return [] if whole.is_empty else [with_equalities(whole)]
        halves = (replace(whole, steps=steps).at(steps, value) for value in (steps, -steps - 1))
        return [with_equalities(half) for half in halves if not half.is_empty]

    def proof(self) -> Proof:
        try:
            for case in self.cases:
                if case.left != case.right or 0 not in self._claim.signs:
                    self._look(case, _FIRST_STEPS, range(2), is_quick=True)
                    self._look_elsewhere(case)
                self._examine(case)
            for attempts in (_SMALL, _ELSEWHERE):
                for own, obstacle in self._open:
                    self._search(own, obstacle, attempts)
            for own, _ in self._open:
                for edge in own.region.edges:
                    self._look(replace(own, region=edge), _FIRST_STEPS[:3], range(2), is_quick=True)
        except _Refuted as found:
            return found.proof
        if self._open:
            return Proof(
                "undecided", f"{self._open[0].obstacle}, and no counterexample turned up{self._hint()}"
            )
        if not self._methods:
            return Proof("undecided", NOWHERE_DEFINED)
        return Proof("proved", self._how())

    def _hint(self) -> str:
        """Return a remark if no conditions were given, and the obvious ones would do."""
        claim = self._claim
        unsigned = [
            s for s in claim.declared if not s.is_integer and s != claim.time and s.is_positive is None
        ]
        positive = tuple(Fact(symbol, POSITIVE) for symbol in unsigned)
        if self._facts or not unsigned or not Decision(claim, positive, self._steps).proof():
            return ""
        return f". It is proved with given={[f'{symbol} > 0' for symbol in unsigned]}"

    def _look_elsewhere(self, case: Case) -> None:
        """Look for a counterexample at other points, which spares the algebra.

        One at small positive values says more, and so takes its place.
        """
        try:
            self._look(case, _FIRST_STEPS[1:3], _ELSEWHERE[:6], is_quick=True)
        except _Refuted:
            self._look(case, _FIRST_STEPS[:6], _SMALL)
            raise

    def _how(self) -> str:
        claim, methods = self._claim, self._methods
        how = max(methods, key=len)
        if len(methods) > 1:
            how = f"it holds in each of {len(methods)} cases" + (
                "" if "recurrence" not in how else f", in one because {how}"
            )
        in_sides = Tuple(claim.left, claim.right).free_symbols
        ranges = [
            f"every whole number {own}"
            + f" ≥ {int(bool(claim.declared[own].is_positive))}" * (own in claim.counters)
            for own in claim.whole
            if own in in_sides
        ] + [f"every real {self._time}"] * (self._time is not None)
        how = f"for {' and '.join(ranges)}, {how}" if ranges else how
        stated = [str(fact) for fact in self._facts]
        scope = [" and ".join(stated) if len(stated) <= 6 else "the given conditions hold"] * bool(stated)
        scope += ["the sums converge"] * self._has_series + ["both sides are defined"] * self._is_partial
        return f"where {' and '.join(scope)}, {how}" if scope else how

    def _look(
        self,
        case: Case,
        steps: Iterable[int],
        attempts: range,
        difference: Expr | None = None,
        is_quick: bool = False,
    ) -> None:
        fixings = [] if case.steps is None else [{case.steps: Integer(step)} for step in steps]
        # With nothing fixed, the region itself may lead to a step that is far out.
        for fixed in [*fixings, {}] if case.steps is None or not is_quick else fixings:
            try:
                found = refutation(self._claim, case, fixed, attempts, difference, is_quick)
            except NO_VALUE:
                continue  # a side has no value that we can find there
            if found is not None:
                raise _Refuted(found)

    def _search(self, case: Case, obstacle: OutsideMethod, attempts: range) -> None:
        if self._claim.signs != ZERO:
            failing = case.where(Fact(case.left - case.right, ANY - self._claim.signs))
            self._look(failing, _FIRST_STEPS[:3], attempts[:3])
        elif any(
            case.steps in fact.quantity.free_symbols and fact[0] != case.steps for fact in case.region.facts
        ):
            self._look(case, (), attempts[:2])
        for step, remainder in obstacle.remainders if isinstance(obstacle, NotZero) else ():
            self._look(case, _FIRST_STEPS if step is None else [step], attempts, remainder)
        near = [] if obstacle.near is None else range(max(obstacle.near - 1, 0), obstacle.near + 3)
        self._look(
            case,
            [*near, *([*_FIRST_STEPS, *_LATER_STEPS] if attempts == _SMALL else _FIRST_STEPS[:4])],
            attempts,
            is_quick=bool(case.sides.free_symbols),
        )

    def _examine(self, case: Case) -> None:
        try:
            self._settle(case)
        except ZeroDivisionError:
            self._open.append(_Open(case, OutsideMethod("a denominator may be zero identically")))
        except LimitError as error:
            self._open.append(_Open(case, OutsideMethod(str(error).split(". ")[0].lower())))
        except OutsideMethod as obstacle:
            if not case.is_empty:
                self._search(case, obstacle, range(2))
                self._open.append(_Open(case, obstacle))

    def _settle(self, case: Case) -> None:
        if case.left == case.right and 0 in self._claim.signs and not case.left.has(S.NaN, S.ComplexInfinity):
            self._methods.append("the two sides are the same expression")
            self.leaves.append(case)
            return
        variable, is_identity = self._steps or self._time, self._claim.signs == ZERO
        left, right = (in_plain_functions(side, variable, keeps_real=not is_identity) for side in case.sides)
        case = replace(case, left=left, right=right)
        if (pieces := split(case)) is not None:
            for piece in pieces:
                if piece.region == case.region or not piece.is_empty:
                    self._examine(piece)
        elif any(map(is_undefined_side, case.sides)):
            self._leave_out(case)
        elif (closed := with_sums_closed(case, is_identity)) is not None:
            self._examine(self._convergent(case, closed))
            for piece in where_a_pole_cancels(case, closed, is_identity):
                if not diverges_throughout(piece):
                    self._examine(piece)
        elif any(map(_holds_infinity, case.sides)):
            self._compare_infinite(case)
        else:
            self.leaves.append(case)
            (self._by_algebra_or_region if is_identity else self._by_signs)(case)

    def _leave_out(self, case: Case) -> None:
        """Claim nothing where a side is undefined, unless it is only our rewriting that made it so."""
        written = Tuple(self._claim.left, self._claim.right)
        if written.has(AppliedUndef) and not any(map(is_undefined_side, written.xreplace(case.meanings))):
            raise OutsideMethod(f"a side may have a value that the algebra loses{_where(case)}")
        with suppress(*NO_VALUE):
            if any(trial.replay.is_defined for trial in replays(self._claim, case, {}, range(2))):
                raise OutsideMethod(f"a side has a value that the algebra loses{_where(case)}")
        self._is_partial = True

    def _by_signs(self, case: Case) -> None:
        allowed, signs = self._claim.signs, sign_prover(case.region)
        try:
            if any(signs(side) is None for side in case.sides):
                raise OutsideMethod(f"a side is not shown to be real{_where(case)}")
            self._methods.append(require_signs(case.left - case.right, allowed, signs, case.steps))
        except OutsideMethod as obstacle:
            if 0 not in allowed:
                raise
            left, right = (in_plain_functions(side, self._steps or self._time) for side in case.sides)
            try:
                self._by_zero(case, with_related_logarithms(left - right))
            except OutsideMethod:
                raise obstacle from None

    def _convergent(self, before: Case, case: Case) -> Case:
        if case.region.ratios != before.region.ratios:
            self._has_series = True
            if not any(points(case.region, [], {}, [*_SMALL, *_ELSEWHERE])):
                raise OutsideMethod(f"no point was found at which the infinite sum converges{_where(case)}")
        return case

    def _compare_infinite(self, case: Case) -> None:
        signs = sign_prover(case.region)

        def infinity(side: Expr) -> Expr | None:
            terms = [term for term in sympy.Add.make_args(side) if _holds_infinity(term)]
            infinite = ([own for own in sympy.Mul.make_args(term) if _holds_infinity(own)] for term in terms)
            are_plain = all(own in ([oo], [-oo]) for own in infinite)
            ways = {signs(term.xreplace({oo: S.One, -oo: S.NegativeOne})) for term in terms if are_plain}
            return oo if ways == {POSITIVE} else -oo if ways == {NEGATIVE} else None

        left, right = (
            infinity(side) if _holds_infinity(side) else None if signs(side) is None else S.Zero
            for side in case.sides
        )
        is_known = left is not None and right is not None
        if not is_known or (0 if left == right else sign_of(S(left) - right)) not in self._claim.signs:
            raise OutsideMethod(
                f"only one side is plainly infinite{_where(case)} (given= can leave that out)"
            )
        self._methods.append("both sides are infinite" if left == right else "one side is infinite")

    def _by_algebra_or_region(self, case: Case) -> None:
        """Prove an identity by algebra, or else from the equations among the facts, as in x·y = 0."""
        opened, difference, signs = len(self._open), case.left - case.right, sign_prover(case.region)
        try:
            self._by_algebra(case)
        except OutsideMethod:
            has_equations = any(0 in fact.signs for fact in case.region.facts if fact.quantity != case.steps)
            # A closed sum, and the start of a recurrence, hold by continuity, which needs a zero formula.
            if self._starts_recurrence or Tuple(self._claim.left, self._claim.right).has(Sum):
                raise
            if not (has_equations and signs(difference) and signs.rules_out(Fact(difference, NONZERO))):
                raise
            del self._open[opened:]
            self._methods.append("exact real algebra leaves no point at which the sides differ")

    def _by_algebra(self, case: Case) -> None:
        signs = sign_prover(case.region)
        if self._starts_recurrence:
            return self._by_zero(case, case.left - case.right)
        difference = with_transforms_related(case.left - case.right, signs)
        others = (
            s for part in parts_of(difference, binomial | factorial) for s in part.free_symbols - {case.steps}
        )
        if any(symbol.is_integer for symbol in others) and not difference.has(Sum):
            if with_binomials_by_cases(difference) != difference:
                return self._examine(
                    replace(
                        case,
                        left=with_binomials_by_cases(case.left),
                        right=with_binomials_by_cases(case.right),
                    )
                )
            difference = with_factorials_related(difference, signs)
        awkward = {
            part.args[0]
            for part in parts_of(difference, Pow | log | ComplexSqrt)
            if not (part.is_Pow and part.exp.is_Integer) and not part.args[0].is_Rational
        }
        roots = {
            part.base
            for part in parts_of(difference, Pow)
            if part.exp.is_Rational and not part.exp.is_Integer
        }
        # Related roots make a costly field, so where signs are known several are taken apart first.
        if len(roots & awkward) < 2 or all(fact.quantity == case.steps for fact in case.region.facts):
            try:
                return self._by_zero(case, with_related_logarithms(difference))
            except (OutsideMethod, ZeroDivisionError):
                if not awkward:
                    raise
        difference = taken_apart(difference, signs, case.steps)
        if difference.has(sympy.Abs) and (branched := in_plain_functions(difference, case.steps)).has(
            Piecewise
        ):
            return self._examine(replace(case, left=branched + case.right))
        try:
            return self._by_zero(case, difference)
        except OutsideMethod:
            if len(parts_of(difference, log)) < 2:
                raise
        return self._by_zero(case, with_logarithms_combined(difference, signs))

    def _by_zero(self, case: Case, difference: Expr) -> None:
        if case.steps is None or case.steps not in difference.free_symbols:
            if self._time not in difference.free_symbols:
                return self._methods.append(require_zero(difference))
            try:
                return self._methods.append(for_every_time(difference, self._time))
            except OutsideMethod as obstacle:  # It may be a parameter that happens to be called t.
                with suppress(OutsideMethod):
                    return self._methods.append(require_zero(difference))
                raise obstacle
        try:
            self._methods.append(for_every_step(difference, case.steps))
        except OutsideMethod:
            if not any(
                case.steps in part.free_symbols for part in parts_of(difference, Sum | binomial | factorial)
            ):
                raise
            self._by_telescoping(case, difference, case.steps)

    def _by_telescoping(self, case: Case, difference: Expr, n: Symbol) -> None:
        if self._claim.signs != ZERO:
            raise OutsideMethod("a recurrence proves only an identity")
        generic, special = split_off_exceptions(difference, n)
        try:
            found = recurrence_of(generic, n)
        except HasPeriod as period:
            for piece in case.by_remainder(period.modulus):
                self._examine(piece)
            return
        terms = max(found.terms, max(special, default=-1) + 1 + found.order)
        if terms > _MOST_FIRST_TERMS:
            raise OutsideMethod(f"the recurrence holds only from {n} = {terms} on", terms)
        for piece in where_terms_vanish(case, found.ratios):
            self._examine(piece)
        case = self._convergent(
            case, replace(case, region=replace(case.region, ratios=(*case.region.ratios, *found.ratios)))
        )
        methods, was_partial, self._is_partial = len(self._methods), self._is_partial, False
        # The recurrence starts from the first terms, whether or not the region holds them.
        unbounded = replace(case, region=case.region.without(n), left=difference + case.right)
        opened = len(self._open)
        for step in range(terms):
            self._starts_recurrence = True
            try:
                self._examine(unbounded.at(n, Integer(step)))
            finally:
                self._starts_recurrence = False
            if self._is_partial and step >= terms - found.order:
                raise OutsideMethod(f"a side is not defined at {n} = {step}, where the recurrence starts")
            was_partial, self._is_partial = was_partial or self._is_partial, False
        self._is_partial = was_partial
        if len(self._open) > opened:
            del self._open[opened:]  # Another form of the difference may yet succeed.
            raise OutsideMethod("the first terms of its recurrence are not shown to be zero")
        source = (
            "a checked certificate and its boundary terms give"
            if difference.has(Sum)
            else "the rules of factorials give"
        )
        self._methods[methods:] = [
            f"{source} the difference a recurrence of order {found.order}, and it is exactly "
            f"zero for {n} < {terms}"
        ]


def _where(case: Case) -> str:
    facts = " and ".join(str(fact) for fact in case.region.facts if fact.quantity != case.steps)
    return f" where {facts}" if facts else ""


def _holds_infinity(side: Expr) -> bool:
    """Return whether infinity stands in the side as a value, and not as the limit of a sum or a bound."""
    return side in (oo, -oo) or (
        (side.is_Add or side.is_Mul or side.is_Function or side.is_Pow)
        and not isinstance(side, RootBinder)
        and side.has(oo, -oo)
        and any(map(_holds_infinity, side.args))
    )
