"""The subcommands. Each returns what to write, and the exit status."""

from __future__ import annotations

import csv
import io
import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from sympy import Expr, oo

from exactld import symbols
from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.legendre_transform import LegendreTransform
from exactld.algebra.expressions.on_demand import OnDemand
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.algebra.sequences.series import orders_up_to
from exactld.cli.options import label_named
from exactld.errors import InputError
from exactld.expectations.mgf import mgf
from exactld.expectations.moments import cumulant
from exactld.laws.distribution import InfiniteLaw, distribution
from exactld.laws.tails import tail
from exactld.longtime.cumulants import scaled_cumulant
from exactld.longtime.rate import rate_function
from exactld.longtime.scgf import scgf
from exactld.model.arguments import UNSET, duration
from exactld.model.input.values import exact_value, whole_number
from exactld.model.observable import Observable
from exactld.present.derivation.assembly import derive
from exactld.present.export import latex, text
from exactld.proof.verify import verify

__all__ = [
    "run_cumulants",
    "run_derive",
    "run_distribution",
    "run_mgf",
    "run_rate",
    "run_scgf",
    "run_verify",
    "table",
]

Outcome = tuple[str, int]
_MEANINGS = {
    ResidueSum: "ResidueSum(g, P, x) is the sum of g(x)/P'(x) over the roots x of P.",
    LargestRoot: "LargestRoot(P, x) is the largest real root of P.",
    LegendreTransform: "LegendreTransform(f, s, c, a, b) is the maximum over s of c*s - f, for a < c < b.",
}
_VERIFY_STATUS = {"proved": 0, "refuted": 1, "undecided": 3}


def _digits(args: Namespace) -> int | None:
    return whole_number(args.digits, "--digits", least=1) if args.digits else None


def _formula_output(
    answer: Callable[[int | None], Expr], obs: Observable, given: list[Any], args: Namespace
) -> Outcome:
    """Return the text of a formula and the exit status. ``answer`` computes it, given the digits.

    With symbols left among the ``given`` values, only the coefficients are rounded.
    """
    digits = _digits(args)
    is_numeric = not obs.parameters and all(
        value is oo or exact_value(value, "A value").is_number for value in given
    )
    result = answer(digits if is_numeric else None)
    if digits and not is_numeric:
        result = result.evalf(digits)
    if result.is_number and not result.is_Float and result.has(OnDemand, SpectralRadius):
        result = result.evalf(15)
    if (result.is_number and not result.is_Atom) or (result.is_Rational and result.q > 1000):
        print(f"≈ {certified(result).evalf(15)}", file=sys.stderr)
    if args.format != "sympy":
        return (latex if args.format == "latex" else text)(result), 0
    for kind, meaning in _MEANINGS.items():
        if result.has(kind):
            print(meaning, file=sys.stderr)
    return str(result), 0


def _chosen_end(obs: Observable, args: Namespace) -> Any:
    return args.end and label_named(obs.chain, args.end)


def run_mgf(obs: Observable, args: Namespace) -> Outcome:
    tilts, end = args.s or obs.tilts, _chosen_end(obs, args)
    return _formula_output(
        lambda digits: mgf(obs, args.n, tilts, part=args.part, end=end, method=args.method, digits=digits),
        obs,
        [duration(obs, args.n, None, []), *tilts],
        args,
    )


def run_derive(obs: Observable, args: Namespace) -> Outcome:
    derivation = derive(obs, args.n, args.s or obs.tilts, of=args.of)
    if args.format == "latex":
        return derivation.latex(standalone=not args.fragment), 0
    return derivation.json() if args.format == "json" else str(derivation), 0


def run_verify(obs: Observable, args: Namespace) -> Outcome:
    report = verify(obs, args.n, args.s or obs.tilts, up_to=args.up_to)
    if args.format == "json":
        fields = ("name", "statement", "scope", "status", "reason")
        checks, skipped = (
            [{name: getattr(check, name) for name in fields} for check in own]
            for own in (report.checks, report.skipped)
        )
        written = json.dumps(
            {"status": report.status, "checks": checks, "skipped": skipped}, indent=2, ensure_ascii=False
        )
    else:
        written = latex(report) if args.format == "latex" else str(report)
    return written, _VERIFY_STATUS[report.status]


def run_scgf(obs: Observable, args: Namespace) -> Outcome:
    tilts = args.s or obs.tilts
    return _formula_output(lambda digits: scgf(obs, tilts, digits=digits), obs, [*tilts], args)


def run_rate(obs: Observable, args: Namespace) -> Outcome:
    point = args.c[-len(obs.tilts) :] if args.c else symbols.c
    return _formula_output(
        lambda digits: rate_function(obs, point, digits=digits), obs, args.c or [point], args
    )


def run_cumulants(obs: Observable, args: Namespace) -> Outcome:
    highest = whole_number(args.order, "--order", least=1)
    found, is_scaled = {}, args.n is UNSET and not obs.is_stopped
    if is_scaled and args.end:
        raise InputError("--end needs -n or --until: scaled cumulants do not depend on the end.")
    for k in orders_up_to(highest, len(obs.tilts)):
        value = scaled_cumulant(obs, k) if is_scaled else cumulant(obs, k, args.n, end=_chosen_end(obs, args))
        found[k if obs.is_joint else k[0]] = value
    return table(found, ("order", "cumulant"), args)


def run_distribution(obs: Observable, args: Namespace) -> Outcome:
    if args.n is UNSET and not obs.is_stopped:
        raise InputError("Give the number of jumps with -n, or a stop with --until.")
    bounds = {"at least": args.at_least, "at most": args.at_most}
    named = [f"{name} {exact_value(bound, name)}" for name, bound in bounds.items() if bound is not None]
    if named:
        found = tail(obs, args.n, args.at_least, at_most=args.at_most, end=_chosen_end(obs, args))
        return table({" and ".join(named): found}, ("total", "probability"), args)
    law = distribution(obs, args.n, end=_chosen_end(obs, args))
    if isinstance(law, InfiniteLaw) and args.up_to is None:
        shown = {law.variable: law.formula} | ({oo: law.defect} if law.defect != 0 else {})
        return (
            (latex(law), 0)
            if args.format == "latex"
            else table(shown, ("total", "density" if law.has_density else "probability"), args)
        )
    return table(
        law.up_to(args.up_to) if isinstance(law, InfiniteLaw) else law, ("total", "probability"), args
    )


def table(entries: dict[Any, Any], titles: tuple[str, str], args: Namespace) -> Outcome:
    if args.format == "latex":
        return latex(entries), 0
    rows = [
        (str(key), "" if value.has(OnDemand) else str(value), _decimal(value, args))
        for key, value in entries.items()
    ]
    if args.format == "csv":
        written = io.StringIO()
        csv.writer(written, lineterminator="\n").writerows(
            [(*titles, "decimal"), *(map(_safe_for_spreadsheet, row) for row in rows)]
        )
        return written.getvalue(), 0
    room = max(len(key) for key, _, _ in [(*titles, ""), *rows])
    lines = [
        "  ".join(
            filter(
                None,
                [
                    f"{key:<{room}}",
                    value,
                    f"≈ {decimal}" if decimal and not re.fullmatch(r"-?\d{1,9}", value) else "",
                ],
            )
        )
        for key, value, decimal in rows
    ]
    return "\n".join([f"{titles[0]:<{room}}  {titles[1]}", *lines]), 0


def _decimal(value: Expr, args: Namespace) -> str:
    return str(value.evalf(_digits(args) or 10)) if value.is_number and value.is_finite is not False else ""


def _safe_for_spreadsheet(cell: str) -> str:
    """Return the cell, in brackets if a spreadsheet would run it as a formula."""
    return f"({cell})" if re.match(r"[-+=@](?![0-9.]+(e[-+]?[0-9]+)?$)", cell) else cell
