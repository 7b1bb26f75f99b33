"""Each row of the long-time tables, forced, against eigenvalues and derivatives from mpmath."""

import pickle

import pytest
from mpmath import mp, mpf
from sympy import Rational, Symbol

import exactld as ld
from exactld.planning.inspection import forced, recorded
from exactld.planning.question import QUESTIONS
from tests.comparing import agrees

third = Rational(1, 3)
SIZE, UP, DOWN = 12, Rational(1, 2), Rational(1, 6)
# Every state looks alike, so the net number of steps is a sum of independent ones.
ring = ld.Chain({(i, (i + k) % SIZE): p for i in range(SIZE) for k, p in ((1, UP), (-1, DOWN), (0, third))})
up, down = (ld.observable(ring, {(i, (i + k) % SIZE): 1 for i in range(SIZE)}) for k in (1, -1))
net, both = up - down, ld.joint(up, down)
leak = ld.occupation(ld.Chain([[third, 1 - third], [0, 1]]), 0)


def growth(s):
    return mp.log(mp.exp(s) / 2 + mp.exp(-s) / 6 + mpf(1) / 3)


def tilt():
    return mp.findroot(lambda s: mp.diff(growth, s) - mpf(2) / 3, 1)


def rate():
    return tilt() * 2 / 3 - growth(tilt())


def sharp_tail():
    return mp.exp(-30 * rate()) / mp.sqrt(60 * mp.pi * mp.diff(growth, tilt(), 2)) / (1 - mp.exp(-tilt()))


def joint_rate(digits):
    return ld.rate_function(both, (third, third), digits=digits)


CALLS = {
    "scgf": (lambda d: ld.scgf(net, 1, digits=d), lambda: growth(1)),
    "scaled_cumulant": (lambda d: ld.scaled_cumulant(net, 3, digits=d), lambda: mp.diff(growth, 0, 3)),
    "rate_function": (lambda d: ld.rate_function(net, 2 * third, digits=d), rate),
    "mixed_rate": (joint_rate, lambda: mp.log(mpf(4) / 3) / 3),
    "spectrum": (lambda d: ld.prefactor(net, 1, part="cycles", digits=d), lambda: mpf(1) / SIZE),
    "saddle_point": (
        lambda d: ld.saddle_point(net, 1, digits=d).nu[0, 1],
        lambda: mp.exp(1 - growth(1)) / (2 * SIZE),
    ),
    "driven_chain": (
        lambda d: ld.driven_chain(net, 1, digits=d).matrix[1, 0],
        lambda: mp.exp(-1 - growth(1)) / 6,
    ),
    "tail_asymptotic": (lambda d: ld.tail_asymptotic(net, 2 * third, 30, digits=d), sharp_tail),
}
OTHER_CALLS = {
    "convex hulls of the classes' rates": (
        lambda d: ld.rate_function(leak, third, digits=d),
        lambda: mp.log(3) / 3,
    ),
    "supremum left unevaluated": (
        lambda _: ld.rate_function(both, (Symbol("a"), third)).subs("a", third),
        CALLS["mixed_rate"][1],
    ),
}
ROWS = [(name, route) for name in CALLS for route in QUESTIONS[name].routes]


@pytest.mark.parametrize(("name", "route"), ROWS, ids=[f"{name}: {route.name}" for name, route in ROWS])
def test_each_route_gives_the_value(name, route):
    call, expected = OTHER_CALLS.get(route.name, CALLS[name])
    with forced(route), recorded() as questions:
        found = call(10).evalf(10)
    assert any(question.used == {route} for question in questions)
    with mp.workdps(30):
        assert agrees(found, expected(), 10)


@pytest.mark.parametrize("name", CALLS)
def test_a_number_on_demand_outlives_its_question(name):
    call, expected = CALLS[name]
    with forced(QUESTIONS[name].routes[-1]):
        found = call(None)
    assert found.has(ld.OnDemand)
    with mp.workdps(30):
        assert agrees(pickle.loads(pickle.dumps(found)).evalf(20), expected(), 20)


def test_a_refusal_advises_digits_only_where_they_would_come():
    apart = ld.Chain([[third, 1 - third, 0], [1, 0, 0], [0, 0, 1]], start=[third, third, third])
    with ld.limits.set_to(operations=1):
        with pytest.raises(ld.LimitError, match="With numbers for s, digits="):
            ld.scgf(net)
        with pytest.raises(ld.LimitError) as refusal:
            ld.scaled_cumulant(ld.occupation(apart, 0), 2)
    assert "digits" not in str(refusal.value)
