"""Asking one question in every way, and holding each answer against the reference."""

import re
import signal
import traceback
import warnings
from collections import Counter
from contextlib import contextmanager
from random import Random

import mpmath
from sympy import Basic, Float, S

import exactld as ld
from exactld.planning.inspection import forced, recorded
from exactld.planning.question import QUESTIONS as TABLES
from exactld.proof.agreement import (
    NO_VALUE,
    Disagreement,
    as_number,
    by_evalf,
    by_lambdify,
    by_subs,
    fits_floats,
    require_agreement,
)
from exactld.reference import BeyondReference, NoValue
from tests.crosscheck.calls import source
from tests.crosscheck.models import PARAMETERS, Model, unpickled
from tests.crosscheck.questions import QUESTIONS, Arguments

QUESTIONS_OF_A_MODEL = 24


class TooSlow(BaseException):
    """It is no ``Exception``, so that the code under test cannot swallow it."""


@contextmanager
def time_limit(seconds):
    """Stop a block after this much CPU time, where the system has such a timer."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def stop(*_):
        raise TooSlow

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _by_pickle(formula, point, expected):
    by_subs(unpickled(formula), point, expected)


def _by_float(formula, point, expected):
    require_agreement(float(formula.subs(point)), expected, 14)


def _by_comparison(formula, point, expected):
    number, gap = formula.subs(point), abs(float(expected)) * 1e-9 or 1e-300
    for bound, is_below in ((float(expected) - gap, True), (float(expected) + gap, False)):
        if bool(number > bound) != is_below or bool(number <= Float(bound)) == is_below:
            raise Disagreement(f"compares wrongly with {bound}; the reference is {mpmath.nstr(expected, 15)}")


def _uses(random, formula, point, expected):
    """Return the ways in which a result is turned into a number, subs first."""
    others = [_by_pickle, by_evalf]
    is_real = expected is not NO_VALUE and expected.imag == 0 and all(x.is_real for x in point.values())
    if is_real and (expected == 0 or 1e-290 < abs(expected) < 1e290):
        others += [_by_float, _by_comparison]
        others += [by_lambdify] * 2 * (bool(point) and fits_floats(point, expected))
    return [by_subs, *dict.fromkeys(random.sample(others, 0 if formula.is_Rational else 2))]


def _table(question):
    return getattr(question, "name", question.title)


class CrossCheck:
    """Runs cases, and keeps the counts. A case is named "seed/model/question"."""

    def __init__(self, seconds_per_call=0.6, only=QUESTIONS):
        self.seconds_per_call, self._only = seconds_per_call, only
        self.by_question, self.by_route, self.refusals, self.beyond = (
            Counter(),
            Counter(),
            Counter(),
            Counter(),
        )
        self.failures, self.slow = [], []

    @property
    def comparisons(self):
        return self.by_question.total()

    @property
    def unreached(self):
        """The rows of the tables that no comparison has used."""
        rows = ((name, route.name) for name, table in TABLES.items() for route in table.routes)
        return [row for row in rows if not self.by_route[row]]

    def run_model(self, name, questions=range(QUESTIONS_OF_A_MODEL)):
        """Ask some questions of the model "seed/number". One that proves slow is left after two of them."""
        with warnings.catch_warnings(), ld.limits.set_to(operations=10**7):
            warnings.simplefilter("ignore", ld.InputWarning)
            model, is_built, slow_before = Model(Random(name)), False, len(self.slow)
            with self._watched(f"{name}/0", model, "building the model"):
                is_built = bool(model.obs.value and model.walk)
            for number in questions if is_built else ():
                if len(self.slow) < slow_before + 2:
                    self._run_case(f"{name}/{number}", model)

    @contextmanager
    def _watched(self, case, model, what):
        """Count what ends a block early, and go on."""
        try:
            with time_limit(self.seconds_per_call):
                yield
        except TooSlow:
            self.slow.append(f"{case}: {what}")
        except (BeyondReference, NoValue) as error:
            self.beyond[str(error)] += 1
        except ld.ExactLDError as error:
            if "fault of ours" in str(error):
                self.failures.append(f"{case}: {error}\n{model}\n{what}")
            self.refusals[re.sub(r"\{.*?\}|-?\d[\d.,/]*\d|-?\d", "_", str(error))[:150]] += 1
        except Disagreement as error:
            self.failures.append(f"{case}: {error}\n{model}\n{what}")
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            place = f"{'/'.join(ours.filename.split('/')[-2:])}:{ours.lineno}"
            self.failures.append(
                f"{case}: {type(error).__name__} at {place}: {str(error)[:150]}\n{model}\n{what}"
            )

    def _run_case(self, case, model):
        random, query, expected = Random(case), None, None
        (name,) = random.choices(list(QUESTIONS), [often for _, often in QUESTIONS.values()])
        if name not in self._only:
            return
        with self._watched(case, model, f"the reference, for {name}"):
            if query := QUESTIONS[name][0](Arguments(random, model)):
                try:
                    value = query.expected()
                    expected = as_number(value.evalf(40, maxn=3000) if isinstance(value, Basic) else value)
                except NoValue:
                    expected = NO_VALUE
        if query and expected is None:
            # The reference cannot tell the value, but the call must still not crash.
            with self._watched(case, model, query.call):
                query.call()
        if expected is None:
            return
        troubles = len(self.failures) + len(self.slow)
        others = self._ask(case, model, name, query, expected, None, None)
        is_numeric = query.takes_digits and query.point == PARAMETERS
        is_numeric &= not query.call.arguments[0].value.parameters
        if is_numeric:
            in_digits = self._ask(case, model, name, query, expected, None, random.choice([3, 8, 12, 20]))
            others |= {route: None for route in in_digits if route.gives != "formula"}
        ways = []
        for route in others:
            if route.gives == "formula":
                ways.append((route, None))
            elif is_numeric:
                ways.append((route, random.choice([5, 10] if route.gives == "floats" else [5, 10, 20])))
        for route, digits in ways:
            if len(self.failures) + len(self.slow) <= troubles + 1:
                self._ask(case, model, name, query, expected, route, digits)

    def _ask(self, case, model, name, query, expected, route, digits):
        """Make the call in one way, and return the routes that apply but for a formula that it used."""
        others = {}
        call, what = query.call.having(digits=digits), _Description()
        what += [f"{call}{query.picked}", f"forcing {route.name!r}" if route else ""]
        with recorded() as asked, forced(route), self._watched(case, model, what):
            try:
                result = S(query.pick(call()))
                for own in asked:
                    taken = {used for used in own.used if used.gives == "formula"}
                    others |= dict.fromkeys(other for other in own.applicable if other not in taken)
                point = {symbol: x for symbol, x in query.point.items() if symbol in result.free_symbols}
                what.append(f"at {source(point)}" if point else "")
                for use in [None] if digits else _uses(Random(case), result, point, expected):
                    if use is None:
                        require_agreement(result, expected, digits)
                    else:
                        what[3:] = [use.__name__.replace("_", " ").strip()]
                        use(result, point, expected)
                    self.by_question[name] += 1
                    self.by_route.update({(_table(own), used.name) for own in asked for used in own.used})
            except ld.InputError:
                if expected is not NO_VALUE:
                    raise
                self.by_question[name] += 1
        return others


class _Description(list):
    """What is being done, which is added to as a call goes on."""

    def __str__(self):
        return ", ".join(filter(None, self))
