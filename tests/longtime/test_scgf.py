import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Max, Rational, exp, log

import exactld as ld
from exactld import s
from tests import cases, paper
from tests.cases import half, p, q
from tests.comparing import close


def log_spectral_radius(obs, tilt):
    """By NumPy, among the states in reach."""
    matrix = np.array(ld.tilted_matrix(obs, tilt).evalf(), dtype=float)
    start = np.array([float(obs.chain.start.get(label, 0)) for label in obs.chain.states])
    reach = start @ np.linalg.matrix_power(np.eye(len(start)) + matrix, len(start)) > 0
    return np.log(max(abs(np.linalg.eigvals(matrix[np.ix_(reach, reach)]))))


def test_two_states_give_the_papers_scgf_and_mean():
    assert ld.prove(ld.scgf(cases.two_state_flux), paper.scgf)
    assert ld.scaled_cumulant(cases.two_state_flux, 1) == p * q / (p + q)


@given(cases.counted(), st.sampled_from([-2, 0, half, 3]))
def test_scgf_is_the_log_of_the_spectral_radius(case, tilt):
    obs = ld.observable(*case)
    expected = pytest.approx(log_spectral_radius(obs, tilt), abs=1e-4)  # NumPy is this poor on Jordan blocks
    assert float(ld.scgf(obs, tilt)) == expected
    assert float(ld.scgf(obs).subs(s, tilt)) == expected
    assert sympy.lambdify(s, ld.scgf(obs))(float(tilt)) == expected


@pytest.mark.parametrize(
    "obs",
    [
        ld.activity(ld.models.ring(4)),
        ld.flux(cases.periodic, 0, 1),
        ld.activity(ld.models.birth_death(3, p, p)),
        ld.activity(ld.Chain([[half, p**2, half - p**2], [q**2, half, half - q**2], [0, 0, 1]])),
        ld.activity(ld.Chain([[0, p, 0, 1 - p], [0, 0, p, 1 - p], [p, 0, 0, 1 - p], [0, 0, 0, 1]])),
        ld.activity(ld.Chain([[1 - p**2, p**2], [p**2 / 4, 1 - p**2 / 4]])),
    ],
)
def test_the_dominant_factor_of_a_symbolic_chain(obs):
    for point in ({p: Rational(1, 5), q: Rational(3, 5)}, {p: Rational(2, 5), q: Rational(-1, 7)}):
        try:
            numeric = obs.subs({k: v for k, v in point.items() if k in obs.parameters})
        except ld.InputError:
            continue
        for tilt in (-1, 3):
            expected = pytest.approx(log_spectral_radius(numeric, tilt))
            assert float(ld.scgf(obs).subs(point).subs(s, tilt)) == expected
            assert float(ld.scgf(obs, tilt).subs(point)) == expected


def test_radicals_where_the_dominant_factor_is_small():
    assert ld.prove(ld.scgf(ld.activity(ld.models.ring(6))), log(1 - p - q + (p + q) * exp(s)))
    assert ld.scgf(ld.flux(ld.models.generic(4), 0, 1), 0) == 0


def test_a_kink_is_a_max_over_the_classes_in_reach():
    obs = ld.occupation(cases.defective, 0)
    assert ld.scgf(obs) == Max(0, s + log(1 - p))
    assert ld.scgf(obs.started_at(1)) == 0


def test_a_largest_root_keeps_its_promises():
    obs = ld.occupation(cases.alofi, "0")
    formula = ld.scgf(obs)
    assert pickle.loads(pickle.dumps(formula)) == formula
    assert formula.subs(s, 0) == 0
    with mpmath.workdps(130):
        for tilt in (Rational(1, 3), Rational(1, 10**30), -40):
            matrix = mpmath.matrix(ld.tilted_matrix(obs, tilt).evalf(130).tolist())
            expected = sympy.Float(mpmath.log(max(map(abs, mpmath.eig(matrix)[0]))), 130)
            assert abs(formula.subs(s, tilt).evalf(80) / expected - 1) < 1e-78
    for k in (1, 2, 3):
        assert formula.diff(s, k).subs(s, 0) == ld.scaled_cumulant(obs, k)
    assert np.allclose(
        sympy.lambdify(s, formula, cse=True)(np.array([0, 1])), [0, log_spectral_radius(obs, 1)]
    )


@pytest.mark.parametrize("chain", [ld.models.ring(3), cases.dense(4), ld.models.generic(3)])
def test_the_gallavotti_cohen_symmetry(chain):
    formula = ld.scgf(ld.entropy_production(chain))
    assert ld.prove(formula, formula.subs(s, -1 - s))
    assert ld.prove(formula, formula.subs(s, -s)).status == "refuted"


def test_the_share_of_dry_days_on_alofi():
    dry = ld.occupation(cases.alofi, "0")
    assert ld.scaled_cumulant(dry, 1) == Rational(2869328, 5728493)
    assert ld.scaled_cumulant(dry, 2) == Rational(97321049890999338096, 187984118495009839157)


@given(cases.counted(cases.irreducible_chains()), st.integers(0, 4))
def test_scaled_cumulants_are_the_derivatives_at_zero(case, k):
    obs = ld.observable(*case)
    with mpmath.workdps(30):
        expected = mpmath.diff(sympy.lambdify(s, ld.scgf(obs), "mpmath"), 0, k)
    assert close(ld.scaled_cumulant(obs, k), expected, 15)


def test_a_symbolic_covariance_is_a_mixed_derivative():
    chain = ld.models.generic(3)
    both = ld.joint(ld.flux(chain, 0, 1), ld.occupation(chain, 2))
    point = {symbol: Rational(k + 1, 23) for k, symbol in enumerate(chain.parameters)}
    first, second = both.tilts
    expected = ld.scgf(both.subs(point)).diff(first, 2, second).subs({first: 0, second: 0})
    assert ld.scaled_cumulant(both, (2, 1)).subs(point) == expected


def test_two_closed_classes():
    chain = ld.Chain([[0, half, half], [0, 1, 0], [0, 0, 1]])
    assert ld.scaled_cumulant(ld.occupation(chain, 1, 2), 1) == 1
    assert ld.scaled_cumulant(ld.occupation(chain.started_at(1), 1), 1) == 1
    with pytest.raises(ld.InputError, match="not unique"):
        ld.scaled_cumulant(ld.occupation(chain, 1), 2)


def test_a_symbolic_denominator_leaves_no_fractions_inside_a_sum():
    obs = ld.flux(ld.ContinuousChain({(0, 1): "a", (1, 0): "1/tau"}), 0, 1)
    assert str(ld.scgf(obs)).endswith(" - (a*tau + 1)/(2*tau)")
    assert r"\frac{1}{\tau}" not in ld.latex(ld.mgf(obs))
