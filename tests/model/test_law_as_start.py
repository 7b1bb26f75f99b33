"""A state law, in each form that we give one, is a start."""

import numpy as np
import pytest
from scipy.linalg import expm
from sympy import Symbol

import exactld as ld

GENERATORS = {
    "sums over roots": np.array([[-5, 2, 0, 3], [1, -4, 2, 1], [0, 3, -7, 4], [0, 0, 0, 0]]),
    "a cosine": np.array([[-1, 1, 0], [0, -1, 1], [1, 0, -1]]),
    "radicals": np.array([[-1, 1, 0], [1, -3, 2], [0, 3, -3]]),
    "on demand": (rates := np.random.default_rng(0).integers(1, 9, (70, 70))) - np.diag(rates.sum(axis=1)),
}


@pytest.mark.parametrize("generator", GENERATORS.values(), ids=list(GENERATORS))
def test_going_on_from_a_state_law(generator):
    chain = ld.ContinuousChain(generator)
    later = chain.started_at(ld.state_law(chain, 0.1))
    found = list(map(float, ld.state_law(later, 0.2, digits=12).values()))
    assert found == pytest.approx(expm(0.3 * generator)[0], rel=1e-10)
    assert float(ld.state_law(later, 0.2)[1]) == pytest.approx(found[1], rel=1e-10)


@pytest.mark.parametrize("generator", GENERATORS.values(), ids=list(GENERATORS))
def test_a_law_that_is_a_little_off_is_refused(generator):
    chain = ld.ContinuousChain(generator)
    law = dict(ld.state_law(chain, 0.1))
    with pytest.raises(ld.InputError, match=r"sum to 1 \+"):
        chain.started_at({**law, 1: law[1] + law[1] / 10**20})


def test_a_law_at_a_symbolic_time_is_a_start():
    generator, first = GENERATORS["sums over roots"], Symbol("u")
    chain = ld.ContinuousChain(generator)
    found = ld.state_law(chain.started_at(ld.state_law(chain, first)), 1)[3].subs(first, 2)
    assert float(found) == pytest.approx(expm(3 * generator)[0, 3], rel=1e-10)
