"""The values of the symbols that an identity is about, and points among them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any, NamedTuple

import sympy
from sympy import And, Expr, Integer, Rational, S, Symbol, ceiling, floor
from sympy.core.assumptions import check_assumptions
from sympy.core.relational import Relational

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.floats import without_floats
from exactld.algebra.numeric.roots import roots_with_orders
from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.input.values import exact_value
from exactld.model.observable import Observable, graph_of

__all__ = [
    "ANY",
    "NEGATIVE",
    "POSITIVE",
    "SMALL_ATTEMPTS",
    "ZERO",
    "Fact",
    "Region",
    "Signs",
    "fact_of",
    "facts_given",
]

Signs = frozenset[int]
POSITIVE, ZERO, NEGATIVE, ANY = frozenset([1]), frozenset([0]), frozenset([-1]), frozenset([-1, 0, 1])
_MEANINGS = {
    ">": POSITIVE,
    ">=": POSITIVE | ZERO,
    "<": NEGATIVE,
    "<=": NEGATIVE | ZERO,
    "==": ZERO,
    "!=": ANY - ZERO,
}
SMALL_ATTEMPTS = 6
"""The first samples are small and positive wherever the facts allow, as probabilities are."""
_AT_ENDS = {28: 0, 29: 1}
"""The last attempts try the lower and the upper end of a range."""


class Fact(NamedTuple):
    """The claim that a real quantity has one of these signs."""

    quantity: Expr
    signs: Signs

    def __str__(self) -> str:
        operator = next((name for name, signs in _MEANINGS.items() if signs == self.signs), "")
        constant, rest = self.quantity.as_coeff_Add()
        if rest.could_extract_minus_sign():
            return str(Fact(-self.quantity, frozenset(-sign for sign in self.signs)))
        return f"{rest} {operator.replace('==', '=')} {-constant}"


def fact_of(relation: Relational) -> Fact:
    return Fact(relation.lhs - relation.rhs, _MEANINGS[relation.rel_op])


def facts_given(given: Any) -> list[Fact]:
    """Return the facts stated by a chain, an observable, an inequality, its text, or several of these."""
    if given is None or given is True or given is S.true:
        return []
    if isinstance(given, Chain | Observable):
        graph = graph_of(given if isinstance(given, Chain) else given.chain)
        weights = dict.fromkeys([*graph.weights.known, *graph.start.values()])
        return [Fact(weight, POSITIVE) for weight in weights if not weight.is_number]
    if isinstance(given, Relational) and all(isinstance(side, Expr) for side in given.args):
        if given.lhs.is_infinite or given.rhs.is_infinite:
            return []
        return [Fact(without_floats(given.lhs) - without_floats(given.rhs), _MEANINGS[given.rel_op])]
    if isinstance(given, str) and len(parts := re.split(r"(<=|>=|==|!=|<|>|=)", given)) > 1:
        sides = [exact_value(part, "A side of given") for part in parts[::2]]
        operators = ["==" if operator == "=" else operator for operator in parts[1::2]]
        return [Fact(a - b, _MEANINGS[op]) for a, op, b in zip(sides, operators, sides[1:], strict=False)]
    if isinstance(given, And) or (isinstance(given, Iterable) and not isinstance(given, str)):
        return [
            fact for part in (given.args if isinstance(given, And) else given) for fact in facts_given(part)
        ]
    if given is False or given is S.false:
        raise InputError(
            "given holds a condition that is False, so it leaves no values to prove anything for."
        )
    raise InputError(
        f'given is {given!r}. It must be a chain, an observable, or inequalities such as "0 < c < 1".'
    )


@dataclass(frozen=True)
class Region:
    """The points where all the ``facts`` hold, and the ``ratios`` of series are below 1 in modulus.

    A ratio comes with a polynomial, at all of whose roots it is meant.
    """

    facts: tuple[Fact, ...] = ()
    ratios: tuple[tuple[Expr, Expr], ...] = ()

    def with_facts(self, *facts: Fact) -> Region:
        return replace(self, facts=tuple(dict.fromkeys((*self.facts, *facts))))

    def substituted(self, values: Mapping[Symbol, Expr]) -> Region:
        facts = tuple(Fact(quantity.xreplace(values), signs) for quantity, signs in self.facts)
        return Region(
            facts, tuple((ratio.xreplace(values), roots.xreplace(values)) for ratio, roots in self.ratios)
        )

    @property
    def symbols(self) -> set[Symbol]:
        parts = (*(fact.quantity for fact in self.facts), *(part for pair in self.ratios for part in pair))
        return set().union(*(part.free_symbols for part in parts)) - {ROOT}

    def holds_at(self, point: Mapping[Symbol, Expr]) -> bool:
        if not all(sign_of(quantity.xreplace(point)) in signs for quantity, signs in self.facts):
            return False
        with working_precision(200):
            evaluate = Evaluator(point)
            for ratio, polynomial in self.ratios:
                roots = roots_with_orders(polynomial, evaluate)
                if roots is None or not all(abs(evaluate.at(ROOT, root)(ratio)) < 1 for root, _ in roots):
                    return False
        return True

    def points(
        self,
        symbols: Sequence[Symbol],
        fixed: Mapping[Symbol, Expr],
        attempts: Iterable[int],
        whole: Symbol | None = None,
    ) -> Iterator[tuple[int, dict[Symbol, Expr]]]:
        """Yield each attempt that lands in the region, with its point. Linear facts steer it there."""
        free = [s for s in dict.fromkeys([*symbols, *sympy.ordered(self.symbols)]) if s not in fixed]
        for attempt in attempts:
            random, point = Random(attempt), dict(fixed)
            for k, symbol in enumerate(free):
                value = _trial(attempt, k, len(free), random) / (
                    4**attempt if self.ratios and attempt < SMALL_ATTEMPTS else 1
                )
                point[symbol] = self._steered(
                    symbol, value, point, symbol == whole or symbol.is_integer, attempt, k
                )
            if all(check_assumptions(point[symbol], symbol) for symbol in free) and self.holds_at(point):
                yield attempt, point
            if not free:
                return

    def _steered(
        self,
        symbol: Symbol,
        value: Expr,
        point: Mapping[Symbol, Expr],
        is_whole: bool,
        attempt: int,
        place: int,
    ) -> Expr:
        offset, end = attempt + 2 * place, _AT_ENDS.get(attempt)
        low, high = -sympy.oo, sympy.oo
        for quantity, signs in self.facts:
            if symbol in quantity.free_symbols and quantity.free_symbols <= {symbol, *point}:
                line = quantity.xreplace(point).as_poly(symbol)
                if (
                    line is not None
                    and line.degree() == 1
                    and (slope := sign_of(line.LC()))
                    and not signs >= ANY - ZERO
                ):
                    bound = -line.TC() / line.LC()
                    bound = bound if bound.is_Rational else Rational(str(bound.evalf(30)))
                    low = max(low, bound) if -slope not in signs else low
                    high = min(high, bound) if slope not in signs else high
        if is_whole:
            value = Integer(value.p + offset)
            value += int(not check_assumptions(value, symbol))
            inside = ceiling(low) + offset % 3 if low.is_finite else floor(high) - offset % 3
            return value if low < value < high else inside
        if end is not None and (low, high)[end].is_finite:
            return (low, high)[end]
        if low < value < high:
            return value
        share = abs(value) if abs(value) < 1 else 1 / (1 + abs(value))
        if low.is_finite and high.is_finite:
            return low + (high - low) * share
        return low + abs(value) if low.is_finite else high - abs(value)


def _trial(attempt: int, place: int, symbols: int, random: Random) -> Expr:
    if attempt == 0:
        return Rational(1, sympy.prime(place + 2))
    if attempt < SMALL_ATTEMPTS:
        return Rational(random.randint(1, 96), 97 * (symbols if attempt == 1 else 1))
    return Rational(random.randint(1, 40), 7) * random.choice([1, -1])
