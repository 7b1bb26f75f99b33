"""The combinatorial method: Z_n = Σ_T Θ_T Π W_ij^t_ij, term by term."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import starmap
from math import prod
from typing import Any

from exactld.algebra.fields.element import Element
from exactld.finite.count_matrices import channel_shares, estimated_count, skeletons, stay_orders
from exactld.finite.theta import walk_count
from exactld.finite.walks import Walks
from exactld.limit import limits
from exactld.progress import with_progress

__all__ = ["theta_sum"]


def theta_sum(walks: Walks, n: int) -> Element:
    limits.check(
        "count_matrices",
        estimated_count(walks.multigraph, list(walks.start), n),
        f"The Θ_T sum at n = {n}",
        'method="transfer" and method="residue" give the same MGF, much faster.',
    )
    field, tower = walks.field, walks.field.tower
    walks.check_size(n)
    weights, denominator = walks.cleared
    looped = {i for i, row in enumerate(weights) if i in row}

    @cache
    def power(jump: tuple[int, int], count: int) -> Any:
        """Return the weight of this many jumps, over all ways to share them among their channels."""
        if len(parallel := walks.channels.get(jump, ())) > 1:
            own = [field(weight) * field.element(denominator) for _, weight in parallel]
            ways = channel_shares(count, len(own))
            weight = sum(
                (prod(map(pow, own, shares), start=field.one) * orders for shares, orders in ways), field.zero
            ).num
        else:
            weight = (field.element(weights[jump[0]][jump[1]]) ** count).num
        number = weight.leading_coefficient()  # a plain number multiplies faster
        return int(number) if weight.is_constant() and number.q == 1 else weight

    @cache
    def with_stays(visits: tuple[tuple[int, int], ...], stays: int) -> Any:
        """Return the sum over the ways to share the stays among some states, each given with its visits."""
        if not visits:
            return int(stays == 0)
        (state, times), rest = visits[0], visits[1:]
        shares = range(stays + 1) if rest else [stays]
        return sum(
            [stay_orders(times, t) * power((state, state), t) * with_stays(rest, stays - t) for t in shares]
        )

    total = field.zero
    for start, ends in walks.ends.items():
        # Skeletons that visit the states equally often share the sum over their stays.
        by_visits: dict[frozenset[tuple[int, int]], list[Any]] = defaultdict(list)
        for skeleton in with_progress(
            skeletons(walks.rows, start, n) if ends else iter(()), "Count matrices"
        ):
            if skeleton.end in ends and (skeleton.length == n or not looped.isdisjoint(skeleton.visits)):
                weight = prod(
                    starmap(power, skeleton.counts.items()), start=walk_count(skeleton.counts, start)
                )
                by_visits[frozenset(skeleton.visits.items())].append(weight)
        terms = [tower.zero]
        for visits, group in with_progress(by_visits.items(), "Stays"):
            stays = n + 1 - sum(times for _, times in visits)
            terms.append(_sum(group) * with_stays(tuple(sorted(v for v in visits if v[0] in looped)), stays))
        total += field(walks.start[start]) * field.element(_sum(terms), denominator**n)
    return total


def _sum(terms: list[Any]) -> Any:
    """Return the sum, taken by halves, since adding to a long polynomial copies it."""
    half = len(terms) // 2
    return sum(terms[1:], terms[0]) if half < 8 else _sum(terms[:half]) + _sum(terms[half:])
