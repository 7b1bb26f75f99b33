"""Asking for a result at some points, in every way, and holding each answer against the reference."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cache, cached_property, partial, wraps
from math import log10
from random import Random
from typing import Any

from sympy import Expr, Rational, S, Symbol, Tuple

from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.errors import ExactLDError, InputError, LimitError, held_warnings
from exactld.limit import limits
from exactld.model.chain import Chain
from exactld.model.graph.laws import parameters_in
from exactld.model.observable import Observable, graph_of
from exactld.model.stopping_rules import LEVELS
from exactld.proof.agreement import (
    NO_VALUE,
    Disagreement,
    DoubtfulZero,
    Point,
    as_number,
    by_evalf,
    by_lambdify,
    by_subs,
    fits_floats,
    require_agreement,
)
from exactld.proof.identities.budget import OutOfTime, within
from exactld.proof.report import TOO_COSTLY, TOO_SLOW, Check, NotApplicable, clause, skipped
from exactld.reference import BeyondReference, NoValue, Walk

__all__ = ["Subject", "Trial"]

_SHARE = 1 / 100
"""Of ``limits.operations``, for one call."""
_TIME_SHARE = 1 / 5
"""Of ``limits.proof_seconds``, for one call."""
_USUAL_OPERATIONS = 10**8
_DIGITS = 20
_ATTEMPTS = 60

Model = Chain | Observable


class Subject:
    """A chain or a count, with seeded values for its parameters, and the reference's view of it there."""

    def __init__(self, model: Any, like: Subject | None = None) -> None:
        self.model = model
        self._allowance: float = (
            like._allowance if like else (limits.operations / _USUAL_OPERATIONS) ** (1 / 3)
        )
        with held_warnings():
            self.values: Point = {x: like.values[x] for x in model.parameters} if like else _admissible(model)
            self.numeric = model.subs(self.values) if self.values else model
        self.walk = Walk(self.numeric, _DIGITS)

    def is_within(self, size: float, in_symbols: bool = False) -> bool:
        """Return whether the walk has at most so many situations. A higher limit on work allows more."""
        own = len(self.walk.situations) + in_symbols * len(self.values) / 2
        return own <= size * self._allowance

    @cached_property
    def with_numbers(self) -> Subject:
        """Return the same model with its values put in, for the questions that are slow with parameters."""
        twin = copy(self)
        twin.model, twin.values = self.numeric, {}
        return twin

    @cached_property
    def has_plain_values(self) -> bool:
        """Return whether the values that are counted are free of parameters."""
        graph = graph_of(self.model)
        counted = (*graph.increments.distinct, *graph.dwell.distinct, *graph.start_increments.values())
        return not any(parameters_in(f) for own in counted for _, f in own)

    @cached_property
    def has_draws(self) -> bool:
        """Return whether some value is random, with infinitely many outcomes."""
        return any(step.draws for step in (*self.walk.starts, *self.walk.steps))

    def tilt(self, size: str) -> Any:
        """Return an s at which the largest value has about this tilt. Several counts get different ones."""
        largest = max((abs(complex(f)) for f in self.walk.amounts), default=1)
        unit = S(10) ** -round(log10(largest / 1.5))
        tilts = tuple(
            Rational(size) * unit * (10 + 3 * (k % 5) + k // 5) / 10 for k in range(self.walk.counts)
        )
        return tilts if self.model.is_joint else tilts[0]

    def durations(self, *steps: int) -> list[Expr]:
        """Return these numbers of jumps, or times in which about so many jumps are made."""
        if graph_of(self.model).clock.steps(S.One):
            return list(map(S, steps))
        fastest = max((float(step.weight) for step in self.walk.steps), default=1)
        return [Rational(3 * k, 10) * S(10) ** -round(log10(fastest)) for k in steps]

    @property
    def ends(self) -> list[Any]:
        """Return some values of ``end``: for a stopped count each kind of stop, and else a state."""
        walk, found = self.walk, []
        for now in walk.situations:
            found += [walk.labels[now.text[-1]]] * bool(now.stopped_by or not walk.is_stopped)
            found += sorted(name for name in now.stopped_by if name in LEVELS and name not in walk.labels)
            words = sorted(word for word in now.stopped_by if isinstance(word, tuple) and len(word) > 1)
            found += [tuple(walk.labels[letter] for letter in word) for word in words]
        found = list(dict.fromkeys(end for end in found if end is not None))
        return found[:4] if walk.is_stopped else found[-1:]


def _admissible(model: Any) -> Point:
    """Return values that meet the symbols' assumptions and keep every jump and every start possible."""
    random, chain = Random(0), getattr(model, "chain", model)
    for attempt in range(_ATTEMPTS if model.parameters else 1):
        values = {symbol: _drawn(random, symbol, attempt) for symbol in model.parameters}
        if any(getattr(values[x], f"is_{k}") is (not v) for x in values for k, v in x.assumptions0.items()):
            continue
        weights = (w.xreplace(values) for w in (*chain.channels.values(), *chain.start.values()))
        try:
            if all(weight.is_positive for weight in weights) and (not values or model.subs(values)):
                return values
        except InputError:
            continue
    raise NotApplicable("no values were found that the parameters can take; give them some with subs")


def _drawn(random: Random, symbol: Symbol, attempt: int) -> Expr:
    """Return a value that is mostly below 1/2, and on later attempts smaller, larger or negative."""
    if symbol.is_integer:
        size = S(random.randint(2, 5 + attempt))
    else:
        scale = [1, S.One / 4, S.One / 20, random.choice([S.One / 2, 2, 10])][min(attempt // 3, 3)]
        size = Rational(random.randrange(101, 500, 2), 1000) * scale
    may_be_negative = attempt > _ATTEMPTS / 2 and random.random() < 1 / 3
    return -size if symbol.is_nonpositive or may_be_negative else size


class _Failure(Exception):
    """It ends a trial, with the status, the reason and the point."""


@dataclass
class Trial:
    """The comparisons of one public result. ``compare`` adds some, and ``checks`` reports them."""

    name: str
    statement: str
    subject: Subject
    _points: int = 0
    _ways: dict[str, None] = field(default_factory=dict)
    _slow: set[str] = field(default_factory=set)
    _omissions: dict[str, None] = field(default_factory=dict)

    def checks(self, comparisons: Callable[[Trial], None]) -> Iterator[Check]:
        """Yield how the comparisons fared, and apart from that why any were left out."""
        try:
            with held_warnings(), limits.set_to(operations=limits.operations * _SHARE):
                self._run("choosing the points", {}, True, comparisons, self, calls=3)
        except _Failure as failure:
            yield Check(self.name, self.statement, "at points", *failure.args)
            return
        if self._ways:
            scope = f"at {self._points} point{'s' * (self._points > 1)}, by {', '.join(sorted(self._ways))}"
            yield Check(self.name, self.statement, scope, "checked")
        if self._omissions:
            statement = self.statement + ", in some cases" * bool(self._ways)
            yield skipped(self.name, statement, "; ".join(self._omissions))

    def omit(self, reason: str) -> None:
        """Note why something is not compared."""
        self._omissions[reason] = None

    def _run(
        self,
        what: str,
        point: Point,
        may_refuse: bool,
        job: Callable[..., Any],
        *arguments: Any,
        calls: int = 1,
    ) -> Any:
        """Return the result of a job. What ends it early is a failure, or a reason to go on without it.

        Work inside SymPy cannot be estimated, so there is a limit on time. A job that passes it is not tried
        again in this trial.
        """
        if job.__name__ in self._slow:
            return None
        try:
            return within(calls * limits.proof_seconds * _TIME_SHARE, partial(job, *arguments))
        except OutOfTime:
            self._slow.add(job.__name__)
            self.omit(TOO_SLOW)
        except DoubtfulZero:
            self.omit("a value is too small for the reference to tell from 0")
        except Disagreement as difference:
            raise _Failure("refuted", f"{what} {difference}", point) from None
        except _Failure:
            raise
        except LimitError:
            self.omit(TOO_COSTLY)
        except (BeyondReference, NoValue, NotApplicable) as obstacle:
            self.omit(clause(obstacle))
        except Exception as error:
            if not (may_refuse and isinstance(error, InputError)):
                raise _Failure("undecided", f"{what} raised {type(error).__name__}: {error}", None) from error
            self.omit(f"it is refused, as {clause(error)}")
        return None

    def compare(
        self,
        function: Callable[..., Any],
        expected: Callable[..., Any],
        points: Sequence[dict[str, Any]],
        *,
        symbolic: str = "",
        formula_size: float = 8,
        entries: Callable[[Any], Any] = lambda result: result,
        may_refuse: bool = False,
        subject: Subject | None = None,
        **fixed: Any,
    ) -> None:
        """Compare a function with the reference at some points, which give its arguments by name.

        It is called with numbers, for digits, and once with symbols for the arguments in ``symbolic``, if the
        walk is within ``formula_size``. ``entries`` takes a number, or a mapping of them, out of its result.
        ``may_refuse`` says that the manual promises no answer to these calls.
        """
        subject = subject or self.subject
        takes_symbols = subject.is_within(formula_size, in_symbols=True)
        if not takes_symbols and (symbolic or subject.values):
            self.omit("a formula is too costly for this chain; a higher limits.operations allows it")

        def called(model: Model, arguments: Mapping[str, Any], **digits: int) -> Any:
            return _as_mapping(entries(function(model, **arguments, **fixed, **digits)))

        @cache
        def formula(*arguments: tuple[str, Any]) -> Any:
            try:
                return called(subject.model, dict(arguments))
            except ExactLDError as error:
                return error

        def by_formula(general: dict[str, Any], point: Point, wanted: Any) -> None:
            if isinstance(found := formula(*general.items()), ExactLDError):
                raise found
            self._evaluate(found, point, wanted)

        def by_numbers(arguments: dict[str, Any], wanted: Any) -> None:
            self._evaluate(called(subject.numeric, arguments), {}, wanted)

        def by_digits(arguments: dict[str, Any], wanted: Any, digits: int) -> None:
            for found, value in _paired(called(subject.numeric, arguments, digits=digits), wanted):
                require_agreement(found, value, digits)
            self._ways["digits"] = None

        for arguments in points:
            given = ", ".join(f"{name}={x}" for name, x in (arguments | fixed).items() if x is not None)
            call = f"{function.__name__}({given})"
            wanted = self._run(f"the reference for {call}", {}, False, _from_reference, expected, arguments)
            if wanted is None:
                continue
            self._points += 1
            ask = partial(self._ask, may_refuse, wanted)
            digits = (8, 16)[self._points % 2]
            ask(f"{call} to {digits} digits", subject.values, by_digits, arguments, digits=digits)
            general, point = _with_symbols(subject, arguments, symbolic.split())
            if takes_symbols and point:
                ask(f"the formula for {call}", point, by_formula, general, point)
            if subject.is_within(2 * formula_size):
                ask(call, subject.values, by_numbers, arguments)

    def _ask(
        self,
        may_refuse: bool,
        wanted: Any,
        what: str,
        point: Point,
        way: Callable[..., None],
        *arguments: Any,
        **options: Any,
    ) -> None:
        """Make one call. To refuse a quantity that has no value is the right answer."""

        @wraps(way)
        def asking() -> None:
            try:
                way(*arguments, wanted, **options)
            except ExactLDError as error:
                if wanted is not NO_VALUE or isinstance(error, LimitError):
                    raise
                self._ways["refusal"] = None

        self._run(what, point, may_refuse, asking)

    def _evaluate(self, formulas: Mapping[Any, Expr], point: Point, wanted: Any) -> None:
        """Compare formulas at a point. Once each way of evaluating has been used, they take turns."""
        for formula, value in _paired(formulas, wanted):
            own = {symbol: x for symbol, x in point.items() if symbol in formula.free_symbols}
            ways = (
                {"lambdify": by_lambdify, "subs": by_subs, "evalf": by_evalf} if own else {"evalf": by_evalf}
            )
            if not fits_floats(own, value):
                ways.pop("lambdify", None)
            for place, (name, way) in enumerate(ways.items()):
                if name not in self._ways or place == self._points % len(ways):
                    way(formula, own, value)
                    self._ways[name] = None


def _as_mapping(result: Any) -> Mapping[Any, Any]:
    return result if isinstance(result, Mapping) else {None: result}


def _from_reference(expected: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """Return the reference's numbers by key, or ``NO_VALUE``."""
    try:
        values = _as_mapping(expected(**arguments))
    except NoValue:
        return NO_VALUE
    return {key: as_number(x.evalf(40, maxn=3000) if isinstance(x, Expr) else x) for key, x in values.items()}


def _paired(found: Mapping[Any, Any], wanted: Any) -> Iterator[tuple[Expr, Any]]:
    """Yield each entry with the reference's. One that either side leaves out is 0 there."""
    if wanted is NO_VALUE:
        return ((S(value), NO_VALUE) for value in found.values())
    return ((S(found.get(key, 0)), wanted.get(key, as_number(0))) for key in {**found, **wanted})


def _with_symbols(
    subject: Subject, arguments: Mapping[str, Any], names: Sequence[str]
) -> tuple[dict[str, Any], Point]:
    """Return the arguments with symbols for the finite ones that are named, and the point that undoes it."""
    general, point = dict(arguments), dict(subject.values)

    def symbol_for(name: str, value: Any) -> Expr:
        if S(value).is_infinite:
            return value
        symbol = unused_symbol(Tuple(*point), name)
        point[symbol] = S(value)
        return symbol

    for name in (name for name in names if name in arguments):
        value = arguments[name]
        stem = {"at_least": "k", "at_most": "m", "n": str(graph_of(subject.model).clock.symbol)}.get(
            name, name
        )
        is_tuple = isinstance(value, tuple)
        general[name] = tuple(symbol_for(stem, x) for x in value) if is_tuple else symbol_for(stem, value)
    return general, point
