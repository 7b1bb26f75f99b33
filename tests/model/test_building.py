"""Rules, start vectors, classes, arithmetic on observables, and the gallery."""

import tracemalloc
from math import comb

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import sparse
from sympy import Lambda, Matrix, Rational, catalan, factorial, symbols

import exactld as ld
from tests import cases
from tests.cases import half, p, q

weather = ld.Chain([[0.9, 0.1], [0.5, 0.5]], ["dry", "wet"])


@pytest.mark.parametrize(
    "start",
    [
        [0.25, 0.75],
        (0.25, "3/4"),
        np.array([0.25, 0.75]),
        np.array([[0.25, 0.75]]),
        Matrix([1, 3]) / 4,
        pd.Series([0.25, 0.75]),
        pd.Series({"wet": 0.75, "dry": 0.25}),
    ],
)
def test_a_start_as_a_vector(start):
    assert weather.started_at(start).start == {"dry": Rational(1, 4), "wet": Rational(3, 4)}


def test_a_tuple_that_is_a_label_stays_one():
    assert ld.Chain([[0, 1], [1, 0]], [(1, 0), (0, 1)], start=(0, 1)).start == {(0, 1): 1}


@given(cases.chains(6))
def test_classes_against_networkx(chain):
    graph = nx.DiGraph(list(chain.edges))
    assert {frozenset(part.states) for part in chain.classes} == set(
        map(frozenset, nx.strongly_connected_components(graph))
    )
    for part in chain.classes:
        assert part.closed == (nx.descendants(graph, part.states[0]) <= set(part.states))
        lengths = [len(cycle) for cycle in nx.simple_cycles(graph.subgraph(part.states))]
        assert part.period == (np.gcd.reduce(lengths) if lengths else None)


def test_a_rule():
    assert ld.Chain.from_rule(
        lambda k: [((k + 1) % 2, p), ((k - 1) % 2, q), (k, 1 - p - q)], 0
    ) == ld.models.ring(2)
    queue = ld.ContinuousChain.from_rule(
        lambda k: {k + 1: 2 * (k < 2), k - 1: {"a": k, "b": k}}, {1: half, 2: half}
    )
    assert queue.states == (1, 2, 0) and queue.channels[2, 1, "b"] == 2 and queue.classes[0].period == 1
    assert ld.Chain.from_rule(lambda k: {0: 1, 1: 3}, 0, normalize=True).edges[1, 0] == Rational(1, 4)
    with (
        ld.limits.set_to(explored_states=1000),
        pytest.raises(ld.LimitError, match="at least 1,001 explored states"),
    ):
        ld.Chain.from_rule(lambda k: {k + 1: 1}, 0)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda k: None, "gives None"),
        (lambda k: [([k], 1)], "not hashable"),
        (lambda k: {1: -1}, "from 0 to 1 is -1"),
        (lambda k: {0: half}, "sums to 1/2"),
        ({0: 1}, "function of one state"),
    ],
)
def test_a_bad_rule_is_named(rule, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Chain.from_rule(rule, 0)


def test_a_million_edges_take_a_few_bytes_each():
    size = 250_000
    matrix = sparse.diags_array(
        [0.125, 0.25, 0.5, 0.125], offsets=[0, 1, 2, 3], shape=(size, size + 3)
    ).tocsr()
    matrix = sparse.csr_array((matrix.data, matrix.indices % size, matrix.indptr), shape=(size, size))
    tracemalloc.start()
    obs = ld.flux(ld.Chain(matrix), 0, 1)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 60 * 10**6
    assert ld.distribution(obs, 2) == {0: Rational(23, 32), 1: Rational(9, 32)}


@pytest.mark.parametrize(
    "g", [{"wet": 19.99}, [0, 19.99], pd.Series({"wet": 19.99}), lambda x: 19.99 * (x == "wet")]
)
@pytest.mark.parametrize("chain", [weather, ld.ContinuousChain({("dry", "wet"): 1, ("wet", "dry"): 2})])
def test_a_state_observable(chain, g):
    assert ld.state_observable(chain, g) == 19.99 * ld.occupation(chain, "wet")
    with pytest.raises(ld.InputError, match="state_observable"):
        ld.observable(chain, g)


def test_other_functions_of_one_state_are_recognised():
    for g in (Lambda(p, p**2), abs, float, np.arange(2)):
        with pytest.raises(ld.InputError, match="state_observable"):
            ld.observable(ld.models.two_state(), g)


def test_observables_form_a_vector_space():
    a, b = ld.flux(weather, "dry", "wet"), ld.word_count(weather, ["wet", "wet", "dry"])
    assert (
        (a + b) - b == a
        and -b == -1 * b
        and a + a == 2 * a == np.int64(2) * a == a / half
        and sum([a, b]) == b + a
    )
    assert ld.mgf(b - b) == 1 and (p * a).subs(p=3) == 3 * a
    expected = {}
    for (x, y), weight in ld.distribution(ld.joint(a, b), 6).items():
        expected[2 * x - y / 2] = expected.get(2 * x - y / 2, 0) + weight
    assert ld.distribution(2 * a - b / 2, 6) == expected
    assert ld.joint(a, b) + ld.joint(b, a) == ld.joint(a + b, a + b)
    for wrong, message in [
        (lambda: a + 1, "state_observable"),
        (lambda: a * b, "moment"),
        (lambda: a**2, "moment"),
        (lambda: a / 0, "finite"),
        (lambda: a + a.started_at("wet"), "another chain"),
        (lambda: a + ld.joint(a, b), "tilts"),
    ]:
        with pytest.raises(ld.InputError, match=message):
            wrong()


@pytest.mark.parametrize(("sites", "particles"), [(2, 1), (5, 2), (7, 3)])
def test_the_totally_asymmetric_ring(sites, particles):
    """The diffusion constant is that of Derrida, Evans and Mukamel (1993)."""
    current = ld.models.exclusion_current(ld.models.exclusion_ring(sites, particles, 1, 0))
    holes = sites - particles
    assert ld.scaled_cumulant(current, 1) == Rational(particles * holes, sites - 1)
    orders = factorial(2 * sites - 3) / factorial(2 * particles - 1) / factorial(2 * holes - 1)
    assert ld.scaled_cumulant(current, 2) == particles**2 * orders / comb(sites - 1, particles - 1) ** 2


def test_the_open_exclusion_process():
    for sites in (1, 3, 5):
        chain = ld.models.exclusion_open(sites, 1, 1)
        for bond in ("left", "right"):
            assert ld.scaled_cumulant(ld.models.exclusion_current(chain, bond), 1) == catalan(
                sites
            ) / catalan(sites + 1)
    left, right = symbols("rho_a rho_b")
    symmetric = ld.models.exclusion_open(3, left, 1 - right, 1 - left, right, 1, 1)
    assert ld.prove(ld.scaled_cumulant(ld.models.exclusion_current(symmetric, 1), 1), (left - right) / 4)
    assert ld.scaled_cumulant(ld.entropy_production(symmetric.subs(rho_a=0.3, rho_b=0.3)), 1) == 0


def test_the_east_model_and_the_urn():
    law = ld.models.east(4).stationary()
    assert len(law) == 16 and all(
        ld.prove(mass, p ** sum(x) * (1 - p) ** (4 - sum(x))) for x, mass in law.items()
    )
    urn = ld.models.ehrenfest(6)
    assert urn.stationary() == {k: Rational(comb(6, k), 64) for k in range(7)} and urn.classes[0].period == 2
