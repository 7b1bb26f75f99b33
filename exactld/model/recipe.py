"""What the user asked to count, kept as plain data beside the graph that it compiles to."""

from __future__ import annotations

from typing import Any, NamedTuple

__all__ = ["Recipe"]


class Recipe(NamedTuple):
    """A request, with its arguments. States are given by their rows.

    ==================  ==================================================================
    ``kind``            ``details``
    ==================  ==================================================================
    flux, current       from, to, and the channel or None
    occupation          the states
    by_state            the value of each state
    by_jump             the value of each jump, in the order of ``chain.channels``
    tables              the ``increments`` and ``words`` that ``Observable`` takes
    activity, entropy   nothing
    duration, pairs     nothing
    sum, joint          the recipes of the parts
    multiple            the recipe, and the factor
    subs                the recipe, the chain that it was for, and the values of symbols
    lump                the new recipe and chain; and the chain, recipe and stops before
    ==================  ==================================================================
    """

    kind: str
    details: tuple[Any, ...] = ()

    def plus(self, other: Recipe) -> Recipe:
        """Return the sum. It is flat, so that a long one does not nest deeply."""
        mine, theirs = (part.details if part.kind == "sum" else (part,) for part in (self, other))
        return Recipe("sum", mine + theirs)
