"""The scaled cumulant generating function."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial, reduce
from typing import Any

from flint import arb
from sympy import Expr, S

from exactld import symbols
from exactld.algebra.expressions.certified import Max, noted
from exactld.algebra.numeric.balls import working_precision
from exactld.finite.walks import check_edges
from exactld.longtime.certified.roots import MOST_FLOAT_DIGITS, class_roots
from exactld.longtime.dominant import dominant_roots
from exactld.longtime.expansions import scgf_series
from exactld.longtime.question import LARGE_CLASS, REAL_TILTS, LongTimeQuestion
from exactld.model.arguments import tilt_values
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.numbers import ball
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Tilts, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable
from exactld.planning.route import Route

__all__ = ["SCGFQuestion", "scgf"]


def scgf(obs: Observable, s: Tilts = symbols.s, *, digits: Whole | None = None) -> Expr:
    """The scaled cumulant generating function λ(s) = lim log(Z_n(s))/n.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        The logarithm of the largest eigenvalue of W among the states in reach, or in continuous time that
        eigenvalue itself. It is in radicals where that has degree one or two, and otherwise holds a
        ``LargestRoot``. If several classes compete, it is a ``Max``.

    Raises
    ------
    InputError
        If an argument is not valid, or a symbol has the name of a parameter.
    LimitError
        If the result would be too large.

    References
    ----------
    H. Touchette, "The large deviation approach to statistical mechanics", Phys. Rep. 478 (2009) 1.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scgf(ld.flux(ld.models.two_state(), 1, 2))
    log(-p/2 - q/2 + sqrt(4*p*q*exp(s) + (p - q)**2)/2 + 1)
    """
    tilts = tilt_values(obs, s)
    formula = SCGFQuestion(obs, tilts).answer(digit_count(digits))
    return noted(formula, expansion=partial(scgf_series, obs, tilts[0])) if tilts[0].is_Symbol else formula


class SCGFQuestion(LongTimeQuestion):
    """λ(s), from the largest of the classes' Perron roots."""

    name, title = "scgf", "This SCGF"

    def evident(self, *which: Hashable) -> Expr | None:
        return S.Zero if all(tilt == 0 for tilt in self.point) else None

    def is_zero(self, *which: Hashable) -> bool:
        tilts, neutral = list(map(ball, self.point)), self.graph.clock.row_sum
        rivals = [root for root in class_roots(self.graph) if not root.in_balls(tilts) < neutral]
        # With no rival, these balls are narrower than the one that held zero, and λ is negative.
        return bool(rivals) and (all(root.has_no_growth(self.point) for root in rivals) or super().is_zero())

    def _by_polynomial(self) -> Expr:
        check_edges(self.graph)
        rates = (root.rate for root, _ in dominant_roots(lumped_if_it_pays(self.graph), self.point))
        return where_convergent(Max(*rates), convergence(self.graph, self.point))

    def _in_floats(self, digits: int) -> arb | None:
        if digits > MOST_FLOAT_DIGITS:
            return None
        with working_precision(128):
            tilts = list(map(ball, self.point))
            roots = [root.in_floats(tilts, digits) for root in class_roots(self.graph)]
            return None if any(root is None for root in roots) else self._growth(roots)

    def _in_balls(self) -> arb:
        tilts = list(map(ball, self.point))
        return self._growth([root.in_balls(tilts) for root in class_roots(self.graph)])

    def _growth(self, roots: list[Any]) -> arb:
        return self.graph.clock.growth_ball(reduce(arb.max, roots))

    routes = (
        Route("characteristic polynomial", "formula", _by_polynomial),
        Route("Collatz–Wielandt bounds in floats", "floats", _in_floats, (REAL_TILTS, LARGE_CLASS)),
        Route("Collatz–Wielandt bounds in balls", "ball", _in_balls, (REAL_TILTS,)),
    )
