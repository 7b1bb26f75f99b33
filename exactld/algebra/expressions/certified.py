"""Formulas that give right digits by ``evalf``, ``float``, comparison and ``subs``.

SymPy rounds as it goes: ``log(1 + tiny)`` evaluates to 0, ``Max`` and ``Piecewise`` compare with a few
digits, and ``(1/(p - q)).evalf(subs={p: 1, q: 1})`` is a huge finite number. The classes here evaluate in
balls instead. Each equals its SymPy namesake, and has its name so as to hash, sort and print alike.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from operator import is_
from typing import Any

import sympy
from mpmath.libmp import dps_to_prec
from sympy import Basic, Expr, Float, S
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from exactld.algebra.expressions.digits import (
    UncertifiedError,
    compared,
    floor_of,
    sign_of,
    substituted,
    to_float,
    with_steps_taken,
)
from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.expressions.trigonometric import on_the_circle, without_overflow
from exactld.algebra.numeric.balls import (
    Evaluator,
    bounded_part,
    on_real_parts,
    with_exact_floats,
    working_precision,
)
from exactld.algebra.numeric.floats import typed_rational

__all__ = [
    "Add",
    "CertifiedEvalf",
    "Max",
    "Min",
    "Mul",
    "Piecewise",
    "Pow",
    "ceiling",
    "certified",
    "cos",
    "exact_point",
    "floor",
    "log",
    "note_on",
    "noted",
    "sin",
    "with_small_logarithms_certified",
]


def exact_point(pairs: Iterable[tuple[Any, Any]]) -> tuple[list[tuple[Any, Any]], int]:
    """Return the pairs with each float as the number that it stands for, and the floats' precision or 0."""
    exact, bits = [], 0
    for old, new in pairs:
        if not isinstance(new, str):
            new = sympy.sympify(new, strict=not isinstance(new, list | tuple | dict))
        if isinstance(new, Expr) and (floats := new.atoms(Float)):
            bits = max(bits, *(number._prec for number in floats))
            new = new.xreplace({number: typed_rational(number) for number in floats})
        exact.append((sympy.Symbol(old) if isinstance(old, str) else old, new))
    return exact, bits


def _gives_every_symbol_a_number(formula: Expr, point: Mapping[Any, Any]) -> bool:
    are_numbers = all(
        old.is_Symbol and isinstance(new, Expr) and new.is_number
        for old, new in point.items()
        if isinstance(old, Basic)
    )
    return are_numbers and set(point) >= formula.free_symbols


def _unrounded(name: str) -> Callable[[Any, Any], Any]:
    """Return the operator of this name for a float too, to whose precision SymPy would round each term."""
    operate = getattr(Expr, name)

    def operator(self: Expr, other: Any) -> Any:
        if not isinstance(other, float | complex | Float):
            return operate(self, other)
        given = sympy.sympify(other)
        ((_, meant),), bits = exact_point([(None, given)])
        if not (bits and self.is_number):
            return certified(operate(self, meant))
        result = operate(self, with_exact_floats(given))
        return result if is_undefined(result) else to_float(result, bits)

    return operator


class CertifiedEvalf:
    """Mixin for an expression that is evaluated whole, in balls."""

    __slots__ = ()
    # Just above that of Expr, so that a Float on the left leaves the operation to us.
    _op_priority = 10.0005
    __add__, __radd__ = _unrounded("__add__"), _unrounded("__radd__")
    __sub__, __rsub__ = _unrounded("__sub__"), _unrounded("__rsub__")
    __mul__, __rmul__ = _unrounded("__mul__"), _unrounded("__rmul__")
    __truediv__, __rtruediv__ = _unrounded("__truediv__"), _unrounded("__rtruediv__")
    _pow, __rpow__ = _unrounded("_pow"), _unrounded("__rpow__")

    def evalf(self: Any, n: int = 15, subs: Any = None, *args: Any, **options: Any) -> Expr:
        n, value = 15 if n is None else n, self
        if isinstance(subs, dict):
            point = dict(exact_point(subs.items())[0])
            value = (
                to_float(self, dps_to_prec(n), point)
                if _gives_every_symbol_a_number(self, point)
                else self.subs(point)
            )
            subs = None
        if value is self and self.is_number:
            value = self._eval_evalf(dps_to_prec(n))
        return Expr.evalf(value, n, subs, *args, **options) if isinstance(value, Expr) else value

    n = evalf

    def _eval_evalf(self: Any, prec: int) -> Expr | None:
        return to_float(self, prec) if self.is_number else None

    def subs(self: Any, *args: Any, **options: Any) -> Any:
        """Substitute as SymPy does, but take a float for the number that it stands for.

        With floats, a number comes as a Float.
        """
        given = [args] if len(args) == 2 else args[0] if len(args) == 1 else None
        if not isinstance(given, Mapping | list | tuple | set | zip):
            return Expr.subs(self, *args, **options)
        pairs, bits = exact_point(given.items() if isinstance(given, Mapping) else given)
        point = dict(reversed(pairs))
        if bits and _gives_every_symbol_a_number(self, point) and not self.is_number:
            return to_float(self, bits, point)
        numbers = {old: new for old, new in point.items() if isinstance(new, Expr) and new.is_number}
        stepped = with_steps_taken(self, lambda part: part.xreplace(numbers)) if numbers else self
        stepped = self if stepped is self else certified(stepped)
        result = Expr.subs(stepped, point if isinstance(given, Mapping | set) else pairs, **options)
        return to_float(result, bits) if bits and result != self and result.is_number else certified(result)

    def series(self: Any, x: Any = None, x0: Any = 0, n: Any = 6, *args: Any, **options: Any) -> Any:
        """Return SymPy's series, or the expansion at this point that the formula was made with."""
        x = next(iter(self.free_symbols)) if x is None and len(self.free_symbols) == 1 else x
        x0, expansion = exact_point([(x, x0)])[0][0][1], note_on(self, "expansion")
        if (
            expansion is not None
            and isinstance(n, int | sympy.Integer)
            and (found := expansion(x, x0, int(n))) is not None
        ):
            return found
        if isinstance(self, sympy.Piecewise) and (branch := _branch_around(self, x, x0)) is not None:
            return certified(branch).series(x, x0, n, *args, **options)
        return Expr.series(self, x, x0, n, *args, **options)

    def _compared(self: Any, relation: type[Any], other: Any) -> Any:
        try:
            other = sympy.sympify(other, strict=True)
        except sympy.SympifyError:
            return NotImplemented
        return compared(relation, self, other) if isinstance(other, Expr) else NotImplemented

    def __lt__(self, other: Any) -> Any:
        return self._compared(sympy.Lt, other)

    def __le__(self, other: Any) -> Any:
        return self._compared(sympy.Le, other)

    def __gt__(self, other: Any) -> Any:
        return self._compared(sympy.Gt, other)

    def __ge__(self, other: Any) -> Any:
        return self._compared(sympy.Ge, other)


class _Namesake(CertifiedEvalf):
    __slots__ = ()

    @property
    def _plain_class(self) -> Any:
        return getattr(sympy, type(self).__name__)

    def __eq__(self: Any, other: object) -> bool:
        return isinstance(other, self._plain_class) and self.args == other.args

    def __hash__(self: Any) -> int:
        return Basic.__hash__(self)

    def _eval_evalf(self: Any, prec: int) -> Expr | None:
        return to_float(self, prec) if self.is_number else _recast(self, self._plain_class)._eval_evalf(prec)

    def diff(self: Any, *symbols: Any, **assumptions: Any) -> Expr:
        return certified(Expr.diff(self, *symbols, **assumptions))

    def __reduce_ex__(self: Any, protocol: Any) -> tuple[Any, ...]:
        return certified, (_recast(self, self._plain_class),)


class _Arithmetic(_Namesake):
    """What SymPy builds from the parts of one of these is its own plain class."""

    __slots__ = ()
    func = _Namesake._plain_class

    def _new_rawargs(self: Any, *args: Any, **options: Any) -> Expr:
        return _recast(self, self.func)._new_rawargs(*args, **options)

    def _pythoncode(self: Any, printer: Any) -> str:
        plain = _recast(self, self.func)
        merged = without_overflow(plain, S.Zero)
        return printer._print(plain) if merged is plain else f"({printer._print(merged)})"

    _numpycode = _pythoncode


class Add(_Arithmetic, sympy.Add):
    pass


class Mul(_Arithmetic, sympy.Mul):
    pass


class Pow(_Arithmetic, sympy.Pow):
    __slots__ = ()


class log(_Namesake, sympy.log):
    def _has_sign(self, sign: int) -> bool | None:
        with suppress(UncertifiedError):
            return None if (found := sign_of(self)) is None else found == sign
        return None

    def _eval_is_extended_positive(self) -> bool | None:
        return self._has_sign(1) if self.is_number else super()._eval_is_extended_positive()

    def _eval_is_extended_negative(self) -> bool | None:
        return self._has_sign(-1) if self.is_number else None

    def _eval_is_zero(self) -> bool | None:
        return self._has_sign(0) if self.is_number else super()._eval_is_zero()


class cos(_Namesake, sympy.cos):
    @classmethod
    def eval(cls, angle: Expr) -> Expr | None:
        return super().eval(angle) if (point := on_the_circle(angle)) is None else point[0]


class sin(_Namesake, sympy.sin):
    @classmethod
    def eval(cls, angle: Expr) -> Expr | None:
        return super().eval(angle) if (point := on_the_circle(angle)) is None else point[1]


class floor(_Namesake, sympy.floor):
    @classmethod
    def eval(cls, value: Expr) -> Expr | None:
        return floor_of(value) if _is_finite_real(value) else super().eval(value)


class ceiling(_Namesake, sympy.ceiling):
    @classmethod
    def eval(cls, value: Expr) -> Expr | None:
        return -floor_of(-value) if _is_finite_real(value) else super().eval(value)


def _is_finite_real(value: Expr) -> bool:
    return bool(value.is_number and not value.is_Number and to_float(value, 10).is_real)


class _Extremum(_Namesake):
    _direction: int

    def _eval_nseries(self: Any, x: Expr, n: int, logx: Any, cdir: int = 0) -> Expr:
        for best in self.args:
            if all(
                sign_of((best - arg).subs(x, 0)) == self._direction for arg in self.args if arg is not best
            ):
                return best._eval_nseries(x, n, logx, cdir)
        raise sympy.PoleError("No one branch holds on both sides of this point, so there may be no series.")

    def __new__(cls: Any, *args: Any, **_: Any) -> Expr:
        kept: list[Expr] = []
        for new in dict.fromkeys(map(sympy.sympify, args)):
            if new is S.NaN:
                return new
            signs = [
                compared(sympy.Ge, cls._direction * old, cls._direction * new)
                if old.is_number and new.is_number
                else None
                for old in kept
            ]
            if not any(sign is S.true for sign in signs):
                kept = [*(old for old, sign in zip(kept, signs, strict=True) if sign is not S.false), new]
        if len(kept) < 2:
            return kept[0] if kept else -cls._direction * S.Infinity
        return _recast(getattr(sympy, cls.__name__)(*kept, evaluate=False), cls)


class Max(_Extremum, sympy.Max):
    _direction = 1


class Min(_Extremum, sympy.Min):
    _direction = -1


class Piecewise(_Namesake, sympy.Piecewise):
    def _eval_subs(self, old: Any, new: Any) -> Expr:
        ((old, new),), _ = exact_point([(old, new)])
        if not isinstance(old, Expr):
            return Piecewise(*((value, condition._subs(old, new)) for value, condition in self.args))
        return self._replaced(lambda part: part._subs(old, new), {old: new})

    def _xreplace(self, rule: Any) -> tuple[Basic, bool]:
        if not isinstance(rule, dict) or not all(isinstance(old, sympy.Symbol) for old in rule):
            return super()._xreplace(rule)
        if rule.keys().isdisjoint(self.atoms(sympy.Symbol)):
            return self, False
        return self._replaced(lambda part: S(part.xreplace(rule)), rule), True

    def _replaced(self, replace: Callable[[Any], Any], point: Mapping[Any, Any]) -> Expr:
        """Return the cases that are left. From a condition that has no meaning on, it is undefined."""
        tilts = frozenset(old for old, new in point.items() if len(self.args) == 1 and _is_complex(old, new))
        cases = []
        for value, given in self.args:
            if (condition := substituted(on_real_parts(given, tilts), replace)) is None:
                break
            if condition is not S.false:
                cases.append((replace(value), condition))
            if condition is S.true:
                break
        return Piecewise(*cases) if cases else S.NaN


def _is_complex(old: Any, value: Any) -> bool:
    """Return whether a range of convergence must bound the real part of what is put in for a symbol."""
    if not isinstance(value, Expr):
        return isinstance(value, complex)
    if value.is_number or value.has(sympy.I):
        return bool(value.has(sympy.I) or not value.is_extended_real)
    # Parameters are real, and their conditions should stay readable.
    is_tilt = value.has(sympy.log) or str(old).rstrip("_0123456789") == "s"
    return is_tilt and bounded_part(value) != value


class _AnyFunction(_Namesake):
    """Mixin for any other head. What SymPy builds from the parts of one of these is its own plain class."""

    __slots__ = ()
    func = property(lambda self: self._plain_class)
    __hash__ = _Namesake.__hash__

    def __eq__(self: Any, other: object) -> bool:
        return self is other or bool(_recast(self, self._plain_class) == other)


def _namesake_of(plain: Any) -> type[Any] | None:
    """Return the certified class for a plain one, or None if it needs none."""
    if plain in _NAMESAKES or issubclass(plain, CertifiedEvalf | AppliedUndef):
        return _NAMESAKES.get(plain)
    if not issubclass(plain, sympy.Function | ExprWithLimits | sympy.Determinant | sympy.UnevaluatedExpr):
        return None
    members = {"_plain_class": plain, "__module__": __name__}
    return _NAMESAKES.setdefault(plain, type(plain)(plain.__name__, (_AnyFunction, plain), members))


_NAMESAKES = {
    getattr(sympy, kind.__name__): kind
    for kind in (Add, Mul, Pow, log, cos, sin, floor, ceiling, Max, Min, Piecewise)
}


def _recast(expr: Expr, kind: type[Any], args: tuple[Any, ...] | None = None) -> Expr:
    """Return a copy in another class, past SymPy's cache, which would hand back the equal original."""
    made = Expr.__new__(kind, *(expr.args if args is None else args))
    if isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | ExprWithLimits):
        made.is_commutative = expr.is_commutative
    elif isinstance(expr, sympy.Max | sympy.Min):
        made._argset = frozenset(made.args)
    if isinstance(expr, sympy.Function):
        made.nargs = expr.nargs
    return made


def certified(formula: Expr) -> Expr:
    """Return the same formula, with digits that are right.

    Parameters
    ----------
    formula : Expr
        Any expression. Our results are certified already, but SymPy's arithmetic on them gives plain ones.

    Returns
    -------
    Expr
        It equals ``formula``. Its ``evalf``, ``float``, comparisons and ``subs`` work in ball arithmetic.

    Raises
    ------
    LimitError
        On evaluation, if a number in it is evaluated on demand and that would be too much work.

    Examples
    --------
    >>> import exactld as ld
    >>> from sympy import exp, log
    >>> ld.certified(log(1 + exp(-1000))).evalf(5)
    5.0760e-435
    """
    if not isinstance(formula, Expr) or (namesake := _namesake_of(type(formula))) is None:
        return formula
    args = formula.args
    if isinstance(formula, sympy.Piecewise):
        args = tuple(Basic.__new__(type(case), certified(case.expr), case.cond) for case in args)
    elif isinstance(formula, sympy.Add | sympy.Mul | sympy.Max | sympy.Min):
        # Arithmetic takes a sum or a product apart, so the parts that SymPy gets wrong are certified too.
        args = tuple(certified(arg) if _is_fragile(arg) else arg for arg in args)
    return _recast(formula, namesake, args)


def with_small_logarithms_certified(value: Expr) -> Expr:
    """Return the value with each logarithm of a number near 1 as ours. SymPy's own can evaluate to 0."""
    if value.is_Atom or not value.has(sympy.log):
        return value
    if isinstance(value, sympy.log) and value.is_number:
        with working_precision(64):
            is_far = abs(Evaluator()(value)) > 1e-3
        return value if is_far else certified(value)
    if not (value.is_Add or value.is_Mul or value.is_Pow):
        return value
    args = tuple(map(with_small_logarithms_certified, value.args))
    return value if all(map(is_, args, value.args)) else _recast(value, type(value), args)


def noted(formula: Expr, **notes: Any) -> Expr:
    """Return an equal formula that remembers how it was made. What is computed from it does not."""
    formula = certified(formula)
    if formula.is_Atom or formula.is_Pow or not isinstance(formula, CertifiedEvalf):
        return formula
    copy = _recast(formula, type(formula))  # since SymPy's cache shares its objects
    copy.notes = notes
    return copy


def note_on(formula: Any, name: str) -> Any:
    return getattr(formula, "notes", {}).get(name)


def _branch_around(branches: Expr, x: Any, point: Expr) -> Expr | None:
    """Return the branch that holds on both sides of a point, if that is plain."""
    for value, condition in branches.args:
        gaps = [(own.lhs - own.rhs).subs(x, point) for own in condition.atoms(Relational)]
        if not all(map(sign_of, gaps)):
            return None
        if condition.subs(x, point) is S.true:
            return value
    return None


def _is_fragile(term: Expr) -> bool:
    return isinstance(term, sympy.log | sympy.Max | sympy.Min | sympy.Piecewise) or (
        term.is_Mul and any(map(_is_fragile, term.args))
    )
