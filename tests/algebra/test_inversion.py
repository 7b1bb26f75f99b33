"""The contour integral and the convex minimum hold the true values."""

from collections import Counter

import pytest
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactld.algebra.numeric.convex import minimum
from exactld.algebra.numeric.inversion import Transform, _Contour, at_least_zero, equal_to_zero
from exactld.algebra.numeric.powers import upper_bound
from tests.algebra.enclosures import WEIGHTS, holds, is_sharp


def kind_of(tilt):
    return acb_mat if isinstance(tilt, acb) else arb_mat


def walk(jumps, size, steps):
    """The total of the (source, target, weight, value) jumps, from state 0."""

    def parts(tilt):
        matrix = kind_of(tilt)(size, size)
        for i, j, weight, value in jumps:
            matrix[i, j] += (tilt * value).exp() * weight
        return arb_mat(1, size, [1] + [0] * (size - 1)), matrix

    return Transform(
        parts, steps, arb_mat(size, 1, [1] * size), arb(max(abs(jump[3]) for jump in jumps) or 1)
    )


def law_of(jumps, steps):
    masses = Counter({(0, 0): fmpq(1)})
    for _ in range(steps):
        before, masses = masses, Counter()
        for (state, total), mass in before.items():
            for _, j, weight, value in (jump for jump in jumps if jump[0] == state):
                masses[j, total + value] += mass * weight
    law = Counter()
    for (_, total), mass in masses.items():
        law[total] += mass
    return law


@st.composite
def walks(draw):
    """Reducible and periodic chains are among them, and totals with gaps."""
    size, jumps = draw(st.integers(1, 3)), []
    jump = st.tuples(st.integers(0, size - 1), st.sampled_from(WEIGHTS), st.sampled_from((0, 1, -1, 2, 7)))
    for i in range(size):
        row = draw(st.lists(jump, min_size=1 + (i == 0), max_size=3))
        jumps += [(i, j, weight / sum(own[1] for own in row), value) for j, weight, value in row]
    return jumps, size, draw(st.sampled_from((1, 2, 13, 24)))


@settings(max_examples=60)
@given(walks(), st.integers(0, 10), st.sampled_from((0, 0, 1, -1)), st.sampled_from((6, 40)))
def test_the_ball_holds_a_probability(drawn, tenth, offset, bits):
    """With few bits the bounds on what is left out are large, and so are put to the test."""
    law = law_of(drawn[0], drawn[2])
    bound = sorted(law)[(len(law) - 1) * tenth // 10] + offset
    with ctx.workprec(150):
        transform = walk(*drawn).shifted(-bound)
        point, tail = equal_to_zero(transform, bits), at_least_zero(transform, bits)
    assert holds(point, fmpq(law[bound]))
    assert holds(tail, fmpq(sum(mass for total, mass in law.items() if total >= bound)))
    assert point.rad() < 2 ** (6 - bits) and tail.rad() < 2 ** (6 - bits)


@pytest.mark.parametrize("bound", [0, 900, 1000, 1333, 2000])
def test_a_long_walk_has_its_binomial_tail(bound):
    masses = [fmpq(2, 3) ** 2000]
    for k in range(2000):
        masses.append(masses[-1] * (2000 - k) / (2 * k + 2))
    with ctx.workprec(150):
        transform = walk([(0, 0, fmpq(1, 3), 1), (0, 0, fmpq(2, 3), 0)], 1, 2000).shifted(-bound)
        assert is_sharp(at_least_zero(transform, 40), sum(masses[bound:]), 30)


@pytest.mark.parametrize("up", [fmpq(1, 10**30), fmpq(1, 2), fmpq(9, 10)])
@pytest.mark.parametrize("down", [fmpq(0), fmpq(4, 5)])
@pytest.mark.parametrize("bound", [0, 1, 12])
def test_a_pole_may_be_nearer_than_one_step(up, down, bound):
    """X is the difference of two geometric variables, whose ratios are ``up`` and ``down``."""

    def parts(tilt):
        if isinstance(tilt, arb) and not (tilt.exp() * up < 1 and (-tilt).exp() * down < 1):
            return None
        value = (1 - up) * (1 - down) / ((1 - tilt.exp() * up) * (1 - (-tilt).exp() * down))
        return arb_mat([[1]]), kind_of(tilt)([[value]])

    point = (1 - up) * (1 - down) / (1 - up * down) * up**bound
    with ctx.workprec(120):
        transform = Transform(parts, 1, arb_mat([[1]]), arb(1)).shifted(-bound)
        assert is_sharp(equal_to_zero(transform, 24), point, 12)
        assert is_sharp(at_least_zero(transform, 24), point / (1 - up), 12)


@pytest.mark.parametrize("unknown", [arb("nan"), arb(0, "inf")])
def test_a_bound_does_not_pass_over_an_unknown_ball(unknown):
    assert not upper_bound([arb(1), unknown, arb(2)]).is_finite()
    sound = walk([(i, j, fmpq(1, 2), j) for i in range(2) for j in range(2)], 2, 1)

    def parts(tilt):
        row, matrix = sound.parts(tilt)
        matrix[1, 1] = unknown if isinstance(tilt, acb) else matrix[1, 1]
        return row, matrix

    with ctx.workprec(100):
        assert not _Contour(sound._replace(parts=parts), arb(0), 20, False)._at(1)[1][0].is_finite()


@given(st.sampled_from(WEIGHTS), st.sampled_from(WEIGHTS), st.sampled_from((3, 60)), st.booleans())
def test_the_balls_hold_a_minimum_and_its_place(rate, level, bits, has_kink):
    """The Legendre transform of a Poisson count, or of the larger of two lines."""

    def function(s):
        return (s * level).max(rate - s) if has_kink else rate * s.exp() - level * s

    with ctx.workprec(200):
        found = minimum(function, lambda value: abs(value) * 2**-bits, arb(1), 1e9)
    with ctx.workprec(900):
        place = arb(rate / (1 + level)) if has_kink else arb(level / rate).log()
        assert found.place.is_finite() and found.place.contains(place)
        assert found.value.overlaps(function(place)) and found.value.rel_accuracy_bits() >= bits - 3
