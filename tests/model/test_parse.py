import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Float, Rational, Symbol, exp, expand, nan, pi, sqrt, symbols, zoo

from exactld import InputError
from exactld.model.input.formulas import parse_formula

p, q = symbols("p q")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1-p", 1 - p),
        ("-p^2", -(p**2)),
        ("2p(1−q)", 2 * p * (1 - q)),
        ("2^-1^2", Rational(1, 2)),
        ("1/2/p", 1 / (2 * p)),
        ("1e-3", Rational(1, 1000)),
        ("12.5%", Rational(1, 8)),
        ("sqrt(2)/pi", sqrt(2) / pi),
        ("exp(-beta*E)", exp(-Symbol("beta") * Symbol("E"))),
        *((name, Symbol(name)) for name in ["lambda", "γ", "I", "S", "N", "gamma", "p_12"]),
    ],
)
def test_formulas(text, value):
    assert parse_formula(text) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("NaN", "finite"),
        ("N/A", "missing"),
        ("1/0", "zero"),
        ("log(0)", "finite"),
        ("(1-p", "not closed"),
        ("1 2", "out of place"),
        ("1/2p", "brackets"),
        ("9^9^9^9", "too large"),
        ("((9^999)^999)^999", "too large"),
        ("1e999999999", "larger than"),
        ("(" * 100 + "1" + ")" * 100, "nested"),
        ("open('file')", "no meaning"),
        ("erf(p)", "not one of the functions"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text)


def _combined(inner):
    def binary(parts):
        (left, a), sign, (right, b) = parts
        return f"({left}){sign}({right})", a + b if sign == " + " else a - b if sign == "−" else a * b

    powers = st.tuples(inner, st.integers(0, 3)).map(lambda x: (f"({x[0][0]})^{x[1]}", x[0][1] ** x[1]))
    return powers | st.tuples(inner, st.sampled_from([" + ", "−", "*", "", " × "]), inner).map(binary)


_leaves = st.sampled_from(["p", "γ", "lambda", "E", "k_12"]).map(
    lambda name: (name, Symbol(name))
) | st.decimals(0, 99, places=3).map(lambda number: (str(number), Rational(str(number))))


@given(st.recursive(_leaves, _combined, max_leaves=8))
def test_written_formulas_read_back(case):
    text, value = case
    assert expand(parse_formula(text) - value) == 0
    assert expand(parse_formula(str(value)) - value) == 0


@settings(max_examples=400)
@given(st.text("0129pe.+-*/^()% _'\\γ²", max_size=14) | st.text(max_size=8))
def test_any_text_gives_a_finite_formula_or_our_error(text):
    try:
        value = parse_formula(text)
    except InputError as error:
        assert "cannot read" in str(error)
    else:
        assert not value.has(Float, nan, zoo)
