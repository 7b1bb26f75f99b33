"""Counts that run until a stop, and the times that a stop takes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from sympy import S, oo

from exactld.algebra.expressions.digits import known_sign
from exactld.errors import InputError
from exactld.model.arguments import is_infinity, single_count
from exactld.model.chain import Chain, require_chain
from exactld.model.counting import on_states
from exactld.model.graph.columns import Column
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import Label
from exactld.model.input.counts import parsed_words
from exactld.model.input.types import Value
from exactld.model.input.values import exact_value
from exactld.model.observable import Observable, graph_of, on_one_chain, require_observable
from exactld.model.recipe import Recipe
from exactld.model.stopping_rules import Stop

__all__ = ["every_end", "hitting_time", "passage_time", "return_time", "target_rows", "until", "waiting_time"]


def until(obs: Observable, *targets: Label | Observable) -> Observable:
    """A count up to the first arrival at a target, that jump included.

    Parameters
    ----------
    obs : Observable
        The count.
    *targets : label or Observable
        The states that stop the walk. A start on one of them gives 0. A stopped observable, such as
        ``return_time(chain)``, stands for its rule. Whichever comes first stops the walk.

    Returns
    -------
    Observable
        ``mgf``, ``moment``, ``tail`` and the others run it to the stop, unless they are given n or t.

    Raises
    ------
    InputError
        If no target is given, or the chain has no such state.

    Examples
    --------
    >>> import exactld as ld
    >>> chain = ld.models.two_state()
    >>> ld.moment(ld.until(ld.occupation(chain, 2), ld.return_time(chain)), 1)
    p/q
    """
    chain = require_observable(obs).chain
    rules = [target for target in targets if isinstance(target, Observable)]
    on_one_chain(obs, *rules)
    if not all(rule._stops for rule in rules):
        raise InputError("A target is a count that never stops. To stop at a level of it, use passage_time.")
    labels = [target for target in targets if not isinstance(target, Observable)]
    stops = [Stop("arrival", target_rows(chain, labels))] if labels or not rules else []
    return _stopped(obs, [*stops, *(stop for rule in rules for stop in rule._stops)])


def target_rows(chain: Chain, targets: Iterable[Any], may_be_none: bool = False) -> tuple[int, ...]:
    """Return the rows of some targets, each of which is a label, or a list, set or range of labels."""
    rows = {
        chain.index(label)
        for target in targets
        for label in (target if _is_collection(chain, target) else [target])
    }
    if not rows and not may_be_none:
        raise InputError("At least one target state is needed, as in hitting_time(chain, 0).")
    return tuple(sorted(rows))


def _is_collection(chain: Chain, target: Any) -> bool:
    if not isinstance(target, Iterable) or isinstance(target, str | bytes):
        return False
    if isinstance(target, tuple | frozenset):  # which may be a label itself
        return target not in chain._positions and all(part in chain._positions for part in target)
    return True


def _stopped(obs: Observable, stops: list[Stop]) -> Observable:
    new = [stop for stop in dict.fromkeys(stops) if stop not in obs._stops]
    ending = "".join(
        f" {'or' if k or obs._stops else 'until'} {stop.described(obs.chain.states)}"
        for k, stop in enumerate(new)
    )
    names = [name + ending for name in obs.names]
    rules = (*obs._stops, *new)
    made = Observable._of(obs.chain, obs._recipe, obs._marked, names, obs.tilts, obs._words, rules)
    if any(stop.kind == "passage" for stop in new):
        graph_of(made)  # what is wrong with the levels shows only as they are followed
    return made


def _time_until(chain: Chain, stop: Stop) -> Observable:
    ones = Column.constant(Increment([(0, S.One)]), len(chain.states))
    return _stopped(on_states(chain, Recipe("duration"), ones, graph_of(chain).clock.elapsed), [stop])


def hitting_time(chain: Chain, *targets: Label) -> Observable:
    """The number of jumps, or the time, until the first arrival at a target.

    Parameters
    ----------
    chain : Chain
        The chain.
    *targets : label
        The states that stop the walk. A start on one of them gives 0.

    Returns
    -------
    Observable
        The time. If the walk may never arrive, its mean is oo.

    Raises
    ------
    InputError
        If no target is given, or the chain has no such state.

    References
    ----------
    J. G. Kemeny and J. L. Snell, "Finite Markov Chains" (1960).

    Examples
    --------
    >>> import exactld as ld
    >>> wait = ld.hitting_time(ld.Chain([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0, 0, 1]]), 2)
    >>> ld.moment(wait, 1), ld.probability(wait, 2)
    (70/9, 11/100)
    """
    return _time_until(chain, Stop("arrival", target_rows(require_chain(chain), targets)))


def return_time(chain: Chain) -> Observable:
    """The number of jumps, or the time, until the walk is back where it began.

    Parameters
    ----------
    chain : Chain
        The chain. In discrete time a stay is a return. In continuous time the walk must first leave, and its
        wait at the start is included.

    Returns
    -------
    Observable
        The time.

    Raises
    ------
    InputError
        If ``chain`` is not a chain.

    Examples
    --------
    Kac's formula: the mean is 1 over the stationary probability.

    >>> import exactld as ld
    >>> ld.moment(ld.return_time(ld.models.two_state()), 1)
    (p + q)/q
    """
    return _time_until(require_chain(chain), Stop("return", ()))


def waiting_time(chain: Chain, word: Hashable | Iterable[Any], *more: Hashable | Iterable[Any]) -> Observable:
    """The number of jumps, or the time, until a word is complete.

    Parameters
    ----------
    chain : Chain
        The chain. Its start is the first letter, so the L-th letter comes after L - 1 jumps.
    word, *more : sequence of labels, or text
        As for ``word_count``. The first that occurs stops the walk, and ``end=`` may name one of them. Words
        that end together, such as HT and HHT, have both occurred.

    Returns
    -------
    Observable
        The time.

    Raises
    ------
    InputError
        If a word is empty, or has a letter that is no state.

    Examples
    --------
    >>> import exactld as ld
    >>> coin = ld.Chain([[1 / 2, 1 / 2]] * 2, "HT", start=[1 / 2, 1 / 2])
    >>> 1 + ld.moment(ld.waiting_time(coin, "HTT"), 1)  # letters
    8
    """
    return _time_until(chain, Stop("words", parsed_words(require_chain(chain)._positions, (word, *more))))


def passage_time(obs: Observable, level: Value | None, lower: Value | None = None) -> Observable:
    """The number of jumps, or the time, until a count is at least ``level`` or at most ``lower``.

    Parameters
    ----------
    obs : Observable
        A single count of jumps or words.
    level, lower : number
        The levels. A count that can fall needs ``lower``, and one that never rises may have None for
        ``level``.

    Returns
    -------
    Observable
        The time. ``end="upper"`` and ``end="lower"`` keep the walks that stop at one level.

    Raises
    ------
    InputError
        If a level is missing, or the count is one of time spent, or has symbols that leave its sign open.
    LimitError
        If the count takes too many values between the levels.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.moment(ld.passage_time(ld.flux(ld.models.two_state(), 1, 2), 3), 1)
    (2*p + 3*q)/(p*q)
    """
    if single_count(obs, "passage_time")._stops:
        raise InputError(
            "This count already stops. For whichever comes first, use until(passage_time(obs, level), "
            "target)."
        )
    high = oo if level is None or is_infinity(level) else exact_value(level, "level")
    low = -oo if lower is None or is_infinity(lower, -1) else exact_value(lower, "lower")
    if (high, low) == (oo, -oo):
        raise InputError("passage_time needs a finite level, a finite lower one, or both.")
    if high is not oo and low is not -oo and known_sign(high - low) in (0, -1):
        raise InputError(f"lower is {low}. It must be below the level {high}.")
    return _time_until(obs.chain, Stop("passage", (obs, high, low)))


def every_end(obs: Observable) -> frozenset[Label]:
    """Return the ``end=`` that keeps all the walks that stop."""
    graph = graph_of(obs)
    return frozenset(obs.chain.states[graph.origins[i]] for i in graph.stops or ())
