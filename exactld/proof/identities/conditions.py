"""Conditions as the user states them: comparisons, joined by and, or and not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from operator import sub
from typing import Any, NamedTuple, TypeAlias

import sympy
from sympy import And, Expr, Not, Or, Piecewise, S, Tuple, oo
from sympy.core.relational import Relational

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.legendre_transform import LegendreTransform
from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.observable import Observable, graph_of
from exactld.proof.identities.region import ANY, POSITIVE, SIGNS, Fact, Signs
from exactld.proof.identities.sides import exact_side, parts_of

__all__ = [
    "Comparison",
    "Condition",
    "Junction",
    "alternatives",
    "comparisons",
    "condition_of",
    "holds_an_or",
]

_OPERATOR = re.compile(r"(<=|>=|==|!=|<|>|=)")
_CONNECTIVE = re.compile(r"(\(|\)|\band\b|\bor\b|\bnot\b)", re.IGNORECASE)
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "&&": " and ", "||": " or ", "&": " and ", "|": " or "}
_MOST_ALTERNATIVES = 64
_DEEPEST = 40


class Comparison(NamedTuple):
    """left - right has one of the ``signs``."""

    left: Expr
    right: Expr
    signs: Signs


class Junction(NamedTuple):
    """All of the ``parts`` hold, or else at least one."""

    is_all: bool
    parts: tuple[Condition, ...]


Condition: TypeAlias = "Comparison | Junction"


def condition_of(given: Any, place: str = "given") -> Condition:
    """Return what a chain, an observable, a relation, its text, or a list of these says."""
    if given is None or given is True or given is S.true:
        return Junction(True, ())
    if given is False or given is S.false:
        raise InputError(
            f"{place} holds a condition that is False, so it leaves no values to prove anything for."
        )
    if isinstance(given, Chain | Observable):
        graph = graph_of(given if isinstance(given, Chain) else given.chain)
        weights = (w for w in dict.fromkeys([*graph.weights.known, *graph.start.values()]) if not w.is_number)
        return Junction(True, tuple(Comparison(weight, S.Zero, POSITIVE) for weight in weights))
    if isinstance(given, Relational) and all(isinstance(side, Expr) for side in given.args):
        left, right = (exact_side(side, f"A side of {place}") for side in given.args)
        return Comparison(left, right, SIGNS[given.rel_op])
    if isinstance(given, str) and _OPERATOR.search(text := _respelled(given)):
        return _parsed([part for part in _CONNECTIVE.split(text) if part.strip()], place)
    if isinstance(given, Not):
        return _negated(condition_of(given.args[0], place))
    if isinstance(given, And | Or) or (isinstance(given, Iterable) and not isinstance(given, str)):
        parts = given.args if isinstance(given, And | Or) else given
        return Junction(not isinstance(given, Or), tuple(condition_of(part, place) for part in parts))
    raise InputError(
        f'{place} is {given!r}. It must be a chain, an observable, or inequalities such as "0 < c < 1".'
    )


def _respelled(text: str) -> str:
    for spelling, meaning in _SPELLINGS.items():
        text = text.replace(spelling, meaning)
    return text


def _negated(condition: Condition) -> Condition:
    if isinstance(condition, Comparison):
        return condition._replace(signs=ANY - condition.signs)
    return Junction(not condition.is_all, tuple(map(_negated, condition.parts)))


def _parsed(tokens: list[str], place: str, depth: int = 0) -> Condition:
    """Return the condition in some tokens. As in Python, not binds before and, and that before or."""
    levels = list(accumulate((token == "(") - (token == ")") for token in tokens))
    if not tokens or levels[-1] or min(levels) < 0 or depth > _DEEPEST:
        raise InputError(f"{place} cannot be read: a bracket is not matched, or a comparison is missing.")
    for word in ("or", "and"):
        cuts = [k for k, token in enumerate(tokens) if token.lower() == word and not levels[k]]
        if cuts:
            spans = pairwise([-1, *cuts, len(tokens)])
            return Junction(
                word == "and", tuple(_parsed(tokens[a + 1 : b], place, depth + 1) for a, b in spans)
            )
    if tokens[0].lower() == "not":
        return _negated(_parsed(tokens[1:], place, depth + 1))
    if tokens[0] == "(" and all(levels[:-1]):
        return _parsed(tokens[1:-1], place, depth + 1)
    parts = _OPERATOR.split(text := "".join(tokens))
    if len(parts) == 1:
        raise InputError(
            f'{place} holds {text.strip()!r}, which is no comparison. Write each out, as "x > 0 and y > 0".'
        )
    sides = [exact_side(part, f"A side of {place}") for part in parts[::2]]
    signs = (SIGNS["==" if operator == "=" else operator] for operator in parts[1::2])
    return Junction(True, tuple(map(Comparison, sides, sides[1:], signs)))


def comparisons(condition: Condition) -> list[Comparison]:
    """Return every comparison in a condition."""
    if isinstance(condition, Comparison):
        return [condition]
    return [comparison for part in condition.parts for comparison in comparisons(part)]


def holds_an_or(condition: Condition) -> bool:
    if isinstance(condition, Comparison):
        return False
    return (not condition.is_all and len(condition.parts) > 1) or any(map(holds_an_or, condition.parts))


def alternatives(condition: Condition, read: Callable[[Expr], Expr]) -> list[tuple[Fact, ...]]:
    """Return lists of facts, such that the condition holds just where all the facts of some list do."""
    if isinstance(condition, Comparison):
        left, right, signs = condition
        for branches in sympy.ordered(parts_of(Tuple(left, right), Piecewise)):
            if any(case.expr.has(oo, -oo) for case in branches.args):
                return alternatives(_by_branch(condition, branches), read)
        others = [side for side in (left, right) if side not in (oo, -oo)]
        if any(oo in _values_in(side) or -oo in _values_in(side) for side in others):
            return [()]  # Nothing is known of it, and a claim on a wider region says more.
        if len(others) < 2:
            if any(side.has(LegendreTransform) for side in others):
                return [()]
            ends = (sign_of(side) if side.is_infinite else 0 for side in (left, right))
            return [()] if sympy.sign(sub(*ends)) in signs else []
        return [(Fact(read(left) - read(right), signs),)]
    found: list[tuple[Fact, ...]] = [()] if condition.is_all else []
    for options in (alternatives(part, read) for part in condition.parts):
        found = (
            [(*mine, *theirs) for mine in found for theirs in options]
            if condition.is_all
            else found + options
        )
        if len(found) > _MOST_ALTERNATIVES:
            raise InputError(
                f"given splits into more than {_MOST_ALTERNATIVES} cases. Prove them a few at a time."
            )
    return found


def _by_branch(comparison: Comparison, branches: Piecewise) -> Condition:
    """Return the comparison as one for each branch, since a fact is about a finite quantity."""
    options: list[Condition] = []
    earlier: list[Condition] = []
    for value, holds in branches.args:
        left, right = (side.xreplace({branches: value}) for side in comparison[:2])
        here = Junction(True, (condition_of(holds), *map(_negated, earlier)))
        options.append(Junction(True, (here, Comparison(left, right, comparison.signs))))
        earlier.append(condition_of(holds))
    return Junction(False, tuple(options))


def _values_in(side: Expr) -> set[Expr]:
    """Return the side, and all that it is made of by arithmetic and plain functions."""
    is_plain = side.is_Add or side.is_Mul or side.is_Pow or (side.is_Function and not side.is_Piecewise)
    parts = side.args if is_plain or isinstance(side, sympy.Max | sympy.Min) else ()
    return {side}.union(*map(_values_in, parts))
