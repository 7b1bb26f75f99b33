"""Few numbers of which some given ones are short whole combinations.

1 and 0.123456789 are whole multiples of 10⁻⁹, but polynomials of degree 10⁹ are of no use. As two unknowns
they have degree 1. Only short relations among the numbers, such as 24.99 = 19.99 + 5, are therefore kept.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import comb, lcm

from flint import fmpz_mat
from sympy import Rational

__all__ = ["short_basis"]

# The most that the sizes of a relation's coefficients add up to: between two numbers, and among more.
_LONGEST_OF_TWO = 64
_LONGEST = 24
# Among more unknowns than this, nothing is searched for. No closed form in so many could be read.
_MOST_RELATED = 12


def short_basis(numbers: Iterable[Rational]) -> dict[Rational, list[tuple[Rational, int]]]:
    """Return each of the numbers, none of which is 0, as pairs of a positive unit and its whole multiple."""
    distinct = sorted(set(numbers), key=lambda number: (abs(number), number))
    scale = lcm(*(number.q for number in distinct))
    units: list[int] = []
    found: list[dict[int, int]] = []
    for number in distinct:
        units.append(int(abs(number) * scale))
        found.append({len(units) - 1: 1 if number > 0 else -1})
        while (relation := _short_relation(units)) is not None:
            _eliminate(relation, units, found)
    return {
        number: [
            (Rational(abs(units[k]), scale), times if units[k] > 0 else -times)
            for k, times in own.items()
            if times
        ]
        for number, own in zip(distinct, found, strict=True)
    }


def _short_relation(units: list[int]) -> dict[int, int] | None:
    """Return whole coefficients with which the units add up to 0. A unit that has been eliminated is 0."""
    live = [k for k, unit in enumerate(units) if unit]
    live = live if len(live) <= _MOST_RELATED else live[-2:]
    if len(live) < 2:
        return None
    lattice = fmpz_mat([[*(int(j == k) for j in live), 10**4 * units[k]] for k in live]).lll()
    relations = [list(map(int, row[:-1])) for row in lattice.tolist() if row[-1] == 0]
    best = min(relations, key=lambda row: sum(map(abs, row)), default=None)
    if best is None:
        return None
    length, largest = sum(map(abs, best)), max(abs(units[k]) for k in live)
    # Among many numbers there are relations by chance, and keeping those would only raise the degrees.
    by_chance = (
        sum(2**k * comb(len(live), k) * comb(length, k) for k in range(len(live) + 1)) * 20 > largest * length
    )
    if length > (_LONGEST_OF_TWO if sum(map(bool, best)) == 2 else 3 if by_chance else _LONGEST):
        return None
    return {k: times for k, times in zip(live, best, strict=True) if times}


def _eliminate(relation: dict[int, int], units: list[int], found: list[dict[int, int]]) -> None:
    """Run Euclid's algorithm on the coefficients, with the matching changes of unit, until one unit is 0."""
    while len(relation) > 1:
        pivot = min(relation, key=lambda k: (abs(relation[k]), -k))
        for k in [k for k in relation if k != pivot]:
            times, relation[k] = divmod(relation[k], relation[pivot])
            units[pivot] += times * units[k]
            for own in found:
                if pivot in own:
                    own[k] = own.get(k, 0) - times * own[pivot]
            if not relation[k]:
                del relation[k]
    for own in found:
        own.pop(next(iter(relation)), None)
