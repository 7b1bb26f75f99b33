"""Two-state models with channels or with noise."""

from __future__ import annotations

from sympy import symbols

from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.continuous import ContinuousChain
from exactld.model.counting import state_observable
from exactld.model.gallery.walks import two_state
from exactld.model.input.rows import nonnegative
from exactld.model.input.types import Start, Value
from exactld.model.observable import Observable

__all__ = ["gilbert_elliott", "two_lead_dot"]

_A_L, _B_L, _A_R, _B_R, _P, _Q, _E_G, _E_B = symbols("a_L b_L a_R b_R p q e_G e_B")


def two_lead_dot(
    in_left: Value = _A_L,
    out_left: Value = _B_L,
    in_right: Value = _A_R,
    out_right: Value = _B_R,
    *,
    start: Start = None,
) -> ContinuousChain:
    """A quantum dot with one level, between two leads.

    Parameters
    ----------
    in_left, out_left, in_right, out_right : value
        The rates at which an electron enters from each lead, and leaves into it.
    start : label, mapping or vector, optional
        By default the dot is empty.

    Returns
    -------
    ContinuousChain
        The states are 0 (empty) and 1 (full), and the channels "L" and "R".

    Raises
    ------
    InputError
        If a rate is negative.

    References
    ----------
    D. A. Bagrets and Yu. V. Nazarov, "Full counting statistics of charge transfer in Coulomb blockade
    systems", Phys. Rev. B 67 (2003) 085316.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.models.two_lead_dot(out_left=0, in_right=0).channels
    {(0, 1, 'L'): a_L, (1, 0, 'R'): b_R}
    """
    rates = {(0, 1, "L"): in_left, (1, 0, "L"): out_left, (0, 1, "R"): in_right, (1, 0, "R"): out_right}
    return ContinuousChain(rates, [0, 1], start)


def gilbert_elliott(
    p: Value = _P, q: Value = _Q, good: Value = _E_G, bad: Value = _E_B, *, start: Start = None
) -> Observable:
    """The number of errors in n bits sent over a channel with bursts of noise.

    Parameters
    ----------
    p, q : value
        The probabilities of going from the good state to the bad, and back.
    good, bad : value
        The probability of an error in each state.
    start : label, mapping or vector, optional
        By default the stationary law.

    Returns
    -------
    Observable
        The errors. Its ``chain`` is the hidden one, with the states "good" and "bad".

    Raises
    ------
    InputError
        If a probability is not between 0 and 1.

    References
    ----------
    E. O. Elliott, "Estimates of error rates for codes on burst-noise channels", Bell Syst. Tech. J. 42 (1963)
    1977.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.tail(ld.models.gilbert_elliott(0.01, 0.1, 0.001, 0.5), 63, at_least=4).evalf(10)
    0.2916499579
    """
    from sympy.stats import Bernoulli

    chain = Chain(two_state(p, q).matrix, ["good", "bad"])
    errors = []
    for state, given in zip(chain.states, (good, bad), strict=True):
        rate = nonnegative(given, f"The error rate of the {state} state")
        if (rate - 1).is_positive:
            raise InputError(f"The error rate of the {state} state is {rate}. It cannot be more than 1.")
        errors.append(Bernoulli("error", rate))
    return state_observable(chain.started_at(chain.stationary() if start is None else start), errors)
