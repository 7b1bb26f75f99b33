"""The Legendre transform of a smooth, strictly convex function, or of a Max of such, with no closed form."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import sympy
from flint import acb, arb, ctx
from sympy import Expr, Float, S, Symbol, sympify

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.polynomial_roots import TILT, RootBinder, is_undefined
from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.convex import Minimum, minimum_gap
from exactld.algebra.numeric.enclosures import as_fraction

__all__ = ["Curvature", "LegendreTransform", "Maximizer"]

_STEEPEST_TILT = 2**40
_PLAIN_STEPS = 20


class _Conjugate(CertifiedEvalf, Lambdifiable, RootBinder):
    """Arguments: a function λ, its variable s, a slope c, and the bounds between which λ' lies."""

    bound = TILT
    is_real = True
    # SymPy would call one that is zero algebraic, and then fail to find its polynomial.
    is_algebraic = property(lambda _: None)

    function = property(lambda self: self.args[0])
    slope = property(lambda self: self.args[2])

    def __new__(cls, function: Expr, variable: Symbol, slope: Expr, lowest: Expr, highest: Expr) -> Expr:
        function, variable, *rest = (
            sympify(a, strict=True) for a in (function, variable, slope, lowest, highest)
        )
        made = cls._unevaluated(function.xreplace({variable: TILT}), TILT, *rest)
        if made.has(S.NaN):
            return S.NaN
        if made.is_number and (floats := made.atoms(Float)):
            return to_float(made, max(number._prec for number in floats))
        if made.is_number and not made._has_kinks:
            at_zero = _slope_at_zero(made.function)
            if not is_undefined(at_zero) and is_zero(at_zero - made.slope):
                return made._at_tilt(S.Zero)
        return made

    @property
    def _has_kinks(self) -> bool:
        return self.function.has(sympy.Max)

    def _search(self, evaluate: Evaluator) -> Minimum:
        """Return the minimum of λ(s) - c·s, found from its values alone."""
        slope, lowest, highest = map(evaluate.real, self.args[2:])
        if not lowest < slope < highest:
            return Minimum(arb(0), arb("nan"), arb("nan"))
        return minimum_gap(
            lambda s: _evaluator_at(evaluate, s).real(self.function), slope, arb(0.5), _STEEPEST_TILT
        )

    def _at_tilt(self, tilt: Expr) -> Expr:
        """Return the value, if the maximum is at ``tilt``."""
        raise NotImplementedError

    def _bracket(self, evaluate: Evaluator) -> tuple[Evaluator, arb] | None:
        """Return an evaluator at some s, and a bound on how far that is from where λ'(s) = c."""
        slope, lowest, highest = map(evaluate.real, self.args[2:])
        if not lowest < slope < highest:
            return None
        (first, second), at = _derivatives(self.function), partial(_evaluator_at, evaluate)
        tilt, below, above = arb(0), arb(-_STEEPEST_TILT), arb(_STEEPEST_TILT)
        valid, last_step = None, arb.pos_inf()
        for count in range(200 + ctx.prec.bit_length()):
            here = at(tilt)
            excess, curvature = here.real(first) - slope, here.real(second)
            if not (excess.is_finite() and curvature > 0):
                if valid is None and not tilt.is_zero():
                    return None
                if valid is None:  # the formula may be 0/0 at the origin
                    tilt = arb(2) ** -20
                else:  # the step left the range in which the function is finite
                    below, above = (below, tilt) if tilt > valid else (tilt, above)
                    tilt = ((tilt + valid) / 2).mid()
                continue
            valid = tilt
            if excess.contains(0) or abs(excess / curvature) < arb(2) ** (12 - ctx.prec) * (1 + abs(tilt)):
                reach = (64 * abs(excess / curvature) + arb(2) ** (12 - ctx.prec) * (1 + abs(tilt))).upper()
                is_between = at(tilt - reach).real(first) < slope < at(tilt + reach).real(first)
                return (here, 2 * reach) if is_between else None
            below, above = (tilt, above) if excess < 0 else (below, tilt)
            # Newton's step, held back where the function is nearly flat.
            step = max(min((-excess / curvature).mid(), (1 + abs(tilt)).mid()), (-1 - abs(tilt)).mid())
            is_slow, last_step = abs(step) > 0.05 or abs(step) > 0.9 * last_step, abs(step)
            if count > _PLAIN_STEPS and is_slow:
                # On an exponential Newton's steps are all of one size, so the range is doubled or halved.
                step = (1 + abs(tilt)) * step.sgn()
                step = step if below < (tilt + step).mid() < above else (below + above) / 2 - tilt
            tilt = (tilt + step if below < (tilt + step).mid() < above else (below + above) / 2).mid()
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(printer._print, self._with_symbol('s')[1]))})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Function(type(self).__name__)(*self._with_symbol("s")[1]))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        tilt, (function, _, slope, _, _) = self._with_symbol("s")
        operator = r"\sup" if isinstance(self, LegendreTransform) else r"\operatorname*{arg\,max}"
        whole = (
            rf"{operator}_{{{printer._print(tilt)}}} \left[{printer._print(slope * tilt - function)}\right]"
        )
        return whole if exp is None else rf"\left({whole}\right)^{{{exp}}}"


def _evaluator_at(evaluate: Evaluator, tilt: arb) -> Evaluator:
    return type(evaluate)({**evaluate.point, TILT: as_fraction(tilt)})


@lru_cache(maxsize=32)
def _derivatives(function: Expr) -> tuple[Expr, Expr]:
    first = function._eval_derivative(TILT)
    return first, first._eval_derivative(TILT)


@lru_cache(maxsize=32)
def _slope_at_zero(function: Expr) -> Expr:
    return _derivatives(function)[0].xreplace({TILT: S.Zero})


class Maximizer(_Conjugate):
    """``Maximizer(λ, s, c, lowest, highest)`` is the s at which λ'(s) = c, for lowest < c < highest.

    Parameters
    ----------
    function : Expr
        λ, which is smooth and strictly convex.
    variable : Symbol
        Its variable s.
    slope : Expr
        c.
    lowest, highest : Expr
        The bounds between which λ' lies.

    Examples
    --------
    >>> from sympy import exp, oo
    >>> from sympy.abc import s
    >>> Maximizer(exp(s) - 1, s, 2, 0, oo).evalf(6)
    0.693147
    """

    def _at_tilt(self, tilt: Expr) -> Expr:
        return tilt

    def _eval_derivative(self, symbol: Symbol) -> Expr | None:
        if self._has_kinks:
            return None
        change = self.slope.diff(symbol) - _derivatives(self.function)[0].diff(symbol)
        return change.xreplace({TILT: self}) / Curvature(*self.args)

    def _ball(self, evaluate: Evaluator) -> acb:
        if self._has_kinks:
            return acb(self._search(evaluate).place)
        if (found := self._bracket(evaluate)) is None:
            return acb("nan")
        here, reach = found
        return here(TILT) + arb(0, reach)


class Curvature(_Conjugate):
    """``Curvature(λ, s, c, lowest, highest)`` is λ''(s) at the s where λ'(s) = c.

    Parameters
    ----------
    function : Expr
        λ, which is smooth and strictly convex.
    variable : Symbol
        Its variable s.
    slope : Expr
        c.
    lowest, highest : Expr
        The bounds between which λ' lies.

    Examples
    --------
    >>> from sympy import exp, oo
    >>> from sympy.abc import s
    >>> Curvature(exp(s) - 1, s, 2, 0, oo).evalf(6)
    2.00000
    """

    is_positive = True

    def _at_tilt(self, tilt: Expr) -> Expr:
        return _derivatives(self.function)[1].xreplace({TILT: tilt})

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        return self._at_tilt(Maximizer(*self.args)).diff(symbol)

    def _ball(self, evaluate: Evaluator) -> acb:
        place = Maximizer._unevaluated(*self.args)
        return evaluate.at(TILT, evaluate(place))(_derivatives(self.function)[1])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        tilt, (function, *_) = self._with_symbol("s")
        variable, place = printer._print(tilt), printer._print(Maximizer._unevaluated(*self.args))
        inside = rf"\partial_{{{variable}}}^2 {printer.parenthesize(function, 50)}"
        whole = rf"\left[{inside}\right]_{{{variable} = {place}}}"
        return whole if exp is None else f"{whole}^{{{exp}}}"


class LegendreTransform(_Conjugate):
    """``LegendreTransform(λ, s, c, lowest, highest)`` is the maximum of c·s - λ(s), for lowest < c < highest.

    Parameters
    ----------
    function : Expr
        λ, which is smooth and strictly convex.
    variable : Symbol
        Its variable s.
    slope : Expr
        c.
    lowest, highest : Expr
        The bounds between which λ' lies.

    Examples
    --------
    >>> from sympy import exp, oo
    >>> from sympy.abc import c, s
    >>> poisson = LegendreTransform(exp(s) - 1, s, c, 0, oo)
    >>> poisson.subs(c, 2).evalf(), poisson.diff(c).subs(c, 2).evalf()
    (0.386294361119891, 0.693147180559945)
    """

    def _at_tilt(self, tilt: Expr) -> Expr:
        return self.slope * tilt - self.function.xreplace({TILT: tilt})

    def _eval_derivative(self, symbol: Symbol) -> Expr | None:
        if self._has_kinks and symbol in self.function.free_symbols:
            return None  # at a kink the change is shared between two branches
        change = self.slope.diff(symbol) * TILT - self.function.diff(symbol)
        return change.xreplace({TILT: Maximizer(*self.args)})

    def _ball(self, evaluate: Evaluator) -> acb:
        # Newton's method also fails at a bend so sharp that it is nearly a kink.
        if self._has_kinks or (found := self._bracket(evaluate)) is None:
            return acb(-self._search(evaluate).value)
        here, reach = found
        slope = evaluate(self.slope)
        # By convexity the tangent bounds what is gained on the way to the true maximum.
        gain = abs(slope - here(_derivatives(self.function)[0])) * reach
        return slope * here(TILT) - here(self.function) + arb(0, gain.upper())
