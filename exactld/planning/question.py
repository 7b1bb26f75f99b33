"""The planner: one call of a public function, answered from its table of routes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from operator import itemgetter
from typing import Any, ClassVar

from flint import acb, arb
from sympy import Expr, S, Symbol

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.digits import to_float
from exactld.algebra.expressions.on_demand import Definition, OnDemand, defines
from exactld.algebra.numeric.balls import Evaluator
from exactld.errors import ExactLDError, InputError, LimitError
from exactld.limit import limits
from exactld.planning.inspection import note_question
from exactld.planning.refusal import advice, named
from exactld.planning.route import Need, NotApplicable, Route
from exactld.progress import with_progress

__all__ = ["FRACTION_SHARE", "QUESTIONS", "ROOT_SHARE", "Question", "in_digits"]

FRACTION_SHARE = 1 / 5
"""The share of ``limits.operations`` that an exact number is worth, if it is a fraction or a finite sum."""
ROOT_SHARE = 1 / 100
"""The same if it holds the root of a long polynomial, which says no more than its digits."""
_ZERO_TEST_SHARE = 1 / 10

QUESTIONS: dict[str, type[Question]] = {}
"""Every kind of question, by its name."""


def in_digits(value: Expr, digits: int | None) -> Expr:
    """Return the certified formula, or else that many of its digits. A nan is an error."""
    shown = certified(value) if digits is None else certified(value).evalf(digits)
    if shown is S.NaN:
        raise ExactLDError("The value is undefined here, or its digits could not be certified.")
    return shown


def _formulas_among(routes: Iterable[Route]) -> list[Route]:
    return [route for route in routes if route.gives == "formula"]


class Question(Definition):
    """One call of a public function. A subclass gives the table, and the facts that its routes ask about.

    Posing one must be cheap, so those facts are cached properties. A question may have several entries, such
    as one for each state, and ``which`` then names the one that is meant.
    """

    name: ClassVar[str]
    """What its numbers are called in formulas and in pickles."""
    title: ClassVar[str]
    """What a message calls it, beginning with "This" or "The"."""
    routes: ClassVar[tuple[Route, ...]]
    is_probability = False

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            QUESTIONS[cls.name] = defines(cls.name)(cls)

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments
        self.used: set[Route] = set()
        self.forced = note_question(self)
        self._formulas: dict[tuple[Hashable, ...], Any] = {}

    @property
    def inputs(self) -> Iterable[Expr]:
        """Return the expressions that must be numbers for the answer to be one."""
        raise NotImplementedError

    @property
    def formula_share(self) -> float:
        """Return the share of ``limits.operations`` that a formula is worth, if the inputs are numbers."""
        return FRACTION_SHARE

    @property
    def instead(self) -> str:
        """Return a sentence on the other functions that would work, for a call that has no route."""
        return ""

    def evident(self, *which: Hashable) -> Any:
        """Return the answer if it takes no route, as outside the support, and else None."""
        return None

    def on_demand(self, *which: Hashable) -> Any:
        """Return the answer in numbers that the ball routes work out when their digits are wanted."""
        return OnDemand._of(self, self.name, which)

    @cached_property
    def symbols(self) -> list[Symbol]:
        return sorted({symbol for value in self.inputs for symbol in value.free_symbols}, key=str)

    @cached_property
    def _unmet(self) -> dict[Route, Need]:
        return {route: need for route in self.routes if (need := route.unmet_need(self)) is not None}

    @property
    def applicable(self) -> list[Route]:
        """Return the routes that can answer this call, in the order of the table."""
        return [r for r in self.routes if r not in self._unmet and (r.gives == "formula" or not self.symbols)]

    @cached_property
    def _allowed(self) -> list[Route]:
        return [self.forced] if self.forced and self.forced in self.applicable else self.applicable

    def require_numbers(self, digits: int | None) -> None:
        if self.symbols and digits:
            raise InputError(
                f"digits needs numbers for {named(self.symbols)}. Pass them as arguments, or give them with "
                "subs."
            )

    def answer(self, digits: int | None, *which: Hashable) -> Any:
        """Return what the user gets: an expression, or a list or a mapping of them."""
        found = self.result(digits, *which)
        if isinstance(found, dict):
            return type(found)({key: self._finished(value, digits) for key, value in found.items()})
        if isinstance(found, list):
            return [self._finished(value, digits) for value in with_progress(found, self.title)]
        return self._finished(found, digits)

    def result(self, digits: int | None, *which: Hashable) -> Any:
        """Return a formula. With numbers, return one on demand if digits are wanted or it is too costly."""
        self.require_numbers(digits)
        if (known := self.evident(*which)) is not None:
            return known
        if _formulas_among(self._allowed) == self._allowed:
            return self.formula(*which)
        if digits is None and _formulas_among(self._allowed):
            with limits.set_to(operations=limits.operations * self.formula_share):
                found, _ = self._first_formula(which, must_pay=True)
            if found is not None:
                return found
        return self.on_demand(*which)

    def formula(self, *which: Hashable) -> Any:
        """Return the exact answer, or refuse."""
        if (found := self.exact(*which)) is None:
            opening = f"We have no {'formula' if self.symbols else 'method'} for t{self.title[1:]}."
            sentences = advice(self.routes, self._unmet, self.symbols, lacks_formula=True)
            raise InputError(" ".join([opening, *sentences, self.instead]).strip())
        return found

    def exact(self, *which: Hashable) -> Any:
        """Return the exact answer, or None if no route to a formula applies."""
        if (known := self.evident(*which)) is not None:
            return known
        for must_pay in (True, False):
            found, too_much = self._first_formula(which, must_pay)
            if found is not None:
                return found
            if too_much is not None:
                sentences = [] if self.forced else advice(self.routes, self._unmet, self.symbols, False)
                raise LimitError(" ".join([str(too_much), *sentences])) from None
        return None

    def _first_formula(self, which: tuple[Hashable, ...], must_pay: bool) -> tuple[Any, LimitError | None]:
        """Return the first formula that a route gives, or else None and the first limit that was met."""
        too_much = None
        for route in _formulas_among(self._allowed) or _formulas_among(self.applicable):
            found = self._attempt(route, which, must_pay)
            if isinstance(found, LimitError):
                too_much = too_much or found
            elif found is not None:
                return found, None
        return None, too_much

    def _attempt(self, route: Route, which: tuple[Hashable, ...], must_pay: bool = True) -> Any:
        """Return what the route gives, the limit that stopped it, or None if it is passed over."""
        if route.gives == "formula" and which in self._formulas:
            return self._formulas[which]
        try:
            may_skip = must_pay and route is not self.forced
            if route in self._unmet or (may_skip and route.pays and not route.pays.holds(self)):
                return None
            found = route.run(self, *which)
        except NotApplicable as declined:
            self._unmet[route] = declined.need
            return None
        except LimitError as too_much:
            return too_much
        if found is not None:
            self.used.add(route)
        if route.gives == "formula":
            self._formulas[which] = found
        return found

    @cached_property
    def _turns(self) -> list[tuple[float, Route]]:
        if self.forced and self.forced.gives == "ball" and self.forced in self._allowed:
            return [(1, self.forced)]
        return sorted(
            ((share, route) for route in self.applicable for share in route.shares), key=itemgetter(0)
        )

    def ball(self, *which: Hashable) -> arb | acb:
        """Return an enclosure at the working precision, from the first turn that is not too much work."""
        too_much = None
        for turn, (share, route) in enumerate(self._turns if self.evident(*which) is None else ()):
            with limits.set_to(operations=limits.operations * share):
                found = self._attempt(route, which)
            if isinstance(found, LimitError):
                too_much = found if share == 1 else too_much
            elif found is not None:
                # A higher precision is more work, so the turns that failed would fail again.
                self._turns = self._turns[turn:]
                return self._checked(Evaluator()(found) if route.gives == "formula" else found)
        if too_much is not None:
            raise too_much
        return self._checked(Evaluator()(self.formula(*which)))

    def quick(self, digits: int, *which: Hashable) -> arb | None:
        """Return an enclosure from floats alone, which may be too wide, or None."""
        routes = (route for route in self._allowed if route.gives == "floats")
        found = (self._attempt(route, (digits, *which)) for route in routes)
        return next((self._checked(ball) for ball in found if isinstance(ball, arb)), None)

    def quick_formula(self, *which: Hashable) -> Expr | None:
        try:
            with limits.set_to(operations=limits.operations * _ZERO_TEST_SHARE):
                found = self.exact(*which)
        except ExactLDError:
            return None
        return None if found is None or found.has(OnDemand) else found

    def is_zero(self, *which: Hashable) -> bool:
        """Return whether a quick formula shows that the answer is 0."""
        if (found := self.quick_formula(*which)) is None:
            return False
        self.may_be_tiny = True  # The formula decides, so smallness is no longer a sign of a zero.
        try:
            with limits.set_to(operations=limits.operations * _ZERO_TEST_SHARE):
                return to_float(found, 10) is S.Zero
        except ExactLDError:
            return False

    def _checked(self, value: Any) -> Any:
        """Return a number or a ball, once it is seen not to be a probability outside [0, 1]."""
        if not self.is_probability:
            return value
        chance = value.real if isinstance(value, acb) else value
        if chance < 0 or chance > 1:
            raise ExactLDError(
                f"{self.title} came out as {chance}, which is a fault of ours. Please report it."
            )
        return chance

    def _finished(self, value: Expr, digits: int | None) -> Expr:
        shown = in_digits(value, digits)
        # A long table is mostly fractions, and SymPy compares them slowly.
        is_plain = not shown.is_Number or (shown.is_Rational and 0 <= shown.p <= shown.q)
        return shown if is_plain else self._checked(shown)
