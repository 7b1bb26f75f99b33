"""The law with both n and k symbolic, against all the walks."""

import pickle

import pytest
import sympy
from hypothesis import assume, given, settings
from sympy import Rational

import exactld as ld
from exactld import n, reference
from exactld.reference import Walk
from tests import cases
from tests.cases import p, q

k = sympy.Symbol("k")
two, ring = ld.models.two_state(), ld.models.ring(3)
MODELS = {
    "flux": (ld.flux(two, 1, 2), {(1, 2): 1}),
    "occupation": (ld.occupation(two, 1), lambda a, b: int(a == 1)),
    "activity": (ld.activity(two), lambda a, b: int(a != b)),
    "current": (ld.current(two, 1, 2), lambda a, b: b - a),
    "ring": (ld.current(ring, 0, 1), lambda a, b: ((a, b) == (0, 1)) - ((a, b) == (1, 0))),
}


@pytest.mark.parametrize("name", MODELS)
def test_it_is_the_law_at_and_past_the_edges(name):
    obs, f = MODELS[name]
    formula = ld.probability(obs, k)
    for steps in range(4 if name == "ring" else 7):
        law = reference.exact_law(Walk(ld.observable(obs.chain, f)), steps)
        for total in range(-2, steps + 3):
            assert sympy.cancel(formula.subs({n: steps, k: total}).doit() - law.get(total, 0)) == 0


@pytest.mark.parametrize("name", ["flux", "occupation", "activity"])
def test_two_states_need_one_index_for_each_end(name):
    sums = ld.probability(MODELS[name][0], k).atoms(sympy.Sum)
    assert len(sums) == 2 and all(len(own.limits) == 1 for own in sums)


def test_a_long_sum_with_a_rare_jump():
    values = {p: Rational(1, 10**30), q: Rational("0.1999")}
    formula = pickle.loads(pickle.dumps(ld.probability(cases.two_state_flux, k)))
    exact = ld.probability(ld.flux(ld.models.two_state(*values.values()), 1, 2), 3, 150)
    value = formula.subs({**values, n: 150, k: 3})
    assert value.doit() == exact.doit()
    assert abs(value.evalf(20) / exact - 1) < 1e-18


@settings(max_examples=15)
@given(cases.counted(cases.chains(largest=3), values=(0, 0, 1, -1, Rational("19.99"))))
@pytest.mark.slow
def test_random_chains(example):
    chain, table = example
    assume(len(chain.edges) <= 6)
    formula = ld.probability(ld.observable(chain, table), k)
    for steps in range(4):
        law = reference.exact_law(Walk(ld.observable(chain, lambda a, b: table[a, b])), steps)
        for total in {*law, max(law) + 1}:
            assert formula.subs({n: steps, k: total}).doit() == law.get(total, 0)


def test_too_many_indices_are_refused():
    with pytest.raises(ld.LimitError, match=r"sum over \d+ indices.*Kirchhoff"):
        ld.probability(ld.flux(cases.dense(5), 0, 1), k)


def test_totals_need_not_be_whole():
    table = {(1, 2): Rational("19.99"), (2, 2): -1, (2, 1): Rational(1, 2)}
    formula = ld.probability(ld.observable(two, table), k)
    for total, weight in {
        **reference.exact_law(Walk(ld.observable(two, lambda *jump: table.get(jump, 0))), 4),
        Rational(1, 1000): 0,
    }.items():
        assert sympy.cancel(formula.subs({n: 4, k: total}).doit() - weight) == 0


def test_a_total_off_the_lattice_has_no_chance():
    formula = ld.probability(cases.two_state_flux, k)
    assert formula.subs({n: 5, k: Rational(5, 2)}).doit() == 0 and "mod" not in ld.latex(formula)


@pytest.mark.parametrize("back", [Rational(3, 7), 1])
def test_every_way_of_putting_numbers_in(back):
    point = {p: Rational(1, 5), q: back}
    formula, law = (
        ld.probability(MODELS["occupation"][0], k),
        ld.distribution(MODELS["occupation"][0].subs(point), 4),
    )
    for total in range(5):
        expected = law.get(total, 0)
        assert formula.subs({**point, n: 4, k: total}).doit() == expected
        assert ld.lambdify((n, k, p, q), formula)(4, total, 0.2, back) == pytest.approx(float(expected))
        for module in ("numpy", "mpmath", "math") if back != 1 else ():
            plain = sympy.lambdify((n, k), formula.subs(point), module)
            assert float(plain(4, total)) == pytest.approx(float(expected))
