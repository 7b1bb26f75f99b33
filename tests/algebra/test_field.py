import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Abs, I, Rational, S, Symbol, cbrt, cos, cosh, exp, log, pi, sin, sinh, sqrt, symbols

from exactld import LargestRoot
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.compacting import as_sum
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.span import Span
from exactld.algebra.fields.tower import degree
from tests.comparing import close

p, q, s = symbols("p q s")
a = Symbol("a", positive=True)


@pytest.mark.parametrize(
    "expr",
    [
        (exp(s / 2) + 1) * (exp(s / 2) - 1) - exp(s) + 1,
        (2**s + 1) * (3**s + 1) - 6**s - 2**s - 3**s - 1,
        4 ** (s + Rational(1, 2)) - 2 * exp(2 * s * log(2)),
        cosh(s) ** 2 - sinh(s) ** 2 - 1,
        cos(p) ** 2 + sin(p) ** 2 - 1,
        log(12) - 2 * log(2) - log(3),
        sqrt(5 + 2 * sqrt(6)) - sqrt(2) - sqrt(3),
        1 / (1 + cbrt(2)) - (1 - cbrt(2) + cbrt(4)) / 3,
        (1 + I) ** 2 - 2 * I,
        8 * cos(pi / 7) ** 3 - 4 * cos(pi / 7) ** 2 - 4 * cos(pi / 7) + 1,
        sqrt(4 * p + 4 * q) - 2 * sqrt(p + q),
        sqrt(a**2 + 2 * a + 1) - a - 1,
        sqrt(exp(s)) - exp(s / 2),
        sqrt(p**2) - Abs(p),
    ],
)
def test_zeros_are_recognised(expr):
    assert is_zero(expr)
    assert not is_zero(expr + Rational(1, 10**50))


@pytest.mark.parametrize(
    "expr",
    [
        sqrt(p**2) - p,
        sqrt(p**2) + p,
        sqrt(p) * sqrt(q) - sqrt(p * q),
        sqrt(1 / p) - 1 / sqrt(p),
        (p * q) ** s - p**s * q**s,
    ],
)
def test_no_sign_is_assumed(expr):
    assert not is_zero(expr)


atoms = st.sampled_from(
    [p, q, exp(s), exp(-s / 3), 2**s, 6**-s, sqrt(2), sqrt(p + 1), Rational(-3, 2), log(6)]
)
expressions = st.recursive(
    atoms,
    lambda inner: st.tuples(inner, inner).flatmap(
        lambda pair: st.sampled_from([pair[0] + pair[1], pair[0] * pair[1], pair[0] / (pair[1] ** 2 + 1)])
    ),
    max_leaves=7,
)


@given(expressions)
def test_the_round_trip_keeps_the_value(expr):
    field = Field([expr], leading=[s])
    point = {p: Rational(2, 7), q: Rational(5, 3), s: Rational(4, 9)}
    for spelled in (field.to_sympy(field(expr)), field.formatter.expanded(field(expr))):
        assert close(spelled.subs(point), expr.subs(point))


def test_factoring_over_an_extension():
    polynomial = (ROOT**2 - 2) ** 2 * (ROOT**2 - 2 * p**2) * (ROOT**2 - 3) * (ROOT - sqrt(2))
    field = Field([polynomial])
    found = sorted((degree(factor), times) for factor, times in field.factor(field(polynomial).num))
    assert found == [(1, 1), (1, 1), (1, 2), (1, 3), (2, 1)]


def test_whole_values_do_not_hide_a_later_fraction():
    span = Span([S(1), S(-1), Rational(1, 3)])
    assert (span.basis, list(span.coordinates.values())) == ([Rational(1, 3)], [(3,), (-3,), (1,)])


def test_roots_of_very_different_sizes():
    root = LargestRoot(2 * ROOT**4 - exp(2 * s) * ROOT**3 - 1, ROOT)
    assert close(root.subs(s, 600) / exp(1200), Rational(1, 2))


def test_a_sum_that_vanishes_without_a_tilt_is_written_short():
    first, second, rate = symbols("s1 s2 a")
    given = rate * exp(first) + 3 * exp(second) - rate - 3
    field = Field([given], leading=[first, second])
    assert (as_sum(field, field(given)) - given).expand() == 0
