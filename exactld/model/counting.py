"""The ways to say what is counted."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cache
from operator import ne
from typing import Any

from sympy import Expr, S, Symbol, log

from exactld.algebra.expressions.certified import with_small_logarithms_certified
from exactld.algebra.fields.field import Field
from exactld.errors import InputError
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import Edge, Label, MarkedGraph
from exactld.model.graph.naming import edge_symbols
from exactld.model.graph.words import Prefix
from exactld.model.input.counts import (
    channel_named,
    is_by_state,
    jump_entries,
    parsed_words,
    takes,
    takes_channel,
)
from exactld.model.input.tables import vector_of
from exactld.model.input.types import Table, Value, Vector
from exactld.model.input.values import counted_value
from exactld.model.observable import Observable, on_one_chain, with_values
from exactld.model.recipe import Recipe
from exactld.progress import with_progress

__all__ = [
    "activity",
    "current",
    "entropy_production",
    "flux",
    "joint",
    "observable",
    "occupation",
    "on_states",
    "pair_measure",
    "state_observable",
    "word_count",
]

_ONE = Increment([(0, S.One)])


def flux(chain: Chain, i: Label, j: Label, channel: Label | None = None) -> Observable:
    """The number of jumps from one state to another.

    Parameters
    ----------
    chain : Chain
        The chain.
    i, j : label
        From and to. In continuous time, i = j counts the events that keep that state.
    channel : label, optional
        Count this channel alone. By default every channel counts.

    Returns
    -------
    Observable
        The count.

    Raises
    ------
    InputError
        If the chain has no such state or channel.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.flux(ld.models.two_state(), 1, 2), 1)
    p*q/(p + q)
    """
    source, target, graph = require_chain(chain).index(i), chain.index(j), chain._graph
    if source == target and not graph.between(source, source):
        graph.clock.require_steps(
            "A jump from a state to itself", "For the time spent there, use occupation."
        )
    table = dict.fromkeys(_keys(graph, source, target, channel), S.One)
    recipe, name = Recipe("flux", (source, target, channel)), f"the number of jumps from {i} to {j}"
    return Observable._of(chain, recipe, with_values(graph, [table]), [name + _through(channel)])


def current(chain: Chain, i: Label, j: Label, channel: Label | None = None) -> Observable:
    """The jumps from one state to another, less those back.

    Parameters
    ----------
    chain : Chain
        The chain.
    i, j : label
        Jumps from i to j count +1, and jumps from j to i count -1.
    channel : label, optional
        Count this channel alone. By default every channel counts.

    Returns
    -------
    Observable
        The count.

    Raises
    ------
    InputError
        If the chain has no such state or channel, or i is j.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.current(ld.models.two_lead_dot(), 0, 1, "L"), 1)
    (a_L*b_R - a_R*b_L)/(a_L + a_R + b_L + b_R)
    """
    source, target = require_chain(chain).index(i), chain.index(j)
    if source == target:
        raise InputError(f"A current needs two states, but both are {i!r}. To count stays, use flux.")
    table = dict.fromkeys(_keys(chain._graph, source, target, channel), S.One)
    table |= dict.fromkeys(_keys(chain._graph, target, source, channel), S.NegativeOne)
    recipe, name = Recipe("current", (source, target, channel)), f"the net number of jumps from {i} to {j}"
    return Observable._of(chain, recipe, with_values(chain._graph, [table]), [name + _through(channel)])


def _keys(graph: MarkedGraph, source: int, target: int, channel: Label | None) -> list[tuple[Any, ...]]:
    """Return the (from, to, channel) of one channel between two states, or of all."""
    if channel is not None:
        return [(source, target, channel_named(graph, channel, source, target))]
    return [(source, target, graph.channels[edge]) for edge in graph.between(source, target)]


def _through(channel: Label | None) -> str:
    return "" if channel is None else f" through channel {channel}"


def occupation(chain: Chain, *states: Label) -> Observable:
    """How many of X_1…X_n are in some states; in continuous time, the time spent in them.

    Parameters
    ----------
    chain : Chain
        The chain.
    *states : label
        The states that count. The start X_1 counts, and the last state X_{n+1} does not.

    Returns
    -------
    Observable
        The count.

    Raises
    ------
    InputError
        If no state is given, or the chain has no such state.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.distribution(ld.occupation(ld.models.two_state(), 1), 2)
    {1: p, 2: 1 - p}
    """
    if not states:
        raise InputError("occupation needs at least one state, as in occupation(chain, 0).")
    chosen = {require_chain(chain).index(state): _ONE for state in states}
    name = f"the time spent in {' or '.join(map(str, states))}"
    values = Column.sparse(chosen, NOTHING, len(chain.states))
    return on_states(chain, Recipe("occupation", tuple(chosen)), values, name)


def state_observable(chain: Chain, g: Callable[[Any], Value] | Vector) -> Observable:
    """The sum of g over X_1…X_n; in continuous time, its integral over time.

    Parameters
    ----------
    chain : Chain
        The chain.
    g : mapping, sequence or callable
        The value of each state: by label (0 where it is left out), in the order of the states, or as a
        function of the label. In discrete time a value may be a random variable of ``sympy.stats``, which is
        drawn afresh at each visit. That gives hidden Markov outputs and regime switching.

    Returns
    -------
    Observable
        The count.

    Raises
    ------
    InputError
        If a value is not finite and real, or is random with no known MGF, or random in continuous time.

    Examples
    --------
    >>> import exactld as ld
    >>> from sympy.stats import Normal
    >>> returns = ld.state_observable(ld.models.two_state(0.1, 0.2), [Normal("X", 0.1, 0.2), -0.2])
    >>> ld.scaled_cumulant(returns, 2)
    7/50
    """
    states = require_chain(chain).states
    if callable(g):
        if not takes(g, 1):
            raise InputError(
                "g must be a function of one label. For a function of a jump, use observable(chain, f)."
            )
        raw = Column.as_given(g(label) for label in with_progress(states, "Values"))
    else:
        given = vector_of(g, chain._positions, "g")
        raw = Column.as_given(given.get(i, 0) for i in range(len(states)))
    values, name = _exact(raw, lambda i: f"g({states[i]!r})"), "the sum of g over the states visited"
    return on_states(chain, Recipe("by_state", (values,)), _as_increments(values), name)


def on_states(chain: Chain, recipe: Recipe, values: Column[Increment], name: str) -> Observable:
    """Return the count of a value for each visit to a state, or for each unit of time in it."""
    graph = chain._graph
    marked = (
        replace(graph, dwell=values)
        if graph.waits
        else replace(graph, increments=values.taken(graph.sources))
    )
    return Observable._of(chain, recipe, marked, [name])._checked()


def _on_edges(chain: Chain, recipe: Recipe, values: Column[Increment], name: str) -> Observable:
    return Observable._of(chain, recipe, replace(chain._graph, increments=values), [name])._checked()


def _exact(raw: Column[Any], place: Callable[[int], str]) -> Column[Expr]:
    """Return the values made exact. An error names the first place where a bad one stands."""
    values: list[Expr] = []
    for position, code in enumerate(raw.codes):
        if code == len(values):
            values.append(counted_value(raw[position], place(position)))
    return Column(raw.codes, values)


def _as_increments(values: Column[Expr]) -> Column[Increment]:
    return Column.from_codes(values.codes, [Increment.of([(0, value)]) for value in values.distinct])


def activity(chain: Chain) -> Observable:
    """The number of changes of state.

    Parameters
    ----------
    chain : Chain
        The chain.

    Returns
    -------
    Observable
        The count. Stays, and events that keep the state, are not in it.

    Raises
    ------
    InputError
        If ``chain`` is not a chain.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.activity(ld.models.two_state()), 1)
    2*p*q/(p + q)
    """
    graph = require_chain(chain)._graph
    changes = Column.from_codes(indices(map(ne, graph.sources, graph.targets)), [NOTHING, _ONE])
    return _on_edges(chain, Recipe("activity"), changes, "the number of changes of state")


def entropy_production(chain: Chain) -> Observable:
    """The sum over the jumps of log(weight of the jump / weight of the jump back).

    Parameters
    ----------
    chain : Chain
        The chain. Where it has channels, the jump back is the one of the same name.

    Returns
    -------
    Observable
        The entropy that flows to the surroundings, in units of Boltzmann's constant.

    Raises
    ------
    InputError
        If a jump has no way back, or parallel jumps have only numbers for names.

    References
    ----------
    J. L. Lebowitz and H. Spohn, "A Gallavotti–Cohen-type symmetry in the large deviation functional for
    stochastic dynamics", J. Stat. Phys. 95 (1999) 333.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.entropy_production(ld.models.two_lead_dot(3 / 4, 1 / 4, 1 / 2, 3 / 2)), 1)
    2*log(3)/3
    """
    graph = require_chain(chain)._graph
    field = Field(graph.weights.distinct)

    @cache
    def entropy(forward: Expr, backward: Expr, sign: int) -> Increment:
        force = with_small_logarithms_certified(log(field.to_sympy(field(forward) / field(backward))))
        return Increment.of([(0, sign * force)])

    def on(edge: Edge) -> Increment:
        if edge.source == edge.target:
            return NOTHING
        back = _weight_back(graph, edge)
        return entropy(edge.weight, back, 1) if edge.source < edge.target else entropy(back, edge.weight, -1)

    edges = with_progress(graph.edges(), "Values", len(graph.targets))
    return _on_edges(chain, Recipe("entropy"), Column.of(map(on, edges)), "the entropy production")


def _weight_back(graph: MarkedGraph, edge: Edge) -> Expr:
    source, target, channel = graph.key(edge)
    ways_back = graph.between(edge.target, edge.source)
    # A multigraph numbers its edges in the order in which they were added, which pairs nothing.
    if isinstance(channel, int) and max(len(ways_back), len(graph.between(edge.source, edge.target))) > 1:
        raise InputError(
            f"The parallel jumps between {source!r} and {target!r} have only numbers, which do not tell "
            f"which jump reverses which. Give each pair a name, as in (i, j, 'L') and (j, i, 'L'), or "
            f"key='L' in a multigraph."
        )
    for back in ways_back:
        if graph.channels[back] == channel:
            return graph.weights[back]
    raise InputError(
        f"The jump from {source!r} to {target!r}{_through(channel)} is one-way, so its entropy production is "
        f"infinite. Give the jump back a weight{' under the same channel name' * graph.has_channels}, or say "
        "what to count with observable(chain, f)."
    )


def observable(chain: Chain, f: Callable[..., Value] | Table) -> Observable:
    """The sum of f over the jumps.

    Parameters
    ----------
    chain : Chain
        The chain.
    f : callable, matrix or mapping
        A function of (from, to) or of (from, to, channel), a matrix, or a mapping with such keys. A value
        without a channel goes on every channel. A random variable of ``sympy.stats`` is drawn afresh at each
        jump. In continuous time a value given for (i, i) counts per unit of time, and a callable is asked
        about jumps and events only. Its third parameter gets the channel if it has no default, or None.

    Returns
    -------
    Observable
        The count.

    Raises
    ------
    InputError
        If f names an unknown state or channel, or a value is not finite and real, or is random with no known
        MGF.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.observable(ld.models.two_state(), lambda i, j: (j - i) / 2).values[0]
    Matrix([
    [   0, 1/2],
    [-1/2,   0]])
    """
    graph, name = require_chain(chain)._graph, "the sum of f over the jumps"
    if is_by_state(f, chain._positions):
        raise InputError(
            "observable takes a value for each pair (from, to) of states, but this f has one for each state. "
            "Use state_observable(chain, g) for that."
        )
    if not callable(f):
        table = {
            (i, j, *channel): counted_value(value, f"f{(graph.states[i], graph.states[j], *channel)!r}")
            for (i, j, *channel), value in jump_entries(graph, chain._positions, f, "f").items()
            if graph.between(i, j) or graph.is_wait(i, j)
        }
        return Observable(chain, [table], [name])._checked()
    arity = 3 if takes_channel(f) else 2
    if not takes(f, arity):
        raise InputError("f must be a function of (from, to), or of (from, to, channel).")

    def arguments(source: int, edge: int) -> tuple[Label, ...]:
        return (graph.states[source], graph.states[graph.targets[edge]], graph.channels[edge])[:arity]

    edges = with_progress(enumerate(graph.sources), "Values", len(graph.targets))
    raw = Column.as_given(f(*arguments(source, edge)) for edge, source in edges)
    values = _exact(raw, lambda edge: f"f{arguments(graph.source(edge), edge)!r}")
    return _on_edges(chain, Recipe("by_jump", (values,)), _as_increments(values), name)


def pair_measure(chain: Chain) -> Observable:
    """The count of every possible jump at once.

    Parameters
    ----------
    chain : Chain
        The chain. Each channel is a jump of its own.

    Returns
    -------
    Observable
        A joint observable, with its tilts in the order of ``chain.channels``.

    Raises
    ------
    InputError
        If ``chain`` is not a chain.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, "Graph-combinatorial approach for large deviations of Markov chains",
    arXiv:2201.00582, section I.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.pair_measure(ld.models.two_state()).tilts
    (s_11, s_12, s_21, s_22)
    """
    graph = require_chain(chain)._graph
    edges = list(graph.edges())
    marked = replace(graph, increments=Column.of(Increment([(k, S.One)]) for k in range(len(edges))))
    names = [f"the number of jumps from {a} to {b}{_through(name)}" for a, b, name in map(graph.key, edges)]
    return Observable._of(chain, Recipe("pairs"), marked, names, edge_symbols("s", graph.states, edges))


def joint(*observables: Observable) -> Observable:
    """Several counts on one chain.

    Parameters
    ----------
    *observables : Observable
        The counts. A random variable that several of them have on one jump is drawn once for all.

    Returns
    -------
    Observable
        A joint observable, with the tilts s_1, s_2, …

    Raises
    ------
    InputError
        If there are none, or their chains or starts differ.

    Examples
    --------
    >>> import exactld as ld
    >>> chain = ld.models.two_state()
    >>> ld.scaled_cumulant(ld.joint(ld.flux(chain, 1, 2), ld.occupation(chain, 1)), (1, 1))
    p*q*(p - q)/(p + q)**3
    """
    if not observables:
        raise InputError("joint needs at least one observable.")
    chain, first = on_one_chain(*observables), observables[0]
    total = Observable(chain, [], [], [], stops=first._stops)
    recipe = Recipe("joint", tuple(part._recipe for part in observables))
    for other in observables:
        names = (*total.names, *other.names)
        tilts = [Symbol(f"s_{k + 1}") for k in range(len(names))]
        total = total._plus(other, recipe, names, tilts, len(total.tilts))
    return total


def word_count(chain: Chain, word: Hashable | Iterable[Any], *more: Hashable | Iterable[Any]) -> Observable:
    """The occurrences of a word in X_1…X_{n+1}, overlapping ones included.

    Parameters
    ----------
    chain : Chain
        A chain in discrete time.
    word, *more : sequence of labels, or text
        Text stands for the labels that its characters are. Of several words, the occurrences are summed; for
        a count of each apart, use ``joint``.

    Returns
    -------
    Observable
        The count. Its ``lifted`` chain has a state for each unfinished word.

    Raises
    ------
    InputError
        If a word is empty or has a letter that is no state, or time is continuous.

    References
    ----------
    A. V. Aho and M. J. Corasick, "Efficient string matching", Commun. ACM 18 (1975) 333, for the automaton.

    Examples
    --------
    >>> import exactld as ld
    >>> coin = ld.Chain([[1 / 2, 1 / 2]] * 2, "HT", start=[1 / 2, 1 / 2])
    >>> ld.distribution(ld.word_count(coin, "HTH"), 4)
    {0: 21/32, 1: 5/16, 2: 1/32}
    """
    require_chain(chain)._clock.require_steps(
        "word_count", "A word is made of steps: make a Chain of the jump probabilities."
    )
    words = parsed_words(chain._positions, (word, *more))
    shown = " or ".join(repr(Prefix(tuple(chain.states[i] for i in letters))) for letters in words)
    return Observable(chain, [{}], [f"the number of occurrences of {shown}"], words=[words])
