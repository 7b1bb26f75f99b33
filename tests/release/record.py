"""Writes a release's folder. Run it with that release's package, and no other, first on the path.

    PYTHONPATH=RELEASE:. python tests/release/record.py

A pickle that is already there is kept, since users hold the like of it.
"""

import argparse
import dataclasses
import inspect
import json
import pickle
from importlib import import_module
from pathlib import Path

import exactld as ld
from exactld.cli.parser import build_parser
from tests.release.contents import contents

FOLDER = Path(__file__).parent


def parameters(function):
    """Return the name, kind and default of each parameter."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def public_interface():
    """Return each public name, with its parameters if it can be called."""
    spaces = {"": ld, "models.": ld.models, "plot.": ld.plot}
    things = {dot + name: getattr(space, name) for dot, space in spaces.items() for name in space.__all__}
    things["limits.set_to"] = ld.limits.set_to
    things |= {f"limits.{field.name}": None for field in dataclasses.fields(ld.limits)}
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


def command_interface():
    """Return, for each flag of each subcommand, how many values it takes, which, and if it is required."""
    top = build_parser()
    (commands,) = (action for action in top._actions if isinstance(action, argparse._SubParsersAction))
    return {
        f"{name} {flag}": [action.nargs, action.choices and list(action.choices), action.required]
        for name, parser in {"exactld": top, **commands.choices}.items()
        for action in parser._actions
        if action is not commands
        for flag in action.option_strings or [action.metavar or action.dest]
    }


def specimens(release):
    """Return, by name, the function that makes each of a release's specimens."""
    module = import_module(f"tests.release.{release}.specimens")
    questions = {f"on_demand_{name}": make for name, make in getattr(module, "QUESTIONS", {}).items()}
    return module.MODELS | module.RESULTS | questions


def write(path, table):
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in sorted(table.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(release):
    folder, found = FOLDER / release, {}
    write(folder / "signatures.json", public_interface())
    write(folder / "command.json", command_interface())
    (folder / "pickles").mkdir(exist_ok=True)
    for name, make in specimens(release).items():
        if not (path := folder / "pickles" / f"{name}.pickle").exists():
            path.write_bytes(pickle.dumps(make()))
        found[name] = contents(pickle.loads(path.read_bytes()))
    write(folder / "contents.json", found)


if __name__ == "__main__":
    record("v" + ld.__version__.replace(".", "_"))
