"""Other views of an observable: its tilted matrix, and the same count on fewer states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sympy import Expr, ImmutableMatrix, ImmutableSparseMatrix

from exactld import symbols
from exactld.limit import limits
from exactld.model.arguments import tilt_values
from exactld.model.chain import chain_of
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.lumping import blocks_of, quotient
from exactld.model.graph.tilting import tilted_rows
from exactld.model.graph.words import Word
from exactld.model.input.types import Tilts, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of, require_observable, tables_of
from exactld.model.recipe import Recipe
from exactld.model.stopping_rules import Stop
from exactld.planning.question import Question
from exactld.planning.route import Route

__all__ = ["lump", "tilted_matrix"]


def tilted_matrix(obs: Observable, s: Tilts = symbols.s, *, digits: Whole | None = None) -> ImmutableMatrix:
    """W, whose entry from i to j sums weight·E[exp(s·f)] over the channels.

    Parameters
    ----------
    obs : Observable
        The count. For a word count the states are those of ``obs.lifted``.
    s : value, or one for each count
        The tilt.
    digits : int, optional
        Give Floats with this many right digits. Every input must then be a number.

    Returns
    -------
    ImmutableMatrix
        Rows are "from". In continuous time it is the tilted generator.

    Raises
    ------
    InputError
        If s has the name of a parameter, or a random value has no finite MGF there.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.tilted_matrix(ld.flux(ld.models.two_state(), 1, 2))
    Matrix([
    [1 - p, p*exp(s)],
    [    q,    1 - q]])
    """
    question = _MatrixQuestion(obs, tilt_values(obs, s))
    entries, size = question.answer(digit_count(digits)), len(graph_of(obs).states)
    return ImmutableMatrix(ImmutableSparseMatrix(size, size, entries))


def lump(obs: Observable) -> Observable:
    """The same count on the fewest states that merging can reach.

    States are merged if they have the same weight into each merged state with each value, and states out of
    reach are dropped. The other functions do this by themselves on larger chains.

    Parameters
    ----------
    obs : Observable
        The count.

    Returns
    -------
    Observable
        Its total has the same law at every n or t. Each of its states is the tuple of those that it stands
        for, and parallel jumps that count differently are numbered channels.

    Raises
    ------
    InputError
        If ``obs`` is not an observable.

    References
    ----------
    A. Valmari and G. Franceschinis, "Simple O(m log n) time Markov chain lumping", TACAS 2010.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.lump(ld.occupation(ld.models.ring(6, 1 / 2, 1 / 2), 0)).chain.states
    ((0,), (1, 5), (2, 4), (3,))
    """
    graph = graph_of(require_observable(obs))
    graph = graph.restricted(graph.in_reach)
    blocks = blocks_of(graph)
    merged = replace(
        quotient(graph, blocks), states=tuple(tuple(graph.states[i] for i in block) for block in blocks)
    )
    # An observable counts at the start through words of one letter, which also count at each arrival.
    at_start = merged.start_increments
    marked = merged.with_edges(
        (
            edge._replace(increment=edge.increment.minus(at_start.get(edge.target, NOTHING)))
            for edge in merged.edges()
        ),
        origins=range(len(blocks)),
        start_increments={},
        stops=None,
    )
    words: dict[Word, Increment] = {(state,): counted for state, counted in at_start.items()}
    stops = [] if merged.stops is None else [Stop("arrival", tuple(sorted(merged.stops)))]
    chain, counts = chain_of(marked), range(len(obs.tilts))
    word_values = [{word: counted.amount(count) for word, counted in words.items()} for count in counts]
    tables = Recipe("tables", (tables_of(marked, len(counts)), word_values))
    recipe = Recipe("lump", (tables, chain, obs.chain, obs._recipe, obs._stops))
    return Observable._of(chain, recipe, marked, obs.names, obs.tilts, words, stops)


class _MatrixQuestion(Question):
    """The entries of W that are not zero, by row and column."""

    name, title = "tilted_matrix", "This matrix"

    @property
    def inputs(self) -> Iterable[Expr]:
        return *self.arguments[0].parameters, *self.arguments[1]

    def _by_definition(self) -> dict[tuple[int, int], Expr]:
        graph, tilts = graph_of(self.arguments[0]), self.arguments[1]
        limits.check(
            "terms", len(graph.states) ** 2 // 10, "A dense matrix", "obs.channel_values lists the values."
        )
        rows = tilted_rows(graph, tilts, range(len(graph.states)))
        return {(i, j): weight for i, row in enumerate(rows) for j, weight in row.items()}

    routes = (Route("weights times MGFs", "formula", _by_definition),)
