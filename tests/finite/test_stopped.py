"""Counts that run to a stop, against listed walks, SymPy's linear algebra and textbook formulas."""

import pickle
from collections import Counter
from random import Random

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix, Piecewise, Rational, S, exp, eye, log, oo, symbols
from sympy.stats import Die, Poisson

import exactld as ld
from exactld.proof.verify import exact_checks
from tests.cases import chains, half, p, q

a, b, k, x = symbols("a b k x")
pytestmark = pytest.mark.filterwarnings("ignore:The law is defective")
coin = ld.Chain([[p, 1 - p]] * 2, "HT", start=[p, 1 - p])


def ruin(size, start, up=p):
    return ld.Chain.from_rule(lambda i: {i + 1: up, i - 1: 1 - up} if 0 < i < size else {i: 1}, start)


def relatively_close(value, expected, digits=12):
    return abs(value - expected) <= abs(expected) * S(10) ** -digits


@st.composite
def real_chains(draw, largest=5):
    """With rare jumps and long decimals. Many are reducible or periodic."""
    size = draw(st.integers(2, largest))
    weight = st.sampled_from([0, 0, 0, 1, 1, 0.12345678901234567, 19.99, 1e-30])
    rows = draw(
        st.lists(st.lists(weight, min_size=size, max_size=size).filter(any), min_size=size, max_size=size)
    )
    return ld.Chain(rows, start=draw(st.integers(0, size - 1)), normalize=True)


any_chains = chains(4) | real_chains()


def stopped_walks(chain, has_stopped, longest):
    """Each walk that stops within so many jumps, with its probability."""
    running, done = [((state,), weight) for state, weight in chain.start.items()], []
    for _ in range(longest + 1):
        done += [pair for pair in running if has_stopped(pair[0])]
        running = [
            ((*walk, j), weight * step)
            for walk, weight in running
            if not has_stopped(walk)
            for (i, j), step in chain.edges.items()
            if i == walk[-1]
        ]
    return done


@st.composite
def waits(draw):
    """A time, and the rule that says whether a walk has stopped."""
    chain = draw(any_chains)
    state, kind = st.sampled_from(chain.states), draw(st.integers(0, 3))
    if kind == 0:
        targets = draw(st.sets(state, min_size=1, max_size=2))
        return ld.hitting_time(chain, *targets), lambda walk: walk[-1] in targets
    if kind == 1:
        return ld.return_time(chain), lambda walk: len(walk) > 1 and walk[-1] == walk[0]
    if kind == 2:
        words = draw(st.lists(st.lists(state, min_size=1, max_size=3), min_size=1, max_size=2))
        return ld.waiting_time(chain, *words), lambda walk: any(list(walk[-len(w) :]) == w for w in words)
    values = [draw(st.sampled_from([0, 1, -1, half])) for _ in chain.states]
    level, lower = draw(st.sampled_from([(1, -1), (2, -half), (0, -1)]))
    wait = ld.passage_time(ld.state_observable(chain, values), level, lower)
    return wait, lambda walk: not lower < sum(values[i] for i in walk[:-1]) < level


@given(waits())
def test_the_law_of_a_time_is_that_of_the_listed_walks(case):
    wait, has_stopped = case
    walks, formula = stopped_walks(wait.chain, has_stopped, 4), ld.probability(wait, k)
    for steps in range(5):
        expected = sum((weight for walk, weight in walks if len(walk) == steps + 1), S.Zero)
        assert ld.probability(wait, steps) == expected
        assert relatively_close(ld.probability(wait, steps, digits=15), expected)
        assert relatively_close(formula.subs(k, steps).evalf(15), expected)
    by_four = sum((weight for _, weight in walks), S.Zero)
    assert ld.tail(wait, at_most=4) == by_four == 1 - ld.tail(wait, at_least=5)
    assert relatively_close(ld.tail(wait, at_least=5, digits=15), 1 - by_four)
    assert ld.distribution(wait, 5).get(5, 0) == 1 - by_four
    for end in {walk[-1] for walk, _ in walks}:
        there = sum(weight for walk, weight in walks if walk[-1] == end and len(walk) > 1)
        if all(len(walk) > 1 for walk, _ in walks) and "occurrence" not in wait.names[0]:
            assert ld.tail(wait, at_least=1, at_most=4, end=end) == there


def by_linear_solve(chain, targets, value):
    """The chance of stopping, and the first two moments on the walks that stop, by SymPy."""
    leading = set(targets)
    for _ in chain.states:
        leading |= {i for i, j in chain.edges if j in leading}
    running = sorted(leading - set(targets))
    P, size = chain.matrix, len(running)
    inverse = (int(not chain.is_continuous) * eye(size) - P.extract(running, running)).inv() if size else None
    orders = []
    for order in range(3):
        known = dict.fromkeys(targets, S((order == 0 and 1) or 0))
        forcing = [
            sum(
                P[i, j]
                * sympy.binomial(order, m)
                * value(i, j) ** m
                * (orders[order - m].get(j, 0) if m else known.get(j, 0))
                for j in chain.states
                for m in range(order + 1)
                if (i, j) in chain.edges
            )
            for i in running
        ]
        orders.append(known | (dict(zip(running, inverse * Matrix(forcing), strict=True)) if size else {}))
    return [sum(weight * own.get(i, 0) for i, weight in chain.start.items()) for own in orders]


@given(any_chains, st.data())
def test_moments_at_a_stop_are_those_of_a_linear_solve(chain, data):
    target = data.draw(st.sampled_from(chain.states))
    table = {edge: data.draw(st.sampled_from([0, 1, -1, Rational(1999, 100)])) for edge in chain.edges}
    obs = ld.until(ld.observable(chain, table), target)
    expected = by_linear_solve(chain, [target], lambda i, j: S(table[i, j]))
    assert ld.hitting_probability(chain, target) == expected[0]
    for order in range(3):
        assert ld.moment(obs, order, end=target) == expected[order]
        assert relatively_close(ld.moment(obs, order, end=target, digits=15), expected[order])
    mean_time = by_linear_solve(chain, [target], lambda i, j: S.One)[1]
    assert ld.moment(ld.hitting_time(chain, target), 1) == (mean_time if expected[0] == 1 else oo)


@settings(max_examples=25)
@given(waits())
def test_verify_proves_what_is_given_at_a_stop(case):
    report = ld.Verification.of(exact_checks(case[0], oo, [ld.s]))
    assert report.proved and any(check.name == "transfer (stop)" for check in report.checks)


@pytest.mark.parametrize("size", [30, 50])
@pytest.mark.parametrize("kind", [ld.Chain, ld.ContinuousChain])
def test_digits_on_a_mid_sized_chain_with_a_rare_exit(size, kind):
    random = Random(size)
    rows = [[random.random() * (i != j) for j in range(size)] + [1e-30 * (i == 3)] for i in range(size)]
    chain = kind([*rows, [0] * size + [kind is ld.Chain]], normalize=True)
    wait = ld.hitting_time(chain, size)
    with mpmath.workdps(90):
        block = mpmath.matrix(chain.matrix[:size, :size].evalf(90).tolist())
        mean = mpmath.lu_solve(mpmath.eye(size) * (kind is ld.Chain) - block, mpmath.ones(size, 1))[0]
        assert relatively_close(ld.moment(wait, 1, digits=25), S(mean), 24)
        # So rare an exit is exponential to thirty digits.
        assert relatively_close(ld.tail(wait, at_least=int(2 * mean), digits=20), exp(-2).evalf(30), 19)


def test_textbook_values():
    assert (
        ld.moment(ld.hitting_time(ld.Chain([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0, 0, 1]]), 2), 1) == S(70) / 9
    )
    assert ld.moment(ld.models.herman(5, half), 1) == S(44) / 15
    assert 1 + ld.moment(ld.waiting_time(coin.subs(p=half), "HTT"), 1) == 8
    race = ld.waiting_time(coin, "HHH", "HTH")
    assert ld.prove(ld.hitting_probability(race, "HHH"), p / (1 + p - p**2))
    assert ld.prove(ld.mgf(race, s=0, end=["H", "H", "H"]) + ld.moment(race, 0, end="HTH"), 1)


@pytest.mark.parametrize(("size", "start"), [(2, 1), (7, 3), (30, 11)])
def test_gamblers_ruin(size, start):
    chain, odds = ruin(size, start), (1 - p) / p
    win = (1 - odds**start) / (1 - odds**size)
    assert ld.prove(ld.hitting_probability(chain, size), win)
    assert ld.prove(chain.stationary()[size], win)
    assert ld.prove(ld.moment(ld.hitting_time(chain, 0, size), 1), (start - size * win) / (1 - 2 * p))
    walk = ld.models.birth_death(size + 1, p, 1 - p).started_at(start)
    assert ld.prove(ld.hitting_probability(walk, size, avoiding=0), win)


def test_kacs_formula():
    chain = ld.models.generic(3)
    law = chain.stationary()
    assert all(ld.prove(ld.moment(ld.return_time(chain.started_at(i)), 1), 1 / law[i]) for i in chain.states)
    assert ld.prove(ld.moment(ld.return_time(chain.started_at(law)), 1), 3)
    rates = ld.ContinuousChain({(0, 1): a, (1, 0): b, (0, 0, "click"): q})
    assert ld.prove(ld.moment(ld.return_time(rates), 1), 1 / (a * rates.stationary()[0]))


def test_the_range_of_the_mgf():
    wait = ld.hitting_time(ld.models.two_state(), 2)
    assert ld.mgf(wait) == Piecewise((p * exp(ld.s) / (1 - (1 - p) * exp(ld.s)), ld.s < -log(1 - p)))
    assert ld.mgf(wait).subs({p: half, ld.s: 1}) is S.NaN
    for s in (log(2), 1):
        with pytest.raises(ld.InputError, match=r"infinite at s = .* It needs s < log\(2\)"):
            ld.mgf(wait.subs(p=half), s=s)


@settings(max_examples=25)
@given(chains(4), st.data())
def test_the_range_is_where_the_spectral_radius_is_below_one(chain, data):
    target, values = (
        chain.states[-1],
        data.draw(st.sampled_from([(0, 1, 2), (0, -1), (-1, 0, 1), (0, 5.25, 1)])),
    )
    obs = ld.until(
        ld.observable(chain, {edge: data.draw(st.sampled_from(values)) for edge in chain.edges}), target
    )
    formula = ld.mgf(obs, end=target)
    for s in (Rational(-7, 5), Rational(-1, 9), Rational(1, 11), Rational(9, 7)):
        short, long = (ld.mgf(obs, steps, s, end=target, digits=20) for steps in (10**4, 10**5))
        if relatively_close(short, long, 15):
            assert relatively_close(formula.subs(ld.s, s).evalf(20), long, 14)
            assert relatively_close(ld.mgf(obs, s=s, end=target, digits=20), long, 14)
        elif long > 10**6:
            assert formula.subs(ld.s, s).evalf() is S.NaN
            with pytest.raises(ld.InputError, match="infinite"):
                ld.mgf(obs, s=s, end=target)


@settings(max_examples=20)
@given(chains(3), st.data())
def test_the_law_of_a_count_is_the_limit_of_finite_laws(chain, data):
    chain = ld.Chain(
        [[*row, 4] for row in chain.matrix.tolist()] + [[0] * len(chain.states) + [1]], normalize=True
    )
    values = data.draw(
        st.sampled_from([(0, 1, 2), (0, -1), (-1, 0, 1), (0, 19.99, 5.25), (0, 1, sympy.sqrt(2))])
    )
    table = {edge: data.draw(st.sampled_from(values)) for edge in chain.edges}
    obs = ld.until(ld.observable(chain, table), chain.states[-1])
    finite = ld.distribution(obs, 22)
    for total in sorted(finite, key=abs)[:3]:
        below = sum(weight for own, weight in finite.items() if own <= total)
        assert abs(ld.probability(obs, total).evalf(15) - finite[total]) < 1e-14
        assert abs(ld.tail(obs, at_most=total, digits=15) - below) < 1e-14


def test_a_defective_law_says_so():
    chain = ruin(3, 1, half)
    wait = ld.hitting_time(chain, 0)
    assert (ld.moment(wait, 1), ld.cumulant(wait, 2), ld.probability(wait, oo)) == (oo, oo, Rational(1, 3))
    assert ld.distribution(wait).defect == Rational(1, 3) and "defective" in repr(ld.distribution(wait))
    assert ld.cumulant(wait, 1, end=0) == Rational(5, 3)
    with pytest.warns(ld.InputWarning, match=r"defective.*\{3\}"):
        assert ld.mgf(wait).args[0].cond == (ld.s < 0)
    assert ld.distribution(ld.hitting_time(chain.started_at(3), 0)) == {oo: 1}
    with pytest.raises(ld.InputError, match=r"no limit.*class \{3\}"):
        ld.moment(ld.until(ld.occupation(chain, 3), 0), 1)
    assert ld.moment(ld.until(ld.occupation(chain, 1), 0), 1) == Rational(4, 3)


def test_an_enzyme():
    enzyme = ld.ContinuousChain({("E", "ES"): a, ("ES", "E", "off"): b, ("ES", "E", "product"): q})
    turnover = ld.passage_time(ld.flux(enzyme, "ES", "E", "product"), 1)
    mean, variance = ld.moment(turnover, 1), ld.cumulant(turnover, 2)
    assert ld.prove(1 / mean, q * a / (a + b + q))
    assert ld.prove(variance / mean**2, 1 - 2 * a * q / (a + b + q) ** 2)
    assert ld.verify(turnover).proved
    numbers = turnover.subs(a=1, b=2, q=3)
    density = 3 * (exp(-(3 - sympy.sqrt(6)) * x) - exp(-(3 + sympy.sqrt(6)) * x)) / (2 * sympy.sqrt(6))
    assert ld.prove(ld.density(numbers, x).value, density, t=x)
    assert relatively_close(ld.density(numbers, 2, digits=15).value, density.subs(x, 2).evalf(20))
    between = sympy.integrate(density, (x, 1, 2)).evalf(20)
    assert all(
        relatively_close(ld.tail(numbers, at_least=1, at_most=2, digits=d).evalf(15), between)
        for d in (None, 15)
    )


def test_time_spent_until_a_stop_has_an_atom():
    chain = ld.ContinuousChain({(0, 1): 1, (0, 2): 3, (1, 0): 2})
    law = ld.density(ld.until(ld.occupation(chain, 1), 2), x)
    assert law.atoms == {0: Rational(3, 4)} and law.value == 3 * exp(-3 * x / 2) / 8
    assert ld.tail(-ld.until(ld.occupation(chain, 1), 2), at_most=-2) == exp(-3) / 4


def test_one_draw_serves_the_count_and_the_level():
    throws = ld.observable(ld.Chain([[1]]), {(0, 0): Die("X", 6)})
    total = ld.distribution(ld.until(throws, ld.passage_time(throws, 2)))
    assert total == {2: S(7) / 36, 3: S(7) / 36, 4: S(7) / 36, 5: S(7) / 36, 6: S(7) / 36, 7: S(1) / 36}


def test_a_compound_total():
    claims = ld.until(ld.observable(ld.models.two_state(half, 1), {(1, 1): Poisson("N", 1)}), 2)
    assert relatively_close(ld.probability(claims, 0, digits=15), (1 / (2 - exp(-1))).evalf(20))


def test_stopped_counts_combine_and_pickle():
    chain = ld.models.two_state()
    wait = ld.passage_time(ld.flux(chain, 1, 2), 2)
    both = ld.joint(wait, ld.until(ld.occupation(chain, 2), wait))
    assert ld.prove(ld.cumulant(both, (1, 1)), (1 - q) / q**2)
    assert ld.prove(ld.moment(ld.lump(wait), 1), 2 / p + 1 / q)
    assert ld.prove(ld.moment(wait.started_at(2).subs(q=1), 1), 2 / p + 2)
    for thing in (both, ld.distribution(wait), ld.waiting_time(coin, "HT")):
        assert pickle.loads(pickle.dumps(thing)) == thing
    assert ld.hitting_time(chain, 2) != ld.hitting_time(chain, 1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda chain: ld.hitting_time(chain), "At least one target"),
        (lambda chain: ld.probability(ld.return_time(chain), "q"), "q is already in use"),
        (
            lambda chain: ld.mgf(
                ld.until(ld.activity(chain.subs(p=1)), ld.waiting_time(chain.subs(p=1), [2, 1, 1]))
            ),
            r"class \{1, 2\}, where.*nothing can stop",
        ),
        (lambda chain: ld.hitting_time(chain, 7), "no state 7"),
        (lambda chain: ld.passage_time(ld.current(chain, 1, 2), 1), "can fall.*lower="),
        (lambda chain: ld.passage_time(ld.activity(chain), k), "sign of"),
        (lambda chain: ld.return_time(chain) + ld.activity(chain), "do not stop together"),
        (lambda chain: ld.moment(ld.hitting_time(chain, 2), 1, end=1), "No walk stops in 1"),
        (lambda chain: ld.hitting_probability(chain, 2, avoiding=[2]), "also to be avoided"),
        (lambda chain: list(ld.distribution(ld.return_time(chain))), "infinitely many values"),
        (lambda chain: ld.mgf(ld.activity(chain), oo), r"no limit.*\{1, 2\}"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ld.InputError, match=words):
        call(ld.models.two_state())


def test_passage_levels_have_names():
    steps = ld.observable(
        ld.Chain({(0, 0, "up"): p, (0, 0, "down"): 1 - p}), {(0, 0, "up"): 1, (0, 0, "down"): -1}
    )
    wait = ld.passage_time(steps, 4, -3)
    assert ld.prove(ld.hitting_probability(wait, "upper"), ld.hitting_probability(ruin(7, 3), 7))
    expected = Counter(ld.distribution(ld.hitting_time(ruin(7, 3), 0, 7), end=0).up_to(7))
    assert ld.distribution(wait, end="lower").up_to(7) == expected


def test_a_range_of_convergence_that_ends_just_past_zero():
    rows = [[0, 1, 0, 0], [0, 1, 8, 0], [1, 8, 0, 8], [0, 1, 0, 10**30 - 1]]
    (branch,) = ld.mgf(ld.return_time(ld.Chain(rows, normalize=True))).args
    assert branch.cond.rhs.is_positive and 0 < ld.certified(branch.cond.rhs).evalf(5) < 1e-29
