"""P(A_n = k) for symbols n and k: the sum of Θ_T over the count matrices that have this total.

Kirchhoff's law, the length and the total are linear equations in the counts of the edges, which leave a few
of them free. Θ_T is taken in Whittle's form, a multinomial for the exits of each state times a determinant,
since that needs no list of the states that are visited. The stays are then spread over the visits, which is a
binomial for each kind.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count, islice
from math import lcm
from typing import Any, NamedTuple

from sympy import (
    Add,
    And,
    Dummy,
    Eq,
    Expr,
    Ge,
    Matrix,
    Max,
    Mod,
    Mul,
    Piecewise,
    S,
    Symbol,
    Tuple,
    count_ops,
)
from sympy.matrices import dotprodsimp

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.finite_sum import Sum, binomial
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.fields.span import in_units
from exactld.errors import LimitError
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks, check_edges
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.lumping import blocks_of, merged_on_entry, quotient
from exactld.model.graph.marked import Edge, MarkedGraph
from exactld.model.graph.pruning import counted_on_walks

__all__ = ["binomial_sum"]

MOST_INDICES = 5
_MOST_CHOICES, _MOST_WRITTEN = 200, 4


class _Stay(NamedTuple):
    """A loop that some states have in common."""

    weight: Expr
    value: Expr
    states: tuple[int, ...]


def binomial_sum(graph: MarkedGraph, n: Expr, unit: Expr, total: Expr) -> Expr:
    """Return P(A_n = total), for values that are whole multiples of the unit."""
    check_edges(graph)
    graph = (
        counted_on_walks(graph, n)
        .restricted(graph.in_reach)
        .by_outcome()
        .with_start_by_outcome()
        .mapped(lambda own: own.map(lambda f: in_units(f, unit)))
    )
    graph = merged_on_entry(graph)
    graph = quotient(graph, blocks_of(graph))
    taken = {
        str(symbol)
        for symbol in Tuple(n, total, unit, *graph.weights.distinct, *graph.start.values()).free_symbols
    }
    # The conditions for whole counts take each symbol for a whole number, which only the total in units is.
    level, terms = in_units(total, unit), []
    whole = level if level.is_Integer or level.is_Symbol else Dummy()
    for start, weight in graph.start.items():
        alone = replace(graph, start={start: S.One})
        left = whole - graph.start_increments.get(start, NOTHING).amount()
        for end in graph.allowed_ends(start, "total", alone.in_reach):
            terms.append(weight * _Counts(alone, start, end, taken).summed(n, left))
    law = Add(*terms)
    return certified(_only_if(law.xreplace({whole: level}), [Eq(Mod(level, 1), 0)]))


class _Counts:
    """The jump counts of the walks from one state to another: the changes of state, and then the stays."""

    def __init__(self, graph: MarkedGraph, start: int, end: int, taken: set[str]) -> None:
        self._graph, self._start, self._end, self._taken = graph, start, end, taken
        self._states = states = leading_to(graph.successors, [end], graph.in_reach)
        edges = [edge for edge in graph.edges(states) if edge.target in states]
        self._changes: list[Edge] = [edge for edge in edges if edge.source != edge.target]
        alike: dict[tuple[Any, ...], list[int]] = {}
        for state in states:
            loops = tuple((e.weight, e.increment.amount()) for e in edges if e.source == e.target == state)
            alike.setdefault(loops, []).append(state)
        self._stays = [
            _Stay(weight, value, tuple(group)) for loops, group in alike.items() for weight, value in loops
        ]

    def _equations(self, n: Expr, total: Expr) -> tuple[Matrix, Matrix]:
        changes, stays = self._changes, self._stays
        rows = [[(e.source == i) - (e.target == i) for e in changes] + [0] * len(stays) for i in self._states]
        rows += [
            [1] * (len(changes) + len(stays)),
            [*(e.increment.amount() for e in changes), *(s.value for s in stays)],
        ]
        sides = [(i == self._start) - (i == self._end) for i in self._states]
        return Matrix(len(rows), len(rows[0]), [x for row in rows for x in row]), Matrix([*sides, n, total])

    def summed(self, n: Expr, total: Expr) -> Expr:
        matrix, sides = self._equations(n, total)
        ties = [tie for tie in matrix.T.nullspace() if tie[-1]] if matrix.cols <= _MOST_CHOICES else []
        if ties and matrix.cols > 1:  # the ends fix the total, so this is the chance of that end
            walks = Walks.of(
                replace(self._graph.mapped(lambda _: NOTHING), ends=frozenset([self._end])), [], may_lump=True
            )
            step = Dummy()
            chance = Resummation(walks).closed_form(step).xreplace({step: n})
            return _only_if(chance, [Eq(total, total - ties[0].dot(sides) / ties[0][-1])])
        # There are at most two equations more than Kirchhoff's, which bounds the indices before any algebra.
        free = matrix.cols - (
            matrix.rank() if matrix.cols <= len(self._states) + 1 + MOST_INDICES else len(self._states) + 1
        )
        if free > MOST_INDICES:
            raise LimitError(
                f"As a formula in n and k this probability is a sum over {free} indices, and past "
                f"{MOST_INDICES} such a sum is of no use: there is a count for each of {matrix.cols} kinds "
                f"of jump, and Kirchhoff's law, the length and the total fix only {matrix.cols - free}. "
                f"Give n or k a number, or use mgf."
            )
        names = ["j"] if free == 1 else [f"j_{k}" for k in range(1, free + 1)]
        indices = [
            Symbol(next(own for k in count() if (own := name + "'" * k) not in self._taken)) for name in names
        ]
        choices = sorted(
            islice(_solutions(matrix, sides, indices), _MOST_CHOICES),
            key=lambda choice: (max(map(_denominator, choice[0]), default=1), count_ops(choice[0])),
        )
        forms = [self._sum(counts, ties, indices, n) for counts, ties in choices[:_MOST_WRITTEN]]
        return min(forms, key=lambda form: (len(form.atoms(Piecewise)), count_ops(form)))

    def _sum(self, counts: list[Expr], ties: list[Expr], indices: list[Symbol], n: Expr) -> Expr:
        """Return the sum. A binomial is 0 if its lower entry is negative, so only the rest need a guard."""
        changes, stays = counts[: len(self._changes)], counts[len(self._changes) :]
        factors: list[Expr] = []
        unguarded: list[Expr] = []
        exits = {}
        for state in self._states:
            leaving = [own for edge, own in zip(self._changes, changes, strict=True) if edge.source == state]
            leaving.sort(
                key=lambda own: (not _is_nonnegative(own, indices), own.has(*indices), own in indices)
            )
            factors += [binomial(Add(*leaving[: k + 1]), own) for k, own in enumerate(leaving) if k]
            unguarded, exits[state] = [*unguarded, *leaving[:1]], Add(*leaving)
        placed: dict[tuple[int, ...], Expr] = {}
        for stay, own in zip(self._stays, stays, strict=True):
            visits = Add(*(exits[i] + int(i == self._end) for i in stay.states))
            placed[stay.states] = placed.get(stay.states, visits - 1) + own
            if placed[stay.states] != own:
                factors.append(binomial(placed[stay.states], own))
            elif (
                self._changes
            ):  # on one state the binomials make a multinomial of n, which needs no condition
                unguarded.append(own)
        lower = {factor.args[1] for factor in factors if isinstance(factor, binomial)}
        weights = [edge.weight for edge in self._changes] + [stay.weight for stay in self._stays]
        term = Mul(
            *factors,
            self._trees(changes, exits),
            *(
                weight ** Add(*(own for other, own in zip(weights, counts, strict=True) if other == weight))
                for weight in dict.fromkeys(weights)
            ),
        )
        floors: dict[Expr, Expr] = {}
        for constant, rest in (own.as_coeff_Add() for own in unguarded if not _is_nonnegative(own, indices)):
            size, rest = rest.as_content_primitive()
            floors[rest] = max(floors.get(rest, -constant / size), -constant / size)
        conditions = [Eq(tie, 0) for tie in ties] + [Ge(rest, least) for rest, least in floors.items()]
        conditions += _whole_numbers(counts)
        term = _only_if(term, [own for own in conditions if own.has(*indices)])
        for place, index in reversed(list(enumerate(indices))):
            # Past its upper limit a sum would run backwards, which is harmless only if those terms vanish.
            bounds = [
                own + index for own in counts if own.coeff(index) == -1 and not own.has(*indices[place + 1 :])
            ]
            whole = [bound for bound in bounds if index in lower and _denominator(bound) == 1]
            term = Sum(term, (index, 0, shortest(*whole or [n])))
        return _only_if(term, [own for own in conditions if not own.has(*indices)])

    def _trees(self, changes: Sequence[Expr], exits: dict[int, Expr]) -> Expr:
        """Return the share of the orders of exits in which the last exits all lead on to the end."""
        others = [state for state in self._states if state != self._end]
        matrix = Matrix.eye(len(others))
        for edge, own in zip(self._changes, changes, strict=True):
            if self._end not in edge[:2]:
                matrix[others.index(edge.source), others.index(edge.target)] -= own / Max(
                    1, exits[edge.source], evaluate=False
                )
        with dotprodsimp(False):
            return matrix.det(method="laplace") if others else S.One


def _solutions(
    matrix: Matrix, sides: Matrix, indices: list[Symbol]
) -> Iterator[tuple[list[Expr], list[Expr]]]:
    """Yield for each choice of free counts all the counts, and what must vanish for them to be right."""
    for chosen in combinations(range(matrix.cols), len(indices)):
        fixed = [column for column in range(matrix.cols) if column not in chosen]
        if matrix[:, fixed].rank() == len(fixed):
            right = sides - matrix[:, list(chosen)] * Matrix(len(indices), 1, indices)
            solved = (
                [value.expand() for value in matrix[:, fixed].rref_rhs(right)[1]] if fixed else list(right)
            )
            counts = dict(zip(fixed, solved, strict=False)) | dict(zip(chosen, indices, strict=True))
            yield [counts[column] for column in range(matrix.cols)], solved[len(fixed) :]


def _is_nonnegative(value: Expr, indices: Sequence[Symbol]) -> bool:
    return all(part in (1, *indices) and times >= 0 for part, times in value.as_coefficients_dict().items())


def _denominator(value: Expr) -> int:
    return lcm(*(times.q for times in value.as_coefficients_dict().values()))


def _whole_numbers(counts: Sequence[Expr]) -> Iterator[Any]:
    """Yield the conditions under which the counts are all whole."""
    known = set()
    for own in counts:
        size = _denominator(own)
        numerator = Add(*(part * (times * size % size) for part, times in own.as_coefficients_dict().items()))
        multiples = {
            Add(*(part * (times * k % size) for part, times in numerator.as_coefficients_dict().items()))
            for k in range(1, min(size, 12))
        }
        if size > 1 and (size, numerator) not in known:
            known |= {(size, multiple) for multiple in multiples}
            constant, rest = numerator.as_coeff_Add()
            yield Eq(Mod(rest, size), -constant % size)


def _only_if(value: Expr, conditions: Sequence[Any]) -> Expr:
    return Piecewise((value, And(*conditions)), (0, True))
