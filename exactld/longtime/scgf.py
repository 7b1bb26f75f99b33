"""The scaled cumulant generating function."""

from __future__ import annotations

from sympy import Expr, Max

from exactld import symbols
from exactld.longtime.dominant import dominant_roots
from exactld.model.arguments import tilt_values
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Tilts
from exactld.model.observable import Observable, graph_of

__all__ = ["scgf"]


def scgf(obs: Observable, s: Tilts = symbols.s) -> Expr:
    """The scaled cumulant generating function λ(s) = lim log(Z_n(s))/n.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.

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
    tilts, graph = tilt_values(obs, s), graph_of(obs)
    rates = (root.rate for root, _ in dominant_roots(lumped_if_it_pays(graph), tilts))
    return where_convergent(Max(*rates, evaluate=False), convergence(graph, tilts))
