"""The points at which the long-time results are checked."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sympy import Expr, Rational, S

from exactld import reference
from exactld.longtime.cumulants import scaled_cumulant
from exactld.longtime.prefactor import prefactor
from exactld.longtime.rate import rate_function
from exactld.longtime.saddle import driven_chain, saddle_point
from exactld.longtime.scgf import scgf
from exactld.longtime.sharp_tail import tail_asymptotic
from exactld.model.observable import graph_of
from exactld.proof.finite_points import orders
from exactld.proof.report import NotApplicable
from exactld.proof.trial import Subject, Trial
from exactld.reference import NoValue
from exactld.reference.longtime import lasting_classes
from exactld.reference.precision import decimal

__all__ = ["driven", "growth", "prefactors", "rates", "saddles", "scaled_cumulants", "sharp_tails"]

_LONG = 1000


def _is_irreducible(subject: Subject) -> bool:
    return len(subject.walk.closed_classes[0]) == len(subject.walk.situations)


def _tilts(subject: Subject, *sizes: str) -> list[dict[str, Any]]:
    """Return the points among these at which every value has an MGF."""
    points = []
    for s in map(subject.tilt, sizes):
        with suppress(NoValue):
            reference.scgf(subject.walk, s)
            points.append({"s": s})
    return points


def growth(trial: Trial) -> None:
    """Compare λ near 0 and far from it, where a class that walks seldom stay in may win."""
    points = [{"s": trial.subject.tilt(size)} for size in ("-6.1", "-0.7", "0.03", "0.4", "5.3")]
    trial.compare(scgf, partial(reference.scgf, trial.subject.walk), points, symbolic="s")


def scaled_cumulants(trial: Trial) -> None:
    """Compare the first four derivatives of λ."""
    subject = trial.subject
    expected = partial(reference.scaled_cumulant, subject.walk)
    for order in (1, 2, 3, 4)[: 4 if subject.is_within(6) else 2]:
        points = [{"k": orders(subject, order)}]
        may_refuse = len(subject.walk.closed_classes) > 1
        trial.compare(scaled_cumulant, expected, points, formula_size=10 / order**0.8, may_refuse=may_refuse)


def rates(trial: Trial) -> None:
    """Compare I on both sides of the mean, at the ends of its support, and beyond them."""
    subject, walk = trial.subject, trial.subject.walk
    if subject.model.is_joint:
        point, rate = reference.joint_rate_at_slope(walk, subject.tilt("-0.2"))
        trial.compare(rate_function, lambda c: rate, [{"c": point}], formula_size=3, may_refuse=True)
        return
    slopes = [
        decimal(reference.scaled_cumulant(walk, 1, at=at["s"]), 3) for at in _tilts(subject, "-0.9", "0.4")
    ]
    if all(f.is_Rational for f in walk.amounts) and not subject.has_draws:
        # Under a large tilt the slope is close to the mean of the best cycle, which is a short fraction.
        far = [
            decimal(reference.scaled_cumulant(walk, 1, at=subject.tilt(size)), 9) for size in ("-40", "40")
        ]
        slopes += [slope.limit_denominator(24) if abs(slope) < 1000 else slope for slope in far]
    if slopes and not _is_irreducible(subject):
        # Between the means of two classes I is a straight line, and each such stretch needs a point.
        low, high = min(slopes), max(slopes)
        slopes = [*(low + (high - low) * Rational(k, 11) for k in (7, 1, 4, 10)), *slopes]
    beyond = S(int(2 * max(abs(float(f)) for f in (*walk.amounts, 1))))
    trial.compare(
        rate_function,
        partial(reference.rate_function, walk),
        [{"c": c} for c in dict.fromkeys([*slopes, beyond, -beyond])],
        symbolic="c",
        formula_size=8 if max(map(len, lasting_classes(walk))) < 3 else 4,
        may_refuse=not subject.has_plain_values or not _is_irreducible(subject),
    )


def prefactors(trial: Trial) -> None:
    """Compare the prefactor, of all walks and of the cycles."""
    subject, walk = trial.subject, trial.subject.walk
    is_mixing = _is_irreducible(subject) and any(walk.graph.has_edge(row, row) for row in walk.graph)
    for part, sizes in (("total", ("-0.7", "0.3")), ("cycles", ("-0.2",))):
        expected = partial(reference.prefactor, walk, part=part)
        points = _tilts(subject, *sizes)
        trial.compare(
            prefactor, expected, points, symbolic="s", formula_size=4, may_refuse=not is_mixing, part=part
        )


def _by_jump(trial: Trial, function: Any, definition: Any, weights: Callable[[Any], dict[Any, Expr]]) -> None:
    subject, walk = trial.subject, trial.subject.walk
    if subject.numeric.lifted is not subject.numeric.chain or any(
        len(now.text) > 1 for now in walk.situations
    ):
        raise NotApplicable("it is on the states of an automaton, which the reference does not share")
    reached = {walk.labels[now.text[-1]] for now in walk.situations}
    trial.compare(
        function,
        partial(definition, walk),
        _tilts(subject, "-0.6"),
        symbolic="s",
        formula_size=3,
        entries=lambda found: {jump: w for jump, w in weights(found).items() if jump[0] in reached},
        may_refuse=not _is_irreducible(subject),
    )


def driven(trial: Trial) -> None:
    """Compare the weight of each jump of the driven chain."""
    _by_jump(trial, driven_chain, reference.driven_chain, lambda chain: chain.channels)


def saddles(trial: Trial) -> None:
    """Compare how often each jump occurs at the saddle point."""
    walk = trial.subject.walk
    jumps = trial.subject.numeric.chain.channels
    row = {label: i for i, label in enumerate(walk.labels)}

    def shares(saddle: Any) -> dict[Any, Expr]:
        return saddle.channels or {(a, b, name): saddle.nu[row[a], row[b]] for a, b, name in jumps}

    if graph_of(trial.subject.model).clock.steps(S.One):
        _by_jump(trial, saddle_point, reference.pair_measure, shares)


def sharp_tails(trial: Trial) -> None:
    """Compare the Bahadur–Rao form on each side of the mean."""
    subject, walk = trial.subject, trial.subject.walk
    for near in () if subject.model.is_joint else (at["s"] for at in _tilts(subject, "-0.5", "0.3")):
        c = Rational(int(_LONG * reference.scaled_cumulant(walk, 1, at=near)), _LONG)
        expected = partial(reference.tail_asymptotic, walk, near=near)
        trial.compare(tail_asymptotic, expected, [{"c": c, "n": _LONG}], formula_size=2, may_refuse=True)
