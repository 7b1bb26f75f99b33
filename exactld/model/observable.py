"""What is counted along a walk: A_n = Σ f(X_l, X_{l+1}), plus the occurrences of some words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from sympy import Expr, ImmutableMatrix, S, Symbol

from exactld.errors import InputError
from exactld.model.chain import Chain, chain_of, require_chain
from exactld.model.graph.columns import Column
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import Label, MarkedGraph, Row
from exactld.model.graph.tilting import as_matrix, with_independent_logarithms
from exactld.model.graph.words import Word
from exactld.model.input.counts import parsed_words
from exactld.model.input.rows import named_parameters
from exactld.model.input.types import Start, Substitution, Value
from exactld.model.input.values import counted_value, listed, substitution
from exactld.model.recipe import Recipe
from exactld.model.stopping_rules import LEVELS, Stop, stopped_graph, sum_of_marks
from exactld.records import Immutable
from exactld.symbols import s

__all__ = ["Observable", "graph_of", "on_one_chain", "require_observable", "tables_of", "with_values"]

JumpValues = Mapping[tuple[Any, ...], Expr]
"""f by (row, column), or by (row, column, channel). In continuous time (i, i) is per unit of time."""


class Observable(Immutable):
    """A chain with something to count. Make one with ``flux``, ``observable``, ``joint`` and the like.

    Observables on one chain can be added, subtracted and multiplied by a value.

    Parameters
    ----------
    chain : Chain
        The chain.
    increments : sequence of mappings
        For each count, its exact values by (row, column) or by (row, column, channel).
    names : sequence of str
        What each count is, in words.
    tilts : sequence of Symbol
        The symbol conjugate to each count.
    words : sequence, optional
        For each count, the words that it counts, as tuples of rows; or a mapping word → value.
    stops : sequence, optional
        The rules that stop the walk, as ``until`` sets them.

    Attributes
    ----------
    parameters : tuple of Symbol
        The symbols in the chain and in the values of f.

    Raises
    ------
    InputError
        If two different symbols have one name.

    Examples
    --------
    >>> import exactld as ld
    >>> chain = ld.models.two_state()
    >>> ld.flux(chain, 1, 2) - ld.flux(chain, 2, 1) == ld.current(chain, 1, 2)
    True
    """

    chain: Chain
    names: tuple[str, ...]
    tilts: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    _recipe: Recipe
    """What was asked for. Only the reference reads it."""
    _marked: MarkedGraph
    """The chain's own graph, with the values of f on it."""
    _words: dict[Word, Increment]
    _stops: tuple[Stop, ...]
    __array_ufunc__ = None  # so that a NumPy number leaves a product to us

    def __init__(
        self,
        chain: Chain,
        increments: Sequence[JumpValues],
        names: Sequence[str],
        tilts: Sequence[Symbol] = (s,),
        words: Sequence[Iterable[Word] | Mapping[Word, Expr]] | None = None,
        stops: Iterable[tuple[str, tuple[Any, ...]]] = (),
    ) -> None:
        groups = [dict(own) if isinstance(own, Mapping) else dict.fromkeys(own, S.One) for own in words or ()]
        counted: dict[Word, Increment] = {}
        for count, group in enumerate(groups):
            for word, value in group.items():
                counted[word] = counted.get(word, NOTHING).plus(Increment([(count, value)]))
        marked = with_values(require_chain(chain)._graph, increments)
        recipe = Recipe("tables", (list(map(dict, increments)), groups))
        self._fill(chain, recipe, marked, names, tilts, counted, stops)

    @classmethod
    def _of(
        cls,
        chain: Chain,
        recipe: Recipe,
        marked: MarkedGraph,
        names: Sequence[str],
        tilts: Sequence[Symbol] = (s,),
        words: Mapping[Word, Increment] | None = None,
        stops: Iterable[Stop] = (),
    ) -> Observable:
        made = object.__new__(cls)
        made._fill(chain, recipe, marked, names, tilts, words or {}, stops)
        return made

    def _fill(
        self,
        chain: Chain,
        recipe: Recipe,
        marked: MarkedGraph,
        names: Sequence[str],
        tilts: Sequence[Symbol],
        words: Mapping[Word, Increment],
        stops: Iterable[tuple[str, tuple[Any, ...]]],
    ) -> None:
        rules = tuple(Stop(*stop) for stop in stops)
        passages = [details for kind, details in rules if kind == "passage"]
        watched = [value for count, *levels in passages for value in (*count.parameters, *levels)]
        counted = (*marked.increments.distinct, *marked.dwell.distinct, *words.values())
        vars(self).update(
            chain=chain,
            names=tuple(names),
            tilts=tuple(tilts),
            parameters=named_parameters(
                [*chain.parameters, *watched, *(f for amounts in counted for _, f in amounts)]
            ),
            _recipe=recipe,
            _marked=marked,
            _words={word: words[word] for word in sorted(words) if words[word]},
            _stops=rules,
        )

    @cached_property
    def _lifted_graph(self) -> MarkedGraph:
        return stopped_graph((self._marked, self._words), len(self.tilts), self._stops)

    @cached_property
    def _graph(self) -> MarkedGraph:
        return with_independent_logarithms(self._lifted_graph)

    @cached_property
    def lifted(self) -> Chain:
        """The chain whose jumps are counted: ``chain`` itself, unless long words or a stop change it."""
        is_plain = not self._stops and len(self._lifted_graph.states) == len(self.chain.states)
        return self.chain if is_plain else chain_of(self._lifted_graph)

    @property
    def is_stopped(self) -> bool:
        """Whether the count ends at a stop."""
        return bool(self._stops)

    @property
    def is_joint(self) -> bool:
        """Whether the tilts have names of their own, and are given as a tuple."""
        return self.tilts != (s,)

    @property
    def is_continuous(self) -> bool:
        """Whether the chain is in continuous time."""
        return self.chain.is_continuous

    @property
    def values(self) -> tuple[ImmutableMatrix, ...]:
        """The matrix of f on the lifted chain for each count. Parallel channels must have one value."""
        graph = self._lifted_graph
        rows: list[dict[int, Increment]] = [
            {i: counted} if graph.is_wait(i, i) else {} for i, counted in enumerate(graph.dwell)
        ]
        for edge in graph.edges():
            if rows[edge.source].setdefault(edge.target, edge.increment) != edge.increment:
                raise InputError(
                    f"The values from {graph.key(edge)[0]!r} to {graph.key(edge)[1]!r} differ by channel, so "
                    "they make no matrix. Use channel_values."
                )
        tables: Iterable[list[Row]] = (
            [{j: counted.amount(count) for j, counted in row.items()} for row in rows]
            for count in range(len(self.tilts))
        )
        return tuple(map(as_matrix, tables))

    @property
    def channel_values(self) -> tuple[dict[tuple[Label, ...], Expr], ...]:
        """For each count, the values on the lifted chain that are not zero, as ``observable`` takes them."""
        labels = self._lifted_graph.states
        return tuple(
            {(labels[i], labels[j], *channel): f for (i, j, *channel), f in table.items()}
            for table in tables_of(self._lifted_graph, len(self.tilts))
        )

    def started_at(self, start: Start) -> Observable:
        """The same count on the chain with another start.

        Parameters
        ----------
        start : label, mapping or vector
            One state, or the probability of each.

        Returns
        -------
        Observable
            A copy.

        Raises
        ------
        InputError
            If there is no such state, or the probabilities do not sum to 1.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.mgf(ld.flux(ld.models.two_state(), 1, 2).started_at(2), 1)
        1
        """
        chain = self.chain.started_at(start)
        marked = replace(self._marked, start=chain._graph.start)
        stops = self._stops_with(lambda count: count.started_at(start), lambda level: level)
        return Observable._of(chain, self._recipe, marked, self.names, self.tilts, self._words, stops)

    def subs(self, *args: Substitution, **named: Value) -> Observable:
        """The observable with values for some parameters, of its chain or of f.

        Parameters
        ----------
        *args, **named
            As for SymPy's ``subs``, or as name=value. Parameters are matched by name.

        Returns
        -------
        Observable
            A copy.

        Raises
        ------
        InputError
            If there is no such parameter, a weight becomes negative, or a value infinite.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.scaled_cumulant(ld.flux(ld.models.two_state(), 1, 2).subs(p=1 / 2, q=1), 1)
        1/3
        """
        return self._substituted(substitution(args, named, self.parameters))

    def _substituted(self, values: dict[Expr, Expr]) -> Observable:
        chain = self.chain.subs(
            {k: v for k, v in values.items() if not k.is_Symbol or k in self.chain.parameters}
        )

        @cache
        def substituted(f: Expr) -> Expr:
            return counted_value(f.subs(values, simultaneous=True), f"The value {f}")

        # The values on jumps that have just become impossible are dropped first, since they may be infinite.
        stops = self._stops_with(
            lambda count: count._substituted(values), lambda level: level.subs(values, simultaneous=True)
        )
        kept = Observable(
            chain,
            tables_of(self._marked, len(self.tilts)),
            self.names,
            self.tilts,
            self._word_tables(),
            stops,
        )
        recipe = Recipe("subs", (self._recipe, self.chain, values))
        return kept._mapped(substituted, recipe, self.names)

    def _stops_with(
        self, count: Callable[[Observable], Observable], level: Callable[[Expr], Expr]
    ) -> list[Stop]:
        """Return the stops, with these functions applied to the count and the levels of each passage."""
        return [
            Stop(kind, (count(details[0]), *map(level, details[1:])) if kind == "passage" else details)
            for kind, details in self._stops
        ]

    def _word_tables(self) -> list[dict[Word, Expr]]:
        return [
            {
                word: counted.amount(count)
                for word, counted in self._words.items()
                if counted.amount(count) != 0
            }
            for count in range(len(self.tilts) if self._words else 0)
        ]

    def _mapped(self, function: Callable[[Expr], Expr], recipe: Recipe, names: Sequence[str]) -> Observable:
        marked = self._marked.mapped(lambda counted: counted.map(function))
        words = {word: counted.map(function) for word, counted in self._words.items()}
        return Observable._of(self.chain, recipe, marked, names, self.tilts, words, self._stops)._checked()

    def _plus(
        self, other: Observable, recipe: Recipe, names: Sequence[str], tilts: Sequence[Symbol], shift: int = 0
    ) -> Observable:
        if set(self._stops) != set(other._stops):
            raise InputError(
                "These counts do not stop together. Give them one rule, as in until(joint(a, b), target)."
            )
        marked, words = sum_of_marks((self._marked, self._words), (other._marked, other._words), shift)
        return Observable._of(self.chain, recipe, marked, names, tilts, words, self._stops)

    def _checked(self) -> Observable:
        """Return the observable, or refuse a random value that has no MGF or is per unit of time."""
        if any(counted.variables for counted in self._marked.dwell.distinct):
            raise InputError(
                "A value per unit of time cannot be random, since there are no visits to draw it at. Put the "
                "random value on a jump, or on an event (i, i, name)."
            )
        for counted in (*self._marked.increments.distinct, *self._words.values()):
            if counted.variables:
                counted.mgf(self.tilts)
        return self

    def __add__(self, other: Observable) -> Observable:
        return self if isinstance(other, int) and other == 0 else self._sum(other, "plus", other)

    __radd__ = __add__

    def __sub__(self, other: Observable) -> Observable:
        return self._sum(-other if isinstance(other, Observable) else other, "minus", other)

    def __rsub__(self, other: Observable) -> Observable:
        return -self + other

    def _sum(self, term: Any, word: str, named: Observable) -> Observable:
        if not isinstance(term, Observable):
            raise InputError(
                f"Only an observable can be added to an observable, not {named!r}. For a constant per step "
                f"or per unit of time, use state_observable(chain, lambda state: value)."
            )
        on_one_chain(self, term)
        if term.tilts != self.tilts:
            raise InputError("Joint observables add count by count, but these have different tilts.")
        names = [f"{a} {word} {_bracketed(b)}" for a, b in zip(self.names, named.names, strict=True)]
        names = [name if len(name) <= 200 else "a sum of counts" for name in names]
        return self._plus(term, self._recipe.plus(term._recipe), names, self.tilts)

    def __mul__(self, factor: Value) -> Observable:
        if isinstance(factor, Observable):
            raise InputError(
                "A product of two totals is not a sum over jumps. For its mean, use moment(joint(a, b), "
                "(1, 1))."
            )
        scale = counted_value(factor, "The factor")
        prefix = "minus" if scale == -1 else f"({scale}) times" if scale.is_Add else f"{scale} times"
        names = [f"{prefix} {_bracketed(name)}" for name in self.names]
        return self._mapped(lambda amount: scale * amount, Recipe("multiple", (self._recipe, scale)), names)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Value) -> Observable:
        return self * (1 / counted_value(divisor, "The divisor"))

    def __pow__(self, other: Value) -> Observable:
        raise InputError("Only a linear function of a total is a sum over jumps. For its powers, use moment.")

    __rtruediv__ = __pow__

    def __neg__(self) -> Observable:
        return self * -1

    def _key(self) -> tuple[Any, ...]:
        counted = self._marked.increments, self._marked.dwell, tuple(self._words.items())
        return self.chain, self.tilts, *counted, frozenset(self._stops)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Observable) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        tables = tables_of(self._marked, len(self.tilts))
        stops = list(map(tuple, self._stops))
        return Observable, (self.chain, tables, self.names, self.tilts, self._word_tables(), stops)

    def __repr__(self) -> str:
        what = "; ".join(self.names) if len(self.names) <= 6 else f"{len(self.names)} counts"
        return f"<Observable: {what}, on a chain of {len(self.chain.states)} states>"


def _bracketed(name: str) -> str:
    return f"({name})" if " plus " in name or " minus " in name else name


def with_values(graph: MarkedGraph, tables: Sequence[JumpValues]) -> MarkedGraph:
    """Return the graph marked with these values.

    A value without a channel goes on every channel, and one on an impossible jump nowhere.
    """
    on_edges: dict[int, list[tuple[int, Expr]]] = defaultdict(list)
    per_time: dict[int, list[tuple[int, Expr]]] = defaultdict(list)
    for count, table in enumerate(tables):
        for (i, j, *channel), f in table.items():
            if graph.is_wait(i, j, *channel):
                per_time[i].append((count, f))
                continue
            for edge in graph.between(i, j):
                if not channel or graph.channels[edge] == channel[0]:
                    on_edges[edge].append((count, f))
    shared = cache(Increment.of)
    increments, dwell = (
        Column.sparse({k: shared(tuple(amounts)) for k, amounts in found.items()}, NOTHING, length)
        for found, length in ((on_edges, len(graph.targets)), (per_time, len(graph.states)))
    )
    return replace(graph, increments=increments, dwell=dwell)


def tables_of(graph: MarkedGraph, counts: int) -> list[dict[tuple[Any, ...], Expr]]:
    """Return the values on a graph, as ``with_values`` takes them."""
    tables: list[dict[tuple[Any, ...], Expr]] = [{} for _ in range(counts)]
    for i, counted in enumerate(graph.dwell):
        for count, f in counted:
            tables[count][i, i] = f
    for i, j, channel, counted in zip(
        graph.sources, graph.targets, graph.channels, graph.increments, strict=True
    ):
        for count, f in counted:
            is_alone = channel is None and len(graph.between(i, j)) == 1
            tables[count][(i, j) if is_alone else (i, j, channel)] = f
    return tables


def graph_of(model: Chain | Observable, end: Label | None = None) -> MarkedGraph:
    """Return all that the later layers know of a model. With ``end``, only the walks that end there count."""
    if end is None:
        return model._graph
    if isinstance(model, Observable) and model._stops:
        return _stopping_in(model, tuple(end) if isinstance(end, list) else end)
    return model._graph.ending_at((model if isinstance(model, Chain) else model.chain).index(end))


def _stopping_in(obs: Observable, end: Label) -> MarkedGraph:
    """Return the graph whose ends are the stops at a state, a word, a level, or any of a set of these."""
    graph, chain, kinds = obs._graph, obs.chain, {stop.kind for stop in obs._stops}
    if isinstance(end, frozenset) and end not in chain._positions:
        return replace(graph, ends=frozenset(i for own in end for i in _stopping_in(obs, own).ends or ()))
    words = {word for kind, details in obs._stops if kind == "words" for word in details}
    name: Any = end if "passage" in kinds and end in LEVELS and end not in chain._positions else None
    with suppress(InputError):
        name = next((word for word in parsed_words(chain._positions, (end,)) if word in words), name)
    if name is not None:
        return replace(graph, ends=frozenset(i for i, names in (graph.stops or {}).items() if name in names))
    if end not in chain._positions and kinds & {"words", "passage"}:
        others = "one of the words that are waited for" if "words" in kinds else '"upper" or "lower"'
        raise InputError(f"end is {end!r}. It must be a state, or {others}.")
    targets = sorted({row for _, details in obs._stops for row in details}) if kinds == {"arrival"} else None
    if targets is not None and chain.index(end) not in targets:
        raise InputError(
            f"No walk stops in {end!r}. The targets are {listed(chain.states[i] for i in targets)}."
        )
    return graph.ending_at(chain.index(end))


def require_observable(obs: Any) -> Observable:
    if not isinstance(obs, Observable):
        raise InputError(
            f"Expected an observable, not {type(obs).__name__}. Say what to count, as in flux(chain, i, j)."
        )
    return obs


def on_one_chain(first: Observable, *others: Observable) -> Chain:
    for k, other in enumerate(others, 2):
        if require_observable(other).chain != require_observable(first).chain:
            raise InputError(f"Observable {k} is on another chain or start than the first. Use one chain.")
    return require_observable(first).chain
