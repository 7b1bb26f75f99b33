"""Immutable objects, whose pickles hold only a public name and the arguments of its constructor."""

from __future__ import annotations

from dataclasses import fields
from inspect import isclass, isfunction
from typing import Any

__all__ = ["Immutable", "Record", "publish"]


class Immutable:
    """Refuses assignment. Subclasses fill ``vars(self)`` once."""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed; make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


class Record:
    """Base of a public dataclass."""

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


def publish(namespace: dict[str, Any]) -> None:
    """Make the package's own names the ones that pickles and ``help`` use, wherever the code may move."""
    for name in namespace["__all__"]:
        thing = namespace[name]
        if not (isfunction(thing) or (isclass(thing) and not issubclass(thing, Exception))):
            continue
        # SymPy sorts and prints by __name__, and pickle looks up __qualname__.
        thing.__module__, thing.__qualname__ = namespace["__name__"], name
        for member in vars(thing).values():  # doctest skips a method whose module is not its class's
            if isfunction(method := getattr(member, "__func__", member)):
                method.__module__ = thing.__module__
