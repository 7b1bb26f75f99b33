from collections import Counter
from itertools import pairwise

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, expand, log, sqrt

import exactld as ld
from exactld import reference
from exactld.reference import Walk
from tests import cases
from tests.cases import p, q


@given(cases.counted(values=(0, 0, 1, -1, 4, Rational(1, 3), sqrt(2))), st.integers(0, 5), st.integers(-2, 4))
def test_the_law_and_its_tail_equal_brute_force(case, steps, threshold):
    chain, f = case
    expected = reference.exact_law(Walk(ld.observable(chain, lambda *jump: f[jump])), steps)
    found = ld.distribution(ld.observable(chain, f), steps)
    assert found == expected
    assert list(found) == sorted(found)
    assert ld.tail(ld.observable(chain, f), steps, threshold) == sum(
        w for a, w in expected.items() if a >= threshold
    )


def test_entropy_production_merges_equal_totals():
    chain = cases.dense(3)
    expected = Counter()
    for walk, weight in reference.walks(chain, 4):
        expected[sympy.prod(chain.edges[a, b] / chain.edges[b, a] for a, b in pairwise(walk))] += weight
    assert {
        sympy.exp(total): w for total, w in ld.distribution(ld.entropy_production(chain), 4).items()
    } == expected


def test_the_pair_measure_has_the_law_of_the_count_matrices():
    chain = ld.models.birth_death(3, start={0: q, 1: 1 - q})
    expected = Counter()
    for walk, weight in reference.walks(chain, 4):
        expected[tuple(Counter(pairwise(walk))[jump] for jump in chain.edges)] += weight
    found = ld.distribution(ld.pair_measure(chain), 4)
    assert found.keys() == expected.keys()
    assert all(expand(found[counts] - weight) == 0 for counts, weight in expected.items())


def test_symbolic_totals():
    obs = ld.entropy_production(ld.models.ring(3))
    assert ld.distribution(obs, 1) == {0: 1 - p - q, log(p / q): p, -log(p / q): q}
    with pytest.raises(ld.InputError, match="Cannot tell"):
        ld.tail(obs, 2, 0)
    with pytest.raises(ld.InputError, match="one count at a time"):
        ld.tail(ld.pair_measure(obs.chain), 2, 0)
    with pytest.raises(ld.InputError, match="whole number"):
        ld.distribution(obs, ld.n)
