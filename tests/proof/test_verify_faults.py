"""Faults placed by hand in what the formulas and the marked graph share, or in what no exact check calls."""

import pickle
from importlib import import_module

import pytest
from sympy import Max, Min, Rational, S, Symbol, stats

import exactld as ld
from exactld.proof import points
from exactld.proof.trial import Subject
from tests.proof.test_verify import checks, corrupt

third = Rational(1, 3)


def coin():
    return ld.Chain([[third, 2 * third], [Rational(3, 5), Rational(2, 5)]], "HT")


def flux():
    return ld.flux(coin(), "H", "T")


def waits():
    return ld.observable(coin(), {("H", "T"): stats.Exponential("X", 2)})


def leaky():
    return ld.occupation(ld.Chain([[third, 2 * third], [0, 1]]), 0)


def time_spent():
    return ld.occupation(ld.ContinuousChain({(0, 1): 2, (1, 0): 3}), 1)


def point_check(monkeypatch, obs, name):
    """Return the first entry of the report on one result."""
    monkeypatch.setattr(points, "_RESULTS", [row for row in points._RESULTS if row[0] == name])
    return next(points.point_checks(obs))


def with_recipe_of(wrong, right):
    """Return an observable that was asked for as ``right``, and compiled to the graph of ``wrong``."""
    vars(right).update(_graph=wrong._graph, _lifted_graph=wrong._lifted_graph)
    return right


def steps():
    return ld.observable(coin(), {("H", "H"): 1, ("T", "T"): 1})


def ring():
    return ld.models.ring(3, third, third / 2)


MISCOMPILED = {
    "a word's overlap is lost": lambda: (
        ld.word_count(coin(), "HHT") + ld.word_count(coin(), "THH"),
        ld.word_count(coin(), "HH"),
    ),
    "a level is tested with >": lambda: (ld.passage_time(steps(), 3), ld.passage_time(steps(), 2)),
    "entropy has the wrong sign": lambda: (-ld.entropy_production(ring()), ld.entropy_production(ring())),
    "a stop comes at another word": lambda: (ld.waiting_time(coin(), "HTT"), ld.waiting_time(coin(), "HTH")),
}


@pytest.mark.parametrize("fault", MISCOMPILED)
def test_the_transfer_check_does_not_share_the_marked_graph(fault):
    first = next(check for check in checks(with_recipe_of(*MISCOMPILED[fault]())) if not check)
    assert first.name.startswith("transfer") and first.status == "refuted"


def test_the_transfer_check_has_its_own_mgf_of_a_law(monkeypatch):
    law = import_module("exactld.model.graph.laws").Law
    right = law.mgf
    monkeypatch.setattr(law, "mgf", lambda self, tilt: right(self, -tilt))
    assert next(checks(waits())).status == "refuted"


@pytest.mark.parametrize("factor", [Rational(9, 10), Rational(11, 10)])
def test_a_wrong_range_of_s_is_noticed(monkeypatch, factor):
    law = import_module("exactld.model.graph.laws").Law
    right = law.converges
    monkeypatch.setattr(law, "converges", lambda self, tilt: right(self, tilt * factor))
    assert point_check(monkeypatch, waits(), "range of s").status in ("refuted", "undecided")


@pytest.mark.parametrize("choose", [Min, lambda first, *_: first, lambda *rates: rates[-1]])
def test_a_dropped_class_and_a_smaller_eigenvalue_are_refuted(monkeypatch, choose):
    corrupt(monkeypatch, "proof.longtime_points", "scgf", lambda rate: rate.replace(Max, choose))
    assert point_check(monkeypatch, leaky(), "scgf").status == "refuted"


def slightly_off(result):
    if isinstance(result, ld.Density):
        return ld.Density(slightly_off(result.value), result.atoms)
    if isinstance(result, ld.Chain):
        return coin()
    if hasattr(result, "items"):
        return {key: slightly_off(value) for key, value in result.items()}
    return result * (1 + S(10) ** -9)


@pytest.mark.parametrize(
    ("module", "function", "name", "model"),
    [
        ("finite", "cumulant", "cumulant", flux),
        ("finite", "state_law", "state laws", flux),
        ("finite", "hitting_probability", "hitting_probability", lambda: ld.return_time(coin())),
        ("law", "distribution", "distribution", flux),
        ("law", "tail", "tail", time_spent),
        ("law", "probability", "probability", lambda: ld.waiting_time(coin(), "HT")),
        ("law", "density", "density", time_spent),
        ("longtime", "scaled_cumulant", "scaled_cumulant", waits),
        ("longtime", "rate_function", "rate_function", flux),
        ("longtime", "prefactor", "prefactor", time_spent),
        ("longtime", "driven_chain", "driven_chain", flux),
        ("longtime", "tail_asymptotic", "tail_asymptotic", flux),
    ],
)
def test_each_result_is_checked_and_a_small_error_refuted(monkeypatch, module, function, name, model):
    check = point_check(monkeypatch, model(), name)
    assert check and check.status == "checked" and not check.proved and check.scope.startswith("at ")
    corrupt(monkeypatch, f"proof.{module}_points", function, slightly_off)
    assert point_check(monkeypatch, model(), name).status == "refuted"


@pytest.mark.parametrize(
    ("module", "name"), [("algebra.expressions.lambdifying", "_as_float"), ("planning.question", "in_digits")]
)
def test_a_fault_on_the_way_to_digits_is_refuted(monkeypatch, module, name):
    corrupt(monkeypatch, module, name, lambda value: value if S(value).free_symbols else value * 1.000001)
    assert point_check(monkeypatch, flux(), "scgf").status == "refuted"


@pytest.mark.parametrize(
    ("error", "status"), [(ld.InputError, "undecided"), (IndexError, "undecided"), (ld.LimitError, "skipped")]
)
def test_no_refusal_or_crash_passes_in_silence(monkeypatch, error, status):
    def scgf(*_, **__):
        raise error("No.")

    monkeypatch.setattr("exactld.proof.longtime_points.scgf", scgf)
    check = point_check(monkeypatch, flux(), "scgf")
    assert check.status == status and check.reason and not check


def test_the_variance_is_proved_for_every_n(monkeypatch):
    def check():
        return next(check for check in checks(time_spent(), 1) if check.name == "transfer (moments)")

    assert check().proved and check().scope == "every t ≥ 0"
    corrupt(monkeypatch, "proof.means", "cumulant", lambda variance: variance + ld.t**7)
    assert check().status == "refuted"


def test_the_report_tells_proofs_from_points():
    report = ld.verify(ld.return_time(coin()))
    proved = sum(check.status == "proved" for check in report.checks)
    assert report.proved and report.status == "proved" and all(report.checks)
    assert 0 < proved < len(report.checks) and pickle.loads(pickle.dumps(report)) == report
    assert report.summary.startswith(
        f"{proved} of {len(report.checks)} checks are proved, {len(report.checks) - proved} only checked"
    )
    assert not ld.Verification(tuple(check for check in report.checks if not check.proved))


def test_parameters_get_values_that_they_can_take():
    big, whole, negative = Symbol("big"), Symbol("whole", integer=True), Symbol("negative", negative=True)
    chain = ld.ContinuousChain({(0, 1): big - 1, (1, 0): whole, (1, 1, "e"): -negative})
    values = Subject(ld.activity(chain)).values
    assert values[big] > 1 and values[whole].is_Integer and values[negative] < 0


def test_what_the_reference_cannot_reach_is_listed():
    chain = ld.ContinuousChain({(0, 1): 1, (1, 2): 2, (2, 0): 3})
    report = ld.verify(ld.state_observable(chain, [0, 1, 2]))
    assert report and "more than two values" in {check.name: check.reason for check in report.skipped}["tail"]
