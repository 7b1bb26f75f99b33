import dataclasses
import importlib

import pytest
from hypothesis import given, settings
from sympy import KroneckerDelta, Symbol, exp, sqrt

import exactld as ld
from tests import cases
from tests.cases import half, p, q

alofi_flux = ld.flux(cases.alofi, "0", "6+")


@pytest.mark.parametrize(
    "obs",
    [
        cases.two_state_flux,
        alofi_flux,
        ld.flux(ld.models.generic(3), 0, 1),
        ld.current(ld.models.ring(4), 0, 1),
        ld.entropy_production(ld.models.ring(3)),
        ld.entropy_production(cases.alofi),
        ld.flux(cases.defective, 0, 1),
        ld.occupation(cases.defective, 0),
        ld.flux(cases.periodic, 0, 1),
        ld.activity(cases.nilpotent),
        ld.pair_measure(ld.models.two_state(start={1: half, 2: half})),
        ld.flux(ld.models.two_state(1 / sqrt(2), exp(-q)), 1, 2),
    ],
)
def test_verify_proves(obs):
    report = ld.verify(obs)
    assert report.proved, report


@settings(max_examples=15)
@given(cases.counted(cases.chains(4)))
def test_verify_proves_random_chains(case):
    assert ld.verify(ld.observable(*case), up_to=3)


def test_the_report_says_for_which_n():
    scopes = {check.name: check.scope for check in ld.verify(cases.two_state_flux, up_to=5).checks}
    assert scopes["Θ_T sum (paths)"] == "n = 0 to 5"
    assert scopes["residue = spectral (cycles)"] == "every n ≥ 0"


def test_other_names_for_n_and_s():
    obs = ld.flux(ld.models.two_state(Symbol("n"), Symbol("s")), 1, 2)
    assert ld.verify(obs, Symbol("m"), Symbol("k"))


def corrupt(monkeypatch, module, name, change):
    owner = importlib.import_module(f"exactld.{module}")
    *path, name = name.split(".")
    for part in path:
        owner = getattr(owner, part)
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **named: change(original(*args, **named)))


def with_first_space(**changes):
    def change(found):
        first, *rest = found.eigenspaces
        altered = dataclasses.replace(first, **{name: f(getattr(first, name)) for name, f in changes.items()})
        return dataclasses.replace(found, eigenspaces=(altered, *rest))

    return change


@pytest.mark.parametrize("obs", [cases.two_state_flux, alofi_flux])
@pytest.mark.parametrize(
    ("module", "name", "change", "failing"),
    [
        ("proof.variational", "saddle_point", lambda at: dataclasses.replace(at, nu=2 * at.nu), "balance"),
        (
            "proof.variational",
            "saddle_point",
            lambda at: dataclasses.replace(at, epsilon=-at.epsilon),
            "Euler–Lagrange",
        ),
        ("proof.variational", "scgf", lambda value: value + ld.s, "action"),
        ("finite.routes.combinatorial", "walk_count", lambda count: count + 1, "Θ_T sum (total)"),
        (
            "finite.routes.residue",
            "sum_out_states",
            lambda pair: (pair[0] * 2, pair[1]),
            "residue = spectral (paths)",
        ),
        (
            "finite.routes.spectral",
            "characteristic_polynomial",
            lambda chi: chi + 1,
            "residue = spectral (total)",
        ),
        ("finite.mgf", "Resummation.closed_form", lambda z: z + KroneckerDelta(ld.n, 50), "cycles + paths"),
        ("finite.mgf", "Resummation.closed_form", lambda z: z * exp(ld.s), "empty walk"),
        (
            "finite.walks",
            "tilted_rows",
            lambda rows: [{j: w / 2 for j, w in r.items()} for r in rows],
            "normalisation",
        ),
        (
            "proof.verify",
            "spectral_decomposition",
            with_first_space(nilpotent=lambda d: d + d.eye(d.rows)),
            "eigenvalues",
        ),
        (
            "proof.verify",
            "spectral_decomposition",
            with_first_space(left=lambda v: 2 * v),
            "bi-orthonormality",
        ),
        (
            "proof.verify",
            "spectral_decomposition",
            with_first_space(projector=lambda v: p * v),
            "completeness",
        ),
    ],
)
def test_a_corrupted_route_is_caught(monkeypatch, obs, module, name, change, failing):
    corrupt(monkeypatch, module, name, change)
    report = ld.verify(obs)
    assert not report.proved
    assert {check.name: check.status for check in report.checks}[failing] == "refuted"
