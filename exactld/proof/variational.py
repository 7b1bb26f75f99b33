"""Exact checks that the saddle point is where the action is stationary, and gives λ(s)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Mul, exp

from exactld.longtime.action import action_on, imbalances
from exactld.longtime.dominant import on_recurring_class
from exactld.longtime.saddle import saddle_point
from exactld.longtime.scgf import scgf
from exactld.model.observable import Observable, graph_of
from exactld.progress import with_progress
from exactld.proof.prove import prove
from exactld.proof.report import Check, proof_check
from exactld.proof.result import Proof

__all__ = ["variational_checks"]

_SCOPE = "the limit of large n"


def variational_checks(obs: Observable, tilts: Sequence[Expr], n: Expr) -> Iterator[Check]:
    """None in continuous time, or if several classes compete: there is no saddle point then."""
    graph = graph_of(obs)
    if graph.waits or len(graph.recurring_classes) > 1:
        return
    general, variables = action_on(on_recurring_class(graph, "verify"), tilts, obs.parameters)
    saddle = saddle_point(obs, tilts)
    point = {
        nu: saddle.channels[graph.key(edge)] if saddle.channels else saddle.nu[edge.source, edge.target]
        for edge, nu in variables.items()
    }
    point[general.epsilon] = saddle.epsilon
    point |= {symbol: saddle.eta[label] for label, symbol in general.eta.items()}
    summands = Add.make_args(general.expr)
    slopes = {
        nu: Add(*(term.diff(nu) for term in summands if term.has(nu)))
        for nu in with_progress(variables.values(), "Slopes")
    }

    def exponential(logarithms: Expr) -> Expr:
        return Mul(*(exp(term) for term in Add.make_args(logarithms)))

    def stationary() -> Iterator[Proof]:
        # The slopes are sums of real logarithms, so they vanish if their exponentials are 1.
        for slope in with_progress(slopes.values(), "Euler–Lagrange equations"):
            yield prove(exponential(slope.xreplace(point)), 1, n)

    def feasible() -> Iterator[Proof]:
        yield prove(sum(saddle.nu), 1, n)
        yield from (
            prove(gap, 0, n) for gap in with_progress(imbalances(saddle.nu.todok()).values(), "Balance")
        )

    def maximum() -> Iterator[Proof]:
        # The action is Σ ν·∂λ_N/∂ν - ε for any ν, and so -ε where it is stationary.
        yield prove(general.expr, Add(*(nu * slope for nu, slope in slopes.items())) - general.epsilon, n)
        for name, term in with_progress(general.terms.items(), "Terms"):
            yield prove(saddle.terms[name], term.xreplace(point), n)
        yield prove(-saddle.epsilon, scgf(obs, tilts), n)

    yield proof_check("Euler–Lagrange", "ν* solves the Euler–Lagrange equations", _SCOPE, stationary())
    yield proof_check("balance", "ν* is balanced and normalised", _SCOPE, feasible())
    yield proof_check("action", "λ_N[ν*] = −ε = log Λ", _SCOPE, maximum())
