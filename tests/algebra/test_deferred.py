"""Roots, sines and cosines in weights give the formulas that plain symbols would, with no false pole."""

import pytest
from sympy import Rational, S, cbrt, cos, exp, pi, sin, sqrt, symbols

import exactld as ld
from exactld import n, s, t
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.tower import degree

a, b, c, x = symbols("a b c x")
QUESTIONS = {
    "stationary": lambda chain: chain.stationary()[1],
    "mgf": lambda chain: ld.mgf(ld.flux(chain, 0, 1)),
    "mean": lambda chain: ld.moment(ld.flux(chain, 0, 1), 1),
    "scgf": lambda chain: ld.scgf(ld.flux(chain, 0, 1)),
    "scaled variance": lambda chain: ld.scaled_cumulant(ld.flux(chain, 0, 1), 2),
    "hitting time": lambda chain: ld.moment(ld.hitting_time(chain, chain.states[-1]), 2),
}


def switch(up, down):
    return ld.ContinuousChain({(0, 1): up, (1, 0): down})


def cycle(first, second, third):
    return ld.ContinuousChain({(0, 1): first, (1, 2): second, (2, 0): third, (1, 0): 1})


def ring(stay, move, back):
    return ld.Chain([[stay, move, 0], [0, stay, move], [back, 0, 1 - back]])


@pytest.mark.parametrize(
    ("chain", "point"),
    [
        # At each point, a conjugate of some denominator vanishes.
        (switch(sqrt(a), sqrt(b)), {a: 1, b: 1}),
        (switch(cos(x), sin(x)), {x: pi / 4}),
        (switch(sqrt(2), a), {a: sqrt(2)}),
        (switch(sqrt(a), a), {a: 1}),
        (switch(sqrt(a * b), sqrt(a)), {a: 4, b: 1}),
        (switch(sqrt(1 - a), cbrt(b)), {a: 0, b: 1}),
        (cycle(sqrt(a), sqrt(b), cbrt(c)), {a: 4, b: 4, c: 8}),
        (ring(cos(x) ** 2, sin(x) ** 2, sqrt(a)), {x: pi / 4, a: Rational(1, 16)}),
    ],
)
def test_a_formula_holds_where_the_chain_has_no_pole(chain, point):
    rest = {s: Rational(-1, 3), n: 3, t: 2}
    for name, question in QUESTIONS.items():
        found, right = question(chain).subs(point).subs(rest), question(chain.subs(point)).subs(rest)
        assert complex(found) == pytest.approx(complex(right), rel=1e-12), name


def test_the_formulas_are_those_of_plain_symbols():
    assert switch(sqrt(a), sqrt(b)).stationary()[1] == sqrt(a) / (sqrt(a) + sqrt(b))
    assert switch(sqrt(a), a).stationary()[1] == 1 / (sqrt(a) + 1)
    plain, rooted = (ld.cumulant(ld.flux(switch(rate, b), 0, 1), 2) for rate in (a, sqrt(a)))
    assert ld.prove(rooted, plain.subs(a, sqrt(a))) and rooted.count_ops() < 2 * plain.count_ops()


def test_a_root_is_cleared_from_a_denominator_if_that_adds_no_pole():
    root = sqrt(a + 1)
    field = Field.generic([root])
    assert field.to_sympy(field(root) ** 2 / field(a + 1)) == 1
    assert field.to_sympy(field(a) / field(root + 1)) == root - 1
    assert field.to_sympy(1 / field(root + 1)) == 1 / (root + 1)


def test_several_irrational_numbers_as_rates():
    obs = ld.flux(cycle(sqrt(2), sqrt(3), cos(1)), 0, 1)
    assert float(ld.scgf(obs).subs(s, 1)) == pytest.approx(float(ld.scgf(obs, 1, digits=15)), rel=1e-12)
    assert float(ld.scaled_cumulant(obs, 2)) == pytest.approx(float(ld.scaled_cumulant(obs, 2, digits=15)))


def test_products_of_roots_of_numbers_need_no_generators():
    roots = [sqrt(k) for k in (2, 3, 5, 6, 10, 15, 30)]
    field = Field(roots)
    assert not field.may_hide_relations and field(sqrt(6)) * field(sqrt(10)) == 2 * field(sqrt(15))
    assert is_zero((cbrt(2) + cbrt(3)) ** 2 - cbrt(4) - 2 * cbrt(6) - cbrt(9))


def test_eigenvalues_that_coincide_only_by_a_relation():
    rate = 1 + sqrt(a + b)
    line = ld.ContinuousChain({(0, 1): rate**2, (1, 2): (rate**2).expand()})
    assert float(ld.state_law(line)[1].subs({a: 1, b: 3, t: 1})) == pytest.approx(float(9 * exp(-9)))


def test_what_a_relation_annuls_is_zero_and_never_divides():
    field = Field.generic([sqrt(a + b), cos(x), sin(x)])
    nothing = field(sqrt(a + b)) ** 2 - field(a + b)
    assert not nothing and field(cos(x)) * field(cos(x)) + field(sin(x)) ** 2 == 1
    assert degree((field(sqrt(a + b)) ** 2 * field.x + 1 - field(a + b) * field.x).num) == 0
    first, second = field.x**2 - field(a + b), field.x - field(sqrt(a + b))
    assert degree(field.tower.gcd(first.num, second.num)) == 1
    with pytest.raises(ZeroDivisionError):
        is_zero(((1 + sqrt(a + b)) ** 2 - 1 - a - b - 2 * sqrt(a + b)) ** -1)


def test_proofs_with_roots_in_denominators():
    total = sqrt(a) + sqrt(b)
    assert ld.prove(1 / total, (sqrt(a) - sqrt(b)) / (a - b))
    assert not ld.prove(1 / total, (sqrt(b) - sqrt(a)) / (a - b))
    assert not ld.prove(1 / (1 + sqrt(a * b)), 1 / (1 + sqrt(a) * sqrt(b)))  # They differ at a = b = -1.
    assert not ld.prove(1 / (2 + sqrt(a**2)), 1 / (2 + a))
    assert not ld.prove((1 / total) ** n, (S.One / (a + b)) ** n)
