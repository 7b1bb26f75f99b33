"""The exact law of a total that has run to its limit.

Its MGF is rational: in exp(s) for a count of jumps, and in s for a time. If the count has a floor, the
residues of that function give the law in closed form, as those of the resolvent give Z_n.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import takewhile
from operator import add, sub
from typing import Any

from sympy import Dummy, Eq, Expr, Ge, Gt, Le, Mod, Piecewise, S, oo

from exactld.absorbing.convergence import direction
from exactld.absorbing.limit_walk import LimitWalk
from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.digits import compared, sign_of
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.span import in_units
from exactld.algebra.fields.tower import X, degree, leading
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.sequences.closed_form import closed_form
from exactld.algebra.sequences.collecting import joined_powers
from exactld.algebra.sequences.exponential_sum import ExponentialSum, power_modulo
from exactld.algebra.sequences.kernel import EXPONENTIAL, POWER, Kernel
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.laws.exact.coefficients import Markers, reaches
from exactld.laws.lattice import FLOOR_OR_CEILING, lattice_unit, whole_range
from exactld.limit import limits
from exactld.model.graph.increments import Increment
from exactld.model.graph.numbers import ball
from exactld.planning.route import NotApplicable
from exactld.progress import with_progress

__all__ = ["CountLaw", "TimeLaw"]

# Past this degree, as with decimal values, the series is quicker than powers modulo the denominator.
_HIGHEST_DEGREE = 40


class _Size:
    """A real number that is ordered by a ball, and by more digits where two balls overlap."""

    def __init__(self, number: Expr) -> None:
        with working_precision(300):
            self._number, self._ball = number, ball(number)

    def __lt__(self, other: _Size) -> bool:
        if self._ball.overlaps(other._ball):
            return sign_of(self._number - other._number) == -1
        return bool(self._ball < other._ball)


class FinalLaw:
    """The exact law at the limit."""

    _kernel: Kernel
    _walks: Walks

    def __init__(self, walk: LimitWalk, parameters: Collection[Expr] = ()) -> None:
        # Any other symbol in a bound stands for a whole number, or for a time that is not negative.
        self.walk, self._parameters = walk, parameters

    @cached_property
    def direction(self) -> int:
        """Return 1 if the count has a floor, -1 if it has only a ceiling, and otherwise 0."""
        running = set(self.walk.absorption.running)
        parts = [part for part in self.walk.classes if part[0] in running or self.walk.time_unit]
        return direction(self.walk.graph, parts)

    def between(self, lowest: Expr, highest: Expr, finite_part: Callable[[Expr, Expr], Expr]) -> Expr:
        """Return P(lowest ≤ A ≤ highest), given the method for the part where A is finite."""
        never = self.walk.never_stopping
        defect = (
            never.exact_arrivals([never.sinks])[0]
            if self.walk.infinite_total in (lowest, highest)
            else S.Zero
        )
        if not self.walk.absorption.sinks or lowest is oo or highest is -oo:
            return defect
        total = finite_part(lowest, highest) + defect
        if defect == 0 or total.has(Piecewise) or not (lowest.is_number and highest.is_number):
            return total
        field = Field.of_formulas([total])
        return field.to_sympy(field(total))

    @cached_property
    def _total(self) -> Element:
        return Resummation(self._walks).all_lengths

    def _closed_form(self, transform: Element, point: Expr, is_real: bool) -> Expr:
        limits.check("states", degree(transform.den), "This closed form")
        symbol, sequence = Dummy(), ExponentialSum.of_residues(self._walks.field, transform.cancelled())
        formula = closed_form(sequence, symbol, self._kernel, ResidueSum.as_given, is_real)
        return certified(joined_powers(formula.xreplace({symbol: point})))


class TimeLaw(FinalLaw):
    """A time, or an integral over time with values of one sign. It has a density, and an atom at 0."""

    _kernel = EXPONENTIAL

    _tilt = Dummy()

    @cached_property
    def _walks(self) -> Walks:  # type: ignore[override]
        return self.walk.walks([-self.direction * self._tilt])

    @cached_property
    def _laplace(self) -> Element:
        field = self._walks.field
        is_used = self._tilt in field.values
        return self._total.composed(field.values.index(self._tilt), field.x.num) if is_used else self._total

    @cached_property
    def _atom(self) -> Element:
        above, below = self._laplace.num, self._laplace.den
        field = self._walks.field
        return field.element(leading(above), leading(below)) if degree(above) == degree(below) else field.zero

    def _on_half_line(self, transform: Element, point: Expr, elsewhere: Element) -> Expr:
        """Return the formula for a point ≥ 0, and another elsewhere. A plain symbol is taken to be ≥ 0."""
        is_plain = point.is_Symbol and not point.is_nonpositive and point not in self._parameters
        inside = S.true if is_plain else compared(Ge, point, S.Zero)
        other = self._walks.field.to_sympy(elsewhere)
        if inside is S.false:
            return other
        return Piecewise(
            (self._closed_form(transform, point, self._walks.has_real_spectrum), inside), (other, True)
        )

    def density(self, x: Expr) -> Expr:
        if not self.walk.absorption.sinks:
            return S.Zero
        return self._on_half_line(self._laplace - self._atom, self.direction * x, self._walks.field.zero)

    def by_residues(self, lowest: Expr, highest: Expr) -> Expr:
        field, (low, high) = (
            self._walks.field,
            (lowest, highest) if self.direction > 0 else (-highest, -lowest),
        )
        mass, atom = self._laplace.at(X, 0), field.to_sympy(self._atom)
        if low == high:
            return Piecewise((atom, compared(Eq, low, S.Zero)), (0, True))
        survival = (mass - self._laplace) / field.x
        if low is -oo or compared(Le, low, S.Zero) is S.true:
            beyond = field.to_sympy(mass)
        else:
            beyond = self._on_half_line(survival, low, mass)
            if self._atom and not low.is_number:
                beyond = Piecewise((beyond, Gt(low, 0)), (field.to_sympy(mass), True))
        if high is oo:
            return beyond
        inside = beyond - self._on_half_line(survival, high, mass)
        return inside if low is -oo else Piecewise((inside, compared(Le, low, high)), (0, True))


class CountLaw(FinalLaw):
    """A count of jumps."""

    _kernel = POWER

    def __init__(self, walk: LimitWalk, counts: int = 1, parameters: Collection[Expr] = ()) -> None:
        super().__init__(walk, parameters)
        self._counts, graph = counts, walk.graph
        counted = [*graph.increments_from(walk.absorption.running), *graph.start_increments.values()]
        self.outcomes = [outcome for increment in counted for _, outcome in increment.outcomes]
        self.unit = lattice_unit(self.outcomes) if counts == 1 else None

    @cached_property
    def _markers(self) -> Markers:
        """Return the markers, which count in units if there is one."""
        return Markers([self._whole(own) for own in self.outcomes], self._counts)

    def _whole(self, outcome: Increment) -> Increment:
        return outcome if self.unit is None else outcome.map(lambda amount: in_units(amount, self.unit))

    @cached_property
    def _walks(self) -> Walks:  # type: ignore[override]
        markers = self._markers
        return self.walk.walks(
            [S.Zero] * self._counts,
            lambda own: sum(
                (p * markers.factor(self._whole(outcome)) for p, outcome in own.outcomes), S.Zero
            ),
        )

    @cached_property
    def _denominator(self) -> list[tuple[tuple[int, ...], Any]]:
        return list(self._markers.grouped(self._walks.field, self._total.den))

    @property
    def is_finite(self) -> bool:
        """Return whether the total has finitely many values."""
        return not self.walk.absorption.sinks or len(self._denominator) == 1

    def terms(self) -> Iterator[tuple[tuple[Expr, ...], Element]]:
        """Yield each total with its probability, from the floor or the ceiling on, by long division."""
        if not self.walk.absorption.sinks:
            return
        field, markers = self._walks.field, self._markers
        variables = markers.variables(field)
        self._require_bound()

        is_rational = all(unit.is_Rational for span in markers.spans for unit in span.basis)

        def rank(marks: tuple[int, ...]) -> Any:
            if self.is_finite:
                return marks
            (total,) = markers.totals(variables, marks)
            return self.direction * total if is_rational else _Size(self.direction * total)

        (origin, pivot), *others = sorted(self._denominator, key=lambda term: rank(term[0]))
        steps = [(tuple(map(sub, marks, origin)), field.element(-weight, pivot)) for marks, weight in others]
        numerator = markers.grouped(field, self._total.num)
        left = {tuple(map(sub, marks, origin)): field.element(weight, pivot) for marks, weight in numerator}
        queue, work = sorted((rank(marks), marks) for marks in left), 0.0
        for _ in with_progress(iter(queue.__len__, 0), "Totals"):
            marks = heappop(queue)[1]
            if weight := left.pop(marks):
                yield tuple(total * (self.unit or 1) for total in markers.totals(variables, marks)), weight
                work += (1 + len(steps)) * (200 + weight.size / 10)
                limits.check("operations", work, "Listing these totals", bound="more than")
                for step, factor in steps:
                    if (onward := tuple(map(add, marks, step))) not in left:
                        heappush(queue, (rank(onward), onward))
                    left[onward] = left.get(onward, field.zero) + weight * factor

    def written(self, weight: Element) -> Expr:
        return self._walks.field.to_sympy(weight)

    def _require_bound(self) -> None:
        can_be_ordered = self.unit or all(own.amount().is_number for own in self.outcomes)
        if not self.is_finite and not (self._counts == 1 and can_be_ordered and self.direction):
            raise NotApplicable(FLOOR_OR_CEILING)

    def by_residues(self, lowest: Expr, highest: Expr) -> Expr:
        """Return the probability of the finite totals in a range, from the closed form on a lattice."""
        self._require_bound()
        least, greatest = whole_range(lowest, highest, self.unit, self._parameters)
        if lowest != highest:
            return self._whole_between(least, greatest)
        ratio = in_units(lowest, self.unit)
        if least == greatest or ratio.is_number:
            return self._at(least) if least == greatest else S.Zero
        return Piecewise((self._at(ratio), Eq(Mod(lowest, self.unit), 0)), (0, True))

    @property
    def division_pays(self) -> bool:
        """Return whether long division is the quicker way to a probability."""
        if self.unit is None or not self.unit.is_number:
            return self.unit is None
        if self.is_finite:
            return True
        variables = [v for v in self._markers.variables(self._walks.field)[0] if v is not None]
        highest = max(degree(part, v) for part in (self._total.num, self._total.den) for v in variables)
        return highest > max(_HIGHEST_DEGREE, 4 * len(self._denominator))

    def by_division(self, lowest: Expr, highest: Expr) -> Expr:
        """Return the probability of the finite totals in a range, by listing them."""
        field = self._walks.field
        if self.is_finite:
            inside = (w for (total,), w in self.terms() if reaches(total, lowest) and reaches(highest, total))
            return field.to_sympy(sum(inside, field.zero))
        sign = self.direction or 1
        low, high = (lowest, highest) if sign > 0 else (-highest, -lowest)
        if high is not oo:
            near = takewhile(lambda term: reaches(high, sign * term[0][0]), self.terms())
            return field.to_sympy(sum((w for (total,), w in near if reaches(sign * total, low)), field.zero))
        mass = self._total
        for variable in self._markers.variables(field)[0]:
            mass = mass if variable is None else mass.at(variable, 1)
        below = takewhile(lambda term: not reaches(sign * term[0][0], low), self.terms())
        return field.to_sympy(mass - sum((weight for _, weight in below), field.zero))

    @cached_property
    def _series(self) -> tuple[int, Element]:
        """Return (floor, F) such that F(x) = Σ P(direction·A = floor + j)·x^j, in units."""
        field, total = self._walks.field, self._total
        if (variable := next(iter(self._markers.variables(field)[0]), None)) is not None:
            total = total.composed(variable, field.x.num)
        total = total.reciprocal_in_x() if self.direction < 0 else total
        floor = degree(total.num.term_content()) - degree(total.den.term_content())
        return floor, total / field.x**floor

    def _coefficient(self, series: Element, place: Expr, before: Element) -> Expr:
        """Return a coefficient of a series that begins at the floor, and ``before`` below the floor."""
        field, floor = self._walks.field, self._series[0]
        transform = series.reciprocal_in_x() / field.x
        if not place.is_Integer:
            return self._by_cases(transform, place, before)
        if place < floor or not transform:
            return field.to_sympy(before if place < floor else transform)
        steps, size = int(place) - floor, degree(transform.den)
        unknowns = sum(power > 0 for power in transform.den.degrees()[1:])
        terms, bits = (steps + 1) ** unknowns, steps * field.element(transform.den).size / (size + 1)
        work = terms * (100 + size**2 * (bits / 64) ** 1.3 / 10)
        limits.check("operations", work, "This probability", "A symbol for the total gives a formula.")
        power = power_modulo(field.x, steps, transform.den)
        return field.to_sympy((field.element(transform.num) * power).residue_sum(transform.den))

    def _by_cases(self, transform: Element, place: Expr, before: Element) -> Expr:
        """Return the closed form. The first terms, which no power gives, are cases of their own."""
        field, first, cases = self._walks.field, self._series[0], []
        limits.check("states", degree(transform.den), "This closed form")
        for _ in range(degree(transform.den.term_content())):
            value = field.element(leading(transform.num), leading(transform.den))
            value = value if degree(transform.num) + 1 == degree(transform.den) else field.zero
            cases += [(field.to_sympy(value), Eq(place, first))] * (value != before)
            transform, first = transform * field.x - value, first + 1
        is_real = bool(self.walk.time_unit) and self._walks.has_real_spectrum
        formula = self._closed_form(transform, place - first, is_real)
        return Piecewise(*cases, (formula, Ge(place, first)), (field.to_sympy(before), True))

    def _at(self, total: Expr) -> Expr:
        return self._coefficient(self._series[1], (self.direction or 1) * total, self._walks.field.zero)

    def _whole_between(self, least: Expr, greatest: Expr) -> Expr:
        field, series = self._walks.field, self._series[1]
        low, high = (least, greatest) if self.direction >= 0 else (-greatest, -least)
        mass, x = series.at(X, 1), field.x
        if high is oo:
            return (
                field.to_sympy(mass)
                if low is -oo
                else self._coefficient((mass - x * series) / (1 - x), low, mass)
            )
        up_to = self._coefficient(series / (1 - x), high, field.zero)
        if low is -oo:
            return up_to
        inside = up_to - self._coefficient(series / (1 - x), low - 1, field.zero)
        return Piecewise((inside, compared(Le, low, high)), (0, True))
