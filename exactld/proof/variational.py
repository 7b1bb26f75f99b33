"""Exact checks that the saddle point is where the action is stationary, and gives λ(s)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from sympy import Add, Expr, Max, Mul, S, Tuple, exp

from exactld.algebra.expressions.on_demand import OnDemand
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import characteristic_polynomial
from exactld.errors import LimitError
from exactld.finite.cost import check_cost
from exactld.longtime.action import action_on, imbalances
from exactld.longtime.dominant import on_class_with_cycles
from exactld.longtime.saddle import saddle_point
from exactld.longtime.scgf import scgf
from exactld.model.observable import Observable, graph_of
from exactld.progress import with_progress
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix
from exactld.proof.prove import prove
from exactld.proof.report import Check, NotApplicable, attempted
from exactld.proof.result import Proof
from exactld.proof.transfer import difference_found

__all__ = ["variational_checks"]

_SCOPE = "the long-time limit"


def variational_checks(plain: PlainMatrix, n: Expr) -> Iterator[Check]:
    """Yield the exact checks of λ and of the saddle point."""
    saddle = cache(lambda: _Saddle(plain.obs, plain.tilts, n))
    yield attempted(
        "eigenvalue of λ",
        "λ(s) comes from an eigenvalue of the plain matrix",
        _SCOPE,
        _eigenvalue,
        plain,
    )
    yield attempted(
        "Euler–Lagrange", "ν* solves the Euler–Lagrange equations", _SCOPE, lambda: saddle().stationary()
    )
    yield attempted("balance", "ν* is balanced and normalised", _SCOPE, lambda: saddle().feasible())
    yield attempted("action", "λ_N[ν*] = −ε = log Λ", _SCOPE, lambda: saddle().maximum())


def _eigenvalue(plain: PlainMatrix) -> Iterator[Proof]:
    """Yield a failure for each competing class whose root does not solve the characteristic polynomial.

    That it is the largest one is not an identity, and is checked at points.
    """
    obs, tilts, rows = plain.obs, plain.tilts, plain.rows
    check_cost(graph_of(obs), tilts, power=1, in_reach=True)
    growth = where_defined(scgf(obs, tilts).doit(deep=False))
    if growth.has(SpectralRadius):
        raise NotApplicable("λ is given with no polynomial")
    for rate in growth.args if isinstance(growth, Max) else [growth]:
        root = plain.clock.eigenvalue(rate)
        field = Field.of_formulas([root, *(weight for row in rows.values() for weight in row.values())])
        matrix = [{j: field(weight) for j, weight in row.items()} for row in rows.values()]
        value = field.zero
        for coefficient in reversed(characteristic_polynomial(field.x, matrix).coefficients()):
            value = value * field(root) + coefficient
        if value:
            yield difference_found(field, value, "in the characteristic polynomial", {})


class _Saddle:
    def __init__(self, obs: Observable, tilts: Sequence[Expr], n: Expr) -> None:
        graph = graph_of(obs)
        if graph.clock.steps(S.One) is None:
            raise NotApplicable("the action is that of discrete time")
        if len(graph.classes_with_cycles) > 1:
            raise NotApplicable("several classes compete, so there is no one saddle point")
        check_cost(graph, tilts, power=4)
        self._obs, self._tilts, self._n = obs, tilts, n
        self._general, variables = action_on(on_class_with_cycles(graph, "verify"), tilts, obs.parameters)
        self._saddle = saddle = saddle_point(obs, tilts)
        if Tuple(saddle.epsilon, *saddle.nu).has(OnDemand):
            raise LimitError
        self._point = {
            nu: saddle.channels[graph.key(edge)] if saddle.channels else saddle.nu[edge.source, edge.target]
            for edge, nu in variables.items()
        }
        self._point[self._general.epsilon] = saddle.epsilon
        self._point |= {symbol: saddle.eta[label] for label, symbol in self._general.eta.items()}
        summands = Add.make_args(self._general.expr)
        self._slopes = {
            nu: Add(*(term.diff(nu) for term in summands if term.has(nu)))
            for nu in with_progress(variables.values(), "Slopes")
        }

    def stationary(self) -> Iterator[Proof]:
        # The slopes are sums of real logarithms, so they vanish if their exponentials are 1.
        for slope in with_progress(self._slopes.values(), "Euler–Lagrange equations"):
            yield prove(Mul(*map(exp, Add.make_args(slope.xreplace(self._point)))), 1, self._n)

    def feasible(self) -> Iterator[Proof]:
        yield prove(sum(self._saddle.nu), 1, self._n)
        for gap in with_progress(imbalances(self._saddle.nu.todok()).values(), "Balance"):
            yield prove(gap, 0, self._n)

    def maximum(self) -> Iterator[Proof]:
        # The action is Σ ν·∂λ_N/∂ν - ε for any ν, and so -ε where it is stationary.
        general, saddle, n = self._general, self._saddle, self._n
        yield prove(
            general.expr, Add(*(nu * slope for nu, slope in self._slopes.items())) - general.epsilon, n
        )
        for name, term in with_progress(general.terms.items(), "Terms"):
            yield prove(saddle.terms[name], term.xreplace(self._point), n)
        yield prove(-saddle.epsilon, scgf(self._obs, self._tilts), n)
