import csv
import io
import json
import re
import shutil
from pathlib import Path

import pytest
import sympy

import exactld as ld
from exactld.cli import main
from tests import cases

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)

    def run(line, status=0):
        assert main(line.split()) == status
        captured = capsys.readouterr()
        return captured.err if status == 2 else captured.out

    return run


def read_back(text):
    return sympy.sympify(
        text, {name: getattr(ld, name) for name in ("ResidueSum", "LargestRoot", "LegendreTransform")}
    )


def test_the_printed_alofi_formula_gives_the_known_value(run):
    formula = read_back(run("mgf alofi.csv --normalize --start 0 --flux 0 6+"))
    assert str(formula.evalf(31, subs={ld.n: 30, ld.s: 1})) == "11.61812568189460787754609877563"


chain = ld.models.two_state()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--flux 1 2", ld.mgf(cases.two_state_flux)),
        ("--current 1 2 --part paths", ld.mgf(ld.current(chain, 1, 2), part="paths")),
        ("--occupation 2 --end 1 -n 3", ld.mgf(ld.occupation(chain, 2), 3, end=1)),
        ("--activity --start 1=1/3 2=2/3", ld.mgf(ld.activity(chain.started_at({1: 1 / 3, 2: 2 / 3})))),
        ("--entropy-production -s -1", ld.mgf(ld.entropy_production(chain), s=-1)),
        ("--pair-measure -n 2", ld.mgf(ld.pair_measure(chain), 2)),
        ("--values 1 2 a 2 2 -1 -n 2", ld.mgf(ld.observable(chain, {(1, 2): "a", (2, 2): -1}), 2)),
        ("--activity --flux 1 2 -n 2", ld.mgf(ld.joint(ld.activity(chain), cases.two_state_flux), 2)),
    ],
)
def test_each_observable(run, options, expected):
    assert sympy.expand(read_back(run(f"mgf two_state.csv {options}")) - expected) == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mgf missing.csv --activity", "Cannot read missing.csv"),
        ("mgf alofi.csv --activity", "--normalize"),
        ("mgf ring.csv", "what to count"),
        ("mgf ring.csv --flux A D", "no state 'D'"),
        ("mgf ring.csv --activity -n -2", "n is -2"),
        ("mgf ring.csv --activity -n 9 --method combinatorial --limit count_matrices=5", "--limit"),
    ],
)
def test_errors_are_one_line(run, line, message):
    error = run(line, status=2)
    assert message in error
    assert error.count("\n") == 1


def test_derive_takes_a_subject(run):
    assert (
        run("derive two_state.csv --flux 1 2 --of rate") == f"{ld.derive(cases.two_state_flux, of='rate')}\n"
    )


def test_derive_in_each_format(run, tmp_path):
    derivation = ld.derive(cases.two_state_flux)
    assert run("derive two_state.csv --flux 1 2") == f"{derivation}\n"
    assert run("derive two_state.csv --flux 1 2 --format latex --fragment") == derivation.latex() + "\n"
    assert run(f"derive two_state.csv --flux 1 2 --format latex -o {tmp_path}/d.tex") == ""
    assert (tmp_path / "d.tex").read_text() == derivation.latex(standalone=True)
    written = json.loads(run("derive two_state.csv --flux 1 2 --format json"))
    assert read_back(written["result"]) == ld.mgf(cases.two_state_flux)
    assert [step["title"] for step in written["steps"]] == [step.title for step in derivation.steps]


@pytest.mark.slow
def test_the_exit_status_of_verify(run, monkeypatch):
    assert "refuted" not in run("verify ring.csv --current A B")
    assert json.loads(run("verify two_state.csv --activity --format json"))["status"] == "proved"
    monkeypatch.setattr("exactld.finite.methods.combinatorial.walk_count", lambda *_: 2)
    assert "refuted" in run("verify two_state.csv --activity", status=1)


def test_scgf_and_rate(run):
    assert read_back(run("scgf two_state.csv --flux 1 2")) == ld.scgf(cases.two_state_flux)
    dry = ld.occupation(cases.alofi, "0")
    assert read_back(run("rate alofi.csv --normalize --occupation 0")) == ld.rate_function(dry)
    assert run("rate alofi.csv --normalize --occupation 0 -c 3/4 --digits 20").strip() == str(
        ld.rate_function(dry, 0.75).evalf(20)
    )
    assert "largest real root" in run("scgf alofi.csv --normalize --occupation 0 --format text")


def test_cumulants_and_distribution(run):
    assert "2869328/5728493" in run("cumulants alofi.csv --normalize --occupation 0")
    rows = list(
        csv.reader(run("cumulants two_state.csv --flux 1 2 --activity -n 3 --format csv").splitlines())
    )
    assert [row[0] for row in rows] == ["order", "(1, 0)", "(0, 1)", "(2, 0)", "(1, 1)", "(0, 2)"]
    rows = list(csv.reader(run("distribution two_state.csv --values 1 2 0-a -n 2 --format csv").splitlines()))
    assert {row[0] for row in rows} == {"total", "0", "(-a)"}
    assert str(ld.tail(ld.activity(cases.alofi), 30, 20)) in run(
        "distribution alofi.csv --normalize --activity -n 30 --at-least 20"
    )


def test_standard_input_set_and_negative_fractions(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("1-p;p\nq;1-q\n".encode("utf-16"))))
    found = run("mgf - --flux 0 1 --end 0 --set p=1/3 --set q=0.5 -s -1/2 -n 3")
    assert read_back(found) == ld.mgf(cases.two_state_flux.subs(p=1 / 3, q=0.5), 3, -0.5, end=1)


def test_a_failure_leaves_the_output_file_as_it_was(run, tmp_path, monkeypatch):
    target = tmp_path / "result.txt"
    target.write_text("earlier")

    def fail(path, text, **_):
        with path.open("w") as half_written:
            half_written.write(text[:5])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fail)
    assert "No space" in run(f"mgf ring.csv --activity -o {target}", status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_input_is_never_overwritten(run, tmp_path):
    (tmp_path / "chain.csv").write_text("0,1\n1,0\n")
    assert "would be lost" in run(f"mgf {tmp_path}/chain.csv --activity -o {tmp_path}/chain.csv", status=2)


def test_version_and_usage_errors(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    with pytest.raises(SystemExit, match="2"):
        main(["mgf", "ring.csv", "--flux", "A"])
    captured = capsys.readouterr()
    assert captured.out == f"exactld {ld.__version__}\n"
    assert captured.err.count("\n") == 1


@pytest.mark.parametrize(
    "command", ["", "show", "derive", "mgf", "verify", "scgf", "rate", "cumulants", "distribution"]
)
@pytest.mark.slow
def test_the_examples_in_the_help_run(command, capsys, monkeypatch, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    examples = re.findall(r"^  exactld (.*)", capsys.readouterr().out, re.MULTILINE)
    assert examples and all(main(example.split()) == 0 for example in examples)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("hitting --to 2", "mean         1/p"),
        ("hitting --back", "mean         (p + q)/q"),
        ("hitting --word 2 2 --set p=1/2 q=1/2", "mean         6"),
        ("hitting --start 2 --to 1 --set q=0", "mean         oo"),
        ("hitting --start 1=1/2 2=1/2 --to 2 --avoiding 1", "mean, given arrival      0"),
        ("states -n oo", "2      p/(p + q)"),
        ("states --matrix -n 1", "2 -> 1      q"),
        ("states --stationary --set p=1 q=1", "1      1/2"),
        ("mgf --occupation 1 --until 2", "s < -log(1 - p)"),
        ("cumulants --occupation 1 --until 2", "2      (1 - p)/p**2"),
        ("distribution --occupation 1 --until 2", "p*(1 - p)**(k - 1)"),
        ("distribution --occupation 1 --until 2 --up-to 2", "2      p*(1 - p)"),
        ("distribution --occupation 1 --until 2 --at-least 3", "(1 - p)**2"),
        ("verify --flux 1 1 --until 2", "first-step equations"),
        ("derive --flux 1 1 --until 2", "P(A = k) = p*(1 - p)**k"),
        ("rate --flux 1 2 --occupation 1 -c 1/4 -c 1/2 --set p=1/2 q=1/2", "0"),
    ],
)
def test_stops_and_state_laws(line, expected, capsys):
    command, *options = line.split()
    assert main([command, str(Path(__file__).parents[2] / "examples" / "two_state.csv"), *options]) == 0
    assert expected in capsys.readouterr().out
