"""Values and rates that are related in ways that their written forms hide."""

import pytest
from sympy import Rational, S, cos, exp, log, sqrt

import exactld as ld

half = S.Half
chain = ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0)
switch = ld.ContinuousChain({(0, 1): 1, (1, 0): 2}, start=0)
TWICE = [
    (log(1 + sqrt(2)), log(3 + 2 * sqrt(2))),
    (-cos(2), 2 - 4 * cos(1) ** 2),
    (log(sqrt(2)), log(2)),
]


def counted(one, two):
    return ld.observable(chain, {(0, 1): one, (0, 0): two, (1, 0): one})


@pytest.mark.parametrize(("unit", "double"), TWICE)
def test_values_on_a_hidden_lattice_have_the_law_of_whole_ones(unit, double):
    hidden, plain = counted(unit, double), counted(1, 2)
    assert sorted(ld.distribution(hidden, 3).values()) == sorted(ld.distribution(plain, 3).values())
    assert ld.probability(hidden, 2 * double, 3) == ld.probability(plain, 4, 3) > 0
    far = ld.tail_asymptotic(hidden, 3 * unit / 2, 100, digits=8)
    assert abs(far / ld.tail_asymptotic(plain, 3 * half, 100, digits=8) - 1) < 1e-6


def test_values_that_are_only_nearly_related_stay_apart():
    unit = log(1 + sqrt(2))
    nearly = counted(unit, log(3 + 2 * sqrt(2) + Rational(1, 10**80)))
    assert len(ld.distribution(nearly, 3)) > len(ld.distribution(counted(1, 2), 3))


def test_a_cycle_whose_values_cancel_adds_nothing():
    looped = ld.Chain({(0, 1): 1, (1, 0): half, (1, 2): half, (2, 2): 1}, start=0)
    total = ld.until(ld.observable(looped, {(0, 1): log(sqrt(2)), (1, 0): -log(2) / 2}), 2)
    assert ld.probability(total, log(2) / 2) == ld.tail(total, at_most=1) == 1
    rates = {(0, 1): sqrt(2), (1, 0): 1, (1, 2): sqrt(2), (2, 1): 1, (2, 0): 1, (0, 2): 2}
    entropy = ld.entropy_production(ld.ContinuousChain(rates, start=0))
    home = ld.transition_matrix(entropy.chain, 1, digits=12)[0, 0]
    assert abs(ld.probability(entropy, 0, 1, end=0, digits=12) / home - 1) < 1e-10


@pytest.mark.parametrize("digits", [16, 120, 200])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_tiny_logarithm_serves_as_a_unit(sign, digits):
    unit, wait = log(1 + Rational(sign, 10**digits)), ld.hitting_time(chain, 1)
    assert ld.tail(unit * wait, at_most=3 * unit) == (Rational(7, 8) if sign > 0 else Rational(1, 4))
    jumps = ld.activity(switch)
    scaled = ld.tail(sign * unit * jumps, 1, at_least=3 * sign * unit, digits=8)
    assert abs(scaled / ld.tail(jumps, 1, at_least=3, digits=8) - 1) < 1e-7


def test_equal_rates_with_exponents_in_two_forms_bring_no_pole():
    rate = exp(sqrt(2) - 1)
    steps = ld.ContinuousChain({(0, 1): exp(1 / (1 + sqrt(2))), (1, 2): rate}, start=0)
    wait = ld.hitting_time(steps, 2)
    assert abs(ld.density(wait, 1, digits=12).value / (rate**2 * exp(-rate)).evalf(12) - 1) < 1e-10
    with pytest.raises(ld.ExactLDError, match="a relation among"):
        ld.density(wait, ld.t)


def test_a_number_comes_on_demand_where_a_relation_bars_the_formula():
    assert ld.scgf(ld.entropy_production(switch), Rational(3, 100)).evalf(5) == 0
    steps = ld.ContinuousChain({(0, 1): cos(1) ** 2, (1, 2): (1 + cos(2)) / 2}, start=0)
    expected = (1 + cos(1) ** 2) * exp(-(cos(1) ** 2))
    assert abs(ld.tail(ld.hitting_time(steps, 2), at_least=1).evalf(12) / expected.evalf(12) - 1) < 1e-10


def test_values_thirty_orders_apart_have_a_law_in_n():
    tiny = Rational(1, 10**30)
    count = ld.observable(chain, {(0, 1): tiny, (1, 1): 1})
    assert ld.probability(count, tiny, ld.n).subs(ld.n, 4).doit() == ld.distribution(count, 4)[tiny]


@pytest.mark.parametrize(
    ("scale", "other"), [(exp(-300), 1), (1, exp(200))], ids=["tiny", "beside a huge one"]
)
def test_relations_are_found_at_any_size(scale, other):
    values = {(0, 1): scale * log(1 + sqrt(2)), (1, 0): scale * log(sqrt(2) - 1), (1, 1): other}
    assert ld.distribution(ld.observable(chain, values), 2)[0] == Rational(5, 12)


def test_one_value_of_time_in_two_forms_is_one_value():
    hidden, plain = (ld.state_observable(switch, {0: log(6), 1: own}) for own in (log(2) + log(3), log(6)))
    assert abs(sum(ld.density(hidden, 1, 1, digits=8).atoms.values()) - 1) < 1e-7
    tails = [ld.tail_asymptotic(own + ld.activity(switch), 5, 100, digits=8) for own in (hidden, plain)]
    assert abs(tails[0] / tails[1] - 1) < 1e-6
