"""Local expansions at a root that stays a symbol x, and the residues that follow from them."""

from __future__ import annotations

from math import factorial

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.tower import Polynomial
from exactld.algebra.sequences.series import quotient

__all__ = ["pole_series", "series_product", "taylor_series"]


def taylor_series(function: Element, length: int) -> list[Element]:
    """Return the first coefficients of function(x + ε) in ε."""
    derivatives = [function]
    while len(derivatives) < length:
        derivatives.append(derivatives[-1].derivative())
    return [derivative / factorial(k) for k, derivative in enumerate(derivatives)]


def series_product(first: list[Element], second: list[Element]) -> list[Element]:
    return [
        sum((first[j] * second[k - j] for j in range(k)), first[k] * second[0]) for k in range(len(first))
    ]


def pole_series(denominator: Element, factor: Polynomial, order: int) -> list[Element]:
    """Return the first ``order`` coefficients of ε^order / denominator(x + ε), at a root x of ``factor``.

    The denominator must be factor^order times a polynomial with other roots.
    """
    tower = denominator.tower
    scale, rest, _ = tower.pseudo_divide(denominator.num, factor**order)
    regular = taylor_series(Element(tower, rest, scale * denominator.den), order)
    slopes = taylor_series(Element(tower, factor), order + 1)[1:]
    for _ in range(order):
        regular = series_product(regular, slopes)
    return list(quotient([1], regular, (order - 1,), lambda term: term.shortened(factor)).values())
