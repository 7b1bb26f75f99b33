from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp, expand, log

import exactld as ld
from exactld import n, reference, s
from exactld.cli import main
from tests import cases
from tests.cases import half, p
from tests.comparing import close

coin = ld.Chain([[half, half]] * 2, "HT", start={"H": half, "T": half})
dna = ld.Chain(cases.dense(4).matrix, "ACGT")
EDGES = dna.edges


def occurrences(walk, words):
    return sum(walk[k : k + len(word)] == tuple(word) for word in words for k in range(len(walk)))


def law_of(chain, words, steps, keep=lambda walk: True):
    law = Counter()
    for walk, weight in reference.walks(chain, steps):
        if keep(walk):
            law[occurrences(walk, words)] += weight
    return dict(law)


@st.composite
def chains_and_words(draw):
    chain = draw(cases.chains(3, weights=(0, 1, 1, 2)))
    word = st.lists(st.sampled_from(chain.states), min_size=1, max_size=5).map(tuple)
    return chain, draw(st.lists(word, min_size=1, max_size=3, unique=True))


@given(chains_and_words(), st.integers(0, 6))
def test_laws_and_moments_equal_brute_force(case, steps):
    chain, words = case
    obs, expected = ld.word_count(chain, words), law_of(chain, words, steps)
    assert ld.distribution(obs, steps) == expected
    assert ld.tail(obs, steps, 2) == sum(weight for count, weight in expected.items() if count >= 2)
    second = sum(weight * count**2 for count, weight in expected.items())
    assert ld.moment(obs, 2, steps) == second
    assert close(ld.moment(obs, 2).subs(n, steps), second)


@given(chains_and_words(), st.integers(0, 5), st.sampled_from(["total", "cycles", "paths"]), st.data())
def test_part_and_end_refer_to_the_users_states(case, steps, part, data):
    chain, words = case
    end = data.draw(st.sampled_from([None, *chain.states]))

    def keep(walk):
        return end in (None, walk[-1]) and (part == "total" or (walk[0] == walk[-1]) == (part == "cycles"))

    obs = ld.word_count(chain, *words)
    expected = sum(weight * exp(s * count) for count, weight in law_of(chain, words, steps, keep).items())
    for method in ("combinatorial", "transfer", "residue", "spectral"):
        assert expand(ld.mgf(obs, steps, part=part, end=end, method=method) - expected) == 0
    assert ld.prove(ld.mgf_sum(obs, steps, part=part, end=end), expected)


@pytest.mark.parametrize("word", ["HHH", "HTH", "HTHTH", "HHTHH", "HHT", "H"])
def test_self_overlapping_words(word):
    obs = ld.word_count(coin, word)
    assert ld.distribution(obs, 10) == law_of(coin, [word], 10)
    assert ld.mgf(obs, 60) == ld.mgf(obs, 60, method="residue")


def test_the_lift_grows_with_the_length_of_the_word():
    obs = ld.word_count(dna, "ACGTACGTACGTACGTACGT")
    assert obs.chain == dna and len(obs.lifted.states) == 4 + 18


def test_joint_counts_subs_and_another_start():
    chain = ld.Chain([[1 - p, p], [half, half]], "HT")
    both = ld.joint(ld.word_count(chain, "HTH"), ld.word_count(chain, "TTH"), ld.occupation(chain, "T"))
    numeric = chain.subs(p=0.25).started_at("T")
    expected = Counter()
    for walk, weight in reference.walks(numeric, 7):
        expected[occurrences(walk, ["HTH"]), occurrences(walk, ["TTH"]), walk[:-1].count("T")] += weight
    assert ld.distribution(both.subs(p=0.25).started_at("T"), 7) == expected


# In the second chain an A is always reached from a C, so the lifted start is never seen again.
@pytest.mark.parametrize(
    ("chain", "word"),
    [(coin, "HTH"), (coin, "H"), (ld.Chain([[0, 1, 2], [1, 1, 1], [0, 1, 1]], "ACG", normalize=True), "CAG")],
)
def test_every_function_takes_a_word_count(chain, word):
    obs, tilt = ld.word_count(chain, word), log(20)
    assert ld.verify(obs).proved
    assert ld.derive(obs).result == ld.mgf(obs) and "occurrences" in ld.latex(obs)
    function = ld.scgf(obs)
    slope = function.diff(s).subs(s, tilt)
    assert close(ld.scaled_cumulant(obs, 2), function.diff(s, 2).subs(s, 0))
    assert close(ld.saddle_point(obs, tilt).terms["tilt"], tilt * slope)
    assert close(ld.scaled_cumulant(ld.observable(ld.driven_chain(obs, tilt), obs.values[0]), 1), slope)
    assert close(ld.rate_function(obs, slope), tilt * slope - function.subs(s, tilt))
    late = ld.mgf(obs, 400, tilt, part="cycles") * exp(-400 * function.subs(s, tilt))
    assert close(ld.prefactor(obs, tilt, part="cycles"), late, 10)
    level = Rational(min(round(float(slope) * 100), 75), 100)
    assert abs((ld.tail_asymptotic(obs, level, 1000) / ld.tail(obs, 1000, 1000 * level)).evalf() - 1) < 0.01


def test_a_long_exact_tail_against_a_walk_in_floats():
    word, steps = "ACGACG", 2000
    weights = {("A", 0): 1.0}  # the last letters, as far as they may begin the word, and the count up to 3
    for _ in range(steps):
        onward = Counter()
        for (seen, count), weight in weights.items():
            for letter in "ACGT":
                text = seen + letter
                kept = next((text[k:] for k in range(len(text)) if word[:-1].startswith(text[k:])), letter)
                onward[kept, min(count + text.endswith(word), 3)] += weight * float(EDGES[seen[-1], letter])
        weights = onward
    expected = sum(weight for (_, count), weight in weights.items() if count == 3)
    assert float(ld.tail(ld.word_count(dna, word), steps, 3)) == pytest.approx(expected, rel=1e-9)


def test_ways_to_give_words():
    weather = ld.Chain([[half, half]] * 2, ["dry", "wet"])
    assert ld.word_count(coin, "HT") == ld.word_count(coin, ["H", "T"]) == ld.word_count(coin, "HT", "HT")
    assert ld.word_count(coin, ["HT", "TTH"]) == ld.word_count(coin, "TTH", "HT")
    assert ld.mgf(ld.word_count(weather, ["dry", "wet"])) == ld.mgf(ld.flux(weather, "dry", "wet"))
    assert ld.word_count(cases.dense(2), "010") == ld.word_count(cases.dense(2), [0, 1, 0])
    for word, message in [
        ("HX", "letter 'X'"),
        ("", "at least one letter"),
        ([], "at least one"),
        (7, "no state 7"),
    ]:
        with pytest.raises(ld.InputError, match=message):
            ld.word_count(coin, word)


def test_the_command(capsys, request):
    path = request.config.rootpath / "examples"
    assert main(["mgf", str(path / "ring.csv"), "--word", "ABA", "-n", "2"]) == 0
    assert ld.prove(capsys.readouterr().out, "1 - p*q + p*q*exp(s)")
    assert main(["mgf", str(path / "weather_edges.csv"), "--word", "sunny", "rainy", "rainy", "-n", "2"]) == 0
    assert capsys.readouterr().out == "exp(s)/20 + 19/20\n"
