"""Runs every computing function on dense chains, under caps on memory and time.

A job passes if it ends, is refused at once, or shows progress. ``python -m benchmarks.sweep`` prints the
others.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import resource
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from random import Random
from typing import Any

import matplotlib
import sympy

import exactld as ld
from benchmarks.inputs import dense_rows
from exactld import progress

_SLOWEST_REFUSAL = 2.5
_LONGEST_SILENCE = 15


def _usual(obs: ld.Observable) -> sympy.Rational:
    """A little above the mean."""
    return sympy.Rational(str(ld.scaled_cumulant(obs, 1, digits=3) * 1.1))


def _uniform(obs: ld.Observable) -> list[list[sympy.Rational]]:
    size = len(obs.chain.states)
    return [[sympy.Rational(1, size**2)] * size] * size


_BARE = (
    "action derive driven_chain generating_function lump mgf mgf_sum prefactor rate_function saddle_point "
    "scgf spectral_decomposition tilted_matrix verify"
)
_TILTED = "driven_chain prefactor saddle_point scgf tilted_matrix"
JOBS: dict[str, Callable[[ld.Observable], Any]] = {
    **{name: getattr(ld, name) for name in _BARE.split()},
    **{f"{name} s": partial(getattr(ld, name), s=0.01) for name in _TILTED.split()},
    **{f"{name} digits": partial(getattr(ld, name), s=0.01, digits=15) for name in _TILTED.split()},
    **{
        f"plot.{name}": getattr(ld.plot, name)
        for name in ("scgf", "rate_function", "minimizers", "action_terms", "cycle_path_ratio")
    },
    "plot.mgf": lambda obs: ld.plot.mgf(obs, 20),
    "plot.chain": lambda obs: ld.plot.chain(obs.chain),
    "mgf 20": lambda obs: ld.mgf(obs, 20),
    "mgf 3": lambda obs: ld.mgf(obs, 3),
    "mgf spectral": lambda obs: ld.mgf(obs, method="spectral"),
    "mgf combinatorial": lambda obs: ld.mgf(obs, 4, method="combinatorial"),
    "mgf digits": lambda obs: ld.mgf(obs, 10**6, 0.01, digits=15),
    "generating_function digits": lambda obs: ld.generating_function(obs, 0.1, 0.01, digits=15),
    "moment": lambda obs: ld.moment(obs, 1),
    "cumulant": lambda obs: ld.cumulant(obs, 2),
    "cumulant 100": lambda obs: ld.cumulant(obs, 2, 100).evalf(),
    "scaled_cumulant": lambda obs: ld.scaled_cumulant(obs, 3).evalf(),
    "rate_function c": lambda obs: ld.rate_function(obs, _usual(obs)).evalf(),
    "tail_asymptotic": lambda obs: ld.tail_asymptotic(obs, ld.c),
    "tail_asymptotic c": lambda obs: ld.tail_asymptotic(obs, _usual(obs), 1000).evalf(),
    "distribution": lambda obs: ld.distribution(obs, 10),
    "tail": lambda obs: ld.tail(obs, 1000, 1000 * _usual(obs)).evalf(),
    "probability": lambda obs: ld.probability(obs, 1, 10).evalf(),
    "count_matrices": lambda obs: list(islice(ld.count_matrices(obs.chain, 5), 100)),
    "theta_formula": lambda obs: ld.theta_formula(obs.chain),
    "pair_rate": lambda obs: ld.pair_rate(obs.chain, _uniform(obs)).evalf(),
    "pair_measure": lambda obs: ld.pair_measure(obs.chain),
    "entropy_production": lambda obs: ld.scgf(ld.entropy_production(obs.chain), 0.3).evalf(),
    "word_count": lambda obs: ld.scgf(ld.word_count(obs.chain, [0, 1, 0]), 1).evalf(),
    "stationary": lambda obs: obs.chain.stationary(),
    "latex": lambda obs: ld.latex(ld.mgf(obs)),
    "lambdify": lambda obs: ld.lambdify(ld.s, ld.scgf(obs))(0.01),
    "prove": lambda obs: ld.prove(ld.mgf(obs, part="cycles") + ld.mgf(obs, part="paths"), ld.mgf(obs)),
    "laplace_transform": lambda obs: ld.laplace_transform(ld.observable(_continuous(obs), {(0, 1): 1})),
    "density": lambda obs: ld.density(ld.occupation(_continuous(obs), 0), 0.5, 2, digits=10),
}


def _continuous(obs: ld.Observable) -> ld.ContinuousChain:
    return ld.ContinuousChain({jump: p for jump, p in obs.chain.edges.items() if jump[0] != jump[1]})


def _observable(size: int, kind: str) -> ld.Observable:
    chain, values = ld.Chain(dense_rows(size)), iter(Random(0).sample(range(1, 10**6), size**2))
    if kind == "flux":
        return ld.flux(chain, 0, 1)
    return ld.observable(chain, lambda i, j: sympy.Rational(next(values), 10**5))


def _run(name: str, obs: ld.Observable, shared: Any) -> None:
    """``shared`` holds the start, the last tick of a progress loop, the longest silence, and the verdict."""

    def tick() -> None:
        shared[1], shared[2] = time.monotonic(), max(shared[2], time.monotonic() - shared[1])

    progress._is_watched = lambda: True
    progress._with_late_bar = lambda items, *_: (tick() or item for item in items)
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    shared[0] = shared[1] = time.monotonic()
    try:
        JOBS[name](obs)
        shared[3] = 1
    except ld.LimitError:
        shared[3] = 2
    except ld.InputError:
        shared[3] = 3
    tick()


def _outcome(name: str, obs: ld.Observable, seconds: float) -> tuple[str, float, bool]:
    forks = multiprocessing.get_context("fork")
    shared = forks.RawArray("d", 4)
    process = forks.Process(target=_run, args=(name, obs, shared))
    process.start()
    process.join(seconds)
    is_running, now = process.is_alive(), time.monotonic()
    process.kill()
    if shared[3]:  # a sibling may hold the pipe that join waits on, so the job's own last tick is its end
        is_running, now = False, shared[1]
    verdict = "running" if is_running else ("ABORTED", "done", "refused", "not applicable")[int(shared[3])]
    taken, silence = now - shared[0], max(shared[2], now - shared[1])
    is_late = verdict == "refused" and taken > _SLOWEST_REFUSAL
    is_silent = silence > min(_LONGEST_SILENCE, 0.8 * seconds)
    return (
        verdict + ", late" * is_late + ", silent" * is_silent,
        taken,
        verdict == "ABORTED" or is_late or is_silent,
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    parser.add_argument("only", nargs="*", help="run only these jobs")
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 10, 20, 50, 200])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--all", action="store_true", help="print the jobs that pass too")
    args, tally, status = parser.parse_args(), Counter[str](), 0
    matplotlib.use("agg")
    names = args.only or list(JOBS)
    for size in args.sizes:
        for kind in ("flux", "values"):
            obs = _observable(size, kind)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                outcomes = pool.map(_outcome, names, [obs] * len(names), [args.seconds] * len(names))
                for name, (verdict, taken, is_fault) in zip(names, outcomes, strict=True):
                    tally[verdict] += 1
                    status |= is_fault
                    if is_fault or args.all:
                        print(f"{size} states, {kind}, {name}: {verdict}, {taken:.1f} s", flush=True)
    print(dict(tally))
    return status


if __name__ == "__main__":
    raise SystemExit(main())
