"""Formulas as numerical functions: our ``lambdify``, and SymPy's for our own expression classes.

Both evaluate in ball arithmetic. Sums over roots cancel badly in floats near a repeated root; this way the
digits are right there too.
"""

from __future__ import annotations

import base64
import pickle
import zlib
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import mpmath
from sympy import Expr, MatrixBase, S, Symbol, Tuple, default_sort_key, sympify

from exactld.algebra.expressions.certified import exact_point
from exactld.algebra.expressions.digits import to_float
from exactld.errors import InputError
from exactld.progress import with_progress

__all__ = ["Lambdifiable", "lambdify"]


class Lambdifiable:
    """Mixin for an expression that ``Evaluator`` can evaluate."""

    __slots__ = ()
    free_symbols: Any

    def _call(self, printer: Any, function: str) -> str:
        symbols = sorted(self.free_symbols, key=default_sort_key)
        packed = base64.b64encode(zlib.compress(pickle.dumps((self, symbols)))).decode()
        arguments = ", ".join([repr(packed), *map(printer._print, symbols)])
        return f"{printer._module_format(f'{__name__}.{function}')}({arguments})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "exactld_mpmath")

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "exactld_numpy")

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, "exactld_float")


@lru_cache(maxsize=64)
def _unpacked(packed: str) -> tuple[Expr, list[Expr]]:
    return pickle.loads(zlib.decompress(base64.b64decode(packed)))


def _value(expr: Expr, symbols: list[Expr], values: Iterable[Any], bits: int = 53) -> Expr:
    numbers = (value.item() if hasattr(value, "dtype") else value for value in values)
    point = dict(exact_point(zip(symbols, numbers, strict=True))[0])
    return S.NaN if S.NaN in point.values() else to_float(expr, bits, point)


def _as_float(value: Expr) -> float | complex:
    return float(value) if value.is_Number else complex(value)


def _on_arrays(expr: Expr, symbols: list[Expr], values: tuple[Any, ...]) -> Any:
    if all(isinstance(value, int | float | complex | Expr) for value in values):
        return _as_float(_value(expr, symbols, values))
    import numpy

    points = numpy.broadcast(*values, 0)
    with numpy.errstate(all="ignore"):  # Arb leaves harmless floating-point flags behind
        each = [
            _as_float(_value(expr, symbols, point[:-1]))
            for point in with_progress(points, "Values", points.size)
        ]
    return numpy.array(each).reshape(points.shape)[()]


def lambdify(
    symbols: Symbol | str | Iterable[Symbol | str], formula: Expr | MatrixBase | Iterable[Expr]
) -> Callable[..., Any]:
    """A numerical function of a formula, right to double precision at every point.

    Parameters
    ----------
    symbols : Symbol or sequence of Symbol
        Its arguments, matched by name.
    formula : Expr, matrix or sequence of Expr
        What it gives.

    Returns
    -------
    callable
        It takes numbers or arrays, which are broadcast. It gives floats, or complex numbers where the value
        is one; inf for an infinite branch, and nan where the formula is undefined.

    Raises
    ------
    InputError
        If the formula has a symbol that is not among the arguments.

    Examples
    --------
    >>> import exactld as ld
    >>> rare = ld.scgf(ld.flux(ld.models.two_state(1e-25, 1 / 2), 1, 2))
    >>> ld.lambdify(ld.s, rare)([0, 1]).tolist()
    [0.0, 1.7182818284590452e-25]
    """
    is_several = isinstance(formula, Iterable) and not isinstance(formula, str)
    parts = [sympify(part, strict=True) for part in (formula if is_several else [formula])]
    by_name = {str(symbol): symbol for symbol in Tuple(*parts).free_symbols}
    names = (
        symbols.replace(",", " ").split()
        if isinstance(symbols, str)
        else list(map(str, symbols if isinstance(symbols, Iterable) else [symbols]))
    )
    if missing := sorted(by_name.keys() - set(names)):
        raise InputError(
            f"The formula has the symbols {', '.join(missing)}. List them, or give them values with subs."
        )
    arguments = [by_name.get(name, Symbol(name)) for name in names]

    def function(*values: Any) -> Any:
        if len(values) != len(arguments):
            raise InputError(
                f"This function takes {len(arguments)} arguments, {', '.join(names)}, but got {len(values)}."
            )
        results = [_on_arrays(part, arguments, values) for part in parts]
        if isinstance(formula, MatrixBase):
            import numpy

            return numpy.array(results).reshape(*formula.shape, *numpy.shape(results[0]))
        return results if is_several else results[0]

    return function


# These names are imported into the namespace of a function from SymPy's lambdify, hence the prefix.
def exactld_mpmath(packed: str, *values: Any) -> Any:
    return +_value(*_unpacked(packed), values, mpmath.mp.prec + 4)._to_mpmath(
        mpmath.mp.prec + 4, allow_ints=False
    )


def exactld_float(packed: str, *values: Any) -> float | complex:
    return _as_float(_value(*_unpacked(packed), values))


def exactld_numpy(packed: str, *values: Any) -> Any:
    return _on_arrays(*_unpacked(packed), values)
