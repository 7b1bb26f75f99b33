"""A last look for a counterexample to what has been proved. A find is a fault of ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace

from sympy import Expr, Integer, Sum, Symbol, Tuple, oo

from exactld.proof.identities.cases import Case
from exactld.proof.identities.claim import Claim
from exactld.proof.identities.counterexample import NO_VALUE, replays
from exactld.proof.identities.points import SMALL_ATTEMPTS
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.sums import diverges

__all__ = ["hole_in", "without_net"]

_is_on: ContextVar[bool] = ContextVar("net", default=True)
# By how deeply sums are nested, since each costs a factor n.
_STEPS = (23, 64, 257, 1000), (23, 64), (13,)
_MOST_EDGES, _MOST_NUMBERS, _MOST_LEAVES = 6, 4, 12


@contextmanager
def without_net() -> Iterator[None]:
    """Let the tests see what the reasoning alone concludes."""
    token = _is_on.set(False)
    try:
        yield
    finally:
        _is_on.reset(token)


def hole_in(claim: Claim, cases: Sequence[Case], leaves: Sequence[Case]) -> dict[Symbol, Expr] | None:
    """Return a point at which the claim as written fails: at large n, on an edge, or in a narrow branch."""
    if not _is_on.get() or (claim.written.left == claim.written.right and 0 in claim.signs):
        return None
    series = [own for own in parts_of(Tuple(claim.left, claim.right), Sum) if own.limits[-1].has(oo)]
    if any(own.function.has(Sum) or len(own.limits) > 1 for own in series):
        return None  # One point of a double series would take longer than the proof.
    narrow = [leaf for leaf in leaves if leaf not in cases]
    looks = [look for case in cases for look in _looks(case)]
    looks += [(leaf, {}, [1]) for leaf in narrow[:: len(narrow) // _MOST_LEAVES + 1]]
    for look in looks:
        with suppress(*NO_VALUE):
            for trial in replays(claim, *look):
                if trial.replay.fails and not any(diverges(own.xreplace(trial.given)) for own in series):
                    return trial.given
    return None


def _looks(case: Case) -> list[tuple[Case, dict[Symbol, Expr], list[int]]]:
    """Return where to look: in which region, at which step, and with which attempts."""
    depth = max((len(own.limits) + own.function.has(Sum) for own in parts_of(case.sides, Sum)), default=0)
    steps = _STEPS[min(depth, len(_STEPS) - 1)]
    # A claim is apt to change just past a number that it holds.
    numbers = sorted(int(abs(own)) + 1 for own in parts_of(case.sides, Integer) if 8 < abs(own) < steps[-1])
    fixings = [{case.steps: Integer(k)} for k in (*steps, *numbers[:_MOST_NUMBERS])] if case.steps else [{}]
    looks = [(case, fixed, [1 + k % 2 * SMALL_ATTEMPTS + k]) for k, fixed in enumerate(fixings)]
    looks.append((case, {}, [2, SMALL_ATTEMPTS]))
    return looks + [(replace(case, region=edge), {}, [1]) for edge in case.region.edges[:_MOST_EDGES]]
