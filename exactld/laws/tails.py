"""The probability of one total, or of a range of them."""

from __future__ import annotations

from typing import Any

from sympy import Expr, oo

from exactld.algebra.expressions.certified import noted
from exactld.errors import InputError
from exactld.expectations.moments import moment
from exactld.laws.table import RangeQuestion
from exactld.model.arguments import UNSET, duration, end_label, is_infinity, single_count, variable
from exactld.model.graph.marked import Label
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count, exact_value
from exactld.model.observable import Observable

__all__ = ["probability", "tail"]


def tail(
    obs: Observable,
    n: Value = UNSET,
    at_least: Value | None = None,
    *,
    at_most: Value | None = None,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """P(A_n ≥ at_least), P(A_n ≤ at_most), or the probability of both.

    Parameters
    ----------
    obs : Observable
        A single count. In continuous time it counts jumps, or the time spent in a set of states.
    n : value
        The number of jumps. For a ``ContinuousChain`` it is the time. A symbol gives a formula in it. oo
        gives the limit, which is the default for a stopped count.
    at_least, at_most : value
        Bounds on the total, which are included. At a stop they may be symbols. A time that never ends is oo.
    end : label, optional
        Keep only the walks that end, or stop, there.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits.

    Returns
    -------
    Expr
        A fraction or a formula in the parameters. For a long walk, and in continuous time, it is a number
        that is evaluated on demand.

    Raises
    ------
    InputError
        If symbols leave open which totals count, or the values lie on no lattice and the walk is not short. A
        formula needs a count that has a floor or a ceiling.
    LimitError
        If the work would be too much.

    Examples
    --------
    >>> import exactld as ld
    >>> changes = ld.activity(ld.models.two_state(1 / 2, 1 / 2))
    >>> ld.tail(changes, 10, at_least=9), ld.tail(changes, 10**9, at_most=499_900_000, digits=8)
    (11/1024, 1.2700742e-10)
    """
    if at_least is None and at_most is None:
        raise InputError(
            "tail needs at_least, at_most, or both. Its second argument is the duration, not a bound."
        )
    lowest = -oo if at_least is None else _bound(at_least, "at_least")
    highest = oo if at_most is None else _bound(at_most, "at_most")
    return _between(
        single_count(obs, "tail"), duration(obs, n, t, obs.parameters), lowest, highest, end, digits
    )


def probability(
    obs: Observable,
    k: Value,
    n: Value = UNSET,
    *,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """P(A_n = k).

    Parameters
    ----------
    obs : Observable
        A single count, as for ``tail``.
    k : value
        The total. It may be a symbol, for a whole number. At a stop, oo gives the chance of never stopping.
    n : value
        The number of jumps. For a ``ContinuousChain`` it is the time. A symbol gives a formula in it. oo
        gives the limit, which is the default for a stopped count.
    end : label, optional
        Keep only the walks that end, or stop, there.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits.

    Returns
    -------
    Expr
        As for ``tail``. With a symbol for k and a finite n it is a ``Sum`` of binomials, which ``doit()``
        adds up once both are numbers. For time spent it is 0 except at the two ends; see ``density``.

    Raises
    ------
    InputError, LimitError
        As for ``tail``.

    Examples
    --------
    >>> import exactld as ld
    >>> clicks = ld.flux(ld.ContinuousChain({(0, 0, "click"): 2}), 0, 0)
    >>> ld.probability(clicks, 3, t=1, digits=10)
    0.1804470443
    >>> ld.probability(clicks, 3)
    4*t**3*exp(-2*t)/3
    """
    total = _bound(k, "k")
    return _between(
        single_count(obs, "probability"), duration(obs, n, t, obs.parameters), total, total, end, digits
    )


def _bound(given: Any, name: str) -> Expr:
    infinite = next((way * oo for way in (1, -1) if is_infinity(given, way)), None)
    return exact_value(given, name) if infinite is None else infinite


def _between(
    obs: Observable, length: Expr, lowest: Expr, highest: Expr, end: Any, digits: Whole | None
) -> Expr:
    end = end_label(end)
    if length is oo or lowest == highest:
        for symbol in lowest.free_symbols | highest.free_symbols:
            name = "k" if lowest == highest else "at_least" if lowest.has(symbol) else "at_most"
            variable(name, symbol, [*obs.chain.parameters, length])
    question = RangeQuestion(obs, length, lowest, highest, end)
    if question.holds_every_total:
        return moment(obs, 0, length, end=end, digits=digits)
    found = question.answer(digit_count(digits))
    if length is oo and not (lowest.is_number and highest.is_number):
        question.limit_walk.warn_if_defective()
        if not (obs.is_continuous and question.time_unit) and question.unit == 1:
            # The formula holds only for whole numbers, and prove must know that.
            return noted(found, whole={bound for bound in (lowest, highest) if bound.is_Symbol})
    return found
