"""The points at which the MGF, the moments and the state laws are checked."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from sympy import Expr, Rational, S, log, oo

from exactld import reference
from exactld.expectations.mgf import mgf
from exactld.expectations.moments import cumulant, moment
from exactld.expectations.states import hitting_probability, state_law, transition_matrix
from exactld.model.chain import Chain
from exactld.model.observable import graph_of
from exactld.model.stopped_counts import hitting_time
from exactld.model.views import tilted_matrix
from exactld.proof.closed_forms import TRANSFORMS
from exactld.proof.plain import PlainMatrix
from exactld.proof.trial import Subject, Trial
from exactld.reference import NoValue, Walk
from exactld.reference.expectations import each

__all__ = ["arrivals", "cumulants", "matrices", "mgfs", "moments", "orders", "ranges", "states"]

_HALVINGS = 6


def mgfs(trial: Trial) -> None:
    """Compare the MGF on short and long walks, by part and by end, and in the limit."""
    subject, walk = trial.subject, trial.subject.walk
    low, high, small = map(subject.tilt, ("-0.7", "0.3", "0.02"))
    lengths = subject.durations(0, 1, 2, 5, 37)
    points = [{"n": n, "s": s} for n, s in zip(lengths, (high, low, high, low, small), strict=True)]
    # A value that is out of reach of a short walk may have no MGF, and the formula in n then has none.
    points = [point for point in points if _converges(walk, lengths[-1], point["s"])]
    trial.compare(mgf, partial(reference.mgf, walk), points, symbolic="n s")
    for chosen in ({"part": "cycles"}, {"part": "paths"}, *({"end": end} for end in subject.ends[:1])):
        trial.compare(
            mgf, partial(reference.mgf, walk, **chosen), points[-2:-1], subject=subject.with_numbers, **chosen
        )
    if _has_limit(walk):
        for end in (None, *subject.ends):
            points = [{"n": oo, "s": s} for s in (low, small)[: 2 - (end is not None)]]
            expected = partial(reference.mgf, walk, end=end)
            trial.compare(mgf, expected, points, symbolic="s", may_refuse=not _surely_stops(walk), end=end)


def _surely_stops(walk: Walk) -> bool:
    return all(walk.situations[row].stopped_by for part in walk.closed_classes for row in part)


def _has_limit(walk: Walk) -> bool:
    """Return whether n = oo is worth asking: the count is stopped, or comes to rest by itself."""
    pairs = ((part, count) for part in walk.closed_classes for count in range(walk.counts))
    return walk.is_stopped or not any(walk.keeps_counting(*pair) for pair in pairs)


def _converges(walk: Walk, n: Expr, s: Any) -> bool:
    try:
        reference.mgf(walk, n, s)
    except NoValue:
        return False
    return True


def ranges(trial: Trial) -> None:
    """Compare the MGF on both sides of each end of its range, which the reference finds by bisection."""
    subject, walk = trial.subject, trial.subject.walk
    lengths = [oo] * (walk.is_stopped and _surely_stops(walk))
    if subject.has_draws:
        lengths += subject.durations(len(walk.situations) + 1)
    for n in lengths:
        points = [{"n": n, "s": s} for way in (1, -1) for s in _round_the_edge(subject, n, way)]
        trial.compare(mgf, partial(reference.mgf, walk), points, symbolic="n s")


def _round_the_edge(subject: Subject, n: Expr, way: int) -> Iterator[Any]:
    """Yield a tilt just inside the range on one side of 0, and one just outside if there is an end nearby."""
    inside, outside = S.Zero, Rational(way * 1031, 100)
    if _converges(subject.walk, n, subject.tilt(outside)):
        yield subject.tilt(outside)
        return
    for _ in range(4 * _HALVINGS):
        if abs(outside - inside) < abs(inside) / 2**_HALVINGS:
            break
        middle = (inside + outside) / 2
        inside, outside = (
            (middle, outside) if _converges(subject.walk, n, subject.tilt(middle)) else (inside, middle)
        )
    yield from (subject.tilt(size) for size in (inside, outside) if size)


def matrices(trial: Trial) -> None:
    """Compare the transform over all durations, and the tilted matrix if it is on the user's states."""
    subject, walk, obs = trial.subject, trial.subject.walk, trial.subject.numeric
    # A fractional power of a fraction is a root of a long polynomial, which is slow to factor with.
    has_logarithms = any(f.has(log) for f in walk.amounts)
    points = [{"z": Rational(13, 100), "s": subject.tilt("-1" if has_logarithms else "-0.07")}]
    function = TRANSFORMS[graph_of(obs).clock]
    for chosen in ({}, {"part": "cycles"}, *({"end": end} for end in subject.ends[:1])):
        trial.compare(function, partial(reference.transform, walk, **chosen), points, **chosen)
    if obs.lifted is not obs.chain or any(len(now.text) > 1 for now in walk.situations):
        return
    rows = [now.text[-1] for now in walk.situations]

    def expected(s: Any) -> dict[Any, Expr]:
        reference.scgf(walk, s)  # It refuses a tilt at which some value has no MGF.
        plain = PlainMatrix(obs, each(s), walk).rows
        return {(rows[i], rows[j]): weight for i, row in plain.items() for j, weight in row.items()}

    def in_reach(matrix: Any) -> dict[Any, Expr]:
        return {(i, j): weight for (i, j), weight in matrix.todok().items() if i in rows}

    if _converges(walk, subject.durations(len(rows) + 1)[0], s := subject.tilt("-0.07")):
        trial.compare(
            tilted_matrix, expected, [{"s": s}], entries=in_reach, may_refuse=len(rows) < len(walk.labels)
        )


def orders(subject: Subject, total: int) -> Any:
    """Return an order of this size, spread over the counts from the last one backwards."""
    counts = subject.walk.counts
    spread = tuple(sum(j % counts == counts - 1 - k for j in range(total)) for k in range(counts))
    return spread if subject.model.is_joint else total


def _derivatives(trial: Trial, function: Any, definition: Any) -> None:
    subject, walk = trial.subject, trial.subject.walk
    for order, steps in ((1, (0, 4)), (2, (1, 37)), (3, (6,))):
        points = [{"k": orders(subject, order), "n": n} for n in subject.durations(*steps)]
        # The proof for every n covers the mean and the variance of a single count.
        symbolic = "n" if order < 3 or subject.is_within(2) else ""
        trial.compare(function, partial(definition, walk), points, symbolic=symbolic, formula_size=5)
    for end in subject.ends[:1]:
        points = [{"k": orders(subject, 2), "n": n} for n in subject.durations(len(walk.situations) + 2)]
        trial.compare(
            function,
            partial(definition, walk, end=end),
            points,
            formula_size=4,
            subject=subject.with_numbers,
            end=end,
        )
    for end in (None, *subject.ends[-1:]) if _has_limit(walk) else ():
        points = [{"k": orders(subject, order), "n": oo} for order in ((1, 2, 3) if end is None else (1, 2))]
        trial.compare(
            function, partial(definition, walk, end=end), points, may_refuse=not _surely_stops(walk), end=end
        )


def moments(trial: Trial) -> None:
    """Compare the first three moments."""
    _derivatives(trial, moment, reference.moment)


def cumulants(trial: Trial) -> None:
    """Compare the first three cumulants."""
    _derivatives(trial, cumulant, reference.cumulant)


def states(trial: Trial) -> None:
    """Compare the law of the state, from the start and from another state, and in the long run."""
    subject = Subject(trial.subject.model.chain, like=trial.subject)
    labels = subject.walk.labels

    def law(walk: Walk, n: Expr = oo) -> dict[Any, Any]:
        return {label: reference.mgf(walk, n, end=label) for label in labels if label is not None}

    def last_row(matrix: Any) -> dict[Any, Expr]:
        return dict(zip(labels, matrix[-1, :], strict=True))

    points = [{"n": n} for n in subject.durations(1, 6, 37)]
    trial.compare(
        state_law, partial(law, subject.walk), points, symbolic="n", formula_size=4, subject=subject
    )
    from_last = partial(law, Walk(subject.numeric.started_at({labels[-1]: 1}), subject.walk.digits))
    trial.compare(
        transition_matrix, from_last, points[1:2], entries=last_row, formula_size=4, subject=subject
    )
    trial.compare(Chain.stationary, partial(law, subject.walk), [{}], subject=subject)
    trial.compare(state_law, partial(law, subject.walk), [{"n": oo}], may_refuse=True, subject=subject)


def arrivals(trial: Trial) -> None:
    """Compare the chance of each stop, or else that of the chain's reaching one state before another."""
    subject, walk = trial.subject, trial.subject.walk

    def chance(model: Any, targets: tuple[Any, ...], **others: Any) -> Expr:
        return hitting_probability(model, *targets, **others)

    chance.__name__ = hitting_probability.__name__
    if walk.is_stopped:
        points = [{"targets": ends} for ends in ((), *((end,) for end in subject.ends))]
        trial.compare(chance, lambda targets: reference.hitting_probability(walk, *targets), points)
    chain = Subject(subject.model.chain, like=subject)
    target, *avoided = walk.labels[::-1][: 1 + (len(walk.labels) > 2)]
    race = Walk(hitting_time(chain.numeric, target, *avoided), walk.digits)
    points = [{"targets": (target,)}]
    trial.compare(
        chance,
        lambda targets: reference.hitting_probability(race, *targets),
        points,
        subject=chain,
        avoiding=avoided,
    )
