"""Programs written for an earlier release, and what they stored, keep working.

Each release has a folder, whose data ``record.py`` wrote with that release's own code. Numbers and formulas
are held to their digits, and not to how they are written.
"""

import io
import json
import pickle
import pickletools
import re
import subprocess
import sys
from functools import cache
from importlib import import_module
from operator import attrgetter

import pytest
from sympy import Float

import exactld as ld
from tests.release.contents import DIGITS, contents
from tests.release.record import FOLDER, command_interface, public_interface, specimens

pytestmark = pytest.mark.filterwarnings("ignore:The law is defective")

RELEASES = sorted(path.name for path in FOLDER.glob("v*"))
SPECIMENS = [(release, name) for release in RELEASES for name in specimens(release)]
PROGRAMS = [part for release in RELEASES for part in import_module(f"tests.release.{release}.program").PARTS]
# Which numbers are OnDemand under a low limit is no promise, and the slowest calls are made for one release.
CALLS = [
    pair for pair in SPECIMENS if not re.search("on_demand|1_0 (verif|check|deriv|step)", " ".join(pair))
]
# Later work may word a message anew, check more, or decide more.
MAY_CHANGE = "verification|proof_undecided|.*error"


@cache
def recorded(release, table):
    return json.loads((FOLDER / release / f"{table}.json").read_text())


def agree(now, before):
    """Return whether two texts are the same, or are numbers that differ only in their last two digits."""
    if now == before or not re.fullmatch(r"[-+\d.e ]+", f"{now} {before}"):
        return now == before
    pairs = zip(map(Float, now.split()), map(Float, before.split()), strict=True)
    return all(abs(new - old) <= abs(old) / 10 ** (DIGITS - 2) for new, old in pairs)


def assert_holds(thing, before):
    now = contents(thing)
    assert {path: (now.get(path), old) for path, old in before.items() if not agree(now.get(path), old)} == {}


class NamesUsed(pickle.Unpickler):
    def __init__(self, data):
        super().__init__(io.BytesIO(data))
        self.ours = set()

    def find_class(self, module, name):
        self.ours |= {(module, name)} if module.startswith("exactld") else set()
        return super().find_class(module, name)


def assert_pickles_by_public_names(thing):
    data = pickle.dumps(thing)
    reader = NamesUsed(data)
    loaded = reader.load()
    assert str(loaded) == str(thing) and (loaded == thing or isinstance(thing, Exception))
    assert {module for module, _ in reader.ours} <= {"exactld", "exactld.errors"}
    assert {name for _, name in reader.ours} <= {*ld.__all__, "LongRational.from_coprime_ints"}
    texts = {argument for _, argument, _ in pickletools.genops(data) if isinstance(argument, str)}
    assert not any(re.match("_[a-z]", text) for text in texts - {"_operator"})


@pytest.mark.parametrize("release", RELEASES)
def test_no_public_name_is_gone(release):
    for name in recorded(release, "signatures").keys() - public_interface().keys():
        assert "." in name and attrgetter(name)(ld)  # a class may inherit a member that was its own


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_is_still_valid(release):
    current = public_interface()
    for name, before in recorded(release, "signatures").items():
        if before is not None:
            now = current[name]
            by_position = [p for p in before if p[1] != "KEYWORD_ONLY"]
            assert [p[:2] for p in now[: len(by_position)]] == [p[:2] for p in by_position], name
            defaults = {p[0]: p[2] for p in now}
            assert all(p[0] in defaults and p[2] in (None, defaults[p[0]]) for p in before), name
            added = [p for p in now if p[0] not in {old[0] for old in before}]
            assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_command_line_is_still_valid(release):
    current, released = command_interface(), recorded(release, "command")
    for flag, (count, choices, was_required) in released.items():
        new_count, new_choices, is_required = current[flag]
        assert new_count == count and was_required >= is_required, flag
        assert new_choices is None or set(choices) <= set(new_choices), flag
    commands = {flag.split()[0] for flag in released}
    added = [flag for flag in current.keys() - released.keys() if flag.split()[0] in commands]
    assert [flag for flag in added if current[flag][2]] == []


@pytest.mark.parametrize(
    "part", PROGRAMS, ids=lambda part: f"{part.__module__.split('.')[2]}-{part.__name__}"
)
def test_a_released_program_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part()


@pytest.mark.parametrize(("release", "name"), SPECIMENS)
def test_a_released_pickle_holds_and_computes_what_it_did(release, name):
    loaded = pickle.loads((FOLDER / release / "pickles" / f"{name}.pickle").read_bytes())
    assert_holds(loaded, recorded(release, "contents")[name])
    if name.startswith("on_demand"):
        assert_pickles_by_public_names(loaded)
    if name.startswith("derivation"):
        assert loaded.latex() and json.loads(loaded.json())
    if name.startswith(("chain", "observable", "random", "stopped")):
        fresh = specimens(release)[name]()
        assert loaded == fresh and hash(loaded) == hash(fresh) and str(loaded) == str(fresh)


@pytest.mark.parametrize(("release", "name"), CALLS)
def test_a_released_call_gives_what_it_did_and_pickles_by_public_names(release, name):
    fresh = specimens(release)[name]()
    assert_pickles_by_public_names(fresh)
    if not re.fullmatch(MAY_CHANGE, name):
        assert_holds(fresh, recorded(release, "contents")[name])


FRESH_PROCESS = """
import pickle, sys
loaded = [pickle.load(open(path, "rb")) for path in sys.argv[1:]]
print(len(loaded), sum(bool(thing.evalf(3)) for thing in loaded if type(thing).__name__ == "OnDemand"))
"""


def test_released_pickles_load_and_evaluate_before_the_package_is_imported():
    names_a_lost_module = FOLDER / "v0_1_0" / "pickles" / "distribution.pickle"
    # A derivation is made anew on loading, which is slow, and one of them shows as much as all.
    paths = [
        path for path in sorted(FOLDER.glob("*/pickles/*")) if not re.match("derivation|step", path.name)
    ]
    paths = [names_a_lost_module, *paths, FOLDER / "v0_2_0" / "pickles" / "derivation_stopped.pickle"]
    printed = subprocess.check_output([sys.executable, "-c", FRESH_PROCESS, *paths])
    loaded, evaluated = map(int, printed.split())
    assert loaded == len(paths) and evaluated >= 39
