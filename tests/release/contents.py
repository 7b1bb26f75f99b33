"""What an object holds and computes, as digits and plain text, whatever the form of its formulas.

It runs under every release, so it uses only what they all have, or asks first.
"""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress

import sympy
from sympy import Rational

import exactld as ld

DIGITS = 20
_POINT = {"n": 5, "k": 2, "t": Rational(3, 2), "c_1": Rational(1, 2), "c_2": Rational(1, 10)}
_PARTS = {
    "Proof": ("status", "counterexample"),
    "Verification": ("proved", "checks"),
    "Check": ("status",),
    "Derivation": ("result",),
    "Step": ("title",),
}


def value_of(symbol):
    """Return the number that stands for a symbol. Tilts are negative, so that sums at a stop converge."""
    name = symbol.name
    if name in _POINT or name.startswith("t_"):
        return sympy.S(_POINT.get(name, 1))
    size = Rational(10 + sum(place * ord(letter) for place, letter in enumerate(name, 1)) % 19, 100)
    return -size if name == "s" or name.startswith("s_") else size


def at_the_point(formula):
    return formula.subs({symbol: value_of(symbol) for symbol in formula.free_symbols})


def parts_of(thing):
    """Return the parts of an object by name. Those of a model include results that it computes."""
    kind = type(thing).__name__
    if kind in _PARTS:
        return {name: getattr(thing, name) for name in _PARTS[kind]}
    if isinstance(thing, ld.Chain):
        jumps = {**thing.edges, **{key: w for key, w in getattr(thing, "channels", {}).items() if key[2]}}
        first = {key: jumps[key] for key in sorted(jumps, key=str)[:12]}
        return {"states": str(thing.states), "start": thing.start, "jumps": first}
    if isinstance(thing, ld.Observable):
        obs = thing.subs({symbol: value_of(symbol) for symbol in thing.parameters})
        tilts = tuple(map(value_of, obs.tilts))
        tilts = tilts if len(tilts) > 1 else tilts[0]
        at_the_stop = {"final_mgf": ld.mgf(obs, s=tilts)} if getattr(obs, "is_stopped", False) else {}
        return {"tilts": repr(thing.tilts), "mgf": ld.mgf(obs, 4, tilts), **at_the_stop}
    if kind == "InfiniteLaw":
        return {"up_to": thing.up_to(4), "formula": thing.formula}
    if isinstance(thing, Mapping):
        return {**thing, "defect": getattr(thing, "defect", None)}
    if kind == "CountMatrix":
        return {name: getattr(thing, name, None) for name in ("T", "theta", "end", "channels")}
    if hasattr(thing, "_asdict"):
        return thing._asdict()
    if dataclasses.is_dataclass(thing):
        return {f.name: getattr(thing, f.name) for f in dataclasses.fields(thing) if f.name[0] != "_"}
    if isinstance(thing, list | tuple | sympy.MatrixBase | sympy.Tuple):
        return dict(enumerate(thing))
    return None


def contents(thing, path=""):
    """Return the digits of each number or formula in an object, and the text of the rest, by their path."""
    if (parts := parts_of(thing)) is not None:
        found = (contents(part, f"{path}/{name}") for name, part in parts.items() if part is not None)
        return {place: text for inner in found for place, text in inner.items()}
    if isinstance(thing, bool) or not isinstance(thing, int | sympy.Expr):
        return {path: repr(thing)}
    if isinstance(thing, int) and abs(thing) < 10**DIGITS:
        return {path: str(thing)}
    number = at_the_point(sympy.Integer(thing) if isinstance(thing, int) else thing)
    found = {path: _digits(number)}
    if questions := on_demand_in(number):
        with suppress(ld.ExactLDError):
            formula = number.xreplace({question: question.doit() for question in questions})
            found |= {} if on_demand_in(formula) else {f"{path}/doit": _digits(formula)}
    return found


def on_demand_in(formula):
    return formula.atoms(ld.OnDemand) if hasattr(ld, "OnDemand") else set()


def _digits(number):
    value = (number.doit() if number.has(ld.ThetaSum) else number).evalf(DIGITS)
    if not value.has(sympy.I):
        return str(value)
    real, imaginary = value.as_real_imag()
    return f"{real} {imaginary}" if abs(imaginary) > abs(real) / 10**DIGITS else str(real)
