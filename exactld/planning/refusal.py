"""Refusals, worded from a table of routes so that they advise only what would work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Symbol

from exactld.planning.route import Need, Route

__all__ = ["advice", "named"]

_MOST_NAMED = 12


def named(symbols: Sequence[Symbol]) -> str:
    """Return the names of the first few symbols, for a message."""
    return ", ".join([*map(str, symbols[:_MOST_NAMED]), *["..."] * (len(symbols) > _MOST_NAMED)])


def advice(
    routes: Sequence[Route], unmet: Mapping[Route, Need], symbols: Sequence[Symbol], lacks_formula: bool
) -> list[str]:
    """Return sentences on what the routes need, and on how to get digits if some route would give them."""

    def needs(of_formulas: bool) -> str:
        own = (need for route, need in unmet.items() if (route.gives == "formula") == of_formulas)
        return "; or else ".join(dict.fromkeys(need.text for need in own if not need.is_setting))

    if any(route.gives != "formula" and route not in unmet for route in routes):
        digits = (
            f"With numbers for {named(symbols)}, digits= gives it." if symbols else "evalf gives its digits."
        )
    else:
        digits = needs(False) and f"Digits need {needs(False)}."
    # For numbers, what digits need is the lesser demand.
    formula = needs(True) if lacks_formula and (symbols or not digits) else ""
    return [sentence for sentence in (formula and f"A formula needs {formula}.", digits) if sentence]
