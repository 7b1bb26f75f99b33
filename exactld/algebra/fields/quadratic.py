"""The two roots of a quadratic factor, in radicals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import sympy
from flint import fmpq
from flint.utils.flint_exceptions import DomainError
from sympy import Expr, Mul, exp

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.fields.compacting import as_sum, compact_factors
from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import Formatter, integer_content, shortest, to_rational
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.tower import Polynomial

__all__ = ["Quadratic"]

_MOST_TERMS_TO_REWRITE = 2000


class Quadratic:
    """The roots centre ± scale·radical, with all squares taken out of the radical.

    ``real`` promises that the roots are real wherever the formula will be used. Given ``is_positive``,
    only squares of what it vouches for are taken out, so that the root with the plus sign is the larger.
    """

    def __init__(
        self,
        field: Field,
        factor: Polynomial,
        real: bool = False,
        is_positive: Callable[[Expr], bool] | None = None,
    ) -> None:
        self._field, self._factor = field, factor
        constant, linear, top = field.element(factor).coefficients()
        self.centre = -linear / (2 * top)
        square = self.centre**2 - constant / top
        self.scale = _square_root_part(field, square, is_positive)
        written = field.to_sympy(square / self.scale**2)
        if not written.is_number and len(square.num) <= _MOST_TERMS_TO_REWRITE:
            others = self._other_radicands(square)
            self.scale, written = shortest((self.scale, written), *others, written=self._as_offset)
        self.radicand = square / self.scale**2
        self.radical = _radical(written, real)

    def _other_radicands(self, square: Element) -> Iterator[tuple[Element, Expr]]:
        """Yield other pairs (scale, radicand). Each scale differs from the first by a positive factor."""
        field, context = self._field, self._field.tower.context
        num, den = (
            context.term(exp_vec=field.formatter.exponential_part(own))
            for own in (self.scale.num, self.scale.den)
        )
        for hint in field.hints:
            if (
                field(hint)
                and len((ratio := square / field(hint) / self.scale**2).num) == len(ratio.den) == 1
            ):
                with suppress(DomainError, ValueError):
                    factor = field.element(ratio.num.sqrt(), ratio.den.sqrt())
                    rest = field.to_sympy(factor).as_coeff_Mul()[1]
                    if rest == 1 or isinstance(rest, exp):
                        yield self.scale * factor, hint
        for scale in (self.scale, self.scale * field.element(den, num)):
            yield scale, as_sum(field, square / scale**2)

    def _as_offset(self, candidate: tuple[Element, Expr]) -> Expr:
        return Mul(*self._field.formatter.factors(candidate[0]), _radical(candidate[1], True))

    @cached_property
    def written_centre(self) -> Expr:
        return as_sum(self._field, self.centre)

    def offset(self, sign: int = 1) -> Expr:
        """Return the step from the centre to a root."""
        return Mul(sign, *self._field.formatter.factors(self.scale), self.radical)

    def root(self, sign: int) -> Expr:
        """Return the root with this sign before the radical."""
        return self.written_centre + self.offset(sign)

    def fraction(self, above: Element, below: Element, sign: int) -> Expr:
        """Return a ratio of polynomials in x at one root, as a ratio of two sums a + b·radical."""
        field, sums, outside = self._field, [], []
        for polynomial in (above, below):
            even, odd = self._parts(polynomial, sign)
            scale = field.element(common_denominator(field.tower, (even, odd)))
            even, odd = even * scale, odd * scale
            content = field.element(even.num.gcd(odd.num))
            content *= fmpq.gcd(*(integer_content((part / content).num) for part in (even, odd)))
            content = -content if field.formatter.factors((odd or even) / content)[0] < 0 else content
            sums.append(
                field.to_sympy(even / content) + Mul(*field.formatter.factors(odd / content), self.radical)
            )
            outside.append(content / scale)
        return Mul(*field.formatter.factors(outside[0] / outside[1]), sums[0], 1 / sums[1])

    def _parts(self, function: Element, sign: int) -> tuple[Element, Element]:
        """Return (a, b) such that the function is a + b·radical at one root."""
        zero = self._field.zero
        constant, linear = [*function.modulo(self._factor).coefficients(), zero, zero][:2]
        return constant + linear * self.centre, linear * self.scale * sign

    def value(self, function: Element, sign: int, formatter: Formatter | None = None) -> Expr:
        """Return a rational function of x at one of the roots, as a + b·radical or a + b/radical."""
        field = self._field
        formatter = formatter or field.formatter
        even, odd = self._parts(function, sign)
        forms = []
        for weight, radical in ((odd * self.radicand, 1 / self.radical), (odd, self.radical)):
            forms.append(formatter.factored(even) + Mul(*compact_factors(field, weight, formatter), radical))
            if even and weight:
                common = field.element(even.num.gcd(weight.num), even.den.gcd(weight.den))
                inner = formatter.factored(even / common) + Mul(*formatter.factors(weight / common), radical)
                forms.append(Mul(*formatter.factors(common), inner))
        return shortest(*forms)

    def blend(self, function: Element, even_part: Expr, odd_part: Expr, formatter: Formatter) -> Expr:
        """Return a·even_part + b·radical·odd_part, where the function is a ± b·radical at the roots."""
        field, (even, odd) = self._field, self._parts(function, 1)
        odds = (
            Mul(*compact_factors(field, weight, formatter), radical, odd_part)
            for weight, radical in ((odd * self.radicand, 1 / self.radical), (odd, self.radical))
        )
        return Mul(*compact_factors(field, even, formatter), even_part) + shortest(*odds)


def _square_root_part(field: Field, square: Element, is_positive: Callable[[Expr], bool] | None) -> Element:
    """Return the factor whose square leaves a squarefree polynomial with integer coefficients."""
    (above, upper), (below, lower) = square.num.factor(), square.den.factor()
    number, root = above / below, field.one
    for factor, times in [*upper, *((factor, -times) for factor, times in lower)]:
        part = field.element(factor)
        part = -part if field.formatter.factors(part)[0] < 0 else part
        if is_positive is None or is_positive(field.to_sympy(part)):
            root *= part ** (int(times) // 2)
    outside = sympy.sqrt(abs(to_rational(number))).as_coeff_Mul()[0]
    return root * fmpq(outside.p, outside.q)


def _radical(radicand: Expr, real: bool) -> Expr:
    if radicand.is_number:
        return sympy.sqrt(radicand)
    exponentials = [part for part in Mul.make_args(radicand) if isinstance(part, exp)]
    rest = Mul(*(part for part in Mul.make_args(radicand) if part not in exponentials))
    halves = Mul(*(exp(part.exp / 2) for part in exponentials))
    if real or with_real_symbols(rest).is_nonnegative:
        return halves * sympy.sqrt(rest)
    if with_real_symbols(rest).is_nonpositive:
        return halves * sympy.I * sympy.sqrt(-rest)
    return halves * ComplexSqrt(rest)
