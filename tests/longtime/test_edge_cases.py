"""Long-time results where λ is zero, flat or complex."""

import pytest
from mpmath import mp
from sympy import I, Rational, Symbol, exp, log, pi
from sympy.stats import Uniform

import exactld as ld
from tests import cases
from tests.comparing import agrees

half, third = Rational(1, 2), Rational(1, 3)
two = ld.flux(ld.models.two_state(third, Rational(1, 4)), 1, 2)
three = ld.flux(cases.dense(3), 0, 1)
leak = ld.state_observable(ld.Chain([[half, half], [0, 1]]), [1, 0])


@pytest.mark.parametrize("swing", [3000, 10**6])
def test_a_negative_scgf_is_not_taken_for_zero(swing):
    obs = ld.observable(ld.ContinuousChain({(0, 1): 1, (1, 0): 1}), {(0, 1): -swing - 2, (1, 0): swing})
    assert agrees(ld.scgf(obs, 1, digits=10), mp.exp(-1) - 1, 10)
    assert not ld.OnDemand("scgf", (obs, (Rational(1),)))._definition.is_zero()


def test_the_rate_of_entropy_production_is_zero_at_its_mean():
    obs = ld.entropy_production(ld.Chain([[0, 2, 2], [1, 2, 1], [1, 3, 1]], normalize=True))
    mean = ld.scaled_cumulant(obs, 1)
    assert ld.rate_function(obs, mean) == 0
    assert ld.rate_function(obs).subs(ld.c, mean).evalf(10) == 0
    assert ld.rate_function(obs, mean, digits=10) == 0


def test_the_rate_is_zero_at_a_mean_that_is_a_number_on_demand():
    assert ld.rate_function(three, ld.OnDemand("scaled_cumulant", (three, (1,)))).evalf(5) == 0


def test_the_formula_holds_at_the_mean_though_a_uniform_mgf_is_0_over_0_there():
    obs = ld.observable(cases.dense(2), {(0, 1): Uniform("U", 0, 1)})
    rate, mean, variance = ld.rate_function(obs), ld.scaled_cumulant(obs, 1), ld.scaled_cumulant(obs, 2)
    assert rate.subs(ld.c, mean) == 0
    assert abs(rate.subs(ld.c, mean + Rational(1, 10**12)).evalf(10) * 2 * variance * 10**24 - 1) < 1e-9


def in_series(stays):
    rows = {(i, i): stay for i, stay in enumerate(stays)}
    return ld.Chain(rows | {(i, i + 1): 1 - stay for i, stay in enumerate(stays[:-1])})


@pytest.mark.parametrize(
    ("stays", "values", "expected"),
    [
        ([half, third, 1], [1, -1, 0], 0),
        ([half, Rational(9, 10), third, 1], [1, 0, -1, 50], -log(Rational(9, 10))),
    ],
)
def test_digits_of_a_rate_where_the_scgf_is_flat(stays, values, expected):
    """The best walk stays in the one state whose value is 0, and a range of tilts shows it."""
    found = ld.rate_function(ld.state_observable(in_series(stays), values), 0, digits=12)
    assert abs(found - expected) <= expected * 1e-11


def test_digits_of_a_joint_rate_where_the_scgf_is_flat_in_one_direction():
    """The last class is a fair coin for the first count, and has none of the second."""
    rows = {(0, 0): half, (0, 1): half, (1, 1): third, (1, 2): 2 * third}
    chain = ld.Chain(rows | {(i, j): half for i in (2, 3) for j in (2, 3)})
    obs = ld.joint(ld.occupation(chain, 3), ld.state_observable(chain, [1, -1, 0, 0]))
    expected = log(2) + third * log(third) + 2 * third * log(2 * third)
    assert abs(ld.rate_function(obs, (third, 0), digits=12) - expected) < 1e-13


@pytest.mark.parametrize("tilt", [I / 10, I, 1 - 2 * I])
def test_a_complex_tilt_gives_the_growth_of_the_mgf(tilt):
    growth, factor = ld.scgf(two, tilt), ld.prefactor(two, tilt)
    ratio = ld.mgf(two, 300, tilt, digits=15) / (factor * exp(300 * growth)).evalf(15)
    assert abs(complex(ratio) - 1) < 1e-10


def test_a_symbolic_complex_tilt_gives_the_continuation():
    chi = Symbol("chi", real=True)
    assert ld.scgf(two, I * chi).subs(chi, 1).evalf(10) == ld.scgf(two, I).evalf(10)


@pytest.mark.parametrize("function", [ld.scgf, ld.prefactor])
@pytest.mark.parametrize(
    ("obs", "tilt"),
    [
        (three, I / 10),
        (leak, I),
        (ld.flux(cases.dense(30), 0, 1), I),
        (two, I * pi),  # the eigenvalues are a conjugate pair
        (ld.occupation(ld.models.two_state(third / 9, third / 7), 2), 1 + 3 * I),  # the other root is larger
    ],
)
def test_a_complex_tilt_with_no_dominant_root_is_refused(function, obs, tilt):
    with pytest.raises(ld.InputError, match="real s"):
        function(obs, tilt)


@pytest.mark.parametrize("digits", [None, 5])
@pytest.mark.parametrize("obs", [two, leak])
@pytest.mark.parametrize("function", [ld.driven_chain, ld.rate_function, ld.tail_asymptotic])
def test_what_needs_a_real_argument_refuses_a_complex_one(function, obs, digits):
    with pytest.raises(ld.InputError, match="needs a real"):
        function(obs, half + I, digits=digits)
    with pytest.raises(ld.InputError, match="needs a real"):
        ld.saddle_point(two, I, digits=digits)
