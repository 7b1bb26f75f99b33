"""The planner, on a small table whose routes cost what the test says."""

import pickle

import pytest
from flint import arb
from sympy import Rational, S, Symbol, oo

import exactld as ld
from exactld.planning.inspection import forced, recorded
from exactld.planning.question import Question
from exactld.planning.route import Need, NotApplicable, Route
from tests import cases

THIRD, p = Rational(1, 3), Symbol("p")
EVEN = Need("an even size", lambda asked: asked.size % 2 == 0)
SMALL = Need("a small size")


def costing(per_unit, value):
    def run(asked):
        asked.tried.append((per_unit, ld.limits.operations))
        ld.limits.check("operations", per_unit * asked.size, "This toy")
        return value(asked)

    return run


def declining(asked):
    if asked.size > 10**9:
        raise NotApplicable(SMALL)
    return costing(1000, lambda asked: asked.value)(asked)


class Toy(Question):
    title, is_probability = "This toy", True
    routes = (
        Route("slow formula", "formula", declining, (SMALL,), turns=(1 / 100,)),
        Route("ball", "ball", costing(1, lambda asked: arb(asked.value.p) / asked.value.q), (EVEN,)),
    )

    def __init__(self, size, value=THIRD):
        super().__init__(size, value)
        self.size, self.value, self.inputs_, self.tried = size, value, [value], []

    @property
    def inputs(self):
        return self.inputs_

    def on_demand(self):
        return ld.OnDemand._of(self, "tail", ())


def used(question):
    return {route.name for route in question.used}


def test_a_cheap_formula_is_given_and_a_costly_one_is_left_on_demand():
    assert Toy(10).answer(None) == THIRD
    costly = Toy(50_000)
    number = costly.answer(None)
    assert isinstance(number, ld.OnDemand) and used(costly) == set()
    assert str(number.evalf(20)) == "0.33333333333333333333" and used(costly) == {"ball"}
    assert number.doit() == THIRD


def test_with_no_route_to_digits_a_formula_gets_the_whole_limit():
    assert Toy(50_001).answer(None) == THIRD


def test_turns_are_taken_by_rising_share_and_a_failed_one_is_not_repeated():
    question = Toy(50_000)
    question.ball(), question.ball()
    assert question.tried == [(1000, 10**6), (1, 10**8), (1, 10**8)]


def test_a_refusal_advises_digits_only_if_a_route_would_give_them():
    with pytest.raises(ld.LimitError, match="With numbers for p, digits= gives it"):
        Toy(10**6, p).answer(None)
    with pytest.raises(ld.LimitError) as refusal:
        Toy(10**6 + 1, p).answer(None)
    assert "digits" not in str(refusal.value)


def test_where_no_route_applies_the_needs_are_named_and_it_is_no_limit():
    with pytest.raises(ld.InputError, match="Digits need an even size") as refusal:
        Toy(10**10 + 1).answer(5)
    assert not isinstance(refusal.value, ld.LimitError)
    with pytest.raises(ld.InputError, match=r"A formula needs a small size\. With numbers for p"):
        Toy(10**10, p).answer(None)


@pytest.mark.parametrize("value", [S(4), S(-1) / 10**30, S.NaN])
@pytest.mark.parametrize("digits", [None, 5])
def test_no_impossible_probability_leaves(value, digits):
    with pytest.raises(ld.ExactLDError):
        Toy(2, value).answer(digits)


def test_each_route_of_a_tail_can_be_forced():
    obs = ld.flux(cases.dense(3), 0, 1)
    with recorded() as questions:
        expected = ld.tail(obs, 6, at_least=2)
    assert len(questions[0].applicable) >= 4
    for route in questions[0].applicable:
        with forced(route), recorded() as again:
            found = ld.tail(obs, 6, at_least=2, digits=20)
        assert again[0].used == {route} and abs(found / expected - 1) < 1e-19


def test_an_infinite_rate_on_demand_is_not_below_infinity():
    rate = ld.rate_function(ld.occupation(cases.dense(30), 0), 2)
    for number in (rate, pickle.loads(pickle.dumps(rate))):
        assert number.evalf() == oo and not number.is_finite and not (number < oo)


def test_a_number_with_no_formula_stays_as_it_is():
    chain = ld.ContinuousChain({(0, 1): 1, (1, 0): 2})
    number = ld.tail(ld.occupation(chain, 0), 3, at_least=1)
    assert number.doit() == number
