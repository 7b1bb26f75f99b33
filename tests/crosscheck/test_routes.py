"""A quick, fixed share of the cross-check."""

import mpmath
import pytest
from sympy import Float, S, oo

import exactld as ld
from exactld.planning.question import QUESTIONS as TABLES
from exactld.proof.agreement import NO_VALUE, Disagreement, require_agreement
from tests.crosscheck.checking import CrossCheck
from tests.crosscheck.questions import QUESTIONS

LAWS = {"tail", "probability", "distribution", "density"}
LONG_TIME = {
    "scgf",
    "scaled_cumulant",
    "rate_function",
    "prefactor",
    "driven_chain",
    "saddle_point",
    "tail_asymptotic",
    "pair_rate",
}
SHARES = {"laws": LAWS, "longtime": LONG_TIME, "others": set(QUESTIONS) - LAWS - LONG_TIME}


def share_of(table):
    layer = TABLES[table].__module__.split(".")[1]
    return layer if layer in SHARES else "others"


@pytest.mark.parametrize(("share", "comparisons"), [("laws", 900), ("longtime", 400), ("others", 1300)])
def test_every_route_is_reached_and_agrees_with_the_reference(share, comparisons):
    check = CrossCheck(only=SHARES[share])
    for number in range(120):
        check.run_model(f"ci/{number}")
        unreached = [(table, route) for table, route in check.unreached if share_of(table) == share]
        if check.comparisons >= comparisons and not unreached:
            break
    assert not check.failures, "\n\n".join(check.failures)
    assert not unreached and check.comparisons >= comparisons


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (Float("1e-400"), 0),
        (S.Zero, "1e-400"),
        (Float("1.0001e-400"), "1e-400"),
        (S.NaN, 1),
        (oo, 1),
        (S.One, NO_VALUE),
    ],
)
def test_agreement_is_relative(found, expected):
    with pytest.raises(Disagreement):
        require_agreement(found, expected if expected is NO_VALUE else mpmath.mpf(expected), 8)


@pytest.mark.parametrize(
    "fault", [lambda value: value * (1 + S(10) ** -12), lambda _: S.NaN, lambda _: [][0]]
)
def test_a_planted_fault_is_found(monkeypatch, fault):
    right = ld.moment
    monkeypatch.setattr(ld, "moment", lambda *given, **named: fault(right(*given, **named)))
    check = CrossCheck(only={"moment"})
    for number in range(3):
        check.run_model(f"ci/{number}")
    assert check.failures
