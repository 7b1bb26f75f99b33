"""An exact number that is defined by a question, and is worked out when its digits are wanted."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from flint import acb, arb, ctx
from mpmath.libmp import prec_to_dps
from sympy import Expr, S
from sympy.core.expr import AtomicExpr
from sympy.core.symbol import Str

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import as_number, to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.numeric.balls import Evaluator
from exactld.errors import ExactLDError, LimitError
from exactld.limit import limits

__all__ = ["OnDemand", "Question", "answers"]

# A ball that still holds zero at this precision sends us to exact algebra.
_SUSPICIOUS_BITS = 150


class Question:
    """One job of the certified engine. It may have several answers, such as one for each state."""

    arguments: tuple[Any, ...]
    may_be_tiny = False
    """Whether an answer can be far smaller than the input is long, so that smallness is no sign of a zero."""

    def ball(self, *which: Hashable) -> arb | acb:
        """At the working precision."""
        raise NotImplementedError

    def quick(self, digits: int, *which: Hashable) -> arb | None:
        """A ball from floats alone, which may not be narrow enough."""
        return None

    def exact(self, *which: Hashable) -> Expr:
        """By the exact engine, which may refuse."""
        raise LimitError("This number has no formula that we can find. evalf gives its digits.")

    def is_zero(self, *which: Hashable) -> bool:
        """False unless that can be shown."""
        try:
            with limits.set_to(operations=limits.operations / 10):
                return to_float(self.exact(*which), 10) is S.Zero
        except ExactLDError:
            return False

    def shown(self, *which: Hashable) -> str:
        """Its arguments, for a person."""
        parts = (
            part
            for given in (*self.arguments, *which)
            for part in (given if isinstance(given, tuple) else [given])
        )
        return ", ".join(
            text if len(text := str(part)) < 120 else f"<{type(part).__name__}>"
            for part in parts
            if part is not None
        )


Kind = TypeVar("Kind", bound=type[Question])
_QUESTIONS: dict[str, Callable[..., Question]] = {}


def answers(name: str) -> Callable[[Kind], Kind]:
    """Register the class of questions that goes by this name in formulas and pickles."""

    def register(kind: Kind) -> Kind:
        _QUESTIONS[name] = kind
        return kind

    return register


class _Arguments:
    """Hashable and ordered, as SymPy wants the content of an atom, and hashed only once."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        self.values, self._hash = values, hash(values)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Arguments) and self.values == other.values

    def __lt__(self, other: _Arguments) -> bool:
        return self._hash < other._hash


@lru_cache(maxsize=4)
def _question(name: str, arguments: _Arguments) -> Question:
    """Shared, so that the answers for all the states come from one solution."""
    return _QUESTIONS[name](*arguments.values)


class OnDemand(CertifiedEvalf, Lambdifiable, AtomicExpr):
    """An exact number whose formula would be too costly, or too long to read. Our functions make these.

    ``evalf`` and ``float`` give certified digits, and it can be compared and computed with. ``doit()`` asks
    for the formula all the same, and may be refused.

    Parameters
    ----------
    name : str
        The function that was asked.
    arguments : tuple
        Its observable or chain, and the other arguments.
    which : tuple
        Which entry of its result this is.

    Examples
    --------
    >>> import exactld as ld
    >>> run = ld.word_count(ld.Chain([[1 / 2, 1 / 2]] * 2, "HT", start=[1 / 2, 1 / 2]), "H" * 20)
    >>> chance = ld.tail(run, 10**6 - 1, at_least=1)
    >>> type(chance).__name__, chance.evalf(14)
    ('OnDemand', 0.37925396138895)
    """

    is_commutative = True
    is_number = True
    is_finite = True

    def __new__(cls, name: str, arguments: Any, which: tuple[Hashable, ...] = ()) -> OnDemand:
        made = AtomicExpr.__new__(cls)
        made.name, made.which = name, which
        made._arguments = arguments if isinstance(arguments, _Arguments) else _Arguments(arguments)
        return made

    def posed(self) -> OnDemand:
        """Itself, once the question has been found to make sense."""
        _ = self._question
        return self

    def entry(self, *which: Hashable) -> OnDemand:
        """Another answer to the same question."""
        return OnDemand(self.name, self._arguments, which)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return OnDemand, (self.name, self._arguments.values, self.which)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, self._arguments, self.which

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (f"{self.name}{self.which}",)), S.One.sort_key(), S.One

    @cached_property
    def _question(self) -> Question:
        return _question(self.name, self._arguments)

    @cached_property
    def _is_zero(self) -> bool:
        return self._question.is_zero(*self.which)

    def _eval_is_extended_real(self) -> bool:
        return bool(to_float(self, 10).is_extended_real)

    def _ball(self, evaluate: Evaluator) -> acb:
        if vars(self).get("_is_zero"):
            return acb(0)
        value = acb(self._question.ball(*self.which))
        is_suspicious = ctx.prec >= _SUSPICIOUS_BITS and value.is_finite() and value.contains(0)
        if not is_suspicious or value.is_zero():
            return value
        return acb(0) if self._is_zero else acb("nan") if self._question.may_be_tiny else value

    def _eval_evalf(self, prec: int) -> Expr:
        digits = prec_to_dps(prec)
        found = self._question.quick(digits, *self.which)
        if found is not None and found.is_zero():
            return S.Zero
        # Within a tenth of the last digit's unit, which floats can reach where a few bits more are beyond
        # them.
        if found is not None and float(found.rad() / abs(found.mid())) < 10.0 ** -(digits + 1):
            return as_number(found, prec)
        return to_float(self, prec)

    def doit(self, **hints: Any) -> Expr:
        return self._question.exact(*self.which)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({self._question.shown(*self.which)})"

    _sympyrepr = _sympystr

    def _pretty(self, printer: Any) -> Any:
        return printer._print(Str(self._sympystr(printer)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """Its first digits, since a paper has no use for the question."""
        mantissa, _, exponent = str(self.evalf(10)).partition("e")
        whole = mantissa + r"\ldots" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
        return rf"\left({whole}\right)" + (f"^{{{exp}}}" if exp else "")
