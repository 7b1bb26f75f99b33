import dataclasses
import importlib

import pytest
from hypothesis import given, settings
from sympy import KroneckerDelta, Symbol, exp, sqrt
from sympy.stats import Normal

import exactld as ld
from exactld.model.arguments import UNSET
from exactld.proof.verify import checks_of, duration_symbol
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
@pytest.mark.slow
def test_verify_proves(obs):
    report = ld.verify(obs)
    assert report.proved, report


@settings(max_examples=6)
@given(cases.counted(cases.chains(4)))
@pytest.mark.slow
def test_verify_proves_random_chains(case):
    assert ld.verify(ld.observable(*case), up_to=3)


def test_the_report_says_for_which_n():
    scopes = {check.name: check.scope for check in ld.verify(cases.two_state_flux, up_to=5).checks}
    assert scopes["Θ_T sum (paths)"] == "n = 0 to 5"
    assert scopes["residue = spectral (cycles)"] == "every n ≥ 0"


def test_other_names_for_n_and_s():
    obs = ld.flux(ld.models.two_state(Symbol("n"), Symbol("s")), 1, 2)
    assert ld.verify(obs, Symbol("m"), Symbol("k"))


def checks(obs, up_to=None):
    """Make the checks one by one, so that a test can stop at the one that it is about."""
    return checks_of(obs, duration_symbol(obs, UNSET, None, obs.tilts), obs.tilts, up_to)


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
        ("finite.methods.combinatorial", "walk_count", lambda count: count + 1, "Θ_T sum (total)"),
        (
            "finite.methods.residue",
            "sum_out_states",
            lambda pair: (pair[0] * 2, pair[1]),
            "residue = spectral (paths)",
        ),
        (
            "finite.methods.spectral",
            "characteristic_polynomial",
            lambda chi: chi + 1,
            "residue = spectral (total)",
        ),
        (
            "expectations.mgf",
            "Resummation.closed_form",
            lambda z: z + KroneckerDelta(ld.n, 50),
            "cycles + paths",
        ),
        ("expectations.mgf", "Resummation.closed_form", lambda z: z * exp(ld.s), "empty walk"),
        (
            "finite.walks",
            "tilted_rows",
            lambda rows: [{j: w / 2 for j, w in r.items()} for r in rows],
            "normalisation",
        ),
        (
            "proof.eigen",
            "spectral_decomposition",
            with_first_space(nilpotent=lambda d: d + d.eye(d.rows)),
            "eigenvalues",
        ),
        (
            "proof.eigen",
            "spectral_decomposition",
            with_first_space(left=lambda v: 2 * v),
            "bi-orthonormality",
        ),
        (
            "proof.eigen",
            "spectral_decomposition",
            with_first_space(projector=lambda v: p * v),
            "completeness",
        ),
    ],
)
@pytest.mark.slow
def test_a_corrupted_route_is_caught(monkeypatch, obs, module, name, change, failing):
    corrupt(monkeypatch, module, name, change)
    assert next(check for check in checks(obs, 3) if check.name == failing).status == "refuted"


def twins(kind, rows):
    """Five states for each row, so that the chain is lumped."""
    size = len(rows)
    return kind([[rows[i // 5][j // 5] for j in range(5 * size)] for i in range(5 * size)], normalize=True)


MODELS = {
    "word": lambda: ld.word_count(ld.Chain([[1 / 4] * 4] * 4, "ACGT"), "GATTACAGA"),
    "reducible": lambda: ld.occupation(twins(ld.Chain, [[3, 1], [0, 1]]), *range(5)),
    "continuous": lambda: ld.observable(twins(ld.ContinuousChain, [[1, 2], [3, 1]]), lambda i, j: i < 5 <= j),
}


def doubled(formula):
    return formula.xreplace({ld.s: 2 * ld.s})


def one_block_fewer(blocks):
    return [sorted(blocks[0] + blocks[-1]), *blocks[1:-1]]


FAULTS = {
    "tilting": [("model.graph.increments", "Increment.mgf", doubled)],
    "factoring": [
        ("algebra.fields.tower", "Tower.factor", lambda found: found[:-1] or [(found[0][0] + 1, 1)])
    ],
    "poles": [
        (name, "pole_series", lambda series: [2 * term for term in series])
        for name in ("algebra.sequences.exponential_sum", "finite.methods.spectral")
    ],
    "assembling": [
        (name, "formula_of", doubled) for name in ("algebra.sequences.closed_form", "finite.methods.residue")
    ],
    "conversion": [
        (
            "algebra.fields.formatting",
            "Formatter._monomial",
            lambda parts: [2 * part if part.has(ld.s) else part for part in parts],
        )
    ],
    "powering": [("finite.methods.transfer", "far_term", lambda term: term + 1)],
    "lumping": [("model.graph.lumping", "blocks_of", one_block_fewer)],
    "kernel": [
        ("algebra.sequences.kernel", f"{kind}.__call__", lambda growth: growth**2)
        for kind in ("_Power", "_Exponential")
    ],
    "transform": [
        ("model.graph.clock", f"{kind}.transform", lambda function: function + 1)
        for kind in ("_Discrete", "_Continuous")
    ]
    + [
        ("model.graph.clock", f"{kind}.pencil", lambda pair: pair[::-1])
        for kind in ("_Discrete", "_Continuous")
    ],
    "growth": [
        ("model.graph.clock", f"{kind}.growth_rate", lambda rate: 2 * rate + 1)
        for kind in ("_Discrete", "_Continuous")
    ],
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_a_shared_step_is_refuted(monkeypatch, fault, model):
    obs = MODELS[model]()
    for change in FAULTS[fault]:
        corrupt(monkeypatch, *change)
    with ld.limits.set_to(proof_seconds=2):
        first = next(check for check in checks(obs, 2) if check.status == "refuted")
    assert first.name.startswith("transfer") or fault in ("powering", "transform", "growth")


@pytest.mark.parametrize("model", MODELS)
def test_those_models_are_proved_without_a_fault(model):
    assert ld.verify(MODELS[model](), up_to=2).proved


def test_derive_claims_nothing_of_a_wrong_formula(monkeypatch):
    for change in FAULTS["assembling"]:
        corrupt(monkeypatch, *change)
    with pytest.raises(ld.ExactLDError, match="fails its check"):
        ld.derive(cases.two_state_flux)


def test_a_check_that_saw_nothing_counted_is_listed_apart():
    report = ld.verify(MODELS["word"]())
    assert "it takes 9" in {check.name: check.reason for check in report.skipped}["Θ_T sum (total)"]
    assert all(report.checks) and "skipped: enumerated Θ_T sum" in str(report)


def test_twelve_dense_states_are_verified_and_too_many_refused():
    assert ld.verify(ld.flux(cases.dense(12), 0, 1)).proved
    with pytest.raises(ld.LimitError):
        ld.verify(ld.flux(cases.dense(100), 0, 1))


@pytest.mark.parametrize(
    "values",
    [
        {(0, 0): 1, (0, 1): 1, (1, 0): 1, (1, 1): "1.000001"},
        {(0, 1): "1/29", (1, 1): "1/31"},
    ],
    ids=["close values", "unrelated fractions"],
)
@pytest.mark.slow
def test_right_results_on_awkward_values_are_not_doubted(values):
    assert ld.verify(ld.observable(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]]), values))


@pytest.mark.slow
def test_a_value_too_small_for_the_reference_refutes_nothing():
    chain = ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]])
    assert ld.verify(ld.observable(chain, {(0, 1): Normal("N", 1000, 1)})).status != "refuted"
