"""Solving the Legendre equation λ'(s) = c in radicals, when it is at most quadratic.

With y = exp(s·unit), the root x = Λ obeys F(x, y) = 0, and λ' = c reads c·x·F_x + unit·y·F_y = 0.
In continuous time x is λ itself, and if only time is counted y is s itself. Each then drops out as a factor.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb, prod
from random import Random
from typing import NamedTuple

from sympy import Dummy, Expr, Mul, Rational, S, Tuple, exp, log

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.fields.generators import rational_gcd
from exactld.algebra.fields.quadratic import Quadratic
from exactld.algebra.fields.tower import Polynomial, X, Y, coefficients, degree
from exactld.finite.perron import PerronRoot

__all__ = ["Solution", "solve_in_radicals"]

# Past this the resultant is costly, and in practice never has a quadratic factor.
_LARGEST_DEGREE_PRODUCT = 24
_MOST_TERMS = 10**6


class Solution(NamedTuple):
    """The rate function, the tilt at which λ' = c, and λ'' there."""

    rate: Expr
    tilt: Expr
    variance: Expr


def solve_in_radicals(
    root: PerronRoot,
    probabilities: Sequence[Expr],
    c: Expr,
    untilted: tuple[Expr, Expr],
    ends: tuple[Expr, Expr],
) -> Solution | None:
    """Return the solution or None, for rational values of f and a ``root`` at a symbolic tilt.

    ``untilted`` holds the root and λ' at s = 0.
    """
    at_zero, mean = untilted
    (tilt,) = root.walks.tilts
    polynomial = root.field.formatter.collected(root.factor)
    exponents = [power.exp / tilt for power in polynomial.atoms(exp) if tilt in power.free_symbols]
    if not all(exponent.is_Rational for exponent in exponents):
        return None
    unit, y = rational_gcd(exponents) if exponents else S.One, Dummy()
    if max((abs(k / unit) for k in exponents), default=0) > _LARGEST_DEGREE_PRODUCT:
        return None
    polynomial = polynomial.xreplace(
        {exp(k * tilt): y ** (k / unit) for k in exponents} if exponents else {tilt: y}
    )
    field = Field([polynomial, c, y, mean], leading=[c])
    curve = field(polynomial).composed(field.values.index(y), field.y.num).num
    is_mixed = tilt in polynomial.free_symbols
    if is_mixed or degree(curve, X) * degree(curve, Y) > _LARGEST_DEGREE_PRODUCT or field.tower.relations:
        return None
    is_exponential = {X: not root.walks.clock.is_continuous, Y: bool(exponents)}
    x_part, y_part = (
        field.tower.context.gen(v) ** int(is_exponential[v]) * curve.derivative(v) for v in (X, Y)
    )
    slope = (field(c / unit) * field.element(x_part) + field.element(y_part)).num
    solutions = []
    for solved_for in (X, Y):
        first, second = (poly if solved_for == X else _swap(poly) for poly in (curve, slope))
        typical = {ROOT: at_zero if solved_for == X else S(int(is_exponential[Y])), c: mean}
        if (found := _Branch.find(field, first, second, c, typical, probabilities)) is None:
            continue
        eigenvalue, growth = found.unknowns if solved_for == X else found.unknowns[::-1]
        tilt_there = (found.log if exponents else found.value)(growth) / unit
        if is_exponential[X]:
            rate = shortest(
                c * tilt_there - found.log(eigenvalue), _as_mixture(found, eigenvalue, growth, c, unit, ends)
            )
        else:
            rate = (
                c * tilt_there - found.value(eigenvalue)
                if exponents
                else found.value(field(c) * growth - eigenvalue)
            )
        tilt_slope = found.slope(growth, c) / (growth if exponents else 1)
        solutions.append(Solution(rate, tilt_there, found.value(1 / tilt_slope) * unit))
    return shortest(*solutions, written=lambda solution: solution.rate) if solutions else None


def _terms_of_resultant(first: Polynomial, second: Polynomial) -> int:
    """Return a bound on the terms of the resultant in y, whose work cannot be interrupted."""
    m, k = degree(first, Y), degree(second, Y)
    degrees = enumerate(zip(first.degrees(), second.degrees(), strict=True))
    by_degrees = prod(int(max(a, 0) * k + max(b, 0) * m) + 1 for place, (a, b) in degrees if place != Y)
    return min(
        by_degrees, comb(len(first) + max(k, 0), len(first)) * comb(len(second) + max(m, 0), len(second))
    )


def _swap(poly: Polynomial) -> Polynomial:
    x, y, *rest = poly.context().gens()
    return poly.compose(y, x, *rest)


def _as_mixture(
    branch: _Branch, eigenvalue: Element, growth: Element, c: Expr, unit: Expr, ends: tuple[Expr, Expr]
) -> Expr:
    """Return c·s - λ as a weighted mean over the two ends, which is how relative entropies are written."""
    terms = []
    for here, there in (ends, ends[::-1]):
        power = here / unit
        share = ((c - there) / (here - there) / power.q).expand()
        terms.append(Mul(share, branch.log(growth**power.p / eigenvalue**power.q)))
    return terms[0] + terms[1]


class _Branch:
    """A root of a linear or quadratic ``factor`` in x, and the other unknown as a function of it."""

    def __init__(self, field: Field, factor: Polynomial, other: Element, sign: int) -> None:
        self._field, self._factor, self._sign = field, factor, sign
        self.unknowns = field.x, other

    @classmethod
    def find(
        cls,
        field: Field,
        curve: Polynomial,
        slope: Polynomial,
        c: Expr,
        typical: dict[Expr, Expr],
        probabilities: Sequence[Expr],
    ) -> _Branch | None:
        """Return the branch through the ``typical`` point: where c is the mean, and nothing is tilted."""
        if _terms_of_resultant(curve, slope) > _MOST_TERMS:
            return None
        eliminated = curve.resultant(slope, Y)
        factors = [
            factor
            for factor, _ in eliminated.factor()[1]
            if degree(factor) > 0
            and degree(factor, field.values.index(c)) > 0
            and is_zero(field.formatter.collected(factor).xreplace(typical))
        ]
        if len(factors) != 1 or degree(factors[0]) > 2:
            return None
        other = _common_root(field, curve, slope, factors[0])
        sign = 1 if degree(factors[0]) == 1 else _sign_at_mean(field, factors[0], typical, probabilities)
        return None if other is None or sign is None else cls(field, factors[0], other, sign)

    def slope(self, function: Element, c: Expr) -> Element:
        """Return the derivative in c along the branch."""
        variable, factor = self._field.values.index(c), self._field.element(self._factor)
        return function.derivative(variable) - function.derivative(X) * factor.derivative(
            variable
        ) / factor.derivative(X)

    def log(self, positive: Element) -> Expr:
        return log(self.value(positive))

    def value(self, function: Element) -> Expr:
        field, factor = self._field, self._factor
        if degree(factor) == 1:
            return field.to_sympy(function.modulo(factor))
        roots = Quadratic(field, factor, real=True)
        direct = field.to_sympy(function).xreplace({ROOT: roots.fraction(field.x, field.one, self._sign)})
        short = function.shortened(factor)
        return shortest(
            direct, roots.fraction(field.element(short.num), field.element(short.den), self._sign)
        )


def _common_root(field: Field, first: Polynomial, second: Polynomial, modulus: Polynomial) -> Element | None:
    """Return the y at which both vanish when x is a root of ``modulus``, if there is only one."""
    tower = field.tower

    def reduced(poly: Polynomial) -> Polynomial:
        poly = tower.pseudo_divide(poly, modulus)[2]
        return poly if poly.is_zero() else poly / tower.context.gen(Y) ** degree(poly.term_content(), Y)

    if degree(first, Y) > 1:
        first, second = reduced(first), reduced(second)
        while not second.is_zero():
            first, second = second, reduced(tower.pseudo_divide(first, second, Y)[2])
    if degree(first, Y) != 1:
        return None
    constant, linear = coefficients(first, Y)
    return field.element(-constant, linear)


def _sign_at_mean(
    field: Field, factor: Polynomial, typical: dict[Expr, Expr], probabilities: Sequence[Expr]
) -> int | None:
    """Return the sign before the radical of the root that passes through the typical point.

    The true root is analytic, and the radical has no squares left in it, so one sign holds throughout any
    connected set of parameters. That is so when the probabilities are linear in them.
    """
    roots = Quadratic(field, factor, real=True)
    signed_radical = field.to_sympy((field.x - roots.centre) / roots.scale).xreplace(typical)
    return next(
        filter(None, (sign_of(signed_radical, point) for point in _valid_points(probabilities))), None
    )


def _valid_points(probabilities: Sequence[Expr]) -> Iterator[dict[Expr, Expr]]:
    parameters = sorted(Tuple(*probabilities).free_symbols, key=str)
    random = Random(0)
    for attempt in range(300 if parameters else 1):
        scale = 97 * 2 ** (attempt % 8)
        point = {symbol: Rational(random.randint(1, 96), scale) for symbol in parameters}
        if all(probability.xreplace(point).is_positive for probability in probabilities):
            yield point
