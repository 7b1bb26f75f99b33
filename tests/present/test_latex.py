import re
import shutil
import subprocess

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, Symbol, exp

import exactld as ld
from exactld import n, s
from exactld.present.typeset.document import in_document
from exactld.present.typeset.escape import latex_symbol
from exactld.present.typeset.printers import TextPrinter
from tests import cases
from tests.cases import half, p, q
from tests.comparing import close
from tests.present import reading

odd_labels = ["R&D_50%", r"\input{x}$#~^", "é→γ 水 <b>|`", "x" * 120]
odd = ld.Chain(cases.dense(4).matrix, odd_labels)
OBSERVABLES = {
    "two_state": cases.two_state_flux,
    "alofi": ld.flux(cases.alofi, "0", "6+"),
    "ring": ld.current(ld.models.ring(4), 0, 1),
    "ring6": ld.current(ld.models.ring(6), 0, 1),
    "ring_entropy": ld.entropy_production(ld.models.ring(3)),
    "alofi_entropy": ld.entropy_production(cases.alofi),
    "generic": ld.flux(ld.models.generic(4), 0, 1),
    "dense": ld.flux(cases.dense(8), 0, 1),
    "defective": ld.flux(cases.defective, 1, 2),
    "periodic": ld.flux(cases.periodic, 0, 1),
    "nilpotent": ld.activity(cases.nilpotent),
    "jordan": ld.occupation(cases.twice_in_series([[1, 2, 0], [0, 1, 2], [3, 0, 0]]), 0, 3),
    "pairs": ld.pair_measure(ld.models.two_state(start={1: half, 2: half})),
    "switch": ld.flux(ld.ContinuousChain([[-p, p], [q, -q]]), 0, 1),
    "motor": ld.current(ld.ContinuousChain(ld.models.ring(3), normalize=True), 0, 1),
    "word": ld.word_count(ld.Chain([[1 - p, p]] * 2, "HT"), "HTH"),
    "labels": ld.flux(odd, *odd_labels[:2]),
}
needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")


def assert_compiles_within_the_margin(document, folder):
    (folder / "test.tex").write_text(document, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "test.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout, run.stdout[-1500:]


def in_plain_article(body):
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    return "\n".join([preamble, body, r"\end{document}"])


@needs_tex
@pytest.mark.parametrize("name", OBSERVABLES)
@pytest.mark.slow
def test_derivations_compile(name, tmp_path):
    assert_compiles_within_the_margin(ld.derive(OBSERVABLES[name]).latex(standalone=True), tmp_path)


@needs_tex
@pytest.mark.parametrize("name", ["two_state", "alofi", "ring"])
def test_fragments_fit_a_plain_article(name, tmp_path):
    obs = OBSERVABLES[name]
    assert_compiles_within_the_margin(
        in_plain_article(rf"{ld.derive(obs).latex()} \[{ld.latex(ld.mgf(obs))}\]"), tmp_path
    )


@needs_tex
@pytest.mark.slow
def test_every_kind_of_result_compiles(tmp_path):
    obs = OBSERVABLES["alofi"]
    named = ld.models.two_state(Symbol("R&D"), Symbol("γ_up"))
    mathematics = [
        obs,
        named,
        ld.Chain(odd.matrix[:1, :1] ** 0, ["R&D_50%"]).stationary(),
        ld.models.ring(12),
        ld.mgf(ld.flux(named, 1, 2)),
        ld.mgf(obs).diff(s),
        ld.mgf(obs, 40),
        ld.mgf_sum(cases.two_state_flux),
        ld.theta_formula(ld.models.generic(3)),
        ld.generating_function(obs),
        ld.spectral_decomposition(obs),
        next(ld.count_matrices(cases.alofi, 3)),
        ld.theta([[300, 300], [300, 300]]),
        sympy.Eq(Symbol("Z"), ld.mgf(obs)),
        *(
            f(o)
            for f in (ld.scgf, ld.rate_function, ld.saddle_point, ld.driven_chain)
            for o in (obs, cases.two_state_flux)
        ),
        ld.action(obs),
        ld.cumulant(obs, 2),
        ld.distribution(obs, 4),
        ld.tail_asymptotic(obs, Rational(1, 4)),
        ld.tail_asymptotic(cases.two_state_flux, ld.c),
    ]
    body = [rf"\[{ld.latex(thing)}\]" for thing in mathematics]
    body += [ld.latex(thing) for thing in (ld.verify(obs), ld.prove(2**n, n + 1))]
    document = in_document("\n\n".join(body)).replace(
        r"\begin{document}", r"\vfuzz=\maxdimen\begin{document}"
    )
    assert_compiles_within_the_margin(document, tmp_path)


def assert_reads_back(formula):
    symbols = sorted(formula.free_symbols - {n}, key=str)
    point = {symbol: Rational(k + 2, 53) for k, symbol in enumerate(symbols)}
    with mpmath.workdps(60):
        for steps in (0, 5):
            values = {latex_symbol(str(k)): mpmath.mpf(v.p) / v.q for k, v in point.items()} | {"n": steps}
            expected = formula.evalf(40, subs={**point, n: steps})
            assert close(reading.evaluate(ld.latex(formula), values), expected, 20)


@pytest.mark.parametrize("name", OBSERVABLES)
@pytest.mark.parametrize("part", ["total", "cycles", "paths"])
def test_the_latex_says_what_the_formula_does(name, part):
    assert_reads_back(ld.mgf(OBSERVABLES[name], part=part))


@given(cases.counted(cases.chains(4)), st.sampled_from(["total", "cycles", "paths"]))
def test_the_latex_and_text_of_random_formulas_read_back(case, part):
    formula = ld.mgf(ld.observable(*case), part=part)
    assert_reads_back(formula)
    point = {n: 3, s: Rational(2, 7)}
    read = sympy.sympify(TextPrinter().doprint(formula), {"ResidueSum": ld.ResidueSum})
    assert close(read.evalf(40, subs=point), formula.evalf(40, subs=point))


def test_broken_lines_read_back():
    assert_reads_back(ld.mgf(OBSERVABLES["generic"], method="spectral"))
    assert_reads_back(ld.generating_function(OBSERVABLES["dense"]))
    assert_reads_back(
        sympy.log(sympy.expand((p - 2 * q + exp(s)) ** 7)) ** 2 / (1 + sympy.expand((p + q) ** 12))
    )


def test_the_whole_argument_of_a_logarithm_is_inside_it():
    assert_reads_back(sympy.log(p / q * (1 + p / q)) * (1 + q / p))
    for term in ld.saddle_point(cases.two_state_flux).terms.values():
        assert_reads_back(term)
    assert_reads_back(ld.rate_function(cases.two_state_flux).args[0].expr)


def test_labels_stay_text():
    derivation = ld.derive(OBSERVABLES["labels"])
    assert r"R\&D\_50\%" in derivation.latex()
    assert r"\input" not in derivation.latex()
    assert "R&D_50%" in str(derivation)
    assert not re.search(r"<b>|\\input", derivation._repr_markdown_())
    assert ld.latex(Symbol(r"\input{x}")) == r"\text{\textbackslash{}input\{x\}}"


def test_our_names_avoid_the_users():
    written = ld.latex(ld.mgf(ld.flux(ld.models.two_state(Symbol("Delta"), Symbol("Λ")), 1, 2)))
    assert r"\Gamma &=" in written and r"\Xi_{+} &=" in written


@needs_tex
def test_the_fixed_letters_of_a_derivation_make_way_for_the_users(tmp_path):
    chain = ld.ContinuousChain({(0, 1): "gamma*exp(A)", (1, 0): "W_2"})
    derivation = ld.derive(ld.flux(chain, 0, 1), t=Symbol("T"))
    text, written = " ".join(str(derivation).split()), derivation.latex(standalone=True)
    assert "Let A~ be" in text and "Z_T(s)" in text and "Theta_T~" in text and "exp(A)" in text
    assert r"{\tilde{W}} &=" in written and r"\int_{{\tilde{\gamma}} -" in written
    assert r"e^{A}" in written and r"W_{2}" in written
    assert_compiles_within_the_margin(written, tmp_path)
    assert "~" not in str(ld.derive(cases.two_state_flux))


def test_there_is_no_latex_for_just_anything():
    with pytest.raises(ld.InputError, match="no LaTeX form"):
        ld.latex(object())
