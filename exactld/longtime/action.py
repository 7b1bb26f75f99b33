"""The action λ_N[ν], a functional of the pair measure ν."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Add, Expr, ImmutableMatrix, S, Symbol, log

from exactld import symbols
from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.limit import limits
from exactld.model.arguments import stepping_graph, tilt_values
from exactld.model.graph.clock import logarithm_of
from exactld.model.graph.marked import Edge, Label, MarkedGraph, Row
from exactld.model.graph.naming import edge_symbols, usable_names
from exactld.model.graph.tilting import as_matrix
from exactld.model.input.types import Tilts
from exactld.model.observable import Observable, require_observable
from exactld.records import Record

__all__ = ["Action", "action", "action_on", "check_action", "imbalances", "outflows"]

Flows = Mapping[Any, Expr]
"""By keys that begin with the source and the target."""


def outflows(nu: Flows) -> dict[int, Expr]:
    leaving: dict[int, list[Expr]] = defaultdict(list)
    for key, flow in nu.items():
        leaving[key[0]].append(flow)
    return {i: Add(*flows) for i, flows in leaving.items()}


def imbalances(nu: Flows) -> dict[int, Expr]:
    """Return, for each state, what flows out less what flows in."""
    terms: dict[int, list[Expr]] = defaultdict(list)
    for (i, j, *_), flow in nu.items():
        terms[i].append(flow)
        terms[j].append(-flow)
    return {k: Add(*terms[k]) for k in sorted(terms)}


@dataclass(frozen=True)
class Action(Record):
    """The action λ_N[ν], which is ``expr``.

    Attributes
    ----------
    nu : ImmutableMatrix
        The pair measure ν.
    epsilon : Expr
        The multiplier of its normalisation.
    eta : mapping
        The multiplier of its balance at each state.
    terms : mapping
        By name: states (Σ μ log μ), links (-Σ ν log ν), dynamics (Σ ν log Π), tilt (s Σ f ν) and constraints.
        For a random f, log E[exp(s·f)] takes the place of s·f.
    channels : mapping or None
        On a chain with channels, ν for each (from, to, name). ``nu`` holds their sums.
    """

    nu: ImmutableMatrix
    epsilon: Expr
    eta: Mapping[Label, Expr]
    terms: Mapping[str, Expr]
    channels: Mapping[tuple[Label, Label, Label], Expr] | None = None

    @property
    def expr(self) -> Expr:
        return Add(*self.terms.values())

    def _sympy_(self) -> Expr:
        return self.expr


def action(obs: Observable, s: Tilts = symbols.s) -> Action:
    """The functional whose maximum over balanced, normalised pair measures is λ(s).

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.

    Returns
    -------
    Action
        In a symbol ν for each edge in reach.

    Raises
    ------
    InputError
        If an argument is not valid, or time is continuous.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III C.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.action(ld.flux(ld.models.two_state(), 1, 2)).terms["tilt"]
    nu_12*s
    """
    graph = stepping_graph(require_observable(obs), "action", "pair_rate gives the rate of density and flow.")
    return action_on(graph, tilt_values(obs, s), obs.parameters)[0]


def check_action(graph: MarkedGraph) -> None:
    """Refuse a graph whose action would take too long to write."""
    instead = "driven_chain gives the typical jumps."
    limits.check("operations", 20_000 * len(graph.targets), "The action", instead)


def action_on(
    graph: MarkedGraph, tilts: Sequence[Expr], parameters: Iterable[Symbol]
) -> tuple[Action, dict[Edge, Symbol]]:
    """Return the action, and its variable on each edge."""
    check_action(graph)
    taken = Add(*parameters, *tilts, evaluate=False)

    def fresh(symbol: Symbol | str) -> Symbol:
        return unused_symbol(taken, str(symbol))

    edges, names = list(graph.edges(graph.in_reach)), usable_names(graph.states)
    nu = dict(zip(edges, map(fresh, edge_symbols("nu", graph.states, edges)), strict=True))
    epsilon, eta = fresh("epsilon"), {i: fresh(f"eta_{names[i]}") for i in graph.in_reach}
    random = [edge for edge in edges if edge.increment.variables]
    fixed = [edge for edge in edges if edge.increment and not edge.increment.variables]
    totals = (
        Add(*(edge.increment.amount(count) * nu[edge] for edge in fixed)) for count in range(len(tilts))
    )
    terms = {
        "states": Add(*(mass * log(mass) for mass in outflows(nu).values())),
        "links": Add(*(-flow * log(flow) for flow in nu.values())),
        "dynamics": Add(*(flow * log(edge.weight) for edge, flow in nu.items())),
        "tilt": Add(
            *(tilt * total for tilt, total in zip(tilts, totals, strict=True)),
            *(nu[edge] * logarithm_of(edge.increment.mgf(tilts)) for edge in random),
        ),
        "constraints": epsilon * (Add(*nu.values()) - 1)
        + Add(*(eta[i] * gap for i, gap in imbalances(nu).items())),
    }
    rows: list[Row] = [{} for _ in graph.states]
    for edge, flow in nu.items():
        rows[edge.source][edge.target] = rows[edge.source].get(edge.target, S.Zero) + flow
    channels = {graph.key(edge): flow for edge, flow in nu.items()} if graph.has_channels else None
    return Action(as_matrix(rows), epsilon, {graph.states[i]: eta[i] for i in eta}, terms, channels), nu
