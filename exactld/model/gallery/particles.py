"""Lattice models in continuous time. A state is a tuple with 0 or 1 for each site."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import product
from math import comb
from typing import Any

from sympy import Expr, symbols

from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.chain import Chain, require_chain
from exactld.model.continuous import ContinuousChain
from exactld.model.counting import observable
from exactld.model.input.rows import nonnegative
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import whole_number
from exactld.model.observable import Observable
from exactld.model.stopped_counts import hitting_time

__all__ = ["east", "exclusion_current", "exclusion_open", "exclusion_ring", "herman"]

Sites = tuple[int, ...]
Move = tuple[Sites, str, Expr]
"""The next state, the channel and the rate."""

_P, _Q, _ALPHA, _BETA = symbols("p q alpha beta")


def _flipped(sites: Sites, k: int) -> Sites:
    return (*sites[:k], 1 - sites[k], *sites[k + 1 :])


def _hops(sites: Sites, bonds: int, right: Expr, left: Expr) -> Iterator[Move]:
    for k in range(bonds):
        if sites[k] != sites[after := (k + 1) % len(sites)]:
            yield _flipped(_flipped(sites, k), after), f"bond{k}", right if sites[k] else left


def _from_moves(moves: Callable[[Sites], Iterable[Move]], start: Sites) -> ContinuousChain:
    def rule(sites: Sites) -> dict[Sites, dict[str, Expr]]:
        channels: dict[Sites, dict[str, Expr]] = defaultdict(dict)
        for target, channel, rate in moves(sites):
            channels[target][channel] = rate
        return channels

    return ContinuousChain.from_rule(rule, start)


def _first_state(start: Iterable[int] | None, default: Sites, states: int) -> Sites:
    limits.check("explored_states", states, "This model", "Take fewer sites.")
    sites = default if start is None else tuple(start) if isinstance(start, Iterable) else ()
    if len(sites) != len(default) or not all(site in (0, 1) for site in sites):
        raise InputError(
            f"start is {start!r}. It must be a tuple with 0 or 1 for each of the {len(default)} sites."
        )
    return tuple(map(int, sites))


def exclusion_ring(
    L: Whole, particles: Whole, p: Value = _P, q: Value = _Q, *, start: Iterable[int] | None = None
) -> ContinuousChain:
    """The asymmetric simple exclusion process on a ring.

    Parameters
    ----------
    L, particles : int
        The numbers of sites and of particles.
    p, q : value
        The rates at which a particle hops to an empty site on its right, and on its left.
    start : tuple, optional
        By default the particles fill the first sites.

    Returns
    -------
    ContinuousChain
        A hop between the sites k and k + 1 has the channel "bond<k>", counting from 0.

    Raises
    ------
    InputError
        If a rate is negative, or the particles do not fit.
    LimitError
        If there are too many states.

    References
    ----------
    B. Derrida, "An exactly soluble non-equilibrium system: the asymmetric simple exclusion process", Phys.
    Rep. 301 (1998) 65.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.models.exclusion_current(ld.models.exclusion_ring(4, 2)), 1)
    4*p/3 - 4*q/3
    """
    size, count = whole_number(L, "L", least=2), whole_number(particles, "particles")
    first = _first_state(start, tuple(int(k < count) for k in range(size)), comb(size, count))
    if sum(first) != count:
        raise InputError(
            f"{count} particles were asked for, but the start holds {sum(first)} on its {size} sites."
        )
    right, left = nonnegative(p, "p"), nonnegative(q, "q")
    return _from_moves(lambda sites: _hops(sites, size, right, left), first)


def exclusion_open(
    L: Whole,
    alpha: Value = _ALPHA,
    beta: Value = _BETA,
    gamma: Value = 0,
    delta: Value = 0,
    p: Value = 1,
    q: Value = 0,
    *,
    start: Iterable[int] | None = None,
) -> ContinuousChain:
    """The simple exclusion process between two reservoirs. By default it is totally asymmetric.

    Parameters
    ----------
    L : int
        The number of sites.
    alpha, gamma : value
        The rates at which a particle enters and leaves on the left.
    beta, delta : value
        The rates at which a particle leaves and enters on the right.
    p, q : value
        The rates at which a particle hops to an empty site on its right, and on its left.
    start : tuple, optional
        By default the sites are empty.

    Returns
    -------
    ContinuousChain
        Its channels are "left", "right", and "bond<k>" between the sites k and k + 1, counting from 0.

    Raises
    ------
    InputError
        If a rate is negative.
    LimitError
        If there are too many states.

    References
    ----------
    B. Derrida, M. R. Evans, V. Hakim and V. Pasquier, "Exact solution of a 1D asymmetric exclusion model
    using a matrix formulation", J. Phys. A 26 (1993) 1493.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.models.exclusion_current(ld.models.exclusion_open(4, 1, 1), "left"), 1)
    1/3
    """
    size = whole_number(L, "L", least=1)
    at_left = nonnegative(alpha, "alpha"), nonnegative(gamma, "gamma")
    at_right = nonnegative(delta, "delta"), nonnegative(beta, "beta")
    right, left = nonnegative(p, "p"), nonnegative(q, "q")

    def moves(sites: Sites) -> Iterator[Move]:
        yield _flipped(sites, 0), "left", at_left[sites[0]]
        yield from _hops(sites, size - 1, right, left)
        yield _flipped(sites, size - 1), "right", at_right[sites[-1]]

    return _from_moves(moves, _first_state(start, (0,) * size, 2**size))


def exclusion_current(chain: Chain, bond: int | str | None = None) -> Observable:
    """The net number of particles that move to the right in an exclusion process.

    Parameters
    ----------
    chain : ContinuousChain
        From ``exclusion_ring`` or ``exclusion_open``.
    bond : int, "left" or "right", optional
        Count between the sites k and k + 1 only, or at one reservoir. By default all are summed.

    Returns
    -------
    Observable
        The current.

    Raises
    ------
    InputError
        If the chain is no exclusion process, or has no such bond.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.models.exclusion_current(ld.models.exclusion_ring(4, 2), bond=0), 1)
    p/3 - q/3
    """
    first = require_chain(chain).states[0]
    # For each channel, the site to watch, and whether a particle that is there moves right as it leaves.
    watched = {f"bond{k}": (k, 1) for k in range(len(first) if isinstance(first, tuple) else 0)}
    watched |= {"left": (0, -1), "right": (-1, 1)}
    if not watched.keys() >= set(chain._graph.channels.distinct):
        raise InputError("exclusion_current needs a chain from exclusion_ring or exclusion_open.")
    chosen = f"bond{bond}" if isinstance(bond, int) else bond
    if chosen is not None and chosen not in chain._graph.channels.distinct:
        raise InputError(
            f"No particle crosses the bond {bond!r}. Give a site counted from 0, 'left' or 'right'."
        )

    def crossings(before: Sites, after: Sites, channel: str) -> int:
        site, way = watched[channel]
        return way * (before[site] - after[site]) if chosen in (None, channel) else 0

    counted = observable(chain, crossings)
    where = "" if chosen is None else f" through {chosen}"
    return Observable._of(
        chain, counted._recipe, counted._marked, [f"the net number of hops to the right{where}"]
    )


def east(L: Whole, p: Value = _P, *, start: Iterable[int] | None = None) -> ContinuousChain:
    """The East model of a glass: a spin may flip only if its left neighbour is up.

    Parameters
    ----------
    L : int
        The number of spins. One more, on their left, is fixed up, so all 2**L states are in reach.
    p : value
        The rate of flipping up, which is the density of up spins. The rate of flipping down is 1 - p.
    start : tuple, optional
        By default all the spins are down.

    Returns
    -------
    ContinuousChain
        Its ``activity`` is the number of flips.

    Raises
    ------
    InputError
        If p is not between 0 and 1.
    LimitError
        If there are too many states.

    References
    ----------
    J. P. Garrahan, R. L. Jack, V. Lecomte, E. Pitard, K. van Duijvendijk and F. van Wijland, "Dynamical
    first-order phase transition in kinetically constrained models of glasses", Phys. Rev. Lett. 98 (2007)
    195702.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.activity(ld.models.east(3)), 1)
    2*p*(1 - p)*(2*p + 1)
    """
    size, up = whole_number(L, "L", least=1), nonnegative(p, "p")
    rates = up, nonnegative(1 - up, "1 - p")

    def flips(spins: Sites) -> dict[Sites, Expr]:
        return {_flipped(spins, k): rates[spins[k]] for k in range(size) if k == 0 or spins[k - 1]}

    return ContinuousChain.from_rule(flips, _first_state(start, (0,) * size, 2**size))


def herman(processes: Whole, p: Value = _P, *, start: Iterable[int] | None = None) -> Observable:
    """The number of rounds that Herman's ring takes to be left with one token.

    Each process holds a bit, and has a token if that equals its left neighbour's. In each round those with a
    token draw a new bit, and the others copy their neighbour's.

    Parameters
    ----------
    processes : int
        Their number, which is odd.
    p : value
        The probability of drawing 0.
    start : tuple, optional
        By default every bit is 0, so that every process has a token.

    Returns
    -------
    Observable
        A hitting time. Its chain has the 2**processes rings of bits for states.

    Raises
    ------
    InputError
        If the number is even, or p is not between 0 and 1.
    LimitError
        If there are too many states.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.moment(ld.models.herman(3), 1)
    1/(3*p*(1 - p))
    """
    size, zero = whole_number(processes, "processes", least=1), nonnegative(p, "p")
    if size % 2 == 0:
        raise InputError(
            f"Herman's ring needs an odd number of processes, not {size}: tokens vanish in pairs."
        )
    limits.check("explored_states", 3**size, "This ring, counted in jumps,", "Try fewer processes.")
    one = nonnegative(1 - zero, "1 - p")
    weight = cache(lambda tokens, ones: zero ** (tokens - ones) * one**ones)

    def tokens(bits: Any) -> list[int]:
        return [k for k in range(size) if bits[k] == bits[k - 1]]

    def rounds(bits: Sites) -> dict[Sites, Expr]:
        choices = [(0, 1) if bits[k] == bits[k - 1] else (bits[k - 1],) for k in range(size)]
        drawing = tokens(bits)
        return {new: weight(len(drawing), sum(new[k] for k in drawing)) for new in product(*choices)}

    chain = Chain.from_rule(rounds, _first_state(start, (0,) * size, 2**size))
    return hitting_time(chain, *(bits for bits in chain.states if len(tokens(bits)) == 1))
