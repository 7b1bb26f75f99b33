"""The Markov chain."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from sympy import Expr, ImmutableMatrix, S, Symbol

from exactld.errors import InputError, warn
from exactld.model.graph.clock import DISCRETE, Clock
from exactld.model.graph.connectivity import is_closed, period
from exactld.model.graph.marked import Label, MarkedGraph, Row
from exactld.model.graph.tilting import as_matrix, plain_rows
from exactld.model.input.fitting import jump_counts
from exactld.model.input.rows import Probabilities, Rows, named_parameters, start_row
from exactld.model.input.rules import Rule, explored
from exactld.model.input.tables import States, table_of, vector_of
from exactld.model.input.types import Start, Substitution, Table, Value, Whole
from exactld.model.input.values import digit_count, substitution
from exactld.model.stationary import StationaryQuestion
from exactld.records import Immutable, Record

__all__ = ["Chain", "CommunicatingClass", "chain_of", "require_chain"]

Kind = TypeVar("Kind", bound="Chain")


@dataclass(frozen=True)
class CommunicatingClass(Record):
    """States that can all reach each other. ``Chain.classes`` lists them.

    Attributes
    ----------
    states : tuple
        Their labels.
    closed : bool
        Whether no jump leaves them.
    period : int or None
        The greatest common divisor of the lengths of their cycles. It is 1 in continuous time, and None for a
        state to which no walk returns.
    """

    states: tuple[Label, ...]
    closed: bool
    period: int | None


class Chain(Immutable):
    """A finite Markov chain with exact transition probabilities, and where it starts.

    Parameters
    ----------
    P : table
        The probabilities, rows being "from": lists, a SymPy, NumPy, SciPy or pandas table, a mapping of rows,
        a NetworkX graph, a chain of sympy.stats or PyDTMC, or a mapping (from, to) → probability. Keys
        (from, to, name), like a multigraph's keys, give several channels between two states.
    states : iterable of labels, optional
        The labels. By default they are the table's own, or 0…N-1.
    start : label, mapping or vector, optional
        One state, or the probability of each. By default it is the first state.
    normalize : bool
        Divide each row by its sum.
    check : bool
        False takes the rows as valid, for exact input that is known to be.

    Attributes
    ----------
    states : tuple
        The labels, in the order of the rows.
    parameters : tuple of Symbol
        The symbols in the probabilities and in the start distribution.

    Raises
    ------
    InputError
        If an entry is not a probability, a row does not sum to 1, or the labels do not fit the table.

    Examples
    --------
    >>> import exactld as ld
    >>> chain = ld.Chain([[0.9, 0.1], ["q", "1 - q"]], states=["dry", "wet"])
    >>> chain.matrix
    Matrix([
    [9/10,  1/10],
    [   q, 1 - q]])
    """

    is_continuous = False
    states: tuple[Label, ...]
    parameters: tuple[Symbol, ...]
    _clock: Clock = DISCRETE
    _rules: type[Rows] = Probabilities
    _graph: MarkedGraph

    def __init__(
        self,
        P: Table,
        states: Iterable[Label] | None = None,
        start: Start = None,
        normalize: bool = False,
        *,
        check: bool = True,
    ) -> None:
        edges = (self._rules if check else Rows)(table_of(P, states), normalize).checked()
        vars(self).update(states=edges.states)
        self._fill(MarkedGraph.unmarked(edges, self._clock, self._start_row(start)))
        duration = str(self._clock.symbol)
        if check and duration in map(str, named_parameters(edges.weights.known)):
            warn(
                f"A weight depends on {duration}, which is taken for a constant parameter: chains that "
                f"change with time are not supported. If it is a constant, give it another name."
            )

    def _fill(self, graph: MarkedGraph) -> None:
        parameters = named_parameters([*graph.weights.known, *graph.start.values()])
        vars(self).update(states=graph.states, _graph=graph, parameters=parameters)

    @classmethod
    def from_rule(
        cls: type[Kind], rule: Rule, start: Label | Mapping[Any, Value], normalize: bool = False
    ) -> Kind:
        """Return the chain on all the states that a rule reaches from the start.

        Parameters
        ----------
        rule : callable
            ``rule(state)`` gives a mapping next state → weight, or pairs (next state, weight), which add up
            if a state comes twice. A weight that is a dict name → weight gives channels.
        start : label or mapping
            One state, or the probability of each.
        normalize : bool
            As for the constructor.

        Returns
        -------
        Chain
            Its states are in the order in which a breadth-first search finds them.

        Raises
        ------
        InputError
            If the rule gives anything else, or weights that are not valid.
        LimitError
            If it reaches more than ``limits.explored_states`` states.

        Examples
        --------
        >>> import exactld as ld
        >>> ruin = ld.Chain.from_rule(lambda k: {k + 1: "p", k - 1: "1 - p"} if 0 < k < 3 else {k: 1}, 1)
        >>> ruin.states
        (1, 2, 0, 3)
        """
        return cls(explored(rule, start if isinstance(start, Mapping) else [start]), None, start, normalize)

    @classmethod
    def fit(cls, sequence: Iterable[Label]) -> Chain:
        """Return the maximum-likelihood chain for an observed sequence.

        Parameters
        ----------
        sequence : iterable of labels
            The states, in the order in which they were seen; or several lists of them.

        Returns
        -------
        Chain
            Its probabilities are the relative frequencies of the jumps, and it starts at the first symbol.

        Raises
        ------
        InputError
            If the sequence has a gap, or a state that occurs only at its very end.

        References
        ----------
        P. Billingsley, "Statistical methods in Markov chains", Ann. Math. Statist. 32 (1961) 12.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.Chain.fit("abbab")
        Chain([[0, 1], [1/2, 1/2]], states=['a', 'b'], start='a')
        """
        symbols = list(sequence) if isinstance(sequence, Iterable) else []
        are_several = symbols and all(isinstance(x, list) or getattr(x, "ndim", 0) == 1 for x in symbols)
        sequences = [list(cast(Any, x)) for x in symbols if len(cast(Any, x))] if are_several else [symbols]
        return cls(*jump_counts(sequences), sequences[0][0], normalize=True)

    @cached_property
    def _positions(self) -> States:
        return States.of(self.states)

    def index(self, label: Label) -> int:
        """Return the row of a state.

        Parameters
        ----------
        label : label
            The state.

        Returns
        -------
        int
            Its place in ``states``.

        Raises
        ------
        InputError
            If there is no such state.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.models.two_state().index(2)
        1
        """
        return self._positions.row(label)

    def _start_row(self, start: Any) -> Row:
        if start is None:
            return {0: S.One}
        is_vector = isinstance(start, Mapping | list) or getattr(start, "shape", None)
        if is_vector or (
            isinstance(start, tuple) and not any(isinstance(label, tuple) for label in self.states)
        ):
            return start_row(vector_of(start, self._positions, "start"), self.states)
        return {self.index(start): S.One}

    @cached_property
    def matrix(self) -> ImmutableMatrix:
        """The transition matrix Π, or the generator Q, rows being "from". Channels are summed."""
        return as_matrix(plain_rows(self._graph, range(len(self.states))))

    @property
    def start(self) -> dict[Label, Expr]:
        """The probability of each state that the chain may start in."""
        return {self.states[i]: weight for i, weight in self._graph.start.items()}

    @property
    def edges(self) -> dict[tuple[Label, Label], Expr]:
        """The probability, or rate, of each possible jump, in row order. Channels are summed."""
        rows, labels = plain_rows(self._graph, range(len(self.states))), self.states
        return {
            (labels[i], labels[j]): weight
            for i, row in enumerate(rows)
            for j, weight in row.items()
            if not self._graph.is_wait(i, j)
        }

    @property
    def channels(self) -> dict[tuple[Label, Label, Label], Expr]:
        """The weight of each (from, to, name), events included. A jump without a name has None."""
        return {self._graph.key(edge): edge.weight for edge in self._graph.edges()}

    @cached_property
    def classes(self) -> tuple[CommunicatingClass, ...]:
        """The communicating classes, each with ``states``, ``closed`` and ``period``."""
        graph = self._graph.successors
        return tuple(
            CommunicatingClass(
                tuple(self.states[i] for i in part), is_closed(graph, part), period(graph, part) or None
            )
            for part in self._graph.classes
        )

    def started_at(self, start: Start) -> Chain:
        """Return the same chain with another start.

        Parameters
        ----------
        start : label, mapping or vector
            One state, or the probability of each.

        Returns
        -------
        Chain
            A copy.

        Raises
        ------
        InputError
            If there is no such state, or the probabilities do not sum to 1.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.models.two_state().started_at([1 / 4, 3 / 4]).start
        {1: 1/4, 2: 3/4}
        """
        return chain_of(replace(self._graph, start=self._start_row(start)))

    def subs(self, *args: Substitution, **named: Value) -> Chain:
        """Return the chain with values for some parameters.

        Parameters
        ----------
        *args, **named
            As for SymPy's ``subs``, or as name=value. Parameters are matched by name.

        Returns
        -------
        Chain
            A copy, without the jumps whose weight has become 0.

        Raises
        ------
        InputError
            If there is no such parameter, or a weight becomes negative.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.models.two_state().subs(p=0.1, q=1 / 3)
        Chain([[9/10, 1/10], [1/3, 2/3]], states=[1, 2], start=1)
        """
        values = substitution(args, named, self.parameters)
        weights = self._graph.weights.map(lambda weight: weight.subs(values, simultaneous=True))
        start = {label: weight.subs(values, simultaneous=True) for label, weight in self.start.items()}
        return type(self)(replace(self._graph, weights=weights), None, start)

    def stationary(self, *, digits: Whole | None = None) -> dict[Label, Expr]:
        """Return the stationary law; where there are several, each state's long-run share from the start.

        Parameters
        ----------
        digits : int, optional
            Give Floats with this many right digits. The chain must then have no parameters.

        Returns
        -------
        dict
            The probability of each label.

        Raises
        ------
        LimitError
            If it has parameters, and the linear system is too large.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.models.two_state().stationary()
        {1: q/(p + q), 2: p/(p + q)}
        """
        question = StationaryQuestion(self)
        found = dict(zip(question.states, question.answer(digit_count(digits)), strict=True))
        return {label: found.get(i, S.Zero) for i, label in enumerate(self.states)}

    def _key(self) -> tuple[Any, ...]:
        graph = self._graph
        arrays = graph.offsets.tobytes(), graph.targets.tobytes(), graph.channels, graph.weights
        return self.states, *arrays, tuple(graph.start.items())

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is type(self) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), check=False), (self.channels, self.states, self.start)

    def __repr__(self) -> str:
        kind, graph = type(self).__name__, self._graph
        if len(self.states) > 12:
            return f"<{kind} with {len(self.states)} states and {len(graph.targets)} possible jumps>"
        start = dict(self.start) if len(graph.start) > 1 else next(iter(self.start))
        table: Any = self.matrix.tolist()
        if graph.has_channels:
            table = {key[:2] if key[2] is None else key: weight for key, weight in self.channels.items()}
        return f"{kind}({table}, states={list(self.states)}, start={start!r})"


def chain_of(graph: MarkedGraph) -> Chain:
    """Return the chain of a graph whose weights are known to be valid."""
    kinds: list[type[Chain]] = [Chain, *Chain.__subclasses__()]
    chain = object.__new__(next(kind for kind in kinds if kind._clock is graph.clock))
    chain._fill(MarkedGraph.unmarked(graph, graph.clock, graph.start))
    return chain


def require_chain(chain: Any) -> Chain:
    if not isinstance(chain, Chain):
        raise InputError(f"Expected a Chain, not {type(chain).__name__}. Make one with Chain(matrix).")
    return chain
