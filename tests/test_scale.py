"""Large jobs, limits, progress and parallel use. Speed itself is measured in benchmarks/."""

import io
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from math import lgamma, log
from multiprocessing import get_context

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp

import exactld as ld
from benchmarks import ours, peers
from benchmarks.stopwatch import Stopwatch
from exactld import n, reference, s
from exactld.cli import main
from exactld.reference import Walk
from tests import cases
from tests.cases import half
from tests.comparing import close

dense_flux = ld.flux(cases.dense(4), 0, 1)


@pytest.fixture
def no_characteristic_polynomial():
    with ld.limits.set_to(states=0):
        yield


@given(cases.counted(), st.integers(30, 70), st.sampled_from(["total", "cycles", "paths"]))
def test_squaring_agrees_with_the_residues(case, steps, part):
    obs = ld.observable(*case)
    assert ld.mgf(obs, steps, part=part, method="transfer") == ld.mgf(obs, steps, part=part, method="residue")


@settings(max_examples=10)
@given(
    cases.counted(cases.chains(9, (0, 1, 2), smallest=8), values=(0,) * 12 + (1, -1)),
    st.sampled_from(["total", "cycles"]),
)
def test_interpolated_sums_agree_with_the_spectrum(case, part):
    obs = ld.observable(*case)
    assert ld.prove(ld.mgf(obs, part=part), ld.mgf(obs, part=part, method="spectral"))


def test_interpolation_in_two_variables():
    chain = cases.dense(8)
    both = ld.joint(ld.current(chain, 0, 1), ld.occupation(chain, 2, 3))
    assert sympy.expand(ld.mgf(both).subs(n, 4) - ld.mgf(both, 4)) == 0


@pytest.mark.parametrize("chain", [ld.models.generic(5), ld.models.ring(20)])
def test_structured_sums_found_without_expanding(chain):
    obs = ld.current(chain, 0, 1)
    point = {symbol: Rational(1, k + 9) for k, symbol in enumerate(chain.parameters)}
    assert close(ld.mgf(obs).evalf(40, subs={**point, n: 25, s: 1}), ld.mgf(obs.subs(point), 25, 1))


@pytest.mark.parametrize("method", ["auto", "combinatorial"])
def test_a_short_walk_on_a_large_graph_touches_only_what_it_reaches(method, no_characteristic_polynomial):
    large, small = (ld.models.ring(size, half / 2, half) for size in (1000, 17))
    assert ld.mgf(ld.flux(large, 0, 1), 8, method=method) == reference.exact_mgf(
        Walk(ld.flux(small, 0, 1)), 8
    )
    assert "matrix" not in vars(large)


def test_auto_counts_matrices_where_that_is_cheaper(monkeypatch):
    pairs = ld.pair_measure(ld.models.two_state(half, 1))
    expected = ld.mgf(pairs, 300, method="transfer")
    monkeypatch.setattr("exactld.finite.methods.choice.transfer", None)
    assert ld.mgf(pairs, 300) == expected


def test_scaled_cumulants_of_a_large_chain(no_characteristic_polynomial):
    obs = ld.occupation(cases.dense(40), *range(10))
    matrix = np.array(obs.chain.matrix, dtype=float)
    law = np.linalg.matrix_power(matrix, 200)[0]
    centred = (np.arange(40) < 10) - law[:10].sum()
    variance = 2 * law * centred @ np.linalg.solve(np.eye(40) - matrix + law, centred) - law @ centred**2
    assert float(ld.scaled_cumulant(obs, 2)) == pytest.approx(variance)
    assert ld.scaled_cumulant(obs, 4).is_Rational


def test_fifty_digits_on_three_hundred_states(no_characteristic_polynomial):
    ring = ld.models.ring(300, half, half / 3)
    expected = sympy.log(half * exp(Rational(1, 300)) + exp(Rational(-1, 300)) / 6 + Rational(1, 3))
    formula = ld.scgf(ld.current(ring, 0, 1), 1)
    assert abs(formula.evalf(50) / expected.evalf(60) - 1) < 1e-49
    assert pickle.loads(pickle.dumps(formula)) == formula and "300" in ld.latex(formula)
    walk = ld.models.random_walk(nx.connected_watts_strogatz_graph(300, 4, 0.1, seed=1))
    obs = ld.occupation(walk, *range(0, 300, 7))
    radius = max(abs(np.linalg.eigvals(np.array(ld.tilted_matrix(obs, 2), dtype=float))))
    assert float(ld.scgf(obs, 2)) == pytest.approx(np.log(radius))
    assert ld.scgf(obs, 0) == 0


def test_theta_of_a_long_sequence_prints():
    half_of = 50_000
    walks = ld.theta([[half_of, half_of], [half_of, half_of]])
    expected = 2 * (lgamma(2 * half_of + 1) - 2 * lgamma(half_of + 1)) - log(2)
    assert log(walks) == pytest.approx(expected, rel=1e-12)
    assert len(str(walks)) == int(expected / log(10)) + 1


def test_long_probabilities_print_and_behave():
    value = ld.distribution(dense_flux, 1500)[100]
    plain = Rational(value.p, value.q)
    assert value == plain and hash(value) == hash(plain) and pickle.loads(pickle.dumps(value)) == value
    for written in (
        str(value),
        repr(value),
        f"{value}",
        sympy.latex(value),
        sympy.pretty(value),
        ld.latex(value),
    ):
        assert len(written) > 8600


REFUSALS = """
import resource
import exactld as ld
from tests import cases
from tests.cases import dense

resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
flux, wide = ld.flux(dense(4), 0, 1), ld.flux(ld.models.generic(12), 0, 1)
long = ld.flux(ld.models.ring(3000, 0.5, 0.25), 0, 1)
jobs = [
    (ld.distribution, flux, 10**5), (ld.mgf, flux, 10**9), (ld.moment, cases.two_state_flux, 1, 10**12),
    (ld.cumulant, flux, 500), (ld.mgf, wide), (ld.generating_function, wide), (ld.scgf, wide),
    (ld.scaled_cumulant, wide, 2), (ld.mgf, wide, 9), (ld.mgf, long), (ld.scgf, long), (ld.verify, long),
    (ld.derive, long), (ld.rate_function, long), (ld.spectral_decomposition, long), (ld.saddle_point, long),
    (ld.driven_chain, long), (ld.prefactor, long), (wide.chain.stationary,),
    (ld.distribution, ld.pair_measure(dense(5)), 40), (ld.theta, [[10**12]]),
]
for job, *args in jobs:
    try:
        job(*args)
    except ld.LimitError as error:
        assert "exactld.limits." in str(error)
    else:
        raise SystemExit(f"{job} was not refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_jobs_past_a_limit_are_refused_under_a_cap_on_memory(request):
    run = subprocess.run(
        [sys.executable, "-c", REFUSALS],
        cwd=request.config.rootpath,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shows"), [(Terminal(), True), (io.StringIO(), False)])
def test_a_progress_bar_shows_in_a_terminal_only(monkeypatch, stream, shows):
    expected = ld.mgf(dense_flux, 4)
    monkeypatch.setattr("exactld.progress.PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    assert ld.mgf(dense_flux, 4, method="combinatorial") == expected
    assert ("Count matrices" in stream.getvalue()) == shows


def test_an_interrupt_ends_the_command_cleanly(monkeypatch, capsys, tmp_path, request):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("exactld.finite.methods.residue.sum_out_states", interrupt)
    example = request.config.rootpath / "examples" / "ring.csv"
    assert main(["mgf", str(example), "--activity", "-o", str(tmp_path / "out")]) == 130
    assert capsys.readouterr().err == "exactld: stopped\n"
    assert not list(tmp_path.iterdir())


def test_a_sweep_runs_in_other_processes():
    observables = [ld.flux(cases.dense(3, seed), 0, 1) for seed in range(2)] + [cases.two_state_flux]
    functions = [
        ld.mgf,
        ld.scgf,
        ld.rate_function,
        ld.saddle_point,
        ld.driven_chain,
        ld.spectral_decomposition,
    ]
    functions += [ld.derive, ld.mgf_sum, partial(ld.distribution, n=5), partial(ld.cumulant, k=2)]
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        found = [list(pool.map(function, observables)) for function in functions]
        # What a report skips depends on the time that its checks took.
        assert pool.submit(ld.verify, observables[0]).result().proved
        with pytest.raises(ld.LimitError):
            pool.submit(ld.mgf, dense_flux, 10**9).result()
    assert found == [[function(obs) for obs in observables] for function in functions]


def test_threads_leave_arb_as_they_found_it():
    formula, before = ld.scgf(dense_flux), (ctx.prec, mpmath.mp.prec)
    function, tilts = sympy.lambdify(s, formula, "math"), [k / 7 for k in range(40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(function, tilts)) == [function(tilt) for tilt in tilts]
    assert (ctx.prec, mpmath.mp.prec) == before


def test_importing_leaves_the_heavy_libraries_alone():
    script = "import sys, exactld; print({'networkx', 'numpy', 'matplotlib', 'tqdm'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("job", "peer", "size"),
    [
        (ours.distribution, peers.sympy_power, 12),
        (ours.closed_form, peers.sympy_charpoly, 9),
        (ours.generating_function, peers.sympy_generic_charpoly, 3),
        (ours.theta_sum, peers.every_walk, 5),
        (ours.theta_sum, peers.walk_tree, 5),
    ],
)
def test_the_benchmark_compares_equal_answers(job, peer, size):
    assert job(Stopwatch(), size) == peer(Stopwatch(), size) != peer(Stopwatch(), size + 1)
