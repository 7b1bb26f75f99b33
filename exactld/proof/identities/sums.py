"""Closing the sums of terms (polynomial in k)·base^k, alone or summed over the roots of a polynomial."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from math import comb

from sympy import (
    Abs,
    Add,
    Atom,
    Dummy,
    Eq,
    Expr,
    I,
    Integer,
    Mul,
    Piecewise,
    Pow,
    S,
    Sum,
    Symbol,
    binomial,
    exp,
    factor_terms,
    factorial,
    oo,
    pi,
)

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import degree
from exactld.algebra.numeric.balls import summed_range
from exactld.proof.identities.cases import Case, on_boundary
from exactld.proof.identities.exceptional import at_exception, split_off_exceptions
from exactld.proof.identities.hypergeometric import products_in
from exactld.proof.identities.recurrence import Quotient, Recurrent
from exactld.proof.identities.region import ANY, NEGATIVE, POSITIVE, ZERO, Fact, Region
from exactld.proof.identities.sides import in_plain_functions, parts_of
from exactld.proof.identities.signs import SignProver, sign_prover
from exactld.proof.result import OutsideMethod

__all__ = ["diverges", "diverges_throughout", "where_a_pole_cancels", "with_sums_closed"]

_MOST_TERMS = 3000
_LATE_TERM = 7
Ratios = list[tuple[Expr, Expr]]


def with_sums_closed(case: Case, is_identity: bool) -> Case | None:
    """Return the case with one sum written out or closed, where it converges, or None if none can be."""
    for total in sorted(parts_of(case.sides, Sum), key=lambda total: len(total.atoms(Sum)), reverse=True):
        (index, *bounds), inner = total.limits[-1], total.limits[:-1]
        if len(bounds) != 2:
            continue
        (low, high), term = bounds, Sum(total.function, *inner) if inner else total.function
        if low.is_Integer and high.is_Integer and abs(high - low) <= _MOST_TERMS:
            steps, sign = summed_range(low, high)
            return case.replaced({total: sign * Add(*(term.xreplace({index: Integer(k)}) for k in steps))})
        if not is_identity and _may_gain_a_pole(total, sign_prover(case.region)):
            continue
        ratios: Ratios = []
        closed = _closed(total.function, total.limits[0], ratios, sign_prover(case.region), is_identity)
        if closed is not None:
            bound = {symbol for outer in parts_of(case.sides, Sum) for symbol in outer.variables}
            if not any(part.free_symbols & {*bound, case.steps} for pair in ratios for part in pair):
                new = case.replaced({total: Sum(closed, *total.limits[1:]) if inner else closed})
                return replace(new, region=replace(new.region, ratios=(*new.region.ratios, *ratios)))
    return None


def _may_gain_a_pole(total: Sum, signs: SignProver) -> bool:
    """Return whether a base with a falling exponent may be 0, as in x^(n - k), and would then divide."""
    index = total.limits[0][0]
    powers = (own for own in parts_of(total.function, Pow) if own.exp.has(index))
    return any(not own.exp.diff(index).is_positive and 0 in (signs(own.base) or ANY) for own in powers)


def where_a_pole_cancels(before: Case, closed: Case, is_identity: bool) -> Iterator[Case]:
    """Yield the cases in which a ratio is 1 yet the closed form is finite, as Σ p·(1 - p)^k is at p = 0.

    The series may converge there, to another value.
    """
    ratios = closed.region.ratios[len(before.region.ratios) :]
    series = parts_of(before.sides, Sum) - parts_of(closed.sides, Sum)
    if not any(part.free_symbols - {ROOT} for pair in ratios for part in pair):
        return
    poles = [
        1 / (ratio - 1) if roots == ROOT else ResidueSum(roots.diff(ROOT), roots, ROOT, ratio - 1).doit()
        for ratio, roots in ratios
        if ratio != 1
    ]
    for total in series:
        if (value := _closed(total.function, total.limits[0], [], sign_prover(before.region))) is None:
            continue
        value = value.xreplace({part: part.doit() for part in parts_of(value, ResidueSum)})
        # All the terms may vanish where the ratio is 1, though the closed form still has a pole there.
        index, low, _ = total.limits[0]
        late = total.function.xreplace({index: low + _LATE_TERM}) if not total.has(ResidueSum) else S.One
        field = Field([value, late, *poles])
        for factor, _ in (pair for pole in poles for pair in field(pole).den.factor()[1]):
            quantity = field.to_sympy(field.element(factor))
            is_pole = not factor.gcd(field(value).den).is_constant()
            if quantity.is_number:
                continue
            if is_pole and factor.gcd(above := field(late).num).is_constant():
                vanishing = (Fact(field.to_sympy(field.element(own)), ZERO) for own in (factor, above))
                if before.where(*vanishing).is_empty or (is_identity and _divides_by(before, quantity)):
                    continue
            if (special := on_boundary(before, quantity)).is_empty or before.where(
                Fact(quantity, ZERO)
            ).is_empty:
                continue
            if special.meanings == before.meanings:
                raise OutsideMethod(
                    f"the series may converge to another value where {Fact(quantity, ZERO)} (given= can "
                    "leave that out)"
                )
            yield special


def _divides_by(case: Case, quantity: Expr) -> bool:
    """Return whether a side is plainly undefined where a quantity is 0, since it is divided by a multiple."""
    factors = (own for side in case.sides for own in Mul.make_args(side))
    divisors = [own.base for own in factors if own.is_Pow and sign_prover(case.region)(own.exp) == NEGATIVE]
    field = Field([quantity, *divisors])
    return any(
        field(own).num.gcd(field(quantity).num).total_degree() == field(quantity).num.total_degree()
        for own in divisors
    )


def where_terms_vanish(case: Case, ratios: Iterable[tuple[Expr, Expr]]) -> Iterator[Case]:
    """Yield the cases in which a ratio is 1, yet a series converges since a factor of all its terms is 0."""
    series = [own for own in parts_of(case.sides, Sum) if own.limits[0].has(oo, -oo)]
    for (ratio, roots), total in product(ratios, series):
        if roots == ROOT and (special := on_boundary(case, ratio - 1)).meanings != case.meanings:
            if not (special.is_empty or _divides_by(case, ratio - 1) or diverges_throughout(special)):
                yield special
            continue
        common = factor_terms(total.function).as_independent(*total.variables, as_Add=False)[0]
        bases = (own.as_base_exp()[0] for own in Mul.make_args(common.as_numer_denom()[0]))
        for base in (own for own in bases if own.free_symbols - {case.steps}):
            if case.where(Fact(base, ZERO), *[Fact(ratio - 1, ZERO)] * (roots == ROOT)).is_empty:
                continue
            if (special := on_boundary(case, base)).meanings == case.meanings:
                raise OutsideMethod(f"the series may converge to another value where {Fact(base, ZERO)}")
            yield special


def diverges(total: Sum) -> bool:
    """Return whether a known ratio shows that a series with no other symbols diverges."""
    ratios: Ratios = []
    _closed(total.function, total.limits[0], ratios, sign_prover(Region()))
    region = Region(ratios=tuple(ratios))
    return not region.symbols and not region.holds_at({})


def _closed(
    term: Expr, limit: Sequence[Expr], ratios: Ratios, signs: SignProver, is_identity: bool = True
) -> Expr | None:
    """Return a sum in closed form, or None. The ratios that must be below 1 in size are added to a list."""
    index, low, high = limit
    if low.is_infinite or high is -oo or term.has(Sum):
        return None
    if low.is_Integer and low < 0:
        return _closed(
            term.xreplace({index: index + low}), (index, S.Zero, high - low), ratios, signs, is_identity
        )
    if low.is_Integer and high is oo:  # C(k + 2, k) is the polynomial C(k + 2, 2), where k is not negative
        pairs = (own.args for own in term.atoms(binomial))
        term = term.xreplace(
            {
                binomial(a, b): binomial(a, a - b)
                for a, b in pairs
                if (a - b).is_Integer and a - b >= 0 and (b - index).is_Integer and b - index + low >= 0
            }
        )
    if high is oo and (exponential := _exponential_series(term, index, low)) is not None:
        return exponential
    plain = Dummy("k", integer=True)
    term = in_plain_functions(term.xreplace({index: plain}), plain)
    generic, special = split_off_exceptions(term, plain)
    # The exceptions are known only for an index that is not negative, as one between reversed limits may be.
    if generic != term and not (low.is_Integer and (high is oo or -1 not in (signs(high + 1) or ANY))):
        return None
    try:
        quotient = Quotient(generic, plain, Recurrent)
    except OutsideMethod:
        return None
    sequence, below = quotient.numerator, quotient.denominator.terms
    if quotient.unsupported or sequence.transient or len(below) != 1 or below[0].roots:
        return None
    scale, field = below[0], sequence.field
    if degree(scale.coefficient.num, sequence.index) > 0 or any(len(own.roots) > 1 for own in sequence.terms):
        return None
    parts = []
    for own in sequence.terms:
        weight, base, modulus = own.coefficient / scale.coefficient, own.base / scale.base, field.tower.x
        for root in own.roots:
            weight, base, modulus = weight * root.weight, base * root.base, root.modulus
        polynomial, ratio = field.formatter.collected(modulus), field.to_sympy(base)
        coefficients = weight.coefficients(sequence.index)
        ratios += [(ratio, polynomial)] if high is oo else []
        part = _between_limits(field, coefficients, base, polynomial if own.roots else None, (low, high))
        if high is not oo and base != 1 and _may_be_one(ratio, signs, is_identity):
            if own.roots:
                return None
            at_one = _between_limits(field, coefficients, field.one, None, (low, high))
            part = Piecewise((at_one, Eq(ratio, 1, evaluate=False)), (part, True), evaluate=False)
        parts.append(part)
    for k in special:
        gap = (at_exception(term, plain, k) - generic).xreplace({plain: Integer(k)})
        if low <= k:
            parts.append(gap if high is oo else Piecewise((gap, high >= k), (0, True)))
        elif high is not oo:
            parts.append(Piecewise((-gap, high < k), (0, True)))
    closed = Add(*parts)
    return None if closed.has(S.NaN, S.ComplexInfinity) else closed


def _between_limits(
    field: Field, polynomial: list[Element], base: Element, roots: Expr | None, limits: tuple[Expr, Expr]
) -> Expr:
    """Return the sum of polynomial(k)·base^k, and of that over the ``roots`` of a polynomial if given."""
    parts, ratio = [], field.to_sympy(base)
    for bound, sign in ((limits[1] + 1, 1), (limits[0], -1)):
        for k, part in enumerate(_antidifference(polynomial, base) if bound is not oo else ()):
            above, divisor = (field.to_sympy(field.element(side)) for side in (part.num, part.den))
            value = above * ratio**bound * (bound**k if k else 1)
            parts.append(
                sign * (value / divisor if roots is None else ResidueSum(value, roots, ROOT, divisor))
            )
    return Add(*parts)


def _may_be_one(ratio: Expr, signs: SignProver, is_identity: bool) -> bool:
    """Return whether the ratio 1 needs a case of its own.

    An identity carries over to it by continuity, if the ratio is analytic in real symbols and not constant.
    """
    if ratio.is_number:
        return not sign_of(Abs(ratio - 1, evaluate=False))
    analytic = Atom | Add | Mul | Pow | exp
    is_analytic = not any(symbol.is_integer for symbol in ratio.free_symbols) and all(
        isinstance(part, analytic) for part in parts_of(ratio, Expr)
    )
    if is_identity and is_analytic and Field([ratio]).tower.is_field:
        roots = [part for part in parts_of(ratio, Pow) if not (part.exp.is_Integer or part.base.is_number)]
        if all(part.exp.is_Rational or signs(part.base) == POSITIVE for part in roots):
            return False
    if isinstance(ratio, exp) and (turn := ratio.exp / (2 * pi * I)) and signs(turn) in (POSITIVE, NEGATIVE):
        return signs(1 - turn**2) != POSITIVE
    return 0 in (signs(ratio - 1) or ANY)


def _exponential_series(term: Expr, index: Symbol, low: Expr) -> Expr | None:
    """Return Σ P(k)·b^k/k! from ``low`` on, which is exp(b) times Newton's series for P; or None."""
    factorials = [own for own in term.atoms(factorial) if own.has(index)]
    shift = factorials[0].args[0] - index if len(factorials) == 1 else None
    if shift is None or not (shift.is_Integer and low.is_Integer and 0 <= low + shift <= _MOST_TERMS):
        return None
    above = Add(*(part * factorials[0] for part in products_in(term, {index}))).xreplace(
        {index: index - shift}
    )
    try:
        quotient = Quotient(above, index, Recurrent)
    except OutsideMethod:
        return None
    sequence, (scale, *others) = quotient.numerator, quotient.denominator.terms
    if (
        quotient.unsupported
        or sequence.transient
        or others
        or any(own.roots for own in (scale, *sequence.terms))
    ):
        return None
    if degree(scale.coefficient.num, sequence.index) > 0:
        return None
    field, parts = sequence.field, []
    for own in sequence.terms:
        weight, base = own.coefficient / scale.coefficient, field.to_sympy(own.base / scale.base)
        values = [weight.at(sequence.index, k) for k in range(degree(weight.num, sequence.index) + 1)]
        for k in range(len(values)):
            parts.append(exp(base) * base**k * field.to_sympy(values[0]) / factorial(k))
            values = [after - before for before, after in pairwise(values)]
    left_out = (above.xreplace({index: Integer(k)}) / factorial(k) for k in range(low + shift))
    return Add(*parts) - Add(*left_out)


def _antidifference(polynomial: list[Element], base: Element) -> list[Element]:
    """Return Q such that Q(k + 1)·base - Q(k) is the polynomial. Both are coefficients, lowest first."""
    is_one, zero = base == 1, base * 0
    found = [zero] * (len(polynomial) + is_one)
    for j in reversed(range(len(polynomial))):
        known = sum((found[i] * comb(i, j) for i in range(j + 1 + is_one, len(found))), zero) * base
        found[j + is_one] = (polynomial[j] - known) / (base * (j + 1) if is_one else base - 1)
    return found


def diverges_throughout(case: Case) -> bool:
    """Return whether some series has terms that do not tend to 0, at every point of a case."""
    signs = sign_prover(case.region)
    for total in parts_of(case.sides, Sum):
        index, _, high = total.limits[0]
        if high is oo and total.function.is_polynomial(index) and not total.has(Piecewise):
            coefficients = total.function.as_poly(index).all_coeffs()
            if any(0 not in (signs(own) or ANY) for own in coefficients):
                return True
    return False
