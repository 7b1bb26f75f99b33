"""Formulas as numerical functions: our ``lambdify``, and SymPy's for our own expression classes.

Both evaluate in ball arithmetic. Sums over roots cancel badly in floats near a repeated root; this way the
digits are right there too.
"""

from __future__ import annotations

import base64
import pickle
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import mpmath
import sympy
from sympy import Expr, MatrixBase, S, Symbol, SympifyError, default_sort_key, sympify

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
    try:
        point = dict(exact_point(zip(symbols, numbers, strict=True))[0])
    except SympifyError as error:
        raise InputError(f"This function takes numbers, not {error.expr!r}.") from None
    for number in point.values():
        if not (isinstance(number, Expr) and number.is_number):
            raise InputError(f"This function takes numbers, not {number!r}. For symbols, use subs.")
    return S.NaN if S.NaN in point.values() else to_float(expr, bits, point)


def _as_float(value: Expr) -> float | complex:
    return float(value) if value.is_Number else complex(value)


def _on_arrays(expr: Any, symbols: list[Expr], values: tuple[Any, ...]) -> Any:
    if isinstance(expr, MatrixBase):
        import numpy

        return numpy.array([[_on_arrays(entry, symbols, values) for entry in row] for row in expr.tolist()])
    if all(isinstance(value, int | float | complex | Expr) for value in values):
        return _as_float(_value(expr, symbols, values))
    import numpy

    try:
        points = numpy.broadcast(*values, 0)
    except ValueError as error:
        raise InputError(f"The arguments cannot be broadcast to one shape: {error}") from None
    with numpy.errstate(all="ignore"):  # Arb leaves harmless floating-point flags behind
        each = [
            _as_float(_value(expr, symbols, point[:-1]))
            for point in with_progress(points, "Values", points.size)
        ]
    return numpy.array(each).reshape(points.shape)[()]


def _mapped(function: Callable[[Any], Any], formula: Any) -> Any:
    """Return the function of each formula in a nest of mappings and sequences. A matrix counts as one."""
    if isinstance(formula, Mapping | sympy.Dict):
        return {key: _mapped(function, part) for key, part in formula.items()}
    if isinstance(formula, Iterable) and not isinstance(formula, str | MatrixBase):
        return [_mapped(function, part) for part in formula]
    return function(formula)


def _as_formula(given: Any) -> Any:
    with suppress(SympifyError):
        if isinstance(formula := sympify(given, strict=True), Expr | MatrixBase):
            return formula
    raise InputError(f"lambdify takes formulas, or a matrix, mapping or sequence of them, not {given!r}.")


def lambdify(
    symbols: Symbol | str | Iterable[Symbol | str],
    formula: Expr | MatrixBase | Iterable[Expr] | Mapping[Hashable, Expr],
) -> Callable[..., Any]:
    """Return a numerical function of a formula, right to double precision at every point.

    Parameters
    ----------
    symbols : Symbol or sequence of Symbol
        Its arguments, matched by name.
    formula : Expr, or a matrix, sequence or mapping of them
        What it gives. A ``Density`` stands for its value.

    Returns
    -------
    callable
        It takes numbers or arrays, which are broadcast. It gives floats, or complex numbers where the value
        is one; inf for an infinite branch, and nan where the formula is undefined. A sequence gives a list, a
        mapping a dict, and a matrix an array whose first two axes are its rows and columns.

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
    formulas, free = _mapped(_as_formula, formula), set[Symbol]()
    _mapped(lambda part: free.update(part.free_symbols), formulas)
    names = (
        symbols.replace(",", " ").split()
        if isinstance(symbols, str)
        else list(map(str, symbols if isinstance(symbols, Iterable) else [symbols]))
    )
    if missing := sorted(set(map(str, free)) - set(names)):
        raise InputError(
            f"The formula has the symbols {', '.join(missing)}. List them, or give them values with subs."
        )
    # Symbols that differ only in their assumptions are one argument.
    arguments = list(dict.fromkeys([*map(Symbol, names), *free]))
    places = [names.index(str(symbol)) for symbol in arguments]

    def function(*values: Any) -> Any:
        if len(values) != len(names):
            raise InputError(
                f"This function takes {len(names)} arguments, {', '.join(names)}, but got {len(values)}."
            )
        return _mapped(
            partial(_on_arrays, symbols=arguments, values=tuple(values[k] for k in places)), formulas
        )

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
