"""The Markov jump process, in continuous time."""

from __future__ import annotations

from collections.abc import Iterable

from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.graph.clock import CONTINUOUS
from exactld.model.graph.marked import Label
from exactld.model.input.rows import Rates
from exactld.model.input.types import Start, Table

__all__ = ["ContinuousChain"]


class ContinuousChain(Chain):
    """A jump process with exact rates. Its functions take the time ``t`` in place of ``n``.

    Parameters
    ----------
    Q : table
        The generator, rows being "from", in any form that ``Chain`` takes. A diagonal entry that is left out
        is filled in. A key (i, i, name) is an event that keeps the state.
    states : iterable of labels, optional
        The labels. By default they are the table's own, or 0…N-1.
    start : label, mapping or vector, optional
        One state, or the probability of each. By default it is the first state.
    normalize : bool
        Replace the diagonal by what makes each row sum to 0.
    check : bool
        False takes the rates as valid, for exact input that has no diagonal.

    Raises
    ------
    InputError
        If a rate is negative, or a row with a diagonal entry does not sum to 0.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.ContinuousChain({("on", "off"): "a", ("off", "on", "L"): 2, ("off", "on", "R"): 1}).matrix
    Matrix([
    [-a,  a],
    [ 3, -3]])
    """

    is_continuous = True
    _clock = CONTINUOUS
    _rules = Rates

    def __init__(
        self,
        Q: Table,
        states: Iterable[Label] | None = None,
        start: Start = None,
        normalize: bool = False,
        *,
        check: bool = True,
    ) -> None:
        super().__init__(Q, states, start, normalize, check=check)

    @classmethod
    def fit(cls, sequence: Iterable[Label]) -> Chain:
        raise InputError("A sequence of states holds no waiting times, so it gives no rates. Use Chain.fit.")
