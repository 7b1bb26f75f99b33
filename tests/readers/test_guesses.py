"""Files on which a guess could go wrong, and the notations that people paste."""

import gzip
import io
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from sympy import Matrix, Rational, exp, sqrt, symbols

import exactld as ld
from exactld.cli import main
from tests.cases import half, p, q
from tests.readers.test_files import read

CASES = Path(__file__).parent / "cases"
pytestmark = pytest.mark.filterwarnings("error::exactld.InputWarning")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("comment_as_labels.txt", {}, ld.Chain([[0.9, 0.1], [0.5, 0.5]])),
        ("matlab.m", {}, ld.Chain([[0.9, 0.1], [0.5, 0.5]])),
        ("markdown.md", {}, ld.Chain([[0.6, 0.4], [0.1, 0.9]], "AB")),
        ("pmatrix.tex", {}, ld.Chain([[1 - p, p], [half, half]])),
        ("prism.tra", {}, ld.Chain([[0, half, half], [1, 0, 0], [0, 0, 1]])),
        ("initial_key.json", {}, ld.Chain([[0.5, 0.5], [0.1, 0.9]], "ab", "b")),
        ("transitions_3x3.json", {}, ld.Chain([[2, 1, 1], [2, 0, 2], [1, 1, 2]], "abc", normalize=True)),
        ("size_line.mtx", {"normalize": True}, ld.Chain([[0.8, 0.2, 0], [0, 0, 1], [half, half, 0]])),
        ("sequence.fasta", {"form": "sequence"}, ld.Chain.fit("ACGTACGGTCAGGTACCATGCA")),
        (
            "transposed.csv",
            {"transpose": True},
            ld.Chain([[0.7, 0.2, 0.1], [0.2, 0.5, 0.3], [0.1, 0.6, 0.3]], "ABC"),
        ),
        (
            "edges_other_headings.csv",
            {"continuous": True, "normalize": True},
            ld.ContinuousChain({("A", "B"): 2, ("B", "C"): 3, ("C", "A"): 1}),
        ),
    ],
)
def test_a_file_that_is_read(name, options, expected):
    assert ld.read_chain(CASES / name, **options) == expected


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing_absorbing_row.csv", "'Dead' has a column but no row.*absorbing"),
        ("missing_row_numeric.txt", "'3' has a column but no row.*absorbing"),
        ("missing_row_bare.csv", "2 rows and 3 columns"),
        ("sequence.fasta", "FASTA.*--form sequence"),
        ("two_tables.csv", "two tables"),
    ],
)
def test_a_file_that_is_refused(name, message, normalize):
    with pytest.raises(ld.InputError, match=message) as error:
        ld.read_chain(CASES / name, normalize)
    assert "normalize" not in str(error.value)


def test_advice_that_keeps_the_model():
    with pytest.raises(ld.InputError, match=re.escape("1 + 1e-130")):
        ld.read_chain(CASES / "sums_to_1_not_1.csv")
    with pytest.raises(ld.InputError, match="--continuous") as error:
        ld.read_chain(CASES / "edges_other_headings.csv")
    assert "normalize" not in str(error.value)
    with pytest.warns(ld.InputWarning, match="--continuous"):
        ld.read_chain(CASES / "edges_other_headings.csv", normalize=True)
    with pytest.warns(ld.InputWarning, match="transposed"):
        ld.read_chain(CASES / "transposed.csv", normalize=True)


alpha, beta, k_on, p_01 = symbols("alpha beta k_on p_01")
INDEXED = [["1 - k_1", "k_1"], ["k_2", "1 - k_2"]]
PLAIN = [[0.9, 0.1], [0.25, 0.75]]


@pytest.mark.parametrize(
    ("content", "matrix"),
    [
        (r"$P = \frac{1}{20} \begin{bmatrix} 18 & 2 \\ 5 & 15 \end{bmatrix}.$", PLAIN),
        (r"\[ P=\left(\begin{array}{cc} 0.9 & .1 \\[2pt] \tfrac14 & 3/4 \\ \end{array}\right) \]", PLAIN),
        (
            r"\begin{pmatrix} 1 - pq & pq \\ p_{01} & 1-p_{01} \end{pmatrix}",
            [[1 - p * q, p * q], [p_01, 1 - p_01]],
        ),
        (
            r"\begin{pmatrix} 1-e^{-\beta} & e^{-\beta} \\"
            r" \alpha(1-k_\mathrm{on}) & 1-\alpha (1-k_{on}) \end{pmatrix}",
            [[1 - exp(-beta), exp(-beta)], [alpha * (1 - k_on), 1 - alpha * (1 - k_on)]],
        ),
        ("% a chain\nP = [1 - p, p ; q ...\n 1 - q]", [[1 - p, p], [q, 1 - q]]),
        ("P = [18 2; 5 15] / 20;", PLAIN),
        ("P = [900 100; 250 750]*1e-3", PLAIN),
        (r"P = \begin{pmatrix} 90 & 10 \\ 25 & 75 \end{pmatrix} \times 10^{-2}", PLAIN),
        ("2×2 Matrix{Rational{Int64}}:\n 9//10  1//10\n 1//4  3//4\n", PLAIN),
        ("P = [1-k(1) k(1); k(2) 1-k(2)]", INDEXED),
        ("{{1 - k[1], k[1]}, {k[2], 1 - k[2]}}", INDEXED),
        (r"\begin{pmatrix} 1-k^{(1)} & k^{(1)} \\ k_{\rm 2} & 1-k_2 \end{pmatrix}", INDEXED),
        ("1/20*[18 2\n5 15]", PLAIN),
        ("P =\n\n    0.9000    0.1000\n    0.2500    0.7500\n", PLAIN),
        (
            "{{1 - E^(-\\[Beta]), Exp[-\\[Beta]]}, {Sqrt[2]/2, 1 - 1/Sqrt[2]}} // MatrixForm",
            [[1 - exp(-beta), exp(-beta)], [sqrt(2) / 2, 1 - sqrt(2) / 2]],
        ),
        ("Out[3]= {{0.9`, 1.*^-1}, {1/4, 3/4}}", PLAIN),
        ("P = np.array([[.9, .1],\n  [1/4, 3/4]])", PLAIN),
        ("array([[0.9 , 0.1 ],\n       [0.25, 0.75]], dtype=float32)", PLAIN),
        ("Matrix([[1 - p, p], [Rational(1, 4), 3/4]])", [[1 - p, p], [0.25, 0.75]]),
        ("     [,1]\n[1,] 0.90\n[2,] 0.25\n     [,2]\n[1,] 0.10\n[2,] 0.75\n", PLAIN),
        ("```\n-, 1\n1, -\n```", [[0, 1], [1, 0]]),
        ("dtmc\n0 0 0.9\n0 1 0.1\n1 0 0.25\n1 1 0.75\n", PLAIN),
        ("[[1.0, 1.8e-31], [0, 1]]", [[1 - Rational("1.8e-31"), Rational("1.8e-31")], [0, 1]]),
    ],
)
def test_pasted_matrices(content, matrix):
    assert read(content) == ld.Chain(matrix)


@pytest.mark.parametrize(
    "content",
    [
        r"\bordermatrix{ & dry & wet \cr dry & 0.9 & 0.1 \cr wet & \frac{1}{4} & 0.75 \cr}",
        r"\begin{array}{c|cc} & \text{dry} & \text{wet} \\ \hline"
        r" \text{dry} & 0.9 & 0.1 \\ \text{wet} & 0.25 & 0.75 \end{array}",
        "Some words.\n\n| | **dry** | **wet** |\n|---|--:|--:|\n| **dry** | 90% | 10% |\n| **wet** | "
        "$\\frac14$ | `3/4` |\n\nMore.",
        "dry -> dry 0.9\ndry -> wet 0.1\nwet -> dry 0.25\nwet -> wet 0.75\n",
        "state,previous_state,p\ndry,dry,0.9\nwet,dry,0.1\ndry,wet,0.25\nwet,wet,0.75\n",
        "Transition matrix (by rows):\n     dry  wet\ndry 0.90 0.10\nwet 0.25 0.75\nSource: our own data\n",
    ],
)
def test_pasted_tables_with_labels(content):
    assert read(content) == ld.Chain(PLAIN, ["dry", "wet"])


def test_normalize_takes_empty_cells_only_where_the_rows_already_sum_to_one():
    assert read(",a,b\na,,1\nb,0.25,0.75\n", normalize=True) == ld.Chain([[0, 1], [0.25, 0.75]], "ab")
    for unconfirmed in (",a,b\na,,1\nb,0.25,0.5\n", ",a,b\na,,1\nb,1,\n"):
        with pytest.raises(ld.InputError, match="empty"):
            read(unconfirmed, normalize=True)


def test_rates_with_a_blank_diagonal():
    expected = ld.ContinuousChain({(0, 1): 5, (0, 2): 2, (1, 0): 5, (1, 2): 3, (2, 0): 2, (2, 1): 3})
    assert (
        read("-,5,2\n5,-,3\n2,3,-\n", continuous=True)
        == read(",5,2\n5,,3\n2,3,\n", continuous=True)
        == expected
    )
    assert read("2 3\n0 1 4 serve\n0 1 1 drop\n1 1 1\n", continuous=True).channels == {
        (0, 1, "drop"): 1,
        (0, 1, "serve"): 4,
        (1, 1, "loop"): 1,
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (r"\begin{pmatrix} 0 & 1 \\ 1 & 0 \end{pmatrix}^T", "--transpose"),
        (r"I + \begin{pmatrix} 0 & 1 \\ 1 & 0 \end{pmatrix}", "cannot read"),
        (r"\begin{pmatrix} 0 & \cdots \\ 1 & 0 \end{pmatrix}", "dots"),
        ("P = [0 1; 1 0]';", "--transpose"),
        (r"P^T = \begin{pmatrix} 0 & 1 \\ 2 & 1 \end{pmatrix}", "--transpose"),
        (r"Q/\gamma = \begin{pmatrix} 0 & 1 \\ 2 & 1 \end{pmatrix}", "Before the matrix"),
        (r"\begin{pmatrix} 0 & k(T) \\ 2 & 1 \end{pmatrix}", "function"),
        ("Q =\n\n 1.0e-03 *\n\n 1.0 1.0\n 2.0 3.0\n", "factor"),
        ("from  a  b\nto\na     9  4\nb     1  6\n", "transpose"),
        ("     from\nto   a b\n  a  9 4\n  b  1 6\n", "transpose"),
        ("id,from,to\n1,a,b\n2,a,a\n3,b,a\n", "no column of values"),
        ("P = [0 1; 1 0];\nQ = [1 0; 0 1];", "two tables"),
        ("1.0e-03 *\n\n 1 2 3\n 4 5 6\n 7 8 10\n", "factor"),
        ("[[0.5 ... 0.5]\n [0.5 ... 0.5]]", "dots"),
        ("1,3\n2,2\n\nSecond\n1,1\n3,2\n", "two tables"),
        ("from,to,n\na,a,1\n\nfrom,to,n\na,a,2\n", "two tables"),
        ("3 3 5\n1 1 8\n1 2 2\n2 3 1\n3 1 4\n3 2 4\n", "size of the table"),
        ("3 4\n0 1 0.5\n0 2 0.5\n1 0 1\n", "cut short"),
        ("9,1,10\n1,3,4\n10,4,14\n", "total"),
        (",a,b,Total\na,9,1,10\nb,1,3,4\nTotal,10,5,14\n", "not the sum"),
        (",a,b\na,2-Jan,1\nb,1,1\n", "date"),
        ("0\n1\n1\n0\n1\n", "--form sequence"),
        ('{"matrix": [[1]], "start": 0, "initial": 0}', "Keep one"),
        (pickle.dumps([[1]]), "pickle"),
        (gzip.compress(b"1", mtime=0), "gzip"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB"),
        ("dtmc\nmodule m\n x : [0..1];\nendmodule\n", "exporttrans"),
        ("digraph { a -> b }", "DOT"),
        ("P <- matrix(c(0, 1, 1, 0), 2)", "R code"),
    ],
)
def test_what_cannot_be_read_as_given_is_refused(content, message):
    with pytest.raises(ld.InputError, match=message):
        read(content, normalize=True)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('{"matrix": [[0, 1], [1, 0]], "begin_at": 1}', "begin_at"),
        ('[{"from": "a", "to": "a", "p": 1, "reward": 3}]', "reward"),
        ("from,to,probability,count\na,a,1,7\n", "count"),
        ("from,to,mean_time\na,a,1\n", "mean_time"),
        ("Rate matrix (x 10^-3)\n,a,b\na,0,1\nb,1,0\n", "scale"),
        (",a,Remarks\na,1,checked\n", "Remarks"),
        ("# dry wet\n0 1\n1 0\n", "comment"),
        ("later,sooner,share\na,b,1\nb,a,1\n", "in that order"),
    ],
)
def test_what_is_left_out_or_guessed_is_announced(content, named):
    with pytest.warns(ld.InputWarning, match=named):
        read(content)


def test_form_settles_a_doubt():
    triples = "0 1 1\n1 0 2\n1 1 3\n"
    assert read(triples, normalize=True, form="edges").matrix == Matrix([[0, 5], [2, 3]]) / 5
    assert read(triples, normalize=True, form="matrix").matrix[0, 1] == half
    assert read("90,8,2\n5,85,15\n", normalize=True, form="side-labels").states == ("90", "5")
    assert read("7,3\n1,1\n1,3\n", normalize=True, form="top-labels").states == ("7", "3")
    assert read("9,1,2\n1,1,1\n2,1,3\n", normalize=True, form="labelled").states == ("1", "2")
    assert read("# dry wet\n0 1\n1 0\n", form="matrix").states == (0, 1)
    assert read("to\\from,a,b\na,0,0.5\nb,1,0.5\n", transpose=True).edges["a", "b"] == 1
    for form in ("edges", "table"):
        with pytest.raises(ld.InputError, match=form[:4]):
            read("0,1\n1,0\n", form=form)


def test_fitting_observed_states():
    expected = ld.Chain.fit("abbab")
    for content in (
        "a\nb\nb\na\nb\n",
        "state\na\nb\nb\na\nb\n",
        "a,b,b,a,b",
        "abbab",
        '["a","b","b","a","b"]',
    ):
        assert read(content, form="sequence") == expected
    with pytest.warns(ld.InputWarning, match="day"):
        assert read("day,state\n1,a\n2,b\n3,b\n4,a\n5,b\n", form="sequence") == expected
    for content in ("[1] 1 2 2\n[4] 1 2\n", "[1, 2, 2, 1, 2]", "[1 2 2 1 2]", "1\n2\n2.0\n1.0\n2\n"):
        assert read(content, form="sequence") == ld.Chain.fit("12212")
    assert read("state\nno rain\nrain\nno rain\n", form="sequence").states == ("no rain", "rain")
    subjects = read("id,state\n1,a\n1,a\n1,b\n2,a\n2,b\n2,b\n", form="sequence")
    assert subjects == ld.Chain.fit([list("aab"), list("abb")]) and ("b", "a") not in subjects.edges
    assert read(">one\nAAC\n>two\nCCA\n", form="sequence").matrix == Matrix([[half, half]] * 2)
    for content, message in [
        ("weather\na\nb\na\n", "heading or a state"),
        ("a\nNA\na\n", "Line 2 has a gap"),
    ]:
        with pytest.raises(ld.InputError, match=message):
            read(content, form="sequence")


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def test_workbooks_lose_nothing():
    with pytest.raises(ld.InputError, match="B2 holds a formula that was never computed"):
        read(workbook([[None, "a", "b"], ["a", "=1-C2", 1], ["b", 1, 0]]))
    whole, cut = workbook([["from", "to", "rate"], ["a", "b", 1], ["b", "a", 2]]), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(cut, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'ref="A1:C3"', b'ref="A1:C2"'))
    assert read(cut.getvalue(), continuous=True).edges == {("a", "b"): 1, ("b", "a"): 2}


def test_an_array_of_objects_is_never_unpickled():
    stream = io.BytesIO()
    np.save(stream, np.array([[half]], dtype=object))
    with pytest.raises(ld.InputError, match="never unpickle"):
        read(stream.getvalue())


def test_a_file_past_the_limit_is_not_read(tmp_path):
    (path := tmp_path / "large.csv").write_text("0.5,0.5\n" * 700_000)
    for source in (path, io.BytesIO(path.read_bytes())):
        with pytest.raises(ld.LimitError, match="file_bytes"):
            ld.read_chain(source)
    with pytest.raises(ld.LimitError):
        read("%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 1 1\n")


def test_show(capsys, tmp_path):
    (path := tmp_path / "counts.txt").write_text("Our survey\n\n;a;b\na;1;3\nb;0;2\n")
    assert main(["show", str(path), "--normalize"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    for part in (
        "semicolons",
        "--form labelled",
        "line 1: Our survey",
        "a (transient)",
        "b (closed)",
        "a 1/4 3/4",
    ):
        assert part in shown
    assert main(["show", str(CASES / "missing_row_bare.csv"), "--normalize", "--form", "side-labels"]) == 0
