"""Single walkers in discrete time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sympy import Add, Expr, Rational, S, Symbol

from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.graph.marked import Label
from exactld.model.graph.naming import edge_symbols
from exactld.model.input.tables import edge_key
from exactld.model.input.types import Start, Table, Value, Whole
from exactld.model.input.values import exact_value, whole_number

__all__ = ["birth_death", "ehrenfest", "generic", "random_walk", "ring", "two_state"]

_P, _Q = Symbol("p"), Symbol("q")


def _with_stays(states: Iterable[Label], moves: Iterable[tuple[Label, Label, Expr]], start: Any) -> Chain:
    """Return the chain that makes these moves, and otherwise stays where it is."""
    labels = list(states)
    edges: dict[tuple[Label, Label], list[Expr]] = defaultdict(list, {(a, a): [S.One] for a in labels})
    for source, target, probability in moves:
        edges[source, target].append(probability)
        edges[source, source].append(-probability)
    return Chain({edge: Add(*parts) for edge, parts in edges.items()}, labels, start)


def _value_for_each_bond(given: Any, count: int, name: str) -> list[Expr]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [exact_value(given, name)] * count
    values = [exact_value(value, f"{name}[{k}]") for k, value in enumerate(given)]
    if len(values) != count:
        raise InputError(
            f"{name} has {len(values)} values. Give one value, or one for each of the {count} bonds."
        )
    return values


def _along_bonds(size: int, bonds: int, p: Any, q: Any, start: Any) -> Chain:
    moves: list[tuple[Label, Label, Expr]] = []
    for k, (up, down) in enumerate(
        zip(_value_for_each_bond(p, bonds, "p"), _value_for_each_bond(q, bonds, "q"), strict=True)
    ):
        moves += [(k, (k + 1) % size, up), ((k + 1) % size, k, down)]
    return _with_stays(range(size), moves, start)


def two_state(p: Value = _P, q: Value = _Q, *, start: Start = None) -> Chain:
    """The general chain on two states.

    Parameters
    ----------
    p, q : value
        The probabilities of 1 → 2, and of 2 → 1.
    start : label, mapping or vector, optional
        By default the first state.

    Returns
    -------
    Chain
        Its states are 1 and 2.

    Raises
    ------
    InputError
        If a probability is negative, or those of one state sum to more than 1.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.two_state(q=1)
    Chain([[1 - p, p], [1, 0]], states=[1, 2], start=1)
    """
    return _with_stays([1, 2], [(1, 2, exact_value(p, "p")), (2, 1, exact_value(q, "q"))], start)


def ring(
    N: Whole, p: Value | Iterable[Value] = _P, q: Value | Iterable[Value] = _Q, *, start: Start = None
) -> Chain:
    """A walker on a circle.

    Parameters
    ----------
    N : int
        The number of states.
    p, q : value or list
        The probabilities of a step up and of a step down; otherwise the walker stays. Entry k of a list is
        for the bond between k and k + 1.
    start : label, mapping or vector, optional
        By default the first state.

    Returns
    -------
    Chain
        Its states are 0…N-1.

    Raises
    ------
    InputError
        If a probability is negative, or those of one state sum to more than 1.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.ring(3).matrix.row(0)
    Matrix([[-p - q + 1, p, q]])
    """
    size = whole_number(N, "N", least=2)
    return _along_bonds(size, size, p, q, start)


def birth_death(
    N: Whole, p: Value | Iterable[Value] = _P, q: Value | Iterable[Value] = _Q, *, start: Start = None
) -> Chain:
    """A walker on a line.

    Parameters
    ----------
    N : int
        The number of states.
    p, q : value or list
        The probabilities of a step up and of a step down; otherwise the walker stays. Entry k of a list is
        for the bond between k and k + 1.
    start : label, mapping or vector, optional
        By default the first state.

    Returns
    -------
    Chain
        Its states are 0…N-1.

    Raises
    ------
    InputError
        If a probability is negative, or those of one state sum to more than 1.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.birth_death(3).matrix.row(0)
    Matrix([[1 - p, p, 0]])
    """
    size = whole_number(N, "N", least=2)
    return _along_bonds(size, size - 1, p, q, start)


def ehrenfest(balls: Whole, *, start: Start = None) -> Chain:
    """The Ehrenfest urn: at each step one ball, picked at random, moves to the other of two urns.

    Parameters
    ----------
    balls : int
        The number of balls.
    start : label, mapping or vector, optional
        By default the first urn is empty.

    Returns
    -------
    Chain
        Its state is the number of balls in the first urn.

    Raises
    ------
    InputError
        If the number of balls is not a positive whole number.

    References
    ----------
    M. Kac, "Random walk and the theory of Brownian motion", Amer. Math. Monthly 54 (1947) 369.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.ehrenfest(3).stationary()
    {0: 1/8, 1: 3/8, 2: 3/8, 3: 1/8}
    """
    total = whole_number(balls, "balls", least=1)
    shares = [Rational(k, total) for k in range(total + 1)]
    return birth_death(total + 1, shares[:0:-1], shares[1:], start=start)


def random_walk(graph: Table, *, start: Start = None) -> Chain:
    """The walk that picks an edge in proportion to its weight.

    Parameters
    ----------
    graph : graph, mapping or list
        A NetworkX graph, a mapping state → neighbours, or a list of undirected edges (a, b).
    start : label, mapping or vector, optional
        By default the first state.

    Returns
    -------
    Chain
        Its states are the nodes.

    Raises
    ------
    InputError
        If a node has no edge that leaves it.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.random_walk([("a", "b"), ("b", "c")]).stationary()
    {'a': 1/4, 'b': 1/2, 'c': 1/4}
    """
    is_plain = isinstance(graph, Mapping | list | tuple | set) or type(graph).__name__.endswith("EdgeView")
    has_rows = isinstance(graph, Mapping) and all(isinstance(row, Mapping) for row in graph.values())
    if has_rows or not is_plain:
        return Chain(graph, start=start, normalize=True)
    if isinstance(graph, Mapping):
        links = [(a, b) for a, neighbours in graph.items() for b in neighbours]
    elif isinstance(graph, Collection) and all(isinstance(edge, tuple) for edge in graph):
        links = [
            jump
            for a, b, name in map(edge_key, graph)
            for jump in dict.fromkeys([(a, b, name), (b, a, name)])
        ]
    else:
        raise InputError(
            "random_walk takes a NetworkX graph, a mapping state → neighbours, or a list of tuples (a, b). "
            "For an adjacency matrix, use Chain(matrix, normalize=True)."
        )
    return Chain(Counter(links), start=start, normalize=True)


def generic(N: Whole, *, start: Start = None) -> Chain:
    """The general chain, with a symbol p_ij for each change of state.

    Parameters
    ----------
    N : int
        The number of states.
    start : label, mapping or vector, optional
        By default the first state.

    Returns
    -------
    Chain
        Its states are 0…N-1.

    Raises
    ------
    InputError
        If N is not a positive whole number.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.generic(3).matrix.row(0)
    Matrix([[-p_01 - p_02 + 1, p_01, p_02]])
    """
    states = tuple(range(whole_number(N, "N", least=1)))
    jumps = [(i, j, None) for i in states for j in states if i != j]
    moves = [(i, j, p) for (i, j, _), p in zip(jumps, edge_symbols("p", states, jumps), strict=True)]
    return _with_stays(states, moves, start)
