"""What is known of roots, powers and logarithms, as facts about rational functions of new unknowns.

For x > 0 and y = (x - 1)/(x + 1), log x = 2·(y + y³/3 + y⁵/5 + …). The first terms bound its size from below,
and with a geometric rest from above. An exponential obeys the same bounds, read the other way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import factorial

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Mul,
    Pow,
    Rational,
    Symbol,
    Tuple,
    cos,
    exp,
    floor,
    log,
    ordered,
    sin,
    sqrt,
)

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.fields.generators import Generators
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.enclosures import as_fraction
from exactld.proof.identities.region import ANY, NEGATIVE, POSITIVE, ZERO, Fact, Signs
from exactld.proof.identities.sides import parts_of

__all__ = ["FINEST", "Unknowns"]

FINEST = 3
"""The fineness of the closest bounds. At 0 only signs and order are known."""
_MOST_COMPARED = 4
_HIGHEST_INDEX = 24
_AT_LEAST, _AT_MOST = POSITIVE | ZERO, NEGATIVE | ZERO
Clause = list[Fact]
"""At least one of its facts holds."""


class Unknowns:
    """A new symbol for each real part of some quantities that is no rational function of symbols."""

    def __init__(self, quantities: Sequence[Expr], signs: Callable[[Expr], Signs | None]) -> None:
        self._signs = signs
        self._names: dict[Expr, Symbol] = {}
        powers = [own for own in parts_of(Tuple(*quantities), Pow | exp) if not own.exp.is_Rational]
        self._monomials = Generators(ordered(powers)).monomials

    def is_real(self, quantity: Expr) -> bool:
        if quantity.is_Add or quantity.is_Mul or (quantity.is_Pow and quantity.exp.is_Integer):
            return all(map(self.is_real, quantity.args))
        return quantity.is_Rational or self._signs(quantity) is not None

    def flattened(self, quantity: Expr) -> Expr:
        """Return a real quantity as a rational function."""
        if quantity.is_Rational or quantity.is_Symbol:
            return quantity
        if quantity.is_Add or quantity.is_Mul or (quantity.is_Pow and quantity.exp.is_Integer):
            return quantity.func(*map(self.flattened, quantity.args))
        if isinstance(quantity, ComplexSqrt):
            return self.flattened(sqrt(quantity.args[0]))
        if quantity.is_Pow and quantity.exp.is_Rational and not _is_root(quantity):
            return self._named(quantity)
        if _is_root(quantity):
            return (
                self._named(Pow(quantity.base, Rational(1, quantity.exp.q), evaluate=False)) ** quantity.exp.p
            )
        factors = self._monomials.get(quantity, [])
        is_split = factors and all(own != quantity and self._signs(own) == POSITIVE for own, _ in factors)
        return Mul(*(self._factor(own) ** k for own, k in factors)) if is_split else self._named(quantity)

    def _factor(self, power: Expr) -> Expr:
        is_generator = isinstance(power, Pow | exp) and not power.exp.is_Rational
        return self._named(power) if is_generator else self.flattened(power)

    def _named(self, part: Expr) -> Symbol:
        return self._names.setdefault(part, Dummy(integer=True) if isinstance(part, floor) else Dummy())

    def lemmas(self, fineness: int) -> list[Clause]:
        """Return true clauses about the new symbols."""
        clauses: list[Clause] = []
        pairs: list[tuple[Expr, Expr]] = []
        done: set[Expr] = set()
        while pending := [part for part in self._names if part not in done]:
            for part in pending:
                done.add(part)
                clauses += self._about(part, self._names[part], fineness)
                if isinstance(part, exp | log) and self.is_real(part.args[0]):
                    pair = self._names[part], self.flattened(part.args[0])
                    pairs.append(pair if isinstance(part, exp) else pair[::-1])
        for value, logarithm in pairs:
            clauses += [[Fact(value, POSITIVE)], *_of_one_sign(value - 1, logarithm)]
            clauses += _logarithm_bounds(value, logarithm, fineness)
        for (a, log_a), (b, log_b) in combinations(pairs if len(pairs) <= _MOST_COMPARED else [], 2):
            clauses += _of_one_sign(a - b, log_a - log_b)
        return clauses

    def _about(self, part: Expr, name: Symbol, fineness: int) -> Iterator[Clause]:
        if (signs := self._signs(part) or ANY) != ANY:
            yield [Fact(name, signs)]
        is_root = _is_root(part)
        if part.is_number and not is_root:
            yield from _enclosure(part, name)
        if not isinstance(part, Pow | floor | Abs | sin | cos) or not all(map(self.is_real, part.args)):
            return
        inner = self.flattened(part.args[0])
        if is_root:
            yield from ([Fact(name, _AT_LEAST)], [Fact(name**part.exp.q - inner, ZERO)])
        elif part.is_Pow:
            yield from _power_bounds(name, inner, self.flattened(part.exp), part.exp.is_integer, fineness)
        elif isinstance(part, floor):
            yield from ([Fact(inner - name, _AT_LEAST)], [Fact(name + 1 - inner, POSITIVE)])
        else:
            yield [Fact(name**2 - inner**2, ZERO) if isinstance(part, Abs) else Fact(1 - name**2, _AT_LEAST)]


def _is_root(part: Expr) -> bool:
    """Return whether it is a power that is best named by its root, as x^0.123457 is not."""
    return bool(part.is_Pow and part.exp.is_Rational and max(part.exp.q, abs(part.exp.p)) <= _HIGHEST_INDEX)


def _enclosure(number: Expr, name: Symbol) -> list[Clause]:
    with working_precision(128):
        value = Evaluator()(number).real
        if not value.is_finite() or abs(value.mid().man_exp()[1]) > 10**4:
            return []
        low, high = (as_fraction(end) for end in (value.lower(), value.upper()))
    return [[Fact(name - low, _AT_LEAST)], [Fact(name - high, _AT_MOST)]]


def _of_one_sign(first: Expr, second: Expr) -> list[Clause]:
    return [[Fact(first, ANY - signs), Fact(second, signs)] for signs in (POSITIVE, ZERO, NEGATIVE)]


def _logarithm_bounds(value: Expr, logarithm: Expr, fineness: int) -> list[Clause]:
    if not fineness:
        return []
    y, terms = (value - 1) / (value + 1), 2 * fineness - 1
    lower = 2 * Add(*(y ** (2 * k + 1) / (2 * k + 1) for k in range(terms)))
    upper = lower + 2 * y ** (2 * terms + 1) / ((2 * terms + 1) * (1 - y**2))
    bounds = [(value - 1) * (logarithm - lower), (value - 1) * (upper - logarithm)]
    # The logarithmic mean lies above the geometric one, and a Taylor polynomial of odd degree below exp.
    bounds.append((value - 1) ** 2 - value * logarithm**2)
    for sign in (1, -1) if fineness > 1 else ():
        bounds.append(value**sign - Add(*((sign * logarithm) ** k / factorial(k) for k in range(terms + 1))))
    return [[Fact(value - 1, ZERO), Fact(bound, POSITIVE)] for bound in bounds]


def _power_bounds(
    name: Symbol, base: Expr, exponent: Expr, is_whole: bool, fineness: int
) -> Iterator[Clause]:
    unless = Fact(base, _AT_MOST)
    yield from ([unless, *clause] for clause in _of_one_sign(name - 1, (base - 1) * exponent))
    if is_whole:
        yield [Fact(exponent, NEGATIVE), Fact(1 - base**2, NEGATIVE), Fact(1 - name**2, _AT_LEAST)]
    if fineness:  # This is Bernoulli's inequality. No whole number lies where it is reversed.
        excess, convexity = name - 1 - exponent * (base - 1), exponent * (exponent - 1) * (base - 1) ** 2
        yield from ([unless, *clause] for clause in _of_one_sign(excess, convexity))
        yield from [[Fact(exponent, _AT_MOST), Fact(exponent - 1, _AT_LEAST)]] if is_whole else ()
