"""Digits, comparisons and substitutions, where SymPy alone would round or stumble."""

import pickle
from itertools import permutations

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Float, I, Rational, S, exp, log, nan, sqrt, stats
from sympy.abc import a, b, n, p, q, s, t, w, x

import exactld as ld
from exactld.present.typeset.printers import TextPrinter

half = S.Half
leak = ld.Chain({(0, 0): half, (0, 1): half, (1, 1): 1})
dense = ld.Chain(np.random.default_rng(0).random((30, 30)), normalize=True)


def is_near(found, right, digits=14):
    right = S(right).evalf(40)
    return abs((S(found) - right).evalf(40)) <= abs(right) * Rational(1, 10**digits)


def test_a_float_rounds_nothing_else():
    growth = ld.scgf(ld.flux(ld.ContinuousChain({(0, 1): Rational(1, 10**6), (1, 0): 10**6}), 0, 1))
    with mpmath.workdps(60):
        slow, fast = mpmath.mpf(10) ** -6, mpmath.mpf(10) ** 6
        right = Float((mpmath.sqrt((slow - fast) ** 2 + 4 * mpmath.e) - slow - fast) / 2, 60)
    number = growth.subs(s, 1)
    assert 1.71827e-6 < number < 1.71829e-6 and not number <= 1.71827e-6 and number >= Float(1.71827e-6)
    for given in (1.71827e-6, Float(1.71827e-6), np.float64(1.71827e-6)):
        exact = Rational(float(given))
        assert is_near(number - given, right - exact) and is_near(number * given, right * exact)
        assert is_near(number / given, right / exact) and is_near(number + given, right + exact)
    assert is_near(Float(1e-6) - number, Rational(1e-6) - right) and is_near(0.1 / number, 1 / (10 * right))
    assert is_near((0.1 * growth).subs(s, 1).evalf(), right / 10)
    assert sympy.Gt(number, 1.71827e-6) is S.true


@pytest.mark.parametrize("head", [exp, sympy.sinh, sympy.atan, sympy.erf, sympy.tanh, sympy.Abs])
def test_any_head_is_certified(head):
    plain = head(t * (exp(s) - 1))
    formula = ld.certified(plain)
    assert formula == plain and plain == formula and hash(formula) == hash(plain)
    assert (str(formula), sympy.latex(formula), formula.func) == (str(plain), sympy.latex(plain), head)
    assert formula - plain == 0 and formula.diff(s) == plain.diff(s) and formula != head(t)
    right = head(Float(mpmath.expm1(mpmath.mpf(1) / 2**30), 15) * 2**30)
    for copy in (formula, pickle.loads(pickle.dumps(formula)), formula.subs(t, 2**30)):
        assert is_near(copy.subs({s: 2.0**-30, t: 2.0**30}), right)


def test_a_tiny_argument_keeps_its_digits():
    assert is_near(ld.certified(sympy.sinh(log(1 + exp(-1000)))).evalf(), exp(-1000))


def test_each_part_of_a_complex_number_has_its_digits():
    rows = [[half, S(1) / 3, S(1) / 6], [S(1) / 5, S(1) / 7, S(23) / 35], [half, S(1) / 4, S(1) / 4]]
    obs = ld.flux(ld.Chain(rows), 0, 1)
    for angle in (Rational(3141592653589793, 10**15), Rational(1, 10**200)):
        with mpmath.workdps(300):
            tilted = mpmath.matrix(rows)
            tilted[0, 1] *= mpmath.expj(mpmath.mpf(angle.p) / angle.q)
            right = sum((tilted**10)[0, :])
        formula = ld.mgf(obs)
        for found in (ld.mgf(obs, 10, I * angle, digits=15), formula.evalf(subs={n: 10, s: I * angle})):
            assert is_near(sympy.re(found), right.real) and is_near(sympy.im(found), right.imag)
    assert is_near(sympy.re(ld.certified(I + log(1 + exp(-1000))).evalf()), exp(-1000))


@pytest.mark.parametrize(
    ("formula", "point", "right"),
    [
        (log(1 + exp(-x)), 20_000, exp(-20_000)),
        (1 / log(1 + half**x), 20_000, S(2) ** 20_000),
        (exp(x) - 1, Rational(1, 10**30_000), Rational(1, 10**30_000)),
        (1 - sympy.tanh(x), 5000, 2 * exp(-10_000)),
        (1 - sympy.erf(x), 100, sympy.erfc(100)),
        (sympy.tan(sympy.sin(x)) - sympy.sin(sympy.tan(x)), S(10) ** -500, S(10) ** -3500 / 30),
    ],
    ids=range(6),
)
def test_smallness_that_the_input_explains_is_no_zero(formula, point, right):
    assert is_near(ld.certified(formula).evalf(subs={x: point}), right)


def test_numbers_on_demand_own_up_to_their_input():
    tiny = Rational(1, 10**2000)
    assert is_near(ld.scgf(ld.flux(ld.models.ring(5, half, S(1) / 3), 0, 1), tiny, digits=15), tiny / 10)
    rare = ld.Chain({(0, 0): 1 - tiny, (0, 1): tiny, (1, 2): 1, (2, 0): 1})
    assert is_near(ld.scgf(ld.flux(rare, 0, 1), 1, digits=15), tiny * (exp(1) - 1))


def test_a_number_too_small_to_reach_is_refused():
    with pytest.raises(ld.ExactLDError, match="cannot be certified"):
        ld.certified(log(1 + half**n)).evalf(subs={n: 10**7})
    obs = ld.flux(ld.Chain([[1, 2], [3, 1]], normalize=True), 0, 1)
    first, second = (ld.OnDemand("scgf", (obs, (S(-tilt),))) for tilt in (10**6, 10**7))
    with pytest.raises(ld.ExactLDError, match="cannot be certified"):
        bool(first > second)


def test_an_infinite_number_on_demand_compares_as_infinity():
    rate, other = (ld.rate_function(ld.occupation(dense, 0), level) for level in (2, 3))
    assert not rate < S.Infinity and rate >= S.Infinity and rate > 10**9
    assert rate >= other and not rate > other and ld.certified(rate + 1) >= S.Infinity


def test_zeros_and_poles_stay_what_they_are():
    assert ld.certified(sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1).evalf(subs={x: 1}) is S.Zero
    assert ld.certified(sympy.atan(x) + sympy.atan(1 / x) - sympy.pi / 2).evalf(subs={x: 3}) is S.Zero
    assert ld.certified(half**n / (3 * p - 1)).evalf(subs={n: 10**9, p: S(1) / 3}) is nan


def test_cse_leaves_a_spectral_radius_whole():
    first, second = (ld.scgf(ld.occupation(dense, 0), tilt) for tilt in (-1, -2))
    assert first.has(ld.SpectralRadius)
    whole = first + second**2 + exp(-1) * sympy.sin(exp(-1))
    pairs, (short,) = sympy.cse(whole)
    restored = short.subs(pairs[::-1])
    assert not restored.free_symbols and is_near(ld.certified(restored).evalf(), whole.evalf(20))


def test_roots_that_are_hard_to_isolate_are_not_passed_over():
    close = (x - 2) ** 2 - Rational(2, 10**2000)
    assert ld.LargestRoot(sympy.expand(close * (x - 1)), x).evalf() == 2.0
    assert ld.LargestRoot(sympy.expand((x - 1) * (x - 1 - Rational(1, 10**3000))), x) > 1
    assert ld.LargestRoot((x**2 + 1) * (x**2 + 2), x) is nan


def every_way(formula, point):
    """The value by each order of subs, by xreplace, by evalf and by lambdify."""
    found = [formula.subs(list(order)) for order in permutations(point.items())]
    found += [formula.subs(point, simultaneous=True), formula.xreplace(point), formula.evalf(subs=point)]
    found += [(2 * formula).subs(point) / 2, pickle.loads(pickle.dumps(formula)).subs(point)]
    return [*map(complex, found), ld.lambdify(list(point), formula)(*point.values())]


def test_a_parameter_may_free_the_range():
    formula = ld.mgf(ld.hitting_time(ld.models.two_state(), 2))
    assert np.allclose(every_way(formula, {p: S.One, s: half}), np.exp(0.5))
    assert formula.subs(p, 1) == exp(s)
    formula = ld.mgf(ld.hitting_time(ld.Chain({(0, 0): 1 - p - q, (0, 1): p + q, (1, 1): 1}), 1))
    assert np.allclose(every_way(formula, {p: S(1) / 3, q: S(2) / 3, s: S(3)}), np.exp(3))


@pytest.mark.parametrize("tilt", [I, half + 3 * I, 1 + 3 * I, 1 + I * sympy.pi, S(2), S(4), S(5), 3 + 10 * I])
def test_a_range_bounds_the_real_part_of_the_tilt(tilt):
    z, real = complex(tilt), float(sympy.re(tilt))
    laws = [
        (1, np.exp),
        (stats.Exponential("X", 4), lambda u: 4 / (4 - u)),
        (stats.Gamma("G", 3 * half, half / 2), lambda u: (1 - u / 4) ** -1.5),
    ]
    for value, step in laws:
        formula = ld.mgf(ld.until(ld.observable(leak, {(0, 0): value}), 1))
        right = 1 / (2 - step(z)) if real < 4 and step(real) < 2 else np.nan
        assert np.allclose(every_way(formula, {s: tilt}), right, equal_nan=True)


def test_a_characteristic_function_in_a_symbol():
    formula = ld.mgf(ld.hitting_time(leak, 1))
    assert is_near(formula.subs(s, I * w).subs(w, 2), exp(2 * I) / (2 - exp(2 * I)))
    assert formula.subs(s, I * w).subs(w, -I) is nan
    assert not formula.subs(s, I * sympy.Symbol("w", real=True)).has(sympy.Piecewise)


def test_a_rate_at_a_complex_level_is_undefined():
    rate = ld.rate_function(ld.flux(ld.models.two_state(half, half), 1, 2))
    assert np.isnan(every_way(rate, {ld.c: half / 2 + I})).all()


def test_lambdify_keeps_the_shape_of_what_it_is_given():
    assert ld.lambdify(n, ld.state_law(leak))(1) == {0: 0.5, 1: 0.5}
    power = ld.lambdify(n, ld.transition_matrix(leak))
    assert power(1).tolist() == [[0.5, 0.5], [0, 1]]
    assert power(np.arange(3)).tolist() == [[[1, 0.5, 0.25], [0, 0.5, 0.75]], [[0, 0, 0], [1, 1, 1]]]
    law = ld.distribution(ld.flux(ld.models.two_state(), 1, 2), 1)
    assert ld.lambdify(p, law)(0.25) == {0: 0.75, 1: 0.25}
    wait = ld.hitting_time(ld.ContinuousChain({(0, 1): 2}), 1)
    assert np.allclose(ld.lambdify(x, ld.density(wait, x))([1, 2]), 2 * np.exp([-2, -4]))
    assert ld.lambdify((a, b), (a, [a * b, {"sum": a + b}]))(2, 3) == [2, [6, {"sum": 5}]]
    assert ld.lambdify("a", a + sqrt(sympy.Symbol("a", positive=True)))(4) == 6


@pytest.mark.parametrize(
    "call",
    [
        lambda: ld.lambdify(a, "a + 1"),
        lambda: ld.lambdify(a, [None]),
        lambda: ld.lambdify(a, a + 1)("2"),
        lambda: ld.lambdify(a, a + 1)(b),
        lambda: ld.lambdify(a, a + 1)(None),
        lambda: ld.lambdify((a, b), a + b)([1, 2], [1, 2, 3]),
    ],
)
def test_lambdify_refuses_what_is_no_formula_or_no_number(call):
    with pytest.raises(ld.InputError):
        call()


def test_a_sum_over_count_matrices_has_digits():
    obs = ld.flux(ld.models.two_state(half, S(1) / 3), 1, 2)
    assert ld.lambdify((n, s), ld.mgf_sum(obs))(4, 1) == float(ld.mgf(obs, 4, 1))


def test_conditions_keep_their_brackets():
    both, either = (a > 0) & ((b > 0) | (p > 0)), (a > 0) | ((b > 0) & (p > 0))
    assert TextPrinter().doprint(both) == "a > 0 and (b > 0 or p > 0)"
    assert TextPrinter().doprint(either) == "a > 0 or (b > 0 and p > 0)"
    written = ld.latex(sympy.Piecewise((1, both), (0, True)))
    assert r"a > 0 \text{ and } \left(b > 0 \text{ or } p > 0\right)" in written
