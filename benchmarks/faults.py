"""How many random faults ``verify`` notices: ``python -m benchmarks.faults``. It needs ``os.fork``.

A fault changes one token in a line that a public call runs. It is kept if the call then gives another value,
with no error, since that is the fault that a user would not see. Each fault lives in a process of its own.
"""

import gc
import os
import pickle
import signal
import sys
import warnings
from argparse import ArgumentParser
from cmath import isnan
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from random import Random
from time import process_time

from sympy import S, oo

import exactld as ld
from benchmarks import mutation
from benchmarks.fault_models import CALLS, MODELS, POINT
from exactld.model.arguments import UNSET
from exactld.proof.verify import checks_of, duration_symbol

SLOWEST_CALL = 0.5
"""The CPU seconds past which a call is left out, since every trial repeats it."""
VERIFY_SECONDS = 15
OUTCOMES = ("refuted", "undecided", "error", "too slow", "missed")
NOTICED = OUTCOMES[:3]


def in_child(job, seconds):
    """Return the result of a job in a forked process, or None if it raises or passes its CPU time."""
    import resource

    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            gc.disable()  # A collection would copy every page of the parent.
            resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
            signal.setitimer(signal.ITIMER_PROF, seconds)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
            with os.fdopen(writing, "wb") as pipe:
                pipe.write(pickle.dumps(job()))
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        written = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(written) if written else None


def numbers_of(model, call):
    """Return the entries of a call's result as complex numbers, by their keys."""
    result = CALLS[call](model())
    entries = result if isinstance(result, Mapping) else {S.Zero: result}
    return {str(key): complex(S(value).subs(POINT).evalf(12)) for key, value in entries.items()}


def differ(first, second):
    pairs = ((first.get(key, 0), second.get(key, 0)) for key in first | second)
    return any(not (a == b or (isnan(a) and isnan(b)) or abs(a - b) <= 1e-8 * abs(a) < oo) for a, b in pairs)


def verdict(model):
    """Return how the report ends, and why. Its checks are made in order, up to the first that fails."""
    try:
        obs = model()
        for check in checks_of(obs, duration_symbol(obs, UNSET, None, obs.tilts), obs.tilts):
            if not check and check.status != "skipped":
                is_error = " raised " in check.reason or "could not be carried out" in check.reason
                return "error" if is_error else check.status, check.name
    except Exception as error:
        return "error", type(error).__name__
    return "missed", ""


def _warm_up():
    """Import all that is imported late, and then empty our caches, in which a fault could hide."""
    switch = ld.ContinuousChain({(0, 1): 5, (1, 0): 7})
    for obs in (ld.occupation(switch, 0), ld.flux(ld.models.two_state(S(1) / 7, S(2) / 9), 1, 2)):
        ld.verify(obs)
    for name, module in list(sys.modules.items()):
        for thing in list(vars(module).values()) if name.startswith("exactld") else ():
            members = vars(thing).values() if isinstance(thing, type) else ()
            for own in (thing, *members):
                with suppress(AttributeError, TypeError):
                    own.cache_clear()


def _baseline(model, call):
    began = process_time()
    return *mutation.lines_run_by(partial(numbers_of, model, call)), process_time() - began


def require_no_alarm():
    """Stop if ``verify`` objects to a model that has no fault, since it would then notice every one."""
    for kind, models in MODELS.items():
        for model in models:
            if (found := in_child(partial(verdict, model), 4 * VERIFY_SECONDS)) != ("missed", ""):
                raise SystemExit(f"verify does not pass a model of {kind} that has no fault: {found}")


def survey():
    """Return, for each kind of model and each line, the calls that run it, with their true values."""
    runs = {kind: defaultdict(list) for kind in MODELS}
    for kind, models in MODELS.items():
        for model in models:
            for call in CALLS:
                numbers, lines, seconds = in_child(partial(_baseline, model, call), SLOWEST_CALL) or (
                    {},
                    (),
                    0,
                )
                for line in lines:
                    runs[kind][line].append((model, call, numbers, seconds))
    return runs


def trials(seed, runs):
    """Yield (kind, fault, call, outcome, why) for each new fault that is kept. The kinds take turns."""
    random, functions, tried = Random(seed), mutation.functions_by_file(), set()
    faults_in = cache(mutation.faults_in)
    possible = {
        kind: [f for path, line in sorted(own) for f in faults_in(path).get(line, ())]
        for kind, own in runs.items()
    }

    def with_fault(fault, job, *arguments):
        mutation.place(fault, functions)
        return job(*arguments)

    while True:
        for kind in MODELS:
            while True:
                fault = random.choice(possible[kind])
                model, call, right, seconds = random.choice(runs[kind][fault.path, fault.line])
                if fault in tried:
                    continue
                found = in_child(partial(with_fault, fault, numbers_of, model, call), 0.3 + 2 * seconds)
                if found is not None and differ(right, found):
                    break
            tried.add(fault)
            outcome = in_child(partial(with_fault, fault, verdict, model), VERIFY_SECONDS) or ("too slow", "")
            yield kind, fault, f"{call} of model {MODELS[kind].index(model)}", *outcome


def main():
    parser = ArgumentParser("python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--seed", default="0")
    parser.add_argument("--faults", type=int, default=200, help="how many to keep")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    _warm_up()
    require_no_alarm()
    counts = {kind: Counter() for kind in MODELS}
    kept = zip(range(1, options.faults + 1), trials(options.seed, survey()), strict=False)
    for number, (kind, fault, call, outcome, why) in kept:
        counts[kind][outcome] += 1
        print(f"{number}. {outcome} {why}; {kind}, {call}; {fault}", file=sys.stderr, flush=True)
    print(f"| Models | Faults | {' | '.join(map(str.capitalize, OUTCOMES))} | Noticed |\n|---|{'--:|' * 7}")
    for kind, own in (counts | {"all": sum(counts.values(), Counter())}).items():
        share = sum(own[outcome] for outcome in NOTICED) / max(own.total(), 1)
        cells = [kind.capitalize(), own.total(), *(own[outcome] for outcome in OUTCOMES), f"{share:.1%}"]
        print(f"| {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
