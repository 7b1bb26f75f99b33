import pickle

import pytest
import sympy
from hypothesis import given, settings
from sympy import Ne, Rational, exp

import exactld as ld
from exactld import n, reference, s, z
from exactld.reference import Walk
from tests import cases
from tests.cases import p, q


def test_each_step_holds_this_chains_objects():
    obs = cases.two_state_flux
    derivation = ld.derive(obs)
    steps = {step.title: step for step in derivation.steps}
    assert all(step.sentence and isinstance(step.expr, sympy.Basic) for step in derivation.steps)
    assert steps["Tilted matrix"].expr == ld.tilted_matrix(obs)
    assert set(steps["Poles"].expr) == set(ld.spectral_decomposition(obs).eigenvalues)
    for part in ("cycles", "paths"):
        expected = reference.exact_mgf(Walk(ld.flux(obs.chain, 1, 2)), 2, part=part)
        assert ld.prove(steps["Cycles and paths"].values[part].subs(n, 2), expected)
        assert ld.prove(steps["Resummation"].values[part].diff(z, 2).subs(z, 0) / 2, expected)
        assert steps["Contour integral"].values[part] == steps["Resummation"].values[part] / z ** (n + 1)
        assert (
            sum(steps["Residues"].values[part]) == steps["Closed form"].values[part] == ld.mgf(obs, part=part)
        )
    assert derivation.result == ld.mgf(obs)
    assert str(pickle.loads(pickle.dumps(derivation))) == str(derivation)


def test_conditions_are_the_denominators():
    chain = ld.Chain([[1 - p, p, 0], [0, 1 - q, q], [0, 0, 1]])
    assert ld.derive(ld.flux(chain, 1, 2)).conditions == (Ne(p - q, 0),)
    assert ld.derive(ld.flux(cases.alofi, "0", "6+")).conditions == ()


def test_a_pole_on_a_root_of_a_cubic_is_a_condition():
    chain = ld.Chain([[1, 2, 0, 1], [0, 1, 2, 0], [3, 0, 0, 0], [0, 0, 0, 1]], normalize=True)
    derivation = ld.derive(ld.flux(chain, 0, 1))
    (condition,) = derivation.conditions
    assert ld.prove(condition.lhs, 2 * exp(s) - 3)
    assert derivation.result.subs(s, sympy.log(Rational(3, 2))) is sympy.nan


@settings(max_examples=20)
@given(cases.counted(cases.chains(4)))
@pytest.mark.slow
def test_any_chain_has_a_derivation_in_each_form(case):
    derivation = ld.derive(ld.observable(*case))
    for written in (str(derivation), derivation.latex(), derivation._repr_markdown_(), derivation.json()):
        assert "Closed form" in written
        assert "_name" not in written and "<0>" not in written


def test_a_derivation_is_about_every_n():
    with pytest.raises(ld.InputError, match="must be a symbol"):
        ld.derive(cases.two_state_flux, 5)
