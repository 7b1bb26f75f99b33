"""Run the cross-check, and print what it found."""

import sys
from argparse import ArgumentParser
from itertools import count
from math import inf
from time import monotonic

from tests.crosscheck.checking import CrossCheck
from tests.crosscheck.questions import QUESTIONS


def _print_counts(title, rows):
    print(f"\n{title}")
    for name, number in rows:
        print(f"{number:8,}  {name if isinstance(name, str) else ': '.join(name)}")


def main():
    parser = ArgumentParser("python -m tests.crosscheck", description=__doc__)
    parser.add_argument("--seed", default="0")
    parser.add_argument("--comparisons", type=int, default=2000, help="stop after so many")
    parser.add_argument("--seconds", type=float, default=inf, help="or after this time")
    parser.add_argument(
        "--question", nargs="+", choices=list(QUESTIONS), default=list(QUESTIONS), help="ask only these"
    )
    parser.add_argument("--case", nargs="+", help="replay these alone, as a failure names them")
    parser.add_argument("--limit", type=float, default=0.6, help="the CPU seconds after which a call is slow")
    options, began = parser.parse_args(), monotonic()
    check = CrossCheck(options.limit, options.question)
    for model, _, question in (case.rpartition("/") for case in options.case or ()):
        check.run_model(model, [int(question)])
    for number in () if options.case else count():
        if check.comparisons >= options.comparisons or monotonic() - began > options.seconds:
            break
        check.run_model(f"{options.seed}/{number}")
    _print_counts("Comparisons by question", sorted(check.by_question.items()))
    unreached = [] if options.case else [(row, 0) for row in check.unreached]
    _print_counts("Comparisons by route", sorted([*check.by_route.items(), *unreached]))
    _print_counts("Refusals", check.refusals.most_common())
    _print_counts("Beyond the reference", check.beyond.most_common())
    print("\nSlow", *check.slow, sep="\n")
    print("\nFailures (replay one with --case)", *check.failures, sep="\n\n")
    print(
        f"\n{check.comparisons:,} comparisons in {monotonic() - began:.0f} s: "
        f"{len(check.failures)} failures, {check.refusals.total():,} refusals, {len(check.slow)} slow."
    )
    return int(bool(check.failures))


if __name__ == "__main__":
    sys.exit(main())
