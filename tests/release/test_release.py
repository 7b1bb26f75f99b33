"""Programs written for release 0.1.0, and what they stored, keep working. ``record.py`` wrote the data."""

import json
import pickle

import pytest

import exactld as ld
from tests.release.record import FOLDER, public_interface
from tests.release.specimens import MODELS, RESULTS

RELEASED = json.loads((FOLDER / "signatures.json").read_text())
SPECIMENS = {**MODELS, **RESULTS}


def stored(name):
    return pickle.loads((FOLDER / "pickles" / f"{name}.pickle").read_bytes())


def test_no_public_name_is_gone():
    assert RELEASED.keys() - public_interface().keys() == set()


def test_every_released_call_is_still_valid():
    current = public_interface()
    for name, before in RELEASED.items():
        if before is not None:
            now = current[name]
            by_position = [p for p in before if p[1] != "KEYWORD_ONLY"]
            assert [p[:2] for p in now[: len(by_position)]] == [p[:2] for p in by_position], name
            defaults = {p[0]: p[2] for p in now}
            assert all(p[0] in defaults and p[2] in (None, defaults[p[0]]) for p in before), name
            added = [p for p in now if p[0] not in {old[0] for old in before}]
            assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_released_pickle_loads_whole(name):
    loaded, fresh = stored(name), SPECIMENS[name]()
    assert loaded == fresh and type(loaded) is type(fresh)
    assert name == "step" or str(loaded) == str(fresh)  # the release left a step's letters out of its pickle


@pytest.mark.parametrize("name", MODELS)
def test_a_released_model_still_computes(name):
    loaded, fresh = stored(name), MODELS[name]()
    assert hash(loaded) == hash(fresh) and loaded.parameters == fresh.parameters
    if isinstance(loaded, ld.Chain):
        loaded, fresh = ld.activity(loaded), ld.activity(fresh)
    assert (loaded.names, loaded.tilts, loaded.lifted) == (fresh.names, fresh.tilts, fresh.lifted)
    assert ld.mgf(loaded) == ld.mgf(fresh)
