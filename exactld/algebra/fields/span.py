"""Values as vectors of rational numbers, over a basis of what they are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sympy import Add, Expr, Mul, Rational, S

from exactld.algebra.fields.element import common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import to_rational
from exactld.algebra.fields.generators import rational_gcd

__all__ = ["Span"]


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
