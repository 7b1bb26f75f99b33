"""Refusals, worded from a table of routes so that they advise only what would work."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from sympy import Symbol

from exactld.planning.route import Need, Route

__all__ = ["digits_advice", "named", "unmet_needs"]

_MOST_NAMED = 12


def named(symbols: Sequence[Symbol]) -> str:
    """Return the names of the first few symbols, for a message."""
    return ", ".join([*map(str, symbols[:_MOST_NAMED]), *["..."] * (len(symbols) > _MOST_NAMED)])


def unmet_needs(unmet: Mapping[Route, Need]) -> list[str]:
    """Return a sentence on what a formula would need, and one on what digits would need."""
    sentences = []
    for is_formula, opening in ((True, "A formula needs"), (False, "Digits need")):
        needs = (need for route, need in unmet.items() if (route.gives == "formula") == is_formula)
        if texts := dict.fromkeys(need.text for need in needs if not need.is_setting):
            sentences.append(f"{opening} {'; or else '.join(texts)}.")
    return sentences


def digits_advice(applicable: Iterable[Route], symbols: Sequence[Symbol]) -> list[str]:
    """Return a sentence on how to get digits, if some route would give them."""
    if all(route.gives == "formula" for route in applicable):
        return []
    return [f"With numbers for {named(symbols)}, digits= gives it." if symbols else "evalf gives its digits."]
