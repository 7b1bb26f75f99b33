import numpy as np
import pytest
from hypothesis import given, settings
from sympy import Matrix, Rational, Symbol, exp, log, oo

import exactld as ld
from exactld import n, s
from tests import cases, paper
from tests.cases import half, p, q
from tests.comparing import close


def test_two_states_give_the_papers_minimisers():
    nu = ld.saddle_point(cases.two_state_flux).nu
    for ours, printed in zip(nu, (paper.nu11, paper.nu12, paper.nu12, paper.nu22), strict=True):
        assert ld.prove(ours, printed)
    assert nu.subs({p: half, q: half, s: 0}) == Matrix([[1, 1], [1, 1]]) / 4


@settings(max_examples=12)
@given(cases.counted(cases.irreducible_chains()))
@pytest.mark.slow
def test_the_saddle_point_by_the_spectral_and_contraction_routes(case):
    obs, tilt = ld.observable(*case), 2 * log(Rational(3, 2))
    saddle, function = ld.saddle_point(obs, tilt), ld.scgf(obs)
    assert close(saddle.expr, function.subs(s, tilt))
    assert close(ld.saddle_point(obs).nu[0, 1].subs(s, tilt), saddle.nu[0, 1])
    slope = function.diff(s).subs(s, tilt)
    assert close(saddle.terms["tilt"], tilt * slope)
    rate = ld.pair_rate(obs.chain, saddle.nu)
    assert close(rate, tilt * slope - function.subs(s, tilt))
    assert float(ld.pair_rate(obs.chain, np.array(saddle.nu.evalf(20), dtype=float))) == pytest.approx(
        float(rate), abs=1e-12
    )
    if ld.scaled_cumulant(obs, 2) != 0:
        assert close(ld.rate_function(obs, slope), rate)


def test_pair_rate():
    chain = ld.models.two_state()
    assert ld.prove(ld.pair_rate(chain, ld.saddle_point(cases.two_state_flux, 0).nu), 0)
    assert ld.pair_rate(chain, {(1, 1): 1}) == log(1 / (1 - p))
    for nu in ([[1, 1], [1, 1]], [[half, half], [0, 0]], [[2, 0], [0, -1]]):
        assert ld.pair_rate(chain, nu) is oo
    assert ld.pair_rate(ld.models.two_state(1, q), {(1, 1): 1}) is oo
    a, b = Symbol("a"), Symbol("b")
    general = ld.pair_rate(chain, [[1 - a - b, a], [b, 0]])
    assert general.subs({a: half / 2, b: half}) is oo
    assert general.subs({a: half / 2, b: half / 2}) == ld.pair_rate(chain, [[half, half / 2], [half / 2, 0]])


def test_pair_rate_is_infinite_where_no_walk_goes():
    fork = ld.Chain([[half, half / 2, half / 2], [0, 1, 0], [0, 0, 1]])
    assert ld.pair_rate(fork, {(0, 0): half, (1, 1): half}) == log(2) / 2
    assert ld.pair_rate(fork, {(2, 2): half, (1, 1): half}) is oo
    assert ld.pair_rate(fork.started_at(1), {(2, 2): 1}) is oo


@pytest.mark.parametrize(
    ("obs", "tilt"),
    [
        (cases.two_state_flux.subs(p=0.3, q=0.6), 1),
        (ld.flux(cases.dense(4), 0, 1), log(2)),
        (ld.occupation(cases.alofi, "0"), half),
        (ld.flux(cases.periodic.subs(p=0.3, q=0.6), 0, 1), -1),
    ],
)
def test_the_driven_chain_is_a_chain_that_makes_the_fluctuation_typical(obs, tilt):
    driven = ld.driven_chain(obs, tilt)
    assert ld.Chain(driven.matrix, driven.states) == driven
    same = ld.observable(driven, obs.values[0])
    function = ld.scgf(obs)
    assert close(ld.scaled_cumulant(same, 1), function.diff(s).subs(s, tilt))
    assert close(ld.scgf(same).subs(s, 1), function.subs(s, tilt + 1) - function.subs(s, tilt))
    assert close(driven.stationary()[driven.states[1]], sum(ld.saddle_point(obs, tilt).nu.row(1)))
    row = np.linalg.matrix_power(np.array(ld.tilted_matrix(same, 1).evalf(), dtype=float), 6)[0]
    assert float(ld.mgf(same).evalf(subs={n: 6, s: 1})) == pytest.approx(row.sum())
    assert close(sum(ld.distribution(same, 3).values()), 1)


@pytest.mark.slow
def test_a_symbolic_driven_chain():
    driven, k = ld.driven_chain(cases.two_state_flux), Symbol("k")
    assert ld.prove(sum(driven.matrix.row(0)), 1)
    assert driven.subs(p=half, q=half, s=0) == ld.models.two_state(half, half)
    assert ld.verify(ld.flux(driven.subs(p=half, q=half / 2), 1, 2), s=k)
    assert ld.prove(
        ld.driven_chain(ld.activity(ld.models.ring(3))).matrix[0, 1],
        p * exp(s) / (1 + (p + q) * (exp(s) - 1)),
    )


@pytest.mark.parametrize("function", [ld.saddle_point, ld.driven_chain])
def test_a_reducible_chain_is_refused(function):
    with pytest.raises(ld.InputError, match="irreducible"):
        function(ld.activity(cases.defective))


def test_no_fractions_are_nested_in_the_driven_chain_or_the_pair_measure():
    fair = ld.flux(ld.models.two_state(half, half), 1, 2)
    assert ld.driven_chain(fair).matrix[0, 0] == 1 / (exp(s / 2) + 1)
    biased = ld.flux(ld.models.two_state(half, Rational(9, 10)), 1, 2)
    root = (45 * exp(s) + 4) ** half
    assert ld.driven_chain(biased).matrix[1, 0] == (root + 2) / (root + 3)
    assert str(ld.saddle_point(fair).nu[0, 0]) == "1/(2*(exp(s/2) + 1))"
