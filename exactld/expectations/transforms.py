"""The transform of Z_n(s) over all durations."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from flint import ctx
from sympy import Expr, oo

from exactld import symbols
from exactld.errors import InputError
from exactld.finite.certified import transform_ball
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.model.arguments import choice, end_label, stepping_graph, tilt_values, variable
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import PARTS, Label, MarkedGraph
from exactld.model.graph.pruning import without_unused_draws
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Part, Tilts, Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.planning.question import Question
from exactld.planning.route import Need, NotApplicable, Route

__all__ = ["generating_function", "laplace_transform"]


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
    tilts = tilt_values(obs, s, for_all_walks=False)
    z, part = variable("z", z, [*obs.parameters, *tilts]), choice("part", part, PARTS)
    return _TransformQuestion(obs, z, tilts, part, end_label(end)).answer(digit_count(digits))


class _TransformQuestion(Question):
    """The generating function, or the Laplace transform, of one part of the walks."""

    name, title = "transform", "This transform"
    may_be_tiny = True
    _PIVOTS = Need("no pivot that is 0")

    def __init__(
        self, obs: Observable, z: Expr, tilts: tuple[Expr, ...], part: str, end: Label | None
    ) -> None:
        super().__init__(obs, z, tilts, part, end)
        self._obs, self._z, self._tilts, self._part = obs, z, tilts, part
        self._graph = without_unused_draws(graph_of(obs, end), oo, part)
        self._condition = convergence(self._graph, tilts)

    @property
    def inputs(self) -> Iterable[Expr]:
        return *self._obs.parameters, self._z, *self._tilts

    @cached_property
    def _lumped(self) -> MarkedGraph:
        return lumped_if_it_pays(self._graph, self._part)

    def _by_resummation(self) -> Expr:
        walks = Walks.of(self._graph, self._tilts, self._part, may_lump=True)
        function = Resummation(walks).generating_function(self._z)
        return where_convergent(function, self._condition)

    def _by_elimination(self) -> Any:
        found = transform_ball(self._lumped, self._z, self._tilts, self._part)
        # Past the first pole a pivot may be 0 where the function is finite.
        if not found.is_finite() and ctx.prec >= 500:
            raise NotApplicable(self._PIVOTS)
        return found

    routes = (
        Route("resummation", "formula", _by_resummation),
        Route("elimination", "ball", _by_elimination, (_PIVOTS,)),
    )
