"""Elimination and powers in balls hold what exact fractions give."""

import pytest
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.numeric.powers import exponential_times, power_times
from tests.algebra.enclosures import holds, in_balls, is_sharp, known_matrices

GAPS = st.sampled_from([fmpq(1), fmpq(1, 10**8), fmpq(1, 10**30)])


def table(rows):
    return [[row.get(j, 0) for j in range(len(rows))] for row in rows]


def exact_solution(rows, shift, right):
    system = [[shift * (i == j) - w for j, w in enumerate(row)] for i, row in enumerate(table(rows))]
    return fmpq_mat(system).solve(fmpq_mat([[value] for value in right])).entries()


@given(known_matrices((1, 2, 6, 20), spreads=(0, 40)), GAPS, st.sampled_from((40, 600)), st.booleans())
def test_the_balls_hold_the_solution(known, gap, bits, is_cut):
    """Cutting the jumps into state 0 makes the matrix reducible, and lowers its root."""
    rows = [
        {j: w for j, w in row.items() if not (is_cut and j == 0 != i)} for i, row in enumerate(known.rows)
    ]
    shift, right = known.root * (1 + gap), [fmpq(i % 3 + 1, 7) for i in range(len(rows))]
    exact = exact_solution(rows, shift, right)
    assert Elimination(dict(enumerate(rows)), shift).solve(right) == exact
    with ctx.workprec(bits):
        found = Elimination(dict(enumerate(in_balls(rows))), arb(shift)).solve(list(map(arb, right)))
    assert all(map(holds, found, exact))
    assert bits < 600 or all(is_sharp(ball, value, 100) for ball, value in zip(found, exact, strict=True))


@given(known_matrices((1, 2, 6, 20), spreads=(0, 40)), GAPS, st.sampled_from((1, -1)))
def test_the_pivots_tell_on_which_side_of_the_root_a_shift_is(known, gap, side):
    with ctx.workprec(600):
        factors = Elimination(dict(enumerate(in_balls(known.rows))), arb(known.root * (1 + side * gap / 3)))
    assert all(pivot > 0 for pivot in factors.pivots) == (side > 0)


def test_states_outside_the_rows_keep_their_entry():
    rows = {1: {0: fmpq(5), 2: fmpq(1, 2)}, 2: {1: fmpq(1, 2)}}
    assert Elimination(rows, 1).solve([7, fmpq(1), fmpq(0)]) == [7, fmpq(4, 3), fmpq(2, 3)]


@given(known_matrices((2, 6, 30), spreads=(0, 3)), st.sampled_from((0, 1, 17, 70)))
def test_the_balls_hold_a_power(known, n):
    vector = [own * (1 + i % 2) for i, own in enumerate(known.right)]
    with ctx.workprec(40):
        found = power_times(in_balls(known.rows), n, list(map(arb, vector)))
    for _ in range(n):
        vector = [sum(w * vector[j] for j, w in row.items()) for row in known.rows]
    assert all(ball.is_finite() and holds(ball, value) for ball, value in zip(found, vector, strict=True))


def line(last):
    """So long that the series ends before the last weight has reached the first state."""
    rows = [{i: arb(-1), i + 1: arb(1)} for i in range(59)] + [{59: arb(-1)}]
    rows[58][59] = last
    return rows


@pytest.mark.parametrize("last", [arb(3), acb(0, 1)])
def test_the_balls_hold_an_exponential(last):
    with ctx.workprec(40):
        found = exponential_times(line(last), arb(0.5), [arb(1)] * 60)
    with ctx.workprec(600):
        exact = (acb_mat(table(line(last))) / 2).exp() * arb_mat(60, 1, [1] * 60)
        for ball, value in zip(found, exact.entries(), strict=True):
            assert acb(ball).real.overlaps(value.real) and acb(ball).imag.overlaps(value.imag)
            assert acb(ball).rel_accuracy_bits() > 25


def test_an_unknown_weight_is_not_passed_over():
    with ctx.workprec(40):
        assert not exponential_times(line(arb("nan")), arb(0.5), [arb(1)] * 60)[0].is_finite()
