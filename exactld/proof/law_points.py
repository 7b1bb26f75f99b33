"""The points at which the laws of a total are checked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from sympy import Expr, Rational, S, oo

from exactld import reference
from exactld.laws.density import density
from exactld.laws.distribution import InfiniteLaw, distribution
from exactld.laws.tails import probability, tail
from exactld.model.observable import graph_of
from exactld.proof.trial import Subject, Trial
from exactld.reference.expectations import each
from exactld.reference.precision import decimal

__all__ = ["densities", "probabilities", "tables", "tails"]


def _counts_time(subject: Subject) -> bool:
    return any(map(any, subject.walk.per_time))


def _is_finite_table(subject: Subject, n: Expr) -> bool:
    """Return whether the walks of this length can be listed, which makes every question answerable."""
    steps = None if n is oo else graph_of(subject.model).clock.steps(n)
    return steps is not None and steps < 8 and not subject.has_draws


def _totals(subject: Subject, n: Expr) -> list[Expr]:
    """Return a total near the mean, and others that the walk takes, or that lie between those."""
    walk = subject.walk
    if _is_finite_table(subject, n):
        found = sorted(reference.exact_law(walk, int(n)), key=float)
        return [found[len(found) // 2], found[-1], found[0]]
    unit = min(walk.amounts, key=lambda f: abs(float(f)), default=S.One)
    mean = 2 * unit if n is oo else decimal(reference.moment(walk, 1, n), 3)
    if _counts_time(subject):
        return [mean, Rational(6, 5) * mean, S.Zero]
    middle = round(float(mean / unit)) * unit
    return [middle, middle + unit, S.Zero]


def _lengths(subject: Subject) -> list[Expr]:
    """Return a short walk, a longer one if the reference is quick on it, and the stop if there is one."""
    steps = (4, 13) if subject.is_within(6) and graph_of(subject.model).clock.steps(S.One) else (4,)
    return [*subject.durations(*steps), *[oo] * subject.walk.is_stopped]


def _may_be_symbol(subject: Subject, n: Expr, *totals: Expr) -> bool:
    """Return whether a formula at the stop covers these totals: whole numbers, or times from 0 on."""
    return n is oo and all(x > 0 if _counts_time(subject) else x.is_Integer for x in totals)


def _small_totals(subject: Subject) -> list[Expr]:
    """Return the totals at which a formula in n is asked for. It is short only near a floor or a ceiling."""
    amounts = subject.walk.amounts
    if len({f.is_positive for f in amounts}) != 1 or _counts_time(subject):
        return []
    return [k * min(amounts, key=lambda f: abs(float(f))) for k in (1, 2)]


def tables(trial: Trial) -> None:
    """Compare each entry of the table after a few jumps, and the first entries and the defect at a stop."""
    subject, walk = trial.subject, trial.subject.walk

    def by_rounded_total(law: Mapping[Any, Expr]) -> dict[Any, Expr]:
        table: dict[Any, Expr] = defaultdict(lambda: S.Zero)
        for totals, mass in law.items():
            table[
                tuple(f"{float(x.subs(subject.values).evalf(30, chop=1e-90)):.11g}" for x in each(totals))
            ] += mass
        return table

    def listed(n: Expr, end: Any) -> dict[Any, Expr]:
        return by_rounded_total(reference.exact_law(walk, int(n), end=end))

    for steps, end in ((3, None), *((4, end) for end in subject.ends[:1])):
        if _is_finite_table(subject, n := S(steps - (len(walk.amounts) * walk.counts > 4))):
            trial.compare(
                distribution, partial(listed, end=end), [{"n": n}], entries=by_rounded_total, end=end
            )
    if not walk.is_stopped or subject.model.is_joint:
        return
    totals = [] if _counts_time(subject) or not subject.has_plain_values else _totals(subject, oo)

    def first_entries(law: Any) -> dict[Any, Expr]:
        masses = {
            x: law[x] if isinstance(law, InfiniteLaw) else law.get(x, 0) for x in totals if x.is_Rational
        }
        return {"defect": law.defect, **masses}

    def expected(n: Expr) -> dict[Any, Any]:
        masses = {x: reference.tail(walk, n, x, x) for x in totals if x.is_Rational}
        return {"defect": reference.never_stopping(walk), **masses}

    trial.compare(distribution, expected, [{"n": oo}], entries=first_entries, may_refuse=True)


def _comparing(trial: Trial, function: Any) -> Callable[..., None]:
    """Return ``compare`` for a law. A total is a number, so the values that are counted must be too."""
    subject = trial.subject if trial.subject.has_plain_values else trial.subject.with_numbers
    return partial(trial.compare, function, formula_size=8 if subject.walk.is_stopped else 4, subject=subject)


def probabilities(trial: Trial) -> None:
    """Compare the probability of single totals, also by the formula in n or in the total."""
    subject, walk = trial.subject, trial.subject.walk
    if subject.model.is_joint:
        return

    def expected(k: Expr, n: Expr, end: Any = None) -> Any:
        return reference.tail(walk, n, k, k, end)

    compare = _comparing(trial, probability)
    for place, n in enumerate(_lengths(subject)):
        middle, *others = _totals(subject, n)
        may_refuse = not _is_finite_table(subject, n)
        compare(expected, [{"k": k, "n": n} for k in others], may_refuse=may_refuse)
        symbolic = "k" * _may_be_symbol(subject, n, middle)
        compare(expected, [{"k": middle, "n": n}], symbolic=symbolic, may_refuse=may_refuse or bool(symbolic))
        if place == 0 and middle.is_Integer and not may_refuse and len(walk.steps) <= 6:
            compare(expected, [{"k": middle, "n": n}], symbolic="k n", may_refuse=True)
        for end in subject.ends[:1] if place == 0 or n is oo else ():
            compare(partial(expected, end=end), [{"k": middle, "n": n}], may_refuse=may_refuse, end=end)
    points = [{"k": k, "n": _lengths(subject)[0]} for k in _small_totals(subject)]
    compare(expected, points, symbolic="n", may_refuse=True)


def tails(trial: Trial) -> None:
    """Compare upper and lower tails, and a range whose ends are not totals."""
    subject, walk = trial.subject, trial.subject.walk
    if subject.model.is_joint:
        return

    def expected(n: Expr, at_least: Expr = -oo, at_most: Expr = oo) -> Any:
        return reference.tail(walk, n, at_least, at_most)

    compare = partial(_comparing(trial, tail), expected)
    for n in _lengths(subject):
        middle, other, _ = _totals(subject, n)
        low, high = sorted((middle, other), key=float)
        gap = (high - low) / 7
        may_refuse = not _is_finite_table(subject, n)
        points = [{"n": n, "at_least": other}, {"n": n, "at_least": low + gap, "at_most": high + gap}]
        compare(points, may_refuse=may_refuse)
        symbolic = "at_least at_most" * _may_be_symbol(subject, n, middle)
        points = [{"n": n, "at_most": middle}, {"n": n, "at_least": middle}]
        compare(points, symbolic=symbolic, may_refuse=may_refuse or bool(symbolic))
    sides = zip(("at_most", "at_least"), _small_totals(subject), strict=False)
    compare([{"n": _lengths(subject)[0], side: x} for side, x in sides], symbolic="n", may_refuse=True)


def densities(trial: Trial) -> None:
    """Compare the density of a time, and the atoms of its law."""
    subject, walk = trial.subject, trial.subject.walk
    if subject.model.is_joint or not _counts_time(subject):
        return
    for t in _lengths(subject):
        rates = [values[0] for values in walk.per_time]
        atoms = (
            [S.Zero, oo]
            if t is oo
            else list(dict.fromkeys((min(rates, key=float) * t, max(rates, key=float) * t)))
        )

        def expected(x: Expr, t: Expr, atoms: list[Expr] = atoms) -> dict[Any, Any]:
            return {None: reference.density(walk, x, t), **{a: reference.tail(walk, t, a, a) for a in atoms}}

        points = [{"x": x, "t": t} for x in _totals(subject, t)[: 1 + (t is oo)]]
        _comparing(trial, density)(
            expected,
            points,
            symbolic="x" * _may_be_symbol(subject, t, points[0]["x"]),
            entries=lambda found: {None: found.value, **found.atoms},
            may_refuse=True,
        )
