"""Weights that cannot all be positive."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp, sqrt, symbols

import exactld as ld

a, b, c = symbols("a b c")


def ring(rates, check=True):
    return ld.ContinuousChain({(k, (k + 1) % len(rates)): rate for k, rate in enumerate(rates)}, check=check)


@pytest.mark.parametrize(
    "rates",
    [
        [a, -a],
        [a - b, b - c, 2 * c - 2 * a],
        [a, b, -a * b],
        [a - 2, 1 - a**2],
        [1 / a, -a],
        [1 - exp(a), exp(a) - 3],
        [sqrt(a) - b, b - sqrt(a), c],
    ],
)
def test_rates_that_contradict_each_other(rates):
    with pytest.raises(ld.InputError, match="No values of the parameters"):
        ring(rates)


def test_the_message_names_only_the_weights_at_fault():
    with pytest.raises(ld.InputError, match="make a, -a positive at once, as probabilities must be"):
        ld.Chain([[a, -a, 1], [b, 1 - b, 0], [0, 0, 1]])
    with pytest.raises(ld.InputError, match="start probabilities"):
        ring([1, 1, 1]).started_at([a, -a, 1])
    with pytest.raises(ld.InputError, match="No values"):
        ring([a, b]).subs(b=-a)


@given(st.lists(st.tuples(*[st.integers(-3, 3)] * 4), min_size=2, max_size=4), st.integers(-9, 9))
def test_rates_that_are_positive_somewhere_are_taken(coefficients, value):
    shapes = [k * a + m * b + i * a * b + j * a**2 for k, m, i, j in coefficients]
    rates = [shape - shape.subs({a: value, b: -2}) + Rational(1, 10**30) for shape in shapes]
    assert list(ring(rates).edges.values()) == rates


def test_a_division_by_zero_is_an_input_error():
    with pytest.raises(ld.InputError, match="divides by") as caught:
        ring([a, -a], check=False).stationary()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(ld.InputError, match="divides by"):
        ld.moment(ld.observable(ring([1, 2]), {(0, 1): 1 / ((a + 1) ** 2 - a**2 - 2 * a - 1)}), 1)
