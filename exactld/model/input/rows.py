"""Checking that the rows of a table are probabilities or rates, and scaling them when asked to.

Rows with the same entries are checked once, so a large model with few distinct weights is quick.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, compress
from typing import Any

import mpmath
from gmpy2 import mpq
from sympy import Add, Expr, Rational, S, Symbol

from exactld.algebra.expressions.digits import sign_of, to_float
from exactld.algebra.expressions.on_demand import OnDemand
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.floats import TWELVE_DIGITS, as_rational, is_remainder, rounding_error
from exactld.algebra.sequences.collecting import cancels_over_roots
from exactld.errors import InputError, warn
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.laws import parameters_in
from exactld.model.graph.marked import EdgeList, Label, Row
from exactld.model.input.signs import require_positive_together
from exactld.model.input.tables import HeadedRates
from exactld.model.input.values import exact_value, is_float
from exactld.progress import with_progress

__all__ = ["Probabilities", "Rates", "Rows", "named_parameters", "nonnegative", "start_row"]


_USE_RATES = "Use ContinuousChain for rates (for a file, continuous=True or --continuous)."
_TRANSPOSED = (
    'The columns do sum to {}, so the matrix looks transposed: rows must be "from". Transpose it '
    "(for a file, transpose=True or --transpose)."
)
_MOST_ENTRIES_ONE_BY_ONE = 20_000
_LONGEST_TYPED_ROW = 12
_LONGEST_TYPED_FRACTION = 10**12


def _is_positive_somewhere(value: Expr) -> bool:
    """Return whether a polynomial in plain symbols is positive at a trial point, which spares the checks."""
    symbols = value.free_symbols
    if not symbols or any(len(symbol.assumptions0) > 1 for symbol in symbols) or not value.is_polynomial():
        return False
    trial = value.xreplace(dict.fromkeys(symbols, Rational(1, 64)))
    return bool(trial.is_Rational and trial.p > 0)


def nonnegative(given: Any, place: str) -> Expr:
    """Return an exact entry that is not known to be negative. One that vanishes identically becomes 0."""
    value = exact_value(given, place)
    if (value.is_Rational and value.p >= 0) or _is_positive_somewhere(value):
        return value
    try:
        if is_zero(value):
            return S.Zero
    except ZeroDivisionError:
        raise InputError(f"{place} is {value}, which divides by zero.") from None
    if with_real_symbols(value).is_negative:
        shown = given if is_float(given) else value
        rounding = " If it is only what rounding left of 0, write 0." * bool(
            is_float(given) and given > -1e-12
        )
        raise InputError(f"{place} is {shown}. It cannot be negative.{rounding}")
    return value


def _total(row: Sequence[Expr]) -> Expr:
    """Return the sum of a row, far more quickly than SymPy does for many fractions."""
    fractions = sum((mpq(value.p, value.q) for value in row if value.is_Rational), mpq(0))
    return Add(as_rational(fractions), *(value for value in row if not value.is_Rational))


def _vanishes(gap: Expr) -> bool:
    """Return whether what a row lacks is 0. Its entries may be our own results, such as a state law."""
    if gap.is_Rational:
        return gap.p == 0
    if gap.has(OnDemand) and gap.is_number:  # These have no formula, so the sum is held to 40 digits.
        with working_precision(200):
            return bool(abs(Evaluator()(gap)) < 1e-40)
    return cancels_over_roots(gap) if gap.has(ResidueSum) else is_zero(gap)


def _sums_to_one(row: list[Expr], raw: Sequence[Any]) -> bool:
    """Return whether the row sums to 1. A gap that is only rounding goes into its largest entry."""
    gap = 1 - _total(row)
    one_of_each = {type(given): given for given in raw} if gap != 0 else {}
    errors = {rounding_error(given) for given in one_of_each.values() if is_float(given)}
    numbers = [k for k, value in enumerate(row) if value.is_Rational and value.p]
    if not (errors and numbers and gap.is_number):
        return _vanishes(gap)
    largest = max(numbers, key=lambda k: mpq(row[k].p, row[k].q))
    size, error = sum(value is not S.Zero for value in row), as_rational(max(errors))
    if (
        abs(gap if gap.is_Rational else to_float(gap, 70))
        > error * size * min(1, size * row[largest]) + TWELVE_DIGITS * row[largest]
    ):
        return False
    row[largest] += gap
    return True


def _without_remainder(raw: list[Any], place: Callable[[int], str]) -> list[Any]:
    """Return the row with an entry that was typed as 1 minus the others, all short, made exactly that."""
    filled = [k for k, given in enumerate(raw) if not (isinstance(given, int | float) and given == 0)]
    if not 2 <= len(filled) <= _LONGEST_TYPED_ROW or not all(
        isinstance(raw[k], int | float) and -1 < raw[k] < 1 for k in filled
    ):
        return raw
    values = {k: exact_value(raw[k], "") for k in filled}
    long = [k for k in filled if values[k].q > _LONGEST_TYPED_FRACTION or values[k].p / values[k].q != raw[k]]
    if len(long) != 1 or not is_remainder(raw[long[0]], [raw[k] for k in filled if k not in long]):
        return raw
    (k,), rest = long, 1 - Add(*(values[k] for k in filled if k not in long))
    if rest == 0:
        warn(f"{place(k)} is {raw[k]}, just what rounding leaves of 1 minus the others, and is taken for 0.")
    return [*raw[:k], rest, *raw[k + 1 :]]


def _exact_row(raw: Sequence[float]) -> list[Expr]:
    """Return exact probabilities from positive doubles, divided by their sum unless that is 1."""
    row = [exact_value(given, "") for given in raw]
    return row if _sums_to_one(row, raw) else [value / total for total in [_total(row)] for value in row]


def start_row(raw: Mapping[int, Any], states: Sequence[Label]) -> Row:
    rows = sorted(raw)
    given = _without_remainder(
        [raw[i] for i in rows], lambda k: f"The start probability of {states[rows[k]]!r}"
    )
    weights = [
        nonnegative(p, f"The start probability of {states[i]!r}") for i, p in zip(rows, given, strict=True)
    ]
    if not _sums_to_one(weights, given):
        raise InputError(f"The start probabilities sum to {_shown(Add(*weights))}. They must sum to 1.")
    start = {i: weight for i, weight in zip(rows, weights, strict=True) if weight != 0}
    require_positive_together(start.values(), "start probabilities")
    return start


class Rows:
    """Takes the entries as they are. A subclass checks each row."""

    _entry_name = "entry"

    def __init__(self, table: EdgeList, normalize: bool = False) -> None:
        self._table, self._normalize = table, normalize
        self._exact: dict[int, Expr] = {}

    def checked(self) -> EdgeList:
        """Return the table with exact weights, and without those that are zero."""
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

    def _is_large_array(self) -> bool:
        return (
            hasattr(self._table.weights.distinct, "dtype")
            and len(self._table.targets) > _MOST_ENTRIES_ONE_BY_ONE
        )

    def _pattern(self, state: int) -> Hashable:
        """Return a key that is equal for rows that the check treats alike."""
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
        if self._is_large_array():
            from exactld.model.input.float_tables import lazy_probabilities

            if (lazy := lazy_probabilities(self._table, self._normalize, _exact_row)) is not None:
                return lazy
        if self._is_generator():
            raise InputError(f"The rows sum to 0, so these look like rates. {_USE_RATES}")
        self._is_scaled = False
        checked = super().checked()
        require_positive_together(checked.weights.known, "probabilities")
        if self._is_scaled and self._columns_sum_to_one():
            warn(f"The rows were divided by their sums. {_TRANSPOSED.format(1)}")
        if isinstance(self._table, HeadedRates):
            warn(f"The entries are called rates, but were taken for probabilities. {_USE_RATES}")
        return checked

    def _entries(self, state: int) -> tuple[list[Expr], list[Any]]:
        """Return the entries of a row twice: exact, and as given."""
        edges = self._table.leaving(state)
        raw = self._given(edges)
        given = _without_remainder(raw, lambda k: self._place(edges[k]))
        pairs = zip(edges, given, raw, strict=True)
        return [
            self._entry(edge) if new is old else nonnegative(new, self._place(edge))
            for edge, new, old in pairs
        ], given

    def _row(self, state: int) -> list[Expr]:
        (row, given), label = self._entries(state), self._table.states[state]
        if not _sums_to_one(row, given):
            total = _total(row)
            if not self._normalize or is_zero(total):
                # A bad entry anywhere says more than a wrong sum that it may cause.
                named_parameters(w for i in range(len(self._table.states)) for w in self._entries(i)[0])
                raise InputError(f"Row {label!r} sums to {_shown(total)}, not 1. {self._remedy(state, row)}")
            scaled = {value: value / total for value in set(row)}
            row, self._is_scaled = [scaled[value] for value in row], True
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

    def _columns_sum_to_one(self) -> bool:
        columns = map(self._given, self._columns())
        return all(_sums_to_one([exact_value(x, "") for x in given], given) for given in columns)

    def _remedy(self, state: int, row: list[Expr]) -> str:
        total, label = Add(*row), self._table.states[state]
        if isinstance(self._table, HeadedRates):
            return f"The entries are called rates. {_USE_RATES}"
        if self._columns_sum_to_one():
            return _TRANSPOSED.format(1)
        if is_zero(total):
            return (
                "Check the spelling of the label. To make the state absorbing, put 1 on its diagonal, or "
                f"add the jump from {label!r} to {label!r} with probability 1."
            )
        if not total.is_number and (free := [k for k, value in enumerate(row) if value.is_Symbol]):
            stays = (edge - self._table.offsets[state] for edge in self._table.between(state, state))
            k = next((k for k in stays if k in free), free[0])
            others = [
                f"({value})" if value.is_Add else str(value)
                for value in (*row[:k], *row[k + 1 :])
                if value != 0
            ]
            rest = " - ".join(["1", *others])
            return f"Write one entry as what the others leave: {rest} in place of {row[k]}."
        scaling = "divide each row by its sum with normalize=True (in the command, --normalize)"
        if total.is_number and total < Rational(95, 100):
            return f"If the rest is lost, add a sink state that takes it. If these are weights, {scaling}."
        return f"Correct it, or {scaling}."


class Rates(Rows):
    """The rows of a generator. Its diagonal is checked and dropped: the other entries imply it."""

    _entry_name = "rate"

    def checked(self) -> EdgeList:
        if self._is_large_array():
            from exactld.model.input.float_tables import lazy_rates

            if (lazy := lazy_rates(self._table)) is not None:
                return lazy
        checked = super().checked()
        require_positive_together(checked.weights.known, "rates")
        if self._normalize and self._looks_transposed():
            warn(f"The diagonal was replaced. {_TRANSPOSED.format(0)}")
        return checked

    def _looks_transposed(self) -> bool:
        states = [i for i in range(len(self._table.states)) if self._diagonal(i) is not None]
        try:
            if all(self._excess(self._table.leaving(i)) == 0 for i in states):
                return False
            columns = self._columns()
            return all(self._excess(columns[j]) == 0 for j in states)
        except InputError:  # a diagonal that is to be replaced may hold anything
            return False

    def _pattern(self, state: int) -> Hashable:
        loops = self._table.between(state, state)
        shape = loops and (
            loops.start - self._table.offsets[state],
            len(loops),
            self._diagonal(state) is None,
        )
        return super()._pattern(state), shape or None

    def _diagonal(self, state: int) -> int | None:
        """Return the edge that is the diagonal entry, if any. A loop with a name is an event instead."""
        return next(
            (edge for edge in self._table.between(state, state) if self._table.channels[edge] is None), None
        )

    def _row(self, state: int) -> list[Expr]:
        edges, diagonal = self._table.leaving(state), self._diagonal(state)
        row = [S.Zero if edge == diagonal else self._entry(edge) for edge in edges]
        if diagonal is not None and not self._normalize and (total := self._excess(edges)) != 0:
            raise InputError(
                f"Row {self._table.states[state]!r} sums to {_shown(total)}, but the rows of a generator "
                f"sum to 0. " + self._remedy(state, total)
            )
        return row

    def _excess(self, edges: Iterable[int], expected: int = 0) -> Expr:
        """Return by how much these entries sum to more than expected, or 0 if that is only rounding."""
        table = self._table
        edges = [k for k in edges if table.channels[k] is None or table.source(k) != table.targets[k]]
        values = [exact_value(table.weights[edge], self._place(edge)) for edge in edges]
        total, pairs = Add(*values) - expected, zip(self._given(edges), values, strict=True)
        slack = sum(
            (2 * as_rational(rounding_error(x)) + TWELVE_DIGITS / 2) * abs(value)
            for x, value in pairs
            if is_float(x)
        )
        vanishes = abs(total) <= slack if slack and total.is_number else is_zero(total)
        return S.Zero if vanishes else total

    def _remedy(self, state: int, total: Expr) -> str:
        if self._looks_transposed():
            return _TRANSPOSED.format(0)
        if self._excess(self._table.leaving(state), 1) == 0:
            return (
                "These look like probabilities: use Chain for them (in the command, leave out --continuous)."
            )
        stay = Add(*(exact_value(x, "") for x in self._given([self._table.between(state, state)[0]])))
        filling = "fill in the diagonal with normalize=True (in the command, --normalize)"
        if stay.is_number and total.is_number and abs(total) * 1000 < abs(stay):
            return f"If that is rounding, {filling}. If it is a true loss, add a sink state that takes it."
        if total.is_negative if total.is_number else total.could_extract_minus_sign():
            return (
                f"It leaks. To keep that loss, add a sink state, with the rate {-total} from "
                f"{self._table.states[state]!r} into it."
            )
        event = " An event that keeps the state needs a channel name, as in the key (i, i, name)."
        return f"Correct it, or {filling}." + event * (stay != 0 and not stay.could_extract_minus_sign())


def _shown(total: Expr) -> str:
    """Return a sum as text, in which it can be told from 1 however near that is."""
    if not total.is_number:
        field = Field([total])
        return str(field.to_sympy(field(total)))
    if total.is_Integer or not sign_of(total):
        return str(total)
    gap = to_float(total - 1, 70)
    if gap.is_Number and abs(gap) < Rational(1, 10**9):
        return f"1 {'+' if gap > 0 else '-'} {_decimal(abs(gap))}"
    return _decimal(total) if total.is_Rational and total.q >= 10**6 else f"{total} ({_decimal(total)})"


def _decimal(number: Expr) -> str:
    return mpmath.nstr(mpmath.mpf(number.evalf(20)), 12).replace(".0e", "e")


def named_parameters(values: Iterable[Expr]) -> tuple[Symbol, ...]:
    """Return the symbols in the values, sorted. Two of one name would print alike, so they are refused."""
    by_name: dict[str, Symbol] = {}
    for symbol in set().union(*(parameters_in(value) for value in values if not value.is_Rational)):
        if by_name.setdefault(str(symbol), symbol) != symbol:
            raise InputError(
                f"Two different symbols are called {symbol} (their assumptions differ). Use one of them."
            )
    return tuple(by_name[name] for name in sorted(by_name))
