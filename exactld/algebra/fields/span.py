"""Values as vectors of rational numbers, over a basis of what they are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import gcd

from sympy import Add, Expr, Mul, Rational, S

from exactld.algebra.fields.element import common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import to_rational
from exactld.algebra.fields.generators import rational_gcd
from exactld.algebra.numeric.balls import Evaluator, refine

__all__ = ["Span", "common_unit", "in_units"]


class Span:
    """Each value is Σ coordinates[value][k]·basis[k], with whole numbers for coordinates.

    >>> from sympy import log
    >>> span = Span([Rational(1, 2), 3 + log(6), log(4)])
    >>> span.basis, span.coordinates[3 + log(6)]
    ([log(2), log(3), 1/2], (1, 1, 6))
    """

    def __init__(self, values: Iterable[Expr]) -> None:
        distinct = list(dict.fromkeys(values))
        field = Field(distinct)
        denominator = common_denominator(field.tower, map(field, distinct))
        terms = [(field(value) * field.element(denominator)).num.to_dict() for value in distinct]
        monomials = sorted({monomial for value in terms for monomial in value}, reverse=True)
        columns = [[to_rational(value[m]) if m in value else S.Zero for value in terms] for m in monomials]
        units = [rational_gcd(column) for column in columns]
        self.basis: list[Expr] = [
            unit * field.to_sympy(field.element(field.tower.context.term(exp_vec=monomial), denominator))
            for unit, monomial in zip(units, monomials, strict=True)
        ]
        self.coordinates: dict[Expr, tuple[int, ...]] = {
            value: tuple(int(column[k] / unit) for column, unit in zip(columns, units, strict=True))
            for k, value in enumerate(distinct)
        }

    def value(self, coordinates: Sequence[int | Rational]) -> Expr:
        return Add(*(Mul(times, unit) for times, unit in zip(coordinates, self.basis, strict=True)))


def common_unit(values: Sequence[Expr]) -> Expr | None:
    """Return the largest quantity of which all the values are whole multiples, if any; 1 if all are 0."""
    distinct = [value for value in dict.fromkeys(values) if value != 0]
    if all(value.is_Rational for value in distinct):
        return rational_gcd(distinct) if distinct else S.One
    for trial in (distinct[:8], distinct):  # a few values mostly tell that there is none
        span = Span(trial)
        vectors = [vector for vector in span.coordinates.values() if any(vector)]
        if not vectors:
            continue
        direction = [k // gcd(*vectors[0]) for k in vectors[0]]
        if any(
            [k // gcd(*vector) for k in vector] not in (direction, [-k for k in direction])
            for vector in vectors
        ):
            return None
    unit = gcd(*(k for vector in vectors for k in vector)) * span.value(direction) if vectors else S.One
    return -unit if (_is_negative(unit) if unit.is_number else unit.could_extract_minus_sign()) else unit


def _is_negative(number: Expr) -> bool:
    """Return whether balls show that a number is negative. SymPy's own test can lose a tiny one."""
    return bool(refine(lambda: Evaluator()(number), 10).real < 0)


def in_units(value: Expr, unit: Expr) -> Expr:
    """Return value/unit, in lowest terms."""
    if value.is_Rational and unit.is_Rational:
        return value / unit
    field = Field([value, unit])
    return field.to_sympy(field(value) / field(unit))
