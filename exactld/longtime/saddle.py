"""The maximum of the action, and the driven chain that it defines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sympy import Expr, ImmutableMatrix, S, log

from exactld import symbols
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.tower import degree
from exactld.longtime.action import Action, action_on
from exactld.longtime.dominant import on_recurring_class, only_recurring_class
from exactld.longtime.perron import PerronRoot, perron_root
from exactld.model.arguments import stepping_graph, tilt_values
from exactld.model.chain import Chain, chain_of
from exactld.model.graph.columns import Column
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.tilting import tilted_edges
from exactld.model.input.types import Tilts
from exactld.model.observable import Observable, graph_of, require_observable

__all__ = ["SaddlePoint", "driven_chain", "saddle_point"]


@dataclass(frozen=True)
class SaddlePoint(Action):
    """The action at its maximum ν*, where ε is -λ(s) and exp(-η) is the right Perron vector."""


def _right_ratio(root: PerronRoot, i: int, j: int, recurring: int = 0) -> Element:
    """r_j/r_i for the right Perron vector r, which is the adjugate's column of any recurring state."""
    return root.adjugate[j][recurring] / root.adjugate[i][recurring]


def saddle_point(obs: Observable, s: Tilts = symbols.s) -> SaddlePoint:
    """The maximum of the action: the pair measure that is typical of a fluctuation.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.

    Returns
    -------
    SaddlePoint
        ν*, the multipliers, and the five terms of the action there. The first recurring state has η = 0.

    Raises
    ------
    InputError
        If time is continuous, or a walk can stay in more than one class.
    LimitError
        If the result would be too large.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III C.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.saddle_point(ld.flux(ld.models.two_state(), 1, 2), s=0).nu[0, 1]
    p*q/(p + q)
    """
    whole = stepping_graph(
        require_observable(obs), "saddle_point", "The typical flows are those of driven_chain."
    )
    graph, tilts = on_recurring_class(whole, "saddle_point"), tilt_values(obs, s)
    states = graph.in_reach
    root = perron_root(graph, tilts, states)
    root.walks.check_states()
    general, variables = action_on(graph, tilts, obs.parameters)
    flows = {
        nu: root.divided_into(weight * root.at(root.projector(j, i)))
        for nu, (i, j, weight) in zip(variables.values(), _tilted_edges(graph, tilts, states), strict=True)
    }
    # The sums over a row of ν* are the diagonal of the projector, which is shorter.
    masses = {sum(general.nu.row(state)): root.at(root.projector(i, i)) for i, state in enumerate(states)}
    terms = {name: term.xreplace(flows) for name, term in general.terms.items()}
    terms |= {"states": general.terms["states"].xreplace(masses), "constraints": S.Zero}
    eta = {graph.states[state]: -log(root.at(_right_ratio(root, 0, i))) for i, state in enumerate(states)}
    channels = general.channels and {key: flows[nu] for key, nu in general.channels.items()}
    return SaddlePoint(ImmutableMatrix(general.nu.xreplace(flows)), -root.rate, eta, terms, channels)


def _tilted_edges(
    graph: MarkedGraph, tilts: Sequence[Expr], states: Sequence[int]
) -> list[tuple[int, int, Expr]]:
    return [
        (i, j, weight) for i, j, _, weight in tilted_edges(graph, states, lambda counted: counted.mgf(tilts))
    ]


def driven_chain(obs: Observable, s: Tilts = symbols.s) -> Chain:
    """The chain for which the fluctuation selected by s is typical.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.

    Returns
    -------
    Chain
        Its weights are W_ij·r_j/(Λ·r_i), or in continuous time W_ij·r_j/r_i, channel by channel. It has the
        states in reach, and starts where the original does.

    Raises
    ------
    InputError
        If a walk can stay in more than one class.
    LimitError
        If the result would be too large.

    References
    ----------
    R. Chetrite and H. Touchette, "Nonequilibrium Markov processes conditioned on large deviations", Ann.
    Henri Poincaré 16 (2015) 2005.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.driven_chain(ld.activity(ld.models.two_state(1 / 2, 1 / 2))).matrix[0, 1]
    exp(s)/(exp(s) + 1)
    """
    tilts, graph = tilt_values(obs, s), graph_of(obs)
    graph = graph.restricted(graph.in_reach)
    states, recurring = range(len(graph.states)), only_recurring_class(graph, "driven_chain")[0]
    root = perron_root(graph, tilts, states)

    def driven(i: int, j: int, tilted: Expr) -> Expr:
        weight = root.field(tilted) * _right_ratio(root, i, j, recurring)
        if graph.waits:  # which take up the eigenvalue, so the rates need no scaling
            return root.at(weight)
        if degree(root.factor) == 1:
            return root.at(weight / root.field.x)
        return root.divided_into(root.at(weight))

    return chain_of(
        replace(graph, weights=Column.of(driven(*edge) for edge in _tilted_edges(graph, tilts, states)))
    )
