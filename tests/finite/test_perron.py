"""The factor that holds the Perron root, against the eigenvalues of the tilted matrix."""

import numpy as np
import pytest
from sympy import Rational, log, stats, symbols

import exactld as ld
from exactld import s

z, s1, s2 = symbols("z s1 s2")
sticky = ld.Chain([[0.9, 0.1], [0.2, 0.8]])
swap = ld.Chain([[0, 1], [1, 0]])
leaky = ld.Chain([[0.5, 0.25, 0.25], [0.25, 0.5, 0.25], [0, 0, 1]])


def everywhere(chain, value):
    return ld.state_observable(chain, {0: value, 1: value})


def radius(obs, tilt):
    return max(abs(np.linalg.eigvals(np.array(ld.tilted_matrix(obs, tilt), dtype=float))))


@pytest.mark.parametrize("chain", [sticky, swap, leaky])
@pytest.mark.parametrize("rate", [Rational(1, 10), Rational(1, 3), Rational(1, 10**30)])
def test_an_mgf_that_converges_only_near_zero(chain, rate):
    obs = everywhere(chain, stats.Exponential("X", rate))
    right = pytest.approx(np.log(radius(obs, rate / 2)), rel=1e-12)
    assert float(ld.scgf(obs).subs(s, rate / 2)) == right
    assert float(ld.scgf(obs, z + 1).subs(z, rate / 2 - 1)) == right
    assert float(ld.scgf(obs, rate / z).subs(z, 2)) == right


def test_what_follows_from_the_factor():
    obs = everywhere(sticky, stats.Exponential("X", Rational(1, 10)))
    assert float(ld.rate_function(obs, 20)) == pytest.approx(1 - np.log(2))
    assert ld.driven_chain(obs).matrix == sticky.matrix
    assert ld.scgf(everywhere(sticky, 1), log(z)) == log(z)


def test_a_joint_tilt_whose_range_is_far_from_zero():
    waits = everywhere(swap, stats.Exponential("X", 1))
    assert float(ld.scgf(ld.joint(waits, waits), (s1, 5)).subs(s1, -6)) == pytest.approx(-np.log(2))
    noise = everywhere(sticky, stats.Uniform("X", 0, 1))
    found = ld.scgf(ld.joint(3 * noise, -5 * noise), (s1, s2)).subs({s1: 2, s2: 1})
    assert float(found) == pytest.approx(np.log(np.e - 1))
