"""The maximum of the action, and the driven chain that it defines."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from sympy import Add, Expr, ImmutableMatrix, Rational, S, log

from exactld import symbols
from exactld.algebra.expressions.certified import certified
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.tower import degree
from exactld.finite.perron import PerronRoot, perron_root
from exactld.finite.walks import check_edges
from exactld.longtime.action import Action, action_on, check_action
from exactld.longtime.dominant import on_class_with_cycles, only_class_with_cycles, require_real
from exactld.longtime.question import PERRON_VECTORS, SpectrumQuestion
from exactld.longtime.scgf import SCGFQuestion
from exactld.model.arguments import stepping_graph, tilt_values
from exactld.model.chain import Chain, chain_of
from exactld.model.graph.columns import Column
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.tilting import tilted_edges
from exactld.model.input.types import Tilts, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, require_observable
from exactld.planning.question import in_digits
from exactld.planning.route import Route
from exactld.progress import with_progress

__all__ = ["DrivenChainQuestion", "SaddlePoint", "SaddlePointQuestion", "driven_chain", "saddle_point"]


@dataclass(frozen=True)
class SaddlePoint(Action):
    """The action at its maximum ν*, where ε is -λ(s) and exp(-η) is the right Perron vector."""


def _right_ratio(root: PerronRoot, i: int, j: int, recurring: int = 0) -> Element:
    """Return r_j/r_i for the right Perron vector r, which is the adjugate's column of a recurrent state."""
    return root.adjugate[j][recurring] / root.adjugate[i][recurring]


def saddle_point(obs: Observable, s: Tilts = symbols.s, *, digits: Whole | None = None) -> SaddlePoint:
    """The maximum of the action: the pair measure that is typical of a fluctuation.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.
    digits : int, optional
        Give Floats with this many right digits. Every input must then be a number.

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
    graph, tilts = on_class_with_cycles(whole, "saddle_point"), tilt_values(obs, s)
    require_real("s", tilts, "saddle_point")
    check_action(graph)
    places, states = digit_count(digits), graph.in_reach
    found, finished = SaddlePointQuestion(obs, tilts).result(places), partial(in_digits, digits=places)
    general, variables = action_on(graph, tilts, obs.parameters)
    flows = dict(zip(variables.values(), found.flows, strict=True))
    masses = {Add(*general.nu.row(state)): mass for state, mass in zip(states, found.masses, strict=True)}

    def at_saddle(name: str) -> Expr:
        summands = with_progress(Add.make_args(general.terms[name]), "Terms")
        return Add(*(summand.xreplace(masses if name == "states" else flows) for summand in summands))

    terms = {name: S.Zero if name == "constraints" else at_saddle(name) for name in general.terms}
    return SaddlePoint(
        ImmutableMatrix(general.nu.xreplace(flows)).applyfunc(finished),
        finished(-found.rate),
        {
            graph.states[state]: finished(-log(ratio))
            for state, ratio in zip(with_progress(states, "Multipliers"), found.ratios, strict=True)
        },
        {name: finished(term) for name, term in with_progress(terms.items(), "Terms")},
        general.channels and {key: finished(flows[nu]) for key, nu in general.channels.items()},
    )


class _AtSaddle(NamedTuple):
    """ν* on each edge and at each state, the right vector over its first entry, and λ."""

    flows: list[Expr]
    masses: list[Expr]
    ratios: list[Expr]
    rate: Expr


class SaddlePointQuestion(SpectrumQuestion):
    """The maximum of the action, on the one class in which a walk can stay."""

    name, title = "saddle_point", "This saddle point"

    def on_demand(self, *which: Hashable) -> _AtSaddle:
        states, entry = only_class_with_cycles(self.graph, self.name), self.entry
        return _AtSaddle(
            [entry("flow", edge) for state in states for edge in self.graph.leaving(state)],
            [entry("mass", state) for state in states],
            [S.One, *(entry("ratio", states[0], state) for state in states[1:])],
            SCGFQuestion(self.obs, self.point).on_demand(),
        )

    def _by_adjugate(self) -> _AtSaddle:
        graph = on_class_with_cycles(self.graph, self.name)
        if self.symbols:
            check_edges(graph)
        root, places = perron_root(graph, self.point, graph.in_reach), range(len(graph.in_reach))
        root.walks.check_states()
        edges = with_progress(_tilted_edges(graph, self.point, graph.in_reach), "Flows")
        flows = [root.divided_into(weight * root.at(root.projector(j, i))) for i, j, weight in edges]
        # The sums over a row of ν* are the diagonal of the projector, which is shorter.
        masses = [root.at(root.projector(i, i)) for i in places]
        return _AtSaddle(flows, masses, [root.at(_right_ratio(root, 0, i)) for i in places], root.rate)

    routes = (Route("adjugate", "formula", _by_adjugate), PERRON_VECTORS)


def _tilted_edges(
    graph: MarkedGraph, tilts: Sequence[Expr], states: Sequence[int]
) -> list[tuple[int, int, Expr]]:
    return [
        (i, j, weight) for i, j, _, weight in tilted_edges(graph, states, lambda counted: counted.mgf(tilts))
    ]


def driven_chain(obs: Observable, s: Tilts = symbols.s, *, digits: Whole | None = None) -> Chain:
    """The chain for which the fluctuation selected by s is typical.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.
    digits : int, optional
        Round each weight to a decimal with this many right digits. Every input must then be a number.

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
    question, places = DrivenChainQuestion(obs, tilt_values(obs, s)), digit_count(digits)
    require_real("s", question.point, "driven_chain")
    only_class_with_cycles(question.graph, "driven_chain")
    graph, weights = question.in_reach, question.result(places)
    if places is None:
        return chain_of(replace(graph, weights=Column.of(map(certified, weights))))
    # Three digits more, since the largest probability of a row takes up the rounding of the others.
    rounded = [
        Rational(str(certified(weight).evalf(places + 3))) for weight in with_progress(weights, "Weights")
    ]
    rows = (rounded[edges.start : edges.stop] for edges in map(graph.leaving, range(len(graph.states))))
    return chain_of(
        replace(graph, weights=Column.of(w for row in rows for w in graph.clock.reweighted(row, lambda w: w)))
    )


class DrivenChainQuestion(SpectrumQuestion):
    """The driven chain's weight on each edge in reach."""

    name, title = "driven_chain", "This driven chain"

    @cached_property
    def in_reach(self) -> MarkedGraph:
        return self.graph.restricted(self.graph.in_reach)

    def on_demand(self, *which: Hashable) -> list[Expr]:
        return [self.entry("weight", edge) for i in self.graph.in_reach for edge in self.graph.leaving(i)]

    def _by_adjugate(self) -> list[Expr]:
        check_edges(graph := self.in_reach)
        states, recurrent = range(len(graph.states)), only_class_with_cycles(graph, self.name)[0]
        root = perron_root(graph, self.point, states)

        def driven(i: int, j: int, tilted: Expr) -> Expr:
            weight = root.field(tilted) * _right_ratio(root, i, j, recurrent)
            if graph.waits:  # They take up the eigenvalue, so the rates need no scaling.
                return root.at(weight)
            if degree(root.factor) == 1:
                return root.at(weight / root.field.x)
            return root.divided_into(root.at(weight))

        return [driven(*edge) for edge in with_progress(_tilted_edges(graph, self.point, states), "Weights")]

    routes = (Route("adjugate", "formula", _by_adjugate), PERRON_VECTORS)
