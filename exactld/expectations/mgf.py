"""The moment generating function Z_n(s) = E[exp(s·A_n)], by any route."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from math import factorial
from typing import Any

from sympy import Add, Dummy, Expr, Order, oo

from exactld import symbols
from exactld.absorbing.totals import final_mgf
from exactld.algebra.expressions.certified import noted
from exactld.algebra.expressions.on_demand import answers
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.sequences.closed_form import closed_form
from exactld.errors import InputError
from exactld.expectations.moments import moment
from exactld.finite.certified import TransformQuestion, WeightQuestion
from exactld.finite.methods.choice import expanded, with_fewest_terms
from exactld.finite.methods.residue import Resummation
from exactld.finite.methods.spectral import spectral_sequence
from exactld.finite.theta_sum import ThetaSum
from exactld.finite.walks import Walks
from exactld.model.answers import FOR_FRACTIONS, Answering
from exactld.model.arguments import (
    UNSET,
    choice,
    duration,
    end_label,
    step_count,
    stepping_graph,
    tilt_values,
    variable,
)
from exactld.model.graph.marked import PARTS, Label
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Method, Part, Tilts, Value, Whole
from exactld.model.observable import Observable, graph_of, require_observable

__all__ = ["METHODS", "generating_function", "laplace_transform", "mgf", "mgf_sum"]

METHODS = ("auto", "combinatorial", "residue", "spectral", "transfer")


def mgf(
    obs: Observable,
    n: Value = UNSET,
    s: Tilts = symbols.s,
    *,
    part: Part = "total",
    end: Label | None = None,
    method: Method = "auto",
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """The moment generating function Z_n(s) = E[exp(s·A_n)].

    Parameters
    ----------
    obs : Observable
        The count.
    n : int or Symbol
        The number of jumps. For a ``ContinuousChain`` it is the time. oo gives the limit, which is the
        default for a stopped count.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.
    end : label, optional
        Keep only the walks that end there, or for a stopped count that stop there.
    method : {"auto", "residue", "spectral", "combinatorial", "transfer"}
        The route. The last two, the Θ_T sum and plain matrix products, need a whole number n.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A closed form for a symbolic n, and a sum of exponentials for a whole number. If it is finite for some
        s only, as at a stop or with some random values, it is a Piecewise, undefined for the others.

    Raises
    ------
    InputError
        If an argument is not valid, or a symbol has the name of a parameter.
    LimitError
        If the result would be too large.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, sections III A and IV.

    Examples
    --------
    >>> import exactld as ld
    >>> flux = ld.flux(ld.models.two_state(1 / 2, 1 / 2), 1, 2)
    >>> ld.mgf(flux, part="cycles")
    (1/2 - exp(s/2)/2)**n/2 + (exp(s/2)/2 + 1/2)**n/2
    >>> ld.mgf(flux, 3)
    exp(2*s)/8 + 3*exp(s)/4 + 1/8
    """
    method, tilts = choice("method", method, METHODS), tilt_values(obs, s)
    n, part = duration(obs, n, t, [*obs.parameters, *tilts]), choice("part", part, PARTS)
    answering, arguments = (
        Answering([*obs.parameters, *tilts, n], digits),
        (obs, n, tilts, part, end_label(end)),
    )
    if n is oo:
        if method not in ("auto", "residue"):
            raise InputError(
                f'method="{method}" needs a finite duration. The limit comes from the resummation.'
            )
        return final_mgf(obs, *arguments[2:], answering)
    if method != "auto":
        return answering(_exact_mgf(*arguments, method))
    formula = answering.number(lambda: _exact_mgf(*arguments), "mgf", arguments, FOR_FRACTIONS)
    if part == "total" and len(tilts) == 1 and (formula.is_Add or formula.is_Mul) and not n.is_number:
        return noted(formula, expansion=partial(_moment_series, obs, n, tilts[0], end))
    return formula


def _moment_series(
    obs: Observable, n: Expr, tilt: Expr, end: Label | None, x: Expr, point: Expr, length: int
) -> Expr | None:
    """At s = 0. SymPy's own would keep roots of squares, since it does not know that rates are positive."""
    if x != tilt or point != 0:
        return None
    terms = (moment(obs, k, n, end=end) * (x**k / factorial(k)) for k in range(length))
    return Add(*terms, Order(x**length, x))


@answers("mgf")
class _MGFQuestion(WeightQuestion):
    def exact(self, *which: Hashable) -> Expr:
        return _exact_mgf(*self.arguments)


def _exact_mgf(
    obs: Observable, n: Expr, tilts: tuple[Expr, ...], part: str, end: Label | None, method: str = "auto"
) -> Expr:
    graph = graph_of(obs, end)
    steps = graph.clock.steps(n)
    if steps is None and method in ("combinatorial", "transfer"):
        graph.clock.require_steps(f'method="{method}"', 'Use "residue" or "spectral".')
        raise InputError(
            f'method="{method}" needs a whole number n. For a closed form use "residue" or "spectral", '
            "and for the unevaluated Θ_T sum use mgf_sum."
        )
    walks = Walks.of(graph, tilts, part, within=steps, may_lump=method == "auto")
    walks = replace(walks, is_multiplied_only=steps is not None and method not in ("residue", "spectral"))
    if steps is None:
        formula = _closed_form(walks, n, method)
    else:
        if method != "combinatorial":
            walks.check_size(steps)
        walks, total = (
            with_fewest_terms(walks, steps, method)
            if method == "auto"
            else (walks, expanded(walks, steps, method))
        )
        formula = walks.field.formatter.expanded(total)
    return where_convergent(formula, convergence(graph, tilts))


def _closed_form(walks: Walks, n: Expr, method: str) -> Expr:
    symbol = n if n.is_Symbol else Dummy()
    if method == "spectral":
        sequence, kernel = spectral_sequence(walks), walks.clock.kernel
        formula = closed_form(sequence, symbol, kernel, ResidueSum.as_given, walks.has_real_spectrum)
    else:
        formula = Resummation(walks).closed_form(symbol)
    return formula if n.is_Symbol else formula.xreplace({symbol: n})


def mgf_sum(
    obs: Observable,
    n: Whole = symbols.n,
    s: Tilts = symbols.s,
    *,
    part: Part = "total",
    end: Label | None = None,
) -> Expr:
    """Z_n(s) as the unevaluated sum over count matrices.

    Parameters
    ----------
    obs : Observable
        The count.
    n : int or Symbol
        The number of jumps.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.
    end : label, optional
        Keep only the walks that end there.

    Returns
    -------
    ThetaSum
        At a whole number n, ``doit()`` adds it up.

    Raises
    ------
    InputError
        If an argument is not valid, or time is continuous.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III A.

    Examples
    --------
    >>> import exactld as ld
    >>> unevaluated = ld.mgf_sum(ld.flux(ld.models.two_state(), 1, 2), part="cycles")
    >>> unevaluated.subs(ld.n, 2).doit()
    p*q*exp(s) + (1 - p)**2
    """
    tilts = tilt_values(obs, s)
    stepping_graph(obs, "mgf_sum", "The number of jumps is not fixed; use mgf or laplace_transform.")
    n, graph = step_count(n, [*obs.parameters, *tilts]), graph_of(obs, end)
    total = ThetaSum.of(Walks.of(graph, tilts, part, within=graph.clock.steps(n)), n)
    return where_convergent(total, convergence(graph, tilts))


def generating_function(
    obs: Observable,
    z: Value = symbols.z,
    s: Tilts = symbols.s,
    *,
    part: Part = "total",
    end: Label | None = None,
    digits: Whole | None = None,
) -> Expr:
    """G(z) = Σ_n Z_n(s)·z^n.

    Parameters
    ----------
    obs : Observable
        The count.
    z : value
        The variable of the transform.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.
    end : label, optional
        Keep only the walks that end there.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A rational function of z.

    Raises
    ------
    InputError
        If an argument is not valid, or time is continuous.
    LimitError
        If the result would be too large.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV B.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.generating_function(ld.flux(ld.models.two_state(), 1, 2), part="paths")
    p*z*exp(s)/(-p*q*z**2*exp(s) + (-z*(1 - p) + 1)*(-z*(1 - q) + 1))
    """
    stepping_graph(require_observable(obs), "generating_function", "Use laplace_transform.")
    return _transform(obs, z, s, part, end, digits)


def laplace_transform(
    obs: Observable,
    z: Value = symbols.z,
    s: Tilts = symbols.s,
    *,
    part: Part = "total",
    end: Label | None = None,
    digits: Whole | None = None,
) -> Expr:
    """∫ exp(-z·t)·Z_t(s) dt over t ≥ 0, for a chain in continuous time.

    Parameters
    ----------
    obs : Observable
        The count.
    z : value
        The variable of the transform.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.
    end : label, optional
        Keep only the walks that end there.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A rational function of z.

    Raises
    ------
    InputError
        If an argument is not valid, or time is discrete.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.laplace_transform(ld.activity(ld.ContinuousChain([[-1, 1], [1, -1]])))
    1/(z - exp(s) + 1)
    """
    if not require_observable(obs).is_continuous:
        raise InputError("This chain is in discrete time. Its transform is generating_function.")
    return _transform(obs, z, s, part, end, digits)


def _transform(obs: Observable, z: Any, s: Any, part: str, end: Label | None, digits: Any) -> Expr:
    tilts = tilt_values(obs, s)
    z = variable("z", z, [*obs.parameters, *tilts])
    arguments = obs, z, tilts, choice("part", part, PARTS), end_label(end)
    answering = Answering([*obs.parameters, *tilts, z], digits)
    return answering.number(lambda: _exact_transform(*arguments), "transform", arguments, FOR_FRACTIONS)


@answers("transform")
class _TransformQuestion(TransformQuestion):
    def exact(self, *which: Hashable) -> Expr:
        return _exact_transform(*self.arguments)


def _exact_transform(obs: Observable, z: Expr, tilts: tuple[Expr, ...], part: str, end: Label | None) -> Expr:
    graph = graph_of(obs, end)
    function = Resummation(Walks.of(graph, tilts, part, may_lump=True)).generating_function(z)
    return where_convergent(function, convergence(graph, tilts))
