import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp, log, nan, sqrt

import exactld as ld
from exactld import c, n, s
from tests import cases
from tests.cases import half, p, q
from tests.comparing import close


def test_the_limit_of_cycles_over_paths():
    ratio = ld.prefactor(cases.two_state_flux, part="cycles") / ld.prefactor(
        cases.two_state_flux, part="paths"
    )
    assert ld.prove(ratio.subs({p: half, q: half}), exp(-s / 2))


@given(
    cases.counted(cases.chains(4)),
    st.sampled_from(["total", "cycles", "paths"]),
    st.sampled_from([0, 2 * log(2)]),
)
def test_the_prefactor_is_the_limit_or_there_is_none(case, part, tilt):
    obs = ld.observable(*case)
    formula, growth = ld.mgf(obs, s=tilt, part=part), ld.scgf(obs, tilt).evalf(50)
    late = [formula.evalf(40, subs={n: k}) * exp(-k * growth) for k in (*range(10**5, 10**5 + 4), 2 * 10**5)]
    if all(close(value, late[0], 15) for value in late):
        assert close(ld.prefactor(obs, tilt, part=part), late[0], 15)
    else:
        with pytest.raises(ld.InputError, match=r"period|infinite"):
            ld.prefactor(obs, tilt, part=part)


def test_symbolic_prefactors():
    obs = ld.current(ld.models.ring(4), 0, 1)
    assert ld.prefactor(obs, part="cycles") == Rational(1, 4)
    point = {p: half, q: half / 2}
    assert close(ld.prefactor(obs).subs(point).subs(s, 1), ld.prefactor(obs.subs(point), 1))
    assert ld.prefactor(ld.flux(cases.defective, 0, 1)) == exp(s)
    with pytest.raises(ld.InputError, match="which class dominates"):
        ld.prefactor(ld.occupation(cases.defective, 0))
    with pytest.raises(ld.InputError, match="period 2"):
        ld.prefactor(ld.flux(cases.periodic, 0, 1))


four = cases.dense(4)
periodic = cases.periodic.subs(p=0.3, q=0.6)


@pytest.mark.parametrize(
    ("obs", "level", "steps"),
    [
        (ld.flux(four, 0, 1), Rational(1, 4), 1000),
        (ld.occupation(four, 0, 2), Rational(8, 10), 1000),
        (ld.observable(four, {(0, 1): 2, (2, 2): 4, (3, 0): -2}), 2, 1000),
        (ld.observable(four, {(0, 1): 2, (2, 2): 4, (3, 0): -2}), Rational(2001, 1000), 1000),
        (ld.observable(four, lambda a, b: 1 + 3 * (a == b)), 3, 1000),
        (
            ld.observable(four.started_at({0: half, 3: half}), lambda a, b: int(a == b) + Rational(b - a, 7)),
            0.7,
            1000,
        ),
        (ld.activity(ld.models.two_state(0.3, 0.5)), 0.8, 1001),
        (ld.flux(periodic, 0, 1), 0.3, 1000),
        (ld.flux(periodic, 0, 1), 0.3, 1001),
        (ld.entropy_production(ld.models.ring(3, 0.4, 0.2)), 0.5, 1000),
    ],
)
@pytest.mark.slow
def test_the_tail_is_within_one_percent(obs, level, steps):
    exact = ld.tail(obs, steps, Rational(str(level)) * steps)
    assert abs((ld.tail_asymptotic(obs, level).subs(n, steps) / exact).evalf() - 1) < 0.01


def test_values_on_no_lattice():
    obs = ld.observable(ld.Chain([[1, 1, 1]] * 3, normalize=True), lambda a, b: [0, 1, sqrt(2)][b])
    ratio = ld.tail_asymptotic(obs, 1.1, 150) / ld.tail(obs, 150, 165)
    assert abs(ratio.evalf() - 1) < 0.08


def test_symbols_give_a_formula_only_where_it_holds():
    general = ld.tail_asymptotic(cases.two_state_flux, c).subs({p: half, q: half, n: 100})
    assert close(
        general.subs(c, Rational(2, 5)),
        ld.tail_asymptotic(cases.two_state_flux.subs(p=half, q=half), 0.4, 100),
    )
    assert general.subs(c, Rational(1, 4)) is nan


def test_beyond_the_support_the_tail_is_zero():
    assert ld.tail_asymptotic(ld.flux(four, 0, 1), 0.6) == 0


@pytest.mark.parametrize(
    ("obs", "level", "message"),
    [
        (ld.flux(four, 0, 1), ld.scaled_cumulant(ld.flux(four, 0, 1), 1), "not the mean"),
        (ld.flux(four, 0, 1), 0.5, "end of the support"),
        (ld.current(ld.models.two_state(), 1, 2), 0.1, "variance"),
        (ld.activity(cases.defective), 0.1, "irreducible"),
    ],
)
def test_failed_hypotheses_are_named(obs, level, message):
    with pytest.raises(ld.InputError, match=message):
        ld.tail_asymptotic(obs, level)
