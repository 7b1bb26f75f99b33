"""What a recipe counts, jump by jump."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from sympy import Expr, S, log

from exactld.model.recipe import Recipe

__all__ = ["Count", "counts_of", "jumps_of"]

Jump = tuple[int, int, Any]
Count = dict[tuple[str, Any], Expr]
"""The values by ("jump", (from, to, channel)), by ("time", state) and by ("word", letters)."""


def jumps_of(chain: Any) -> dict[Jump, Expr]:
    """Return the weight of each (from, to, channel), with the states as rows."""
    row = {label: i for i, label in enumerate(chain.states)}
    return {(row[a], row[b], channel): weight for (a, b, channel), weight in chain.channels.items()}


def counts_of(recipe: Recipe, chain: Any) -> list[Count]:
    """Return the values of each count."""
    jumps, states = jumps_of(chain), range(len(chain.states))

    def by_jump(values: Any) -> list[Count]:
        return [{("jump", jump): S(value) for jump, value in zip(jumps, values, strict=True)}]

    def by_state(values: list[Any]) -> list[Count]:
        if chain.is_continuous:
            return [{("time", i): S(values[i]) for i in states}]
        return by_jump(values[i] for i, _, _ in jumps)

    def passes(jump: Jump, i: int, j: int, channel: Any) -> int:
        return int(
            jump[:2] == (i, j) and (channel is None or jump[2] == channel or str(jump[2]) == str(channel))
        )

    match recipe:
        case "flux", (i, j, channel):
            return by_jump(passes(jump, i, j, channel) for jump in jumps)
        case "current", (i, j, channel):
            return by_jump(passes(jump, i, j, channel) - passes(jump, j, i, channel) for jump in jumps)
        case "activity", _:
            return by_jump(int(i != j) for i, j, _ in jumps)
        case "entropy", _:
            return by_jump(log(weight / jumps[j, i, channel]) for (i, j, channel), weight in jumps.items())
        case "by_jump", (values,):
            return by_jump(values)
        case "occupation", chosen:
            return by_state([int(i in chosen) for i in states])
        case "duration", _:
            return by_state([1 for _ in states])
        case "by_state", (values,):
            return by_state(list(values))
        case "pairs", _:
            return [{("jump", jump): S.One} for jump in jumps]
        case "tables", (tables, words):
            words = [*words, *[{}] * len(tables)]
            return [_from_table(*own, jumps, chain.is_continuous) for own in zip(tables, words, strict=False)]
        case "joint", parts:
            return [count for part in parts for count in counts_of(part, chain)]
        case "sum", parts:
            terms = zip(*(counts_of(part, chain) for part in parts), strict=True)
            return [_added(pair for count in own for pair in count.items()) for own in terms]
        case "multiple", (part, factor):
            return [{key: factor * f for key, f in count.items()} for count in counts_of(part, chain)]
        case "subs", (part, before, values):
            return [
                {key: f.subs(values, simultaneous=True) for key, f in count.items()}
                for count in counts_of(part, before)
            ]
        case "lump", (tables, *_):
            return counts_of(tables, chain)
    raise NotImplementedError(recipe.kind)


def _from_table(table: Any, words: Any, jumps: dict[Jump, Expr], is_continuous: bool) -> Count:
    pairs = [(("word", word), value) for word, value in words.items()]
    for key, value in table.items():
        if is_continuous and key in ((key[0], key[0]), (key[0], key[0], None)):
            pairs.append((("time", key[0]), value))
        else:
            pairs += [(("jump", jump), value) for jump in jumps if jump[: len(key)] == key]
    return _added(pairs)


def _added(pairs: Any) -> Count:
    total: Count = defaultdict(lambda: S.Zero)
    for key, value in pairs:
        total[key] += value
    return dict(total)
