"""A program that uses what was new in 0.2.0. It runs under that release, in an empty folder."""

import io
from pathlib import Path

import pytest
from sympy import Rational, Sum, exp, log, oo, symbols
from sympy.stats import Normal

import exactld as ld
from tests.release.v0_1_0.program import chain, dry, fair, flux, near, printed, same

p, q, n, s, k, x = symbols("p q n s k x")
half = Rational(1, 2)
ruin = ld.Chain.from_rule(lambda k: {k + 1: p, k - 1: 1 - p} if 0 < k < 4 else {k: 1}, start=2)


def chains():
    assert {part.states for part in ruin.classes if part.closed} == {(0,), (4,)}
    assert ld.state_observable(chain, {1: 3}) - flux == ld.observable(chain, [[3, 2], [0, 0]])
    assert (2 * flux).values[0][0, 1] == 2 and chain.started_at([half, half]).start == {1: half, 2: half}
    assert same(ld.state_law(chain, 1)[2], p) and ld.transition_matrix(chain, 1) == chain.matrix
    hops = ld.models.exclusion_current(ld.models.exclusion_ring(4, 2))
    assert (len(hops.chain.states), len(ld.lump(hops).chain.states)) == (6, 2)
    assert ld.models.ehrenfest(2).stationary()[1] == half
    text = io.StringIO("[0.5 1; 0.5 0]")
    assert ld.read_chain(text, form="matrix", transpose=True).matrix.tolist() == [[half, half], [1, 0]]


def laws():
    assert same(ld.probability(flux, 0).subs(n, 3), (1 - p) ** 3)
    assert same(ld.probability(flux, "k").subs({n: 4, "k": 2}).doit(), -(p**2) * q * (2 * p + q - 4))
    assert ld.tail(fair, 4, at_most=1) == Rational(11, 16) and ld.moment(fair, 1, 1, end=2) == half


def stopping():
    game = ld.hitting_time(ruin, 0, 4)
    assert game.is_stopped and same(ld.moment(game, 1), 2 / (2 * p**2 - 2 * p + 1))
    assert same(ld.hitting_probability(ruin, 4), p**2 / (2 * p**2 - 2 * p + 1))
    assert same(ld.probability(ld.return_time(chain), "k").subs(k, 3), p * q * (1 - q))
    assert (ld.moment(game.subs(p=1 / 2), 1, end=0), ld.cumulant(game.subs(p=1 / 2), 1, end=0)) == (2, 4)
    broke = ld.hitting_time(ruin.subs(p=1 / 2), 0)
    law = ld.distribution(broke)
    assert (ld.moment(broke, 1), law.defect, law[2]) == (oo, half, Rational(1, 4))
    assert law.up_to(4) == {2: Rational(1, 4), 4: Rational(1, 8)}
    coin = ld.Chain([[1 / 2, 1 / 2]] * 2, "HT", start=[1 / 2, 1 / 2])
    assert ld.hitting_probability(ld.waiting_time(coin, "HHT", "THH"), "THH") == Rational(3, 4)
    assert ld.moment(ld.passage_time(fair, 2), 1) == 6
    assert same(ld.moment(ld.until(ld.occupation(chain, 1), 2), 1), 1 / p)


def long_time():
    assert near(ld.rate_function(ld.occupation(chain.subs(q=0), 1)).subs({p: half, ld.c: half}), log(2) / 2)
    both = ld.joint(flux, ld.occupation(chain, 1))
    assert round(float(ld.rate_function(both, (1 / 4, 1 / 2)).subs({p: 1 / 2, q: 1 / 3})), 7) == 0.0294458
    assert same(ld.rate_function(fair).series(ld.c, half / 2, 3).removeO(), 8 * (ld.c - half / 2) ** 2)


def digits():
    rare = ld.flux(ld.models.two_state(1e-25, 1 / 2), 1, 2)
    assert near(ld.scgf(rare, 1, digits=12) * 10**25, exp(1) - 1)
    assert near(ld.lambdify(s, ld.scgf(rare))([0, 1])[1] * 1e25, exp(1) - 1)
    assert near(ld.certified(log(1 + exp(-100 * s))).subs(s, 1) * exp(100), 1)
    chance = ld.tail(dry, 10**9, at_most=500_000_000)
    assert isinstance(chance, ld.OnDemand) and 0 < chance < Rational(1, 10**332)


def continuous_time():
    switch = ld.ContinuousChain({("off", "on"): 1, ("on", "off"): 2})
    time_off = ld.occupation(switch, "off")
    assert near(ld.tail(time_off, t=3, at_most=1, digits=12), 0.0472296967535)
    assert near(ld.density(time_off, 1, t=3, digits=12).atoms[3], exp(-3))
    assert same(ld.density(ld.return_time(switch), "x").value, 2 * exp(-x) - 2 * exp(-2 * x))


def channels_and_random_values():
    dot = ld.models.two_lead_dot(3 / 4, 1 / 4, 1 / 2, 3 / 2)
    assert dot.channels[0, 1, "R"] == half and ld.scaled_cumulant(ld.current(dot, 0, 1, "L"), 1) == Rational(
        1, 3
    )
    assert near(ld.scaled_cumulant(ld.entropy_production(dot), 1), 2 * log(3) / 3)
    market = ld.Chain([[0.9, 0.1], [0.2, 0.8]], ["bull", "bear"])
    returns = ld.state_observable(market, [Normal("X", 0.1, 0.2), Normal("X", -0.2, 0.3)])
    assert round(float(ld.scgf(returns, 1)), 10) == 0.0634601979


def proof_and_output():
    assert ld.prove(ld.scgf(flux).subs(s, 0), 0, given=chain).status == "proved"
    assert ld.prove(Sum(ld.mgf(fair) * ld.z**n, (n, 0, oo)), ld.generating_function(fair)).status == "proved"
    assert r"\label{flux:scgf}" in ld.derive(fair, of="scgf").latex(labels="flux")


def commands():
    Path("dot.csv").write_text("from,to,channel,rate\na,b,L,3/4\nb,a,L,1/4\na,b,R,1/2\nb,a,R,3/2\n")
    dot = "dot.csv --continuous"
    assert "3/4" in printed(f"show {dot}") and "7/12" in printed(f"states {dot} --stationary --format csv")
    assert "1/3" in printed(f"cumulants {dot} --current a b --channel L")
    assert "4/5" in printed(f"hitting {dot} --to b --order 1")
    assert near(
        printed(f"distribution {dot} --occupation a --until b --at-most 4 --digits 12").split()[-1],
        1 - exp(-5),
    )
    with pytest.raises(SystemExit):
        printed(f"hitting {dot}")


PARTS = (
    chains,
    laws,
    stopping,
    long_time,
    digits,
    continuous_time,
    channels_and_random_values,
    proof_and_output,
    commands,
)
