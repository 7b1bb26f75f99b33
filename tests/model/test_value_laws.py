"""Each law of a random value, against sums and integrals of its own density."""

import cmath
from functools import cache
from math import factorial

import mpmath
import pytest
from flint import acb, arb
from numpy.polynomial.legendre import leggauss
from sympy import Float, I, Rational, S, Symbol, beta, binomial, exp, lambdify, log, oo, sqrt, stats, symbols

import exactld as ld
from exactld.algebra.numeric.balls import working_precision
from exactld.model.graph.increments import Increment
from exactld.model.graph.laws import law_of, outcomes_of
from exactld.model.graph.numbers import tilt_factor
from tests.cases import half

a, b, p = symbols("a b p")
third = Rational(1, 3)
coin = ld.models.two_state(half, half)
LAWS = {
    "normal": stats.Normal("X", third, half),
    "poisson": stats.Poisson("X", 5 * half),
    "skellam": stats.Skellam("X", 2, third),
    "uniform": stats.Uniform("X", -1, 2),
    "exponential": stats.Exponential("X", 2),
    "gamma": stats.Gamma("X", 7 * half, half),
    "erlang": stats.Erlang("X", 2, 3),
    "chi squared": stats.ChiSquared("X", 5),
    "laplace": stats.Laplace("X", 1, half),
    "geometric": stats.Geometric("X", Rational(3, 5)),
    "negative binomial": stats.NegativeBinomial("X", 7 * half, Rational(3, 5)),
}
every_law = pytest.mark.parametrize("variable", LAWS.values(), ids=list(LAWS))


def iid(value):
    return ld.state_observable(ld.Chain([[1]]), [value])


@cache
def weighted_points(variable):
    """The values with their masses, or the nodes of Gauss's rule with their weights times the density."""
    x, law = Symbol("x", real=True), variable.pspace.distribution
    density = lambdify(x, law.pdf(x), "mpmath")
    low, high = max(law.set.inf, -40), min(law.set.sup, 140)
    if not variable.pspace.is_Continuous:
        return [(k, float(density(mpmath.mpf(k)))) for k in range(low, high)]
    rule = list(zip(*leggauss(14), strict=True))
    # Within each unit, y = k + u² smooths a root at the left end.
    nodes = [(k + (1 + u) ** 2 / 4, w * (1 + u) / 2) for k in range(low, high) for u, w in rule]
    return [(y, w * float(density(y))) for y, w in nodes]


def tilted_moment(variable, order, tilt):
    return sum(w * y**order * cmath.exp(tilt * y) for y, w in weighted_points(variable))


@every_law
@pytest.mark.parametrize("tilt", [0, 1e-40, -0.5, 0.125, 0.125 + 2.5j, -0.25 - 4j])
def test_taylor_coefficients_at_a_ball(variable, tilt):
    # The first count keeps the tilts from being all zero.
    increment = Increment.of([(0, S.One), (1, variable)])
    for order in range(4):
        with working_precision(100):
            blurred = arb(tilt.real, 1e-25)
            tilts = [arb(1), acb(blurred, tilt.imag) if tilt.imag else blurred]
            found = tilt_factor(increment, tilts, (0, order)) * factorial(order) / arb(1).exp()
        assert found.rad() < 1e-15
        assert complex(found) == pytest.approx(tilted_moment(variable, order, tilt), rel=1e-8, abs=1e-10)


@every_law
def test_moments_masses_and_extremes(variable):
    law, points = law_of(variable), weighted_points(variable)
    for order in range(5):
        assert float(law.moment(order)) == pytest.approx(tilted_moment(variable, order, 0).real, rel=1e-8)
    for k in range(-3, 6):
        assert float(law.mass(k)) == pytest.approx(0 if law.has_density else dict(points).get(k, 0))
    assert law.mass(half) == 0
    for sign in (1, -1):
        bound, mass = law.extreme(sign)
        farthest = max(sign * y for y, _ in points)
        assert farthest > 30 if bound == sign * oo else farthest == pytest.approx(sign * bound, abs=0.02)
        assert float(mass) == pytest.approx(dict(points).get(bound, 0))


@every_law
@pytest.mark.parametrize("sign", [1, -1])
def test_the_mgf_is_finite_just_where_the_density_falls_faster(variable, sign):
    law, increment = law_of(variable), Increment.of([(0, variable)])
    near, far = (variable.pspace.distribution.pdf(S(sign * y)) for y in (2000, 2001))
    is_bounded = law.extreme(sign)[0].is_finite
    decay = oo if is_bounded else log(near.evalf(30) / far.evalf(30))
    edge = law.tilts[sign > 0]
    assert decay > 5 if edge.is_infinite else float(sign * edge) == pytest.approx(float(decay), rel=0.01)
    edge = sign * 5 if edge.is_infinite else float(edge)
    assert tilt_factor(increment, [acb(edge * 0.999, 3)]).is_finite()
    for beyond in (acb(edge * 1.001, 3), acb(arb(edge, 0.01), 3), arb(edge * 1.001)):
        assert tilt_factor(increment, [beyond]).is_finite() == bool(law.tilts[sign > 0].is_infinite)


def test_digits_at_a_zero_tilt_and_at_an_imaginary_one():
    noise = ld.observable(coin, {(1, 1): LAWS["uniform"]})
    both = ld.joint(ld.flux(coin, 1, 2), noise)
    assert abs(ld.mgf(both, 2, (-1, 0), digits=12) - (1 + 3 * exp(-1)) / 4) < 1e-11
    assert abs(ld.scgf(both, (-1, 0), digits=12) - log((1 + exp(-half)) / 2)) < 1e-11
    assert abs(ld.scgf(noise, Rational(1, 10**60), digits=12) * 8 * 10**60 - 1) < 1e-11
    assert ld.mgf(noise, 1, log(6) - log(2) - log(3)) == 1
    waits = ld.observable(coin, {(1, 2): LAWS["exponential"]})
    assert abs(complex(ld.mgf(waits, 1, I, digits=12) - half - 1 / (2 - I))) < 1e-11


def test_laws_at_the_edge_of_their_parameters():
    assert ld.rate_function(iid(stats.Geometric("X", 1)), 2) == oo
    assert dict(ld.distribution(iid(stats.Skellam("X", 0, 0)), 3)) == {0: 1}
    for sign, variable in ((1, stats.Skellam("X", 2, 0)), (-1, stats.Skellam("X", 0, 2))):
        assert [law_of(variable).mass(sign * k) for k in (-1, 0, 3)] == [0, exp(-2), 4 * exp(-2) / 3]
        assert ld.rate_function(iid(variable), 0) == 2 and ld.rate_function(iid(variable), -sign) == oo


@pytest.mark.parametrize(
    "variable",
    [
        stats.BetaBinomial("X", 3, 2, 1),
        stats.BetaBinomial("X", 4, half, sqrt(2)),
        stats.Binomial("X", 4, third, 2, -1),
        stats.Hypergeometric("X", 10, 7, 5),
        stats.DiscreteUniform("X", [1, half, -3]),
        stats.Rademacher("X"),
        stats.Die("X", 5),
        stats.IdealSoliton("X", 5),
        stats.RobustSoliton("X", 5, half, third),
    ],
    ids=lambda x: type(x.pspace.distribution).__name__,
)
def test_finite_laws_are_exact(variable):
    table = variable.pspace.distribution.dict
    assert not any(mass.has(Float, beta, binomial) for _, mass in outcomes_of(variable))
    assert float(ld.moment(iid(variable), 3, 1)) == pytest.approx(
        float(sum(k**3 * w for k, w in table.items()))
    )


def test_finite_laws_with_symbols():
    assert ld.prove(ld.moment(iid(stats.BetaBinomial("X", 3, a, b)), 1, 1), 3 * a / (a + b))
    assert ld.prove(ld.moment(iid(stats.Bernoulli("X", p, a, 0)), 2, 1), p * a**2)
    for variable in (
        stats.Bernoulli("X", p, a, b),
        stats.Binomial("X", 1, p, a, b),
        stats.DiscreteUniform("X", [a, b]),
    ):
        assert ld.moment(iid(variable).subs(a=2, b=2), 1, 1) == 2


@pytest.mark.parametrize(
    "make",
    [
        lambda: iid(stats.Normal("X", I, 1)),
        lambda: iid(stats.Uniform("X", a, 1)).subs(a=2),
        lambda: iid(stats.BetaBinomial("X", 2, a, 1)).subs(a=-1),
    ],
)
def test_parameters_out_of_range_are_refused(make):
    with pytest.raises(ld.InputError):
        make()
