"""The derivation for a count that runs to its stop."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import And, Expr, ImmutableMatrix, Piecewise, S, Tuple, oo

from exactld.absorbing.limit_walk import limit_walk
from exactld.errors import ExactLDError, InputError, LimitError, held_warnings
from exactld.expectations.mgf import mgf
from exactld.expectations.moments import cumulant
from exactld.laws.distribution import InfiniteLaw, distribution
from exactld.laws.tails import probability
from exactld.model.input.values import listed_plainly
from exactld.model.observable import Observable
from exactld.present.derivation.counting_steps import counted_sentence
from exactld.present.derivation.result import Step
from exactld.present.typeset.document import Display, Sentence, with_definitions
from exactld.present.typeset.names import Name
from exactld.present.typeset.notation import Line, Notation
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix
from exactld.proof.stopped import first_step_check

__all__ = ["StoppedSteps", "law_name"]

_LONGEST_TABLE = 12


def law_name(law: InfiniteLaw) -> Name:
    if law.has_density:
        return Name("density(<0>)", r"\operatorname{density}(<0>)", law.variable)
    return Name("P(A = <0>)", r"\Pr(A = <0>)", law.variable)


class StoppedSteps:
    def __init__(self, obs: Observable, tilts: Sequence[Expr], notation: Notation) -> None:
        self._obs, self._tilts, self._notation = obs, tilts, notation
        self._walk = limit_walk(obs, None)
        with held_warnings():
            self.result = mgf(obs, oo, tilts).doit(deep=False)
        self._formula = where_defined(self.result)

    def steps(self) -> list[Step]:
        steps = [self.running_walk(), self.walk_count(), self.resummation(), self.moments(), self.law()]
        return [*(step for step in steps if step is not None), self.conditions()]

    def _shown(self, lines: list[tuple[Name, Expr]], label: str | None = None) -> list[Sentence | Display]:
        shown = [Line(name, self._notation.shorten(value), label=label) for name, value in lines]
        return with_definitions(self._notation, shown)

    def running_walk(self) -> Step:
        walks, size = self._walk.walks(self._tilts), len(self._walk.absorption.running)
        what = counted_sentence(self._obs, self._tilts)
        if not size:
            return Step("Stopping", {}, [Sentence("{what}. No walk both jumps and stops.", what=what)])
        weights = (
            "A jump from `i` to `j` at the rate `Q_{ij}` weighs `W_{ij} = Q_{ij} e^{s f(i,j)}`, and a wait "
            "`τ` in `i` weighs `e^{W_{ii} τ}`, with `W_{ii} = Q_{ii} + s f(i,i)`"
            if self._obs.is_continuous
            else "A jump from `i` to `j`, which adds `f(i,j)` to `A`, weighs `W_{ij} = Π_{ij} e^{s f(i,j)}`"
        )
        is_merged = len(self._walk.graph.states) < len(self._obs.lifted.states)
        sentence = Sentence(
            "{what}. Until it stops, a walk that will stop is in one of the states {states}{merged}. "
            + weights
            + ". With `w_i` the weight of the jumps from `i` that stop it, and `π` that of each start,",
            what=what,
            states=listed_plainly(walks.labels[:size]),
            merged=", each of which stands for those that the count cannot tell from it" * is_merged,
        )
        states = range(size)
        values = {
            "W": ImmutableMatrix([[walks.rows[i].get(j, 0) for j in states] for i in states]),
            "w": ImmutableMatrix([sum(w for j, w in walks.rows[i].items() if j >= size) for i in states]),
            "pi": ImmutableMatrix([[walks.start.get(i, 0) for i in states]]),
        }
        names = Name("W"), Name("w"), Name("pi", r"\pi")
        return Step("Stopping", values, [sentence, Display(list(map(Line, names, values.values())))])

    def walk_count(self) -> Step:
        waits = (
            "Each wait in `i` integrates to `-1/W_{ii}`. What is left"
            if self._obs.is_continuous
            else "A weight"
        )
        sentence = Sentence(
            waits + " depends only on the numbers `t_{ij}` of jumps from `i` to `j`, and the BEST theorem "
            "gives the number `Θ_T` of walks with these counts. A stopped walk may have any length, so no "
            "contour integral is needed to fix it. The sum runs over all the counts that lead from the "
            "start to the stop:"
        )
        total = (
            Name(
                "[sum over T of Theta_T * [product over i != j of (-W_ij/W_ii)**t_ij]]",
                r"\sum_{T} \Theta_T \prod_{i \neq j} \left(-W_{ij}/W_{ii}\right)^{t_{ij}}",
            )
            if self._obs.is_continuous
            else Name(
                "[sum over T of Theta_T * [product over i, j of W_ij**t_ij]]",
                r"\sum_{T} \Theta_T \prod_{i,j} W_{ij}^{t_{ij}}",
            )
        )
        return Step("Walk count", {}, [sentence, Display([Line(Name("E[exp(s*A)]", "E[e^{s A}]"), total)])])

    def resummation(self) -> Step:
        check = first_step_check(PlainMatrix(self._obs, self._tilts), self._formula)
        if check.status == "refuted":
            raise ExactLDError(f"The MGF fails its check, which is a fault in exactld: {check.reason}.")
        inverse = "`π (-W)^{-1} w`" if self._obs.is_continuous else "`π (1 - W)^{-1} w`"
        at_once = not set(self._walk.graph.start).isdisjoint(self._walk.absorption.sinks)
        sentence = Sentence(
            f"The sums are geometric, and give {inverse}{{rest}}. Summing the states out one at a time,",
            rest=", plus the weight of the walks that start in a stop" * at_once,
        )
        verdict = Sentence(
            "This is proved to solve the first-step equations of the plain matrix."
            if check
            else "It could not be checked against the first-step equations: {reason}.",
            reason=check.reason,
        )
        parts = [
            sentence,
            *self._shown([(Name("E[exp(s*A)]", "E[e^{s A}]"), self._formula)], "total"),
            verdict,
        ]
        return Step("Resummation", {"total": self._formula}, parts)

    def moments(self) -> Step:
        obs, counts = self._obs, range(len(self._tilts))
        if self._walk.endless_class:
            defect = probability(obs, self._walk.infinite_total, oo)
            sentence = Sentence(
                "The walk may stay in {states} for ever, so the law is defective and the mean is infinite:",
                states=self._walk.endless_class,
            )
            return Step(
                "Defect",
                {"defect": defect},
                [sentence, *self._shown([(Name("P(A = oo)", r"\Pr(A = \infty)"), defect)])],
            )
        values, lines = {}, []
        for count in counts:
            index = f"_{count + 1}" if obs.is_joint else ""
            letter = f"A_{{{count + 1}}}" if obs.is_joint else "A"
            for order, (key, text, tex) in enumerate(
                [("mean", "E", "E"), ("variance", "Var", r"\operatorname{Var}")], 1
            ):
                values[key + index] = cumulant(obs, [order * (k == count) for k in counts], oo).doit(
                    deep=False
                )
                lines.append((Name(f"{text}[A{index}]", f"{tex}[{letter}]"), values[key + index]))
        return Step(
            "Moments",
            values,
            [Sentence("The derivatives of its logarithm at `s = 0` are"), *self._shown(lines)],
        )

    def law(self) -> Step | None:
        try:
            law = distribution(self._obs, oo)
            if isinstance(law, InfiniteLaw):
                return self._closed_law(law)
        except (InputError, LimitError):  # it has no formula, or too long a one
            return None
        if len(law) > _LONGEST_TABLE or self._obs.is_joint:
            return None
        lines = [(Name("P(A = <0>)", r"\Pr(A = <0>)", total), weight) for total, weight in law.items()]
        values = {str(total): weight for total, weight in law.items()}
        return Step("Law", values, [Sentence("The total has finitely many values:"), *self._shown(lines)])

    def _closed_law(self, law: InfiniteLaw) -> Step:
        if law.has_density:
            sentence = Sentence(
                "The MGF is the Laplace transform of the density, at `-s`. The residues at its poles give, "
                "for {x}` > 0`,",
                x=law.variable,
            )
        else:
            sentence = Sentence(
                "A probability is a Taylor coefficient of the MGF in `e^s`, and so a contour integral. The "
                "residues at its poles give"
            )
        return Step(
            "Law", {"law": law.formula}, [sentence, *self._shown([(law_name(law), law.formula)], "law")]
        )

    def conditions(self) -> Step:
        condition = self.result.args[0].cond if isinstance(self.result, Piecewise) else S.true
        ranges = [bound for bound in sympy.ordered(And.make_args(condition)) if bound is not S.true]
        if ranges:
            sentence = Sentence(
                "The sum over all lengths converges just where the weight of long walks dies out:"
            )
            lines = [Line(None, self._notation.shorten(bound), "") for bound in ranges]
            parts = [sentence, *with_definitions(self._notation, lines)]
        else:
            parts = [Sentence("The sum over all lengths converges with no condition.")]
        parts.append(
            Sentence(
                "The formulas hold where every jump of the chain is possible, and no denominator is zero."
            )
        )
        return Step("Conditions", {"conditions": Tuple(*ranges)}, parts)
