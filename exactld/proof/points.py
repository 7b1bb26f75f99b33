"""The checks at points: which results are asked for, and at which arguments."""

from __future__ import annotations

from collections.abc import Iterator

from exactld.model.observable import Observable
from exactld.proof import finite_points, law_points, longtime_points
from exactld.proof.report import TOO_COSTLY, Check, NotApplicable, clause, skipped
from exactld.proof.trial import Subject, Trial
from exactld.reference import BeyondReference

__all__ = ["point_checks"]

_MOST_SITUATIONS = 30

# Each result has a name, what it is held against, and the most situations for which that is quick.
_RESULTS = (
    ("mgf", "mgf = E[exp(s·A)]", 30, finite_points.mgfs),
    (
        "range of s",
        "the MGF has a value just inside its range of s, and none outside",
        16,
        finite_points.ranges,
    ),
    ("transforms", "the transform and the tilted matrix = their definitions", 16, finite_points.matrices),
    ("moment", "moment = a derivative of the MGF", 30, finite_points.moments),
    ("cumulant", "cumulant = a derivative of its logarithm", 30, finite_points.cumulants),
    (
        "state laws",
        "state_law, transition_matrix and stationary = their definitions",
        16,
        finite_points.states,
    ),
    (
        "hitting_probability",
        "hitting_probability = the weight of the walks that arrive",
        30,
        finite_points.arrivals,
    ),
    ("distribution", "distribution = the weights of the walks, by their total", 16, law_points.tables),
    ("probability", "probability = the weight of the walks with that total", 16, law_points.probabilities),
    ("tail", "tail = the weight of the walks between the bounds", 16, law_points.tails),
    ("density", "density and its atoms = their definitions", 8, law_points.densities),
    ("scgf", "scgf comes from the largest eigenvalue over all classes in reach", 30, longtime_points.growth),
    ("scaled_cumulant", "scaled_cumulant = a derivative of λ at 0", 16, longtime_points.scaled_cumulants),
    ("rate_function", "rate_function = the Legendre transform of λ", 8, longtime_points.rates),
    ("prefactor", "prefactor = the limit of the MGF over its growth", 16, longtime_points.prefactors),
    (
        "driven_chain",
        "driven_chain = the tilted chain, rescaled by its Perron vector",
        8,
        longtime_points.driven,
    ),
    ("saddle_point", "saddle_point = how often each jump occurs under the tilt", 8, longtime_points.saddles),
    ("tail_asymptotic", "tail_asymptotic = the Bahadur–Rao form", 6, longtime_points.sharp_tails),
)


def point_checks(obs: Observable) -> Iterator[Check]:
    """Yield a check of each public result for this count, against the reference's numbers."""
    try:
        subject = Subject(obs)
        if not subject.is_within(_MOST_SITUATIONS):
            raise NotApplicable(TOO_COSTLY)
    except (BeyondReference, NotApplicable) as obstacle:
        yield skipped("points", "each result = its definition, at points", clause(obstacle))
        return
    for name, statement, size, comparisons in _RESULTS:
        if subject.is_within(size):
            yield from Trial(name, statement, subject).checks(comparisons)
        else:
            yield skipped(name, statement, TOO_COSTLY)
