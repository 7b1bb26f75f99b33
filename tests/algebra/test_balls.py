"""Balls hold the values that mpmath finds at high precision, and every way to digits agrees with them."""

import operator
import pickle
from itertools import product

import mpmath
import pytest
import sympy
from flint import acb, arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import I, Rational, S, exp, log, oo, pi, sqrt
from sympy.abc import k, x, y

import exactld as ld
from exactld.algebra.numeric.balls import Evaluator, working_precision

half = S.Half
# On the cuts of both axes, between their ends, and off them.
POINTS = [Rational(7, 3), Rational(-7, 3), Rational(2, 7), Rational(-2, 7), 5 * I / 2, -5 * I / 2, I / 3]
POINTS += [-I / 3, half + 2 * I, -3 * half - I / 5]
ONE_ARGUMENT = (
    "exp log sin cos tan cot sec csc sinc sinh cosh tanh coth sech csch asin acos atan acot asec acsc asinh "
    "acosh atanh acoth asech acsch gamma loggamma factorial digamma harmonic erf erfc erfi Ei li Si Ci Shi "
    "Chi airyai airybi LambertW zeta elliptic_k Abs re im arg conjugate sign floor ceiling frac"
)
OTHERS = [
    *(kind(Rational(1, 3), x) for kind in (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)),
    *(kind(Rational(4, 3), x) for kind in (sympy.lowergamma, sympy.uppergamma, sympy.expint, sympy.beta)),
    *(kind(x, Rational(1, 5)) for kind in (sympy.binomial, sympy.rf, sympy.ff, sympy.zeta, sympy.Pow)),
    sympy.LambertW(x, -1),
    sympy.polygamma(2, x),
    sympy.polylog(3, x),
    sympy.hyper([1, half], [Rational(1, 3)], x),
    sympy.Sum(x**k / (k + 1), (k, 0, 7)),
    sympy.Product(x + k, (k, 1, 4)),
    sympy.Product(x + k, (k, 4, 1)),
]


def ball(expr, point=None, bits=120):
    with working_precision(bits):
        return Evaluator(point)(expr)


def holds(enclosure, value, digits):
    """Whether a narrow ball meets a value that is right to so many digits."""
    with working_precision(8 * digits):
        centre = acb(value)
        blur = arb(0, abs(centre).upper() / 10**digits)
        return enclosure.is_finite() and enclosure.overlaps(centre + acb(blur, blur))


@pytest.mark.parametrize(
    "formula", [*(getattr(sympy, name)(x) for name in ONE_ARGUMENT.split()), *OTHERS], ids=str
)
def test_functions_take_the_branches_of_sympy(formula):
    for point in POINTS:
        if isinstance(formula, sympy.frac) and not point.is_real:
            continue
        right = formula.subs(x, point).doit().evalf(30)
        enclosure = ball(formula, {x: point})
        with mpmath.workdps(30):
            assert holds(enclosure, mpmath.mpc(*right.as_real_imag()), 25), (point, enclosure, right)
        assert enclosure.rad() < 1e-25


@pytest.mark.parametrize(
    "number",
    [
        *(S.EulerGamma, S.Catalan, S.GoldenRatio, S.TribonacciConstant),
        *(sympy.CRootOf(x**5 - 3 * x + 1, index) for index in range(5)),
        sympy.RootSum(x**3 + x + 1, sympy.Lambda(x, exp(x))),
        sympy.AlgebraicNumber(sqrt(2), [3, 1]),
        *(sympy.erfinv(half), sympy.atan2(-exp(1), -pi, evaluate=False)),
        sympy.harmonic(half, 3),
    ],
    ids=str,
)
def test_constants_and_algebraic_numbers(number):
    if isinstance(number, sympy.RootSum):
        right = sum(exp(root) for root in number.poly.nroots(30)).evalf(30)
    else:
        right = number.eval_approx(30) if isinstance(number, sympy.CRootOf) else number.evalf(30)
    with mpmath.workdps(30):
        assert holds(ball(number), mpmath.mpc(*right.as_real_imag()), 25)
    assert ball(number).rad() < 1e-25


@pytest.mark.parametrize(
    ("formula", "point", "value"),
    [
        (sympy.floor(3 * x), Rational(1, 3), 1),
        (sympy.ceiling(log(x) / log(2)), 8, 3),
        (sympy.floor(1 - exp(-x)), 1000, 0),
        (sympy.ceiling(1 + exp(-x)), 1000, 2),
        (sympy.sign(log(1 + exp(-x)) - exp(-x)), 1000, -1),
        (sympy.sign(3 * x - 1), Rational(1, 3), 0),
        (sympy.Heaviside(3 * x - 1), Rational(1, 3), half),
        (sympy.KroneckerDelta(log(1 + exp(-x)), 0), 1000, 0),
        (sympy.Mod(x, 2), sqrt(5), sqrt(5) - 2),
        (sympy.binomial(x, 3 * x + 5), -1, 1),
        (sympy.acot(x), 0, pi / 2),
        (sympy.fibonacci(x), 10, 55),
        (sympy.erfcinv(x), Rational(1, 3), sympy.erfinv(Rational(2, 3))),
    ],
)
def test_functions_with_jumps(formula, point, value):
    assert ld.lambdify(x, formula)(point) == float(value)


def test_sympy_digits_are_no_enclosure():
    assert ball(sympy.asinh(sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1), {x: S.One}).contains(0)


@pytest.mark.parametrize(
    "number", [sympy.Integral(x**x, (x, 0, 1)), sympy.Sum(1 / k**k, (k, 1, oo)), sympy.mathieus(1, 2, 3)]
)
def test_what_arb_cannot_enclose_is_refused(number):
    assert not ball(number).is_finite()
    for ask in (float, lambda formula: formula.evalf(), lambda formula: formula > 1):
        for formula in (number, log(2 + number)):
            with pytest.raises(ld.ExactLDError, match="no error bound"):
                ask(ld.certified(formula))


def test_a_ball_that_straddles_the_real_axis_is_not_real():
    nearly = 1 + I * (log(1 + x) - x)
    point = {x: Rational(1, 10**50)}
    for formula in (
        sympy.Max(y, 0).subs(y, 1 + sqrt(log(1 + x) - x)),
        sympy.Piecewise((1, nearly > 0), (0, True)),
    ):
        assert not ball(formula, point).is_finite()
        assert ld.certified(formula).evalf(subs=point) is S.NaN
    assert ld.certified(sympy.arg(-nearly)).evalf(subs=point) == pi.evalf()
    assert ld.certified(sympy.im(log(nearly - 2))).evalf(subs=point) == -pi.evalf()


UNARY = ["exp", "log", "sqrt", "sin", "cos", "atan", "sinh", "tanh", "asinh", "acosh", "erf"]
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv]
fractions = st.sampled_from(
    [Rational(1, 3), Rational(-5, 7), Rational(1999, 100), Rational(1, 10**30), 1 - Rational(1, 10**17), S(2)]
)
trees = st.recursive(
    st.sampled_from([x, y]) | fractions,
    lambda parts: st.tuples(st.sampled_from(UNARY), parts) | st.tuples(st.sampled_from(BINARY), parts, parts),
    max_leaves=6,
)


def built(tree, library, leaf):
    """The tree in SymPy or in mpmath."""
    if not isinstance(tree, tuple):
        return leaf(tree)
    head, parts = tree[0], [built(part, library, leaf) for part in tree[1:]]
    if library is mpmath:
        assume(all(abs(part) < (1e200 if len(parts) == 2 else 200) for part in parts))
        assume(parts[-1] != 0)
        # Rounding would pick the side of a cut.
        assume(all(part == 0 or abs(part) > 1e-300 for z in parts for part in (z.real, z.imag)))
    return getattr(library, head)(*parts) if isinstance(head, str) else head(*parts)


def is_near(found, right, digits):
    parts = zip(S(found).as_real_imag(), (right.real, right.imag), strict=True)
    slack = abs(right) * mpmath.mpf(10) ** -400
    return all(abs(mpmath.mpf(a) - b) <= abs(b) * 10.0**-digits + slack for a, b in parts)


@settings(max_examples=2 * settings().max_examples)
@given(
    st.tuples(st.sampled_from(BINARY), trees, trees), st.sampled_from([None, *UNARY]), fractions, fractions
)
def test_every_way_to_digits_agrees_with_mpmath(tree, head, first, second):
    tree, point = tree if head is None else (head, tree), {x: first, y: second}
    with mpmath.workdps(700):
        right = built(
            tree, mpmath, lambda leaf: mpmath.mpf(point.get(leaf, leaf).p) / point.get(leaf, leaf).q
        )
        assume(1e-250 < abs(right) < 1e250)
        # SymPy's constructors round too, so the numbers go in last.
        symbols = {}
        plain = built(
            tree, sympy, lambda leaf: leaf if leaf in point else symbols.setdefault(leaf, sympy.Dummy())
        )
        point |= {symbol: number for number, symbol in symbols.items()}
        formula = ld.certified(plain)
        assume(not formula.is_Atom)
        assert holds(ball(plain, point, 1500), right, 400)
        for copy in (formula, pickle.loads(pickle.dumps(formula))):
            assert copy == plain and is_near(copy.evalf(30, subs=point), right, 29)
        assert is_near(ld.lambdify(list(point), formula)(*point.values()), right, 15)
        number = formula.subs(point)
        assert is_near(number.evalf(30), right, 29) and is_near(complex(number), right, 15)
        if not right.imag and not number.is_Atom and isinstance(right, mpmath.mpf):
            nearest = float(number)
            if abs(right - nearest) > abs(right) * 1e-300:
                assert bool(number > nearest) == (right > nearest)
                assert is_near(number - nearest, right - nearest, 15)


def test_floats_in_subs_stand_for_their_fractions():
    for head, tiny in product((sympy.sinh, sympy.atan, sympy.erf, sympy.Abs), (1e-30, 1e-9)):
        found = ld.certified(head(exp(x) - 1 - x)).subs(x, tiny)
        with mpmath.workdps(200):
            exact = mpmath.mpf(str(tiny))
            right = getattr(mpmath, head.__name__, abs)(mpmath.expm1(exact) - exact)
            assert is_near(found, right, 15)
