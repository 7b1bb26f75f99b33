"""The moment generating function Z_n(s) = E[exp(s·A_n)], by any route."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from math import factorial
from typing import Any

from flint import arb
from sympy import Add, Dummy, Expr, Order, oo

from exactld import symbols
from exactld.absorbing.convergence import decays_at
from exactld.absorbing.limit_walk import LimitWalk, limit_walks
from exactld.absorbing.totals import ball_mgf, divergence, exact_mgf
from exactld.algebra.expressions.certified import noted
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.sequences.closed_form import closed_form
from exactld.errors import InputError
from exactld.expectations.moments import moment
from exactld.expectations.question import AT_THE_LIMIT, FINITE_DURATION, NO_WHOLE_N, WHOLE_N, WalkQuestion
from exactld.finite.certified import weight_ball
from exactld.finite.methods.choice import counting_pays, expanded, with_fewest_terms
from exactld.finite.methods.residue import Resummation
from exactld.finite.methods.spectral import spectral_sequence
from exactld.finite.theta_sum import ThetaSum
from exactld.finite.walks import Walks
from exactld.model.arguments import (
    UNSET,
    choice,
    duration,
    end_label,
    step_count,
    stepping_graph,
    tilt_values,
)
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import PARTS, Label, MarkedGraph
from exactld.model.graph.numbers import ball
from exactld.model.graph.pruning import without_unused_draws
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Method, Part, Tilts, Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of
from exactld.planning.route import ON_REQUEST, Need, Route

__all__ = ["METHODS", "mgf", "mgf_sum"]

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
    method, tilts = choice("method", method, METHODS), tilt_values(obs, s, for_all_walks=False)
    n, part = duration(obs, n, t, [*obs.parameters, *tilts]), choice("part", part, PARTS)
    if n is oo and method not in ("auto", "residue"):
        raise InputError(f'method="{method}" needs a finite duration. The limit comes from the resummation.')
    if method in ("combinatorial", "transfer") and graph_of(obs).clock.steps(n) is None:
        graph_of(obs).clock.require_steps(f'method="{method}"', 'Use "residue" or "spectral".')
        raise InputError(
            f'method="{method}" needs a whole number n. For a closed form use "residue" or "spectral", '
            "and for the unevaluated Θ_T sum use mgf_sum."
        )
    if n is oo and part == "total" and not any(tilts):
        return moment(obs, [0] * len(tilts), n, end=end, digits=digits)
    question = _MGFQuestion(obs, n, tilts, part, end_label(end), method)
    formula = question.answer(digit_count(digits))
    if n is oo:
        max(question.limit_walks, key=lambda walk: bool(walk.endless_class)).warn_if_defective()
    is_plain = (method, part, len(tilts)) == ("auto", "total", 1) and (formula.is_Add or formula.is_Mul)
    if is_plain and not n.is_number:
        return noted(formula, expansion=partial(_moment_series, obs, n, tilts[0], end))
    return formula


def _moment_series(
    obs: Observable, n: Expr, tilt: Expr, end: Label | None, x: Expr, point: Expr, length: int
) -> Expr | None:
    """Return the series at s = 0. SymPy's keeps roots of squares, not knowing that rates are positive."""
    if x != tilt or point != 0:
        return None
    terms = (moment(obs, k, n, end=end) * (x**k / factorial(k)) for k in range(length))
    return Add(*terms, Order(x**length, x))


class _MGFQuestion(WalkQuestion):
    """Z_n(s) for one part of the walks. A ``method`` is the name of the route that the user asks for."""

    name, title = "mgf", "This MGF"
    may_be_tiny = True

    def __init__(
        self,
        obs: Observable,
        duration: Expr,
        tilts: tuple[Expr, ...],
        part: str,
        end: Label | None,
        method: str = "auto",
    ) -> None:
        super().__init__(obs, duration, tilts, part, end)
        self.obs, self.duration, self.tilts, self.part, self.end = obs, duration, tilts, part, end
        self._is_free = method == "auto" or duration is oo
        if not self._is_free:
            self.forced = next(route for route in self.routes if route.name == method)
        if duration is not oo:
            convergence(self.graph, tilts)
        for walk in self.limit_walks if duration is oo else ():
            convergence(walk.graph, tilts)
            if not any(tilts) and part != "total" and walk.endless_class:
                raise InputError(
                    f"At s = 0 the {part} would hold the walks that stay in {walk.endless_class} for "
                    "ever, and those have no end. Pass end=, a finite duration, or another s."
                )
            is_numeric = any(tilts) and not self.symbols
            if is_numeric and not (decays := decays_at(walk.graph, walk.slowest_classes, tilts)):
                raise divergence(walk, tilts, is_sure=decays is not None)

    @property
    def inputs(self) -> Iterable[Expr]:
        return *super().inputs, *self.tilts

    @property
    def limit_walks(self) -> list[LimitWalk]:
        return limit_walks(self.obs, self.end, self.part)

    @cached_property
    def _walks(self) -> Walks:
        return Walks.of(self.graph, self.tilts, self.part, within=self.steps, may_lump=self._is_free)

    @cached_property
    def _multiplied(self) -> Walks:
        return replace(self._walks, is_multiplied_only=True)

    def _counting_pays(self) -> bool:
        self._multiplied.check_size(int(self.duration))
        return counting_pays(self._multiplied, int(self.duration))

    def _by_method(self, method: str) -> Expr:
        steps, walks = self.steps, self._walks if method in ("residue", "spectral") else self._multiplied
        if steps is None:
            formula = _closed_form(walks, self.duration, method)
        else:
            if method != "combinatorial":
                walks.check_size(steps)
            walks, total = (
                with_fewest_terms(walks, steps, method)
                if self._is_free
                else (walks, expanded(walks, steps, method))
            )
            formula = walks.field.formatter.expanded(total)
        return where_convergent(formula, convergence(self.graph, self.tilts))

    def _over_all_lengths(self) -> Expr:
        return exact_mgf(self.limit_walks, self.tilts, is_known_to_converge=not self.symbols)

    @cached_property
    def _lumped(self) -> MarkedGraph:
        return lumped_if_it_pays(self.graph, self.part)

    def _by_powers(self) -> Any:
        return weight_ball(self._lumped, self.duration, self.tilts, self.part)

    def _by_elimination(self) -> Any:
        return sum((ball_mgf(walk, list(map(ball, self.tilts))) for walk in self.limit_walks), arb(0))

    routes = (
        Route(
            "combinatorial",
            "formula",
            partial(_by_method, method="combinatorial"),
            (WHOLE_N,),
            pays=Need("few count matrices share a term", _counting_pays),
        ),
        Route("transfer", "formula", partial(_by_method, method="transfer"), (WHOLE_N,)),
        Route(
            "residue", "formula", partial(_by_method, method="residue"), (FINITE_DURATION,), pays=NO_WHOLE_N
        ),
        Route(
            "spectral", "formula", partial(_by_method, method="spectral"), (FINITE_DURATION,), pays=ON_REQUEST
        ),
        Route("sum over all lengths", "formula", _over_all_lengths, (AT_THE_LIMIT,)),
        Route("powers of the matrix", "ball", _by_powers, (FINITE_DURATION,)),
        Route("elimination", "ball", _by_elimination, (AT_THE_LIMIT,)),
    )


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
    tilts = tilt_values(obs, s, for_all_walks=False)
    stepping_graph(obs, "mgf_sum", "The number of jumps is not fixed; use mgf or laplace_transform.")
    n = step_count(n, [*obs.parameters, *tilts])
    graph = without_unused_draws(graph_of(obs, end), n, choice("part", part, PARTS))
    total = ThetaSum.of(Walks.of(graph, tilts, part, within=graph.clock.steps(n)), n)
    return where_convergent(total, convergence(graph, tilts))
