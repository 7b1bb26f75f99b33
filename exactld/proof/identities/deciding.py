"""One run of ``prove``: a look for a counterexample, then each case in turn, then a wider look."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Integer, Piecewise, Pow, S, Sum, Symbol, Tuple, binomial, factorial, log, oo

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.errors import InputError, LimitError
from exactld.proof.identities.cases import Case, split, with_equalities
from exactld.proof.identities.counterexample import refutation
from exactld.proof.identities.exceptional import split_off_exceptions
from exactld.proof.identities.positive import taken_apart, with_logarithms_combined
from exactld.proof.identities.region import ANY, NEGATIVE, POSITIVE, SMALL_ATTEMPTS, ZERO, Fact, Region
from exactld.proof.identities.sides import (
    Sides,
    in_plain_functions,
    is_undefined_side,
    parts_of,
    with_related_logarithms,
)
from exactld.proof.identities.signs import sign_prover
from exactld.proof.identities.sums import where_a_pole_cancels, with_sums_closed
from exactld.proof.identities.telescoping import HasPeriod, recurrence_of
from exactld.proof.identities.zero import NotZero, for_every_step, for_every_time, require_zero
from exactld.proof.result import OutsideMethod, Proof

__all__ = ["Decision"]

_FIRST_STEPS, _LATER_STEPS = range(12), (31, 100, 1001)
_SMALL, _ELSEWHERE = range(SMALL_ATTEMPTS), range(SMALL_ATTEMPTS, 30)
_MOST_FIRST_TERMS = 300


class _Refuted(Exception):
    def __init__(self, proof: Proof) -> None:
        self.proof = proof


class _Open(NamedTuple):
    """A case that was not proved."""

    case: Case
    obstacle: OutsideMethod


class Decision:
    """The search for a verdict on two sides. With ``is_time`` the variable is real, and not whole."""

    def __init__(self, sides: Sides, is_time: bool) -> None:
        self._sides, self._is_time = sides, is_time
        self._methods: list[str] = []
        self._open: list[_Open] = []
        branches = parts_of(Tuple(sides.left, sides.right), Piecewise)
        self._has_series, self._is_partial = False, any(own.args[-1].cond is not S.true for own in branches)

    def _whole_case(self) -> Case:
        sides, variable = self._sides, self._sides.variable
        used = Tuple(sides.left, sides.right, *(fact.quantity for fact in sides.facts)).free_symbols
        symbols = [symbol for symbol in (variable, *sides.variants) if symbol in used]
        steps = (
            variable
            if variable in Tuple(sides.left, sides.right).free_symbols and not self._is_time
            else None
        )
        facts = list(sides.facts)
        for symbol in dict.fromkeys(symbols):
            declared = sides.declared if symbol == variable else symbol
            ruled_out = zip(
                (1, 0, -1), (declared.is_positive, declared.is_zero, declared.is_negative), strict=True
            )
            if (
                symbol != steps
                and (signs := ANY - {sign for sign, holds in ruled_out if holds is False}) != ANY
            ):
                facts.append(Fact(symbol, signs))
        case = Case(
            sides.left, sides.right, Region(tuple(facts)), steps, {symbol: symbol for symbol in symbols}
        )
        if steps is not None:
            case = (case.at(steps, steps + 1) if sides.declared.is_positive else case).where(
                Fact(steps, POSITIVE | ZERO)
            )
        return case

    def proof(self) -> Proof:
        case = self._whole_case()
        if self._sides.facts and case.is_empty:
            raise InputError(
                "The conditions in given contradict each other, or the assumptions on the symbols."
            )
        try:
            case = with_equalities(case)
            if case.left != case.right:
                self._look(case, _FIRST_STEPS, range(2), is_quick=True)
                self._look_elsewhere(case)
            self._examine(case)
            for attempts in (_SMALL, _ELSEWHERE):
                for own, obstacle in self._open:
                    self._search(own, obstacle, attempts)
        except _Refuted as found:
            return found.proof
        if self._open:
            return Proof(
                "undecided", f"{self._open[0].obstacle}, and no counterexample turned up{self._hint(case)}"
            )
        if not self._methods:
            return Proof("undecided", "the two sides are nowhere both defined")
        return Proof("proved", self._how(case))

    def _hint(self, case: Case) -> str:
        """Return advice to pass the obvious conditions, if none were given and those would do."""
        unsigned = [
            s for s in sympy.ordered(case.meanings) if s != self._sides.variable and s.is_positive is None
        ]
        if self._sides.facts or not unsigned:
            return ""
        positive = replace(self._sides, facts=tuple(Fact(symbol, POSITIVE) for symbol in unsigned))
        if not Decision(positive, self._is_time).proof():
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

    def _how(self, case: Case) -> str:
        variable, methods = self._sides.variable, self._methods
        how = max(methods, key=len)
        if len(methods) > 1:
            how = f"it holds in each of {len(methods)} cases" + (
                "" if "recurrence" not in how else f", in one because {how}"
            )
        if case.steps is not None:
            how = f"for every whole number {variable} ≥ {int(bool(self._sides.declared.is_positive))}, {how}"
        elif self._is_time and variable in case.sides.free_symbols:
            how = f"for every real {variable}, {how}"
        stated = [str(fact) for fact in self._sides.facts]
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
        for fixed in [{}] if case.steps is None else [{case.steps: Integer(step)} for step in steps]:
            try:
                found = refutation(self._sides, case, fixed, attempts, difference, is_quick)
            except (ArithmeticError, AttributeError, TypeError, ValueError, LimitError):
                continue  # a side has no value that we can find there
            if found is not None:
                raise _Refuted(found)

    def _search(self, case: Case, obstacle: OutsideMethod, attempts: range) -> None:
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
        if case.left == case.right and not case.left.has(S.NaN, S.ComplexInfinity):
            self._methods.append("the two sides are the same expression")
            return
        variable = self._sides.variable
        case = replace(
            case, left=in_plain_functions(case.left, variable), right=in_plain_functions(case.right, variable)
        )
        if (pieces := split(case)) is not None:
            for piece in pieces:
                if piece.region == case.region or not piece.is_empty:
                    self._examine(piece)
        elif any(map(is_undefined_side, case.sides)):
            self._is_partial = True
        elif (closed := with_sums_closed(case)) is not None:
            self._examine(self._convergent(case, closed))
            for piece in where_a_pole_cancels(case, closed):
                self._examine(piece)
        elif any(map(_holds_infinity, case.sides)):
            self._compare_infinite(case)
        else:
            self._by_algebra(case)

    def _convergent(self, before: Case, case: Case) -> Case:
        if case.region.ratios != before.region.ratios:
            self._has_series = True
            if not any(case.region.points([], {}, [*_SMALL, *_ELSEWHERE], case.steps)):
                raise OutsideMethod(f"no point was found at which the infinite sum converges{_where(case)}")
        return case

    def _compare_infinite(self, case: Case) -> None:
        signs = sign_prover(case.region)

        def infinity(side: Expr) -> Expr | None:
            terms = [term for term in sympy.Add.make_args(side) if _holds_infinity(term)]
            are_plain = all({oo, -oo} & set(sympy.Mul.make_args(term)) for term in terms)
            ways = {signs(term.xreplace({oo: S.One, -oo: S.NegativeOne})) for term in terms if are_plain}
            return oo if ways == {POSITIVE} else -oo if ways == {NEGATIVE} else None

        if infinity(case.left) is None or infinity(case.left) != infinity(case.right):
            raise OutsideMethod(
                f"only one side is plainly infinite{_where(case)} (given= can leave that out)"
            )
        self._methods.append("both sides are infinite")

    def _by_algebra(self, case: Case) -> None:
        difference, signs = case.left - case.right, sign_prover(case.region)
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
        variable = self._sides.variable
        if case.steps is None or case.steps not in difference.free_symbols:
            is_timed = self._is_time and variable in difference.free_symbols
            self._methods.append(
                for_every_time(difference, variable) if is_timed else require_zero(difference)
            )
            return
        try:
            self._methods.append(for_every_step(difference, case.steps))
        except OutsideMethod:
            if not any(
                case.steps in part.free_symbols for part in parts_of(difference, Sum | binomial | factorial)
            ):
                raise
            self._by_telescoping(case, difference, case.steps)

    def _by_telescoping(self, case: Case, difference: Expr, n: Symbol) -> None:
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
        case = self._convergent(
            case, replace(case, region=replace(case.region, ratios=(*case.region.ratios, *found.ratios)))
        )
        methods, was_partial, self._is_partial = len(self._methods), self._is_partial, False
        for step in range(terms):
            self._examine(case.at(n, Integer(step)))
            if self._is_partial and step >= terms - found.order:
                raise OutsideMethod(f"a side is not defined at {n} = {step}, where the recurrence starts")
            was_partial, self._is_partial = was_partial or self._is_partial, False
        self._is_partial = was_partial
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
        and side.has(oo, -oo)
        and any(map(_holds_infinity, side.args))
    )
