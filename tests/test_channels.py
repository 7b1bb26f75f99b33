import pickle
from collections import Counter

import mpmath
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix, Rational, S, Sum, exp, expand, log, oo, sqrt, symbols

import exactld as ld
from exactld import n, s, t
from exactld.cli import main
from tests import multigraphs
from tests.cases import half
from tests.comparing import close

DOT = {(0, 1, "L"): 3 / 4, (1, 0, "L"): 1 / 4, (0, 1, "R"): 1 / 2, (1, 0, "R"): 3 / 2}
dot = ld.ContinuousChain(DOT)
u0, u1, w0, w1 = symbols("u0 u1 w0 w1")
motor = ld.current(
    ld.ContinuousChain({(0, 1, "a"): u0, (1, 0, "a"): w1, (1, 0, "b"): u1, (0, 1, "b"): w0}), 1, 0, "b"
)
STEPS = {
    (0, 0): "1/2",
    (0, 1, "L"): "1/3",
    (0, 1, "R"): "1/6",
    (1, 0, "L"): "1/5",
    (1, 0, "R"): "3/5",
    (1, 1): "1/5",
}
stepping = ld.Chain(STEPS)


def test_the_entropy_production_of_a_dot():
    graph = nx.MultiDiGraph([(a, b, name, {"rate": rate}) for (a, b, name), rate in DOT.items()])
    assert ld.ContinuousChain(graph) == dot == ld.models.two_lead_dot(3 / 4, 1 / 4, 1 / 2, 3 / 2)
    entropy = ld.entropy_production(dot)
    assert ld.prove(ld.scaled_cumulant(entropy, 1), log(9) / 3)
    assert ld.prove(ld.scgf(entropy), ld.scgf(entropy, -1 - s))  # Gallavotti and Cohen


def test_the_motor():
    total = u0 + u1 + w0 + w1
    root = sqrt(total**2 + 4 * u0 * u1 * (exp(s) - 1) + 4 * w0 * w1 * (exp(-s) - 1))
    assert ld.prove(ld.scgf(motor), (root - total) / 2)
    assert ld.verify(motor).proved
    derivation = ld.derive(motor)
    assert derivation.result == ld.mgf(motor) and "channels" in str(derivation)


def test_sums_and_parts():
    assert dot.matrix == Matrix([[-5, 5], [7, -7]]) / 4
    assert dot.edges == {(0, 1): Rational(5, 4), (1, 0): Rational(7, 4)}
    assert dot.channels == {key: Rational(rate) for key, rate in DOT.items()}
    assert ld.ContinuousChain(dict(reversed(DOT.items())), [0, 1]) == dot == ld.ContinuousChain(dot)
    assert ld.Chain(stepping.channels) == stepping != ld.Chain(stepping.edges)
    assert ld.flux(dot, 0, 1) == ld.flux(dot, 0, 1, "L") + ld.flux(dot, 0, 1, "R")
    assert ld.current(dot, 0, 1, "L") == ld.observable(dot, lambda a, b, name: (b - a) * (name == "L"))
    assert ld.observable(dot, ld.current(dot, 0, 1, "L").channel_values[0]) == ld.current(dot, 0, 1, "L")


@given(multigraphs.models(), st.integers(0, 4), st.sampled_from(["total", "cycles", "paths"]))
def test_all_four_routes_equal_brute_force(model, steps, part):
    obs, expected = model.obs, model.mgf(steps, part)
    for method in ("combinatorial", "transfer", "residue", "spectral"):
        assert expand(ld.mgf(obs, steps, part=part, method=method) - expected) == 0
    assert expand(ld.mgf_sum(obs, steps, part=part).doit() - expected) == 0
    assert ld.prove(ld.mgf(obs, part=part).subs(n, steps), expected)


@given(multigraphs.models(), st.integers(0, 4))
def test_laws_and_moments_equal_brute_force(model, steps):
    obs, law = model.obs, model.law(steps)
    assert ld.distribution(obs, steps) == law
    assert ld.tail(obs, steps, 1) == sum(weight for total, weight in law.items() if total >= 1)
    assert ld.moment(obs, 3, steps) == sum(weight * total**3 for total, weight in law.items())


@given(multigraphs.models(random=False), st.integers(0, 5))
def test_theta_counts_each_channel_as_an_edge(model, steps):
    chain = model.obs.chain
    expected = Counter(
        (first, frozenset(Counter(edges).items())) for first, _, edges, _ in model.walks(steps)
    )
    found = list(ld.count_matrices(chain, steps))
    counts = [c.channels or {(i, j, None): k for (i, j), k in c.T.todok().items()} for c in found]
    assert {
        (c.start, frozenset(own.items())): c.theta for c, own in zip(found, counts, strict=True)
    } == expected
    assert all(ld.theta(own, c.start) == c.theta for c, own in zip(found, counts, strict=True))
    pairs = Counter()
    for _, _, edges, weight in model.walks(steps):
        pairs[tuple(edges.count(key) for key in chain.channels)] += weight
    assert ld.distribution(ld.pair_measure(chain), steps) == pairs


def test_theta_in_symbols():
    formula, names = ld.theta_formula(stepping), ["t_00", "t_01_L", "t_01_R", "t_10_L", "t_10_R", "t_11"]
    for found in ld.count_matrices(stepping, 4):
        point = {name: found.channels.get(key, 0) for name, key in zip(names, stepping.channels, strict=True)}
        assert formula.subs(point) == found.theta
    obs = ld.flux(ld.Chain({(0, 0, "L"): half, (0, 0, "R"): half}), 0, 0, "L")
    assert expand(ld.mgf_sum(obs, 3).rewrite(Sum).doit() - ((1 + exp(s)) / 2) ** 3) == 0


@settings(max_examples=20)
@given(multigraphs.models(kind=ld.ContinuousChain, weights=(1, 2, Rational("19.99"), Rational(1, 10**6))))
def test_continuous_time_against_a_matrix_exponential(model):
    size, tilt = len(model.obs.chain.states), Rational(1, 3)
    with mpmath.workdps(60):
        tilted = mpmath.zeros(size)
        for (i, j, name), rate in model.weights.items():
            mean = sum(mass * exp(tilt * value) for value, mass in model.laws[i, j, name].items())
            tilted[i, j] += (rate * mean).evalf(60)
            tilted[i, i] -= rate.evalf(60)
        power = mpmath.expm(tilted * 2)
        expected = sum(p * sum(power[i, j] for j in range(size)) for i, p in model.start.items())
    for method in ("residue", "spectral"):
        assert close(ld.mgf(model.obs, method=method).evalf(45, subs={t: 2, s: tilt}), expected)


def test_an_event_keeps_the_state():
    source = ld.ContinuousChain({("on", "on", "click"): "r", ("on", "off"): 1, ("off", "on"): 1})
    assert source.matrix == Matrix([[-1, 1], [1, -1]]) and ("on", "on") not in source.edges
    clicks = ld.flux(source, "on", "on")
    assert (
        ld.scaled_cumulant(clicks, 1) == symbols("r") / 2 and ld.scaled_cumulant(ld.activity(source), 1) == 1
    )
    assert ld.prove(ld.scgf(clicks), ld.scgf(ld.occupation(source, "on"), symbols("r") * (exp(s) - 1)))
    poisson = ld.flux(ld.ContinuousChain({(0, 0, "click"): 2}), 0, 0, "click")
    assert ld.prove(ld.rate_function(poisson, 3), 3 * log(Rational(3, 2)) - 1)
    assert (ld.rate_function(poisson, 0), ld.rate_function(poisson, -1)) == (2, oo)
    assert ld.driven_chain(poisson).channels == {(0, 0, "click"): 2 * exp(s)}
    assert ld.prove(ld.pair_rate(poisson.chain, [1], {(0, 0, "click"): 3}), ld.rate_function(poisson, 3))


@pytest.mark.parametrize("chain", [stepping, dot], ids=["discrete", "continuous"])
def test_long_times_channel_by_channel(chain):
    obs, tilt = ld.current(chain, 0, 1, "L"), log(2)
    function = ld.scgf(obs)
    slope = function.diff(s).subs(s, tilt)
    rate = tilt * slope - function.subs(s, tilt)
    assert close(ld.scaled_cumulant(obs, 3), function.diff(s, 3).subs(s, 0))
    assert close(ld.rate_function(obs, slope), rate)
    driven = ld.driven_chain(obs, tilt)
    assert driven.channels.keys() == chain.channels.keys() and pickle.loads(pickle.dumps(driven)) == driven
    assert close(ld.scaled_cumulant(ld.current(driven, 0, 1, "L"), 1), slope)
    density = driven.stationary()
    flows = {key: density[key[0]] * weight for key, weight in driven.channels.items()}
    arguments = (density, flows) if chain.is_continuous else (flows,)
    assert close(ld.pair_rate(chain, *arguments), rate)
    assert ld.verify(obs).proved


def test_the_saddle_point_and_the_tail_with_channels():
    obs = ld.current(stepping, 0, 1, "L")
    saddle = ld.saddle_point(obs, 0)
    law = stepping.stationary()
    assert saddle.channels == {key: law[key[0]] * weight for key, weight in stepping.channels.items()}
    assert ld.pair_rate(stepping, saddle.nu) == 0
    assert close(ld.rate_function(obs, half), -log(Rational(1, 3) * Rational(3, 5)) / 2)
    assert abs(ld.tail_asymptotic(obs, 0.3, 1000).evalf() / ld.tail(obs, 1000, 300) - 1) < 0.01
    assert "count of its own" in str(ld.derive(obs)) and "L" in ld.latex(obs) and "L" in ld.latex(saddle)


def test_numbers_pair_nothing():
    graph = nx.MultiDiGraph([(a, b, {"rate": rate}) for (a, b, _), rate in DOT.items()])
    chain = ld.ContinuousChain(graph)
    assert ld.scaled_cumulant(ld.current(chain, 0, 1, 0), 1) == ld.scaled_cumulant(
        ld.current(dot, 0, 1, "L"), 1
    )
    with pytest.raises(ld.InputError, match="only numbers"):
        ld.entropy_production(chain)
    bridges = ld.models.random_walk(nx.MultiGraph([(0, 1), (0, 1), (1, 2)]))
    assert ld.scaled_cumulant(ld.entropy_production(bridges), 1) == 0
    assert ld.scaled_cumulant(ld.flux(bridges, 0, 1, 1), 1) == Rational(1, 6)
    assert ld.Chain(nx.MultiDiGraph([(0, 1), (1, 0)])) == ld.Chain([[0, 1], [1, 0]])


def test_a_channel_that_vanishes_takes_its_values_along():
    assert ld.scaled_cumulant(motor.subs(w0=0, w1=0, u0=1, u1=1), 1) == half
    assert ld.mgf(motor.subs(w0=0, u1=0)) == S.One


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ld.flux(dot, 0, 1, "M"), "no channel 'M'. The channels are 'L', 'R'"),
        (lambda: ld.observable(dot, {(0, 1, "M"): 1}), "no channel 'M'"),
        (lambda: ld.observable(dot, {(0, 1): 1, (0, 1, "L"): 2}), "every channel"),
        (lambda: ld.flux(dot, 0, 1, "L").values, "channel_values"),
        (lambda: ld.ContinuousChain({(0, 1, "L"): -1}), "channel 'L'.*negative"),
        (lambda: ld.ContinuousChain({(0, 1): 1, (0, 1, None): 1}), "twice"),
        (
            lambda: ld.entropy_production(ld.ContinuousChain({(0, 1, "L"): 1, (1, 0, "R"): 1})),
            "same channel name",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ld.InputError, match=message):
        make()


def test_files_and_the_command(request, capsys):
    path = str(request.config.rootpath / "examples" / "dot.csv")
    assert list(ld.read_chain(path, continuous=True).channels.values()) == list(dot.channels.values())
    line = ["cumulants", "--continuous", "-k", "1", "--flux", "empty", "full", path]
    assert main([*line, "--channel", "L", "--state-values", "full", "12"]) == 0
    assert [row.split()[2] for row in capsys.readouterr().out.splitlines()[1:]] == ["7/16", "5"]
    with pytest.raises(SystemExit):
        main(["scgf", path, "--activity", "--channel", "L"])


def test_a_channel_is_never_dropped_in_silence():
    chain = ld.ContinuousChain({(0, 1, "hot_1"): 1, (1, 0, "hot_1"): 2, (1, 1, "é"): 3})
    with pytest.raises(ld.InputError, match="needs its name"):
        ld.pair_rate(chain, [2 / 3, 1 / 3], {(0, 1): 2 / 3, (1, 0): 2 / 3, (1, 1): 5})
    with pytest.raises(ld.InputError, match="Between 0 and 1 there is no channel"):
        ld.flux(chain, 0, 1, "é")
    assert ld.observable(dot, lambda a, b, lead=None: (b - a) * (lead == "L")) == ld.current(dot, 0, 1, "L")
    assert ld.observable(dot, lambda a, b, size=2: size) == 2 * ld.activity(dot)
    assert "0 for hot_1, 1 for é" in " ".join(
        str(ld.derive(ld.activity(ld.Chain(chain.channels, normalize=True)))).split()
    )
