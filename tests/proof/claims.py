"""Random claims, true or nearly so, and a plain evaluator that judges the verdicts on them.

python -m tests.proof.claims SEED COUNT runs them at length, with the net off.
"""

import math
import operator
import sys
from collections import Counter
from fractions import Fraction
from random import Random

import mpmath
import sympy
from sympy import (
    Abs,
    Eq,
    KroneckerDelta,
    Max,
    Min,
    Mod,
    Piecewise,
    Rational,
    Sum,
    binomial,
    ceiling,
    floor,
    sqrt,
)

import exactld as ld
from exactld import n
from exactld.proof.identities.net import without_net

k, x, y = sympy.symbols("k x y")
m = sympy.Symbol("m", integer=True)
RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
RELATIONS[">="] = operator.ge
SIZES = ["1e-30", "1/3", "1/2", "0.999", "1", "1.001", "2", "3", "7", "19.99", "1e6"]
REALS = [Fraction(0), *map(Fraction, SIZES), *(-Fraction(size) for size in SIZES[::2]), Fraction("-19.99")]
STEPS = [*range(9), 12, 19, 20, 21, 22, 23, 30, 31, 47, 61]


def rough(number):
    return mpmath.mpf(number.numerator) / number.denominator if isinstance(number, Fraction) else number


def alike(numbers):
    """Fractions while they all are, and else 300 digits."""
    return numbers if all(isinstance(number, Fraction) for number in numbers) else list(map(rough, numbers))


def power(base, exponent):
    if exponent == int(exponent):
        return base ** int(exponent)
    if base < 0:
        raise ZeroDivisionError("not real")
    return rough(base) ** rough(exponent)


def sign_of_gap(left, right):
    left, right = alike([left, right])
    is_tie = not isinstance(left, Fraction) and abs(left - right) <= 1e-200 * (1 + abs(left) + abs(right))
    return 0 if is_tie else (left > right) - (left < right)


def choose(top, bottom):
    if bottom != int(bottom):
        raise ZeroDivisionError("not whole")
    falling = math.prod((top - j for j in range(int(bottom))), start=Fraction(1))
    return falling / math.factorial(int(bottom)) if bottom >= 0 else Fraction(0)


RULES = {
    sympy.Add: lambda *terms: sum(alike(terms)),
    sympy.Mul: lambda *factors: math.prod(alike(factors)),
    sympy.Pow: power,
    Abs: abs,
    Max: lambda *numbers: max(alike(numbers)),
    Min: lambda *numbers: min(alike(numbers)),
    floor: lambda number: Fraction(math.floor(number)),
    ceiling: lambda number: Fraction(math.ceil(number)),
    Mod: operator.mod,
    KroneckerDelta: lambda a, b: Fraction(a == b),
    binomial: choose,
    sympy.factorial: lambda number: Fraction(math.factorial(int(number))),
    sympy.And: lambda *truths: all(truths),
    sympy.Or: lambda *truths: any(truths),
    sympy.Not: operator.not_,
}


def value(expr, point):
    if expr.is_Symbol:
        return point[expr]
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    if expr in (sympy.true, sympy.false):
        return bool(expr)
    if isinstance(expr, Piecewise):
        return value(next(own for own, condition in expr.args if value(condition, point)), point)
    if isinstance(expr, Sum):
        ((index, low, high),) = expr.limits
        low, high = math.ceil(value(low, point)), math.floor(value(high, point))
        if abs(high - low) > 500:
            raise ZeroDivisionError("too long")
        steps, sign = (range(low, high + 1), 1) if high >= low else (range(high + 1, low), -1)
        return (
            sign * sum(alike([value(expr.function, {**point, index: Fraction(j)}) for j in steps]))
            if steps
            else Fraction(0)
        )
    parts = [value(arg, point) for arg in expr.args]
    if expr.is_Relational:
        return RELATIONS[expr.rel_op](sign_of_gap(*parts), 0)
    return next(RULES[kind] for kind in type(expr).__mro__ if kind in RULES)(*parts)


def identity(draw):
    """Two sides that agree, at least for the plainest values of their symbols."""
    a, b, c = draw([2, 3, 5]), draw([-2, -1, 0, 1, 3, 20]), draw([Rational(1, 2), 2, Rational(1999, 100), -1])
    u, v, w = (
        draw([x, x - 1, x * y, x + c, 2 - x, n - 20, x - n]),
        draw([y, y + 1, x - y, c]),
        draw([n, m, n + b]),
    )
    r, top = draw([x, c, x / 2, -x, 1 - x, (-1) ** m]), draw([n, n + b, a * n, 20 - n, m])
    makers = [
        lambda: (Sum(binomial(n, k) * r**k, (k, 0, n + draw([0, 0, 1, -1]))), (1 + r) ** n),
        lambda: (Sum(k * binomial(n, k), (k, draw([0, 1, 2]), n)), n * 2 ** (n - 1)),
        lambda: (Sum(binomial(k, a), (k, 0, top)), binomial(top + 1, a + 1)),
        lambda: (Sum(binomial(n, k) * binomial(a, k), (k, 0, n)), binomial(n + a, a)),
        lambda: (Sum((-1) ** k * binomial(n + a, k), (k, 0, n)), (-1) ** n * binomial(n + a - 1, n)),
        lambda: ((1 - r) * Sum(r**k, (k, 0, top)), 1 - r ** (top + 1)),
        lambda: (Sum(r**k, (k, 0, 2 * n - 1)), (1 + r) * Sum(r ** (2 * k), (k, 0, n - 1))),
        lambda: (Sum(draw([k, Abs(k), Max(k, 0)]), (k, 0, top)), top * (top + 1) / 2),
        lambda: (Sum(1, (k, 1, (limit := draw([n / a, x * n, n + x / 2])))), draw([limit, floor(limit)])),
        lambda: (Sum(KroneckerDelta(k, abs(b)) * x**k, (k, 0, top)), x ** abs(b)),
        lambda: (binomial(w + 1, (j := draw([m, a, n])) + 1), binomial(w, j) + binomial(w, j + 1)),
        lambda: (binomial(w, m), binomial(w, w - m)),
        lambda: (m * binomial(w, m), w * binomial(w - 1, m - 1)),
        lambda: (binomial(b - 1, (j := sympy.Symbol("n", integer=True))), (-1) ** j * binomial(j - b, j)),
        lambda: (sum(floor((w + j) / a) for j in range(a)), w),
        lambda: (floor(w / a) + ceiling(w * (a - 1) / a), w),
        lambda: (Mod(w, 2), (1 - (-1) ** w) / 2),
        lambda: (floor(u) + floor(-u), draw([0, -1])),
        lambda: (floor(x / a), draw([0, floor(floor(x) / a)])),
        lambda: (Max(u, v) + Min(u, v), u + v),
        lambda: (Abs(u * v), draw([Abs(u) * Abs(v), u * v, Abs(u) * v])),
        lambda: (Max(u, v), draw([u, (u + v + Abs(u - v)) / 2])),
        lambda: (Min(a**n, draw([10**6, 3**n, n + 1])), a**n),
        lambda: (Piecewise((u, draw([u > v, u >= v, Eq(u, v)])), (v, True)), draw([v, Max(u, v)])),
        lambda: (sqrt(sympy.expand(u**2)), draw([u, Abs(u)])),
        lambda: (sqrt(x * y**2), sqrt(x) * draw([y, Abs(y)])),
        lambda: (sqrt(x + y + 2 * sqrt(x * y)), sqrt(x) + sqrt(y)),
        lambda: (sqrt(x + 1 - 2 * sqrt(x)), draw([1 - sqrt(x), Abs(sqrt(x) - 1)])),
        lambda: ((sqrt(x**2 + 1) + x) ** n * (sqrt(x**2 + 1) - x) ** n, 1),
        lambda: (u**2 + v**2, 2 * u * v),
        lambda: (sqrt(x**2 + y**2), (x + y) / sqrt(2)),
        lambda: ((1 + x) ** n, 1 + n * x),
    ]
    return tuple(map(sympy.S, draw(makers)()))


def claim(seed):
    """A relation, and the condition under which it is claimed."""
    draw = Random(seed).choice
    left, right = identity(draw)
    misses = [Rational(1, 10**40), KroneckerDelta(n, 21), binomial(n, 30), floor(n / 47), Abs(x + 7) - x - 7]
    misses += [
        Piecewise((1, Eq(x, Rational(1999, 100))), (0, True)),
        Max(n * x - 60, 0),
        KroneckerDelta(m, -3),
    ]
    right += draw([0, 0, draw([1, -1]) * draw(misses)])
    facts = [x > 0, y > 0, x >= 0, x < 1, x <= 1, x > y, sympy.Ne(x, 1), x * y >= 1, n >= 1, n <= 20, n >= 22]
    facts += [n * x > 1, x > n, m >= 0, m <= n, Eq(x, 1), Eq(x + y, 1), x**2 + y**2 <= 1]
    a, b, c = (draw(facts) for _ in range(3))
    given = draw([sympy.true, a, a & b, a & b & c, a | b, ~(a & b), (a | b) & c, (x > 0) & (y > 0) & a])
    relation = draw(["=="] * 5 + [">=", ">=", "<=", ">", "!="])
    return sympy.Rel(left, right, relation, evaluate=False), given


def truth(statement, point):
    """Whether it holds, or None if it has no value here."""
    try:
        return value(statement, {own: point[str(own)] for own in statement.free_symbols})
    except (ZeroDivisionError, ValueError):
        return None


def judged(seed):
    """The verdict on a claim, and a complaint if it is false."""
    statement, given = claim(seed)
    try:
        with without_net(), ld.limits.set_to(proof_seconds=2):
            proof = ld.prove(statement, given=given)
    except ld.InputError:
        proof = None
    draw = Random(seed).choice
    points = [
        {"n": Fraction(draw(STEPS)), "m": Fraction(draw(range(-4, 24))), "x": draw(REALS)} for _ in range(60)
    ]
    for point in points:
        point["y"] = draw([draw(REALS), draw(REALS), 1 - point["x"], point["x"]])
    with mpmath.workdps(300):
        if proof is None or proof.status == "proved":  # a refusal says that given is contradictory
            fails = (p for p in points if truth(given, p) and (proof is None or truth(statement, p) is False))
            bad = next(fails, None)
        elif proof.status == "refuted":
            found = {str(own): number for own, number in proof.counterexample.items()}
            point = {**points[0], **{name: value(number, {}) for name, number in found.items()}}
            is_whole = point["n"] >= 0 and all(point[name] == int(point[name]) for name in "nm")
            bad = None if is_whole and truth(given, point) and not truth(statement, point) else found
        else:
            bad = None
    status = "refused" if proof is None else proof.status
    return status, None if bad is None else f"{seed}: {statement} given {given} is {proof}, but see {bad}"


if __name__ == "__main__":
    verdicts = Counter()
    for number in range(int(sys.argv[2])):
        status, complaint = judged(f"{sys.argv[1]}/{number}")
        verdicts.update([status, *["false"] * bool(complaint)])
        if complaint or number % 500 == 499:
            print(complaint or dict(verdicts), flush=True)
    print(dict(verdicts))
    sys.exit(bool(verdicts["false"]))
