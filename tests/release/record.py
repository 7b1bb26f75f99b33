"""Writes this folder's data. Run it with the release's package, and no other, on the path."""

import inspect
import json
import pickle
from pathlib import Path

import exactld as ld
from tests.release.specimens import MODELS, RESULTS

FOLDER = Path(__file__).parent


def parameters(function):
    """The name, kind and default of each parameter."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def public_interface():
    """Each public name, with its parameters if it can be called."""
    spaces = {"": ld, "models.": ld.models, "plot.": ld.plot}
    things = {dot + name: getattr(space, name) for dot, space in spaces.items() for name in space.__all__}
    things["limits.set_to"] = ld.limits.set_to
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            own = (base for base in thing.__mro__ if base.__module__.startswith("exactld"))
            members = {member for base in own for member in vars(base) if not member.startswith("_")}
            things |= {f"{name}.{member}": getattr(thing, member) for member in members}
    return {name: parameters(thing) if takes_arguments(thing) else None for name, thing in things.items()}


def takes_arguments(thing):
    if inspect.isclass(thing):
        return not issubclass(thing, Exception | dict | int)
    return inspect.isfunction(thing) or inspect.ismethod(thing)


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in sorted(public_interface().items()))
    (FOLDER / "signatures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, make in {**MODELS, **RESULTS}.items():
        (FOLDER / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(make()))
