"""Keeps the pickles of release 0.1.0 loading. They name the modules of that time, and hold private fields."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from sympy import oo

from exactld.algebra.expressions import functions
from exactld.algebra.expressions.determinant import Determinant
from exactld.algebra.expressions.on_demand import FORMER_NAMES
from exactld.model.chain import Chain
from exactld.model.graph import words
from exactld.model.observable import Observable

__all__ = ["install"]

_EXPRESSIONS = "certified functions largest_root long_numbers residue_sum spectral_radius"
_MOVED = {
    **{f"algebra.{name}": f"algebra.expressions.{name}" for name in _EXPRESSIONS.split()},
    **{f"present.{name}": f"present.typeset.{name}" for name in ("document", "names", "notation")},
    "finite.distribution": "laws.distribution",
    "algebra.legendre": "algebra.expressions.legendre_transform",
    "finite.counts": "finite.count_matrices",
    "model.models": "model.gallery",
    "model.observables": "model.counting",
    "model.tilted": "model.views",
    "model.words": "model.graph.words",
    "present.derive": "present.derivation",
}


# Release 0.2.0 had questions of their own for the totals at a stop, and for the atoms of a time spent.
_FORMER_NAMES: dict[str, Callable[..., Any]] = {
    "final_mgf": lambda obs, tilts, part, end, which: ("mgf", (obs, oo, tilts, part, end), ()),
    "final_moment": lambda obs, top, kind, end, which: ("moment", (obs, top, oo, kind, end), ()),
    "final_law": lambda obs, low, high, end, which: (
        ("density", (obs, low, oo, end), ()) if which else ("tail", (obs, oo, low, high, end), ())
    ),
    "density": lambda obs, x, time, end=None, *, which: (
        ("tail", (obs, time, *which, *which, end), ()) if which else ("density", (obs, x, time, end), ())
    ),
}


def _restore_chain(chain: Chain, state: dict[str, Any]) -> None:
    labels, rows = state["states"], enumerate(state["_rows"])
    edges = {
        (labels[i], labels[j]): w
        for i, row in rows
        for j, w in row.items()
        if i != j or not chain.is_continuous
    }
    start = {labels[i]: weight for i, weight in state["_start"].items()}
    Chain.__init__(chain, edges, labels, start, check=False)


def _restore_observable(obs: Observable, state: dict[str, Any]) -> None:
    Observable.__init__(obs, *(state[name] for name in ("chain", "_tables", "names", "tilts", "_words")))


def install() -> None:
    FORMER_NAMES.update(_FORMER_NAMES)
    for old, new in _MOVED.items():
        sys.modules[f"exactld.{old}"] = import_module(f"exactld.{new}")
    vars(words)["Beginning"], vars(functions)["Determinant"] = words.Prefix, Determinant
    for kind, restore in ((Chain, _restore_chain), (Observable, _restore_observable)):
        kind.__setstate__ = restore  # type: ignore[union-attr]
