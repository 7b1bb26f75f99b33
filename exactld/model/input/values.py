"""Numbers, symbols and tables as users write them, turned into exact SymPy values."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

import sympy
from sympy import Expr, Float, Integer, Rational, Symbol

from exactld.algebra.expressions.certified import with_small_logarithms_certified
from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.floats import meant_rational, without_floats
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.graph.laws import random_variables
from exactld.model.graph.marked import Label
from exactld.model.input.formulas import parse_formula

__all__ = [
    "checked_labels",
    "counted_value",
    "digit_count",
    "exact_value",
    "is_float",
    "listed",
    "listed_plainly",
    "substitution",
    "table_rows",
    "whole_number",
]


_LARGEST_EXPONENT = 10**6  # in bits


def is_float(value: Any) -> bool:
    return isinstance(value, Float) or (
        isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    )


def exact_value(value: Any, place: str, real: bool = True) -> Expr:
    """Return a finite SymPy expression with no Float in it. An error names ``place`` as where it stood."""
    exact = counted_value(value, place, real)
    if random_variables(exact):
        raise InputError(
            f"{place} is the random quantity {exact}. Only a value that is counted may be random."
        )
    return exact


def counted_value(value: Any, place: str, real: bool = True) -> Expr:
    """Return what ``exact_value`` does, but allow random variables in it."""
    if isinstance(value, float) and math.isfinite(value):
        return meant_rational(value)
    if isinstance(value, str):
        try:
            value = parse_formula(value)
        except InputError as error:
            raise InputError(f"{place}: {error}.") from None
    if isinstance(value, Rational):
        return value
    if isinstance(value, numbers.Rational):
        return Rational(int(value.numerator), int(value.denominator))
    if type(value).__name__ in ("bool", "bool_", "BooleanTrue", "BooleanFalse"):
        return Integer(bool(value))
    if hasattr(value, "_mpf_") and is_float(value) and abs(value._mpf_[2]) > _LARGEST_EXPONENT:
        raise InputError(
            f"{place} is {value}, too far from 1 to be written as a fraction. Give it as exp(...)."
        )
    if isinstance(value, Decimal) and value.is_finite():
        return Rational(*value.as_integer_ratio())
    if isinstance(value, Decimal) or (is_float(value) and not isinstance(value, Float)):
        if value != value or value in (math.inf, -math.inf):
            raise InputError(
                f"{place} is {value}. It must be a finite number"
                + ("; write 0 for no jump." if "row" in place else ".")
            )
        return meant_rational(value)
    if isinstance(value, complex):
        value = sympy.sympify(value, strict=True)
    if not isinstance(value, Expr) or value.is_Matrix:
        raise InputError(
            f"{place} is {value!r}. It must be a number, a SymPy expression or a formula as text."
        )
    if is_undefined(value):
        raise InputError(f"{place} is {value}. It must be finite.")
    value = with_small_logarithms_certified(value)
    if real and (value.is_number or value.has(sympy.I)) and with_real_symbols(value).is_real is False:
        raise InputError(f"{place} is {value}. It must be real.")
    return without_floats(value)


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """Return ``value`` as an integer that is at least ``least``."""
    if type(value) is int and value >= least:
        return value
    number = exact_value(value, name)
    if not number.is_Integer or number < least:
        raise InputError(f"{name} is {number}. It must be a whole number, {least} or more.")
    return int(number)


def digit_count(digits: Any) -> int | None:
    """Return the argument ``digits`` as a whole number, or None if a formula is wanted."""
    if digits is None:
        return None
    count = whole_number(digits, "digits", least=1)
    limits.check("digits", 1000 * count, "A number this long", "Ask for fewer.")
    return count


def checked_labels(states: Iterable[Any]) -> tuple[Label, ...]:
    if not isinstance(states, Iterable) or isinstance(states, set | frozenset):
        raise InputError("states must be a list of labels, in the order of the rows.")
    # NumPy scalars print badly in messages and formulas.
    labels = tuple(label.item() if hasattr(label, "dtype") else label for label in states)
    seen = set()
    for label in labels:
        try:
            repeated = label in seen or label is None or (isinstance(label, float) and label != label)
        except TypeError:
            raise InputError(f"The label {label!r} is not hashable. Use a number, text or a tuple.") from None
        if repeated:
            problem = "is repeated" if label in seen else "cannot be used"
            raise InputError(f"The label {label!r} {problem}. Give each state a label of its own.")
        seen.add(label)
    return labels


def table_rows(table: Any, name: str) -> list[list[Any]]:
    """Return the rows of a square table: nested sequences, a SymPy matrix or an array."""
    if isinstance(table, sympy.MatrixBase) or type(table).__module__.startswith("mpmath"):
        table = table.tolist()
    elif hasattr(table, "toarray") or hasattr(table, "to_numpy") or hasattr(table, "getA"):
        table = next(getattr(table, way) for way in ("toarray", "to_numpy", "getA") if hasattr(table, way))()
    if isinstance(table, str | bytes | Mapping) or not isinstance(table, Iterable):
        raise InputError(f"{name} must be a square table of rows, not {type(table).__name__}.")
    rows = []
    for k, row in enumerate(table):
        if isinstance(row, str | bytes | Mapping | set) or not isinstance(row, Iterable):
            raise InputError(
                f"Row {k} of {name[0].lower() + name[1:] if ' ' in name else name} is {row!r}. Each row "
                f"must be a list of entries."
            )
        rows.append(list(row))
    if not rows:
        raise InputError(f"{name} is empty. It needs at least one state.")
    for k, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(
                f"{name} is not square: it has {len(rows)} rows, but row {k} has {len(row)} entries. "
                "Give one row and one column for each state."
            )
    return rows


def listed(items: Iterable[Any], most: int = 12) -> str:
    """Return some items as text for a message."""
    shown = [str(item) if isinstance(item, Expr) else repr(item) for item in islice(items, most + 1)]
    return ", ".join(shown if len(shown) <= most else [*shown[:most], "..."])


def listed_plainly(labels: Iterable[Label], most: int = 30) -> str:
    """Return some labels as text for a sentence."""
    shown = [str(label) for label in labels]
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 1], "…", shown[-1]])


def substitution(
    args: tuple[Any, ...], named: Mapping[str, Any], parameters: Iterable[Symbol]
) -> dict[Expr, Expr]:
    """Return the arguments of ``subs`` as a mapping. Parameters are matched by name."""
    by_name = {str(symbol): symbol for symbol in parameters}
    try:
        pairs = dict([args] if len(args) == 2 else args[0] if len(args) == 1 else args)
    except (TypeError, ValueError):
        raise InputError("subs takes (old, new), a mapping, a list of pairs, or name=value.") from None
    result = {}
    for old, new in {**pairs, **named}.items():
        if isinstance(old, str | Symbol):
            if str(old) not in by_name:
                known = f"The parameters are {listed(by_name.values())}." if by_name else "There are none."
                raise InputError(f"There is no parameter {old}. {known}")
            old = by_name[str(old)]
        result[old] = exact_value(new, f"The value for {old}")
    return result
