import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Float, KroneckerDelta, Rational, Symbol, count_ops, exp, expand, log, sqrt, symbols

import exactld as ld
from exactld import n, reference, s, z
from exactld.reference import Walk
from tests import cases, paper
from tests.cases import half, p, q
from tests.comparing import close

METHODS = ["combinatorial", "transfer", "residue", "spectral"]
PARTS = ["total", "cycles", "paths"]
POINT = {p: Rational(2, 7), q: Rational(3, 11), s: Rational(3, 5)}


def at(expr, point):
    return expr.subs(point, simultaneous=True)


def assert_closed_forms_match_the_walks(obs, f, point=POINT, up_to=4):
    numeric = obs.chain.subs({k: v for k, v in point.items() if k in obs.chain.parameters})
    for part in PARTS:
        expected = [
            at(reference.exact_mgf(Walk(ld.observable(numeric, f)), k, part=part), point)
            for k in range(up_to + 1)
        ]
        for method in ("residue", "spectral"):
            formula = ld.mgf(obs, part=part, method=method)
            assert not formula.has(Float)
            for k, value in enumerate(expected):
                assert close(formula.evalf(40, subs={**point, n: k}), value), (part, method, k)


@given(cases.counted(), st.integers(0, 5), st.sampled_from(PARTS), st.data())
def test_all_four_methods_equal_brute_force(case, steps, part, data):
    chain, f = case
    end = data.draw(st.sampled_from([None, *chain.states]))
    expected = reference.exact_mgf(
        Walk(ld.observable(chain, lambda *jump: f[jump])), steps, part=part, end=end
    )
    for method in METHODS:
        assert (
            expand(ld.mgf(ld.observable(chain, f), steps, part=part, end=end, method=method) - expected) == 0
        )


@given(cases.counted(), st.sampled_from(PARTS), st.sampled_from(["residue", "spectral"]), st.data())
def test_closed_forms_equal_brute_force(case, part, method, data):
    chain, f = case
    end = data.draw(st.sampled_from([None, *chain.states]))
    tilt = data.draw(st.sampled_from([s, 0, 2 * log(2)]))
    formula = ld.mgf(ld.observable(chain, f), s=tilt, part=part, end=end, method=method)
    for steps in range(6):
        expected = reference.exact_mgf(
            Walk(ld.observable(chain, lambda *jump: f[jump])), steps, tilt, part, end
        )
        assert close(at(formula, {**POINT, n: steps}), at(expected, POINT))


@pytest.mark.parametrize("method", ["residue", "spectral"])
@pytest.mark.parametrize("part", PARTS)
def test_two_states_give_the_formulas_of_the_paper(part, method):
    ours = ld.mgf(cases.two_state_flux, part=part, method=method)
    for steps in (0, 1, 2, 7, 40):
        assert close(at(ours, {**POINT, n: steps}), at(getattr(paper, part), {**POINT, n: steps}))


def test_the_two_state_total_is_no_longer_than_the_papers():
    assert count_ops(ld.mgf(cases.two_state_flux)) <= 85


@pytest.mark.parametrize("part", PARTS)
def test_the_singular_centre_is_finite_and_right(part):
    centre = cases.two_state_flux.subs(p=half, q=half)
    for formula in (ld.mgf(cases.two_state_flux, part=part), ld.mgf(centre, s=0, part=part)):
        for steps in range(4):
            expected = reference.exact_mgf(Walk(ld.observable(centre.chain, {(1, 2): 1})), steps, 0, part)
            assert formula.subs({p: half, q: half, s: 0}).subs(n, steps) == expected


def test_alofi_rainfall():
    formula = ld.mgf(ld.flux(cases.alofi, "0", "6+"))
    assert str(formula.evalf(31, subs={n: 30, s: 1})) == "11.61812568189460787754609877563"
    assert str(formula.subs(s, 1).subs(n, 30).evalf(31)) == "11.61812568189460787754609877563"


@pytest.mark.parametrize(
    "chain",
    [
        cases.defective,
        cases.periodic,
        cases.nilpotent,
        cases.dense(8),
        ld.models.birth_death(3),
        ld.models.ring(4, start={0: q, 2: 1 - q}),
        ld.Chain([[p, q, 1], [1, p, 0], [q, 0, 2]], normalize=True),
        ld.Chain([[1 - exp(-p * q), exp(-p * q)], [exp(-p * q / 2), 1 - exp(-p * q / 2)]]),
        ld.Chain([[sqrt(2), 1, 0], [0, sqrt(3), 1], [sqrt(6), 0, 1]], normalize=True),
        ld.Chain([[sqrt(p), 1 - sqrt(p)], [p, 1 - p]]),
        ld.Chain([[sympy.cos(p) ** 2, sympy.sin(p) ** 2], [sympy.tanh(q), 1 - sympy.tanh(q)]]),
        ld.Chain([[1 - sympy.Min(p, q), sympy.Min(p, q)], [half, half]]),
    ],
)
def test_special_chains(chain):
    assert_closed_forms_match_the_walks(ld.flux(chain, 0, 1), {(0, 1): 1}, up_to=3 + (len(chain.states) < 8))


@pytest.mark.parametrize(
    "block", [[[1]], [[1, 2], [2, 1]], [[1, 2], [3, 0]], [[1, 2, 0], [0, 1, 2], [3, 0, 0]]]
)
def test_jordan_blocks_on_factors_of_each_degree(block):
    chain, size = cases.twice_in_series(block), len(block)
    obs = ld.occupation(chain, 0, size)
    assert_closed_forms_match_the_walks(obs, lambda a, b: int(a in (0, size)), up_to=5)
    assert any(not space.nilpotent.is_zero_matrix for space in ld.spectral_decomposition(obs))


@pytest.mark.parametrize("size", [3, 4])
def test_generic_chains(size):
    chain = ld.models.generic(size)
    point = {s: half} | {symbol: Rational(k + 1, 47) for k, symbol in enumerate(chain.parameters)}
    assert_closed_forms_match_the_walks(ld.flux(chain, 0, 1), {(0, 1): 1}, point)


def test_the_symbolic_six_ring():
    obs = ld.current(ld.models.ring(6), 0, 1)
    assert_closed_forms_match_the_walks(obs, lambda a, b: {(0, 1): 1, (1, 0): -1}.get((a, b), 0), up_to=7)


def test_a_root_hidden_in_the_numbers_is_a_repeated_root():
    stay = sqrt(3 + 2 * sqrt(2)) / 4
    chain = ld.Chain([[stay, 1 - stay, 0], [0, (1 + sqrt(2)) / 4, (3 - sqrt(2)) / 4], [0, 0, 1]])
    assert_closed_forms_match_the_walks(ld.flux(chain, 1, 2), {(1, 2): 1})


def test_a_relation_that_algebra_cannot_see_is_refused():
    first, second = sympy.sin(2 * p), 2 * sympy.sin(p) * sympy.cos(p)
    chain = ld.Chain([[first, 1 - first, 0], [0, second, 1 - second], [0, 0, 1]])
    with pytest.raises(ld.ExactLDError, match="relation among"):
        ld.mgf(ld.flux(chain, 1, 2))


def test_symbolic_and_fractional_values():
    table = {(0, 1): p, (1, 0): -p / 2, (1, 2): q + Rational(1, 3), (2, 2): -1}
    assert_closed_forms_match_the_walks(
        ld.observable(cases.dense(3), table), lambda *jump: table.get(jump, 0)
    )


@pytest.mark.parametrize(
    "chain",
    [cases.dense(3), ld.models.ring(3), ld.Chain([[p, q, 1 - p - q]] * 3), ld.models.two_state(exp(-p), q)],
)
def test_entropy_production(chain):
    edges = chain.edges
    assert_closed_forms_match_the_walks(
        ld.entropy_production(chain), lambda a, b: log(edges[a, b] / edges[b, a])
    )


@pytest.mark.parametrize("tilt", [half, Rational(3, 10), -1])
def test_entropy_production_at_a_number(tilt):
    chain = cases.dense(3)
    expected = reference.exact_mgf(
        Walk(ld.observable(chain, lambda a, b: log(chain.edges[a, b] / chain.edges[b, a]))), 4, tilt
    )
    assert close(ld.mgf(ld.entropy_production(chain), s=tilt).subs(n, 4), expected)


def test_joint_observables_and_the_pair_measure():
    chain = cases.dense(3)
    both = ld.joint(ld.flux(chain, 0, 1), ld.activity(chain))
    first, second = both.tilts
    expected = reference.exact_mgf(
        Walk(ld.observable(chain, lambda a, b: first * int((a, b) == (0, 1)) + second * int(a != b))), 4, 1
    )
    assert expand(ld.mgf(both).subs(n, 4) - expected) == 0
    assert ld.mgf(both, s=(s, 0)) == ld.mgf(both, s={second: 0, first: s}) == ld.mgf(ld.flux(chain, 0, 1))
    pairs = ld.pair_measure(chain)
    tilts = dict(zip(chain.edges, pairs.tilts, strict=True))
    assert (
        expand(
            ld.mgf(pairs).subs(n, 3)
            - reference.exact_mgf(Walk(ld.observable(chain, lambda *jump: tilts[jump])), 3, 1)
        )
        == 0
    )


def test_zero_eigenvalues_give_deltas():
    assert ld.mgf(ld.activity(cases.nilpotent), part="cycles") == KroneckerDelta(n, 0)


@pytest.mark.parametrize(
    "chain",
    [cases.nilpotent, cases.alofi, ld.models.ring(3, p, 0.1), cases.twice_in_series([[1, 2], [3, 0]])],
)
@pytest.mark.parametrize("part", ["total", "cycles"])
def test_formulas_lambdify_differentiate_and_pickle(chain, part):
    chain = chain.subs({p: Rational(7, 10)} if chain.parameters else {})
    obs = ld.occupation(chain, chain.states[0])
    formula = ld.mgf(obs, part=part)
    assert pickle.loads(pickle.dumps(formula)) == formula
    steps, tilts = np.arange(5), np.array([[-1.5], [0.25], [2.0]])
    for order in (0, 2):
        exact = [ld.mgf(obs, int(k), part=part).diff(s, order) for k in steps]
        expected = [[float(value.subs(s, tilt)) for value in exact] for tilt in tilts.ravel()]
        found = sympy.lambdify((n, s), formula.diff(s, order), "numpy")(steps, tilts)
        assert np.allclose(found, expected, rtol=1e-9, atol=1e-10)
    with mpmath.workdps(50):
        value = sympy.lambdify((n, s), formula, "mpmath")(4, mpmath.mpf(1) / 4)
        assert close(value, ld.mgf(obs, 4, Rational(1, 4), part=part), 45)


def test_a_discriminant_of_either_sign_works_in_numpy():
    chain = ld.Chain([[0, p, 1 - p], [q, 0, 1 - q], [1, 0, 0]])
    formula = ld.mgf(ld.activity(chain), s=0, part="cycles")
    function = sympy.lambdify((p, q), formula.subs(n, 5), "numpy")
    for values in ((0.9, 0.1), (0.1, 0.9)):
        expected = reference.exact_mgf(
            Walk(ld.observable(chain.subs(p=values[0], q=values[1]), lambda a, b: 0)), 5, part="cycles"
        )
        assert function(*values) == pytest.approx(float(expected))


@pytest.mark.parametrize("value", [Rational(1, 3), half, 0.3])
def test_a_singular_point_gives_no_wrong_number(value):
    obs = ld.flux(ld.Chain([[1 - p, p, 0], [0, 1 - q, q], [0, 0, 1]]), 1, 2)
    right = ld.mgf(obs.subs(p=value, q=value)).subs({n: 5, s: 1})
    assert close(
        right, reference.exact_mgf(Walk(ld.observable(obs.chain.subs(p=value, q=value), {(1, 2): 1})), 5, 1)
    )
    point = {p: value, q: value, n: 5, s: 1}
    for found in (ld.mgf(obs).subs(point).evalf(), ld.mgf(obs).evalf(subs=point)):
        assert not found.is_finite or close(found, right, 10)


@given(cases.counted(cases.chains(4)), st.sampled_from(PARTS))
def test_generating_function_has_the_walks_as_coefficients(case, part):
    chain, f = case
    numerator, denominator = ld.generating_function(
        ld.observable(chain, f), s=2 * log(2), part=part
    ).as_numer_denom()
    series = sum(
        reference.exact_mgf(Walk(ld.observable(chain, lambda *jump: f[jump])), k, 2 * log(2), part) * z**k
        for k in range(6)
    )
    assert sympy.rem(expand(series * denominator - numerator), z**6, z) == 0


@pytest.mark.parametrize(
    "chain", [ld.models.generic(3), ld.Chain([[p, 1], [1, q]], start={0: p, 1: 1 - p}, normalize=True)]
)
def test_symbolic_generating_function_is_the_resolvent(chain):
    obs = ld.flux(chain, 0, 1)
    point = {z: Rational(1, 5), s: log(3)} | {x: Rational(k + 1, 17) for k, x in enumerate(chain.parameters)}
    inverse = (sympy.eye(len(chain.states)) - z * ld.tilted_matrix(obs)).subs(point).inv()
    expected = sum(weight.subs(point) * sum(inverse.row(i)) for i, weight in chain.start.items())
    assert ld.generating_function(obs).subs(point) == expected


@pytest.mark.parametrize("part", PARTS)
def test_the_unevaluated_sum(part):
    obs = cases.two_state_flux.started_at({1: half, 2: half})
    unevaluated = ld.mgf_sum(obs, part=part)
    assert unevaluated.free_symbols == {n, s, p, q}
    assert unevaluated.doit() == unevaluated == pickle.loads(pickle.dumps(unevaluated))
    assert r"\sum" in sympy.latex(unevaluated)
    for steps in range(3):
        expected = reference.exact_mgf(Walk(ld.observable(obs.chain, {(1, 2): 1})), steps, part=part)
        assert expand(unevaluated.subs(n, steps).doit() - expected) == 0
        assert expand(ld.mgf_sum(obs, steps, part=part).doit() - expected) == 0
    nested = unevaluated.rewrite(sympy.Sum).subs(n, 2).subs(POINT)
    assert close(nested.doit(), expected.subs(POINT))
    assert close(unevaluated.evalf(40, subs={**POINT, n: 2}), expected.subs(POINT))
    assert close(unevaluated.diff(s).subs(n, 2).doit().subs(POINT), expected.diff(s).subs(POINT))
    function = sympy.lambdify((n, s, p, q), unevaluated)
    assert function(2, 0.6, 2 / 7, 3 / 11) == pytest.approx(float(expected.subs(POINT)))


def test_own_symbols_and_clashes():
    m, k = symbols("m k")
    assert ld.mgf(cases.two_state_flux, m, k) == ld.mgf(cases.two_state_flux).subs({n: m, s: k})
    for name in "ns":
        obs = ld.flux(ld.models.two_state(Symbol(name, positive=True), q), 1, 2)
        with pytest.raises(ld.InputError, match=f"Pass another one for {name}"):
            ld.mgf(obs)
        assert ld.mgf(obs, m, k).has(m, k)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": -1}, "n is -1"),
        ({"n": 2.5}, "whole number"),
        ({"s": float("nan")}, "finite"),
        ({"s": (1, 2)}, "one value for each"),
        ({"part": "loops"}, "'cycles'"),
        ({"end": 3}, "no state 3"),
        ({"method": "fast"}, "'spectral'"),
        ({"method": "transfer"}, "whole number n"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ld.InputError, match=message):
        ld.mgf(cases.two_state_flux, **arguments)


def test_limits():
    obs = ld.flux(cases.dense(6), 0, 1)
    for job in (lambda: ld.mgf(obs, 60, method="combinatorial"), ld.mgf_sum(obs, 10**9).doit):
        with pytest.raises(ld.LimitError, match=r"transfer.*limits\.count_matrices"):
            job()
    with pytest.raises(ld.LimitError, match="Leave n a symbol"):
        ld.mgf(obs, 10**9)
    with ld.limits.set_to(count_matrices=10), pytest.raises(ld.LimitError):
        ld.mgf(obs, 3, method="combinatorial")
    assert ld.mgf(obs, 3, method="combinatorial") == ld.mgf(obs, 3)


def test_sympys_own_tools_work_on_a_formula():
    formula = ld.mgf(cases.two_state_flux)
    plain = sympy.sympify(str(formula))
    assert formula == plain and plain == formula and formula - plain == 0
    for tool in (sympy.expand, sympy.together, sympy.factor_terms, sympy.simplify):
        assert close(at(tool(formula.subs(n, 3)), POINT), at(paper.total, {**POINT, n: 3}))


def test_states_that_cannot_reach_the_end_are_left_out():
    a, b = symbols("a_0:10", positive=True), symbols("b_0:10", positive=True)
    rates = {(i, j): rate[i] for rate, step in ((a, 1), (b, 2)) for i in range(10) if (j := i + step) < 10}
    with ld.limits.set_to(states=2):
        found = ld.mgf(ld.activity(ld.ContinuousChain(rates)), s=0, end=1)
    first, second = a[0] + b[0], a[1] + b[1]
    expected = a[0] * (exp(-first * ld.t) - exp(-second * ld.t)) / (second - first)
    assert ld.prove(found, expected, t=ld.t).status == "proved"


@pytest.mark.parametrize("tilt", [sympy.Rational(1, 10**20), sympy.Rational(-123457, 10**6)])
def test_a_tilt_with_many_decimals_meets_logarithms(tilt):
    values = {(0, 0): sympy.log(2), (0, 1): sympy.log(3), (1, 1): -sympy.log(6)}
    obs = ld.observable(ld.Chain([[1 / 2, 1 / 2], [1 / 3, 2 / 3]]), values)
    found, expected = ld.mgf(obs, ld.n, tilt).subs(ld.n, 5), ld.mgf(obs, 5, tilt, digits=50)
    assert abs((found.evalf(50) - 1) / (expected - 1) - 1) < 1e-25
    assert abs(ld.scgf(obs, tilt).evalf(20) / ld.scgf(obs, tilt, digits=20) - 1) < 1e-18
