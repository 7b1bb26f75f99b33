"""Results that others have published.

HKW is C. Heuberger, S. Kropf and S. Wagner's study of the variances and covariances of transducers (2015).
Its examples, and Heuberger and Prodinger's, are taken as SageMath reports them in the documentation of
FiniteStateMachine.asymptotic_moments.
"""

from sympy import Rational, binomial, exp, fibonacci, sqrt, symbols

import exactld as ld
from tests.cases import half
from tests.comparing import close

bits = ld.Chain([[half, half]] * 2, start={0: half, 1: half})
ones = ld.observable(bits, lambda _, bit: bit)


def test_hamming_weight_of_the_non_adjacent_form():
    """Heuberger and Prodinger, Period. Math. Hungar. 55 (2007): mean n/3 and variance 2n/27."""
    jumps = [("0", "0"), ("0", "odd"), ("odd", "0"), ("odd", "carry"), ("carry", "odd"), ("carry", "carry")]
    weight = ld.occupation(ld.Chain(dict.fromkeys(jumps, half)), "odd")
    assert [ld.scaled_cumulant(weight, k) for k in (1, 2)] == [Rational(1, 3), Rational(2, 27)]


def test_a_transducer_with_symbolic_outputs():
    """HKW, Example 3.16."""
    a1, a2, a3, a4 = symbols("a1:5")
    both = ld.joint(ld.observable(bits, [[a1, a3], [a4, a2]]), ones)
    assert ld.prove(ld.scaled_cumulant(both, (1, 0)), (a1 + a2 + a3 + a4) / 4)
    assert ld.prove(ld.scaled_cumulant(both, (1, 1)), -(a1 - a2) / 4)


def test_hamming_weight_of_the_gray_code():
    """HKW, Example 4.3."""
    both = ld.joint(ld.activity(bits), ones)
    assert [ld.scaled_cumulant(both, k) for k in [(1, 0), (2, 0), (1, 1)]] == [half, Rational(1, 4), 0]


def test_blocks_of_two_binary_digits():
    """HKW, Example 4.4."""
    assert ld.scaled_cumulant(ld.flux(bits, 1, 0), 2) == Rational(1, 16)
    both = ld.joint(ld.flux(bits, 1, 1), ones)
    assert ld.scaled_cumulant(both, (2, 0)) == Rational(5, 16)
    spreads = sqrt(ld.scaled_cumulant(both, (2, 0)) * ld.scaled_cumulant(both, (0, 2)))
    assert ld.scaled_cumulant(both, (1, 1)) / spreads == 2 * sqrt(5) / 5


def test_a_difference_of_blocks_has_bounded_variance():
    """HKW, Example 4.5."""
    assert ld.scaled_cumulant(ld.current(bits, 0, 1), 2) == 0


def test_no_two_heads_in_a_row():
    """Feller, Vol. 1, XIII.7, as quoted in Wikipedia's "Feller's coin-tossing constants"."""
    pairs = ld.flux(bits, 1, 1)
    assert ld.distribution(pairs, 9)[0] == Rational(9, 64)
    assert ld.distribution(pairs, 49)[0] == fibonacci(52) / 2**50
    assert ld.prove(exp(ld.rate_function(pairs, 0)), sqrt(5) - 1)


def test_fellers_constant_for_three_heads():
    """The same source: the chance of no three heads in a row decays like 1.08737802...**-n."""
    runs = ld.Chain({(0, 0): half, (0, 1): half, (1, 0): half, (1, 2): half, (2, 0): half, (2, 2): half})
    assert str(exp(ld.rate_function(ld.flux(runs, 2, 2), 0)).evalf(15)).startswith("1.08737802")


def test_the_law_of_the_number_of_runs():
    """Feller's law for the Wald-Wolfowitz test: 2·C(M-1, v-1)·C(N-1, v-1) orders of M and N have 2v runs."""
    for v in range(1, 12):
        orders = 0
        for first in (0, 1):
            chain = bits.started_at(first)
            law = ld.distribution(ld.joint(ld.activity(chain), ld.observable(chain, lambda _, bit: bit)), 24)
            orders += law.get((2 * v - 1, 11 - first), 0) * 2**24
        assert orders == 2 * binomial(10, v - 1) * binomial(13, v - 1)


def test_fellers_second_constant_for_three_heads():
    """The same source: p(n, 3)·α^(n+1) tends to (2 - α)/(4 - 3α) = 1.2368398..., here at 201 tosses."""
    runs = ld.word_count(bits, "111")
    alpha = exp(ld.rate_function(runs, 0))
    scaled = ld.distribution(runs, 200)[0] * alpha**202
    assert close(scaled, (2 - alpha) / (4 - 3 * alpha)) and str(scaled.evalf()).startswith("1.2368398")
