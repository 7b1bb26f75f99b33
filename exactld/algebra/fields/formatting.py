"""The way out to SymPy: polynomials written as a person would, collected and with factored coefficients."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import reduce
from operator import mod
from typing import Any

from flint import fmpq
from sympy import Add, Expr, Mul, Rational, S, count_ops, exp

from exactld.algebra.expressions.long_numbers import printable_rational
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.tower import Polynomial, X, Y

__all__ = ["Formatter", "integer_content", "shortest", "to_rational"]

# Larger polynomials are past reading, so factoring them is not worth its time.
MAX_FACTORED_TERMS = 3000

Exponents = Sequence[int]


def to_rational(number: fmpq) -> Rational:
    return printable_rational(int(number.p), int(number.q))


def shortest(*forms: Any, written: Callable[[Any], Expr] = lambda form: form) -> Any:
    """Return the first of the forms that takes the fewest operations once it is ``written``."""
    return forms[0] if len(forms) == 1 else min(forms, key=lambda form: count_ops(written(form)))


def integer_content(poly: Polynomial) -> fmpq:
    """Return the positive number that leaves coprime integer coefficients when divided out."""
    return reduce(fmpq.gcd, poly.coeffs(), fmpq(0))


class Formatter:
    """Writes the elements of one field. ``values`` holds what each variable stands for."""

    def __init__(
        self, values: list[Expr], exponentials: dict[int, tuple[Expr, Expr]], leading: set[Expr]
    ) -> None:
        self._values = values
        self._exponentials = exponentials
        self.relations: list[Polynomial] = []
        """What the field leaves to be reduced in each sum that is written."""
        self._lowest_first = False
        self._origin: dict[str | int, int] = {}
        rest = range(2, len(values))
        main = [k for k in rest if values[k].free_symbols & leading]
        self._leading = main
        self._main = [k for k in main if k in exponentials]
        numbers = [k for k in rest if k not in main and values[k].is_number]
        self._tiers = [tier for tier in ([X], [Y], main, numbers) if tier]
        self._no_shift = (0,) * len(values)

    @property
    def tilt_variables(self) -> list[int]:
        """The exponentials of the leading symbols."""
        return self._main

    def has_indeterminates(self, element: Element) -> bool:
        return any(poly.degrees()[variable] > 0 for poly in (element.num, element.den) for variable in (X, Y))

    def with_y(self, value: Expr) -> Formatter:
        """Return a formatter that writes ``value`` for the second indeterminate."""
        formatter = copy(self)
        formatter._values = [self._values[X], value, *self._values[2:]]
        return formatter

    def with_meanings(self, meanings: Mapping[Expr, Expr]) -> Formatter:
        """Return a formatter that writes these quantities for their symbols."""
        formatter = copy(self)
        formatter._values = [meanings.get(value, value) for value in self._values]
        return formatter

    def as_series(self) -> Formatter:
        """Return a formatter that writes 1 - a*x rather than a*x - 1."""
        formatter = copy(self)
        formatter._lowest_first = True
        return formatter

    def positive_without_tilt(self) -> Formatter:
        """Return a formatter that writes 1 - a*exp(s) and a - s, which are positive at s = 0."""
        formatter = copy(self)
        formatter._origin = {k: int(k in self._exponentials) for k in self._leading}
        return formatter

    def factored(self, element: Element) -> Expr:
        """Return a product of irreducible factors, each collected."""
        if element.is_rational:
            return to_rational(element.num.leading_coefficient())
        return Mul(*self.factors(element))

    def factors(self, element: Element) -> list[Expr]:
        """Return the factors of :meth:`factored`. Multiply them at once, or SymPy distributes the number."""
        if not element:
            return [S.Zero]
        shift = self.exponential_part(element.den)
        den = element.den / element.den.context().term(exp_vec=shift)
        number, parts = self._factors(element.num, shift, 0)
        divisor, lower = self._factors(den, self._no_shift, 0)
        return [to_rational(number / divisor), *parts, *(1 / part for part in lower)]

    def expanded(self, element: Element) -> Expr:
        """Return a sum over the powers of the leading variables, with no common factor taken out."""
        shift = self.exponential_part(element.den)
        den = element.den / element.den.context().term(exp_vec=shift)
        if den.is_one():
            return self.collected(element.num, shift)
        # Over a denominator, the sum reads best with whole coefficients.
        content = integer_content(element.num) * (-1 if max(element.num.coeffs()) < 0 else 1)
        below = self.factors(Element(element.tower, den))
        return Mul(
            to_rational(content), self.collected(element.num / content, shift), *(1 / f for f in below)
        )

    def exponential_part(self, poly: Polynomial) -> tuple[int, ...]:
        """Return the exponents of the largest product of exponentials that divides ``poly``."""
        powers = poly.term_content().degrees()
        return tuple(int(power) if k in self._exponentials else 0 for k, power in enumerate(powers))

    def collected(self, poly: Polynomial, shift: Exponents | None = None, tier: int = 0) -> Expr:
        """Return ``poly``, divided by the monomial ``shift``, as a sum."""
        poly, shift = reduce(mod, self.relations, poly), shift or self._no_shift
        degrees = poly.degrees()
        while tier < len(self._tiers) and not any(degrees[k] > 0 for k in self._tiers[tier]):
            tier += 1
        if tier == len(self._tiers) or all(d <= 0 or k in self._tiers[tier] for k, d in enumerate(degrees)):
            return Add(*(Mul(to_rational(c), *self._monomial(powers, shift)) for powers, c in poly.terms()))
        chosen = set(self._tiers[tier])
        groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, coefficient in poly.terms():
            outer = tuple(power if k in chosen else 0 for k, power in enumerate(powers))
            inner = tuple(0 if k in chosen else power for k, power in enumerate(powers))
            groups.setdefault(outer, {})[inner] = coefficient
        outer_shift = [power if k in chosen else 0 for k, power in enumerate(shift)]
        inner_shift = [0 if k in chosen else power for k, power in enumerate(shift)]
        terms = []
        for outer, group in groups.items():
            number, parts = self._factors(poly.context().from_dict(group), inner_shift, tier + 1)
            terms.append(Mul(to_rational(number), *parts, *self._monomial(outer, outer_shift)))
        return Add(*terms)

    def _factors(self, poly: Polynomial, shift: Exponents, tier: int) -> tuple[fmpq, list[Expr]]:
        monomial = poly.term_content()
        poly /= monomial
        powers = [int(power) - lower for power, lower in zip(monomial.degrees(), shift, strict=True)]
        is_short = len(poly) <= MAX_FACTORED_TERMS and poly.total_degree() <= MAX_FACTORED_TERMS // 3
        number, found = poly.factor() if is_short else (fmpq(1), [(poly, 1)])
        parts = []
        for factor, times in found:
            scale = integer_content(factor) * self._natural_sign(factor)
            number *= scale ** int(times)
            # A negative power of an exponential reads best inside the sum: p*exp(s) + q*exp(-s).
            inside = [
                min(-power // int(times), int(d)) if power < 0 and k in self._exponentials else 0
                for k, (power, d) in enumerate(zip(powers, factor.degrees(), strict=True))
            ]
            powers = [power + int(times) * taken for power, taken in zip(powers, inside, strict=True)]
            parts.append(self.collected(factor / scale, inside, tier) ** int(times))
        return number, [*parts, *self._monomial(powers, self._no_shift)]

    def _monomial(self, powers: Exponents, shift: Exponents) -> list[Expr]:
        parts = []
        rational_bases: dict[Expr, Expr] = {}  # 2**s/3**s is written (2/3)**s
        for k, power in enumerate(powers):
            if net := int(power) - shift[k]:
                base, exponent = self._exponentials.get(k, (S.Exp1, S.Zero))
                if base.is_Rational:
                    rational_bases[exponent] = rational_bases.get(exponent, S.One) * base**net
                elif base is S.Exp1 and exponent.is_Symbol:
                    parts.append(exp(net * exponent, evaluate=False))
                else:
                    parts.append(self._values[k] ** net)
        return parts + [base**exponent for exponent, base in rational_bases.items()]

    def _natural_sign(self, poly: Polynomial) -> int:
        """Return the sign that gives x - a, exp(s) - 1, 1 - p and p + q - p*q rather than their opposites."""
        order_in_x = 1 if self._lowest_first else -1
        poly = (poly.subs(self._origin) or poly) if self._origin else poly

        def rank(powers: Exponents) -> tuple[int, ...]:
            return order_in_x * powers[X], -powers[Y], -sum(powers[k] for k in self._main), sum(powers)

        return 1 if min(poly.terms(), key=lambda term: rank(term[0]))[1] > 0 else -1
