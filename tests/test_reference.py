"""The reference itself, against values that are known by hand."""

from collections import Counter

import mpmath
import pytest
from flint import acb
from sympy import I, Rational, S, besseli, binomial, exp, lambdify, log, oo, sqrt, stats, symbols

import exactld as ld
from exactld import reference
from exactld.reference import BeyondReference, NoValue, Walk
from exactld.reference.draws import outcomes

half, third, rare = Rational(1, 2), Rational(1, 3), Rational(1, 10**200)
coin = ld.Chain([[half, half]] * 2, "HT", start=[half, half])
heads = ld.occupation(coin, "H")
leak = ld.Chain({(0, 0): 1 - rare, (0, 1): rare, (1, 1): 1})
fork = ld.Chain({(0, 0): half, (0, 1): third, (0, 2): half - third, (1, 1): 1, (2, 2): 1})
clicks = ld.flux(ld.ContinuousChain({(0, 0, "click"): 2}), 0, 0)
decay = ld.ContinuousChain({(0, 1): 2})
switch = ld.ContinuousChain({(0, 1): 1, (1, 0): 3})
steps = ld.Chain(
    {(0, 0, "up"): Rational(2, 5), (0, 0, "down"): Rational(2, 5), (0, 1): Rational(1, 5), (1, 1): 1}
)
height = ld.until(ld.flux(steps, 0, 0, "up") - ld.flux(steps, 0, 0, "down"), 1)


def draws(variable):
    return ld.observable(ld.Chain([[1]]), {(0, 0): variable})


KNOWN = [
    (reference.mgf, heads, (20, I), ((1 + exp(I)) / 2) ** 20),
    (reference.mgf, heads, (1, 1, "cycles"), (1 + exp(1)) / 4),
    (reference.mgf, clicks, (3, -1), exp(6 * (exp(-1) - 1))),
    (reference.mgf, ld.hitting_time(fork, 1), (oo, -1), exp(-1) / 3 / (1 - exp(-1) / 2)),
    (reference.mgf, ld.flux(leak, 0, 0) + ld.flux(leak, 1, 1), (oo, -1), 0),
    (reference.mgf, switch, (oo, (), "total", 1), Rational(1, 4)),
    (reference.transform, heads, (third, log(2)), 2),
    (reference.transform, clicks, (5, log(2)), third),
    (reference.moment, ld.hitting_time(leak, 1), (2, oo), (2 - rare) / rare**2),
    (reference.moment, ld.hitting_time(fork, 1), (1, oo), oo),
    (reference.moment, ld.flux(leak, 0, 1), (1, 2), 2 * rare - rare**2),
    (reference.moment, ld.waiting_time(coin, "HTH"), (1, oo), 9),
    (reference.moment, ld.return_time(switch), (1, oo), 1 + third),
    (reference.moment, ld.passage_time(clicks, 5), (1, oo), 5 * half),
    (reference.cumulant, heads, (3, 7), 0),
    (reference.cumulant, ld.joint(heads, ld.occupation(coin, "T")), ((1, 1), 8), -2),
    (reference.hitting_probability, ld.waiting_time(coin, "HHT", "THH"), ("THH",), Rational(3, 4)),
    (reference.never_stopping, ld.hitting_time(fork, 1), (), third),
    (reference.tail, heads, (40, 39), S(41) / 2**40),
    (reference.tail, -heads, (40, -20, -20), binomial(40, 20) / 2**40),
    (reference.tail, 2 * clicks, (1, 6, 7), 4 * exp(-2) / 3),
    (reference.tail, 2 * clicks + 3 * clicks, (1, 1, 4), 0),
    (reference.tail, height, (oo, 1), third),
    (reference.tail, ld.hitting_time(leak, 1), (oo, 2, 2), rare * (1 - rare)),
    (reference.tail, ld.hitting_time(fork, 1), (oo, 2), 2 * third),
    (reference.tail, ld.hitting_time(fork, 1), (oo, oo, oo), third),
    (reference.tail, draws(stats.Poisson("P", half)), (4, -oo, 1), 3 * exp(-2)),
    (reference.tail, ld.occupation(decay, 0), (3, 1), exp(-2)),
    (reference.tail, ld.occupation(decay, 0), (3, 1, 2, 1), exp(-2) - exp(-4)),
    (reference.tail, ld.until(3 * ld.occupation(switch, 1), ld.return_time(switch)), (oo, 2), exp(-2)),
    (reference.density, ld.occupation(decay, 1), (1, 3), 2 * exp(-4)),
    (reference.density, ld.return_time(switch), (1, oo), 3 * (exp(-1) - exp(-3)) / 2),
    (reference.scgf, ld.flux(switch, 0, 1), (1,), sqrt(1 + 3 * exp(1)) - 2),
    (reference.scgf, ld.occupation(fork, 0), (1,), 1 - log(2)),
    (reference.scgf, ld.flux(ld.ContinuousChain({(0, 0, "e"): rare}), 0, 0), (1,), rare * (exp(1) - 1)),
    (reference.scaled_cumulant, heads, (4,), -Rational(1, 8)),
    (reference.scaled_cumulant, ld.activity(ld.models.two_state(rare, rare)), (2,), rare * (1 - rare)),
    (reference.rate_function, heads, (third,), log(2 * third) / 3 + 2 * log(4 * third) / 3),
    (reference.rate_function, heads, (1,), log(2)),
    (reference.rate_function, heads, (half,), 0),
    (reference.rate_function, heads, (Rational(101, 100),), oo),
    (reference.rate_function, ld.occupation(fork, 0), (third,), log(2) / 3),
    (reference.rate_function, draws(stats.Exponential("E", 1)), (5,), 4 - log(5)),
    (reference.prefactor, ld.occupation(coin.started_at("H"), "H"), (log(3),), 3 * half),
]


def agrees(found, known):
    if S(known).is_infinite:
        return found == mpmath.inf
    with mpmath.workdps(40):
        known = mpmath.mpmathify(S(known).evalf(40))
        return abs(found - known) <= abs(known) * mpmath.mpf(10) ** -25


@pytest.mark.parametrize(("question", "model", "arguments", "known"), KNOWN)
def test_values_known_by_hand(question, model, arguments, known):
    assert agrees(question(Walk(model), *arguments), known)


def test_the_driven_coin_is_a_biased_coin():
    walk = Walk(heads)
    assert agrees(reference.driven_chain(walk, log(3))["T", "H", None], Rational(3, 4))
    assert agrees(reference.pair_measure(walk, log(3))["T", "H", None], Rational(3, 16))


@pytest.mark.parametrize(
    "variable",
    [
        stats.Normal("X", 1, 2),
        stats.Uniform("X", -1, 2),
        stats.Exponential("X", 3),
        stats.Gamma("X", 2, third),
        stats.Erlang("X", 2, 3),
        stats.ChiSquared("X", 4),
        stats.Laplace("X", 1, half),
        stats.Poisson("X", 2),
        stats.Skellam("X", 2, half),
        stats.Geometric("X", 2 * third),
        stats.NegativeBinomial("X", 2, 2 * third),
    ],
    ids=lambda variable: type(variable.pspace.distribution).__name__,
)
def test_the_textbook_mgfs_are_sums_over_the_pdf(variable):
    ((_, _, (draw,)),), law, x = outcomes([variable]), variable.pspace.distribution, symbols("x")
    pdf = law.pdf(x).replace(besseli, lambda order, at: besseli(abs(order), at))  # mpmath fails below 0
    term = lambdify(x, pdf * exp((1 + I) * x / 8), "mpmath")
    low, high = (-1, 2) if draw.family == "Uniform" else (max(law.set.inf, -90), 90)
    total = (
        sum(map(term, map(mpmath.mpf, range(low, high))))
        if draw.is_whole
        else mpmath.quad(term, [low, 1, high])
    )
    assert complex(draw.mgf(acb(1, 1) / 8)) == pytest.approx(complex(total), rel=1e-9)


def test_words_are_read_as_in_the_whole_text():
    p = symbols("p")
    chain = ld.Chain([[p, 1 - p], [half, half]], "ab")
    counted = Counter()
    for letters, weight in reference.walks(chain, 6):
        text = "".join(letters)
        text = text[: text.find("bbb") + 3] if "bbb" in text else text
        counted[sum(text.startswith(("aba", "bb"), k) for k in range(7))] += weight
    law = reference.exact_law(
        Walk(ld.until(ld.word_count(chain, "aba", "bb"), ld.waiting_time(chain, "bbb"))), 6
    )
    assert {k: w.expand() for k, w in law.items()} == {k: w.expand() for k, w in counted.items()}


def test_the_recipe_follows_subs_a_new_start_and_lumping():
    dot = ld.entropy_production(ld.models.two_lead_dot()).subs(a_L=3, b_L=1, a_R=1, b_R=3).started_at(1)
    assert agrees(reference.scaled_cumulant(Walk(dot / 2), 1), log(3))
    lumped = ld.lump(ld.occupation(ld.models.ring(6, half, half), 0))
    before = Walk(lumped, before_lumping=True)
    assert len(before.situations) == 6
    assert reference.exact_law(before, 3) == reference.exact_law(Walk(lumped), 3) == {1: half, 2: half}
    with pytest.raises(BeyondReference):
        Walk(lumped.started_at((3,)), before_lumping=True)


def test_it_says_what_diverges_and_what_it_cannot_tell():
    with pytest.raises(NoValue):
        reference.mgf(Walk(ld.hitting_time(leak, 1)), oo, 2 * rare)
    with pytest.raises(NoValue):
        reference.scgf(Walk(draws(stats.Exponential("E", 1))), 1)
    with pytest.raises(BeyondReference):
        reference.tail(Walk(draws(stats.Normal("N", 0, 1))), 3, 0)
