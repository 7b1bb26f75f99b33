"""Laws outside their support, with values that have infinitely many outcomes, and with a chosen end."""

import mpmath
import pytest
from sympy import I, Rational, Sum, Symbol, exp, factorial, floor, log, nan, oo, sqrt
from sympy.stats import Bernoulli, Die, Exponential, Geometric, NegativeBinomial, Poisson, Skellam

import exactld as ld
from exactld.planning.inspection import forced, recorded

half, k, mu = Rational(1, 2), Symbol("k"), Symbol("mu", positive=True)
COIN = ld.models.two_state(half, half)
LEAK = ld.Chain({(0, 0): half, (0, 1): half, (1, 1): 1})


def agrees(found, expected):
    return found == expected == 0 or abs(found - expected) <= 1e-11 * abs(expected)


def assert_by_every_route(call, expected):
    with recorded() as questions:
        assert agrees(call(None).evalf(20), expected)
    for route in questions[0].applicable:
        with forced(route):
            try:
                assert agrees(call(12), expected), route.name
            except ld.InputError:  # only the run can tell that a count has no floor
                assert route.gives == "formula"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("offset", [0, -3])
def test_a_stopped_law_beyond_its_floor(sign, offset):
    # The stays are geometric from 0, and the last jump moves the floor.
    obs = ld.until(ld.observable(LEAK, {(0, 0): sign, (0, 1): sign * offset}), 1)
    beyond, (inward, outward) = sign * (offset - 2), ("at_least", "at_most")[::sign]
    assert_by_every_route(lambda digits: ld.tail(obs, **{inward: beyond}, digits=digits), 1)
    assert_by_every_route(lambda digits: ld.tail(obs, **{outward: beyond}, digits=digits), 0)
    assert_by_every_route(lambda digits: ld.probability(obs, beyond, digits=digits), 0)
    assert ld.probability(obs, k).subs(k, beyond) == 0 == ld.distribution(obs, digits=5)[beyond]
    assert ld.tail(obs, **{inward: k}).subs(k, beyond) == 1


def test_infinite_bounds():
    obs = ld.current(ld.models.ring(3, 0.3, 0.4), 0, 1)
    assert agrees(ld.tail(obs, 10**6, at_least=-oo, digits=12), 1)
    assert agrees(ld.tail(obs, 10**6, at_most=oo, end=0, digits=12), Rational(1, 3))
    assert ld.tail(obs, 10**6, at_least=oo, digits=5) == 0
    lost = ld.hitting_time(ld.Chain({(0, 1): half, (0, 2): half, (1, 1): 1, (2, 2): 1}), 1)
    assert (ld.tail(lost, at_least=oo), ld.tail(lost, at_least=oo, at_most=5)) == (half, 0)


def test_a_stopped_count_that_goes_both_ways():
    fifth = Rational(1, 5)
    chain = ld.Chain({(0, 0, "up"): 2 * fifth, (0, 0, "down"): 2 * fifth, (0, 1): fifth, (1, 1): 1})
    obs = ld.until(ld.observable(chain, {(0, 0, "up"): 1, (0, 0, "down"): -1}), 1)
    assert_by_every_route(lambda digits: ld.tail(obs, at_least=-1, at_most=2, digits=digits), 3 / 4)


def test_geometric_and_poisson_values():
    geometric = ld.observable(COIN, {(1, 2): Geometric("G", Rational(3, 4))})
    assert_by_every_route(lambda digits: ld.probability(geometric, 1, 1, digits=digits), Rational(3, 8))
    stopped = ld.until(ld.observable(LEAK, {(0, 1): -Geometric("G", Rational(3, 4))}), 1)
    assert_by_every_route(lambda digits: ld.tail(stopped, at_most=-3, digits=digits), Rational(1, 16))
    odd = ld.observable(COIN, {(1, 2): 2 * Poisson("P", half) + 1})
    assert_by_every_route(lambda digits: ld.probability(odd, 2, 1, digits=digits), 0)


def test_a_sum_of_poisson_values_has_a_formula_and_a_law():
    obs = ld.observable(ld.Chain([[1]]), {(0, 0): Poisson("P", mu)})
    assert ld.prove(ld.probability(obs, 3, ld.n), (ld.n * mu) ** 3 * exp(-ld.n * mu) / 6)
    law = ld.distribution(obs, 4)
    assert isinstance(law, ld.InfiniteLaw) and law.defect == 0 and list(law.up_to(2.5)) == [0, 1, 2]
    assert all(ld.prove(p, (4 * mu) ** j * exp(-4 * mu) / factorial(j)) for j, p in law.up_to(2).items())


def test_a_stopped_sum_of_two_draws_is_listed():
    draws = NegativeBinomial("N", 1, half) + Geometric("G", half)
    law = ld.distribution(ld.until(ld.observable(LEAK, {(0, 1): draws}), 1))
    assert law.up_to(3) == {j: j * half ** (j + 1) for j in (1, 2, 3)}


def test_defect_is_the_chance_of_never_stopping_even_where_the_total_is_finite():
    quarter = Rational(1, 4)
    chain = ld.Chain({(0, 0): half, (0, 1): quarter, (0, 2): quarter, (1, 1): 1, (2, 2): 1})
    table, rule = (ld.distribution(ld.until(ld.flux(chain, 0, j), 1)) for j in (2, 0))
    assert table == {0: half, 1: half} and table.defect == rule.defect == half
    assert ld.distribution(ld.until(ld.flux(chain, 0, 2), 1), end=1).defect == 0


@pytest.mark.parametrize("digits", [None, 12])
def test_a_value_that_no_counted_walk_draws_does_not_limit_the_tilt(digits):
    chain = ld.Chain({(0, 1): half, (0, 2): half, (1, 1): 1, (2, 3): 1, (3, 3): 1})
    obs = ld.observable(chain, {(0, 1): 1, (2, 3): Exponential("E", 2)})
    assert agrees(ld.mgf(ld.until(obs, 1, 3), s=3, end=1, digits=digits), exp(3) / 2)
    assert agrees(ld.mgf(obs, 5, 3, end=1, digits=digits), exp(3) / 2)
    assert agrees(ld.mgf(obs, 1, 3, digits=digits), (exp(3) + 1) / 2)
    assert agrees(ld.generating_function(obs, half, 3, end=1, digits=digits), exp(3) / 2)
    with pytest.raises(ld.InputError, match="no finite MGF"):
        ld.mgf(obs, 2, 3, digits=digits)


def test_time_spent_by_its_end():
    # For a switch that starts in the set, these are Bessel functions (Pedler 1971).
    a, b, t = 2, 3, 2
    obs = ld.occupation(ld.ContinuousChain({(0, 1): a, (1, 0): b}), 0)

    def density(x, end):
        root, decay = mpmath.sqrt(a * b * x * (t - x)), mpmath.exp(-a * x - b * (t - x))
        return decay * (a * mpmath.besseli(0, 2 * root) if end else a * b * x * mpmath.hyp0f1(2, root**2))

    for end in (0, 1):
        found = ld.density(obs, half, t, end=end, digits=12)
        assert agrees(found.value, density(0.5, end)) and list(found.atoms) == [t][end:]
        expected = mpmath.quad(lambda x, end=end: density(x, end), [0.5, t]) + (1 - end) * mpmath.exp(-a * t)
        assert_by_every_route(lambda d, end=end: ld.tail(obs, t, at_least=half, end=end, digits=d), expected)


def test_a_hitting_time_cut_off_at_a_finite_time():
    wait = ld.hitting_time(ld.ContinuousChain({(0, 1): 1, (0, 2): 2, (0, 3): 1}), 1, 2)
    chance = (exp(-4) - exp(-8)) / 2
    assert_by_every_route(lambda digits: ld.tail(wait, 2, at_least=1, end=2, digits=digits), chance)
    assert_by_every_route(lambda digits: ld.probability(wait, 2, 2, digits=digits), (1 + 3 * exp(-8)) / 4)


def test_time_spent_before_a_stop_on_many_states():
    # Half of the stages of a one-way line count, each at twice its duration, so the law is Erlang's.
    chain = ld.ContinuousChain({(i, i + 1): 3 for i in range(300)})
    spent = ld.until(2 * ld.occupation(chain, *range(0, 300, 2)), 300)
    expected = mpmath.gammainc(150, 1.5 * 130, regularized=True)
    assert agrees(ld.tail(spent, at_least=130, digits=12), expected)
    assert agrees(ld.tail(-spent, at_most=-130, digits=12), expected)


def test_time_spent_before_a_stop_with_returns_through_idle_states():
    chain = ld.ContinuousChain({(0, 1): 2, (1, 0): 1, (1, 2): 19.99, (2, 1): 3, (2, 3): 1, (0, 3): 1})
    spent = ld.until(ld.state_observable(chain, {1: 2}), 3)
    # A walk reaches 1 with 2/3, and the time that it then spends there is exponential.
    rate = (Rational(1, 3) + Rational(1999, 400)) / 2
    assert_by_every_route(lambda digits: ld.tail(spent, at_least=1, digits=digits), 2 * exp(-rate) / 3)
    assert_by_every_route(lambda d: ld.density(spent, 1, digits=d).value, 2 * rate * exp(-rate) / 3)
    assert_by_every_route(lambda digits: ld.probability(spent, 0, digits=digits), Rational(1, 3))


SLOW = ld.Chain([[half, half], [Rational(1, 3), Rational(2, 3)]])


def test_the_range_of_a_random_value_is_decided_with_all_the_digits_it_takes():
    def jump(variable):
        return ld.observable(SLOW, {(0, 1): variable})

    rare, tiny = exp(-100), Rational(1, 10**200)
    assert agrees(
        ld.mgf(jump(Geometric("G", rare)), 1, rare / exp(1), digits=12), half + half / (1 - exp(-1))
    )
    for variable, tilt in [
        (Geometric("G", tiny), 2 * tiny),
        (Geometric("G", Rational(1, 3)), log(3) - log(2)),
        (Exponential("E", 1), log(1 + exp(-300)) + 1 - exp(-300) + exp(-599)),
    ]:
        with pytest.raises(ld.InputError, match="no finite MGF"):
            ld.mgf(jump(variable), 2, tilt)
    just_inside = log(2) - Rational(1, 10**3000)
    assert agrees(ld.mgf(ld.hitting_time(SLOW, 1), s=just_inside, digits=12), Rational(10) ** 3000)


def test_a_value_that_leaves_no_time_to_come_to_the_end_does_not_limit_the_tilt():
    obs = ld.observable(SLOW, {(1, 0): Geometric("G", Rational(1, 3))})
    assert ld.mgf(obs, 2, 1, end=1) == Rational(7, 12)


def test_a_stopped_count_of_jumps_has_no_density():
    with pytest.raises(ld.InputError, match="use probability"):
        ld.density(ld.until(ld.activity(ld.ContinuousChain({(0, 1): 1, (1, 0): 2})), 1), 1)


def test_a_square_is_a_positive_value():
    assert ld.tail(Symbol("a") ** 2 * ld.activity(SLOW), 3, at_most=0) == Rational(1, 8)


def test_a_legendre_transform_far_out():
    rate = ld.rate_function(ld.activity(ld.ContinuousChain({(0, 1): 1, (1, 0): 2})))
    huge = mpmath.mpf(10) ** 300
    assert agrees(rate.subs(ld.c, 1e-300), 1)
    assert agrees(rate.subs(ld.c, 1e300), huge * mpmath.log(huge / mpmath.sqrt(2)) - huge)


def test_a_unit_that_sympy_evaluates_to_zero():
    tiny, leak = exp(-300), ld.Chain({(0, 0): half, (0, 1): half / 2, (0, 2): half / 2, (1, 1): 1, (2, 2): 1})
    unit, wait, lost = log(1 + tiny), ld.hitting_time(SLOW, 1), ld.hitting_time(leak, 1)
    spent = ld.occupation(ld.ContinuousChain({(0, 1): 1, (1, 0): 2}), 0)
    assert_by_every_route(lambda digits: ld.tail(wait, at_least=2 * unit / tiny, digits=digits), half)
    assert_by_every_route(lambda digits: ld.tail(wait, at_least=5 * tiny / unit, digits=digits), half**5)
    assert_by_every_route(lambda digits: ld.tail(-unit * wait, at_least=-2 * unit, digits=digits), 3 / 4)
    assert_by_every_route(lambda digits: ld.tail(unit * lost, at_least=2 * unit, digits=digits), 3 / 4)
    assert ld.probability(unit * lost, oo) == half and ld.moment(-unit * lost, 1) == -oo
    assert agrees(ld.tail(unit * spent, 2, at_most=unit, digits=12), ld.tail(spent, 2, at_most=1, digits=12))


def test_the_sharp_tail_finds_the_next_total_on_its_lattice():
    changes, nudge = ld.activity(SLOW), log(1 + exp(-40))
    at, past = (
        ld.tail_asymptotic(changes, level, 100, digits=12) for level in (half, half + Rational(1, 10**30))
    )
    assert past < 0.8 * at and agrees(ld.tail_asymptotic(changes, half + nudge, 100, digits=12), past)
    assert agrees(ld.tail_asymptotic(changes, half + nudge).subs(ld.n, 100).evalf(12), past)
    assert agrees(ld.tail_asymptotic(nudge * changes, nudge / 2, 100, digits=12), at)
    assert ld.tail_asymptotic(changes, 2**-half, 10**200, digits=5) > 0
    ring = ld.models.ring(3, Rational(1, 3) + Rational(1, 10**17), Rational(1, 3))
    assert 0 < ld.tail_asymptotic(ld.entropy_production(ring), Rational(1, 10**17), 100, digits=5) < 1


def test_a_total_that_no_draw_gives_has_no_probability():
    chain = ld.Chain([["1/3", "2/3"], ["1/2", "1/2"]], start=0)
    odd, falling, even = (
        ld.until(ld.observable(chain, {(0, 1): value, (0, 0): 2}), 1)
        for value in (2 * Poisson("X", 2) - 1, Poisson("X", 2) - 1, 2 * Skellam("Y", 1, 2))
    )
    assert ld.probability(odd, 4, digits=5) == ld.tail(falling, at_most=-2, digits=5) == 0
    assert ld.probability(even, -3, digits=5) == 0 < ld.probability(even, -4, digits=5)
    assert abs(ld.probability(odd, -1, digits=12) / (2 * exp(-2) / 3) - 1) < 1e-11


def test_a_random_value_at_the_start_counts_as_one_on_a_jump_does():
    chain = ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0)
    visits, k = ld.word_count(chain, [0]), Symbol("k")
    with pytest.raises(ld.InputError, match="no finite MGF"):
        ld.mgf(Exponential("E", 1) * visits, 0, 2)
    with pytest.raises(ld.InputError, match="no finite MGF"):
        ld.mgf(ld.until(Exponential("E", 1) * visits, 0), s=2)
    thinned = Bernoulli("B", Rational(1, 4)) * visits
    assert ld.probability(thinned, k, ld.n).subs({ld.n: 2, k: 0}).doit() == ld.distribution(thinned, 2)[0]
    far = ld.probability(thinned, 0, 10**5, digits=8) / ld.mgf(thinned, 10**5, -60, digits=12)
    assert abs(far - 1) < 1e-7
    leaky = ld.Chain({(0, 0): "1/2", (0, 1): "1/4", (0, 2): "1/4", (1, 1): 1, (2, 2): 1}, start=0)
    assert abs(6 * ld.tail(Die("Y", 3) * ld.word_count(leaky, [0]), 10**5, at_most=1, digits=8) - 1) < 1e-7


def test_a_parameter_in_the_unit_is_not_taken_for_a_whole_number():
    wait = ld.hitting_time(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0), 1)
    a, half = Symbol("a", positive=True), Rational(1, 2)
    assert ld.probability(wait / a, 3).subs(a, half) == 0
    assert ld.probability(wait / a, 3).subs(a, Rational(2, 3)) == half**2
    assert ld.tail(wait / a, at_least=3).subs(a, half) == half
    assert ld.tail(a * wait, at_least=a**2).subs(a, 3 * half) == half


def test_a_bound_just_past_a_whole_number_is_rounded_rightly_in_subs():
    wait = ld.hitting_time(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0), 1)
    k, tiny = Symbol("k"), exp(-300)
    formula = ld.tail(2 * wait, at_least=k)
    assert formula.subs(k, 4 + log(1 + tiny)) == Rational(1, 4)
    assert formula.subs(k, 4 * log(1 + tiny) / tiny) == Rational(1, 2)


def test_the_range_of_a_generating_function_is_a_disc():
    wait = ld.hitting_time(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0), 1)
    z = Symbol("z")
    for series in (ld.mgf(wait, s=log(z)), ld.mgf(wait).subs(ld.s, log(z))):
        assert series.subs(z, 1 + 3 * I) is series.subs(z, -3) is nan
        for point in (Rational(-1, 2), (I - 1) / 2):
            assert abs(complex(series.subs(z, point)) - complex(point / (2 - point))) < 1e-14
        assert abs(ld.lambdify(z, series)(-1) + 1 / 3) < 1e-14
    assert abs(complex(ld.mgf(wait, s=1 / z).subs(z, 1 + I) - ld.mgf(wait, s=1 / (1 + I)))) < 1e-14
    assert ld.mgf(wait, s=-(z**2)).subs(z, 2 * I) is ld.mgf(wait).subs(ld.s, -(z**2)).subs(z, 2 * I) is nan


def test_a_density_has_a_latex_form():
    wait = ld.hitting_time(ld.ContinuousChain({(0, 1): 3, (1, 0): 2}, start=0), 1)
    assert r"3 e^{-3}" in ld.latex(ld.density(wait, 1)).replace(r"\frac{3}{e^{3}}", "3 e^{-3}")


@pytest.mark.parametrize(
    "unit", [log(1 + Rational(1, 10**30)), log(1 + exp(-40)), log(Rational(3, 2))], ids=str
)
def test_a_formula_in_the_total_knows_the_multiples_of_an_irrational_unit(unit):
    chain, k = ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0), Symbol("k")
    law = ld.probability(unit * ld.hitting_time(chain, 1), k)
    assert abs(4 * law.subs(k, 2 * unit).evalf(9) - 1) < 1e-8
    assert abs(4 * law.evalf(9, subs={k: 2 * unit}) - 1) < 1e-8
    assert law.subs(k, 5 * unit / 2) == 0
    changes = ld.probability(unit * ld.activity(chain), k, ld.n).evalf(9, subs={k: 2 * unit, ld.n: 3})
    assert abs(changes / ld.probability(ld.activity(chain), 2, 3) - 1) < 1e-8


def test_a_sum_over_count_matrices_has_digits():
    changes = ld.activity(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0))
    assert abs(float(ld.mgf_sum(changes, 3, 1)) / float(ld.mgf(changes, 3, 1)) - 1) < 1e-14


def test_what_would_be_a_wrong_value_is_refused():
    resting = ld.Chain({(0, 1): 1, (1, 1): 1}, start=0)
    with pytest.raises(ld.InputError, match="heavy"):
        ld.rate_function(Exponential("E", 1) * ld.word_count(resting, [0]), 1)
    three = ld.ContinuousChain({(0, 1): 1, (1, 0): 2, (1, 2): 1, (2, 0): 1}, start=0)
    with pytest.raises(ld.InputError, match="use probability"):
        ld.density(ld.until(ld.activity(three) + ld.occupation(three, 2), 1), 1, digits=5)
    values = {(0, 1): Skellam("K", 1, 1), (1, 1): Symbol("p", positive=True)}
    with pytest.raises(ld.InputError, match="lattice"):
        ld.tail_asymptotic(ld.observable(ld.Chain([["1/2", "1/2"]] * 2), values), 3, 101)


def test_a_range_with_a_parameter_stays_plain():
    p = Symbol("p", positive=True)
    scaled = ld.observable(ld.Chain([["1/2", "1/2"]] * 2, start=0), {(0, 1): p * Exponential("E", 1)})
    assert ld.mgf(scaled, 2).args[0].cond == (p * ld.s < 1)


def test_subs_leaves_the_index_of_a_sum_alone():
    x = Symbol("x")
    assert ld.certified(Sum(floor(x * sqrt(2)), (x, 0, 3))).subs(x, 1).doit() == 7


def test_a_time_that_falls_for_ever_is_in_no_upper_tail():
    stuck = ld.Chain({(0, 0): 1, (1, 0): 1}, [0, 1], 0)
    falling = -2 * ld.hitting_time(stuck, 1)
    assert ld.tail(falling, at_least=0) == ld.tail(falling, at_least=-5, digits=5) == 0
    assert ld.tail(falling, at_most=0) == 1


def test_the_parts_of_a_defective_law_are_refused_where_they_would_not_add_up():
    forked = ld.Chain({(0, 1): "1/3", (0, 2): "2/3", (1, 1): 1, (2, 2): 1}, start=0)
    with pytest.raises(ld.InputError, match="no end"):
        ld.mgf(ld.hitting_time(forked, 2), s=0, part="paths")


def test_no_parameter_in_a_bound_is_taken_for_whole_or_positive():
    wait = ld.hitting_time(ld.Chain([["1/2", "1/2"], ["1/3", "2/3"]], start=0), 1)
    p, a, third = Symbol("p", positive=True), Symbol("a"), Rational(1, 3)
    assert ld.tail(Bernoulli("b", p) * wait, at_least=4 * p).subs(p, third) == Rational(1, 8)
    switch = ld.ContinuousChain({(0, 1): 1, (1, 0): 2}, start=0)
    assert ld.tail(ld.until(ld.state_observable(switch, {0: 1 + a**2, 1: 0}), 1), at_least=a).subs(a, -1) == 1


def test_a_random_value_at_a_start_that_is_never_seen_again():
    passing = ld.Chain({(0, 1): "1/2", (0, 2): "1/2", (1, 1): "1/2", (1, 2): "1/2", (2, 1): 1}, start=0)
    count, k = (
        Bernoulli("B", Rational(1, 4)) * ld.word_count(passing, [0]) + ld.flux(passing, 1, 2),
        Symbol("k"),
    )
    assert ld.probability(count, k, ld.n).subs({k: 1, ld.n: 2}).doit() == Rational(3, 8)
