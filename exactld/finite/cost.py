"""Refusing a job on the whole tilted matrix before it starts."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from exactld.finite.walks import Walks, check_edges
from exactld.model.graph.marked import MarkedGraph

__all__ = ["check_cost"]

_CHEAPER = "Try a smaller chain, as from lump. mgf and moment alone go further, and with digits= to any size."


def check_cost(
    graph: MarkedGraph, tilts: Sequence[Expr], power: float, times: float = 1, in_reach: bool = False
) -> None:
    """Refuse a job that costs as much as times·N^power characteristic polynomials of W.

    N counts all the states, or only those in reach.
    """
    check_edges(graph, _CHEAPER)
    walks = Walks.among(graph, tilts, graph.in_reach if in_reach else None)
    walks.check_states(passes=times * len(walks.rows) ** power, cheaper=_CHEAPER)
