"""Answers far smaller than their input is long get their digits or a refusal, and never a 0."""

from contextlib import suppress

import pytest
from sympy import E, Rational, S, cos, erf, exp, factorial, log
from sympy.stats import Poisson

import exactld as ld

half, rare = S.Half, Rational(1, 10**30)
chain = ld.Chain([[half, half], ["1/3", "2/3"]], start=0)


def run_of_heads():
    coin = ld.Chain([[1 - rare, rare]] * 2, "TH", start="T")
    return ld.scgf(ld.word_count(coin, "H" * 50), 1, digits=5) / ((E - 1) * rare**50)


def top_of_a_ladder():
    rates = {**{(i, i + 1): exp(-1000) for i in range(6)}, **{(i + 1, i): 1 for i in range(6)}}
    return ld.scgf(ld.flux(ld.ContinuousChain(rates, start=0), 5, 6), 1, digits=5) / ((E - 1) * exp(-6000))


def skew_of_a_coin():
    bias = exp(-exp(10))
    coin = ld.Chain([[half + bias, half - bias], [half - bias, half + bias]], start=0)
    return ld.cumulant(ld.activity(coin), 3, 4, digits=5) / (2 * bias)


@pytest.mark.parametrize("ratio", [run_of_heads, top_of_a_ladder, skew_of_a_coin])
def test_a_tiny_number_is_not_taken_for_zero(ratio):
    with suppress(ld.ExactLDError):
        assert abs(ratio().evalf(5) - 1) < 1e-3


def test_a_rate_is_found_where_the_function_is_nearly_flat():
    assert abs(ld.rate_function(ld.activity(chain), 1e-30, digits=8) / log(3 * half).evalf(10) - 1) < 1e-7


@pytest.mark.parametrize("unit", [log(1 + exp(-300)), S(10) ** 600], ids=["tiny", "huge"])
def test_a_rate_does_not_depend_on_the_unit(unit):
    jumps = ld.activity(chain)
    assert (
        abs(ld.rate_function(unit * jumps, unit / 2, digits=6) / ld.rate_function(jumps, half, digits=8) - 1)
        < 1e-5
    )


@pytest.mark.parametrize("nearly_one", [erf(30), cos(exp(-300))], ids=str)
def test_the_end_of_the_support_is_told_from_a_value_just_below_it(nearly_one):
    stays = ld.observable(chain, {(0, 0): 1, (1, 1): nearly_one})
    assert ld.rate_function(stays, 1) == log(2)


def test_the_end_of_the_support_is_told_from_a_tiny_value():
    assert ld.rate_function(ld.observable(chain, {(0, 1): 1, (1, 1): log(1 + exp(-600))}), 0) == log(2)


@pytest.mark.parametrize("tiny", [log(1 + Rational(1, 10**101)), 1 - cos(exp(-200))], ids=["log", "cos"])
def test_totals_that_lie_very_close_are_listed_in_order(tiny):
    total = ld.until(ld.observable(chain, {(0, 0): tiny, (0, 1): 1}), 1)
    assert ld.tail(total, at_most=1) == half
    assert ld.tail(total, at_most=1 + 2 * tiny) == Rational(7, 8)


def test_as_many_orders_may_cancel_as_there_are_states():
    dying = ld.ContinuousChain({(i, i - 1): i for i in range(40, 0, -1)}, start=40)
    early = ld.tail(ld.hitting_time(dying, 0), at_most=exp(-300))
    assert abs(early.evalf(5) / exp(-12000).evalf(5) - 1) < 1e-3


def test_a_class_that_decays_very_slowly_is_not_said_to_diverge():
    slow = exp(-6000)
    wait = ld.hitting_time(ld.Chain([[1 - slow, slow], [half, half]], start=0), 1)
    assert abs(ld.mgf(wait, s=slow / 2).evalf(6) - 2) < 1e-5


def test_a_tail_that_only_one_large_draw_reaches_is_not_called_zero():
    passing = ld.Chain({(0, 1): 1, (1, 1): half, (1, 2): half, (2, 1): 1}, start=0)
    with pytest.raises(ld.InputError, match="large random value"):
        ld.tail_asymptotic(ld.observable(passing, {(0, 1): Poisson("X", 2), (1, 2): 1}), 1, 50)


def test_a_rate_just_beside_the_mean_is_not_zero():
    jumps, beside = ld.activity(chain), Rational(2, 5) + exp(-3000)
    with suppress(ld.ExactLDError):
        assert (
            abs(ld.rate_function(jumps, beside, digits=5) / ld.rate_function(jumps, beside).evalf(5) - 1)
            < 1e-3
        )


def test_a_short_formula_gives_the_digits_that_balls_cannot():
    once = ld.flux(ld.ContinuousChain({(0, 1): 1}, start=0), 0, 1)
    assert abs(ld.cumulant(once, 2, 10**4, digits=6) / exp(-(10**4)).evalf(9) - 1) < 1e-5


def test_a_spectral_radius_with_a_long_path_of_rare_jumps_is_not_taken_for_one():
    size, weight = 16, rare**10
    rows = [{0: S.One, 1: weight}, *({(i + 1) % size: weight} for i in range(1, size))]
    with suppress(ld.ExactLDError):
        assert abs(ld.certified(ld.SpectralRadius.of(rows) - 1).evalf(5) / weight**size - 1) < 1e-3


def test_a_long_path_in_a_short_time_is_not_taken_for_zero():
    size, time = 30, rare**5
    rates = {**{(i, i + 1): 1 + i % 3 for i in range(size)}, **{(i + 1, i): 1 for i in range(size)}}
    arrivals = ld.flux(ld.ContinuousChain(rates, start=0), size - 1, size)
    with suppress(ld.ExactLDError):
        assert abs(ld.moment(arrivals, 1, time, digits=5) * factorial(size) / time**size / 6**10 - 1) < 1e-3
