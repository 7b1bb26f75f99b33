"""Checking our own results against their definitions, as the expressions that the user receives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol

from exactld import symbols
from exactld.errors import InputError
from exactld.finite.cost import check_cost
from exactld.model.arguments import UNSET, duration, tilt_values
from exactld.model.input.types import Tilts, Whole
from exactld.model.input.values import whole_number
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.progress import with_progress
from exactld.proof.closed_forms import ClosedFormChecks
from exactld.proof.eigen import spectrum_checks
from exactld.proof.means import mean_checks
from exactld.proof.plain import PlainMatrix
from exactld.proof.points import point_checks
from exactld.proof.report import Check, Verification
from exactld.proof.stopped import stopped_checks
from exactld.proof.variational import variational_checks

__all__ = ["checks_of", "duration_symbol", "exact_checks", "verify"]


def verify(
    obs: Observable,
    n: Symbol | str = UNSET,
    s: Tilts = symbols.s,
    *,
    up_to: Whole | None = None,
    t: Symbol | str | None = None,
) -> Verification:
    """Hold the results for a count against their definitions: by proof where possible, or else at points.

    The definitions are followed on your own chain, words and stopping rules, with none of the code behind the
    results. The MGF, the mean, the variance and the state law are proved equal to plain products of a vector
    and a matrix, for every n. The Θ_T sums, the spectral decomposition and the saddle point get exact checks
    too. The moments, the laws and the long-time results are then checked at points, as formulas and as
    digits, with seeded values for any parameters.

    Parameters
    ----------
    obs : Observable
        The count.
    n, t : Symbol
        The name of the number of jumps, or of the time. By default a stopped count is checked at its stop.
    s : value, or one for each count
        The tilt.
    up_to : int, optional
        The Θ_T sums are enumerated for each n up to this; by default as far as is quick. In continuous time
        the powers of W are compared with the derivatives at t = 0 instead.

    Returns
    -------
    Verification
        It is true only if every check holds. Each says whether it is "proved" or only "checked". Those that
        were skipped are listed apart, with the reason.

    Raises
    ------
    InputError
        If an argument is not valid, or a symbol has the name of a parameter.
    LimitError
        If the transfer check would be too much work.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV, for two states.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.verify(ld.flux(ld.models.two_state(), 1, 2)).proved
    True
    """
    tilts = tilt_values(require_observable(obs), s)
    n = duration_symbol(obs, n, t, tilts)
    if n == symbols.n != graph_of(obs).clock.symbol:
        raise InputError(
            "The time cannot be called n here, since that stands for the default. Pass another t."
        )
    last = None if up_to is None else whole_number(up_to, "up_to")
    check_cost(graph_of(obs), tilts, power=1, times=3, in_reach=True)
    return Verification.of(with_progress(checks_of(obs, n, tilts, last), "Checks"))


def checks_of(obs: Observable, n: Symbol, tilts: Sequence[Expr], last: int | None = None) -> Iterator[Check]:
    """Yield each check as it is made."""
    yield from exact_checks(obs, n, tilts, last)
    yield from point_checks(obs)


def exact_checks(
    obs: Observable, n: Symbol, tilts: Sequence[Expr], last: int | None = None
) -> Iterator[Check]:
    """Yield the checks that are proofs."""
    plain = PlainMatrix(obs, tilts)
    if n is sympy.oo:
        yield from stopped_checks(plain)
    else:
        yield from ClosedFormChecks(plain, n, last)
        yield from mean_checks(plain, n)
        yield from spectrum_checks(obs, tilts)
        yield from variational_checks(plain, n)


def duration_symbol(obs: Observable, n: Any, t: Any, tilts: Sequence[Expr]) -> Symbol:
    symbol, name = duration(obs, n, t, [*obs.parameters, *tilts]), graph_of(obs).clock.symbol
    if not symbol.is_Symbol and symbol is not sympy.oo:
        raise InputError(
            f"{name} is {symbol}. Here it must be a symbol, since the result is about every {name}."
        )
    return symbol
