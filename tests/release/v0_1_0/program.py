"""A program written from the manual of release 0.1.0. It runs under that release, in an empty folder."""

import io
import json
from pathlib import Path

import networkx
import numpy as np
import pytest
import sympy
from exactld.models import birth_death, random_walk, ring
from matplotlib.figure import Figure
from sympy import Rational, exp, log, oo, symbols

import exactld as ld
from exactld.cli import main as command

p, q, n, s, t, z = symbols("p q n s t z")
half = Rational(1, 2)
chain = ld.Chain([[1 - p, p], [q, 1 - q]], states=[1, 2])
rain = ld.Chain([[362, 126, 60], [136, 90, 68], [50, 79, 124]], ["0", "1-5", "6+"], normalize=True)
flux, dry = ld.flux(chain, 1, 2), ld.occupation(rain, "0")
fair = flux.subs({p: 1 / 2, q: 1 / 2})


def same(ours, theirs):
    return sympy.cancel(sympy.expand(ours - theirs)) == 0


def near(ours, theirs):
    return float(ours) == pytest.approx(float(theirs), rel=1e-9)


def chains():
    assert chain.stationary() == {1: q / (p + q), 2: p / (p + q)} and chain.parameters == (p, q)
    assert chain.subs({p: 0.1, q: 1 / 3}).edges[1, 1] == Rational(9, 10) and chain.index(2) == 1
    assert same(ld.moment(flux.started_at(chain.stationary()), 1), n * p * q / (p + q))
    assert ld.Chain.fit("AABABBBA").matrix.tolist() == [[Rational(1, 3), Rational(2, 3)], [half, half]]
    assert ld.Chain(np.full((2, 2), 0.5)) == ld.Chain({0: {0: "1/2", 1: "1/2"}, 1: {0: half, 1: half}})
    assert random_walk(networkx.path_graph(3)).stationary()[1] == half
    assert len(birth_death(3).edges) == 7 and len(ld.models.generic(3).parameters) == 6
    assert ld.read_chain(io.StringIO(",1,2\n1,1-p,p\n2,q,1-q\n")).matrix == chain.matrix


def counting():
    assert ld.theta([[1, 4], [3, 3]]) == 80
    assert sum(theta for _, theta, _ in ld.count_matrices(chain, 4)) == 16
    assert ld.theta_formula(chain, end=1).free_symbols <= set(symbols("t_11 t_12 t_21 t_22"))
    law = 5 * exp(2 * s) / 16 + 5 * exp(s) / 8 + Rational(1, 16)
    for method in ("auto", "residue", "spectral", "combinatorial", "transfer"):
        assert same(ld.mgf(fair, 4, method=method), law)
    assert same(ld.mgf_sum(fair, 4).doit(), law)
    assert same(ld.mgf(fair, 4, part="cycles") + ld.mgf(fair, 4, end=2), law)
    assert same(ld.generating_function(fair).diff(z, 4).subs(z, 0) / 24, law)
    assert ld.tilted_matrix(flux)[0, 1] == p * exp(s)
    spaces = ld.spectral_decomposition(fair, 0).eigenspaces
    assert {space.eigenvalue: space.multiplicity for space in spaces} == {0: 1, 1: 1}
    Z = ld.mgf(ld.flux(rain, "0", "6+"))
    assert isinstance(Z, ld.ResidueSum) and near(Z.subs({n: 30, s: 1}).evalf(25), 11.618125681894608)
    assert near(sympy.lambdify((n, s), Z)(30, 1.0), 11.618125681894608)
    assert near(Z.diff(s).subs({n: 1, s: 0}), 60 / 548) and sympy.latex(Z)


def laws():
    assert ld.distribution(fair, 4) == {0: Rational(1, 16), 1: Rational(5, 8), 2: Rational(5, 16)}
    assert near(ld.tail(dry, 30, at_least=25).evalf(10), 0.008541884023)
    assert same(ld.cumulant(flux, 1).subs(n, 2), p * (2 - p))
    assert ld.scaled_cumulant(dry, 1) == Rational(2869328, 5728493)
    both = ld.joint(flux, ld.occupation(chain, 1))
    assert same(ld.scaled_cumulant(both, (1, 1)), p * q * (p - q) / (p + q) ** 3)
    assert same(ld.moment(ld.observable(chain, {(1, 2): 2, (2, 2): -1 / 2}), 2, 1), 4 * p)
    assert same(ld.mgf(ld.pair_measure(chain), 1, (0, s, 0, 0)), ld.mgf(flux, 1))
    coin = ld.Chain([[1 / 2, 1 / 2]] * 2, "HT", start={"H": 1 / 2, "T": 1 / 2})
    assert ld.distribution(ld.word_count(coin, "HTH"), 4)[2] == Rational(1, 32)
    assert ld.scaled_cumulant(ld.word_count(coin, "HH"), 2) == Rational(5, 16)


def long_time():
    assert near(ld.scgf(fair).subs(s, 1), log((1 + exp(half)) / 2))
    assert near(ld.rate_function(dry, 3 / 4).evalf(15), 0.0652717036475515)
    assert ld.rate_function(flux, 1) == oo and near(ld.rate_function(fair, 1 / 2), log(2))
    assert near(ld.driven_chain(fair, 2).matrix[0, 0], 1 / (1 + exp(1)))
    assert near(ld.prefactor(fair, 2, part="cycles"), half)
    saddle = ld.saddle_point(fair, 2)
    assert (
        near(sum(saddle.terms.values()), ld.scgf(fair, 2))
        and ld.action(fair).terms.keys() == saddle.terms.keys()
    )
    assert near(ld.pair_rate(fair.chain, [[0, half], [half, 0]]), log(2))
    assert abs(float(ld.tail_asymptotic(dry, 3 / 4, 200) / ld.tail(dry, 200, 150)) - 1) < 0.05
    entropy = ld.entropy_production(ring(3, half, half / 2))
    assert near(ld.scaled_cumulant(entropy, 1), log(2) / 4) and near(
        ld.scgf(entropy, 1), ld.scgf(entropy, -2)
    )


def continuous_time():
    switch = ld.ContinuousChain({("off", "on"): "a", ("on", "off"): "b"})
    a, b = switch.parameters
    assert same(ld.scaled_cumulant(ld.occupation(switch, "on"), 2), 2 * a * b / (a + b) ** 3)
    clicks = ld.flux(switch, "off", "on").subs({"a": 1, "b": 1})
    assert near(ld.mgf(clicks, part="cycles").subs({t: 1, s: 2}), exp(-1) * sympy.cosh(exp(1)))
    assert same(ld.laplace_transform(ld.activity(clicks.chain)), 1 / (z + 1 - exp(s)))


def proof_and_output():
    mine = ((1 + exp(s / 2)) ** n + (1 - exp(s / 2)) ** n) / 2 ** (n + 1)
    assert ld.prove(ld.mgf(fair, part="cycles"), mine).status == "proved"
    assert ld.prove(ld.mgf(fair), mine).counterexample[n] == 1
    report, derivation = ld.verify(fair, up_to=2), ld.derive(fair)
    assert (
        report.proved and all(check.statement and check.scope for check in report.checks) and ld.latex(report)
    )
    assert same(derivation.result.subs(n, 2), ld.mgf(fair, 2)) and json.loads(derivation.json())
    assert derivation.steps[0].title == "Tilted matrix" and all(step.sentence for step in derivation.steps)
    assert r"\begin{document}" in derivation.latex(standalone=True) and r"\log" in ld.latex(ld.scgf(fair))


def plots():
    ax = Figure().subplots()
    assert ld.plot.scgf(fair, ax=ax) is ax
    tilts, growth = ax.lines[0].get_data()
    assert np.allclose(growth, np.log((1 + np.exp(np.array(tilts) / 2)) / 2))


def errors():
    with pytest.raises(ValueError):
        ld.Chain([[1, 1], [1, 1]])
    with pytest.raises(ld.InputError):
        ld.flux(chain, 1, 3)
    with pytest.raises(ld.LimitError), ld.limits.set_to(count_matrices=10):
        ld.mgf(dry, 20, method="combinatorial")


def printed(line):
    assert command([*line.split(), "-o", "out.txt"]) == 0
    return Path("out.txt").read_text("utf-8")


def commands():
    Path("two.csv").write_text(",1,2\n1,1-p,p\n2,q,1-q\n")
    count = "two.csv --flux 1 2 --set p=1/2 q=0.5"
    assert near(printed(f"mgf {count} -n 1 -s 1 --end 2 --method transfer --digits 12"), exp(1) / 2)
    assert near(printed(f"scgf {count} -s 2 --digits 12"), log((1 + exp(1)) / 2))
    assert near(printed(f"rate {count} -c 1/2 --digits 12"), log(2))
    assert "1/16" in printed(f"cumulants {count} --order 2 --format csv")
    assert "5/16" in printed(f"distribution {count} -n 4 --at-least 2 --start 1 --limit terms=1000")
    assert command(["mgf", "two.csv", "--flux", "1", "3"]) == 2


PARTS = chains, counting, laws, long_time, continuous_time, proof_and_output, plots, errors, commands
