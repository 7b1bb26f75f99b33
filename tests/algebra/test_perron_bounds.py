"""The balls round a Perron root and its vectors hold the true values, from floats of any width too."""

import sys

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import exactld as ld
from exactld.algebra.numeric import perron_floats
from exactld.algebra.numeric.perron import Eigenpair, Perron
from exactld.algebra.numeric.perron_floats import FloatMatrix, FloatPerron, SparsityPattern, as_ball, as_float
from exactld.longtime.certified.roots import class_roots
from exactld.model.graph import float_block
from exactld.model.observable import graph_of
from tests.algebra.enclosures import holds, in_balls, is_sharp, known_matrices


@pytest.fixture(params=[np.longdouble, np.float64], ids=["long double", "double"])
def wide(request, monkeypatch):
    """On Windows and Apple silicon, long double is double."""
    assert float_block.WIDE is perron_floats.WIDE
    for name, module in list(sys.modules.items()):
        for constant, value in (("WIDE", request.param), ("EPSILON", np.finfo(request.param).eps)):
            if name.startswith("exactld.") and constant in vars(module):
                monkeypatch.setattr(module, constant, value)
    return request.param


@given(known_matrices((2, 3, 7, 26)), st.sampled_from((60, 250)))
def test_the_ball_holds_the_root(known, bits):
    with ctx.workprec(bits):
        root = Perron(in_balls(known.rows)).root
    assert holds(root, known.root)
    assert bits < 250 or is_sharp(root, known.root, 80)


@settings(max_examples=20)
@given(known_matrices((2, 5, 26), spreads=(0, 40)))
def test_the_balls_hold_the_vectors_and_a_solution(wide, known):
    rows, root, right = known
    wanted = [fmpq(i + 1, 7) * own for i, own in enumerate(right)]
    given = [root * wanted[i] - sum(w * wanted[j] for j, w in row.items()) for i, row in enumerate(rows)]
    with ctx.workprec(700):
        pair = Eigenpair(in_balls(rows))
        found = pair.solve(list(map(arb, given)))
        ground = next(i for i, value in enumerate(found) if value.is_zero())
        for i, own in enumerate(right):
            assert is_sharp(pair.right[i], own / right[ground], 30)
            assert holds(found[i], wanted[i] - own * wanted[ground] / right[ground])
            inflow = sum(pair.left[k] * row[i] for k, row in enumerate(rows) if i in row)
            assert pair.left[i] > 0 and inflow.overlaps(pair.left[i] * root)


@pytest.mark.parametrize("exponent", [3000, 10**6])
def test_a_matrix_far_out_of_balance_needs_no_more_precision(exponent):
    with ctx.workprec(80):
        rows = [{0: arb(-1), 1: arb(2) ** -exponent / 4}, {0: arb(2) ** exponent, 1: arb(-1)}]
        assert is_sharp(Perron(rows).root, fmpq(-1, 2), 60)


@given(known_matrices((2, 12, 40), spreads=(0, 3, 40, 400)), st.sampled_from((0, -0.5, -0.8, -0.97, 0.9)))
def test_bounds_from_floats_hold_the_root(wide, known, place):
    """``place`` moves the whole matrix that far towards an end of the range of exponents."""
    scale = fmpq(2) ** int(place * np.finfo(wide).maxexp)
    places = [(i, j) for i, row in enumerate(known.rows) for j in row if j != i]
    with ctx.workprec(200):
        entries = np.array([as_float(arb(known.rows[i][j] * scale)) for i, j in places], wide)
        diagonal = np.array([as_float(arb(row.get(i, 0) * scale)) for i, row in enumerate(known.rows)], wide)
        eps, tiny = np.finfo(wide).eps, np.finfo(wide).tiny
        pattern = SparsityPattern(*np.array(places).T, len(diagonal))
        matrix = FloatMatrix(pattern, entries, diagonal, 2 * eps, 2 * eps * abs(diagonal) + tiny)
        root = FloatPerron(len(diagonal)).bounds(matrix, lambda _: 0)
    if root is None:
        assert place or not 1e-200 < entries.min() <= entries.max() < 1e200
    else:
        assert holds(root, known.root * scale)


@given(st.integers(-(2**140), 2**140), st.integers(0, 140))
def test_a_float_is_within_two_roundings(wide, mantissa, dropped):
    with ctx.workprec(300):
        value = arb(mantissa >> dropped)
        assert abs(as_ball(as_float(value)) - value) <= abs(value) * as_ball(np.finfo(wide).eps) * 1.001


def ring(values, rate=None):
    jumps = [(i, (i + 1) % len(values)) for i in range(len(values))]
    chain = (
        ld.Chain(dict.fromkeys(jumps, 1)) if rate is None else ld.ContinuousChain(dict.fromkeys(jumps, rate))
    )
    return ld.observable(chain, dict(zip(jumps, values, strict=True)))


def root_in_floats(obs):
    with ctx.workprec(128):
        return class_roots(graph_of(obs))[0].in_floats([arb(1)], 12)


@pytest.mark.parametrize("mean", [-100, -550, -600, -640, -700, -760, 690, -11000, -11250, -11380, 11300])
@pytest.mark.parametrize("swing", [0, 19, 30])
def test_a_steep_tilt_keeps_its_digits(wide, mean, swing):
    obs = ring([mean + swing] * 6 + [mean - swing] * 6)
    root = root_in_floats(obs)
    with ctx.workprec(300):
        assert holds(root, arb(mean).exp()) if root is not None else mean != -100
    assert abs(ld.scgf(obs, 1, digits=12) - mean) < abs(mean) * 1e-11


def test_a_factor_that_underflows_beside_a_large_rate(wide):
    """The values add up to 0 round the ring, so λ is 0."""
    low = int(np.log(np.finfo(wide).tiny)) - 30
    root = root_in_floats(ring([low] + [Rational(-low, 11)] * 11, rate=10**60))
    assert root is None or holds(root, fmpq(0))


def test_an_entry_that_is_not_finite_leaves_the_root_unknown():
    rows = [{(i + 1) % 30: arb("nan") if i == 17 else arb(1)} for i in range(30)]
    pair = Eigenpair(rows)
    assert not pair.root.is_finite() and not any(value.is_finite() for value in pair.left)
