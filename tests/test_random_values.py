import mpmath
import numpy as np
import pytest
from sympy import Rational, S, Symbol, erfc, exp, lambdify, log, nan, oo, sqrt, stats
from sympy.stats import Bernoulli, Die, Exponential, Normal, Poisson, Uniform

import exactld as ld
from exactld import c, n, s
from tests.cases import half, p
from tests.comparing import close

one_state = ld.Chain([[1]])
market = ld.Chain([[0.9, 0.1], [0.2, 0.8]])
returns = ld.state_observable(market, [Normal("X", 0.1, 0.2), Normal("X", -0.2, 0.3)])


def test_gilbert_elliott():
    errors = ld.models.gilbert_elliott(0.01, 0.1, 0.001, 0.5)
    assert str(ld.tail(errors, 63, 4).evalf(10)) == "0.2916499579"
    symbolic = ld.models.gilbert_elliott()
    assert symbolic.subs(p=0.01, q=0.1, e_G=0.001, e_B=0.5) == errors
    assert ld.verify(errors).proved and ld.derive(symbolic).result == ld.mgf(symbolic)
    assert close(ld.rate_function(errors, 1), 100 - ld.scgf(errors, 100))
    assert abs(ld.tail_asymptotic(errors, 0.3, 2000).evalf() / ld.tail(errors, 2000, 600) - 1) < 0.015


def test_regime_switching():
    assert str(ld.scgf(returns, 1).evalf(9)) == "0.0634601979"
    function = ld.scgf(returns)
    for order in (1, 2, 3):
        assert close(ld.scaled_cumulant(returns, order), function.diff(s, order).subs(s, 0))
    assert close(ld.moment(returns, 2).subs(n, 5), ld.mgf(returns, 5).diff(s, 2).subs(s, 0))
    slope = function.diff(s).subs(s, 2)
    assert close(ld.rate_function(returns, slope), 2 * slope - function.subs(s, 2))
    assert ld.verify(returns, up_to=3).proved and "drawn afresh" in str(ld.derive(returns))


FAMILIES = [
    Normal("X", 19.99, 0.5),
    Poisson("X", 2.5),
    stats.Skellam("X", 2, 1),
    Uniform("X", -1, 2),
    Exponential("X", 2),
    stats.Gamma("X", 1.5, 0.5),
    stats.ChiSquared("X", 3),
    stats.Laplace("X", 0, 0.5),
    stats.Geometric("X", 0.6),
    stats.NegativeBinomial("X", 3, 0.6),
]


@pytest.mark.parametrize("variable", FAMILIES, ids=lambda x: type(x.pspace.distribution).__name__)
def test_each_family_against_its_density(variable):
    x, law, obs = (
        Symbol("x", real=True),
        variable.pspace.distribution,
        ld.state_observable(one_state, [variable]),
    )
    density = lambdify(x, law.pdf(x), "mpmath")
    low, high = max(law.set.inf, -300), min(law.set.sup, 300)

    def mean(function):
        if variable.pspace.is_Continuous:
            cuts = [low, *(cut for cut in (-5, 0, 5, 15, 20, 25) if low < cut < high), high]
            return float(mpmath.quad(lambda y: density(y) * function(y), list(map(float, cuts))))
        return float(sum(density(mpmath.mpf(k)) * function(k) for k in range(max(low, -60), 120)))

    assert float(ld.mgf(obs, 1, 0.25)) == pytest.approx(mean(lambda y: mpmath.exp(y / 4)))
    assert float(ld.moment(obs, 3, 1)) == pytest.approx(mean(lambda y: y**3), abs=1e-9)
    function = ld.scgf(obs)
    for tilt in (Rational(2, 5), -1):
        slope = function.diff(s).subs(s, tilt)
        assert close(ld.rate_function(obs, slope), tilt * slope - function.subs(s, tilt), 20)
    assert ld.rate_function(obs, ld.scaled_cumulant(obs, 1)) == 0


def test_no_value_is_given_where_the_mgf_diverges():
    waits = ld.state_observable(market, [Exponential("X", 1), Exponential("X", 3)])
    for formula in (
        ld.mgf(waits),
        ld.mgf(waits, 2),
        ld.scgf(waits),
        ld.generating_function(waits),
        ld.prefactor(waits),
    ):
        assert formula.subs(s, 2) is nan and formula.subs({s: half, n: 2, ld.z: half / 5}).evalf() > 0
    with pytest.raises(ld.InputError, match="no finite MGF at s = 2"):
        ld.scgf(waits, 2)
    assert (s < 1) in ld.derive(waits).conditions and ld.verify(waits, up_to=2).proved
    assert ld.prove(ld.mgf(ld.state_observable(one_state, [Exponential("X", 1)]), 3), (1 - s) ** -3)
    far = ld.rate_function(waits, 1000)
    assert 990 < far.evalf() < 1000 and ld.rate_function(waits, 0) == ld.rate_function(waits, -1) == oo


def test_classical_rates_and_tails():
    normal = ld.state_observable(one_state, [Normal("X", 1, 2)])
    assert ld.prove(ld.rate_function(normal), (c - 1) ** 2 / 8)
    assert abs(ld.tail_asymptotic(normal, 3, 1000).evalf() / (erfc(sqrt(500)) / 2).evalf() - 1) < 0.002
    counts = ld.state_observable(one_state, [Poisson("X", 2)])
    assert ld.rate_function(counts, 0) == 2 and close(ld.rate_function(counts, 3), 3 * log(S(3) / 2) - 1)
    exact = mpmath.gammainc(3000, 0, 2000, regularized=True)
    assert abs(ld.tail_asymptotic(counts, 3, 1000).evalf() / exact - 1) < 0.003
    waits = ld.state_observable(one_state, [Exponential("X", 1)])
    assert (
        abs(ld.tail_asymptotic(waits, 2, 1000).evalf() / mpmath.gammainc(1000, 2000, regularized=True) - 1)
        < 0.003
    )


def test_a_compound_poisson_process():
    claims = ld.observable(ld.ContinuousChain({(0, 0, "claim"): 3}), {(0, 0, "claim"): Exponential("X", 2)})
    assert [ld.scaled_cumulant(claims, k) for k in (1, 2)] == [Rational(3, 2)] * 2
    assert ld.rate_function(claims, 0) == 3 and close(ld.rate_function(claims, 6), (sqrt(12) - sqrt(3)) ** 2)


def test_one_variable_is_one_draw():
    first, second = (ld.state_observable(one_state, [Die(name)]) for name in "XY")
    variance = Rational(35, 12)
    assert (
        ld.scaled_cumulant(first + second, 2) == 2 * variance
        and ld.scaled_cumulant(first + first, 2) == 4 * variance
    )
    assert ld.scaled_cumulant(ld.joint(first, first, second), (1, 1, 0)) == variance
    assert ld.scaled_cumulant(ld.joint(first, second), (1, 1)) == 0
    thinned = ld.state_observable(one_state, [Bernoulli("B", p) * Normal("X", 0, 1)])
    assert thinned.parameters == (p,) and ld.mgf(thinned, 1) == p * exp(s**2 / 2) + 1 - p


def test_probabilities_typed_as_floats_sum_to_one():
    masses = np.random.default_rng(1).dirichlet(np.ones(5)).tolist()
    obs = ld.state_observable(one_state, [stats.FiniteRV("X", dict(enumerate(masses)), check=False)])
    assert sum(ld.distribution(obs, 3).values()) == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ld.state_observable(one_state, [stats.LogNormal("X", 0, 1)]), "LogNormal law"),
        (lambda: ld.state_observable(one_state, [Normal("X", 0, 1) ** 2]), "not linear"),
        (lambda: ld.state_observable(one_state, [Normal("X", 0, 1) * Normal("Y", 0, 1)]), "not linear"),
        (lambda: ld.state_observable(one_state, [Normal("X", Normal("Y", 0, 1), 1)]), "depends on others"),
        (lambda: ld.state_observable(one_state, [1 / Bernoulli("X", half)]), "not a finite"),
        (lambda: ld.state_observable(one_state, [Bernoulli("X", p)]).subs(p=2), "not valid"),
        (lambda: ld.state_observable(ld.ContinuousChain([[0]]), [Die("X")]), "per unit of time"),
        (lambda: ld.distribution(returns, 3), "infinitely many"),
        (lambda: ld.models.two_state(Uniform("X", 0, 1)), "random"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ld.InputError, match=message):
        make()


def test_cramer_rates_come_in_closed_form():
    counts, waits = (ld.state_observable(one_state, [x]) for x in (Poisson("X", 2), Exponential("X", 2)))
    assert ld.rate_function(counts).args[0].expr == c * log(c / 2) - c + 2
    assert ld.prove(ld.rate_function(waits, 3), 5 - log(6))


def test_curves_stop_where_the_mgf_does_and_cross_the_origin():
    waits, noise = (ld.state_observable(market, [x, 0]) for x in (Exponential("X", 2), Uniform("X", -1, 1)))
    for draw in (ld.plot.minimizers, ld.plot.action_terms, ld.plot.scgf):
        for line in draw(waits).lines[:4]:
            assert np.array_equal(np.isnan(line.get_ydata()), np.array(line.get_xdata()) >= 2)
        assert not np.isnan(draw(noise).lines[0].get_ydata()).any()
