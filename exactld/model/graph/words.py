"""Lifting a marked graph by the automaton of some words, so that an occurrence becomes a jump.

A lifted state is the longest proper prefix of a word with which the walk ends, or else its last state alone.
That makes at most N + Σ (length - 2) states.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.records import Record

__all__ = ["Prefix", "Word", "counting_words"]

Word = tuple[int, ...]


@dataclass(frozen=True)
class Prefix(Record):
    """The label of a state of ``obs.lifted`` that stands for an unfinished word.

    Attributes
    ----------
    letters : tuple
        The labels of the word so far.
    """

    letters: tuple[Label, ...]

    def __repr__(self) -> str:
        names = [str(letter) for letter in self.letters]
        return ("" if all(len(name) == 1 for name in names) else " ").join(names)


def counting_words(graph: MarkedGraph, words: Mapping[Word, Increment]) -> MarkedGraph:
    """Return the graph on which each word adds its increment as it is completed.

    The first states are the old ones.
    """
    if not words:
        return graph
    prefixes = sorted({word[:k] for word in words for k in range(2, len(word))})
    nodes = [*((i,) for i in range(len(graph.states))), *prefixes]
    position = {node: k for k, node in enumerate(nodes)}
    edges = []
    for source, node in enumerate(nodes):
        for edge in graph.edges([node[-1]]):
            if graph.is_wait(edge.source, edge.target):  # an event spells no letter
                edges.append(edge._replace(source=source, target=source))
                continue
            text = (*node, edge.target)
            suffixes = [text[k:] for k in range(len(text))]
            target = next(position[suffix] for suffix in suffixes if suffix in position)
            increment = edge.increment
            for suffix in suffixes:
                increment = increment.plus(words.get(suffix, NOTHING))
            edges.append(edge._replace(source=source, target=target, increment=increment))
    return graph.on_states(
        [node[-1] for node in nodes],
        edges,
        graph.start,
        states=(*graph.states, *(Prefix(tuple(graph.states[i] for i in prefix)) for prefix in prefixes)),
        start_increments={word[0]: increment for word, increment in words.items() if len(word) == 1},
    )
