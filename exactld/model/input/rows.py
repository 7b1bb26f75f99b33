"""Checking that the rows of a table are probabilities or rates, and scaling them when asked to.

Rows with the same entries are checked once, so a large model with few distinct weights is quick.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, compress
from typing import Any

from sympy import Add, Expr, Rational, S, Symbol

from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.balls import is_surely_nonzero
from exactld.errors import InputError
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.laws import parameters_in
from exactld.model.graph.marked import EdgeList, Label, Row
from exactld.model.input.floats import rounding_error
from exactld.model.input.values import exact_value, is_float
from exactld.progress import with_progress

__all__ = ["Probabilities", "Rates", "Rows", "named_parameters", "nonnegative", "start_row"]


def nonnegative(given: Any, place: str) -> Expr:
    """An exact entry that is not known to be negative. One that vanishes identically becomes 0."""
    value = exact_value(given, place)
    try:
        if is_zero(value):
            return S.Zero
    except ZeroDivisionError:
        raise InputError(f"{place} is {value}, which divides by zero.") from None
    if value.p < 0 if value.is_Rational else with_real_symbols(value).is_negative:
        raise InputError(f"{place} is {value}. It cannot be negative.")
    return value


def _sums_to_one(row: list[Expr], raw: Sequence[Any]) -> bool:
    """Whether the row sums to 1. A gap left by float rounding alone is closed, in the largest float."""
    gap = 1 - Add(*row)
    floats = [k for k, value in enumerate(row) if gap != 0 and value != 0 and is_float(raw[k])]
    if floats and gap.is_number:
        if abs(gap) > Rational(max(rounding_error(raw[k]) for k in floats)) * sum(
            value != 0 for value in row
        ):
            return False
        # Those that were recognised as short fractions are what the user meant, so leave them.
        long = [k for k in floats if row[k].q > 10**6]
        row[max(long or floats, key=row.__getitem__)] += gap
        return True
    return is_zero(gap)


def start_row(raw: Mapping[int, Any], states: Sequence[Label]) -> Row:
    rows = sorted(raw)
    weights = [nonnegative(raw[i], f"The start probability of {states[i]!r}") for i in rows]
    if not _sums_to_one(weights, [raw[i] for i in rows]):
        raise InputError(f"The start probabilities sum to {Add(*weights)}. They must sum to 1.")
    return {i: weight for i, weight in zip(rows, weights, strict=True) if weight != 0}


class Rows:
    """Takes the entries as they are. A subclass checks each row."""

    _entry_name = "entry"

    def __init__(self, table: EdgeList, normalize: bool = False) -> None:
        self._table, self._normalize = table, normalize
        self._exact: dict[int, Expr] = {}

    def checked(self) -> EdgeList:
        """The table with exact weights, and without those that are zero."""
        table, codes = self._table, indices()
        weights: dict[Expr, int] = {}
        known: dict[Hashable, Sequence[int]] = {}
        for state in with_progress(range(len(table.states)), "Checking rows"):
            pattern = self._pattern(state)
            if pattern not in known:
                known[pattern] = indices(weights.setdefault(w, len(weights)) for w in self._row(state))
            codes.extend(known[pattern])
        table = replace(table, weights=Column(codes, tuple(weights)))
        if S.Zero not in weights:
            return table
        is_kept = bytes(map(weights[S.Zero].__ne__, codes))
        kept, before = indices(compress(range(len(codes)), is_kept)), indices(accumulate(is_kept, initial=0))
        return EdgeList(
            table.states,
            indices(map(before.__getitem__, table.offsets)),
            indices(compress(table.targets, is_kept)),
            table.channels.taken(kept),
            table.weights.taken(kept),
        )

    def _pattern(self, state: int) -> Hashable:
        """Equal for rows that the check treats alike."""
        table = self._table
        return table.weights.codes[table.offsets[state] : table.offsets[state + 1]].tobytes()

    def _row(self, state: int) -> list[Expr]:
        return [self._entry(edge, exact_value) for edge in self._table.leaving(state)]

    def _place(self, edge: int) -> str:
        table = self._table
        source, target = table.states[table.source(edge)], table.states[table.targets[edge]]
        channel = "" if table.channels[edge] is None else f", channel {table.channels[edge]!r}"
        return f"The {self._entry_name} in row {source!r}, column {target!r}{channel}"

    def _entry(self, edge: int, convert: Callable[[Any, str], Expr] = nonnegative) -> Expr:
        code = self._table.weights.codes[edge]
        if code not in self._exact:
            self._exact[code] = convert(self._table.weights[edge], self._place(edge))
        return self._exact[code]

    def _given(self, edges: Iterable[int]) -> list[Any]:
        return [self._table.weights[edge] for edge in edges]

    def _columns(self) -> list[list[int]]:
        columns: list[list[int]] = [[] for _ in self._table.states]
        for edge, target in enumerate(self._table.targets):
            columns[target].append(edge)
        return columns


class Probabilities(Rows):
    """The rows of a stochastic matrix."""

    def checked(self) -> EdgeList:
        if self._is_generator():
            raise InputError(
                "The rows sum to 0, so these look like rates. Use ContinuousChain for them (in the command, "
                "--continuous)."
            )
        # A bad entry anywhere says more than a wrong sum that it causes elsewhere.
        for edge, code in enumerate(self._table.weights.codes):
            if code not in self._exact:
                self._entry(edge)
        named_parameters(self._exact.values())
        return super().checked()

    def _row(self, state: int) -> list[Expr]:
        edges, label = self._table.leaving(state), self._table.states[state]
        row = [self._entry(edge) for edge in edges]
        if not _sums_to_one(row, self._given(edges)):
            total = Add(*row)
            if not self._normalize or is_zero(total):
                raise InputError(f"Row {label!r} sums to {_shown(total)}, not 1. {self._remedy(total)}")
            row = [value / total for value in row]
        numbers = [value for value in row if value.is_number]
        if len(numbers) < len(row) and (Add(*numbers) - 1).is_positive:
            raise InputError(
                f"The numbers in row {label!r} sum to {Add(*numbers)}, so its other entries are negative."
            )
        return row

    def _is_generator(self) -> bool:
        table, moves = self._table, False
        for state in range(len(table.states)):
            try:
                stay = Add(*(exact_value(x, "") for x in self._given(table.between(state, state))))
                if stay.is_positive:
                    return False
                total = Add(*(exact_value(x, "") for x in self._given(table.leaving(state))))
                if not (
                    is_zero(total) or (total.is_number and stay.is_number and abs(total) < abs(stay) / 10**12)
                ):
                    return False
            except (InputError, ZeroDivisionError):
                return False  # the checks that follow name the place
            moves |= stay != 0
        return moves

    def _remedy(self, total: Expr) -> str:
        if all(_sums_to_one(list(map(self._entry, edges)), self._given(edges)) for edges in self._columns()):
            return 'The columns do sum to 1, so the matrix looks transposed: rows must be "from".'
        if total is S.Zero:
            return "Check the spelling of the label, or to make the state absorbing put 1 on its diagonal."
        return "Correct it, or divide each row by its sum with normalize=True (in the command, --normalize)."


class Rates(Rows):
    """The rows of a generator. Its diagonal is checked and dropped: the other entries imply it."""

    _entry_name = "rate"

    def _pattern(self, state: int) -> Hashable:
        loops = self._table.between(state, state)
        shape = loops and (
            loops.start - self._table.offsets[state],
            len(loops),
            self._diagonal(state) is None,
        )
        return super()._pattern(state), shape or None

    def _diagonal(self, state: int) -> int | None:
        """A loop with a name is an event, and no part of the diagonal."""
        return next(
            (edge for edge in self._table.between(state, state) if self._table.channels[edge] is None), None
        )

    def _row(self, state: int) -> list[Expr]:
        edges, diagonal = self._table.leaving(state), self._diagonal(state)
        row = [S.Zero if edge == diagonal else self._entry(edge) for edge in edges]
        if diagonal is not None and not self._normalize and (total := self._excess(edges)) != 0:
            raise InputError(
                f"Row {self._table.states[state]!r} sums to {total}, but the rows of a generator sum to 0. "
                + self._remedy(state)
            )
        return row

    def _excess(self, edges: Iterable[int], expected: int = 0) -> Expr:
        """By how much these entries of the generator sum to more than expected, if that is not rounding."""
        table = self._table
        edges = [k for k in edges if table.channels[k] is None or table.source(k) != table.targets[k]]
        values = [exact_value(table.weights[edge], self._place(edge)) for edge in edges]
        total, pairs = Add(*values) - expected, zip(self._given(edges), values, strict=True)
        slack = sum(Rational(rounding_error(x)) * abs(value) for x, value in pairs if is_float(x))
        vanishes = abs(total) <= 2 * slack if slack and total.is_number else is_zero(total)
        return S.Zero if vanishes else total

    def _remedy(self, state: int) -> str:
        if self._excess(self._table.leaving(state), 1) == 0:
            return (
                "These look like probabilities: use Chain for them (in the command, leave out --continuous)."
            )
        if all(
            self._excess(edges) == 0
            for j, edges in enumerate(self._columns())
            if self._diagonal(j) is not None
        ):
            return 'The columns do sum to 0, so the matrix looks transposed: rows must be "from".'
        return (
            "Correct it, or fill in the diagonal with normalize=True (in the command, --normalize). An event "
            "that keeps the state needs a channel name, as in the key (i, i, name)."
        )


def _shown(total: Expr) -> str:
    if total.is_Integer:
        return str(total)
    if total.is_Rational:
        return f"{total} ({float(total):.12g})" if total.q < 10**6 else f"{float(total):.17g}"
    if total.is_number and is_surely_nonzero(total):
        return f"{total} ({total.evalf(12)})"
    field = Field([total])
    return str(field.to_sympy(field(total)))


def named_parameters(values: Iterable[Expr]) -> tuple[Symbol, ...]:
    """The symbols in the values, sorted. Two of one name would print alike, so they are refused."""
    by_name: dict[str, Symbol] = {}
    for symbol in set().union(*(parameters_in(value) for value in values if not value.is_Rational)):
        if by_name.setdefault(str(symbol), symbol) != symbol:
            raise InputError(
                f"Two different symbols are called {symbol} (their assumptions differ). Use one of them."
            )
    return tuple(by_name[name] for name in sorted(by_name))
