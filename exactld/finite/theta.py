"""Θ_T, the number of walks that make t_ij jumps from each i to each j.

By the BEST and matrix-tree theorems, with k_i the number of arrivals at i and 1 the start,

    Θ_T = det(L_1) · k_1! · Π (k_i - 1)! / Π t_ij!,

where the product and L_1 = diag(k) - T run over the visited states other than the start. On a multigraph
each channel has its own factorial below the bar, and L_1 and k sum over the channels.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from math import prod
from typing import Any

from flint import fmpz_mat
from gmpy2 import divexact, fac
from sympy import Add, Expr, ImmutableMatrix, Mul, S, factorial

from exactld.algebra.expressions.determinant import Determinant
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.expressions.long_numbers import printable_integer
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.arguments import stepping_graph
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.marked import Label
from exactld.model.graph.naming import edge_symbols
from exactld.model.input.tables import States, edge_key
from exactld.model.input.types import Table
from exactld.model.input.values import table_rows, whole_number

__all__ = ["Counts", "summed_counts", "symbolic_theta", "theta", "theta_formula", "walk_count"]

Counts = Mapping[tuple[int, int], int]
"""The positive t_ij."""

_LARGEST_EXPANDED_DETERMINANT = 3


def theta(T: Table, start: Label = 0) -> int:
    """Θ_T, the number of walks with given jump counts.

    Parameters
    ----------
    T : matrix or mapping
        The number of jumps from each state to each. A mapping has keys (from, to), or (from, to, channel)
        for the edges of a multigraph.
    start : int or label
        Where the walks start: a row of the matrix, or a label of the mapping.

    Returns
    -------
    int
        It is 0 if no walk has these counts.

    Raises
    ------
    InputError
        If a count is not a whole number, or the start is no state of T.
    LimitError
        If the answer has too many digits.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III B, after the BEST theorem.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.theta([[1, 4], [3, 3]])
    80
    >>> ld.theta({("a", "b", "L"): 1, ("a", "b", "R"): 1, ("b", "a"): 1}, start="a")
    2
    """
    by_edge, first = _mapping_counts(T, start) if isinstance(T, Mapping) else _matrix_counts(T, start)
    counts: Counter[tuple[int, int]] = Counter()
    for (i, j, _), count in by_edge.items():
        counts[i, j] += count
    jumps = sum(counts.values())
    limits.check("digits", jumps * len(str(jumps)), "Θ_T", "theta_formula gives it in factorials.")
    surplus = Counter({first: 1})  # Kirchhoff's law: all that comes in goes out, except at the end
    for (i, j), count in counts.items():
        surplus[i] -= count
        surplus[j] += count
    if min(surplus.values()) < 0:
        return 0
    walks, orders = walk_count(counts, first), 1
    for (i, j, _), count in by_edge.items():  # which of the jumps from i to j take this channel
        orders *= math.comb(counts[i, j], count)
        counts[i, j] -= count
    return printable_integer(walks * orders)


def _matrix_counts(T: Any, start: Any) -> tuple[dict[tuple[int, int, Label], int], int]:
    rows, first = table_rows(T, "T"), whole_number(start, "start")
    if first >= len(rows):
        raise InputError(f"start is {first}, but it must be a row of T, from 0 to {len(rows) - 1}.")
    entries = ((i, j, entry) for i, row in enumerate(rows) for j, entry in enumerate(row))
    return {(i, j, None): t for i, j, entry in entries if (t := whole_number(entry, f"T[{i}][{j}]"))}, first


def _mapping_counts(T: Mapping[Any, Any], start: Label) -> tuple[dict[tuple[int, int, Label], int], int]:
    given = {edge_key(key): whole_number(count, f"T[{key!r}]") for key, count in T.items()}
    states = States.of(list(dict.fromkeys(label for key in given for label in key[:2])) or [start])
    return {(states[a], states[b], name): t for (a, b, name), t in given.items() if t}, states.row(start)


def walk_count(counts: Counts, start: int) -> int:
    """Return Θ_T for counts that obey Kirchhoff's law. It is zero if they are not connected."""
    arrivals = {start: 0}
    for (_, j), count in counts.items():
        arrivals[j] = arrivals.get(j, 0) + count
    first = arrivals.pop(start)
    entries = [
        k - counts.get((i, j), 0) if i == j else -counts.get((i, j), 0)
        for i, k in arrivals.items()
        for j in arrivals
    ]
    trees = int(fmpz_mat(len(arrivals), len(arrivals), entries).det())
    if first + sum(arrivals.values()) < 200:  # Python's own integers are quicker while they are short
        orders = math.factorial(first) * prod([math.factorial(k - 1) for k in arrivals.values()])
        return trees * orders // prod(map(math.factorial, counts.values()))
    orders = _product([fac(first), *(fac(k - 1) for k in arrivals.values())])
    return int(divexact(trees * orders, _product(list(map(fac, counts.values())))))


def _product(numbers: list[Any]) -> Any:
    """Return the product, taken by halves, so that long numbers meet long ones."""
    half = len(numbers) // 2
    return prod(numbers) if half < 6 else _product(numbers[:half]) * _product(numbers[half:])


def theta_formula(chain: Chain, end: Label | None = None) -> Expr:
    """Θ_T in symbols.

    Parameters
    ----------
    chain : Chain
        A chain in discrete time, with one start state.
    end : label, optional
        Where the walks end. By default anywhere.

    Returns
    -------
    Expr
        A formula in the counts t_ij of the possible jumps, or t_ij_name of their channels, that is right for
        all counts ≥ 0. Its deltas impose Kirchhoff's law, and leave out the states that are not visited.

    Raises
    ------
    InputError
        If the start is a distribution, or time is continuous.
    LimitError
        If there are too many states.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section III B, after the BEST theorem.

    Examples
    --------
    >>> import exactld as ld
    >>> formula = ld.theta_formula(ld.models.two_state(), end=2)
    >>> formula.subs({"t_11": 1, "t_12": 4, "t_21": 3, "t_22": 3})
    80
    """
    graph = stepping_graph(require_chain(chain), "theta_formula", "Make a Chain of the jump probabilities.")
    if len(graph.start) > 1:
        raise InputError("Θ_T counts the walks from one state. Choose it with chain.started_at(label).")
    limits.check("states", len(chain.states), "The formula for Θ_T", "theta gives its value for any counts.")
    ends = range(len(chain.states)) if end is None else [chain.index(end)]
    edges = list(graph.edges())
    counts = [
        (edge.source, edge.target, t)
        for edge, t in zip(edges, edge_symbols("t", graph.states, edges), strict=True)
    ]
    return symbolic_theta(counts, len(chain.states), next(iter(graph.start)), ends)


def summed_counts(by_edge: Sequence[tuple[int, int, Expr]]) -> dict[tuple[int, int], Expr]:
    """Return the jumps from each state to each, over all channels."""
    counts: dict[tuple[int, int], Expr] = {}
    for i, j, t in by_edge:
        counts[i, j] = counts.get((i, j), S.Zero) + t
    return counts


def symbolic_theta(
    by_edge: Sequence[tuple[int, int, Expr]], size: int, start: int, ends: Collection[int]
) -> Expr:
    """Return Θ_T, given the source, target and count of each edge."""
    limits.check("operations", 3000 * size**2, "The formula for Θ_T", "theta gives it for whole numbers.")
    counts = summed_counts(by_edge)
    states = range(size)
    arrivals = [Add(*(counts.get((i, j), S.Zero) for i in states)) for j in states]
    entries = [arrivals[j] - counts.get((j, j), S.Zero) for j in states]
    exits = [Add(*(counts.get((i, j), S.Zero) for j in states if j != i)) for i in states]
    others = [i for i in states if i != start]
    unvisited = {i: KroneckerDelta(arrivals[i], 0) for i in others}
    laplacian = ImmutableMatrix(
        [
            [entries[i] + unvisited[i] if i == j else -counts.get((i, j), S.Zero) for j in others]
            for i in others
        ]
    )
    kirchhoff = Add(
        *(Mul(*(KroneckerDelta(exits[i] + int(i == end), entries[i]) for i in others)) for end in ends)
    )
    orders = factorial(arrivals[start]) * Mul(*(factorial(arrivals[i] - 1 + unvisited[i]) for i in others))
    return Mul(kirchhoff, _determinant(laplacian), orders, *(1 / factorial(t) for _, _, t in by_edge))


def _determinant(matrix: ImmutableMatrix) -> Expr:
    if matrix.rows > _LARGEST_EXPANDED_DETERMINANT:
        return Determinant(matrix)
    if matrix.rows <= 1:
        return Mul(*matrix)
    minors = (_determinant(matrix.minor_submatrix(0, j)) for j in range(matrix.cols))
    return Add(*(Mul((-1) ** j, matrix[0, j], minor) for j, minor in enumerate(minors)))
