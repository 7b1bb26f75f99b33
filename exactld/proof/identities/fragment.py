"""Reading an expression into the fragment that the prover understands.

The only binders in it are sums, each over an index of its own, and our sums over roots. Any other, such as an
integral, becomes an unknown function of its free symbols, so that no rule can reach inside it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from operator import is_
from typing import Any

from sympy import (
    Add,
    AlgebraicNumber,
    Basic,
    CRootOf,
    Derivative,
    Dummy,
    Expr,
    Function,
    Mod,
    Mul,
    Piecewise,
    Pow,
    RootSum,
    S,
    Sum,
    Symbol,
    Tuple,
    UnevaluatedExpr,
    binomial,
    ceiling,
    floor,
    ordered,
)
from sympy.core.function import Application
from sympy.integrals.transforms import IntegralTransform
from sympy.logic.boolalg import Boolean

from exactld.algebra.expressions.certified import note_on
from exactld.algebra.expressions.finite_sum import binomial as WholeBinomial
from exactld.algebra.expressions.polynomial_roots import RootBinder
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.finite.theta_sum import ThetaSum
from exactld.proof.identities.sides import in_plain_functions, parts_of

__all__ = ["FragmentReader", "name_of", "summation_limits", "whole_in_laws"]


def name_of(symbol: Symbol) -> Any:
    """Return what makes two symbols one: their name, unless they are dummies."""
    return symbol if symbol.is_Dummy else str(symbol)


def summation_limits(expr: Basic, bound: frozenset[Any] = frozenset()) -> Iterator[Expr]:
    """Yield the limits of the sums in an expression, with 1 for each outer index in them."""
    if isinstance(expr, Sum):
        for index, *limits in reversed(expr.limits):
            for limit in limits:
                yield limit.xreplace({own: S.One for own in limit.free_symbols if name_of(own) in bound})
            bound |= {name_of(index)}
        yield from summation_limits(expr.function, bound)
    elif expr.has(Sum):
        yield from (limit for arg in expr.args for limit in summation_limits(arg, bound))


def whole_in_laws(side: Expr) -> set[Symbol]:
    """Return the totals of our laws, which are meant for whole numbers: in n and k, or at a stop."""
    branches = (own for own in parts_of(side, Piecewise) if own.has(WholeBinomial))
    guards = (guard for own in branches for guard in own.args[0].cond.atoms(Mod))
    guarded = {guard.args[0] for guard in guards if guard.args[0].is_Symbol and guard.args[1].is_Integer}
    return guarded | (note_on(side, "whole") or set())


class FragmentReader:
    """``symbols`` gives the one symbol that stands for each name."""

    def __init__(self, symbols: Mapping[Any, Symbol]) -> None:
        self._scopes = [dict(symbols)]
        self._known: list[dict[Basic, Basic]] = [{}]
        self._indices: list[Symbol] = []
        self._unknowns: dict[Basic, Any] = {}

    def __call__(self, expr: Any) -> Any:
        known = self._known[-1]
        if expr not in known:
            known[expr] = self._read(expr)
        return known[expr]

    def _read(self, expr: Any) -> Any:
        if expr.is_Symbol:
            return self._scopes[-1].get(name_of(expr), expr)
        if expr.is_Atom or isinstance(expr, CRootOf | AlgebraicNumber | SpectralRadius):
            return self._renamed(expr)
        if isinstance(expr, Sum) and all(len(limit) == 3 for limit in expr.limits):
            return self._sum(expr)
        if isinstance(expr, RootSum):
            return self._renamed(in_plain_functions(expr, None))
        if isinstance(expr, RootBinder | ThetaSum):
            return self._renamed(expr)
        if isinstance(expr, Derivative | UnevaluatedExpr) and (done := expr.doit(deep=False)) != expr:
            return self(done)
        # A function that binds a symbol, as an integral transform does, is not one of its arguments' values.
        is_function = (
            isinstance(expr, Application)
            and not isinstance(expr, IntegralTransform)
            and expr.free_symbols == Tuple(*expr.args).free_symbols
        )
        if is_function or isinstance(expr, Add | Mul | Pow | Boolean | Tuple):
            args = [self(arg) for arg in expr.args]
            if isinstance(expr, WholeBinomial) and all(arg.is_integer for arg in args):
                return binomial(*args)
            return expr if all(map(is_, args, expr.args)) else expr.func(*args)
        return self._unknown(self._renamed(expr))

    def _renamed(self, expr: Any) -> Any:
        free = {symbol: self(symbol) for symbol in expr.free_symbols if symbol.is_Symbol}
        return expr.subs(free, simultaneous=True) if hasattr(expr, "bound_symbols") else expr.xreplace(free)

    def _unknown(self, expr: Any) -> Expr:
        key = expr.as_dummy() if hasattr(expr, "bound_symbols") else expr
        if key not in self._unknowns:
            self._unknowns[key] = Function(type(expr).__name__, place=len(self._unknowns))
        return self._unknowns[key](*ordered(expr.free_symbols))

    def _sum(self, total: Sum) -> Expr:
        """Return it over the whole numbers between its limits. Equal sums stay equal."""
        *inner, (index, *limits) = total.limits
        low, high = (
            limit if limit.is_infinite or limit.is_integer else rounded(limit)
            for limit, rounded in zip(map(self, limits), (ceiling, floor), strict=True)
        )
        depth = len(self._scopes) - 1
        self._indices.extend(Dummy("k", integer=True) for _ in range(len(self._indices), depth + 1))
        self._scopes.append({**self._scopes[-1], name_of(index): self._indices[depth]})
        self._known.append({})
        term = self(Sum(total.function, *inner) if inner else total.function)
        del self._scopes[-1], self._known[-1]
        return Sum(term, (self._indices[depth], low, high))
