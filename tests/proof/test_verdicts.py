"""Claims that are easily misjudged, by the kind of step that would misjudge them."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    Dummy,
    Eq,
    I,
    Integral,
    Limit,
    Min,
    Ne,
    Piecewise,
    Product,
    Rational,
    Sum,
    Symbol,
    asinh,
    binomial,
    ceiling,
    cos,
    exp,
    factorial,
    floor,
    log,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
)

import exactld as ld
from exactld import c, n, prove, s, z
from exactld.proof.identities import deciding
from exactld.proof.identities.net import without_net
from tests.proof import claims

k, x, y, p, a, b, mu = symbols("k x y p a b mu")
h, m = Symbol("h", integer=True, positive=True), Symbol("m", integer=True)
whole_n = Symbol("n", integer=True, nonnegative=True)
flux = ld.flux(ld.models.two_state(Rational(1, 2), Rational(1, 3)), 1, 2)
geometric = p * (1 - p) ** k

FALSE = {
    "first terms outside the region": (Sum(binomial(n, k), (k, 0, n)), Min(2**n, 10**6), None),
    "first terms outside given": (
        Sum(binomial(n + k, k) * p ** (n + 1) * (1 - p) ** k, (k, 0, oo)),
        2,
        ["0 < p < 1", "n*p > 1"],
    ),
    "n tied to a symbol": (binomial(2 * n, n), 0, ["n >= a", "a >= 12"]),
    "a limit that is not whole": (Sum(geometric, (k, c * n, oo)), (1 - p) ** (c * n), "0<p<1 and 0<c<1"),
    "a limit that given keeps from being whole": (Sum(1, (k, 0, x)), x + 1, "0 < x < 1"),
    "or": (Abs(x), x, "x > 2 or y > 2"),
    "not": (Abs(x), x, "not (x > 2 and y > 2)"),
    "a ratio that is 1 at a whole number": (Sum(exp(2 * pi * I * k * h / 23), (k, 0, 23 * n - 1)), 0, None),
    "a ratio that is 1 at n = 1": (Sum(exp(2 * pi * I * k / n), (k, 0, n - 1)), 0, None),
    "a ratio that is 1 on a half line": (Sum((sqrt(x**2) / x) ** k, (k, 0, 2 * n - 1)), 0, None),
    "an integral": (Integral(Abs(x), (x, -1, 1)), Integral(x, (x, -1, 1)), "x > 0"),
    "a product": (Product(Abs(x), (x, -1, -1)), Product(x, (x, -1, -1)), "x > 0"),
    "a limit": (Limit(Abs(x), x, -1), Limit(x, x, -1), "x > 0"),
    "a pole cancelled outside": (p * Sum(k * geometric / (1 - p), (k, 1, oo)), 1, "0 <= p < 1"),
    "reversed limits": (Sum(Abs(k), (k, 0, 20 - n)), (20 - n) * (21 - n) / 2, None),
    "a binomial of -1": (Piecewise((binomial(-1, whole_n), whole_n > 20), (0, True)), 0, None),
    "unequal is not real": (sqrt((sqrt(x) - 1) ** 2), Abs(sqrt(x) - 1), Ne(sqrt(x), 1)),
    "a recurrence with a whole pole": (1 / factorial(n - h - 20), 0, None),
    "two dummies of one name": (Dummy("x"), Dummy("x"), None),
    "a negative whole number": (Abs(m) * 2**m, m * 2**m, None),
}
TRUE = {
    "a limit that is rounded": (Sum(geometric, (k, c * n, oo)), (1 - p) ** ceiling(c * n), "0<p<1 and 0<c<1"),
    "and": (Abs(y), y, "x > 1 and y > 0"),
    "or": (Abs(x) + Abs(y), Abs(x + y), "(x >= 0 and y >= 0) or not (x > 0 or y > 0)"),
    "or in SymPy": (Abs(x * y), x * y, ((x > 0) & (y > 0)) | Eq(x, 0)),
    "an index with assumptions": (
        Sum(ld.mgf(flux) * z**whole_n, (whole_n, 0, oo)),
        ld.generating_function(flux),
        None,
    ),
    "n only in given": (Abs(x), x, "x > n"),
    "roots of unity": (Sum(exp(2 * pi * I * k / n), (k, 0, n - 1)), 0, "n >= 2"),
    "an integral is itself": (2 * Integral(x**n, (x, 0, a)), Integral(y**n, (y, 0, a)) * (1 + n**0), None),
    "Pascal's rule": (binomial(n + 1, m + 1), binomial(n, m) + binomial(n, m + 1), None),
    "Poisson's MGF": (Sum(exp(s * k - mu) * mu**k / factorial(k), (k, 0, oo)), exp(mu * (exp(s) - 1)), None),
    "Poisson's second moment": (
        Sum(k * mu**k / factorial(k - 1), (k, 2, oo)),
        mu * ((1 + mu) * exp(mu) - 1),
        None,
    ),
}
NOT_FALSE = {
    "the sign of a hidden zero": (sign(log(a * b) - log(a) - log(b)), 0, ["a > 0", "b > 0"]),
    "a function of a hidden zero": (asinh(sin(x) ** 2 + cos(x) ** 2 - 1), 0, None),
    "the floor of a hidden one": (floor(sin(x) ** 2 + cos(x) ** 2), 1, None),
}


@pytest.mark.parametrize("kind", FALSE)
def test_a_false_claim_is_not_proved_by_the_reasoning_alone(kind):
    left, right, known = FALSE[kind]
    with without_net():
        assert prove(left, right, given=known).status != "proved"


@pytest.mark.parametrize("kind", TRUE)
def test_a_true_claim_is_proved(kind, either_net):
    left, right, known = TRUE[kind]
    assert (proof := prove(left, right, given=known)).status == "proved", proof


@pytest.mark.parametrize("kind", NOT_FALSE)
def test_rounding_refutes_nothing(kind):
    left, right, known = NOT_FALSE[kind]
    assert prove(left, right, given=known).status != "refuted"


def test_a_counterexample_is_whole_where_it_must_be_and_lies_inside_given():
    point = prove(binomial(2 * n, n), 0, given=["n >= a", "a >= 12"]).counterexample
    assert point[n].is_Integer and point[n] >= point[a] >= 12
    point = prove(x * y, 0, given="x^2 + y^2 < 1e-20 and not x*y <= 0").counterexample
    assert point[x] ** 2 + point[y] ** 2 < Rational(1, 10**20) and point[x] * point[y] > 0


@pytest.mark.parametrize(
    "known", ["x and y > 0", "x > 0 and", "(x > 0", "x > 0, y > 0", "not", "x > (y or 1)"]
)
def test_text_that_is_no_condition_is_refused(known):
    with pytest.raises(ld.InputError):
        prove(x, y, given=known)


@pytest.mark.parametrize(
    ("left", "right", "known"),
    [
        (2**n, Min(2**n, 10**15), None),
        (floor(x), 0, "0 <= x <= 1"),
        (Abs(x - Rational(1, 10**5)), x - 1e-5, "x > 0"),
    ],
)
def test_the_net_catches_a_fault_in_the_reasoning(left, right, known, monkeypatch):
    monkeypatch.setattr(deciding.Decision, "proof", lambda self: ld.Proof("proved", "by a fault"))
    proof = prove(left, right, given=known)
    assert proof.status == "undecided" and "fault of ours" in proof.reason


def test_a_point_that_the_written_claim_does_not_confirm_refutes_nothing(monkeypatch):
    monkeypatch.setattr(deciding, "in_plain_functions", lambda side, *_, **__: side.subs(cos, sympy.cosh))
    assert prove(cos(x) ** 2 + sin(x) ** 2, 1).status == "undecided"


@settings(max_examples=30)
@given(st.integers(0, 10**9))
def test_no_verdict_on_a_random_claim_is_false(seed):
    assert claims.judged(seed)[1] is None


def far_out(side):
    """The side in a branch that no plain trial point enters."""
    return Piecewise((side, z > 1000), (0, True))


j, even = Symbol("j", integer=True), Symbol("n", even=True)
coin_rate = ld.rate_function(ld.occupation(ld.Chain([["1/2", "1/2"]] * 2), 0))
NOT_TO_BE_PROVED = {
    "an even step": lambda: prove(far_out((-1) ** floor(even / 4)), far_out(1)),
    "a rising product of negative length": lambda: prove(far_out(sympy.rf(m, j)), 0, given=[j < 0, m > 100]),
    "a falling one": lambda: prove(far_out(sympy.ff(m, j)), 0, given=[j < 0, m > 100]),
    "a t that is not the time": lambda: prove(sin(pi * Symbol("t")), 0, t="tau"),
    "a pole in a condition that is not reached": lambda: prove(
        far_out(Piecewise((1, Eq(x**3 + x, 0) | (1 / x > 0)), (0, True))), far_out(sympy.Heaviside(x, 0))
    ),
    "a series of zeros": lambda: prove(Sum(x**2 * exp(-k * x**2), (k, 0, oo)) > 0),
    "one on an edge": lambda: prove(Sum(x * exp(-k * x), (k, 0, oo)) >= 1, given=x >= 0),
    "a telescoped series of zeros": lambda: prove(
        Sum(p**5 * binomial(k + n, k) * (1 - p) ** k, (k, 0, oo)), p ** (4 - n), given="0 <= p < 1"
    ),
    "a falling power of zero": lambda: prove(far_out(0 ** (4 - m)), 0),
    "a transform": lambda: prove(
        *(sympy.FourierTransform(exp(-own), x, k) for own in (Abs(x), x)), given=x > 0
    ),
    "two poles that cancel": lambda: prove(
        Sum(y * (1 - p) ** k, (k, 0, oo)) + Sum((p - y) * (1 - p) ** k, (k, 0, oo)), 1, given="0 <= p < 1"
    ),
    "a value lost beside an opaque factor": lambda: prove(
        far_out(sympy.Function("f")(y) * sympy.catalan(m) * (m + 2)), 0, given=[m < 0, m > -2]
    ),
    "a closed sum at its pole": lambda: prove(y * Sum(x**k, (k, 0, n)), 0, given="y*(x-1) = 0"),
    "nested infinities": lambda: prove(coin_rate * (c - coin_rate), oo, given=c > 2),
    "a recurrence that given makes singular": lambda: prove(
        (x**2 - 2 + n * (n - 1)) * binomial(2 * n, n), 0, given="x**2 = 2"
    ),
    "a base that the closed form divides by": lambda: prove(
        Sum(x ** (n - k), (k, 0, n)) > 1, given="x >= 0 and n > 0"
    ),
    "a pole that a factor cancels": lambda: prove(p * Sum((y + p * k) * (1 - p) ** k, (k, 0, oo)), y + 1 - p),
    "a pole that a power hides": lambda: prove(
        Sum(p**y * (1 - p) ** k, (k, 0, oo)), p ** (y - 1), given="0 <= p < 1 and y > 0"
    ),
    "terms whose parts cancel": lambda: prove(
        p**5 * Sum(binomial(k + n, k) * (1 - p) ** k - binomial(k + n, k) * (1 - 2 * p) ** k, (k, 0, oo)),
        p ** (4 - n) * (1 - 2 ** (-n - 1)),
        given="0 <= p < 1",
    ),
    "a multiple of an infinite rate in given": lambda: prove(
        c < 2, given=sympy.Ge(c * coin_rate, oo, evaluate=False) | (c < 0)
    ),
    "its logarithm": lambda: prove(c < 2, given=Eq(log(coin_rate + c), oo, evaluate=False) | (c < 0)),
    "sides that are not real": lambda: prove(sympy.Gt(I * x + 1, I * x, evaluate=False)),
    "a remainder in a limit": lambda: prove(Sum(Sum(1, (j, 0, sympy.Mod(n, k))), (k, 1, n)), n + 1),
    "an infinite rate in given": lambda: prove(c < 2, given=sympy.Ge(coin_rate, oo, evaluate=False)),
}


@pytest.mark.parametrize("name", NOT_TO_BE_PROVED)
def test_the_reasoning_alone_proves_none_of_these(name):
    with without_net():
        assert not NOT_TO_BE_PROVED[name]()


def test_their_true_neighbours_are_proved(either_net):
    assert prove((-1) ** even, 1) and prove(floor(even / 2), even / 2)
    assert prove(sympy.rf(x, n + 1), (x + n) * sympy.rf(x, n))
    assert prove((c >= 0) & (c <= 1), given=sympy.Lt(coin_rate, oo, evaluate=False))
    assert prove(Sum(x**k, (k, 0, oo)) >= 1, given="0 < x < 1")
    assert prove(Abs(x * y), Abs(x) * Abs(y)) and prove(Abs(x**2 - 1), Abs(x - 1) * Abs(x + 1))
    assert prove(Sum(y * exp(-k * x), (k, 0, oo)), y / (1 - exp(-x)))
    assert prove(Sum(y * x**k, (k, 0, oo)), y / (1 - x))
    assert prove(sympy.Ge(coin_rate, 0, evaluate=False), given=c > 1)
    assert prove(p * Sum((1 - p) ** k, (k, 0, oo)), 1, given="0 <= p <= 1")
    assert prove(sympy.Function("f")(x) * sympy.Max(n, 1) / n, sympy.Function("f")(x))
    assert prove("(1+x)**19.99 >= 1 + 19.99*x", given="x >= 0").status != "refuted"
    assert prove(x**2, 1 - y**2, given="x**2 + y**2 = 1")
    assert prove(Sum(binomial(ld.t, k), (k, 0, ld.t)), 2**ld.t)
    assert prove(Sum(binomial(k + n, k) * x**k, (k, 0, oo)), (1 - x) ** (-n - 1))


def test_a_refutation_at_a_negative_time_says_how_to_leave_that_out():
    switch = ld.ContinuousChain({(0, 1): 1, (1, 0): 2})
    assert 'add "t >= 0" to given' in prove(ld.moment(ld.flux(switch, 0, 1), 1) >= 0).reason


def test_a_parameter_may_be_called_t():
    assert prove(1 / (sqrt(ld.t**2 + 1) + ld.t), sqrt(ld.t**2 + 1) - ld.t)


def test_a_counterexample_is_real():
    assert prove("x**2 >= 0", given="x = sqrt(y - 1)").status != "refuted"
    assert prove("y > 0", given="x = log(y)").status != "refuted"


def test_the_total_at_a_stop_is_a_whole_number():
    chain = ld.Chain([["1-p", "p"], ["q", "1-q"]], states=[1, 2])
    law = ld.probability(ld.hitting_time(chain, 2), k)
    assert prove(law, p * (1 - p) ** (k - 1), given=[chain, k > 0])
    assert prove(law, p * (1 - p) ** k, given=[chain, k > 0]).counterexample[k].is_Integer


def test_the_sign_of_a_binomial(either_net):
    assert prove(sympy.Gt(binomial(2 * n, n), 0, evaluate=False))
    assert prove(sympy.Gt(binomial(n, 30), 0, evaluate=False)).status == "refuted"
