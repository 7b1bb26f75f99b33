"""Symbols for the states and edges of a graph, such as t_12 and s_01_L."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sympy import Symbol

from exactld.model.graph.marked import Label

__all__ = ["channel_names", "edge_symbols", "usable_names"]


def usable_names(labels: Iterable[Label]) -> list[str]:
    """Return the labels for use in a symbol, or their positions if they would not make clear names."""
    names = [str(label) for label in labels]
    if len(set(names)) < len(names) or not all(re.fullmatch("[A-Za-z0-9]+", name) for name in names):
        return [str(k) for k in range(len(names))]
    return names


def channel_names(channels: Iterable[Label]) -> list[str]:
    return usable_names(re.sub(r"[\s_.-]", "", str(channel)) for channel in channels)


def edge_symbols(letter: str, states: Sequence[Label], edges: Iterable[Sequence[Label]]) -> list[Symbol]:
    """Return a symbol for each edge. An edge is a tuple that begins with its source, target and channel."""
    keys = [tuple(edge[:3]) for edge in edges]
    names = dict(enumerate(usable_names(states)))
    gap = "" if all(len(name) == 1 for name in names.values()) else "_"
    channels = list(dict.fromkeys(channel for _, _, channel in keys if channel is not None))
    suffixes = {channel: f"_{name}" for channel, name in zip(channels, channel_names(channels), strict=True)}
    return [Symbol(f"{letter}_{names[i]}{gap}{names[j]}{suffixes.get(name, '')}") for i, j, name in keys]  # type: ignore[index]
