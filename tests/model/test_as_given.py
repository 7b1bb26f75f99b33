"""Floats and labels come through as they were given, and advice keeps the model."""

import math
import re

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.stats import binom
from sympy import Float, Function, Matrix, Rational, S
from sympy.stats import ContinuousMarkovChain, DiscreteMarkovChain

import exactld as ld
from tests.cases import half

pytestmark = pytest.mark.filterwarnings("error::exactld.InputWarning")
ROWS = [[0.9, 0.1], [0.25, 0.75]]


def test_rare_jumps_survive():
    assert ld.Chain([[1.0, 1.8e-31, 9e-32], [0, 1, 0], [0, 0, 1]]).matrix.row(0) == Matrix(
        [[1 - Rational("2.7e-31"), Rational("1.8e-31"), Rational("9e-32")]]
    )
    assert ld.Chain([[1 - 1e-16, 1e-16], [2e-16, 1 - 2e-16]]).stationary() == {
        0: Rational(2, 3),
        1: Rational(1, 3),
    }
    for tiny in (mpmath.exp(-800), Float(mpmath.exp(-800)), np.longdouble(2) ** -1000):
        kept = ld.Chain([[1 - tiny, tiny], [0, 1]]).matrix[0, 1]
        assert abs(kept / Rational(Float(str(tiny), 20)) - 1) < 1e-14


def test_rounding_goes_into_the_largest_entry():
    start = pd.Series([0.1234567, 0.8765433], ["a", "b"], dtype="float32")
    assert float(ld.Chain(ROWS, "ab", start).start["a"]) == pytest.approx(0.1234567)
    for trials in (10, 30, 200):
        row = binom.pmf(np.arange(trials + 1), trials, 0.37)
        kept = ld.Chain(np.tile(row, (trials + 1, 1))).matrix.row(0)
        assert sum(kept) == 1 and np.allclose(np.array(kept, dtype=float), row, rtol=1e-12, atol=0)
    assert ld.Chain([[1 - 3.6e-15 - 0.3, 0.3], [0, 1]]).matrix[0, 1] == Rational(3, 10)
    with pytest.raises(ld.InputError, match="not 1"):
        ld.Chain([["1 - p", "p", 1e-20], [0, 1, 0], [0, 0, 1]])


def test_an_entry_typed_as_one_minus_the_others():
    assert ld.Chain([[0.999999, 1 - 0.999999], [0, 1]]).matrix[0, 1] == Rational(1, 10**6)
    for a, b in [(0.9, 0.1), (0.7, 0.3)]:
        with pytest.warns(ld.InputWarning, match="taken for 0"):
            assert (0, 2) not in ld.Chain([[a, b, 1 - a - b], [0, 1, 0], [0, 0, 1]]).edges
    with pytest.raises(ld.InputError, match=r"negative.*write 0"):
        ld.Chain([[1.0, -1e-20], [0, 1]])


SMALL = (
    st.floats(1e-300, 1)
    | st.floats(-300, 0).map(lambda power: 10**power)
    | st.integers(0, 996).map(lambda k: 2.0**-k)
)


@settings(max_examples=400)
@given(
    st.lists(SMALL, min_size=1, max_size=7),
    st.sampled_from([list, np.array, sparse.csr_array]),
    st.booleans(),
)
def test_every_float_keeps_twelve_digits(entries, container, by_division):
    total = math.fsum(entries)
    row = [x / total for x in entries] if by_division or total >= 1 else [*entries, 1 - total]
    kept = ld.Chain(container([row] * len(row)), start=row)
    rates = ld.ContinuousChain({(0, k + 1): x for k, x in enumerate(row)})
    for found in (kept.matrix.row(0), kept.start.values(), rates.edges.values()):
        assert all(abs(exact / Rational(x) - 1) < 1e-12 for exact, x in zip(found, row, strict=True))
    assert sum(kept.matrix.row(0)) == 1


def test_the_chains_of_sympy_keep_their_labels():
    assert ld.Chain(DiscreteMarkovChain("X", ["sunny", "rainy"], Matrix(ROWS))) == ld.Chain(
        ROWS, ["sunny", "rainy"]
    )
    process = ContinuousMarkovChain("X", [5, 2], Matrix([[-1, 1], [3, -3]]))
    with pytest.warns(ld.InputWarning, match="not in the order given"):
        assert ld.ContinuousChain(process).edges == {(2, 5): 1, (5, 2): 3}


@pytest.mark.parametrize(
    "options", [{}, {"margins": True}, {"normalize": "index"}, {"normalize": "all", "margins": True}]
)
def test_a_crosstab(options):
    seen = pd.Series([0, 1, 2, 2, 1, 3, 1, 2, 3, 3, 1])  # nothing leads to 0
    for table in (pd.crosstab(seen.shift(), seen, **options), pd.crosstab(seen, seen.shift(-1), **options)):
        chain = ld.Chain(table, normalize=True)
        assert chain == ld.Chain.fit(seen) and all(type(label) is int for label in chain.states[1:])
    with pytest.raises(ld.InputError, match=r"3 has a column but no row.*absorbing"):
        ld.Chain(pd.crosstab(np.array([0, 1, 2]), np.array([1, 2, 3]), **options), normalize=True)


def test_other_frames():
    weather = ld.Chain(ROWS, ["dry", "wet"])
    jumps = pd.DataFrame(
        [(a, b, float(w)) for (a, b), w in weather.edges.items()], columns=["from", "to", "p"]
    )
    assert ld.Chain(jumps) == ld.Chain(jumps.set_index(["from", "to"])["p"]) == weather
    assert ld.Chain(pd.DataFrame(ROWS, [1, 2], ["2.0", "1.0"])).edges[1, 2] == Rational(9, 10)
    with pytest.warns(ld.InputWarning, match="counts from 0"):
        assert ld.Chain(pd.DataFrame(ROWS, columns=[1, 2])) == ld.Chain(ROWS, [1, 2])
    with pytest.raises(ld.InputError, match="margins"):
        ld.Chain(
            pd.crosstab(list("aabb"), np.array(list("abab")), margins=True, margins_name="Gesamt"),
            normalize=True,
        )
    with pytest.raises(ld.InputError, match="set_index"):
        ld.Chain(pd.DataFrame({"state": ["a", "b"], "a": [0, 1], "b": [1, 0]}))


def test_values_follow_the_labels_of_a_frame():
    chain = ld.Chain(ROWS)
    for labels in ([1, 0], [1.0, 0.0], ["1", "0"]):
        assert ld.observable(chain, pd.DataFrame([[1, 0], [0, 0]], columns=labels)) == ld.flux(chain, 0, 1)
    nu = pd.DataFrame([[0.1, 0.6], [0.2, 0.1]], [0, 1], [1, 0])
    assert ld.pair_rate(chain, nu) == ld.pair_rate(chain, [[0.6, 0.1], [0.1, 0.2]])
    seen = pd.Series([0, 0, 1, 1, 0])
    table = pd.crosstab(seen.shift(), seen, normalize="all", margins=True)
    assert ld.pair_rate(chain, table) == ld.pair_rate(chain, [[0.25, 0.25]] * 2)
    with pytest.raises(ld.InputError, match="Label both"):
        ld.observable(ld.Chain(ROWS, "ab"), pd.DataFrame(ROWS, columns=["b", "a"]))


def test_the_weights_of_a_graph():
    def graph(**data):
        return nx.DiGraph([(0, 1, data), (1, 0, data)])

    for name in ("k", "count", "Rate"):
        assert ld.ContinuousChain(graph(**{name: 3}, colour="red")).edges[0, 1] == 3
    assert ld.ContinuousChain(graph(colour="red")).edges[0, 1] == 1
    with pytest.raises(ld.InputError, match=r"'length'.*set_edge_attributes"):
        ld.models.random_walk(graph(length=3))
    with pytest.raises(ld.InputError, match="ContinuousChain"):
        ld.Chain(graph(rate=3))
    with pytest.warns(ld.InputWarning, match="'weight' is taken"):
        ld.ContinuousChain(graph(rate=3, weight=2))
    with pytest.warns(ld.InputWarning, match="1 of the graph's edges"):
        ld.ContinuousChain(nx.DiGraph([(0, 1, {"rate": 2}), (1, 0)]))


@pytest.mark.parametrize(
    ("kind", "table", "advice"),
    [
        (ld.Chain, [[half, half], [0, 0]], "absorbing"),
        (ld.Chain, {("a", "b"): 1}, "jump from 'b' to 'b'"),
        (ld.Chain, [["p00", "p01"], ["p10", "p11"]], "1 - p01 in place of p00"),
        (ld.ContinuousChain, [[-3, 1], [1, -1]], "sink state, with the rate 2 from 0"),
        (ld.ContinuousChain, [["-a - g", "a"], [1, -1]], "sink state, with the rate g from 0"),
    ],
)
def test_advice_keeps_the_model(kind, table, advice):
    with pytest.raises(ld.InputError, match=re.escape(advice)) as error:
        kind(table)
    assert "normalize" not in str(error.value)


def test_warnings_point_at_the_caller():
    for make, message in [
        (lambda: ld.ContinuousChain({(0, 1): "2 + sin(t)"}), "depends on t"),
        (lambda: ld.ContinuousChain({(0, 1): Function("k")(ld.t)}), "depends on t"),
        (lambda: ld.Chain([["1 - 1/n", "1/n"], [0, 1]]), "depends on n"),
        (lambda: ld.ContinuousChain([[-1, 2], [1, -2]], normalize=True), "transposed"),
    ]:
        with pytest.warns(ld.InputWarning, match=message) as caught:
            make()
        assert caught[0].filename == __file__
    assert ld.Chain([["1 - t", "t"], [0, 1]]).matrix[1, 1] is S.One


def test_axes_that_say_to_and_from():
    counts = pd.DataFrame(
        [[9, 2], [1, 6]], pd.Index(["a", "b"], name="to"), pd.Index(["a", "b"], name="from")
    )
    expected = ld.Chain(ROWS, "ab")
    assert ld.Chain(counts, normalize=True) == ld.Chain(counts.stack(), normalize=True) == expected


def test_attributes_in_text_and_channels():
    with pytest.raises(ld.InputError, match="'kon', 'koff'"):
        ld.ContinuousChain(nx.DiGraph([(0, 1, {"kon": "3"}), (1, 0, {"koff": "a"})]))
    graph = nx.MultiDiGraph([(0, 1, {"rate": 1, "channel": "L"}), (0, 1, {"rate": 2, "channel": "R"})])
    assert ld.ContinuousChain(graph).channels == {(0, 1, "L"): 1, (0, 1, "R"): 2}
    assert ld.Chain(mpmath.matrix(ROWS)) == ld.Chain(ROWS)
    with pytest.raises(ld.InputError, match="transposed"):
        ld.ContinuousChain([[-1, 2], [1, -2]])
