"""Deciding whether two formulas agree, or one bounds the other."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeAlias

from sympy import And, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom

from exactld import symbols
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.chain import Chain
from exactld.model.input.types import Value
from exactld.model.input.values import exact_value
from exactld.model.observable import Observable
from exactld.proof.identities.budget import OutOfTime, within
from exactld.proof.identities.claim import Claim
from exactld.proof.identities.conditions import Comparison, Condition, comparisons, condition_of, holds_an_or
from exactld.proof.identities.deciding import NOWHERE_DEFINED, Decision
from exactld.proof.identities.net import hole_in
from exactld.proof.identities.region import ZERO
from exactld.proof.identities.sides import exact_side
from exactld.proof.result import Proof

__all__ = ["prove"]

Given: TypeAlias = Chain | Observable | Boolean | str


def prove(
    lhs: Value | Boolean,
    rhs: Value | None = None,
    n: Symbol | str = symbols.n,
    *,
    t: Symbol | str | None = None,
    given: Given | Iterable[Given] | None = None,
) -> Proof:
    """Prove an identity or an inequality for every whole number n ≥ 0, or find a point where it fails.

    It decides polynomials and powers in n, sums over roots, roots and logarithms of known sign, sines and
    cosines, floors, branches, sums of such terms, and single sums of binomial terms. An inequality must be
    rational, or be made so by bounds on its roots, powers and logarithms. A proof holds wherever both sides
    are defined. After ``limits.proof_seconds`` the answer is "undecided".

    Parameters
    ----------
    lhs, rhs : value
        The two sides of an identity; or ``lhs`` alone, a relation such as ``a >= b`` or its text. Symbols of
        one name are one real number, and carry all the assumptions that either side makes.
    n : Symbol
        What counts the steps. If the sides have no n, the one symbol in the limits of their sums is taken.
    t : Symbol, optional
        A time. For sums of (polynomial in t)·exp(rate·t), the proof is for every real t. A symbol called t is
        taken for the time unless it is declared an integer, or is the limit of a sum.
    given : chain, observable, inequality, or a list of these
        What is known of the symbols. A chain says that its jumps have positive weights. Inequalities may be
        joined by and, or and not, in SymPy or in text such as "0 < c < 1 and not p = q".

    Returns
    -------
    Proof
        It is true only if its status is "proved".

    Raises
    ------
    InputError
        If a side is not a defined formula, or what is said of its symbols is contradictory.

    References
    ----------
    M. Petkovšek, H. Wilf and D. Zeilberger, "A = B" (1996), for proof by recurrence and creative telescoping.

    Examples
    --------
    >>> from exactld import prove
    >>> from sympy import sqrt
    >>> from sympy.abc import n, x
    >>> prove((1 + sqrt(2)) ** n * (1 - sqrt(2)) ** n, (-1) ** n).status
    'proved'
    >>> prove(2**n, (n**2 + n + 2) / 2).counterexample
    {n: 3}
    >>> prove(sqrt(x**2), x).status, prove(sqrt(x**2), x, given=x > 0).status
    ('refuted', 'proved')
    >>> prove(x + 1 / x >= 2, given=x > 0).status, prove("x + 1/x > 2", given="x > 0").counterexample
    ('proved', {x: 1})
    """
    try:
        return within(limits.proof_seconds, lambda: _all_decided(lhs, rhs, n, t, given))
    except OutOfTime:
        return Proof(
            "undecided", f"it took more than {limits.proof_seconds:g} s (exactld.limits.proof_seconds)"
        )


def _all_decided(lhs: Any, rhs: Any, n: Any, t: Any, given: Any) -> Proof:
    steps, time = _symbol(n, "n"), None if t is None else _symbol(t, "t")
    if rhs is None and isinstance(lhs, bool | BooleanAtom):
        return Proof(
            "undecided",
            f"the relation had become {lhs} before prove saw it. Pass it as text, or as Ge(a, b, "
            "evaluate=False); for an identity, pass the two sides",
        )
    condition = condition_of(given)

    def decided(written: Comparison) -> Proof:
        # What is given may show that a symbol in a limit is no whole number.
        for counts_limits in (True, False):
            with suppress(_Contradiction):
                return _or_undecided(_decided, written, condition, steps, time, counts_limits)
        raise InputError(
            "The conditions in given contradict each other, or the assumptions on the symbols, which must "
            "allow real numbers."
        )

    return _together(map(decided, _claimed(lhs, rhs)))


class _Contradiction(InputError):
    """No point meets the conditions."""


def _symbol(given: Any, name: str) -> Symbol:
    if not (symbol := exact_value(given, name)).is_Symbol:
        raise InputError(f"{name} is {symbol}. It must be the symbol for the steps, or the time.")
    return symbol


def _claimed(lhs: Any, rhs: Any) -> list[Comparison]:
    if rhs is not None:
        return [Comparison(exact_side(lhs, "The left side"), exact_side(rhs, "The right side"), ZERO)]
    if not isinstance(lhs, Relational | And | str) or (
        isinstance(lhs, str) and set(lhs).isdisjoint("<>=≤≥≠")
    ):
        raise InputError("prove takes two sides, or one relation such as a >= b.")
    claim = condition_of(lhs, "The claim")
    if holds_an_or(claim):
        raise InputError(
            "The claim holds an or. Put the opposite of one part into given, and claim the other."
        )
    return comparisons(claim)


def _together(proofs: Iterable[Proof]) -> Proof:
    """Return the first refutation; or else the first obstacle; or else the proofs as one."""
    found = []
    for proof in proofs:
        if proof.status == "refuted":
            return proof
        found.append(proof)
    found = [proof for proof in found if proof.reason != NOWHERE_DEFINED] or found
    joined = Proof("proved", "; ".join(dict.fromkeys(proof.reason for proof in found)))
    return next((proof for proof in found if not proof), joined)


def _or_undecided(decide: Callable[..., Proof], *arguments: Any) -> Proof:
    try:
        return decide(*arguments)
    except InputError:
        raise
    except Exception as error:  # SymPy fails in many ways on what it was not made for.
        return Proof(
            "undecided", f"the algebra could not handle a part of it ({type(error).__name__}: {error})"
        )


def _decided(
    written: Comparison, given: Condition, n: Symbol, t: Symbol | None, counts_limits: bool
) -> Proof:
    """Return the verdict of a recurrence in the steps or of a differential equation in the time."""
    claim = Claim(written, given, n, t, counts_limits)
    variables: list[Symbol | None] = [*claim.whole[:1]]
    if claim.time is not None or not variables:
        variables.insert(len(variables) if t is None else 0, None)
    proofs = []
    for steps in variables:
        proofs.append(_or_undecided(_over, claim, steps))
        if proofs[-1].status != "undecided":
            return proofs[-1]
    return proofs[0]


def _over(claim: Claim, steps: Symbol | None) -> Proof:
    decisions = [own for facts in claim.alternatives if (own := Decision(claim, facts, steps)).cases]
    if not decisions:
        raise _Contradiction
    proof = _together(decision.proof() for decision in decisions)
    for decision in decisions if proof else ():
        if (point := hole_in(claim, decision.cases, decision.leaves)) is not None:
            return Proof(
                "undecided",
                f"the algebra found a proof, but the claim as written fails at {point}. That is a fault of "
                "ours; please report it",
            )
    return proof
