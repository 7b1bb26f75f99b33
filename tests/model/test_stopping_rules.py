"""Several stopping rules on one walk."""

from itertools import permutations

import pytest
from sympy import Rational

import exactld as ld


def in_every_order(obs, *rules):
    return [ld.until(obs, *order) for order in permutations(rules)]


def test_an_event_is_no_return_whatever_else_is_remembered():
    chain = ld.ContinuousChain({(0, 1): 1, (1, 0): 1, (0, 0, "e"): 1})
    events = ld.flux(chain, 0, 0, "e")
    for obs in in_every_order(events, ld.passage_time(events, 3), ld.return_time(chain)):
        assert ld.moment(obs, 1) == Rational(1, 2) + Rational(1, 4) + Rational(1, 8)


@pytest.mark.parametrize("end", [(0, 1, 0), (1, 0), "upper", 0])
def test_rules_that_fire_on_one_jump_have_all_occurred(end):
    chain = ld.Chain([[0, 1], [1, 0]])
    jumps = ld.activity(chain)
    words = ld.waiting_time(chain, [0, 1, 0]), ld.waiting_time(chain, [1, 0])
    for obs in in_every_order(jumps, *words, ld.return_time(chain), ld.passage_time(jumps, 2)):
        assert ld.hitting_probability(obs, end) == 1


def test_rules_that_fire_at_the_start_have_all_occurred():
    chain = ld.Chain([[0, 1], [1, 0]])
    jumps = ld.activity(chain)
    for obs in in_every_order(jumps, ld.hitting_time(chain, 0), ld.passage_time(jumps, 0)):
        assert ld.hitting_probability(obs, "upper") == 1 and ld.moment(obs, 1) == 0


def test_the_lifted_chain_does_not_depend_on_the_order_of_the_rules():
    chain = ld.models.ring(3, 1 / 2, 1 / 3).started_at([1 / 2, 1 / 2, 0])
    levels = (ld.passage_time(ld.flux(chain, *jump), 2) for jump in ((0, 1), (1, 2)))
    first, *others = in_every_order(ld.activity(chain), *levels, ld.return_time(chain))
    assert len(set(first.lifted.states)) == len(first.lifted.states)
    assert all(other.lifted == first.lifted for other in others)


def test_single_rules_keep_their_labels():
    chain = ld.Chain([[0, 1], [1, 0]])
    assert ld.return_time(chain).lifted.states == (0, 1, (0, "back"))
    assert ld.waiting_time(chain, [1, 0]).lifted.states == (0, 1, ld.Prefix((1, 0)))
    assert ld.passage_time(ld.activity(chain), 2).lifted.states == ((0, 0), (1, 1), (0, "upper"))
