"""What the public parameters take. Other libraries' objects are described by shape, and never imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

from sympy import Expr

from exactld.model.graph.marked import EdgeList
from exactld.model.input.foreign import Jumps

__all__ = [
    "Array",
    "Method",
    "Orders",
    "Part",
    "Start",
    "Substitution",
    "Table",
    "Tilts",
    "Value",
    "Vector",
    "Whole",
]


class Array(Protocol):
    """A NumPy array, a SciPy or SymPy matrix, or a pandas frame or Series."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class Network(Protocol):
    """A NetworkX graph."""

    def is_directed(self) -> bool: ...


class Process(Protocol):
    """A chain of sympy.stats."""

    @property
    def state_space(self) -> object: ...


class LabelledChain(Protocol):
    """A chain of PyDTMC, or of ours."""

    @property
    def states(self) -> Iterable[Hashable]: ...


Value: TypeAlias = int | float | complex | Fraction | Decimal | str | Expr
"""A number, a SymPy expression, or a formula as text."""
Whole: TypeAlias = int | str | Expr
"""A whole number."""
Vector: TypeAlias = Mapping[Any, Value] | Iterable[Value] | Array
"""A value for each state, by label or in order."""
Table: TypeAlias = (
    Iterable[Iterable[Value]]
    | Mapping[Any, Any]
    | Array
    | Network
    | Process
    | LabelledChain
    | EdgeList
    | Jumps
)
Start: TypeAlias = Hashable | Vector | None
Tilts: TypeAlias = Value | Iterable[Value] | Mapping[Any, Value]
"""One value, or for a joint observable one for each count, in order or by tilt."""
Orders: TypeAlias = Whole | Iterable[Whole]
Substitution: TypeAlias = Value | Mapping[Any, Value] | Iterable[tuple[Any, Value]]
Part: TypeAlias = Literal["total", "cycles", "paths"]
Method: TypeAlias = Literal["auto", "combinatorial", "residue", "spectral", "transfer"]
