"""``sympy.lambdify`` for our own expression classes.

The generated code carries the expression and evaluates it in ball arithmetic. Sums over roots cancel
badly in floats near a repeated root; this way the digits are right there too.
"""

from __future__ import annotations

import base64
import pickle
import zlib
from functools import lru_cache
from typing import Any

import mpmath
from sympy import Expr, Float, I, Integer, default_sort_key, sympify

from exactld.algebra.numeric.balls import Evaluator, refine, to_mpmath

__all__ = ["Lambdifiable"]


class Lambdifiable:
    """Mixin for an expression that :class:`~exactld.algebra.numeric.balls.Evaluator` can evaluate."""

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


def _number(value: Any) -> Expr:
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return Integer(int(value))
    if isinstance(value, complex):
        return Float(value.real) + Float(value.imag) * I
    return sympify(value, strict=True)


def _value(packed: str, values: tuple[Any, ...], bits: int) -> Any:
    expr, symbols = _unpacked(packed)
    point = dict(zip(symbols, map(_number, values), strict=True))
    return to_mpmath(refine(lambda: Evaluator(point)(expr), bits), bits)


# These names are imported into the namespace of the user's function, hence the prefix.
def exactld_mpmath(packed: str, *values: Any) -> Any:
    return +_value(packed, values, mpmath.mp.prec + 4)


def exactld_float(packed: str, *values: Any) -> float | complex:
    value = _value(packed, values, 57)
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)


def exactld_numpy(packed: str, *values: Any) -> Any:
    import numpy

    if not values:
        return exactld_float(packed)
    with numpy.errstate(all="ignore"):  # Arb leaves harmless floating-point flags behind
        each = numpy.frompyfunc(lambda *point: exactld_float(packed, *point), len(values), 1)(*values)
    result = numpy.asarray(each, dtype=complex)
    return (result if result.imag.any() else result.real)[()]
