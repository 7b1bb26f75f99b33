"""Estimates of how large a product of polynomials will be, and of the work, made without forming it.

Work is in the steps of ``limits.operations``. The constants are fitted to runs on dense and sparse chains.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from math import comb, exp, lcm, lgamma, prod

import sympy
from flint import fmpz, fmpz_mat
from sympy import Expr

from exactld.algebra.fields.generators import rational_gcd
from exactld.algebra.fields.tower import Polynomial

__all__ = [
    "degrees_along_walks",
    "determinant_terms",
    "determinant_work",
    "permutation_terms",
    "power_size",
    "solution_work",
]

Rows = Sequence[Mapping[int, Expr]]


def power_size(polys: Sequence[Polynomial], factors: int) -> tuple[int, int]:
    """Return bounds on the terms, and the digits in all, of a sum of products of ``factors`` polys."""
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


def degrees_along_walks(rows: Sequence[Mapping[int, Polynomial]], steps: int, from_zero: bool = False) -> int:
    """Return a bound on the terms of a power of a matrix, which knows the order in which jumps can come.

    ``from_zero`` counts the missing low powers too, as a dense polynomial holds them.
    """
    entries = [
        (i, j, poly.degrees(), poly.term_content().degrees())
        for i, row in enumerate(rows)
        for j, poly in row.items()
        if poly
    ]
    used = {v for _, _, highest, _ in entries for v, power in enumerate(highest) if power}
    block = max(min(steps, 200, 50_000 // (len(entries) * len(used) + 1)), 1)

    def farthest(gains: list[tuple[int, int, int]]) -> int:
        """Return the most that a walk gains, from those of whole blocks and of the part that is left."""
        best, most = dict.fromkeys(range(len(rows)), 0), [0]
        for _ in range(block):
            before, best = best, {}
            for i, j, gain in gains:
                if i in before and (j not in best or before[i] + gain > best[j]):
                    best[j] = before[i] + gain
            most.append(max(best.values(), default=0))
        return steps // block * most[-1] + most[steps % block]

    return prod(
        max(
            farthest([(i, j, int(top[v])) for i, j, top, _ in entries])
            + (0 if from_zero else farthest([(i, j, -int(low[v])) for i, j, _, low in entries])),
            0,
        )
        + 1
        for v in used
    )


def determinant_terms(rows: Rows) -> int:
    """Return an estimate of the terms of det(x - matrix), multiplied out, made before any conversion."""
    unknowns = [
        set().union(*(_unknowns(entry) for entry in row.values() if not entry.is_Rational)) for row in rows
    ]
    rows_with = Counter(unknown for row in unknowns for unknown in row)
    # exp(s), exp(2·s) and exp(-s/2) are powers of one unknown, which may give fewer terms than three would.
    families: dict[Expr, dict[Expr, Expr]] = defaultdict(dict)
    for unknown in rows_with:
        power, unit = (
            unknown.exp.as_coeff_Mul(rational=True)
            if isinstance(unknown, sympy.exp)
            else (sympy.S.One, unknown)
        )
        families[sympy.exp(unit, evaluate=False) if isinstance(unknown, sympy.exp) else unit][unknown] = power

    def choices(powers: dict[Expr, Expr]) -> int:
        apart = prod(rows_with[unknown] + 1 for unknown in powers)
        if len(powers) == 1:
            return apart
        width = (max(0, *powers.values()) - min(0, *powers.values())) / rational_gcd(list(powers.values()))
        return min(apart, int(width) * sum(not row.isdisjoint(powers) for row in unknowns) + 1)

    return min(
        prod(len(row) + 2 for row in unknowns),
        prod(map(choices, families.values())) * (len(rows) + 1),
        comb(len(rows) + len(rows_with) + 1, len(rows)),
    )


@lru_cache(maxsize=4096)
def _unknowns(entry: Expr) -> frozenset[Expr]:
    if entry.is_Rational:
        return frozenset()
    if entry.is_Add or entry.is_Mul or (entry.is_Pow and entry.exp.is_Integer):
        return frozenset().union(*map(_unknowns, entry.args))
    return frozenset([entry])


def _words(rows: Rows) -> float:
    """Return the number of machine words in a coefficient of the determinant."""
    bits = 0
    for row in rows:
        numbers = [
            term.as_coeff_Mul(rational=True)[0]
            for entry in row.values()
            for term in sympy.Add.make_args(entry)
        ]
        bits += (
            lcm(*(k.q for k in numbers)).bit_length()
            + max((abs(k.p) // k.q for k in numbers), default=0).bit_length()
        )
    return 1 + bits / 64


def determinant_work(rows: Rows, terms: int) -> float:
    """Return the work of finding a determinant of so many terms, and of writing it out."""
    size, entries, words, terms = len(rows), sum(map(len, rows)), _words(rows), min(terms, 10**30)
    points = terms / (size + 1)
    if points <= 1000 and size >= 8:  # from determinants of numbers
        # FLINT brings the whole matrix to one denominator.
        cleared = (
            size * _words([dict(enumerate({entry for row in rows for entry in row.values()}))]) - size + 1
        )
        found = points * (3 * entries + size**3 * cleared / 150 + terms * words / 100)
    else:
        found = size * entries * (5 + terms**2 * words / (1000 * size**2))
    return 20 * entries + found + terms * (100 + words**2 / 10)


def solution_work(rows: Rows, systems: int = 1, is_thin: bool = False) -> float:
    """Return the work of solving so many linear systems, each with the last solution on its right side.

    ``is_thin``: elimination fills in few entries.
    """
    size = len(rows)
    if is_thin:
        terms = min(determinant_terms(rows) / (size + 1), 10**30) * systems
        return systems * size * (300 + 30 * terms + 3 * (systems * _words(rows)) ** 1.3 * terms)
    if all(entry.is_Rational for row in rows for entry in row.values()):
        words = systems * _words(rows)
        return systems * (size**2 * (10 + words / 5) + size**3 / 300 + size * words**2 / 10)
    terms = min(determinant_terms(rows) / (size + 1), 10**30) * systems
    return systems * size * (sum(map(len, rows)) * (20 + terms) + 100 * terms)


def permutation_terms(rows: Sequence[Collection[int]]) -> int:
    """Return Bregman's bound on the terms of a determinant whose entries are left whole."""
    sizes = (len({i, *row}) for i, row in enumerate(rows))
    return round(exp(min(sum(lgamma(size + 1) / size for size in sizes), 700)))
