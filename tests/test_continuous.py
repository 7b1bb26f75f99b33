"""Continuous time, against mpmath's matrix exponential and known results."""

import io
import pickle

import mpmath
import numpy as np
import pytest
import sympy
import sympy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol, exp, log, oo, sqrt, symbols

import exactld as ld
from exactld import c, s, t, z
from exactld.cli import main
from tests import cases
from tests.cases import half
from tests.comparing import close

a, b = symbols("a b")
switch = ld.ContinuousChain([[-a, a], [b, -b]])
six_rates = ld.ContinuousChain({(i, j): f"k_{i}{j}" for i in range(3) for j in range(3) if i != j})
cascade = ld.ContinuousChain({(0, 1): a, (1, 2): a, (2, 3): a})


def ring(size):
    forward = {(i, (i + 1) % size): a for i in range(size)}
    return ld.ContinuousChain(forward | {(j, i): b for i, j in forward})


def total_current(size):
    return ld.observable(ring(size), lambda i, j: 1 if (j - i) % size == 1 else -1)


@st.composite
def counted_processes(draw, chains=None):
    """The jumps of a random chain at small rates, of which many are equal, and values on jumps and stays."""
    skeleton = draw(cases.chains() if chains is None else chains)
    rates = {(i, j): draw(st.sampled_from([1, 1, 2, half])) for i, j in skeleton.edges if i != j}
    process = ld.ContinuousChain(rates, skeleton.states, skeleton.start)
    keys = [*rates, *((i, i) for i in skeleton.states)]
    return process, {key: draw(st.sampled_from([0, 0, 0, 1, -1, half])) for key in keys}


def tilted(process, f, tilt):
    size = range(len(process.states))
    entries = [
        [
            process.matrix[i, j] + tilt * f.get((i, j), 0)
            if i == j
            else process.matrix[i, j] * exp(tilt * f.get((i, j), 0))
            for j in size
        ]
        for i in size
    ]
    return mpmath.matrix(sympy.Matrix(entries).evalf(mpmath.mp.dps).tolist())


def by_matrix_exponential(process, f, time, tilt, part="total", end=None):
    with mpmath.workdps(60):
        propagator = mpmath.expm(tilted(process, f, tilt) * mpmath.mpf(sympy.N(time, 60)))
        return sum(
            weight * sympy.Float(propagator[i, j], 60)
            for i, weight in process.start.items()
            for j in process.states
            if end in (None, j) and (part == "total" or (i == j) == (part == "cycles"))
        )


@given(
    counted_processes(),
    st.sampled_from(["total", "cycles", "paths"]),
    st.sampled_from([0, Rational(2, 7)]),
    st.data(),
)
def test_closed_forms_agree_with_the_matrix_exponential(case, part, tilt, data):
    obs, time = ld.observable(*case), Rational(7, 5)
    end = data.draw(st.sampled_from([None, *obs.chain.states]))
    expected = by_matrix_exponential(*case, time, tilt, part, end)
    for method in ("residue", "spectral"):
        assert close(ld.mgf(obs, s=tilt, part=part, end=end, method=method).subs(t, time), expected)
    assert close(ld.mgf(obs, t=1.4, s=tilt, part=part, end=end), expected)
    if tilt:
        assert close(ld.mgf(obs, part=part, end=end).evalf(40, subs={t: time, s: tilt}), expected)


@pytest.mark.parametrize("block", [[[0]], [[0, 1], [2, 0]], [[0, 2, 0], [0, 0, 1], [3, 1, 0]]])
def test_defective_generators(block):
    size = len(block)
    rates = {
        (k + i, k + j): rate
        for k in (0, size)
        for i, row in enumerate(block)
        for j, rate in enumerate(row)
        if rate
    }
    process = ld.ContinuousChain(
        rates | {(i, min(i + size, 2 * size)): 1 for i in range(2 * size)}, range(2 * size + 1)
    )
    f = {(0, 0): 1, (size, size): 1}
    obs = ld.observable(process, f)
    assert any(not space.nilpotent.is_zero_matrix for space in ld.spectral_decomposition(obs))
    for method in ("residue", "spectral"):
        assert close(
            ld.mgf(obs, method=method).subs({t: 3, s: half}), by_matrix_exponential(process, f, 3, half)
        )


def test_formulas_lambdify_split_and_pickle():
    obs = ld.flux(ring(3).subs(a=2, b=1), 0, 1)
    formula = ld.mgf(obs)
    assert formula.subs(t, 0) == formula.subs(s, 0) == 1
    assert pickle.loads(pickle.dumps((obs, formula))) == (obs, formula)
    expected = [float(by_matrix_exponential(obs.chain, {(0, 1): 1}, time, 1)) for time in (0, 0.5, 4)]
    assert np.allclose(sympy.lambdify((t, s), formula)(np.array([0, 0.5, 4]), 1), expected)


def test_the_laplace_transform():
    assert ld.prove(
        ld.laplace_transform(ld.flux(switch, 0, 1), part="paths"),
        a * exp(s) / ((z + a) * (z + b) - a * b * exp(s)),
    )


@settings(max_examples=20)
@given(counted_processes(cases.chains(4)), st.integers(1, 3))
def test_moments_and_cumulants_are_derivatives(case, k):
    obs, step = ld.observable(*case), Rational(1, 10**12)
    values = [by_matrix_exponential(*case, 2, (j - Rational(k, 2)) * step) for j in range(k + 1)]
    for function, samples in ((ld.moment, values), (ld.cumulant, [log(value) for value in values])):
        expected = sum((-1) ** (k - j) * sympy.binomial(k, j) * v for j, v in enumerate(samples)) / step**k
        assert close(function(obs, k).subs(t, 2), expected, 15)
        assert close(function(obs, k, t=2), expected, 15)


@pytest.mark.parametrize("size", [3, 4, 5, 6])
def test_the_ring_is_two_poisson_processes(size):
    obs = total_current(size)
    assert ld.prove(ld.scgf(obs), a * (exp(s) - 1) + b * (exp(-s) - 1))
    assert ld.prove(ld.mgf(obs), exp(t * ld.scgf(obs)))
    assert [ld.scaled_cumulant(obs, k) for k in range(4)] == [0, a - b, a + b, a - b]
    assert ld.prove(ld.cumulant(obs, 2), (a + b) * t)
    assert ld.prefactor(obs, part="cycles") == Rational(1, size)


def test_the_gallavotti_cohen_symmetry_with_six_rates():
    function = ld.scgf(ld.entropy_production(six_rates))
    assert ld.prove(function, function.subs(s, -1 - s))
    assert ld.prove(function, function.subs(s, 1 - s)).status == "refuted"


@given(counted_processes(), st.sampled_from([-2, 0, half]))
def test_the_scgf_is_the_largest_eigenvalue_in_reach(case, tilt):
    obs = ld.observable(*case)
    late, later = (log(by_matrix_exponential(*case, time, tilt)) for time in (10**6, 2 * 10**6))
    for value in (ld.scgf(obs, tilt), ld.scgf(obs).subs(s, tilt)):
        assert close(value, (later - late) / 10**6, 5)


@settings(max_examples=10)
@given(counted_processes(cases.irreducible_chains(3)))
@pytest.mark.slow
def test_the_long_time_results_agree_with_each_other(case):
    obs, tilt = ld.observable(*case), Rational(2, 3)
    function, driven = ld.scgf(obs), ld.driven_chain(obs, tilt)
    assert close(ld.scaled_cumulant(obs, 2), function.diff(s, 2).subs(s, 0))
    late = by_matrix_exponential(*case, 500, tilt, "cycles") * exp(-500 * function.subs(s, tilt))
    assert close(ld.prefactor(obs, tilt, part="cycles"), late, 20)
    slope = function.diff(s).subs(s, tilt)
    assert isinstance(driven, ld.ContinuousChain)
    assert close(ld.scaled_cumulant(ld.observable(driven, case[1]), 1), slope)
    density = driven.stationary()
    rate = ld.pair_rate(obs.chain, density, {jump: density[jump[0]] * q for jump, q in driven.edges.items()})
    assert close(rate, tilt * slope - function.subs(s, tilt))
    if ld.scaled_cumulant(obs, 2) != 0:
        assert close(ld.rate_function(obs, slope), rate)


def test_rate_functions_in_closed_form():
    point = {a: Rational(3, 2), b: Rational(2, 5)}
    share = ld.rate_function(ld.occupation(switch, 0))
    assert not share.has(ld.LegendreTransform)
    for level in (0, Rational(1, 7), half, 1):
        assert close(
            share.subs(point).subs(c, level),
            ((sqrt(a * c) - sqrt(b * (1 - c))) ** 2).subs(point).subs(c, level),
        )
    assert share.subs(c, 2) is oo
    root = sqrt(c**2 + 4 * a * b)
    assert ld.prove(ld.rate_function(total_current(3)), c * log((c + root) / (2 * a)) + a + b - root)
    flux = ld.rate_function(ld.flux(switch, 0, 1)).subs(point)
    assert (flux.subs(c, 0), flux.subs(c, -1)) == (Rational(2, 5), oo)


def test_pair_rate_on_density_and_flow():
    assert ld.pair_rate(switch, [1, 0], {}) == a
    assert ld.pair_rate(switch, {0: half, 1: half}, [[0, 1], [2, 0]]) is oo
    assert ld.pair_rate(switch, [1, 0], [[0, 1], [1, 0]]) is oo


def test_fifty_digits_on_many_states():
    function = ld.scgf(total_current(100).subs(a=2, b=1), 1)
    assert close(function, 2 * (exp(1) - 1) + exp(-1) - 1, 50)


@pytest.mark.parametrize(
    "obs",
    [
        ld.flux(switch, 0, 1),
        ld.occupation(switch, 0),
        ld.current(ring(3), 0, 1),
        ld.flux(six_rates, 0, 1),
        ld.activity(cascade),
        ld.joint(ld.occupation(switch, 1), ld.activity(switch)),
    ],
)
@pytest.mark.slow
def test_verify_and_derive(obs):
    report = ld.verify(obs)
    assert report.proved, report
    derivation = ld.derive(obs)
    assert (
        derivation.result == ld.mgf(obs)
        and "Laplace" in str(derivation)
        and "undecided" not in str(derivation)
    )


def test_verify_catches_a_corrupted_route(monkeypatch):
    original = ld.finite.methods.residue.Resummation.closed_form
    monkeypatch.setattr(
        "exactld.finite.methods.residue.Resummation.closed_form", lambda *args: original(*args).subs(t, 2 * t)
    )
    failed = {check.name for check in ld.verify(ld.flux(switch, 0, 1)).checks if check.status == "refuted"}
    assert failed >= {"residue = spectral (total)", "Taylor series (total)"}


def test_proofs_are_for_every_real_time():
    x, tau = Symbol("x"), Symbol("tau")
    solution = ld.ResidueSum(exp(x * t), x**3 - x - a, x)
    assert ld.prove(solution.diff(t, 3) * solution, (solution.diff(t) + a * solution) * solution)
    assert ld.prove(solution.subs(t, tau).diff(tau, 3), (solution.diff(t) + a * solution).subs(t, tau), t=tau)
    assert ld.prove(ld.mgf(ld.activity(switch), s=0, end=0), (b + a * exp(-(a + b) * t)) / (a + b))
    assert ld.prove(sympy.cos(t) ** 2 + sympy.sin(t) ** 2, 2**t * half**t)
    for wrong in (exp(2 * sympy.pi * sympy.I * t), 1 + t**30 * exp(-t) / 10**40, exp(t**2)):
        assert ld.prove(wrong, 1, t).status == "refuted"
    assert ld.prove((-1) ** (2 * t), 1, Symbol("t", integer=True))


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: ld.ContinuousChain([[0.9, 0.1], [0.5, 0.5]]), "use Chain"),
        (lambda: ld.ContinuousChain([[0, 1], [1, 0]]), "use Chain"),
        (lambda: ld.Chain([[-a, a], [b, -b]]), "Use ContinuousChain"),
        (lambda: ld.Chain(np.array([[-0.3, 0.3], [0, 0]]), normalize=True), "Use ContinuousChain"),
        (lambda: ld.ContinuousChain([[-3, 5], [3, -5]]), "transposed"),
        (lambda: ld.ContinuousChain([[0, 3], [2, 0]]), "normalize"),
        (lambda: ld.ContinuousChain([[1, -1], [2, -2]]), "negative"),
        (lambda: ld.mgf(ld.activity(switch), t=-1), "0 or more"),
        (lambda: ld.mgf(cases.two_state_flux, t=1), "discrete time"),
        (lambda: ld.mgf(ld.activity(ld.ContinuousChain([[-t, t], [0, 0]]))), "another one for t"),
        (lambda: ld.pair_rate(switch, [[0, 1], [1, 0]]), "density, flow"),
        (lambda: ld.ContinuousChain.fit("abab"), "waiting times"),
    ],
)
def test_bad_input(job, message):
    with pytest.raises(ld.InputError, match=message):
        job()


@pytest.mark.parametrize(
    "job",
    [
        ld.mgf_sum,
        ld.generating_function,
        ld.action,
        ld.saddle_point,
        lambda obs: ld.mgf(obs, 3, method="transfer"),
        lambda obs: ld.distribution(obs, 3),
        lambda obs: ld.count_matrices(obs.chain, 3),
        lambda obs: ld.theta_formula(obs.chain),
        lambda obs: ld.word_count(obs.chain, "01"),
        lambda obs: ld.flux(obs.chain, 0, 0),
    ],
)
def test_what_needs_steps_says_so(job):
    with pytest.raises(ld.InputError, match="continuous time"):
        job(ld.activity(switch))


def test_the_same_inputs_and_files(capsys, request):
    for text in (
        "-a,a\nb,-b\n",
        ",0,1\n0,,a\n1,b,\n",
        "from,to,rate\n0,1,a\n1,0,b\n",
        '[["-a", "a"], ["b", "-b"]]',
    ):
        assert ld.read_chain(io.StringIO(text), continuous=True).matrix == switch.matrix
    rates = np.random.default_rng(0).random((4, 4))
    rates -= np.diag(rates.sum(axis=1))
    assert np.allclose(np.array(ld.ContinuousChain(rates).matrix, dtype=float), rates)
    assert ld.ContinuousChain([[0, a], [b, 0]], normalize=True) == switch
    assert ld.ContinuousChain(sympy.stats.ContinuousMarkovChain("X", [0, 1], switch.matrix)) == switch
    path = str(request.config.rootpath / "examples" / "motor_rates.csv")
    assert main(["cumulants", path, "--continuous", "--activity", "-t", "2", "-k", "1"]) == 0
    assert capsys.readouterr().out.split("\n")[1].split(maxsplit=1) == ["1", "2*a + 2*b"]
    assert main(["verify", path, "--continuous", "--current", "A", "B"]) == 0
