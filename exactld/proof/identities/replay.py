"""The claim as the user wrote it, evaluated at a point, apart from all the reasoning.

Every counterexample must pass through here. Before "proved", so do some points at large n and on the edges of
the region, as a net under the algebra.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from operator import sub

from flint import acb, arb
from sympy import Expr, Integer, S, Sum, Symbol, ceiling, floor
from sympy.core.relational import Relational

from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import Evaluator, has_zero_binomial, summed_range, working_precision
from exactld.algebra.numeric.enclosures import UNKNOWN
from exactld.errors import ExactLDError
from exactld.proof.identities.claim import Claim
from exactld.proof.identities.conditions import Comparison, Condition, comparisons
from exactld.proof.identities.fragment import name_of
from exactld.proof.identities.region import SIGNS, ZERO

__all__ = ["Replay", "is_infinite"]

_MOST_TERMS = 5000
# A series is read in blocks, until one is smaller than the largest by so many bits.
_BLOCK, _MOST_BLOCKS, _SERIES_BITS = 24, 16, 50


class _AsWritten(Evaluator):
    """It knows that symbols of one name are one, and that a sum runs over the whole numbers in its range."""

    def settle(self, relation: Relational) -> bool | None:
        found = super().settle(relation)
        is_finite = all(self(side).is_finite() for side in relation.args)
        if found is None and is_finite and _vanishes(self.exactly(relation.lhs - relation.rhs)):
            return bool(relation.func(0, 0))
        return found

    def holds(self, condition: Condition) -> bool | None:
        """Return whether a condition holds, or None if that cannot be told."""
        if isinstance(condition, Comparison):
            operator = next(name for name, signs in SIGNS.items() if signs == condition.signs)
            return self._holds(Relational(condition.left, condition.right, operator, evaluate=False))
        found = [self.holds(part) for part in condition.parts]
        return (
            not condition.is_all
            if (not condition.is_all) in found
            else None
            if None in found
            else condition.is_all
        )

    def _over_range(self, total: Expr) -> acb:
        *inner, (index, *limits) = total.limits
        if not isinstance(total, Sum) or len(limits) != 2:
            return super()._over_range(total)
        term = Sum(total.function, *inner) if inner else total.function
        indices = [own for own in term.free_symbols if name_of(own) == name_of(index)]

        def added(steps: range) -> list[acb]:
            moved = ({**self.point, **dict.fromkeys(indices, Integer(k))} for k in steps)
            return [acb(0) if has_zero_binomial(term, at) else type(self)(at)(term) for at in moved]

        low, high = (
            None if limit.is_infinite else self(rounded(limit, evaluate=False)).unique_fmpz()
            for limit, rounded in zip(limits, (ceiling, floor), strict=True)
        )
        if low is not None and limits[1] is S.Infinity:
            return _series(added, int(low))
        if low is None or high is None or abs(high - low) > _MOST_TERMS:
            return UNKNOWN
        steps, sign = summed_range(int(low), int(high))
        return sign * sum(added(steps), acb(0))


def _vanishes(number: Expr) -> bool:
    with suppress(ExactLDError, ZeroDivisionError):
        return not number.has(Sum) and is_zero(number)
    return False


def _series(terms: Callable[[range], list[acb]], first: int) -> acb:
    """Return the sum that the terms seem to settle on. That is no bound, so it can only veto a verdict."""
    total, largest, previous = acb(0), arb(0), arb(0)
    for count in range(_MOST_BLOCKS):
        block = terms(range(first + count * _BLOCK, first + (count + 1) * _BLOCK))
        size = sum(map(abs, block), arb(0)).upper()
        total, largest = total + sum(block, acb(0)), largest.max(size)
        if not total.is_finite():
            return UNKNOWN
        if count and size < largest * arb((1, -_SERIES_BITS)):
            return _blurred(total, largest * arb((1, 10 - _SERIES_BITS)))
        if count > 2 and 8 * size > previous > 0:  # At this pace it will not settle in time.
            break
        previous = size
    return total if largest.is_zero() else _blurred(total, largest * arb((1, 10**6)))


def _blurred(value: acb, by: arb) -> acb:
    rest = arb(0, by.upper())
    return value + (rest if value.imag.is_zero() else acb(rest, rest))


class Replay:
    """The two sides of a claim as balls, at a point in the claim's symbols, with so many bits."""

    def __init__(self, claim: Claim, point: Mapping[Symbol, Expr], bits: int = 256) -> None:
        self._claim, self._bits = claim, bits
        values = {name_of(own): value for symbol, value in point.items() for own in claim.variants[symbol]}
        sides = [side for own in (claim.written, *comparisons(claim.given)) for side in own[:2]]
        typed = (symbol for side in sides for symbol in side.free_symbols if name_of(symbol) in values)
        self._evaluate = _AsWritten({symbol: values[name_of(symbol)] for symbol in typed})
        with working_precision(bits):
            self.is_inside = claim.admits(point) and self._evaluate.holds(claim.given) is True

    @cached_property
    def sides(self) -> tuple[acb, acb]:
        with working_precision(self._bits):
            return self._evaluate(self._claim.written.left), self._evaluate(self._claim.written.right)

    @property
    def is_defined(self) -> bool:
        """Return whether the point is inside ``given``, and both sides have a value there."""
        return self.is_inside and all(side.is_finite() or is_infinite(side) for side in self.sides)

    @cached_property
    def gap(self) -> acb:
        """Return left - right. Terms that the two sides share may be too large for their balls to cancel."""
        with working_precision(self._bits):
            gap, (left, right, _) = sub(*self.sides), self._claim.written
            return self._evaluate(left - right) if gap.is_finite() and gap.contains(0) else gap

    @property
    def fails(self) -> bool:
        """Return whether the claim is seen to be false here."""
        if not self.is_defined:
            return False
        if self._claim.signs == ZERO and self.gap.is_finite():
            return not self.gap.contains(0)
        with working_precision(self._bits):
            return self._evaluate.holds(self._claim.written) is False


def is_infinite(value: acb) -> bool:
    """Return whether a ball is exactly oo or -oo."""
    return not value.is_finite() and value.is_exact() and bool(value.real > 0 or value.real < 0)
