from collections import Counter
from itertools import combinations_with_replacement, islice, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Symbol

import exactld as ld
from exactld import reference
from tests import cases


def flat_counts(walk, size):
    counts = Counter(pairwise(walk))
    return tuple(counts[i, j] for i in range(size) for j in range(size))


def as_rows(flat, size):
    return [list(flat[i * size : (i + 1) * size]) for i in range(size)]


@pytest.mark.parametrize("size", [1, 2, 3, 4])
@pytest.mark.parametrize("n", range(7))
def test_theta_equals_brute_force_for_every_matrix(size, n):
    expected = Counter(flat_counts((0, *walk), size) for walk in product(range(size), repeat=n))
    for cells in combinations_with_replacement(range(size * size), n):
        flat = tuple(cells.count(cell) for cell in range(size * size))
        assert ld.theta(as_rows(flat, size)) == expected[flat]


def test_theta_of_a_known_matrix_from_each_start():
    assert ld.theta([[1, 4], [3, 3]]) == 80
    assert ld.theta([[1, 4], [3, 3]], start=1) == 0
    assert ld.theta([[3, 3], [4, 1]], start=1) == 80


@pytest.mark.parametrize(
    ("T", "start", "message"),
    [
        ([[1, -1], [0, 0]], 0, r"T\[0\]\[1\]"),
        ([[0.5]], 0, "whole"),
        ([[1, 2]], 0, "square"),
        ([[1]], 1, "row of T"),
    ],
)
def test_theta_refuses_bad_counts(T, start, message):
    with pytest.raises(ld.InputError, match=message):
        ld.theta(T, start)


@given(cases.chains(), st.integers(0, 6))
def test_count_matrices_are_those_of_the_walks(chain, n):
    size = len(chain.states)
    expected = Counter((flat_counts(walk, size), walk[0], walk[-1]) for walk, _ in reference.walks(chain, n))
    found = [((tuple(m.T), m.start, m.end), m.theta) for m in ld.count_matrices(chain, n)]
    assert sorted(found) == sorted(expected.items())


def test_count_matrices_of_dense_chains_number_3529():
    assert (
        sum(1 for size in (2, 3, 4) for n in range(1, 7) for _ in ld.count_matrices(cases.dense(size), n))
        == 3529
    )


@pytest.mark.parametrize("chain", [cases.dense(12), ld.models.ring(9, 0.5, 0.5)])
def test_count_matrices_is_lazy(chain):
    for T, theta, _ in islice(ld.count_matrices(chain, 500), 20):
        assert sum(T) == 500
        assert theta == ld.theta(T) > 0


@pytest.mark.parametrize(("size", "n", "start"), [(1, 3, 0), (2, 4, 1), (3, 3, 0), (5, 2, 2)])
def test_theta_formula_is_right_on_every_matrix(size, n, start):
    chain = ld.models.generic(size, start=start)
    names = [Symbol(f"t_{i}{j}") for i in range(size) for j in range(size)]
    anywhere, to_first = ld.theta_formula(chain), ld.theta_formula(chain, end=0)
    walks = [(start, *walk) for walk in product(range(size), repeat=n)]
    expected = Counter(flat_counts(walk, size) for walk in walks)
    ending_first = Counter(flat_counts(walk, size) for walk in walks if walk[-1] == 0)
    for cells in combinations_with_replacement(range(size * size), n):
        flat = tuple(cells.count(cell) for cell in range(size * size))
        values = dict(zip(names, flat, strict=True))
        assert anywhere.xreplace(values) == expected[flat]
        assert to_first.xreplace(values) == ending_first[flat]


def test_theta_formula_needs_one_start():
    with pytest.raises(ld.InputError, match="started_at"):
        ld.theta_formula(ld.models.two_state(start={1: 0.5, 2: 0.5}))
