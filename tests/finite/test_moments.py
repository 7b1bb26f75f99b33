import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, count_ops, log

import exactld as ld
from exactld import n, reference, s
from exactld.model.graph.symmetry import has_symmetric_law
from exactld.model.observable import graph_of
from exactld.reference import Walk
from tests import cases
from tests.cases import p, q
from tests.comparing import close


def cumulants_of(law):
    m1, m2, m3 = (sum(weight * total**k for total, weight in law.items()) for k in (1, 2, 3))
    return [0, m1, m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3]


@settings(max_examples=25)
@given(cases.counted(cases.chains(4)), st.integers(0, 3))
def test_moments_and_cumulants_equal_brute_force(case, k):
    chain, f = case
    obs = ld.observable(chain, f)
    moment, cumulant = ld.moment(obs, k), ld.cumulant(obs, k)
    for steps in (0, 1, 2, 5):
        law = reference.exact_law(Walk(ld.observable(chain, lambda *jump: f[jump])), steps)
        expected = sum(weight * total**k for total, weight in law.items())
        assert ld.moment(obs, k, steps) == expected
        assert ld.cumulant(obs, k, steps) == cumulants_of(law)[k]
        assert close(moment.evalf(40, subs={n: steps}), expected)
        assert close(cumulant.evalf(40, subs={n: steps}), cumulants_of(law)[k])


def test_the_two_state_variance_is_short_and_right():
    variance = ld.cumulant(cases.two_state_flux, 2)
    assert count_ops(variance) <= 67
    positive = {p: sympy.Symbol("p", positive=True), q: sympy.Symbol("q", positive=True)}
    assert ld.prove(variance, log(ld.mgf(cases.two_state_flux)).diff(s, 2).subs(s, 0).subs(positive))


def test_a_covariance():
    chain = ld.models.ring(3)
    first, second = ld.flux(chain, 0, 1), ld.occupation(chain, 2)
    covariance = ld.cumulant(ld.joint(first, second), (1, 1))
    both = ld.observable(chain, first.values[0] + second.values[0])
    assert ld.prove(2 * covariance, ld.cumulant(both, 2) - ld.cumulant(first, 2) - ld.cumulant(second, 2))
    with pytest.raises(ld.InputError, match="one order for each"):
        ld.moment(ld.joint(first, second), 2)


def test_symbolic_values_and_numpy():
    chain = ld.Chain([[0, p, 1 - p], [q, 0, 1 - q], [1, 0, 0]])
    variance = ld.cumulant(ld.observable(chain, {(0, 1): "a"}), 2)
    function = sympy.lambdify((n, p, q, sympy.Symbol("a")), variance, "numpy")
    for values in ((0.9, 0.1), (0.1, 0.9)):
        obs = ld.flux(chain.subs(p=values[0], q=values[1]), 0, 1)
        assert np.allclose(
            function(np.arange(5), *values, 3), [9 * float(ld.cumulant(obs, 2, k)) for k in range(5)]
        )


def test_the_mean_entropy_production():
    chain = cases.dense(3)
    law = reference.exact_law(
        Walk(ld.observable(chain, lambda a, b: log(chain.edges[a, b] / chain.edges[b, a]))), 3
    )
    assert ld.prove(ld.moment(ld.entropy_production(chain), 1).subs(n, 3), cumulants_of(law)[1])
    assert ld.moment(ld.activity(chain), 0) == Rational(1)


@pytest.mark.slow
def test_odd_moments_vanish_by_symmetry_where_no_formula_is_affordable():
    weights = {(i, j): 1 + i * j % 7 for i in range(30) for j in range(30) if (i - j) % 30 in (1, 4, 26, 29)}
    chain = ld.Chain(weights, normalize=True)
    balanced = ld.current(chain.started_at(chain.stationary()), 0, 1)
    ring = ld.models.ring(40, 0.25, 0.25)
    mirrored = ld.current(ring.started_at({0: 0.5, 1: 0.5}), 0, 1)
    assert ld.cumulant(balanced, 3, 10**6, digits=10) == ld.moment(mirrored, 3, 10**4, digits=10) == 0
    assert ld.moment(ld.current(ring, 0, 1), 1, 10**4, digits=10) > 0.4
    assert not has_symmetric_law(graph_of(ld.current(ring, 0, 1)))
    assert not has_symmetric_law(graph_of(ld.activity(balanced.chain)))
