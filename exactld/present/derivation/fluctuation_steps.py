"""What follows from λ(s) in a derivation: the scaled cumulants, and the rate function."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Add, Expr, Mul, Tuple

from exactld.algebra.expressions.legendre_transform import LegendreTransform, Maximizer
from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.fields.compacting import compact
from exactld.algebra.fields.field import is_zero
from exactld.algebra.sequences.series import Index, orders_up_to
from exactld.errors import ExactLDError
from exactld.longtime.cumulants import scaled_cumulant
from exactld.longtime.implicit import Implicit
from exactld.longtime.one_class_rate import LegendreProblem
from exactld.longtime.rate import rate_function
from exactld.model.observable import Observable, graph_of
from exactld.present.derivation.result import Step
from exactld.present.typeset.document import Display, Sentence, with_definitions
from exactld.present.typeset.names import Name, Role
from exactld.present.typeset.notation import Line, Notation

__all__ = ["cumulant_steps", "rate_steps"]


def cumulant_steps(
    obs: Observable, tilts: Sequence[Expr], states: list[int], notation: Notation
) -> list[Step]:
    counts = len(obs.tilts)
    orders = orders_up_to(2, counts)
    names = {order: notation.cumulant(order) for order in orders}
    slope = (1, (0,) * counts)
    equations, results, values, found = [], [], {}, {}
    derivatives: dict[tuple[int, Index], Name] = {}
    for order in orders:
        implicit = Implicit(graph_of(obs), states, order)
        values[order] = scaled_cumulant(obs, order).doit(deep=False)
        if not is_zero(implicit.stages(order).whole - values[order]):
            raise ExactLDError("Two routes to a cumulant disagree, which is a fault in exactld.")
        terms = implicit.terms(order)
        for key in (slope, *terms):
            derivatives.setdefault(key, _derivative_name(tilts, *key))
            found[key] = compact(implicit.field, implicit.derivative(*key))
        lower = {symbol: names[own] for own, symbol in implicit.symbols.items() if own in names}
        total = Add(*(weight.xreplace(lower) * derivatives[key] for key, weight in terms.items()))
        equations.append(
            Line(names[order], Mul(-1, total, 1 / derivatives[slope]), label=f"implicit-{_digits(order)}")
        )
    sentence = Sentence(
        "Let `G(λ, s)` be the characteristic polynomial at {root}` = "
        + ("λ" if obs.is_continuous else "e^λ")
        + "`. It vanishes "
        "along `λ(s)`, which is 0 at `s = 0`. Differentiating that equation there gives each scaled "
        "cumulant through the lower ones, with no root (Koza's method):",
        root=notation.root,
    )
    known = [Line(derivatives[key], notation.shorten(value)) for key, value in found.items()]
    parts = [
        sentence,
        Display(equations),
        Sentence("At `λ = s = 0` the derivatives are"),
        *with_definitions(notation, known),
    ]
    first = Step("Characteristic equation", {f"G {key}": value for key, value in found.items()}, parts)
    for order in orders:
        results.append(
            Line(names[order], notation.shorten(values[order]), label=f"cumulant-{_digits(order)}")
        )
    what = "the means and covariances" if counts > 1 else "the mean and the variance of `A`"
    per = "unit of time" if obs.is_continuous else "step"
    closing = Sentence("These are proved equal to the results of perturbing the eigenvalue.")
    parts = [Sentence(f"So {what} per {per} tend to"), *with_definitions(notation, results), closing]
    return [
        first,
        Step("Scaled cumulants", {_digits(order): value for order, value in values.items()}, parts),
    ]


def _digits(order: Index) -> str:
    return "".join(map(str, order))


def _derivative_name(symbols: Sequence[Expr], in_rate: int, in_tilts: Index) -> Name:
    tilts = [tilt for tilt, times in zip(symbols, in_tilts, strict=True) for _ in range(times)]
    slots = [f"<{k}>" for k in range(len(tilts))]
    text, tex = (",".join(["lambda"] * in_rate + slots), " ".join([r"\lambda"] * in_rate + slots))
    return Name(f"G_({text})", f"G_{{{tex}}}", *tilts, role=Role.FUNCTION)


def rate_steps(obs: Observable, tilt: Expr, notation: Notation) -> list[Step]:
    c = unused_symbol(Tuple(tilt, *obs.parameters), "c")
    problem, formula = LegendreProblem(graph_of(obs), "This derivation", True), rate_function(obs, c)
    ends = [problem.unit * end.mean if end.mean.is_finite else end.mean for end in problem.ends]
    name = Name("I(<0>)", "I(<0>)", c)
    transform = Name(
        "[supremum over <1> of (<0>*<1> - lambda(<1>))]",
        r"\sup_{<1>} \left[<0> <1> - \lambda(<1>)\right]",
        c,
        tilt,
    )
    slope = Sentence(
        "The slope of `λ` is always {first}, which is the only mean that a walk can keep up."
        if problem.is_point
        else "As {s} runs over its range, the slope of `λ` takes the values between {first} and {second}. "
        "These are the extreme means that a walk can keep up.",
        s=tilt,
        first=ends[0],
        second=ends[1],
    )
    parts: list[Sentence | Display] = [
        Sentence(
            "The chance that `A` per {per} is near {c} decays exponentially, at a rate {rate}. `λ` is smooth "
            "and convex, so by the Gärtner–Ellis theorem that is its Legendre transform,",
            per="unit of time" if obs.is_continuous else "step",
            c=c,
            rate=name,
        ),
        Display([Line(name, transform, label="legendre")]),
        slope,
    ]
    scaled = {}
    if not problem.unit.is_Rational and not problem.is_point and not formula.has(LegendreTransform):
        level = unused_symbol(Tuple(tilt, c, *obs.parameters), "m")
        scaled = {c: problem.unit * level}
        parts.append(
            Sentence("We write {c}` = `{value}, with {unit}` ≠ 0`.", c=c, value=scaled[c], unit=problem.unit)
        )
    values = {"support": Tuple(*ends), "unit": problem.unit}
    if not problem.is_point and not (place := problem.at(c / problem.unit).tilt / problem.unit).has(
        Maximizer
    ):
        values["tilt"] = place
        line = Line(
            Name("<0>*(<1>)", "<0>^*(<1>)", tilt, c), notation.shorten(place.xreplace(scaled)), label="tilt"
        )
        parts += [Sentence("Inside that range the slope is {c} at", c=c), *with_definitions(notation, [line])]
    elif not problem.is_point:
        parts.append(
            Sentence(
                "The equation `λ'(`{s}`) = `{c} for the maximum is not quadratic, so we leave it unsolved. "
                "It gives the graph of `I` with {s} as a parameter.",
                s=tilt,
                c=c,
            )
        )
    for own in formula.atoms(LegendreTransform):
        notation.alias(own, transform)
    sentence = Sentence(
        "At an end of that range a walk must keep to the extreme cycles, and `I` is the cost of doing so. "
        "In all,"
    )
    if not any(end.is_finite for end in ends):
        sentence = Sentence("So, for every {c},", c=c)
    final = with_definitions(notation, [Line(name, notation.shorten(formula.xreplace(scaled)), label="rate")])
    if isinstance(formula, LegendreTransform):
        sentence, final = Sentence("The transform above is finite for every {c}, and is the result.", c=c), []
    return [
        Step("Legendre transform", values, parts),
        Step("Rate function", {"rate": formula}, [sentence, *final]),
    ]
