import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Float, Rational

from exactld.algebra.numeric.floats import meant_rational


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1, "1/10"),
        (1 / 3, "1/3"),
        (1 - 0.9, "1/10"),
        (0.1 + 0.2, "3/10"),
        (0.333333333333333, "1/3"),
        (0.3333, "3333/10000"),
        (0.123456789012, "0.123456789012"),
        (1e-20, "1e-20"),
        (2.0**-20, "1/1048576"),
        (2.0**-70, repr(2.0**-70)),
        (1 - 1e-13, "0.9999999999999"),
        (-2.5e30, "-2.5e30"),
        (np.float32(0.1), "1/10"),
        (np.float32(1 / 3), "1/3"),
        (Float(1) / 7, "1/7"),
        (Float("0.100000000000000000001", 30), "0.100000000000000000001"),
        (math.exp(-40), repr(math.exp(-40))),
        (math.pi, repr(math.pi)),
    ],
)
def test_floats_become_what_was_meant(number, meant):
    assert meant_rational(number) == Rational(meant)


@given(st.integers(1, 9999), st.integers(1, 9999))
def test_short_fractions_and_their_complements_are_recovered(top, extra):
    exact = Rational(top, top + extra)
    assert meant_rational(top / (top + extra)) == exact
    assert meant_rational(1 - top / (top + extra)) == 1 - exact


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_no_float_moves_by_more_than_rounding_error(number):
    assert abs(meant_rational(number) - Rational(number)) <= Rational(6, 10**16) * max(
        1, abs(Rational(number))
    )
