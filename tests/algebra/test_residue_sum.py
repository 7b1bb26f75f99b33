import pickle

import mpmath
import numpy as np
import pytest
import sympy
from flint import ctx
from sympy import Rational, exp, nan, symbols

from exactld import InputError, ResidueSum
from tests.comparing import close

n, p, x, y = symbols("n p x y")
cubic = ResidueSum(x**n, x**3 - x - p, x)


def by_recurrence(steps, parameter=p):
    terms = [0, 0, 1]
    while len(terms) <= steps:
        terms.append(sympy.expand(terms[-2] + parameter * terms[-3]))
    return sympy.S(terms[steps])


@pytest.mark.parametrize("steps", [0, 1, 2, 5, 17])
def test_it_collapses_at_whole_numbers_and_commutes_with_diff(steps):
    for order in range(3):
        assert sympy.expand(cubic.diff(p, order).subs(n, steps) - by_recurrence(steps).diff(p, order)) == 0


def test_the_variable_is_bound():
    assert cubic.free_symbols == {n, p}
    assert cubic == ResidueSum(y**n, y**3 - y - p, y) == cubic.subs(x, 5) == cubic.func(*cubic.args)
    assert cubic.subs(p, x).subs(n, 7) == 2 * x
    assert sympy.sympify(str(cubic.subs(p, x)), {"ResidueSum": ResidueSum}) == cubic.subs(p, x)
    assert pickle.loads(pickle.dumps(cubic)) == cubic


def test_a_huge_n_stays_closed_and_evaluates():
    closed = cubic.subs({p: 1, n: 10**12})
    assert isinstance(closed, ResidueSum)
    with mpmath.workdps(60):
        root = mpmath.findroot(lambda r: r**3 - r - 1, 1.3)
        assert abs(closed.evalf(30) / sympy.Float(root**10**12 / (3 * root**2 - 1), 60) - 1) < 1e-28


@pytest.mark.parametrize(
    "parameter", [Rational(1, 3), 0, 2 / (3 * sympy.sqrt(3)), exp(-30), 0.3849001794597505]
)
def test_digits_are_right_at_and_near_repeated_and_zero_roots(parameter):
    exact = Rational(parameter) if isinstance(parameter, float) else parameter
    for order in range(3):
        for steps in (0, 1, 9):
            expected = by_recurrence(steps).diff(p, order).subs(p, exact)
            assert close(cubic.diff(p, order).subs(p, parameter).subs(n, steps), expected, 13)
            with mpmath.workdps(40):
                function = sympy.lambdify((n, p), cubic.diff(p, order), "mpmath")
                assert close(function(steps, mpmath.mpf(sympy.N(exact, 40))), expected, 35)


@pytest.mark.parametrize(
    "options", [{"modules": "numpy"}, {}, {"cse": True}, {"modules": "math"}, {"dummify": True}]
)
def test_lambdify(options):
    function = sympy.lambdify((n, p), cubic + cubic.diff(p), **options)
    assert function(7, 0.5) == pytest.approx(3)
    if options.get("modules") != "math":
        assert np.allclose(function(np.array([2, 7]), np.array([[0.5], [0.0]])), [[1, 3], [1, 2]])


def test_diff_in_n_matches_a_difference_quotient():
    total = ResidueSum(x**n, x**3 - 7 * x**2 + 14 * x - 7, x)
    step = Rational(1, 10**20)
    quotient = (total.subs(n, 3 + step).evalf(70) - total.subs(n, 3 - step).evalf(70)) / (2 * step)
    assert close(total.diff(n).subs(n, 3), quotient)


def test_it_splits_where_the_polynomial_factors():
    assert not cubic.subs(p, 6).has(ResidueSum)
    assert sympy.expand(cubic.subs(p, 6).subs(n, 8)) == by_recurrence(8, 6)
    split = cubic.subs(p, y**3 - y).doit()
    assert not split.has(ResidueSum)
    assert close(split.subs({y: 3, n: 8}), by_recurrence(8, 24))


@pytest.mark.parametrize("value", [0, 0.0, 1e-17])
def test_a_pole_on_a_root_is_nan_even_if_a_factor_vanishes(value):
    total = p * ResidueSum(x**n * (x - 1 + p) / (x - 1), x**3 - x - p, x)
    assert total.subs(p, value) is nan


def test_latex_does_not_divide_by_a_derivative_that_vanishes():
    assert r"\chi'(\Lambda)" in sympy.latex(cubic)
    assert "Res" in sympy.latex(cubic.diff(p))
    assert "Res" in sympy.latex(ResidueSum(x**n, sympy.expand((x - p) ** 2 * (x - 1)), x))


def test_the_arb_context_is_left_alone():
    before = ctx.prec, ctx.cap
    cubic.subs({p: exp(1), n: Rational(1, 2)}).evalf(100)
    assert (ctx.prec, ctx.cap) == before


def test_it_needs_a_polynomial():
    with pytest.raises(InputError, match="polynomial"):
        ResidueSum(x, exp(x) - 2, x)
