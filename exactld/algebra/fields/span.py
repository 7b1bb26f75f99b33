"""Values as vectors of rational numbers, over a basis of what they are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import gcd

from flint import fmpz_mat
from sympy import Add, Expr, Mul, Rational, S

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.zeros import log2
from exactld.algebra.fields.element import common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import to_rational
from exactld.algebra.fields.generators import rational_gcd
from exactld.algebra.numeric.balls import Evaluator, working_precision, written_bits

__all__ = ["Span", "common_unit", "distinct_values", "in_units"]

# Relations that the field hides are sought among this many numbers, with multiples of so many bits, and
# with sizes within so many powers of two.
_MOST_RELATED = 40
_BITS_PER_MULTIPLE = 48
_WIDEST_SPREAD = 20_000


class Span:
    """Each value is Σ coordinates[value][k]·basis[k], with whole numbers for coordinates.

    >>> from sympy import log
    >>> span = Span([Rational(1, 2), 3 + log(6), log(4)])
    >>> span.basis, span.coordinates[3 + log(6)]
    ([log(2), log(3), 1/2], (1, 1, 6))
    """

    def __init__(self, values: Iterable[Expr]) -> None:
        distinct = list(dict.fromkeys(values))
        field = Field(distinct)
        denominator = common_denominator(field.tower, map(field, distinct))
        terms = [(field(value) * field.element(denominator)).num.to_dict() for value in distinct]
        monomials = sorted({monomial for value in terms for monomial in value}, reverse=True)
        columns = [[to_rational(value[m]) if m in value else S.Zero for value in terms] for m in monomials]
        parts = [
            field.to_sympy(field.element(field.tower.context.term(exp_vec=monomial), denominator))
            for monomial in monomials
        ]
        if field.may_hide_relations:
            parts, columns = _without_relations(parts, columns)
        units = [rational_gcd(column) for column in columns]
        self.basis: list[Expr] = [unit * part for unit, part in zip(units, parts, strict=True)]
        self.coordinates: dict[Expr, tuple[int, ...]] = {
            value: tuple(int(column[k] / unit) for column, unit in zip(columns, units, strict=True))
            for k, value in enumerate(distinct)
        }

    def value(self, coordinates: Sequence[int | Rational]) -> Expr:
        return Add(*(Mul(times, unit) for times, unit in zip(coordinates, self.basis, strict=True)))


def common_unit(values: Sequence[Expr]) -> Expr | None:
    """Return the largest quantity of which all the values are whole multiples, if any; 1 if all are 0."""
    distinct = [value for value in dict.fromkeys(values) if value != 0]
    if all(value.is_Rational for value in distinct):
        return rational_gcd(distinct) if distinct else S.One
    for trial in (distinct[:8], distinct):  # a few values mostly tell that there is none
        span = Span(trial)
        vectors = [vector for vector in span.coordinates.values() if any(vector)]
        if not vectors:
            continue
        direction = [k // gcd(*vectors[0]) for k in vectors[0]]
        if any(
            [k // gcd(*vector) for k in vector] not in (direction, [-k for k in direction])
            for vector in vectors
        ):
            return None
    unit = gcd(*(k for vector in vectors for k in vector)) * span.value(direction) if vectors else S.One
    return -unit if (sign_of(unit) == -1 if unit.is_number else unit.could_extract_minus_sign()) else unit


def distinct_values(values: Iterable[Expr]) -> list[Expr]:
    """Return one of each set of values that are equal, as log 6 and log 2 + log 3 are, and 0 for a zero."""
    written = list(dict.fromkeys(values))
    if all(value.is_Rational for value in written) or len(written) > _MOST_RELATED:
        return written
    found: dict[tuple[int, ...], Expr] = {}
    for value, vector in Span(written).coordinates.items():
        found.setdefault(vector, value if any(vector) else S.Zero)
    return list(found.values())


def in_units(value: Expr, unit: Expr) -> Expr:
    """Return value/unit, in lowest terms."""
    if value.is_Rational and unit.is_Rational:
        return value / unit
    field = Field([value, unit])
    ratio = field.to_sympy(field(value) / field(unit))
    if field.may_hide_relations and ratio.is_number and not ratio.is_Rational:
        span = Span([value, unit])
        above, below = (span.value(span.coordinates[own]) for own in (value, unit))
        related = Field([above, below])
        if (reduced := related.to_sympy(related(above) / related(below))).is_Rational:
            return reduced
    return ratio


def _without_relations(
    parts: list[Expr], columns: list[list[Rational]]
) -> tuple[list[Expr], list[list[Rational]]]:
    """Return the parts that are no rational combination of the others, with their multiples in each value."""
    while (relation := _relation(tuple(parts))) is not None:
        gone = max((k for k, times in enumerate(relation) if times), key=lambda k: parts[k].count_ops())
        shares = (Rational(times, relation[gone]) for times in relation)
        columns = [
            [own - share * other for own, other in zip(column, columns[gone], strict=True)]
            for column, share in zip(columns, shares, strict=True)
        ]
        parts = [part for part, column in zip(parts, columns, strict=True) if any(column)]
        columns = [column for column in columns if any(column)]
    return parts, columns


@lru_cache(maxsize=256)
def _relation(parts: tuple[Expr, ...]) -> list[int] | None:
    """Return whole multiples of the numbers among the parts that add up to 0, or None if none turn up.

    The field cannot see that log(3 + 2√2) is twice log(1 + √2). Lattice reduction suggests such a relation,
    and the test for zero confirms it.
    """
    numbers = [part for part in parts if part.is_number]
    if not 0 < len(numbers) <= _MOST_RELATED:
        return None
    with working_precision(64):
        sizes = [log2(size) for number in numbers if (size := abs(Evaluator()(number))).is_finite()]
    if len(sizes) < len(numbers) or max(0, *sizes) - min(0, *sizes) > _WIDEST_SPREAD:
        return None
    bits = _BITS_PER_MULTIPLE * (len(numbers) + 1) + 2 * max(map(written_bits, numbers)) - min(0, *sizes)
    with working_precision(2 * bits + max(0, *sizes)):
        scaled = [(Evaluator()(number).real * 2**bits).mid() for number in numbers]
        if not all(own.is_finite() for own in scaled):
            return None
        rows = [
            [*(int(j == k) for j in range(len(numbers))), own.floor().unique_fmpz()]
            for k, own in enumerate(scaled)
        ]
    for row in fmpz_mat(rows).lll().tolist():
        times = dict(zip(numbers, map(int, row), strict=False))
        is_short = max(map(abs, row)).bit_length() < _BITS_PER_MULTIPLE
        if is_short and sign_of(Add(*(own * number for number, own in times.items()))) == 0:
            return [times.get(part, 0) for part in parts]
    return None
