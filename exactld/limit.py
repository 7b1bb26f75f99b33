"""Limits on the size of a job, checked against an estimate before the work starts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any, TypeVar

from exactld.errors import InputError, LimitError

__all__ = ["Limits", "limits"]


Result = TypeVar("Result")
_overrides: ContextVar[Mapping[str, float]] = ContextVar("limits", default=MappingProxyType({}))


@dataclass(slots=True)
class Limits:
    """The limits in force. Assign to a field of ``exactld.limits``, or for one thread use :meth:`set_to`."""

    count_matrices: float = 10**7
    """Terms of a Θ_T sum."""
    terms: float = 10**6
    """Terms of an expanded polynomial."""
    digits: float = 10**9
    """Decimal digits in all the coefficients of a result."""
    states: float = 200
    """States in a characteristic polynomial."""
    coefficients: float = 64
    """Taylor coefficients behind a moment or cumulant: the order plus one, multiplied over the counts."""
    unknowns: float = 2000
    """Unknowns in a linear system, as for a stationary law."""
    explored_states: float = 2 * 10**6
    """States that ``from_rule`` may find, or that a file may declare."""
    file_bytes: float = 5 * 10**6
    """The size of a file to read."""
    operations: float = 10**8
    """The work of one job, in steps of about half a microsecond."""
    proof_seconds: float = 20
    """The time after which ``prove`` answers "undecided"."""

    def __getattribute__(self, name: str) -> Any:
        changed = _overrides.get()
        return changed[name] if name in changed else object.__getattribute__(self, name)

    @contextmanager
    def set_to(self, **values: float) -> Iterator[None]:
        """Change some limits for the length of a ``with`` block, in this thread alone.

        Parameters
        ----------
        **values : float
            The new limits, by name.

        Returns
        -------
        context manager
            On leaving it, the limits are as before.

        Raises
        ------
        InputError
            If there is no such limit.

        Examples
        --------
        >>> from exactld import limits
        >>> with limits.set_to(count_matrices=10**9):
        ...     limits.count_matrices
        1000000000
        """
        names = [field.name for field in fields(self)]
        for name in values:
            if name not in names:
                raise InputError(f"There is no limit {name!r}. The limits are {', '.join(names)}.")
        token = _overrides.set({**_overrides.get(), **values})
        try:
            yield
        finally:
            _overrides.reset(token)

    def if_cheap(self, share: float, job: Callable[[], Result]) -> Result | None:
        """Return the result of an optional job, or None if it takes more than a share of ``operations``."""
        with suppress(LimitError), self.set_to(operations=self.operations * share):
            return job()
        return None

    def check(self, name: str, estimate: float, job: str, cheaper: str = "", bound: str = "up to") -> None:
        """Refuse ``job`` if its estimate passes the limit ``name``."""
        allowed = getattr(self, name)
        if estimate > allowed:
            raise LimitError(
                f"{job} needs {bound} {_rounded(estimate)} {name.replace('_', ' ')}, and the limit is "
                f"{_rounded(allowed)}. {cheaper}{' ' * bool(cheaper)}To go ahead anyway, raise "
                f"exactld.limits.{name} (in the command, --limit {name}=NUMBER)."
            )


def _rounded(amount: float) -> str:
    return f"{int(amount):,}" if amount < 10**12 else f"10^{math.log10(amount):.0f}"


limits = Limits()
