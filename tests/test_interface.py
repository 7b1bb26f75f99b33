"""Every public function says what it takes, in its types and in its docstring."""

import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import exactld as ld

SPACES = (ld, ld.models, ld.plot)
FUNCTIONS = [
    thing for space in SPACES for name in space.__all__ if inspect.isfunction(thing := getattr(space, name))
]
METHODS = [
    getattr(kind, name)
    for kind in (ld.Chain, ld.Observable, ld.Derivation)
    for name in vars(kind)
    if not name.startswith("_") and inspect.isroutine(getattr(kind, name)) and callable(getattr(kind, name))
]


@pytest.mark.parametrize(
    "function", [*FUNCTIONS, *METHODS, ld.Chain, ld.ContinuousChain], ids=lambda f: f.__qualname__
)
def test_a_docstring_and_types_cover_every_parameter(function):
    text = inspect.getdoc(function)
    sections = dict(re.findall(r"(?ms)^(\w+)\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text))
    assert ">>>" in sections["Examples"]
    assert inspect.isclass(function) or "Returns" in sections
    assert function in METHODS or "Raises" in sections
    headings = re.findall(r"(?m)^\S[^:\n]*", sections.get("Parameters", ""))
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    assert set(re.findall(r"\w+", " ".join(headings))) == {p.name for p in parameters}
    assert all(p.annotation not in ("Any", p.empty) for p in parameters)


def test_every_package_opens_with_its_idea():
    packages = [found.name for found in pkgutil.walk_packages(ld.__path__, "exactld.") if found.ispkg]
    assert packages and [name for name in packages if import_module(name).__doc__.count("\n\n") < 2] == []
