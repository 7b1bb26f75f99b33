import pickle

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from sympy import Rational, Symbol, exp, log, oo

import exactld as ld
from exactld import c, s
from tests import cases
from tests.cases import half, p, q
from tests.comparing import close

ring = ld.models.ring(3)


def test_coin_tosses_give_the_relative_entropy():
    rate = ld.rate_function(ld.occupation(ld.Chain([[1 - p, p]] * 2), 1))
    assert ld.prove(rate.args[0].expr, c * log(c / p) + (1 - c) * log((1 - c) / (1 - p)))
    assert [rate.subs(c, value) for value in (-1, 0, 1, 2)] == [oo, -log(1 - p), -log(p), oo]


@pytest.mark.parametrize(
    "obs",
    [
        cases.two_state_flux,
        ld.occupation(ld.models.two_state(), 1),
        ld.activity(ld.models.two_state()),
        ld.entropy_production(ring),
        ld.observable(ring, lambda a, b: (b - a + 1) % 3 - 1),
        ld.flux(ld.models.two_state(p / (p + q), exp(-q)), 1, 2),
        ld.observable(ld.models.two_state(), {(1, 2): -3 * q / 2}),
    ],
)
@pytest.mark.slow
def test_closed_forms_are_the_legendre_transform(obs):
    rate, function = ld.rate_function(obs), ld.scgf(obs)
    assert not rate.has(ld.LegendreTransform)
    for values in ((1, 2), (7, 1), (2, 6)):
        point = {p: Rational(values[0], 9), q: Rational(values[1], 9)}
        for tilt in (-3, Rational(-1, 5), 2):
            slope = function.diff(s).subs(point).subs(s, tilt)
            assert close(rate.subs(point).subs(c, slope), tilt * slope - function.subs(point).subs(s, tilt))


@settings(max_examples=25)
@given(cases.counted(cases.irreducible_chains()))
def test_the_support_runs_between_the_extreme_cycle_means(case):
    chain, f = case
    obs = ld.observable(chain, f)
    cycles = [
        list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        for cycle in nx.simple_cycles(nx.DiGraph(list(f)))
    ]
    means = [sum(f[jump] for jump in cycle) / len(cycle) for cycle in cycles]
    rate, function = ld.rate_function(obs), ld.scgf(obs)
    for end, way in ((min(means), -1), (max(means), 1)):
        assert rate.subs(c, end + Rational(way, 1000)) is oo
        steep = 600 * way
        assert close(rate.subs(c, end), steep * end - function.subs(s, steep), 8)
    assert close(rate.subs(c, ld.scaled_cumulant(obs, 1)), 0)


def test_the_implicit_form_evaluates_differentiates_and_plots():
    obs = ld.occupation(cases.alofi, "0")
    rate, function = ld.rate_function(obs), ld.scgf(obs)
    assert rate.has(ld.LegendreTransform) and pickle.loads(pickle.dumps(rate)) == rate
    for tilt in (-9, Rational(1, 7), 12):
        slope = function.diff(s).subs(s, tilt)
        assert close(rate.subs(c, slope), tilt * slope - function.subs(s, tilt), 50)
        assert close(rate.diff(c).subs(c, slope), tilt)
        assert close(rate.diff(c, 2).subs(c, slope), 1 / function.diff(s, 2).subs(s, tilt))
    mean = ld.scaled_cumulant(obs, 1)
    assert rate.subs(c, mean) == 0 and rate.diff(c, 2).subs(c, mean) == 1 / ld.scaled_cumulant(obs, 2)
    levels = [-0.5, 0, 0.25, 0.999, 1, 1.5]
    assert np.allclose(
        sympy.lambdify(c, rate)(np.array(levels)), [float(ld.rate_function(obs, x)) for x in levels]
    )
    with mpmath.workdps(40):
        assert close(sympy.lambdify(c, rate, "mpmath")(mpmath.mpf(1) / 4), rate.subs(c, half / 2), 35)


def test_the_implicit_form_with_a_parameter():
    chain = ld.Chain([[1 - p, p, 0], [0, half, half], [half / 2, half, half / 2]])
    rate = ld.rate_function(ld.occupation(chain, 1), half / 2)
    step = Rational(1, 10**20)
    above, below = (
        ld.rate_function(ld.occupation(chain.subs(p=half / 3 + h), 1), half / 2) for h in (step, -step)
    )
    assert close(rate.diff(p).subs(p, half / 3), (above.evalf(70) - below.evalf(70)) / (2 * step))


def test_the_fluctuation_theorem_for_irrational_values():
    rate = ld.rate_function(ld.entropy_production(cases.alofi))
    assert close(rate.subs(c, Rational(-1, 50)) - rate.subs(c, Rational(1, 50)), Rational(1, 50))


def test_no_variance_leaves_one_point():
    rate = ld.rate_function(ld.current(ld.models.two_state(), 1, 2))
    assert (rate.subs(c, 0), rate.subs(c, half / 100)) == (0, oo)


@pytest.mark.parametrize(
    ("obs", "message"),
    [
        (ld.observable(ring, {(0, 1): Symbol("a"), (1, 1): 1}), "multiples of one symbol"),
        (ld.activity(ld.models.two_state(c, q)), "Pass another one for c"),
    ],
)
def test_failed_hypotheses_are_named(obs, message):
    with pytest.raises(ld.InputError, match=message):
        ld.rate_function(obs)


def test_a_resultant_that_would_be_huge_gives_way_to_the_transform():
    a, b = sympy.symbols("a b", positive=True)
    rows = [[a, b, 2], [0, b, 1], [b, a, 1]]
    chain = ld.Chain([[weight / sum(row) for weight in row] for row in rows])
    values = {(0, 2): 2, (0, 0): -1, (0, 1): -1, (1, 1): -1, (2, 2): 2, (2, 0): 1}
    count, point = ld.observable(chain, values), {a: 2, b: 3}
    found = ld.rate_function(count).subs({**point, ld.c: 1}).evalf(10)
    assert abs(found / ld.rate_function(count.subs(point), 1, digits=10) - 1) < 1e-8


@pytest.mark.parametrize("level", ["1/10", "1/2", "1"])
def test_the_formula_has_digits_where_the_values_are_far_apart(level):
    count = ld.observable(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]]), {(0, 1): 1000, (1, 1): 1})
    found = ld.rate_function(count).subs(ld.c, sympy.Rational(level)).evalf(10)
    assert abs(found / ld.rate_function(count, level, digits=10) - 1) < 1e-8


def test_a_joint_rate_at_a_point_with_many_digits():
    switch = ld.ContinuousChain({(0, 1): 3, (1, 0): 2})
    both = ld.joint(ld.flux(switch, 0, 1), ld.occupation(switch, 0))
    flow, share = sympy.Rational("1.234567890123457"), sympy.Rational("0.412345678901234")
    rates = 3 * share, 2 * (1 - share)
    expected = sum(flow * sympy.log(flow / rate) - flow + rate for rate in rates)
    assert abs(ld.rate_function(both, (flow, share)).evalf(12) / expected.evalf(12) - 1) < 1e-10
