"""Every digit is right: published values, mpmath, and the two engines against each other."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from threading import Barrier

import flint
import networkx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf
from sympy import Rational, oo
from sympy.stats import Exponential

import exactld as ld
from exactld import c, n, reference, s
from exactld.cli import main
from exactld.reference import Walk
from tests import cases
from tests.comparing import agrees

CASES = Path(__file__).parent / "readers" / "cases"
three = ld.Chain([[2, 1, 1], [1, 3, 2], [1, 1, 5]], normalize=True)
coin = ld.Chain([[0.5, 0.5]] * 2, "HT", start=[0.5, 0.5])


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(700):
        yield


def degree_on_karate_club():
    graph = networkx.Graph(list(networkx.karate_club_graph().edges))
    return ld.state_observable(ld.models.random_walk(graph), dict(graph.degree))


def test_a_rare_jump_keeps_its_digits():
    rare = ld.flux(ld.models.two_state(1e-25, 1 / 2), 1, 2)
    expected = (mp.e - 1) * mpf(10) ** -25
    formula = ld.scgf(rare)
    for found in (
        ld.scgf(rare, 1).evalf(),
        ld.scgf(rare, 1, digits=15),
        formula.evalf(subs={s: 1}),
        formula.subs(s, 1.0),
    ):
        assert agrees(found, expected, 15)
    assert (
        float(formula.subs(s, 1))
        == ld.lambdify(s, formula)(1)
        == pytest.approx(float(expected), rel=1e-15, abs=0)
    )
    assert formula.subs(s, 1) > 0 > formula.subs(s, -1)


def test_a_long_word_keeps_its_digits():
    word = ld.word_count(coin, "H" * 99 + "T")
    for found in (ld.scgf(word, 1).evalf(), ld.scgf(word, 1, digits=15)):
        assert agrees(found, (mp.e - 1) / 2**100, 15)


def test_a_maximum_tells_near_roots_apart():
    w = Rational(1, 10**9)
    formula = ld.scgf(ld.flux(ld.Chain([[1 - w, w, 0], [0.5, 0, 0.5], [0, 0, 1]]), 0, 1))
    assert formula.subs(s, 0) == 0 and formula.subs(s, 1) > 0


@pytest.mark.parametrize("power", [12, 30, 200])
def test_the_rate_function_with_rare_jumps(power):
    w = Rational(1, 10**power)
    obs = ld.flux(ld.Chain([[1 - w, w, 0], [0.5, 0.25, 0.25], [w, 0.5, Rational(1, 2) - w]]), 0, 1)
    walk, tilt = Walk(obs, 60), 2 * power
    slope = reference.scaled_cumulant(walk, 1, at=tilt)
    level, expected = Rational(mp.nstr(slope, 60)), tilt * slope - reference.scgf(walk, tilt)
    assert agrees(ld.rate_function(obs, level, digits=20), expected, 20)
    assert agrees(ld.rate_function(obs).evalf(20, subs={c: level}), expected, 20)


def test_a_float_is_the_decimal_that_was_typed():
    heads = ld.occupation(coin, "H")
    found = ld.tail_asymptotic(heads, c).subs({c: 0.56, n: 400})
    assert found == pytest.approx(float(ld.tail_asymptotic(heads, Rational(14, 25), 400)), rel=1e-14)
    assert found == pytest.approx(float(ld.tail(heads, 400, 224)), rel=0.13)


def test_an_exact_zero_is_zero():
    cycle = ld.flux(ld.Chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), 0, 1)
    assert ld.mgf(cycle, part="cycles").evalf(subs={n: 10**5, s: 1}) == 0
    assert ld.mgf(cycle, 10**5, 1, part="cycles", digits=10) == 0


def test_the_rate_of_entropy_production_at_the_end_of_its_support():
    obs, end = ld.entropy_production(three), sympy.log(2) / 3
    expected = -mp.log(mpf(1) / 4 * 2 / 6 * 1 / 7) / 3  # the walk must go round and round
    for found in (ld.rate_function(obs).subs(c, end).evalf(), ld.rate_function(obs, end, digits=15)):
        assert agrees(found, expected, 15)
    assert ld.rate_function(obs, end + Rational(1, 10**40), digits=5) == oo


@pytest.mark.parametrize("pair", [("1", "0.123456789"), ("19.99", "5"), ("0.30000000000000004", "-1999.99")])
def test_closed_forms_do_not_mind_the_digits_of_f(pair):
    a, b = map(Rational, pair)
    obs = ld.observable(three, {(0, 1): a, (1, 2): b})
    walk, tilt = Walk(obs, 50), Rational(1, 7)
    formula = ld.mgf(obs)
    assert len(str(formula)) < 500
    assert agrees(formula.evalf(30, subs={n: 9, s: tilt}), reference.mgf(walk, 9, tilt), 30)
    assert ld.prove(formula.subs(n, 6), ld.mgf(obs, 6)).status == "proved"
    slope = reference.scaled_cumulant(walk, 1, at=tilt)
    rate = ld.rate_function(obs).evalf(20, subs={c: Rational(mp.nstr(slope, 50))})
    assert agrees(rate, slope / 7 - reference.scgf(walk, tilt), 20)


@pytest.mark.parametrize(
    "job",
    [
        lambda: ld.mgf(ld.flux(ld.models.generic(8), 0, 1)),
        lambda: ld.derive(ld.flux(cases.dense(50), 0, 1)),
        lambda: ld.scgf(ld.entropy_production(cases.dense(12))),
    ],
)
def test_a_formula_that_is_too_large_is_refused_with_advice(job):
    with pytest.raises(ld.LimitError, match="digits="):
        job()


@pytest.mark.parametrize("name", ["activity", "entropy_production"])
def test_mid_sized_dense_chains(name):
    chain = ld.read_chain(CASES / "dense20.csv", True) if name == "activity" else cases.dense(8)
    obs, matrix = getattr(ld, name)(chain), chain.matrix
    with mp.workdps(40):
        entries = [[mpf(p.p) / p.q for p in row] for row in matrix.tolist()]
        factor = (
            (lambda i, j: mp.e ** (i != j))
            if name == "activity"
            else lambda i, j: entries[i][j] / entries[j][i]
        )
        tilted = mp.matrix(
            [[p * factor(i, j) ** 0.5 for j, p in enumerate(row)] for i, row in enumerate(entries)]
        )
        expected = mp.log(max(abs(x) for x in mp.eig(tilted, left=False, right=False)))
    assert agrees(ld.scgf(obs, 0.5).evalf(25), expected, 25)
    assert name != "activity" or agrees(ld.scgf(obs).evalf(25, subs={s: 0.5}), expected, 25)


def test_the_karate_club():
    obs = degree_on_karate_club()
    assert str(ld.scgf(obs, -0.5, digits=11)) == str(ld.scgf(obs, -0.5).evalf(11)) == "-1.8966998446"
    assert str(ld.rate_function(obs, 5, digits=9)) == str(ld.rate_function(obs, 5).evalf(9)) == "0.0970645610"


def test_a_run_of_twenty_heads_in_a_million_tosses():
    chance = ld.tail(ld.word_count(coin, "H" * 20), 10**6 - 1, at_least=1)
    assert str(chance.evalf(14)) == "0.37925396138895" and Rational(3, 10) < chance < 0.4
    assert pickle.loads(pickle.dumps(chance)) == chance
    assert ld.latex(chance).startswith(r"\left(0.3792539614")


def test_counts_and_time_spent_in_continuous_time():
    ring = ld.ContinuousChain({(i, (i + way) % 3): rate for i in range(3) for way, rate in ((1, 2), (-1, 1))})
    current = ld.observable(ring, {(i, (i + way) % 3): way for i in range(3) for way in (1, -1)})
    skellam = mp.exp(-3) * mp.sqrt(2) * mp.besseli(1, 2 * mp.sqrt(2))
    assert (
        agrees(ld.probability(current, 1, t=1, digits=40), skellam, 40)
        and mp.nstr(skellam, 10) == "0.2384634385"
    )
    time_on = ld.occupation(ld.ContinuousChain({("on", "off"): 1, ("off", "on"): 2}), "on")
    assert str(ld.tail(time_on, t=3, at_most=1, digits=9)) == "0.0472296968"
    assert agrees(ld.tail(time_on, t=3, at_least=1, digits=9), 1 - mpf("0.0472296968"), 9)
    # The two-state density in Bessel functions, with x in the first state and y in the other.
    x, y, z = 1, 2, 2 * mp.sqrt(4)
    expected = mp.exp(-x - 2 * y) * (mp.besseli(0, z) + mp.sqrt(mpf(2 * x) / y) * mp.besseli(1, z))
    found = ld.density(time_on, 1, t=3, digits=25)
    assert agrees(found.value, expected, 25) and agrees(found.atoms[3], mp.exp(-3), 25)


@pytest.mark.parametrize(("steps", "total"), [(10**4, 9000), (10**6, 500_100), (10**9, 500_100_000)])
def test_tails_of_a_binomial_law(steps, total):
    changes = ld.activity(coin)
    with mp.workdps(40):
        first = term = summed = mp.binomial(steps, total) / mpf(2) ** steps
        for k in range(total, steps):
            term *= mpf(steps - k) / (k + 1)
            summed += term
            if term < summed * 1e-22:
                break
    assert agrees(ld.probability(changes, total, steps, digits=15), first, 15)
    assert agrees(ld.tail(changes, steps, total, digits=15), summed, 15)
    assert agrees(ld.tail(changes, steps, at_most=steps - total, digits=15), summed, 15)


@pytest.mark.parametrize("level", [0.2, 3])
@pytest.mark.parametrize("is_continuous", [False, True])
def test_the_sharp_tail_on_either_side_and_in_either_time(level, is_continuous):
    weights = {(0, 1): 0.5, (1, 2): 1, (2, 0): 0.75, (1, 0): 0.5, (0, 2): 0.25}
    chain = ld.ContinuousChain(weights) if is_continuous else three
    obs = ld.observable(chain, {(0, 1): 2, (1, 2): 4, (2, 0): 4})
    exact = ld.tail(
        obs, 10**5, digits=8, **{"at_least" if level == 3 else "at_most": Rational(str(level)) * 10**5}
    )
    assert float(ld.tail_asymptotic(obs, level, 10**5, digits=8) / exact) == pytest.approx(1, rel=2e-3)
    formula = ld.tail_asymptotic(obs, c, 10**5).evalf(8, subs={c: level})
    assert float(formula / ld.tail_asymptotic(obs, level, 10**5, digits=8)) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("steps", [10**5, 10**9])
def test_survival_on_an_absorbing_chain_is_not_rounded_to_zero(steps):
    chain = ld.Chain([[0.9, 0.1], [0, 1]])
    absorbed, stays = ld.flux(chain, 0, 1), mpf("0.9")
    assert agrees(ld.probability(absorbed, 0, steps, digits=10), stays**steps, 10)
    assert agrees(ld.tail(-absorbed, steps, at_least=0, digits=10), stays**steps, 10)
    assert agrees(ld.probability(ld.occupation(chain, 0), 500, steps, digits=10), stays**499 / 10, 10)
    assert agrees(ld.tail(ld.occupation(chain, 0), steps, 50, digits=10), stays**49, 10)


def test_bounded_counts_in_continuous_time():
    births = ld.activity(ld.ContinuousChain({(i, i + 1): 1 for i in range(5)}))
    poisson = [mp.exp(-2) * 2**k / mp.factorial(k) for k in range(5)]
    for k, expected in enumerate([*poisson, 1 - sum(poisson), 0]):
        assert agrees(ld.probability(births, k, t=2, digits=10), expected, 10)
    assert agrees(ld.tail(births, t=2, at_least=1, digits=10), 1 - poisson[0], 10)
    assert agrees(ld.tail(births, t=2, at_least=5, digits=10), 1 - sum(poisson), 10)


@pytest.mark.parametrize(("out", "x"), [("1e-20", "1"), ("1", "1e-15"), ("1e-9", "2.999999999")])
def test_the_density_with_a_rare_jump_or_near_an_end(out, x):
    time_in = ld.occupation(ld.ContinuousChain({(0, 1): out, (1, 0): 2}), 0)
    a, inside, outside = mpf(out), mpf(x), 3 - mpf(x)
    z = 2 * mp.sqrt(2 * a * inside * outside)
    bessel = a * mp.besseli(0, z) + mp.sqrt(2 * a * inside / outside) * mp.besseli(1, z)
    assert agrees(
        ld.density(time_in, x, t=3, digits=12).value, mp.exp(-a * inside - 2 * outside) * bessel, 12
    )


def test_the_rate_very_near_the_end_of_a_continuous_law():
    obs, level = ld.state_observable(coin, [Exponential("X", 2)] * 2), mpf(10) ** -9
    assert agrees(ld.rate_function(obs, 1e-9, digits=12), 2 * level - 1 - mp.log(2 * level), 12)


def test_one_nan_does_not_lose_an_array():
    found = ld.lambdify(c, ld.rate_function(ld.occupation(coin, "H")))([float("nan"), 0.5])
    assert found[0] != found[0] and found[1] == 0


def test_a_lattice_that_is_too_fine_is_refused_before_the_integral():
    random = Random(0)
    with pytest.raises(ld.LimitError, match=r"more than 10\^"):
        ld.tail(ld.observable(cases.dense(8), lambda i, j: random.random()), 100, 60, digits=8)


@st.composite
def real_life_tables(draw, sizes=(2, 4)):
    """Irreducible, with jumps down to 1e-200, 17-digit floats and decimal values."""
    random, size = Random(draw(st.integers(0, 10**9))), draw(st.integers(*sizes))
    weights = [[Rational(0)] * size for _ in range(size)]
    for i, row in enumerate(weights):
        for j in {(i + 1) % size, *random.sample(range(size), 2)} - {i}:
            row[j] = Rational(repr(random.random())) / size / 10 ** random.choice([0, 0, 0, 9, 30, 200])
        row[i] = 1 - sum(row)
    prices = ["0", "0", "1", "19.99", "5", "-0.123456789"]
    values = [[Rational(random.choice(prices)) * int(i != j) for j in range(size)] for i in range(size)]
    values[0][1] = Rational("2.5")
    return weights, values


def observable_of(weights, values, is_continuous):
    jumps = {
        (i, j): w
        for i, row in enumerate(weights)
        for j, w in enumerate(row)
        if w and (i != j or not is_continuous)
    }
    chain = (ld.ContinuousChain if is_continuous else ld.Chain)(jumps, range(len(weights)))
    return ld.observable(chain, {(i, j): values[i][j] for i, j in jumps})


@settings(max_examples=25)
@given(
    real_life_tables(), st.booleans(), st.sampled_from(["-0.7", "0.3", "1e-20"]), st.sampled_from([3, 15, 50])
)
def test_both_engines_agree_with_the_reference(tables, is_continuous, tilt, digits):
    obs, tilt = observable_of(*tables, is_continuous), Rational(tilt)
    walk = Walk(obs, 60)
    growth, weight = reference.scgf(walk, tilt), reference.mgf(walk, 7, tilt)
    assert agrees(ld.scgf(obs, tilt, digits=digits), growth, digits)
    assert agrees(ld.scgf(obs).evalf(digits, subs={s: tilt}), growth, digits)
    assert agrees(ld.mgf(obs, 7, tilt, digits=digits), weight, digits)
    assert agrees(ld.mgf(obs, 7).evalf(digits, subs={s: tilt}), weight, digits)
    transform, z = (
        (ld.laplace_transform, 10**4) if is_continuous else (ld.generating_function, Rational(1, 10**4))
    )
    assert agrees(
        transform(obs, z, tilt, digits=digits), mpf(transform(obs).evalf(60, subs={ld.z: z, s: tilt})), digits
    )
    for order in (1, 2):
        assert agrees(
            ld.scaled_cumulant(obs, order, digits=digits),
            ld.scaled_cumulant(obs, order),
            digits,
        )
    for found, exact in zip(
        obs.chain.stationary(digits=digits).values(), obs.chain.stationary().values(), strict=True
    ):
        assert agrees(found, exact, digits)


@settings(max_examples=6)
@given(real_life_tables((26, 40)), st.booleans(), st.sampled_from([3, 15, 50]))
def test_floats_and_balls_agree_with_the_spectrum(tables, is_continuous, digits):
    obs = observable_of(*tables, is_continuous)
    assert agrees(ld.scgf(obs, 0.25, digits=digits), reference.scgf(Walk(obs, 60), Rational(1, 4)), digits)


@pytest.mark.parametrize("obs", [ld.flux(cases.dense(4), 0, 1), ld.activity(ld.models.east(2, 0.3))])
def test_what_follows_from_the_vectors_is_the_same_in_both_engines(obs):
    exact, rounded = ld.driven_chain(obs, 0.5), ld.driven_chain(obs, 0.5, digits=20)
    assert all(
        abs(ld.certified(a - b).evalf()) <= abs(a.evalf()) * 1e-19
        for a, b in zip(exact.matrix, rounded.matrix, strict=True)
    )
    for part in ("total", "cycles"):
        expected = ld.prefactor(obs, part=part).evalf(40, subs={s: 0.5})
        assert agrees(ld.prefactor(obs, 0.5, part=part, digits=30), mpf(expected), 30)


def test_digits_needs_numbers():
    with pytest.raises(ld.InputError, match="needs numbers for"):
        ld.scgf(cases.two_state_flux, 1, digits=5)


def test_limits_and_precision_stay_in_their_thread():
    barrier, before = Barrier(2), flint.ctx.prec

    def work(digits):
        with ld.limits.set_to(states=digits):
            barrier.wait()
            found = [ld.scgf(ld.flux(three, 0, 1), Rational(k, 7), digits=digits) for k in range(1, 30)]
            barrier.wait()
            return ld.limits.states, found

    with ThreadPoolExecutor(2) as pool:
        (few, short), (many, long) = pool.map(work, (5, 300))
    formula = ld.scgf(ld.flux(three, 0, 1))
    assert (few, many, ld.limits.states, flint.ctx.prec) == (5, 300, 200, before)
    for k, values in enumerate(zip(short, long, strict=True), 1):
        expected = mpf(formula.evalf(320, subs={s: Rational(k, 7)}))
        assert agrees(values[0], expected, 5) and agrees(values[1], expected, 300)


def test_the_command_gives_certified_digits(capsys):
    assert (
        main(
            [
                "scgf",
                str(CASES / "rare_jump.csv"),
                "--flux",
                "a",
                "c",
                "-s",
                "1",
                "--digits",
                "10",
                "--format",
                "sympy",
            ]
        )
        == 0
    )
    assert capsys.readouterr().out.strip() == "6.443556857e-26"
    assert main(["scgf", str(CASES / "rare_jump.csv"), "--flux", "a", "c", "-s", "1"]) == 0
    assert "≈ 6.44355685" in capsys.readouterr().err
