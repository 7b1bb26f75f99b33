"""Closing the sums of terms (polynomial in k)·base^k, alone or summed over the roots of a polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import comb

from sympy import Add, Dummy, Expr, Integer, Piecewise, S, Sum, binomial, oo

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import degree
from exactld.algebra.numeric.balls import summed_range
from exactld.proof.identities.cases import Case, on_boundary
from exactld.proof.identities.exceptional import at_exception, split_off_exceptions
from exactld.proof.identities.recurrence import Quotient, Recurrent
from exactld.proof.identities.region import ZERO, Fact, Region
from exactld.proof.identities.sides import in_plain_functions, parts_of
from exactld.proof.result import OutsideMethod

__all__ = ["diverges", "where_a_pole_cancels", "with_sums_closed"]

_MOST_TERMS = 3000
Ratios = list[tuple[Expr, Expr]]


def with_sums_closed(case: Case) -> Case | None:
    """Return the case with one sum written out or closed, where it converges, or None if none can be."""
    for total in sorted(parts_of(case.sides, Sum), key=lambda total: len(total.atoms(Sum)), reverse=True):
        (index, *bounds), inner = total.limits[-1], total.limits[:-1]
        if len(bounds) != 2:
            continue
        (low, high), term = bounds, Sum(total.function, *inner) if inner else total.function
        if low.is_Integer and high.is_Integer and abs(high - low) <= _MOST_TERMS:
            steps, sign = summed_range(low, high)
            return case.replaced({total: sign * Add(*(term.xreplace({index: Integer(k)}) for k in steps))})
        ratios: Ratios = []
        if (closed := _closed(total.function, total.limits[0], ratios)) is not None:
            bound = {symbol for outer in parts_of(case.sides, Sum) for symbol in outer.variables}
            if not any(part.free_symbols & {*bound, case.steps} for pair in ratios for part in pair):
                new = case.replaced({total: Sum(closed, *total.limits[1:]) if inner else closed})
                return replace(new, region=replace(new.region, ratios=(*new.region.ratios, *ratios)))
    return None


def where_a_pole_cancels(before: Case, closed: Case) -> Iterator[Case]:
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
    for value in (_closed(total.function, total.limits[0], []) for total in series):
        if value is None:
            continue
        value = value.xreplace({part: part.doit() for part in parts_of(value, ResidueSum)})
        field = Field([value, *poles])
        for factor, _ in (pair for pole in poles for pair in field(pole).den.factor()[1]):
            quantity = field.to_sympy(field.element(factor))
            if quantity.is_number or not factor.gcd(field(value).den).is_constant():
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


def diverges(total: Sum) -> bool:
    """Return whether a known ratio shows that a series with no other symbols diverges."""
    ratios: Ratios = []
    _closed(total.function, total.limits[0], ratios)
    region = Region(ratios=tuple(ratios))
    return not region.symbols and not region.holds_at({})


def _closed(term: Expr, limit: Sequence[Expr], ratios: Ratios) -> Expr | None:
    index, low, high = limit
    if low.is_infinite or high is -oo or term.has(Sum):
        return None
    if low.is_Integer and low < 0:
        return _closed(term.xreplace({index: index + low}), (index, S.Zero, high - low), ratios)
    if low.is_Integer and high is oo:  # C(k + 2, k) is the polynomial C(k + 2, 2), where k is not negative
        pairs = (own.args for own in term.atoms(binomial))
        term = term.xreplace(
            {
                binomial(a, b): binomial(a, a - b)
                for a, b in pairs
                if (a - b).is_Integer and a - b >= 0 and (b - index).is_Integer and b - index + low >= 0
            }
        )
    plain = Dummy("k")
    term = in_plain_functions(term.xreplace({index: plain}), plain)
    generic, special = split_off_exceptions(term, plain)
    if generic != term and not low.is_Integer:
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
        primitive = _antidifference(weight.coefficients(sequence.index), base)
        for bound, sign in ((high + 1, 1), (low, -1)):
            if bound is oo:
                ratios.append((ratio, polynomial))
                continue
            for k, part in enumerate(primitive):
                above, divisor = (field.to_sympy(field.element(side)) for side in (part.num, part.den))
                value = above * ratio**bound * (bound**k if k else 1)
                parts.append(
                    sign * (ResidueSum(value, polynomial, ROOT, divisor) if own.roots else value / divisor)
                )
    for k in special:
        gap = (at_exception(term, plain, k) - generic).xreplace({plain: Integer(k)})
        if low <= k:
            parts.append(gap if high is oo else Piecewise((gap, high >= k), (0, True)))
        elif high is not oo:
            parts.append(Piecewise((-gap, high < k), (0, True)))
    closed = Add(*parts)
    return None if closed.has(S.NaN, S.ComplexInfinity) else closed


def _antidifference(polynomial: list[Element], base: Element) -> list[Element]:
    """Return Q such that Q(k + 1)·base - Q(k) is the polynomial. Both are coefficients, lowest first."""
    is_one, zero = base == 1, base * 0
    found = [zero] * (len(polynomial) + is_one)
    for j in reversed(range(len(polynomial))):
        known = sum((found[i] * comb(i, j) for i in range(j + 1 + is_one, len(found))), zero) * base
        found[j + is_one] = (polynomial[j] - known) / (base * (j + 1) if is_one else base - 1)
    return found
