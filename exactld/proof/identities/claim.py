"""What is to be proved, with one symbol for each name, and with its whole numbers known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sympy import Expr, Symbol, Tuple, ceiling, floor, ordered
from sympy.core.assumptions import check_assumptions
from sympy.core.facts import InconsistentAssumptions

from exactld import symbols
from exactld.algebra.expressions.digits import sign_of
from exactld.errors import InputError
from exactld.proof.identities.conditions import Comparison, Condition, alternatives, comparisons
from exactld.proof.identities.fragment import FragmentReader, name_of, summation_limits, whole_in_laws

__all__ = ["Claim"]


class Claim:
    """A comparison under a condition, as ``written``, and as its ``left`` and ``right`` in the fragment.

    ``alternatives`` are the lists of facts that ``given`` comes to. ``declared`` has the user's assumptions
    on each symbol, and ``variants`` leads back to the symbols as they were typed. ``counts_limits`` takes a
    symbol that stands plainly in the limit of a sum for a whole number.
    """

    def __init__(
        self, written: Comparison, given: Condition, n: Symbol, t: Symbol | None, counts_limits: bool = True
    ) -> None:
        self.written, self.given, self.signs = written, given, written.signs
        sides = Tuple(*written[:2])
        everything = Tuple(*sides, *(side for own in comparisons(given) for side in own[:2]))
        groups: dict[Any, list[Symbol]] = defaultdict(list)
        for symbol in ordered(everything.free_symbols | {n, t or n}):
            groups[name_of(symbol)].append(symbol)
        declared = {name: _merged(group) for name, group in groups.items()}
        limits = [limit for limit in summation_limits(sides) if limit.free_symbols and counts_limits]
        in_limits = {name_of(symbol) for limit in limits for symbol in limit.free_symbols}
        plain_t = declared.get("t", symbols.t)
        counts_by_t = plain_t.is_integer or any("t" in map(name_of, _counting_in(own)) for own in limits)
        time = name_of(t or symbols.t) if t is not None or not counts_by_t else None
        counters = {name_of(n), *["t"] * bool(plain_t.is_integer)} - {time}
        if name_of(n) not in map(name_of, sides.free_symbols) and len(in_limits) == 1:
            counters |= in_limits - {time} if all(map(_is_share_of_count, limits)) else set()
        whole = counters | {name for name, symbol in declared.items() if symbol.is_integer}
        whole |= {name_of(total) for side in sides for total in whole_in_laws(side)}
        whole |= {name_of(symbol) for limit in limits for symbol in _counting_in(limit)} - {time}
        whole -= {name for name, symbol in declared.items() if symbol.is_integer is False} - {name_of(n)}
        counters &= whole
        # What the other side assumes of a counter's sign would let SymPy drop terms from this one.
        chosen = {
            name: _whole(symbol) if name in whole else _plain(symbol) if name == time else symbol
            for name, symbol in declared.items()
        }
        read = FragmentReader(chosen)
        self.left, self.right = map(read, sides)
        self.alternatives = alternatives(given, read)

        in_sides = self.left.free_symbols | self.right.free_symbols
        in_facts = {
            symbol for facts in self.alternatives for fact in facts for symbol in fact[0].free_symbols
        }
        used = {name: symbol for name, symbol in chosen.items() if symbol in in_sides | in_facts}
        self.declared = {symbol: declared[name] for name, symbol in used.items()}
        self.variants = {
            symbol: [own for own in groups[name] if own in sides.free_symbols] or groups[name]
            for name, symbol in used.items()
        }
        self.time = chosen[time] if chosen.get(time) in in_sides else None
        self.counters = [symbol for name, symbol in used.items() if name in counters]
        """The whole numbers that are 0 or more without saying so."""
        self.whole = sorted(
            (symbol for symbol in used.values() if symbol.is_integer),
            key=lambda symbol: (
                symbol not in in_sides,
                symbol != chosen[name_of(n)],
                symbol not in self.counters,
            ),
        )
        """All the whole numbers, with the best one for a recurrence first."""

    def admits(self, point: Mapping[Symbol, Expr]) -> bool:
        """Return whether each value is of the kind that its symbol stands for."""
        return all(
            value.is_finite
            and sign_of(value) is not None
            and (not symbol.is_integer or value.is_Integer)
            and (symbol not in self.counters or value >= 0)
            and check_assumptions(value, self.declared[symbol])
            for symbol, value in point.items()
        )


def _counting_in(limit: Expr) -> set[Symbol]:
    """Return the symbols of a limit such as m - 1 or 2·m + n. In c·n, nothing says that c is whole."""
    line = limit.as_poly(*limit.free_symbols)
    return (
        limit.free_symbols if line is not None and line.total_degree() == 1 and line.domain.is_ZZ else set()
    )


def _is_share_of_count(limit: Expr) -> bool:
    """Return whether a limit in one symbol m is like m, m/2 or floor(m/2)."""
    line = (limit.args[0] if isinstance(limit, floor | ceiling) else limit).as_poly(*limit.free_symbols)
    return line is not None and line.degree() == 1 and line.LC().is_Rational


def _whole(symbol: Symbol) -> Symbol:
    return type(symbol)(symbol.name, integer=True) if symbol.is_Symbol else symbol


def _plain(symbol: Symbol) -> Symbol:
    return symbol if symbol.is_Dummy else Symbol(symbol.name)


def _merged(group: list[Symbol]) -> Symbol:
    if len(group) == 1:
        return group[0]
    facts = {fact for symbol in group for fact in symbol.assumptions0.items()}
    with suppress(InconsistentAssumptions):
        if len(dict(facts)) == len(facts):
            return Symbol(str(group[0]), **dict(facts))
    raise InputError(f"The symbols called {group[0]} have assumptions that contradict each other.")
