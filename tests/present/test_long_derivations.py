"""The derivations of λ, of the scaled cumulants and of the rate function."""

import pickle
import re

import pytest
import sympy

import exactld as ld
from tests import cases
from tests.cases import p, q
from tests.present.test_latex import assert_compiles_within_the_margin, in_plain_article, needs_tex

a, b = sympy.symbols("a b")
motor = ld.ContinuousChain({(0, 1, "fuel"): a, (1, 0, "fuel"): b, (1, 0, "step"): p, (0, 1, "step"): q})
OBSERVABLES = {
    "two_state": cases.two_state_flux,
    "motor": ld.current(motor, 1, 0, "step"),
    "alofi": ld.flux(cases.alofi, "0", "6+"),
}


@needs_tex
@pytest.mark.parametrize("of", ["scgf", "cumulants", "rate"])
@pytest.mark.parametrize("name", OBSERVABLES)
@pytest.mark.slow
def test_they_compile_with_distinct_labels(name, of, tmp_path):
    body = ld.derive(OBSERVABLES[name], of=of).latex(labels="ours")
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert "ours:scgf" in labels and len(set(labels)) == len(labels)
    assert_compiles_within_the_margin(in_plain_article(body), tmp_path)


@pytest.mark.parametrize("name", OBSERVABLES)
def test_the_flows_obey_kirchhoff_and_the_driven_chain_is_ours(name):
    obs, point = OBSERVABLES[name], {p: "0.1999", q: "1e-30", a: 7, b: "19.99", ld.s: "-0.3"}
    point = {symbol: sympy.Rational(value) for symbol, value in point.items()}
    values = {key: value for step in ld.derive(obs, of="scgf").steps for key, value in step.values.items()}
    nu, weights = (values[key].subs(point).evalf(80) for key in ("nu", "weights"))
    driven = ld.driven_chain(obs).matrix.subs(point).evalf(80)
    for i in range(nu.rows):
        assert abs(sum(nu.row(i)) / sum(nu.col(i)) - 1) < 1e-20
        assert all(abs(weights[i, j] / driven[i, j] - 1) < 1e-20 for j in range(nu.rows) if j != i)


def test_a_rate_function_is_one_block_of_cases():
    assert ld.derive(cases.two_state_flux, of="rate").latex().count(r"\begin{cases}") == 1
    assert r"\begin{cases}" in ld.latex(ld.rate_function(cases.two_state_flux))


def test_lower_cumulants_are_named():
    assert "c_{1} &=" in ld.latex(ld.scaled_cumulant(OBSERVABLES["motor"], 3))


def test_a_polynomial_gets_one_name():
    assert not re.search(r"chi\(Lambda\) = u\b", str(ld.derive(OBSERVABLES["alofi"])))


def test_a_state_called_a_is_not_the_total():
    text = str(ld.derive(ld.flux(ld.Chain(cases.alofi.matrix, "ABC"), "A", "B")))
    assert "jumps from A to B" in " ".join(text.split()) and "Let A be" not in text


def test_it_is_stored_with_its_subject():
    derivation = ld.derive(cases.two_state_flux, of="cumulants")
    assert str(pickle.loads(pickle.dumps(derivation))) == str(derivation)


def test_an_unknown_subject_is_refused():
    with pytest.raises(ld.InputError, match="scgf"):
        ld.derive(cases.two_state_flux, of="tails")


def test_a_unit_of_unknown_sign_is_named_and_not_ordered():
    derivation = ld.derive(ld.entropy_production(ld.models.ring(3)), of="rate")
    assert derivation.conditions == (sympy.Ne(sympy.log(p / q), 0),)
    assert "least" not in str(derivation) and "c/log" not in str(derivation)
