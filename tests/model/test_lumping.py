from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, binomial, exp
from sympy.stats import Normal

import exactld as ld
from exactld import n, reference, s
from exactld.reference import Walk
from tests import cases, multigraphs
from tests.cases import half, p


@st.composite
def doubled(draw, kind):
    """A model, and one in which each state has copies that share its arrivals unevenly."""
    model = draw(multigraphs.models(kind=kind))
    copies = draw(st.integers(2, 12))
    weights, laws = {}, {}
    for (i, j, name), weight in model.weights.items():
        for copy in range(copies):
            share, target = (
                draw(st.sampled_from([Rational("0.3"), Rational(1, 10**30)])),
                draw(st.integers(0, copies - 1)),
            )
            for k, part in ((target, share), ((target + 1) % copies, 1 - share)):
                key = (i * copies + copy, j * copies + k, name)
                weights[key], laws[key] = weight * part, model.laws[i, j, name]
    return model, multigraphs.Model(weights, laws, {i * copies: w for i, w in model.start.items()}, kind)


@settings(max_examples=25)
@given(doubled(ld.Chain), st.integers(0, 4))
def test_lumping_keeps_the_law_and_finds_the_copies(case, steps):
    model, large = case
    lumped = ld.lump(large.obs)
    assert ld.distribution(lumped, steps) == model.law(steps)
    assert len(lumped.chain.states) == len(ld.lump(model.obs).chain.states) <= 3
    assert ld.distribution(large.obs, 31) == ld.distribution(model.obs, 31)


@settings(max_examples=15)
@given(doubled(ld.ContinuousChain))
def test_lumping_keeps_the_law_in_continuous_time(case):
    model, large = case
    lumped = ld.lump(large.obs)
    assert len(lumped.chain.states) <= 3
    assert ld.prove(ld.laplace_transform(lumped), ld.laplace_transform(model.obs))


@given(cases.counted(cases.chains(weights=(0, 1, 1)), values=(0, 0, 0, 1)), st.integers(0, 4))
def test_no_two_states_of_the_result_are_alike(case, steps):
    chain, table = case
    lumped = ld.lump(ld.observable(chain, table))
    assert ld.distribution(lumped, steps) == reference.exact_law(
        Walk(ld.observable(chain, lambda *jump: table[jump])), steps
    )
    assert len(ld.lump(lumped).chain.states) == len(lumped.chain.states)
    for block in lumped.chain.states:
        for a, b in combinations(block, 2):
            laws = (
                reference.exact_law(Walk(ld.observable(chain.started_at(x), lambda *jump: table[jump])), 3)
                for x in (a, b)
            )
            assert next(laws) == next(laws)


@pytest.mark.parametrize("words", [("H",), ("HTH", "T"), ("HH", "TT")])
def test_words(words):
    obs = ld.word_count(ld.Chain([[half, half]] * 2, "HT", start=[p, 1 - p]), *words)
    assert ld.prove(ld.mgf(ld.lump(obs)), ld.mgf(obs))


def test_variables_of_one_law_are_alike():
    obs = ld.state_observable(ld.models.two_state(), [Normal("X", 0, 1), Normal("Y", 0, 1)])
    assert ld.lump(obs).chain.states == ((1, 2),) and ld.mgf(ld.lump(obs), 3) == exp(3 * s**2 / 2)


def test_the_engines_lump_by_themselves():
    cube = ld.models.random_walk(nx.hypercube_graph(8))  # 256 states, past the limit for a closed form
    corner = cube.states[0]
    at_home, urn = ld.occupation(cube, corner), ld.occupation(ld.models.ehrenfest(8), 0)
    assert ld.mgf(at_home) == ld.mgf(urn) and ld.scgf(at_home) == ld.scgf(urn)
    assert ld.scaled_cumulant(at_home, 2) == ld.scaled_cumulant(urn, 2)
    assert ld.rate_function(at_home, half) == ld.rate_function(urn, half)
    back = sum(binomial(8, k) * (1 - Rational(k, 4)) ** n for k in range(9)) / 256
    assert ld.prove(ld.mgf(ld.activity(cube), s=0, part="cycles"), back)
    assert ld.prove(ld.mgf(ld.activity(cube), s=0, end=corner), back)


@pytest.mark.parametrize("part", ["cycles", "paths"])
@pytest.mark.parametrize("end", [None, 3])
def test_part_and_end_survive_lumping(part, end):
    obs = ld.occupation(ld.models.ring(12, half / 2, half / 2, start={0: half, 6: half}), 0, 6)
    assert ld.mgf(obs, 40, part=part, end=end) == ld.mgf(obs, 40, part=part, end=end, method="transfer")
