"""Counts whose values are whole multiples of one unit."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from sympy import Expr, floor

from exactld.algebra.expressions.digits import floor_of, known_sign
from exactld.algebra.fields.span import common_unit, in_units
from exactld.errors import InputError
from exactld.model.graph.increments import Increment
from exactld.planning.route import Need

__all__ = ["FLOOR_OR_CEILING", "largest_step", "lattice_unit", "whole_below", "whole_range"]


FLOOR_OR_CEILING = Need("a count that cannot both rise and fall without bound")


def lattice_unit(outcomes: Sequence[Increment]) -> Expr | None:
    """Return the largest quantity of which all that they can add is a whole multiple, or None."""
    draws = [draw for outcome in outcomes for draw in outcome.parts[1]]
    values = [*(outcome.parts[0].amount() for outcome in outcomes), *(scale.amount() for _, scale in draws)]
    return None if any(law.has_density for law, _ in draws) else common_unit(values)


def largest_step(outcomes: Sequence[Increment], unit: Expr) -> float:
    """Return roughly the largest value, in units."""
    parts = [part for own in outcomes for part in (own.parts[0], *(scale for _, scale in own.parts[1]))]
    return max((abs(float(in_units(part.amount(), unit))) for part in parts if part), default=1.0)


def whole_below(bound: Expr, unit: Expr, parameters: Collection[Expr] = ()) -> Any:
    """Return the greatest k with k·unit ≤ bound. Symbols but ``parameters`` are taken for whole numbers."""
    if bound.is_infinite:
        return bound
    ratio = in_units(bound, unit)
    if ratio.is_number:
        return floor_of(ratio)
    polynomial = ratio.as_poly(*ratio.free_symbols)
    is_whole = polynomial is not None and polynomial.domain.is_ZZ and not ratio.has(*parameters)
    return ratio if is_whole else floor(ratio)


def whole_range(
    lowest: Expr, highest: Expr, unit: Expr, parameters: Collection[Expr] = ()
) -> tuple[Any, Any]:
    """Return the least and the greatest multiple of the unit between two bounds."""
    if lowest != highest and not unit.is_number and known_sign(unit) != 1:
        raise InputError(
            f"A tail needs the sign of {unit}. Give it a number with subs, or declare it positive."
        )
    return -whole_below(-lowest, unit, parameters), whole_below(highest, unit, parameters)
