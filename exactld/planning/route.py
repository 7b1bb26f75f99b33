"""One row of a table of routes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from exactld.errors import InputError

__all__ = ["ON_REQUEST", "Need", "NotApplicable", "Route"]


class Need(NamedTuple):
    """A condition on a question. ``text`` completes the sentence "This route needs ..."."""

    text: str
    holds: Callable[[Any], Any] = lambda _: True
    """By default only the run can tell, and it raises ``NotApplicable``."""
    is_setting: bool = False
    """A setting, such as the clock, is not for the user to change, so no refusal mentions it."""


ON_REQUEST = Need("it is asked for", lambda _: False)


class NotApplicable(InputError):
    """A route found as it ran that a need is not met."""

    def __init__(self, need: Need) -> None:
        super().__init__(f"This needs {need.text}.")
        self.need = need


@dataclass(frozen=True, eq=False)
class Route:
    """One way to answer a question.

    Attributes
    ----------
    name : str
        What the manual calls it.
    gives : str
        "formula" is exact. "ball" is an enclosure at Arb's working precision. "floats" is a quick enclosure
        that may be too wide, or None. The last two need numbers for every input.
    run : callable
        It takes the question, then for "floats" the digits that are wanted, then the entry if there is one.
    needs : tuple of Need
        When it applies. They are cheap, and each may rely on those before it.
    pays : Need or None
        When it is worth choosing. One that does not pay is still right, and is the last resort.
    turns : tuple of float or None
        The shares of ``limits.operations`` at which it is tried for digits. Routes take turns, smallest share
        first. By default a ball route has one turn with the whole limit, and a formula has none.
    """

    name: str
    gives: Literal["formula", "ball", "floats"]
    run: Callable[..., Any]
    needs: tuple[Need, ...] = ()
    pays: Need | None = None
    turns: tuple[float, ...] | None = None

    def unmet_need(self, question: Any) -> Need | None:
        """Return the first need that the question does not meet, or None if this route applies."""
        return next((need for need in self.needs if not need.holds(question)), None)

    @property
    def shares(self) -> tuple[float, ...]:
        """Return ``turns``, with the default filled in."""
        return ((1,) if self.gives == "ball" else ()) if self.turns is None else self.turns
