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
from exactld.algebra.expressions.digits import UncertifiedError, as_number, to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.zeros import numbers_within
from exactld.algebra.numeric.balls import Evaluator

__all__ = ["FORMER_NAMES", "Definition", "OnDemand", "defines"]

# A ball that still holds zero at this precision sends us to exact algebra.
_SUSPICIOUS_BITS = 150


class Definition:
    """What defines some numbers on demand. It may have several entries, such as one for each state."""

    arguments: tuple[Any, ...]
    may_be_tiny = False
    """Whether an answer can be far smaller than the input is long, so that smallness is no sign of a zero."""
    may_be_infinite = False

    def ball(self, *which: Hashable) -> arb | acb:
        """Return an enclosure at the working precision."""
        raise NotImplementedError

    def quick(self, digits: int, *which: Hashable) -> arb | None:
        """Return an enclosure from floats alone, which may be too wide, or None."""
        return None

    def exact(self, *which: Hashable) -> Expr | None:
        """Return the formula, or None if there is none that we can find."""
        return None

    def quick_formula(self, *which: Hashable) -> Expr | None:
        """Return the formula if it takes little work, and else None."""
        return None

    def is_zero(self, *which: Hashable) -> bool:
        """Return whether the number can be shown to be 0."""
        return False

    def shown(self, *which: Hashable) -> str:
        """Return the arguments as text for a person."""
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


Kind = TypeVar("Kind", bound=type[Definition])
_DEFINITIONS: dict[str, type[Any]] = {}
FORMER_NAMES: dict[str, Callable[..., tuple[str, tuple[Any, ...], tuple[Hashable, ...]]]] = {}
"""For a name in an old pickle, the function that gives today's name, arguments and entry."""


def defines(name: str) -> Callable[[Kind], Kind]:
    """Return a decorator that registers the class behind this name in formulas and pickles."""

    def register(kind: Kind) -> Kind:
        _DEFINITIONS[name] = kind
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
def _definition(name: str, arguments: _Arguments) -> Definition:
    """Return one object for all the entries, so that they come from one solution."""
    return _DEFINITIONS[name](*arguments.values)


class OnDemand(CertifiedEvalf, Lambdifiable, AtomicExpr):
    """An exact number whose formula would be too costly, or too long to read. Our functions make these.

    ``evalf`` and ``float`` give certified digits, and it can be compared and computed with. ``doit()`` asks
    for the formula all the same. That may be too much work, and gives the number itself if we know none.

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

    def __new__(cls, name: str, arguments: Any, which: tuple[Hashable, ...] = ()) -> OnDemand:
        if name in FORMER_NAMES and not isinstance(arguments, _Arguments):
            name, arguments, which = FORMER_NAMES[name](*arguments, which=which)
        made = AtomicExpr.__new__(cls)
        made.name, made.which = name, which
        made._arguments = arguments if isinstance(arguments, _Arguments) else _Arguments(arguments)
        return made

    def posed(self) -> OnDemand:
        """Return this number, once its arguments have been found to make sense."""
        _ = self._definition
        return self

    @classmethod
    def _of(cls, definition: Definition, name: str, which: tuple[Hashable, ...]) -> OnDemand:
        made = cls(name, _Arguments(definition.arguments), which)
        made._definition = definition
        return made

    def entry(self, *which: Hashable) -> OnDemand:
        """Return another entry of the same result."""
        made = OnDemand(self.name, self._arguments, which)
        if "_definition" in vars(self):
            made._definition = self._definition
        return made

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return OnDemand, (self.name, self._arguments.values, self.which)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, self._arguments, self.which

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (f"{self.name}{self.which}",)), S.One.sort_key(), S.One

    @cached_property
    def _definition(self) -> Definition:
        return _definition(self.name, self._arguments)

    @cached_property
    def _is_zero(self) -> bool:
        return self._definition.is_zero(*self.which)

    def _eval_is_finite(self) -> bool:
        return not _DEFINITIONS[self.name].may_be_infinite or bool(to_float(self, 10).is_finite)

    def _eval_is_extended_real(self) -> bool:
        return bool(to_float(self, 10).is_extended_real)

    def _ball(self, evaluate: Evaluator) -> acb:
        if vars(self).get("_is_zero"):
            return acb(0)
        value = acb(self._definition.ball(*self.which))
        is_suspicious = ctx.prec >= _SUSPICIOUS_BITS and value.is_finite() and value.contains(0)
        if not is_suspicious or value.is_zero():
            return value
        return acb(0) if self._is_zero else acb("nan") if self._definition.may_be_tiny else value

    def _input(self) -> tuple[list[Expr], list[Expr], int]:
        """Return the model's numbers, the other arguments and the states: how small an answer may be."""
        given = [
            part
            for own in (*self._arguments.values, *self.which)
            for part in (own if isinstance(own, tuple) else [own])
        ]
        exponents = [S(part) for part in given if isinstance(part, Expr | int)]
        model = list(numbers_within([part for part in given if not isinstance(part, Expr)]))
        graph = getattr(self._definition, "graph", None)
        return model, exponents, 1 if graph is None else len(graph.states)

    def _eval_evalf(self, prec: int) -> Expr:
        digits = prec_to_dps(prec)
        found = self._definition.quick(digits, *self.which)
        if found is not None and found.is_zero():
            return S.Zero
        # Within a tenth of the last digit's unit, which floats can reach where a few bits more are beyond
        # them.
        if found is not None and float(found.rad() / abs(found.mid())) < 10.0 ** -(digits + 1):
            return as_number(found, prec)
        try:
            return to_float(self, prec)
        except UncertifiedError:
            if (formula := self._definition.quick_formula(*self.which)) is None:
                raise
            return to_float(formula, prec)

    def doit(self, **hints: Any) -> Expr:
        return self if (found := self._definition.exact(*self.which)) is None else found

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({self._definition.shown(*self.which)})"

    _sympyrepr = _sympystr

    def _pretty(self, printer: Any) -> Any:
        return printer._print(Str(self._sympystr(printer)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """Return its first digits, since a paper has no use for the question."""
        mantissa, _, exponent = str(self.evalf(10)).partition("e")
        whole = mantissa + r"\ldots" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
        return rf"\left({whole}\right)" + (f"^{{{exp}}}" if exp else "")
