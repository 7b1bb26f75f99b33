"""Polynomials over Q(parameters)(algebraic generators), on FLINT.

Variables 0 and 1 are the indeterminates x and y. The algebraic generators follow, newest first, and then the
free ones. In lexicographic order FLINT's ``%`` then reduces by a monic relation.
"""

from __future__ import annotations

from functools import reduce
from itertools import count
from random import Random

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactld.errors import InputError
from exactld.progress import with_progress

__all__ = ["Polynomial", "Tower", "X", "Y", "ZeroDivisor", "coefficients", "degree", "leading"]

Polynomial = fmpq_mpoly
X = 0
Y = 1


class ZeroDivisor(InputError, ZeroDivisionError):
    """A division by what is zero for all values. A caller that expects one catches ZeroDivisionError."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "This divides by a quantity that is zero for all values of the parameters. Check the "
            "denominators in the input, and that the weights can all be positive at once."
        )


def degree(poly: Polynomial, variable: int = X) -> int:
    return int(poly.degrees()[variable])


def leading(poly: Polynomial, variable: int = X) -> Polynomial:
    return poly // poly.context().gen(variable) ** degree(poly, variable)


def coefficients(poly: Polynomial, variable: int = X) -> list[Polynomial]:
    """Return the coefficients of ``variable``, lowest power first."""
    generator, result = poly.context().gen(variable), []
    while not poly.is_zero():
        poly, lowest = divmod(poly, generator)
        result.append(lowest)
    return result


def _content(poly: Polynomial, variable: int) -> Polynomial:
    return reduce(Polynomial.gcd, coefficients(poly, variable))


def _is_irreducible(poly: Polynomial) -> bool:
    """Return whether it is irreducible with numbers for all but x, which shows that it is so in general.

    FLINT can take hours to find there is none.
    """
    if (
        degree(poly) < 8
        or poly.total_degree() == degree(poly) == len(poly) - 1
        or not _content(poly, X).is_one()
    ):
        return False
    random = Random(0)
    at_point = poly.subs(
        {variable: random.randrange(2, 1000) for variable in range(1, poly.context().nvars())}
    )
    factors = at_point.factor()[1]
    return len(factors) == 1 and degree(factors[0][0]) == degree(poly)


class Tower:
    """A polynomial ring with a monic relation for each algebraic generator.

    If a relation is reducible, the ring is not a field. Zero is then still zero, and dividing by
    what may be zero raises ZeroDivisionError.
    """

    defers_relations = False

    def __init__(self, generators: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("v", generators + 2), "lex")
        self.relations: dict[int, Polynomial] = {}
        self.is_field = True
        self.one = self.context.constant(1)
        self.zero = self.context.constant(0)
        self.x = self.context.gen(X)

    def reduced(self, poly: Polynomial) -> Polynomial:
        for relation in reversed(self.relations.values()):
            poly %= relation
        return poly

    def lowered(self, poly: Polynomial) -> Polynomial:
        """Return the form of a polynomial that has no denominator to cancel against."""
        return self.reduced(poly)

    def pseudo_divide(
        self, dividend: Polynomial, divisor: Polynomial, variable: int = X
    ) -> tuple[Polynomial, Polynomial, Polynomial]:
        """Return (scale, quotient, remainder) with scale·dividend = quotient·divisor + remainder."""
        top, size = leading(divisor, variable), degree(divisor, variable)
        if variable == X and top.is_constant():
            quotient, remainder = divmod(dividend, divisor)
            return self.one, self.reduced(quotient), self.reduced(remainder)
        generator = self.context.gen(variable)
        scale, quotient = self.one, self.zero
        while (excess := degree(dividend, variable) - size) >= 0:
            head = leading(dividend, variable)
            common = head.gcd(top)
            step, factor = head / common * generator**excess, top / common
            dividend = self.reduced(dividend * factor - step * divisor)
            scale, quotient = scale * factor, quotient * factor + step
        return self.reduced(scale), self.reduced(quotient), dividend

    def is_worth_rationalizing(self, poly: Polynomial) -> bool:
        """Return whether to free a denominator of roots. One of high degree would swell the parameters."""
        degrees = poly.degrees()
        return not self.is_field or not any(
            degrees[variable] > 0
            and degree(relation, variable) > 2
            and sum(d > 0 for d in relation.degrees()) > 2
            for variable, relation in self.relations.items()
        )

    def rationalizer(self, poly: Polynomial) -> Polynomial:
        """Return a factor that frees ``poly``, in which x does not occur, of the algebraic generators."""
        factor = self.one
        for variable, relation in reversed(self.relations.items()):
            if degree(poly, variable) > 0:
                cofactor, poly = self.invert_modulo(poly, relation, variable)
                factor = self.reduced(factor * cofactor)
        return factor

    def invert_modulo(
        self, poly: Polynomial, modulus: Polynomial, variable: int = X
    ) -> tuple[Polynomial, Polynomial]:
        """Return (cofactor, scalar) with cofactor·poly ≡ scalar, which is free of ``variable``."""
        last, cofactor = self._euclid(modulus, poly, variable)
        if degree(last, variable) != 0:
            raise ZeroDivisor
        return cofactor, last

    def gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """Return the greatest common divisor as polynomials in x, up to a scalar."""
        return self.primitive(self._euclid(first, second, X)[0] if self.relations else first.gcd(second))

    def primitive(self, poly: Polynomial) -> Polynomial:
        """Return the multiple with no content in x and no algebraic generator in its leading term."""
        poly = self.reduced(poly * self.rationalizer(leading(poly)))
        poly /= _content(poly, X)
        return poly / poly.leading_coefficient()

    def _euclid(self, first: Polynomial, second: Polynomial, variable: int) -> tuple[Polynomial, Polynomial]:
        """Return the last nonzero remainder, and the cofactor with cofactor·second ≡ remainder mod first."""
        previous, current = (first, self.zero), (second, self.one)
        for _ in with_progress(count(), "Euclid's algorithm"):
            if current[0].is_zero():
                break
            unit = self.rationalizer(leading(current[0], variable))
            remainder, cofactor = self.reduced(current[0] * unit), self.reduced(current[1] * unit)
            common = _content(remainder.gcd(cofactor), variable) * remainder.leading_coefficient()
            remainder, cofactor = remainder / common, cofactor / common
            if degree(remainder, variable) == 0:
                return remainder, cofactor
            scale, quotient, rest = self.pseudo_divide(previous[0], remainder, variable)
            current = rest, self.reduced(scale * previous[1] - quotient * cofactor)
            previous = remainder, cofactor
        return previous

    def factor(self, poly: Polynomial) -> list[tuple[Polynomial, int]]:
        """Return the irreducible factors in x with their multiplicities, lowest degree first."""
        found = (
            [(poly / reduce(fmpq.gcd, poly.coeffs()) * (1 if poly.leading_coefficient() > 0 else -1), 1)]
            if not self.relations and _is_irreducible(poly)
            else poly.factor()[1]
        )
        factors = [(factor, int(times)) for factor, times in found if degree(factor) > 0]
        if self.relations:
            merged: list[tuple[Polynomial, int]] = []
            for factor, times in factors:
                for piece in self._split(self.primitive(factor)):
                    known = sum(m for other, m in merged if other == piece)
                    merged = [pair for pair in merged if pair[0] != piece] + [(piece, known + times)]
            factors = merged
        return sorted(factors, key=lambda pair: (degree(pair[0]), len(pair[0])))

    def _split(self, poly: Polynomial) -> list[Polynomial]:
        """Return the factors over the extension, which those of a squarefree norm single out (Trager)."""
        if degree(poly) == 1:
            return [poly]
        repeated = self.gcd(poly, poly.derivative(X))
        if degree(repeated) > 0:
            rest = self.primitive(self.pseudo_divide(poly, repeated)[1])
            return self._split(repeated) + self._split(rest)
        others = self.context.gens()[1:]
        for step in count():
            shift = sum(
                (step ** (k + 1) * self.context.gen(v) for k, v in enumerate(self.relations)), self.zero
            )
            norm = self.reduced(poly.compose(self.x + shift, *others))
            for variable, relation in reversed(self.relations.items()):
                norm = self.reduced(relation.resultant(norm, variable))
            if degree(norm.gcd(norm.derivative(X))) == 0:
                break
        pieces = [factor for factor, _ in norm.factor()[1] if degree(factor) > 0]
        if len(pieces) == 1:
            return [poly]
        return [self.gcd(self.reduced(piece.compose(self.x - shift, *others)), poly) for piece in pieces]
