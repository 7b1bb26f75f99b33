"""Other ways to write a polynomial: round a square, round s = 0, or as a quantity that the model keeps whole.

Each candidate is an identity in the field, so choosing the shortest cannot change the value.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from flint.utils.flint_exceptions import DomainError
from sympy import Add, Expr, Mul, exp

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import Formatter, integer_content, shortest
from exactld.algebra.fields.tower import Polynomial

__all__ = ["as_sum", "compact", "compact_factors"]

_MOST_TERMS = 60
_MOST_SQUARES = 8


def compact(field: Field, element: Element) -> Expr:
    return Mul(*compact_factors(field, element))


def compact_factors(field: Field, element: Element, formatter: Formatter | None = None) -> list[Expr]:
    """Return the factors that ``Formatter.factors`` gives, each in its shortest form."""
    formatter = formatter or field.formatter
    plain = formatter.factors(element)
    if element.is_rational or max(len(element.num), len(element.den)) > 50 * _MOST_TERMS:
        return plain
    forms = [plain]
    for hint in field.hints:
        if (whole := field(hint)) and len((rest := element / whole).num) < len(element.num):
            forms.append([*formatter.factors(rest), hint])
    if not formatter.has_indeterminates(element):
        forms.append([_shortest_factor(field, part) for part in plain])
    return shortest(*forms, written=lambda parts: Mul(*parts))


def _shortest_factor(field: Field, factor: Expr) -> Expr:
    base, power = factor.as_base_exp()
    # In one parameter a polynomial reads best by its powers.
    is_mixed = len(base.free_symbols) > 1 or base.has(exp)
    is_plain = base.is_Add and is_mixed and power.is_Integer and field.holds(base)
    return shortest(base, *_other_forms(field, field(base))) ** power if is_plain else factor


def as_sum(field: Field, element: Element) -> Expr:
    """Return the shortest form, which need not be a product."""
    hints = (
        hint * field.to_sympy(ratio)
        for hint in field.hints
        if field(hint) and (ratio := element / field(hint)).is_rational
    )
    return shortest(field.formatter.expanded(element), *_other_forms(field, element), *hints)


def _other_forms(field: Field, element: Element) -> Iterator[Expr]:
    if 2 < len(element.num) <= _MOST_TERMS and len(element.den) == 1:
        yield from _round_a_square(field, element)
        yield from _round_no_tilt(field, element)


def _round_a_square(field: Field, element: Element) -> Iterator[Expr]:
    """Yield forms (a ± b ± …)² + rest, where a², b², … are terms, with the signs of the cross terms."""
    if not element:
        return
    for overall_sign in (1, -1):
        scale = element.den * overall_sign / integer_content(element.num)
        polynomial = element.num * scale
        roots: list[Polynomial] = []
        for powers, coefficient in polynomial.terms():
            with suppress(DomainError, ValueError):
                roots.append(polynomial.context().term(coefficient, powers).sqrt())
        terms = polynomial.to_dict()
        for pivot in roots if 1 < len(roots) <= _MOST_SQUARES else ():
            signs = (
                -1 if terms.get((pivot * root).monoms()[0], 0) < 0 and root is not pivot else 1
                for root in roots
            )
            total = sum((sign * root for sign, root in zip(signs, roots, strict=True)), polynomial * 0)
            square = field.element(total**2, element.den * scale)
            yield Add(Mul(*field.formatter.factors(square)), _shortest_rest(field, element - square))


def _shortest_rest(field: Field, rest: Element) -> Expr:
    return shortest(field.to_sympy(rest), field.formatter.expanded(rest))


def _round_no_tilt(field: Field, element: Element) -> Iterator[Expr]:
    """Yield the element as its value at s = 0, plus a term with exp(k·s) - 1 for each power."""
    variables = field.formatter.tilt_variables
    if not variables or any(k > 0 and v not in variables for v, k in enumerate(element.den.degrees())):
        return
    groups: dict[tuple[int, ...], Polynomial] = {}
    context, untilted = element.num.context(), element
    for powers, coefficient in element.num.terms():
        outer = tuple(int(k) if v in variables else 0 for v, k in enumerate(powers))
        inner = context.term(coefficient, [int(a) - b for a, b in zip(powers, outer, strict=True)])
        groups[outer] = groups.get(outer, field.tower.zero) + inner
    terms = []
    for outer, weight in groups.items():
        power = field.element(context.term(exp_vec=outer), element.den)
        if power != 1:
            terms.append(Mul(*field.formatter.factors(field.element(weight)), field.to_sympy(power) - 1))
            untilted -= field.element(weight) * (power - 1)
    if terms:
        yield Add(shortest(_shortest_rest(field, untilted), *_round_a_square(field, untilted)), *terms)
