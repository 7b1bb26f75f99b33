"""SymPy's series and solve on our classes."""

import pickle

import pytest
import sympy
from sympy import Rational, exp, series

import exactld as ld
from exactld import c, n, reference, s
from exactld.reference import Walk
from tests import cases
from tests.cases import p

x = sympy.Symbol("x")
rain = ld.flux(cases.alofi, "0", "6+")


def test_a_root_expands_as_its_radical_does():
    ours = series(ld.LargestRoot(x**3 - 1 - p, x), p, 0, 4)
    assert ours == series((1 + p) ** Rational(1, 3), p, 0, 4)


@pytest.mark.parametrize("obs", [rain, cases.two_state_flux, ld.flux(ld.models.generic(3), 0, 1)])
def test_the_scgf_expands_in_the_cumulants(obs):
    terms = ld.scgf(obs).series(s, 0, 3).removeO()
    assert terms.coeff(s, 0) == 0 and ld.prove(2 * terms.coeff(s, 2), ld.scaled_cumulant(obs, 2))


def test_a_formula_built_on_the_scgf_expands_by_its_root():
    terms = series(exp(ld.scgf(rain)), s, 0, 3).removeO()
    mean, variance = (ld.scaled_cumulant(rain, order) for order in (1, 2))
    assert sympy.expand(terms - (1 + mean * s + (variance + mean**2) * s**2 / 2)) == 0


def test_the_rate_expands_at_the_mean():
    mean, variance, third = (ld.scaled_cumulant(rain, order) for order in (1, 2, 3))
    expected = (c - mean) ** 2 / (2 * variance) - third * (c - mean) ** 3 / (6 * variance**3)
    rate = ld.rate_function(rain)
    for formula in (rate, rate.args[0].expr):
        assert sympy.expand(series(formula, c, mean, 4).removeO() - expected) == 0


def test_a_sum_over_roots_expands_in_the_moments():
    terms = ld.mgf(rain).series(s, 0, 2).removeO().subs(n, 4).doit()
    by_walks = reference.exact_mgf(Walk(ld.flux(cases.alofi, "0", "6+")), 4).series(s, 0, 2).removeO()
    assert sympy.expand(terms - by_walks) == 0


def test_solve_does_not_deny_a_solution():
    with pytest.raises(NotImplementedError):
        sympy.solve(ld.LargestRoot(x**3 - x - p, x) - 2, p)


@pytest.mark.parametrize("rows", [[[3, 2, 1], [0, 1, 2], [1, 0, 1]], [[0, 9, 1], [1, 0, 9], [8, 1, 1]]])
def test_a_cosine_at_a_whole_n_expands_to_the_fraction(rows):
    chain = ld.Chain(rows, normalize=True)
    formula = pickle.loads(pickle.dumps(ld.transition_matrix(chain)[0, 1]))
    assert formula.has(sympy.atan) and not formula.has(sympy.I)
    assert all(sympy.expand(formula.subs(n, steps)) == (chain.matrix**steps)[0, 1] for steps in (0, 1, 6, 77))


@pytest.mark.parametrize("module", ["numpy", "math"])
def test_a_cosh_does_not_overflow_in_plain_floats(module):
    formula = ld.mgf(ld.occupation(ld.ContinuousChain({(0, 1): 1, (1, 0): 2}), 1))
    assert formula.has(sympy.cosh)
    exact = formula.subs({ld.t: 500, s: 0.1})
    assert sympy.lambdify((ld.t, s), formula, module)(500.0, 0.1) == pytest.approx(float(exact))


def test_the_scgf_of_a_reducible_chain_expands_on_its_branch():
    growth = ld.scgf(ld.occupation(ld.Chain([[0.8, 0.2, 0], [0, 0.5, 0.5], [0, 0, 1]]), 1))
    assert growth.series(s, 0, 3).removeO() == 0
    assert sympy.expand(growth.series(s, 1, 3).removeO()) == s - sympy.log(2)


def test_a_closed_form_in_t_expands_with_no_roots():
    terms = ld.mgf(ld.occupation(ld.ContinuousChain({(0, 1): p, (1, 0): 2}), 1)).series(s, 0, 2).removeO()
    mean = p * ld.t / (p + 2) - p * (1 - exp(-(p + 2) * ld.t)) / (p + 2) ** 2
    assert terms.coeff(s, 0) == 1 and ld.prove(terms.coeff(s, 1), mean)
