"""What all the figures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from exactld.errors import ExactLDError, InputError
from exactld.model.arguments import single_count
from exactld.model.input.values import exact_value, listed
from exactld.model.observable import Observable

__all__ = ["Range", "as_text", "axes_or_new", "grid", "numeric"]

Range = tuple[float, float]
_POINTS = 81


def axes_or_new(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ExactLDError(
            'Plots need Matplotlib. In a clone of exactld, run pip install ".[plot]".'
        ) from None
    return pyplot.subplots(layout="constrained")[1]


def as_text(label: Any) -> str:
    """Return the label with its dollar signs escaped, or Matplotlib would take it for mathematics."""
    return str(label).replace("$", r"\$")


def numeric(obs: Observable, function: str) -> Observable:
    if single_count(obs, f"plot.{function}").parameters:
        raise InputError(f"A plot needs numbers for {listed(obs.parameters)}. Give them with obs.subs(...).")
    return obs


def grid(span: Any, name: str) -> list[Expr]:
    if not isinstance(span, Sequence) or len(span) != 2:
        raise InputError(f"{name} must be a range (from, to), not {span!r}.")
    low, high = (exact_value(end, name) for end in span)
    return [low + (high - low) * k / (_POINTS - 1) for k in range(_POINTS)]
