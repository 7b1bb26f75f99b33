"""The probability of one total, or of a tail, as a formula in n or t.

Mark the count by y. If it has a floor, the resolvent is a power series in y whose coefficients are rational
in x. Each is the transform of one probability over all durations, so its residues give the closed form.
"""

from __future__ import annotations

from sympy import Dummy, Expr, S, oo

from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.tower import degree, leading
from exactld.algebra.sequences.closed_form import closed_form
from exactld.algebra.sequences.exponential_sum import ExponentialSum
from exactld.errors import InputError
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.laws.exact.coefficients import ExactLaw, Markers, finite_outcomes
from exactld.laws.lattice import whole_range
from exactld.limit import limits
from exactld.model.graph.marked import MarkedGraph
from exactld.progress import with_progress

__all__ = ["Unbounded", "between_in_duration"]


class Unbounded(InputError):
    """The count has neither a floor nor a ceiling."""


def between_in_duration(graph: MarkedGraph, duration: Expr, lowest: Expr, highest: Expr) -> Expr:
    """P(lowest ≤ A ≤ highest), for bounds that are numbers."""
    name = graph.clock.symbol
    instead = f"With numbers for {name} and the parameters it has digits, and mgf has a formula."
    if any(graph.dwell.distinct) or not ExactLaw.is_finite(graph):
        raise InputError(f"A probability is a formula in {name} only for a count of jumps. {instead}")
    markers = Markers(finite_outcomes(graph), 1)
    (span,) = markers.spans
    if len(span.basis) > 1:
        raise InputError(
            f"A formula in {name} needs values that are whole multiples of one quantity. {instead}"
        )
    least, greatest = whole_range(lowest, highest, span.basis[0] if span.basis else S.One)
    if not (least.is_number and greatest.is_number):
        raise InputError(
            f"A formula in {name} needs a number for the total; in discrete time, probability takes a symbol."
        )
    walks = Walks.of(graph, [], factor=markers.factor, may_lump=True)
    field, resolvent = walks.field, Resummation(walks).resolvent
    variable = next(iter(markers.variables(field)[0]), None)
    if least > greatest or not resolvent or (variable is None and not least <= 0 <= greatest):
        return S.Zero
    if variable is not None:
        resolvent = _between(walks, resolvent, variable, least, greatest, instead)
    symbol, sequence = Dummy(), ExponentialSum.of_residues(field, resolvent.cancelled())
    formula = closed_form(sequence, symbol, graph.clock.kernel, ResidueSum.as_given, walks.has_real_spectrum)
    return formula.xreplace({symbol: duration})


def _between(walks: Walks, resolvent: Element, y: int, least: Expr, greatest: Expr, instead: str) -> Element:
    field = walks.field
    above, below = (field.element(part).coefficients(y) for part in (resolvent.num, resolvent.den))
    shift = degree(leading(resolvent.den), y)
    if (
        shift == len(below) - 1 and shift > 0 and any(below[:shift])
    ):  # a count with a ceiling, seen from above
        least, greatest = (len(above) - 1 - shift - bound for bound in (greatest, least))
        above, below = above[::-1], below[::-1]
    elif not any(below[:shift]):
        least, greatest, below = least + shift, greatest + shift, below[shift:]
    else:
        raise Unbounded(
            f"This count can rise and fall without bound, so its probabilities are no sums of exponentials. "
            f"{instead}"
        )
    length = int(max(least if greatest is oo else greatest + 1, 0))
    if len(below) > 1:
        poles = length * degree(below[0].num)
        limits.check("states", poles / 2, f"This formula, with {poles} poles,", instead)
        walks.check_states(passes=(1 + length) ** 3 / 4, cheaper=instead)
    series: list[Element] = []
    for k in with_progress(range(length if len(below) > 1 else min(length, len(above))), "Totals"):
        known = sum((part * series[k - j] for j, part in enumerate(below[1 : k + 1], 1)), field.zero)
        series.append(((above[k] if k < len(above) else field.zero) - known) / below[0])
    if greatest is oo:
        return resolvent.at(y, 1) - sum(series, field.zero)
    return sum(series[int(max(least, 0)) :], field.zero)
