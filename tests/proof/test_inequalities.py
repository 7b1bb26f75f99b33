"""Bounds and symmetries as the field publishes them."""

import pytest
from sympy import Eq, Ge, Rational, Sum, binomial, log, symbols

import exactld as ld
from exactld import c, n, prove, s

a, b, g, k, p, q, x = symbols("a b g k p q x")
cycle = ld.ContinuousChain({(0, 1): a, (1, 2): b, (2, 0): g})
switch = ld.ContinuousChain({(0, 1): a, (1, 0): b})
ring = ld.ContinuousChain({(i, (i + step) % 4): rate for i in range(4) for step, rate in ((1, p), (-1, q))})
dot = ld.models.two_lead_dot()
through_dot = ld.current(dot, 0, 1, "L")


def mean(obs):
    return ld.scaled_cumulant(obs, 1)


def variance(obs):
    return ld.scaled_cumulant(obs, 2)


def test_the_fano_factor_of_a_three_cycle_is_at_least_a_third(either_net):
    fano = variance(ld.flux(cycle, 0, 1)) / mean(ld.flux(cycle, 0, 1))
    assert prove(fano >= Rational(1, 3), given=cycle) and prove(fano < 1, given=cycle)
    point = prove(fano >= 0.34, given=cycle).counterexample
    assert min(point.values()) > 0 and fano.subs(point) < Rational(34, 100)
    assert len(set(prove(fano > Rational(1, 3), given=cycle).counterexample.values())) == 1


def test_the_kinetic_bound_and_the_second_law_on_the_dot(either_net):
    assert prove(variance(through_dot) * mean(ld.activity(dot)) >= mean(through_dot) ** 2, given=dot)
    assert prove(mean(ld.entropy_production(dot)) >= 0, given=dot)
    assert prove(mean(through_dot) >= 0, given=dot).status == "refuted"


def test_the_thermodynamic_uncertainty_relation_on_a_ring(either_net):
    current, entropy = ld.current(ring, 0, 1), mean(ld.entropy_production(ring))
    assert prove(variance(current) / mean(current) ** 2 >= 2 / entropy, given=ring)
    assert prove(variance(current) * entropy >= 2.001 * mean(current) ** 2, given=ring).status == "refuted"


@pytest.mark.parametrize("obs", [ld.occupation(switch, 1), ld.flux(switch, 0, 1), ld.activity(switch)])
def test_the_rate_function_is_the_legendre_transform(obs):
    growth, rate = ld.scgf(obs), ld.rate_function(obs)
    assert prove(rate.subs(c, growth.diff(s)), s * growth.diff(s) - growth, given=switch)
    assert prove(rate.subs(c, growth.diff(s)), s * growth.diff(s) + growth, given=switch).status == "refuted"


def test_the_gallavotti_cohen_symmetry_of_the_dot():
    rate, w = ld.rate_function(through_dot), dot.channels
    affinity = log(w[0, 1, "L"] * w[1, 0, "R"] / (w[1, 0, "L"] * w[0, 1, "R"]))
    assert prove(rate.subs(c, -c) - rate, c * affinity, given=dot) and prove(rate >= 0, given=dot)
    assert prove(rate.subs(c, -c) - rate, -c * affinity, given=dot).status == "refuted"


def test_the_binomial_law(either_net):
    coin = ld.Chain([[p, 1 - p]] * 2, "HT", start=[p, 1 - p])
    for heads in (ld.occupation(coin, "H"), ld.observable(coin, lambda _, side: int(side == "H"))):
        law = ld.probability(heads, k, n)
        assert prove(law, binomial(n, k) * p**k * (1 - p) ** (n - k), given=coin)
        point = prove(law, binomial(n, k) * p ** (n - k) * (1 - p) ** k, given=coin).counterexample
        assert point[k].is_Integer


@pytest.mark.parametrize(
    ("true", "false", "given"),
    [
        ("exp(x) >= 1 + x", "exp(x) >= 1 + x + x^2/2", None),
        ("x^2 >= 0", "x^2 > 0", None),
        ("sqrt(a*b) <= (a + b)/2", "sqrt(a*b) < (a + b)/2", "a > 0 and b > 0"),
        ("2^n >= n + 1", "2^n >= n^2", None),
        ("0 <= p^n <= 1", "0 < p^n <= 1", "0 <= p <= 1"),
        ("tanh(x) <= x", "tanh(x) <= x - x^3/3", "x >= 0"),
        ("log(1 + x) < x", "log(1 + x) < x - x^2/2", "x > -1 and x != 0"),
        ("p*log(p/q) + (1-p)*log((1-p)/(1-q)) >= 0", "p*log(p/q) >= 0", "0 < p < 1 and 0 < q < 1"),
        ("pi > 3.14159", "pi > 3.1416", None),
        ("x^2 + 1 != 0", "x^2 - 1/4 != 0", None),
        (Sum(x**k, (k, 0, n)) >= 1, Ge(Sum(x**k, (k, 0, n)), n + 1), "x > 0"),
        (Eq((x + 1) ** 2, x**2 + 2 * x + 1), Eq((x + 1) ** 2, x**2 + 1), None),
    ],
)
def test_an_inequality_is_proved_and_its_near_miss_refuted(true, false, given, either_net):
    assert (proof := prove(true, given=given)).status == "proved", proof
    assert (proof := prove(false, given=given)).status == "refuted", proof


def test_a_side_that_may_not_be_real_gets_a_hint():
    assert "given=['x > 0']" in prove("log(x) <= x - 1").reason


def test_a_relation_that_was_evaluated_beforehand_is_not_taken_on_trust():
    assert prove(x == x).status == prove(Rational(1, 2) > 1).status == "undecided"
    for claim in (x, "x + 1", "x > 0 or x < 1"):
        with pytest.raises(ld.InputError):
            prove(claim)
