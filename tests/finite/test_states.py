"""Pⁿ, its limit, and probabilities as formulas in n."""

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, S, exp, factorial, oo, symbols

import exactld as ld
from exactld import reference
from exactld.reference import Walk
from tests.cases import chains, counted, half, p, q
from tests.comparing import close
from tests.finite.test_stopped import any_chains, real_chains, relatively_close


def test_the_closed_form_of_a_power():
    chain = ld.Chain([[1 / 2, 1 / 3, 1 / 6], [0, 1 / 3, 2 / 3], [1 / 2, 0, 1 / 2]])
    assert float(ld.transition_matrix(chain)[0, 0].subs(ld.n, 5)) == 263 / 648


@settings(max_examples=25)
@given(any_chains)
def test_powers_are_sympys(chain):
    formula = ld.transition_matrix(chain)
    for steps in (0, 1, 6):
        power = chain.matrix**steps
        assert ld.transition_matrix(chain, steps) == power
        for found in (formula.subs(ld.n, steps), ld.transition_matrix(chain, steps, digits=15)):
            assert all(
                relatively_close(ld.certified(a).evalf(15), b) for a, b in zip(found, power, strict=True)
            )


@settings(max_examples=15)
@given(real_chains(4))
def test_exponentials_are_mpmaths(jumps):
    chain = ld.ContinuousChain(jumps.matrix, normalize=True)
    with mpmath.workdps(200):
        expected = mpmath.expm(mpmath.matrix(chain.matrix.evalf(200).tolist()) * 2)
        for found in (ld.transition_matrix(chain).subs(ld.t, 2), ld.transition_matrix(chain, t=2, digits=15)):
            for i, j in ((i, j) for i in chain.states for j in chain.states if abs(expected[i, j]) > 1e-150):
                assert relatively_close(ld.certified(found[i, j]).evalf(15), S(expected[i, j]))


@given(chains(5))
def test_the_long_run_law_is_the_mean_over_a_period(chain):
    far = [ld.state_law(chain, 10**4 + steps, digits=20) for steps in range(60)]
    law, digits = chain.stationary(), chain.stationary(digits=15)
    for state in chain.states:
        assert abs(sum(own[state] for own in far) / 60 - law[state]) < 1e-15
        assert relatively_close(digits[state], law[state])
    if all(abs(own[state] - law[state]) < 1e-15 for own in far for state in chain.states):
        assert ld.state_law(chain, oo) == law
    else:
        with pytest.raises(ld.InputError, match=r"period \d.*stationary\(\)"):
            ld.state_law(chain, oo)


def test_limits_of_counts_that_stay_bounded():
    chain = ld.models.two_state()
    assert ld.distribution(ld.current(chain, 1, 2), oo) == {0: q / (p + q), 1: p / (p + q)}
    assert ld.prove(ld.mgf(ld.current(chain, 1, 2), float("inf"), part="paths"), p * exp(ld.s) / (p + q))
    assert ld.prove(ld.moment(ld.occupation(chain.subs(q=0), 1), 1, oo), 1 / p)
    with pytest.raises(ld.InputError, match="period 2"):
        ld.mgf(ld.current(chain.subs(p=1, q=1), 1, 2), oo)


def test_one_entry_of_a_large_symbolic_exponential_is_short():
    rates = {(i, j): symbols(f"k_{i}{j}") for i in range(10) for j in (i + 1, i + 2) if j < 10}
    entry = ld.state_law(ld.ContinuousChain(rates).started_at(7))[8]
    first, second = rates[7, 8] + rates[7, 9], rates[8, 9]
    assert ld.prove(entry, rates[7, 8] * (exp(-second * ld.t) - exp(-first * ld.t)) / (first - second))


@settings(max_examples=25)
@given(counted(chains(3), values=(0, 0, 1, 2)), st.sampled_from([1, -1, half]), st.integers(0, 3))
def test_a_probability_in_n_is_that_of_the_listed_walks(case, scale, total):
    chain, table = case
    obs, end = scale * ld.observable(chain, table), chain.states[-1]
    formulas = ld.probability(obs, scale * total), ld.tail(obs, at_least=scale * total, end=end)
    for steps in range(5):
        point = reference.exact_law(Walk(ld.observable(chain, lambda i, j: table[i, j])), steps).get(total, 0)
        ending = reference.exact_law(Walk(ld.observable(chain, lambda i, j: table[i, j])), steps, end=end)
        beyond = sum((w for own, w in ending.items() if scale * own >= scale * total), S.Zero)
        assert close(formulas[0].subs(ld.n, steps), point)
        assert close(formulas[1].subs(ld.n, steps), beyond)
        assert ld.tail(obs, steps, scale * total, end=end) == beyond
        assert relatively_close(ld.tail(obs, steps, scale * total, end=end, digits=15), beyond)


def test_end_on_a_long_walk():
    obs = ld.flux(ld.models.two_state(0.3, 0.6), 1, 2)
    exact = ld.distribution(obs, 600, end=2)
    with ld.limits.set_to(operations=10**7):
        found = ld.tail(obs, 600, 150, end=2, digits=15)
    assert relatively_close(found, sum(weight for total, weight in exact.items() if total >= 150))
    mass, mean = sum(exact.values()), sum(total * weight for total, weight in exact.items())
    assert ld.moment(obs, 1, 600, end=2) == mean and ld.cumulant(obs, 1, 600, end=2) == mean / mass
    assert relatively_close(ld.cumulant(obs, 1, end=2).subs(ld.n, 600).evalf(15), mean / mass)
    assert relatively_close(ld.cumulant(obs, 1, 600, end=2, digits=15), mean / mass)


def test_poissons_law_in_t():
    clicks = ld.flux(ld.ContinuousChain({(0, 0, "click"): q}), 0, 0)
    assert ld.prove(ld.probability(clicks, 5), (q * ld.t) ** 5 * exp(-q * ld.t) / factorial(5))
    assert ld.probability(clicks, Rational(1, 2)) == 0


def test_a_current_has_no_sum_of_exponentials():
    with pytest.raises(ld.InputError, match="rise and fall"):
        ld.probability(
            ld.current(ld.ContinuousChain([[0, 2, 1], [1, 0, 2], [2, 1, 0]], normalize=True), 0, 1), 1
        )
