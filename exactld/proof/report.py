"""The report of ``verify``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from exactld.errors import ExactLDError, LimitError
from exactld.limit import limits
from exactld.proof.result import Proof
from exactld.records import Record
from exactld.reference import BeyondReference

__all__ = [
    "TOO_COSTLY",
    "TOO_SLOW",
    "Check",
    "NotApplicable",
    "Verification",
    "attempted",
    "clause",
    "every",
    "proof_check",
    "skipped",
]

TOO_COSTLY = "it is too costly for this chain; a higher limits.operations allows it"
TOO_SLOW = "it takes too long; a higher limits.proof_seconds allows it"
_SHARE = 1 / 10
"""Of ``limits.operations``, for each check but the transfer check."""


@dataclass(frozen=True)
class Check(Record):
    """One claim of ``verify``, and how it fared. It is true if it holds, whether proved or only checked.

    Attributes
    ----------
    name, statement, scope : str
        A short name, the claim, and the n or the points that it covers.
    status : str
        "proved" by exact algebra; "checked" at some points, which proves nothing about the others; "refuted";
        "undecided"; or "skipped".
    reason, counterexample
        As for a ``Proof``.
    """

    name: str
    statement: str
    scope: str
    status: str
    reason: str = ""
    counterexample: dict[Symbol, Expr] | None = None

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    def __bool__(self) -> bool:
        return self.status in ("proved", "checked")

    def __repr__(self) -> str:
        scope = f" ({self.scope})" if self.scope else ""
        return f"{self.status}: {self.statement}{scope}" + (f": {self.reason}" if self.reason else "")


@dataclass(frozen=True)
class Verification(Record):
    """The report of ``verify``. It is true, like ``proved``, only if every check holds.

    Its status is then "proved": each exact check is proved, and none of those at points found a difference.
    ``summary`` says how many there are of each.

    Attributes
    ----------
    checks : tuple of Check
        What was checked.
    skipped : tuple of Check
        What was not, each with its reason. These count neither way.
    """

    checks: tuple[Check, ...]
    skipped: tuple[Check, ...] = ()

    @classmethod
    def of(cls, checks: Iterable[Check]) -> Verification:
        found = list(checks)
        return cls(
            *(
                tuple(c for c in found if (c.status == "skipped") == is_skipped)
                for is_skipped in (False, True)
            )
        )

    @property
    def status(self) -> str:
        found = {check.status for check in self.checks}
        return next((status for status in ("refuted", "undecided", "proved") if status in found), "undecided")

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    def __bool__(self) -> bool:
        return self.proved

    @property
    def summary(self) -> str:
        counts = Counter(check.status for check in self.checks)
        said = {"checked": "only checked at points", "refuted": "refuted", "undecided": "undecided"}
        rest = "".join(f", {counts[status]} {words}" for status, words in said.items() if counts[status])
        others = f" {len(self.skipped)} more were skipped." if self.skipped else ""
        return f"{counts['proved']} of {len(self.checks)} checks are proved{rest}.{others}"

    def __repr__(self) -> str:
        return "\n".join([*map(repr, (*self.checks, *self.skipped)), self.summary])


def every(n: Symbol) -> str:
    """Return the scope of a claim about every duration."""
    return f"every {n} ≥ {int(bool(n.is_positive))}"


def clause(error: Exception) -> str:
    """Return the first sentence of an error, worded to follow a colon."""
    first = str(error).partition(". ")[0].rstrip(".")
    return first[:1].lower() + first[1:]


def skipped(name: str, statement: str, reason: str) -> Check:
    return Check(name, statement, "", "skipped", reason)


def proof_check(name: str, statement: str, scope: str, proofs: Iterable[Proof]) -> Check:
    """Return a check that rests on some proofs, and stops at the first that fails."""
    for proof in proofs:
        if not proof:
            return Check(name, statement, scope, proof.status, proof.reason, proof.counterexample)
    return Check(name, statement, scope, "proved")


class NotApplicable(Exception):
    """Raised to skip a check, with the reason."""


def attempted(
    name: str, statement: str, scope: str, proofs: Callable[..., Iterable[Proof]], *arguments: Any
) -> Check:
    """Return a check that is skipped if it does not apply, or is too costly beside the transfer check.

    It is then listed as skipped.
    """
    try:
        with limits.set_to(operations=limits.operations * _SHARE):
            return proof_check(name, statement, scope, proofs(*arguments))
    except NotApplicable as reason:
        return skipped(name, statement, str(reason))
    except BeyondReference as obstacle:
        return skipped(name, statement, clause(obstacle))
    except LimitError:
        return skipped(name, statement, TOO_COSTLY)
    except (ExactLDError, ZeroDivisionError) as error:
        return Check(name, statement, scope, "undecided", f"it could not be carried out: {error}")
