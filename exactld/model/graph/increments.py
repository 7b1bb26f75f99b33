"""What one jump adds to the counts. It may be random, and is then drawn afresh at each jump."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any

import sympy
from sympy import Add, And, Dummy, Expr, Mul, Poly, S, exp, log
from sympy.logic.boolalg import Boolean

from exactld.algebra.expressions.digits import known_sign
from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.numeric.balls import bounded_part
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.graph.laws import Law, law_of, outcomes_of, random_variables

__all__ = ["NOTHING", "Increment"]


class Increment(tuple[tuple[int, Expr], ...]):
    """Pairs (count, amount), for the counts that change. One variable in several amounts is one draw."""

    __slots__ = ()

    @classmethod
    def of(cls, amounts: Iterable[tuple[int, Expr]]) -> Increment:
        totals: dict[int, Expr] = {}
        for count, amount in amounts:
            totals[count] = totals[count] + amount if count in totals else amount
        return cls((count, totals[count]) for count in sorted(totals) if totals[count] != 0)

    def amount(self, count: int = 0) -> Expr:
        return next((amount for own, amount in self if own == count), S.Zero)

    def plus(self, other: Increment) -> Increment:
        return Increment.of((*self, *other)) if other else self

    def minus(self, other: Increment) -> Increment:
        return self.plus(other.map(lambda amount: -amount))

    def shifted(self, counts: int) -> Increment:
        """Return the same amounts, for the counts that many places on."""
        return Increment((count + counts, amount) for count, amount in self)

    def map(self, function: Callable[[Expr], Expr]) -> Increment:
        return Increment.of((count, function(amount)) for count, amount in self)

    def dot(self, tilts: Sequence[Expr]) -> Expr:
        return Add(*(tilts[count] * amount for count, amount in self))

    @property
    def variables(self) -> list[Any]:
        """The random variables in it."""
        return list(dict.fromkeys(x for _, amount in self for x in random_variables(amount)))

    @property
    def outcomes(self) -> Sequence[tuple[Expr, Increment]]:
        """(probability, increment) for each way in which its finite variables can fall."""
        return _outcomes(self) if self.variables else [(S.One, self)]

    @property
    def parts(self) -> tuple[Increment, list[tuple[Law, Increment]]]:
        """Of an outcome: its fixed part, and the law and coefficients of each variable that is left."""
        return _linear_parts(self) if self.variables else (self, [])

    def mgf(self, tilts: Sequence[Expr]) -> Expr:
        """Return E[exp(s·f)], where that converges."""
        terms = []
        for probability, outcome in self.outcomes:
            fixed, draws = outcome.parts
            factors = (law.mgf(scale.dot(tilts)) for law, scale in draws)
            terms.append(Mul(probability, _exponential(fixed.dot(tilts)), *factors))
        return Add(*terms)

    def converges(self, tilts: Sequence[Expr]) -> Boolean:
        draws = (draw for _, outcome in self.outcomes for draw in outcome.parts[1])
        return And(*(law.converges(scale.dot(list(map(bounded_part, tilts)))) for law, scale in draws))

    def moment(self, index: Index) -> Expr:
        """Return E[Π f_k^index[k]]."""
        terms = []
        for probability, outcome in self.outcomes:
            laws = [law for law, _ in outcome.parts[1]]
            for powers, coefficient in outcome.power_terms(index):
                moments = (law.moment(k) for law, k in zip(laws, powers, strict=True) if k)
                terms.append(Mul(probability, coefficient, *moments))
        return Add(*terms)

    def power_terms(self, index: Index) -> Sequence[tuple[Index, Expr]]:
        """Return Π f_k^index[k] of an outcome as terms (the power of each variable, coefficient)."""
        power = Mul(*(self.amount(count) ** order for count, order in enumerate(index) if order))
        return _terms(power, tuple(self.variables)) if self.variables else [((), power)]

    def taylor_polynomial(self, tilts: Sequence[Expr], top: Index) -> Expr:
        """Return the Taylor polynomial of its MGF, up to an order in each tilt."""
        return Add(
            *(Mul(*map(pow, tilts, k), self.moment(k)) / index_factorial(k) for k in indices_up_to(top))
        )

    def extreme(self, sign: int) -> tuple[Expr, Expr]:
        """Return the largest (1) or smallest (-1) amount of an outcome of one count, with its probability."""
        fixed, draws = self.parts
        amount, probability = fixed.amount(), S.One
        for law, scale in draws:
            direction = S(known_sign(scale.amount()) or sympy.sign(scale.amount()))
            if not direction.is_number:
                raise InputError(
                    f"The range of {self.amount()} depends on a symbol. Give it a value with subs."
                )
            bound, mass = law.extreme(sign * direction)
            if bound.is_infinite:
                return sign * S.Infinity, S.Zero
            amount, probability = amount + scale.amount() * bound, probability * mass
        return amount, probability

    @property
    def law_key(self) -> Any:
        """Equal for two outcomes that differ only in the names of their variables."""
        fixed, draws = self.parts
        return (fixed, frozenset(Counter(draws).items())) if draws else fixed


NOTHING = Increment()


@lru_cache(maxsize=4096)
def _outcomes(increment: Increment) -> list[tuple[Expr, Increment]]:
    finite = {x: found for x in increment.variables if (found := outcomes_of(x)) is not None}
    combinations = prod(map(len, finite.values()))
    limits.check("terms", combinations, "Listing the outcomes of a value", "Give their sum as one variable.")
    masses: dict[Increment, list[Expr]] = defaultdict(list)
    for draw in product(*finite.values()):
        drawn = {x: value for x, (value, _) in zip(finite, draw, strict=True)}
        outcome = Increment.of((count, amount.xreplace(drawn)) for count, amount in increment)
        if any(is_undefined(amount) or amount.is_real is False for _, amount in outcome.parts[0]):
            raise InputError(f"The value {increment[0][1]} is not a finite real number for {drawn}.")
        masses[outcome].append(Mul(*(mass for _, mass in draw)))
    return [(Add(*parts), outcome) for outcome, parts in masses.items()]


@lru_cache(maxsize=4096)
def _linear_parts(outcome: Increment) -> tuple[Increment, list[tuple[Law, Increment]]]:
    stand_ins = {x: Dummy() for x in outcome.variables}
    plain = outcome.map(lambda amount: amount.xreplace(stand_ins))
    draws = []
    for variable, symbol in stand_ins.items():
        scale = Increment.of((count, amount.diff(symbol)) for count, amount in plain)
        is_linear = all(amount.is_polynomial(symbol) for _, amount in plain)
        if not is_linear or any(slope.has(*stand_ins.values()) for _, slope in scale):
            raise InputError(
                f"A value is not linear in {variable}, so the MGF of {variable} does not give its own. "
                "Use one variable whose law is that of the whole value (ChiSquared for a normal square), "
                "or a finite approximation with FiniteRV."
            )
        draws.append((law_of(variable), scale))
    return plain.map(lambda amount: amount.xreplace(dict.fromkeys(stand_ins.values(), S.Zero))), draws


@lru_cache(maxsize=4096)
def _terms(polynomial: Expr, variables: tuple[Any, ...]) -> list[tuple[Index, Expr]]:
    stand_ins = {x: Dummy() for x in variables}
    return Poly(polynomial.xreplace(stand_ins), *stand_ins.values(), domain="EX").terms()


def _exponential(exponent: Expr) -> Expr:
    """Return exp(exponent), with a**s for exp(s*log(a))."""
    if not exponent.has(log):
        return exp(exponent)
    powers, rest = [], []
    for term in Add.make_args(sympy.expand_mul(exponent, deep=False)):
        logs = [factor for factor in Mul.make_args(term) if isinstance(factor, log)]
        if len(logs) == 1:
            powers.append(logs[0].args[0] ** (term / logs[0]))
        else:
            rest.append(term)
    return Mul(*powers, exp(Add(*rest)))
