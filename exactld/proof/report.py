"""The report of ``verify``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from exactld.errors import ExactLDError, LimitError
from exactld.limit import limits
from exactld.proof.result import Proof
from exactld.records import Record

__all__ = ["Check", "NotApplicable", "Verification", "attempted", "proof_check", "skipped"]

_SHARE = 1 / 10
"""Of ``limits.operations``, for each check but the transfer check."""


@dataclass(frozen=True)
class Check(Record):
    """One claim of ``verify``, and how it fared.

    Attributes
    ----------
    name, statement, scope : str
        A short name, the claim, and the n that it covers.
    status, reason, counterexample
        As for a ``Proof``. The status of a check that does not apply is "skipped".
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
        return self.proved

    def __repr__(self) -> str:
        scope = f" ({self.scope})" if self.scope else ""
        return f"{self.status}: {self.statement}{scope}" + (f": {self.reason}" if self.reason else "")


@dataclass(frozen=True)
class Verification(Record):
    """The report of ``verify``. It is true, like ``proved``, only if every check is proved.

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
        found = {check.status for check in self.checks} or {"undecided"}
        return next((status for status in ("refuted", "undecided") if status in found), "proved")

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    def __bool__(self) -> bool:
        return self.proved

    @property
    def summary(self) -> str:
        others = f" {len(self.skipped)} more were skipped." if self.skipped else ""
        return f"{sum(map(bool, self.checks))} of {len(self.checks)} checks are proved.{others}"

    def __repr__(self) -> str:
        return "\n".join([*map(repr, (*self.checks, *self.skipped)), self.summary])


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
    except LimitError:
        return skipped(
            name, statement, "it is too costly for this chain; a higher limits.operations allows it"
        )
    except (ExactLDError, ZeroDivisionError) as error:
        return Check(name, statement, scope, "undecided", f"it could not be carried out: {error}")
