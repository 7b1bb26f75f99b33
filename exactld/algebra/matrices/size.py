"""Estimates of how large a product of polynomials will be, made without forming it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from math import comb, exp, lgamma, prod

from flint import fmpz, fmpz_mat
from sympy import Expr

from exactld.algebra.fields.tower import Polynomial

__all__ = ["determinant_terms", "permutation_terms", "power_size"]


def power_size(polys: Sequence[Polynomial], factors: int) -> tuple[int, int]:
    """Bounds on the terms, and on the digits in all, of a sum of products of ``factors`` of the polys."""
    monomials = list({tuple(map(int, powers[2:])) for poly in polys for powers in poly.monoms()})
    if not monomials:
        return 1, 1
    spans = sorted((max(column) - min(column) for column in zip(*monomials, strict=True)), reverse=True)
    offsets = [[a - b for a, b in zip(powers, monomials[0], strict=True)] for powers in monomials]
    dimension = fmpz_mat(offsets).rank() if spans else 0
    terms = min(
        comb(factors + len(monomials) - 1, len(monomials) - 1),
        prod(factors * span + 1 for span in spans[:dimension]),
        comb(factors * max(map(sum, monomials)) + dimension, dimension),
    )
    denominator, largest = fmpz(1), fmpz(1)
    for coefficient in (coefficient for poly in polys for coefficient in poly.coeffs()):
        denominator = denominator.lcm(coefficient.q)
        largest = max(largest, abs(coefficient).ceil())
    bits = int((denominator * largest).bit_length())
    return terms, terms * (factors * bits * 3 // 5 + 1)


def determinant_terms(rows: Sequence[Mapping[int, Expr]]) -> int:
    """An estimate of the terms of det(x - matrix), multiplied out, made before any conversion."""
    unknowns = [
        set().union(*(_unknowns(entry) for entry in row.values() if not entry.is_Rational)) for row in rows
    ]
    rows_with = Counter(unknown for row in unknowns for unknown in row)
    return min(
        prod(len(row) + 2 for row in unknowns),
        prod(count + 1 for count in rows_with.values()) * (len(rows) + 1),
        comb(len(rows) + len(rows_with) + 1, len(rows)),
    )


def _unknowns(entry: Expr) -> set[Expr]:
    if entry.is_Rational:
        return set()
    if entry.is_Add or entry.is_Mul or (entry.is_Pow and entry.exp.is_Integer):
        return set().union(*map(_unknowns, entry.args))
    return {entry}


def permutation_terms(rows: Sequence[Collection[int]]) -> int:
    """Bregman's bound on the terms of a determinant whose entries are left whole."""
    sizes = (len({i, *row}) for i, row in enumerate(rows))
    return round(exp(min(sum(lgamma(size + 1) / size for size in sizes), 700)))
