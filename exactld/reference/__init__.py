"""The definitions, followed slowly, for small cases. Every route is held against them.

A ``Walk`` unfolds what the user said, and the functions ask it questions. They take SymPy values, and give
mpmath numbers with ``walk.digits`` right digits, however small they are. A case that is too hard raises
``BeyondReference``, and a quantity that diverges or does not exist raises ``NoValue``.

Nothing here may import the marked graph or an engine, since agreement would then prove nothing.
"""

from exactld.reference.expectations import (
    cumulant,
    hitting_probability,
    mgf,
    moment,
    never_stopping,
    transform,
)
from exactld.reference.laws import density, exact_law, exact_mgf, tail
from exactld.reference.longtime import (
    driven_chain,
    joint_rate_at_slope,
    pair_measure,
    prefactor,
    rate_function,
    scaled_cumulant,
    scgf,
    tail_asymptotic,
)
from exactld.reference.precision import BeyondReference, NoValue
from exactld.reference.walk import Walk, walks

__all__ = [
    "BeyondReference",
    "NoValue",
    "Walk",
    "cumulant",
    "density",
    "driven_chain",
    "exact_law",
    "exact_mgf",
    "hitting_probability",
    "joint_rate_at_slope",
    "mgf",
    "moment",
    "never_stopping",
    "pair_measure",
    "prefactor",
    "rate_function",
    "scaled_cumulant",
    "scgf",
    "tail",
    "tail_asymptotic",
    "transform",
    "walks",
]
