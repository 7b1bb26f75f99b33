"""What a ball round zero may hold: a zero that algebra shows, or a number that its input makes tiny."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from math import prod
from typing import NamedTuple

import sympy
from flint import acb, arb
from sympy import Add, Basic, Dummy, Expr, Mul, Pow, Rational, log
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction as InverseCircular
from sympy.functions.elementary.trigonometric import TrigonometricFunction as Circular

from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import Evaluator, rounded_up, with_exact_floats, working_precision
from exactld.errors import ExactLDError

__all__ = ["InputSize", "input_size", "is_exactly_zero", "log2", "numbers_within"]

# Past this exponent a power of a sum is not multiplied out to look for a zero.
_LARGEST_EXPANDED_POWER = 300
# No precision that we can afford comes near this size.
_HUGE = 2**40
_LEAST_ORDERS = 8
# Other functions may come exponentially close to a limit, as tanh and erf do.
_TAME = (sympy.exp, log, sympy.Abs, sympy.re, sympy.im, sympy.Piecewise, Circular, InverseCircular)
_in_question: ContextVar[frozenset[Expr]] = ContextVar("in question", default=frozenset())


class InputSize(NamedTuple):
    """How many bits of cancellation the input of a formula could explain, by each of its causes."""

    longest: int
    """The length of its longest number."""
    product: int
    """How far from 1, in powers of two, a product of its numbers can be."""
    scale: int
    """How far from 1, in powers of two, its parts are or may be: large for exp(-1000) and for 2**-n."""
    orders: int
    """How many orders of a small quantity may cancel: at least one for each term of a sum."""
    is_costly: bool
    """Whether it holds a root or a solution, whose cost grows quickly with the precision."""


def input_size(evaluate: Evaluator) -> InputSize:
    """Return the size of the input to those parts that ``evaluate`` could not tell from zero.

    A part that hides its input has a method ``_input()``. It returns the numbers of its model; those of its
    arguments that may stand in an exponent, as a tilt or a duration does; and its number of states.
    """
    doubtful = [part for part, ball in evaluate.known.items() if _is_doubtful(part, ball)]
    parts = list(_parts(doubtful, evaluate.point))
    numbers, hidden_scale = [part for part in parts if part.is_Rational or part.is_Float], 0
    along_a_path = 0
    for model, exponents, states in (part._input() for part in parts if hasattr(part, "_input")):
        weights = [x for value in model for x in value.atoms(Rational)]
        arguments = [x for value in exponents for x in value.atoms(Rational)]
        numbers += [*weights, *arguments]
        irrational = Evaluator()
        for value in (own for own in (*model, *exponents) if own.is_number and not own.is_Number):
            irrational(value)
        sizes = (abs(own) for own in irrational.known.values() if own.is_finite() and not own.contains(0))
        rarest = max([1, *map(_binary_order, weights), *(abs(log2(size)) for size in sizes)])
        per_step = max([rarest, *(abs(x.p) // x.q for x in weights)])
        # Each jump of a path is rarer still if the time is short.
        shortest = max([0, *(_binary_order(x) for x in arguments if abs(x.p) < x.q)])
        along_a_path = max(along_a_path, states * (rarest + shortest + states.bit_length()))
        hidden_scale = max(hidden_scale, per_step * prod(max(_magnitude(x, evaluate), 1) for x in exponents))
    fractions = [Rational(x) if x.is_Float else x for x in numbers]
    longest = max([1, *(x.p.bit_length() + x.q.bit_length() for x in fractions)])
    scales = [_scale(part, evaluate, longest) for part in parts if isinstance(part, Expr) and part.args]
    is_costly = any(hasattr(part, "_ball") or isinstance(part, sympy.Sum) for part in parts)
    product = max(sum(map(_binary_order, fractions)), along_a_path)
    orders = max([_LEAST_ORDERS, *(len(part.args) for part in doubtful if part.is_Add)])
    return InputSize(longest, product, max([hidden_scale, *scales]), orders, is_costly)


def numbers_within(thing: object) -> Iterator[Expr]:
    """Yield the expressions in a container, or in a model, which is read as pickle would read it."""
    if isinstance(thing, Expr):
        yield thing
    elif isinstance(thing, Mapping | tuple | list):
        for part in thing.values() if isinstance(thing, Mapping) else thing:
            yield from numbers_within(part)
    elif type(thing).__module__.startswith("exactld") and type(thing).__reduce__ is not object.__reduce__:
        yield from numbers_within(thing.__reduce__()[1])


def _is_doubtful(part: Expr, ball: acb) -> bool:
    if not ball.is_finite():
        return hasattr(part, "_ball") or (isinstance(part, sympy.Function) and not part.is_Piecewise)
    return any(own.contains(0) and not own.is_zero() for own in (ball.real, ball.imag))


def _parts(expressions: Iterable[Basic], point: Mapping[Expr, Expr]) -> Iterator[Basic]:
    """Yield each distinct subexpression, with the values of the symbols."""
    seen = set(expressions)
    pending = list(seen)
    while pending:
        yield (part := pending.pop())
        new = set([point[part]] if part in point else part.args) - seen
        seen |= new
        pending += new


def _scale(part: Expr, evaluate: Evaluator, longest: int) -> int:
    ball = evaluate.known.get(part)
    if ball is None:
        # It has a bound variable, as Λ**n and exp(Λ·t) have, or it lies within a part that has one.
        return longest * _magnitude(part.exp, evaluate) if isinstance(part, Pow | sympy.exp) else 0
    own = abs(log2(abs(ball))) if ball.is_finite() and not ball.contains(0) else 0
    if isinstance(part, sympy.Sum | sympy.Product):
        return max(own, longest * max(_magnitude(end, evaluate) for end in part.limits[-1][1:]))
    if isinstance(part, sympy.Function) and not isinstance(part, _TAME) and not hasattr(part, "_ball"):
        largest = max(_magnitude(arg, evaluate) for arg in part.args)
        return max(own, largest**2 if isinstance(part, sympy.erf | sympy.erfc) else largest)
    return own


def _magnitude(expr: Basic, evaluate: Evaluator) -> int:
    """Return a whole number above the modulus, with 1 for each bound variable."""
    if not isinstance(expr, Expr):
        return 0
    value = abs(Evaluator(dict.fromkeys(expr.free_symbols, sympy.S.One) | evaluate.point)(expr))
    return 0 if not value.is_finite() else rounded_up(value + 1) if value < _HUGE else _HUGE


def _binary_order(fraction: Rational) -> int:
    return abs(fraction.p.bit_length() - fraction.q.bit_length())


def log2(size: arb) -> int:
    """Return the binary exponent of the upper end of a finite ball."""
    mantissa, exponent = size.upper().man_exp()
    return int(exponent) + mantissa.bit_length()


def is_exactly_zero(expr: Expr, point: Mapping[Expr, Expr] | None) -> bool:
    """Return whether algebra quickly shows that ``expr`` is zero at the point."""
    exact = {symbol: with_exact_floats(value) for symbol, value in (point or {}).items()}
    if any(value.is_Integer and abs(value) > 10**6 for value in exact.values()):
        return False  # SymPy would write out the powers
    if expr in _in_question.get():
        return False  # the algebra has asked SymPy for the sign of this very number
    token = _in_question.set(_in_question.get() | {expr})
    try:
        with working_precision(1000):
            return _vanishes(Evaluator(exact).exactly(expr))
    except (
        ExactLDError,
        ZeroDivisionError,
        sympy.polys.polyerrors.NotAlgebraic,
        TypeError,
    ):  # SymPy raises the last on comparing complex numbers.
        return False
    finally:
        _in_question.reset(token)


def _vanishes(number: Expr) -> bool:
    if number.is_Atom or is_undefined(number):
        return number == 0
    if isinstance(number, log):
        return _vanishes(number.args[0] - 1)
    if number.is_Pow and number.exp.is_Rational:
        return bool(number.exp > 0) and _vanishes(number.base)
    if number.is_Mul:
        return any(map(_vanishes, number.args)) and not any(
            f.is_Pow and f.exp.is_negative and _vanishes(f.base) for f in number.args
        )
    # A sum of logarithms, with whole multiples, is zero if the product of their arguments is 1.
    terms = [term.as_coeff_Mul() for term in Add.make_args(number.as_content_primitive()[1])]
    if all(isinstance(atom, log) and times.is_Integer and abs(times) <= 64 for times, atom in terms) and all(
        Evaluator().real(atom.args[0]) > 0 for _, atom in terms
    ):
        return is_zero(Mul(*(atom.args[0] ** times for times, atom in terms)) - 1)
    long = (
        p
        for p in number.atoms(Pow)
        if p.base.is_Add and p.exp.is_Rational and abs(p.exp) > _LARGEST_EXPANDED_POWER
    )
    return is_zero(number.xreplace({power: Dummy() for power in long}))
