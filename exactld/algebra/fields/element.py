"""Rational functions over a :class:`~exactld.algebra.fields.tower.Tower`, in lowest terms."""

from __future__ import annotations

from collections.abc import Iterable

from flint import fmpq

from exactld.algebra.fields.tower import Polynomial, Tower, X, ZeroDivisor, coefficients, degree, leading
from exactld.errors import LimitError

__all__ = ["Element", "common_denominator"]


class Element:
    """An immutable quotient ``num/den``. It may hold the indeterminate x."""

    __slots__ = ("den", "num", "tower")

    def __init__(self, tower: Tower, num: Polynomial, den: Polynomial | None = None) -> None:
        if den is None or den.is_one():
            num, den = tower.lowered(num) if tower.relations or tower.defers_relations else num, tower.one
        else:
            num, den = tower.reduced(num), tower.reduced(den)
            if den.is_zero():
                raise ZeroDivisor
            if tower.relations and degree(den) == 0 and tower.is_worth_rationalizing(den):
                unit = tower.rationalizer(den)
                num, den = tower.reduced(num * unit), tower.reduced(den * unit)
            common = num.gcd(den) * den.leading_coefficient()
            if common.is_zero():  # FLINT gives up, without a word, on exponents beyond a machine word.
                raise LimitError("This formula needs polynomials of a degree that is out of reach.")
            num, den = num / common, den / common
        self.tower: Tower = tower
        self.num: Polynomial = num
        self.den: Polynomial = den

    def _like(self, other: Element | int | fmpq) -> Element:
        return (
            other if isinstance(other, Element) else Element(self.tower, self.tower.context.constant(other))
        )

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element | int) and not self - other

    def __neg__(self) -> Element:
        return Element(self.tower, -self.num, self.den)

    def __add__(self, other: Element | int) -> Element:
        other = self._like(other)
        if self.den == other.den:
            return Element(self.tower, self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return Element(self.tower, self.num * theirs + other.num * mine, mine * other.den)

    __radd__ = __add__

    def __sub__(self, other: Element | int) -> Element:
        return self + -other

    def __rsub__(self, other: int) -> Element:
        return -self + other

    def __mul__(self, other: Element | int | fmpq) -> Element:
        other = self._like(other)
        return Element(self.tower, self.num * other.num, self.den * other.den)

    __rmul__ = __mul__

    def __truediv__(self, other: Element | int) -> Element:
        other = self._like(other)
        return Element(self.tower, self.num * other.den, self.den * other.num)

    def __rtruediv__(self, other: int) -> Element:
        return self._like(other) / self

    def __pow__(self, exponent: int) -> Element:
        if exponent < 0:
            return (1 / self) ** -exponent
        if self.tower.relations and exponent > 2:
            return (self ** (exponent // 2)) ** 2 * self ** (exponent % 2)
        return Element(self.tower, self.num**exponent, self.den**exponent)

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"

    @property
    def is_rational(self) -> bool:
        """Whether it is a rational number. A constant denominator is always 1."""
        return self.num.is_constant() and self.den.is_one()

    @property
    def size(self) -> int:
        """Roughly the length of the written form."""
        monic = [poly / poly.leading_coefficient() for poly in (self.num, self.den) if poly]
        return sum(int(c.p.bit_length() + c.q.bit_length()) + 20 for poly in monic for c in poly.coeffs())

    def derivative(self, variable: int = X) -> Element:
        """Return the derivative in a variable on which no algebraic generator depends."""
        num = self.num.derivative(variable) * self.den - self.num * self.den.derivative(variable)
        return Element(self.tower, num, self.den**2)

    def at(self, variable: int, value: int) -> Element:
        return Element(self.tower, self.num.subs({variable: value}), self.den.subs({variable: value}))

    def composed(self, variable: int, image: Polynomial) -> Element:
        """Return the element with a polynomial in place of one variable."""
        images = list(self.tower.context.gens())
        images[variable] = image
        return Element(self.tower, self.num.compose(*images), self.den.compose(*images))

    def coefficients(self, variable: int = X) -> list[Element]:
        """Return the coefficients, lowest first, of a variable that the denominator does not hold."""
        return [Element(self.tower, part, self.den) for part in coefficients(self.num, variable)]

    def reciprocal_in_x(self) -> Element:
        """Return the function at 1/x."""
        size = max(degree(self.num), degree(self.den))
        num, den = (
            sum(
                (part * self.tower.x ** (size - k) for k, part in enumerate(coefficients(poly))),
                self.tower.zero,
            )
            for poly in (self.num, self.den)
        )
        return Element(self.tower, num, den)

    def cancelled(self) -> Element:
        """Return the element without the common factors in x that only the relations reveal."""
        tower = self.tower
        if not (tower.relations and tower.is_field and self and degree(self.den) > 0):
            return self
        common = tower.gcd(self.num, self.den)
        (num_scale, num, _), (den_scale, den, _) = (
            tower.pseudo_divide(p, common) for p in (self.num, self.den)
        )
        unit = tower.rationalizer(leading(tower.reduced(den * num_scale)))
        return Element(tower, num * den_scale * unit, den * num_scale * unit)

    def shortened(self, modulus: Polynomial) -> Element:
        """Return a quotient of lower degrees that has the same value at the roots of ``modulus``."""
        num_scale, _, num = self.tower.pseudo_divide(self.num, modulus)
        den_scale, _, den = self.tower.pseudo_divide(self.den, modulus)
        return Element(self.tower, num * den_scale, den * num_scale)

    def modulo(self, modulus: Polynomial) -> Element:
        """Return the polynomial in x of least degree that agrees with this at the roots of ``modulus``."""
        short = self.shortened(modulus)
        if degree(short.den) == 0:
            return short
        cofactor, scalar = self.tower.invert_modulo(short.den, modulus)
        return Element(self.tower, short.num * cofactor, scalar).shortened(modulus)

    def residue_sum(self, modulus: Polynomial) -> Element:
        """Return the sum of the residues of self/modulus at the roots of ``modulus``."""
        remainder = self.modulo(modulus).coefficients()
        if len(remainder) < degree(modulus):
            return self._like(0)
        return remainder[-1] / Element(self.tower, coefficients(modulus)[-1])


def common_denominator(tower: Tower, elements: Iterable[Element]) -> Polynomial:
    result = tower.one
    for element in elements:
        result *= element.den / element.den.gcd(result)
    return result
