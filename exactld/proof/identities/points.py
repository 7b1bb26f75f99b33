"""Points of a region. Plain fractions are tried first, and Z3 steers those that miss it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from random import Random

from sympy import Expr, Integer, Rational, Symbol, floor, ordered, prime
from sympy.core.assumptions import check_assumptions

from exactld.limit import limits
from exactld.proof.identities.region import Fact, Region
from exactld.proof.identities.signs import sign_prover
from exactld.proof.identities.solver import Solver

__all__ = ["SMALL_ATTEMPTS", "points"]

SMALL_ATTEMPTS = 6
"""The first attempts are small and positive wherever the facts allow, as probabilities are."""
_SHARE_OF_TIME = 1 / 100


def points(
    region: Region, symbols: Sequence[Symbol], fixed: Mapping[Symbol, Expr], attempts: Iterable[int]
) -> Iterator[tuple[int, dict[Symbol, Expr]]]:
    """Yield each attempt that lands in the region, with its point."""
    free = [own for own in dict.fromkeys([*symbols, *ordered(region.symbols)]) if own not in fixed]
    facts = region.substituted(fixed).facts
    if not Region(tuple(fact for fact in facts if fact.quantity.is_number)).holds_at({}):
        return
    for attempt in attempts:
        random, shrink = Random(attempt), 4**attempt if region.ratios and attempt < SMALL_ATTEMPTS else 1
        trial = {own: _trial(own, attempt, k, len(free), random, shrink) for k, own in enumerate(free)}
        if region.holds_at(point := {**fixed, **trial}):
            yield attempt, point
        elif free and facts:
            steered = _steered(
                tuple(fact for fact in facts if fact.quantity.free_symbols), tuple(trial.items())
            )
            if steered is not None and region.holds_at(point := {**fixed, **steered}):
                yield attempt, point
        if not free:
            return


def _trial(symbol: Symbol, attempt: int, place: int, symbols: int, random: Random, shrink: int) -> Expr:
    if attempt == 0:
        value = Rational(1, prime(place + 2))
    elif attempt < SMALL_ATTEMPTS:
        value = Rational(random.randint(1, 96), 97 * (symbols if attempt == 1 else 1))
    else:
        value = Rational(random.randint(1, 40), 7) * random.choice([1, -1])
    if not symbol.is_integer:
        return value / shrink
    whole = Integer(attempt + place if attempt < SMALL_ATTEMPTS else value.p)
    return whole + int(not check_assumptions(whole, symbol))


@lru_cache(maxsize=16)
def _solved(facts: tuple[Fact, ...]) -> tuple[Solver, dict[Symbol, Expr]] | None:
    with suppress(ZeroDivisionError):
        solver = Solver(facts, sign_prover(Region(facts)), fineness=1)
        if (found := solver.solution(5 * _SHARE_OF_TIME * limits.proof_seconds, {})) is not None:
            return solver, found
    return None


@lru_cache(maxsize=256)
def _steered(facts: tuple[Fact, ...], trial: tuple[tuple[Symbol, Expr], ...]) -> dict[Symbol, Expr] | None:
    """Return a solution that keeps each trial value if it can. Z3's own are too special, and are moved."""
    if (solved := _solved(facts)) is None:
        return None
    (solver, found), point = solved, {}
    for symbol, value in sorted(trial, key=lambda pair: not pair[0].is_integer):
        own, share = found.get(symbol, value), abs(value) / (1 + abs(value))
        if symbol.is_integer:
            near = [floor(own) + step for step in (value % 3, -(value % 3), 0, 1)]
        else:
            near = [
                own + value,
                own * (1 + share),
                own * (1 - share),
                own + share / 16,
                own - share / 16,
                own,
            ]
        for point[symbol] in dict.fromkeys([value, *near]):
            if (moved := solver.solution(_SHARE_OF_TIME * limits.proof_seconds, point)) is not None:
                found = moved
                break
        else:
            return None
    return point
