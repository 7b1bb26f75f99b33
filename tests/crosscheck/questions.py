"""Random questions about a model, each with what the reference says."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from sympy import Add, I, Rational, S, Symbol, log, oo, symbols

import exactld as ld
from exactld import reference
from exactld.reference import Walk
from exactld.reference.precision import decimal
from tests.crosscheck.calls import Call, source
from tests.crosscheck.models import PARAMETERS, half, third, with_numbers

QUESTIONS = {}
"""Each function that draws a question, and how often. It gives None if the model does not fit."""


@dataclass
class Query:
    """``pick`` takes the number to compare out of the call's result, and ``picked`` says how."""

    call: Call
    expected: Callable
    pick: Callable = lambda result: result
    picked: str = ""
    point: dict = field(default_factory=dict)
    """The values that are substituted afterwards."""
    takes_digits: bool = True


def question(often):
    def register(function):
        QUESTIONS[function.__name__] = function, often
        return function

    return register


class Arguments:
    """Draws the arguments of one call. Each comes as (what to pass, its value)."""

    def __init__(self, random, model):
        self.random, self.model, self.point = random, model, {}
        self.obs, self.walk = model.obs, model.walk
        self.is_single = not self.obs.value.is_joint
        # A formula on many situations takes too long to be asked for often.
        self._formulas = (
            0.3 if len(self.walk.situations) < 5 else 0.1 if len(self.walk.situations) < 8 else 0.02
        )

    def sometimes_symbol(self, symbol, value):
        if S(value).is_infinite or self.random.random() > self._formulas:
            return value, value
        self.point[symbol] = S(value)
        return symbol, value

    def duration(self, is_stopped=None):
        is_stopped = self.walk.is_stopped if is_stopped is None else is_stopped
        if self.random.random() < (0.7 if is_stopped else 0.1):
            return oo, oo
        if self.model.is_continuous:
            return self.sometimes_symbol(
                ld.t, self.random.choice([0, half, half, 1, 1, 2, Rational(1, 1000)])
            )
        return self.sometimes_symbol(ld.n, self.random.choice([0, 1, 2, 3, 3, 4, 5, 7, 25]))

    def tilts(self, may_be_complex=False):
        usual = [Rational(-7, 10), Rational(3, 10), Rational(-3, 100), Rational(1, 50), Rational(11, 5)]
        usual += [I / 2, (I - 1) / 4] * may_be_complex
        values = [self.random.choice(usual) for _ in range(self.walk.counts)]
        if self.random.random() < self._formulas:
            self.point |= dict(zip(self.obs.value.tilts, values, strict=True))
            return ld.s, values
        # A formula may divide by zero at the special values, so they are only passed as numbers.
        if self.random.random() < 0.25 and not self.obs.value.parameters:
            values[0] = S(self.random.choice([0, 0, -log(2), -40, Rational(1, 10**20)]))
        return values[0] if self.is_single else tuple(values), values

    def orders(self):
        orders = [0] * self.walk.counts
        for _ in range(self.random.choice([0, 1, 1, 1, 2, 2, 2, 3])):
            orders[self.random.randrange(len(orders))] += 1
        return orders[0] if self.is_single else tuple(orders)

    def part(self):
        return "total" if self.model.is_lumped else self.random.choice(["total"] * 4 + ["cycles", "paths"])

    def end(self, often=0.3):
        if self.model.is_lumped or self.random.random() > often:
            return None
        if not self.walk.is_stopped:
            return self.random.choice(self.model.states)
        stops = sorted({now.text[-1] for now in self.walk.situations if now.stopped_by})
        ends = [*stops, *self.model.words, *["upper", "lower"] * self.model.has_levels] or [None]
        if len(ends) > 1 and self.random.random() < 0.15:
            return frozenset(self.random.sample(ends, 2))
        return self.random.choice(ends)

    def total(self, duration):
        """Return a total inside the support, on its edge, outside it, or infinite."""
        amounts = [S.Zero, *self.walk.amounts]
        edge = self.random.choice([min, max])(amounts) * (1 if duration is oo else duration)
        inside = Add(*self.random.choices(amounts, k=self.random.randint(1, 3)))
        others = [edge, edge, 0, 1, 2, -2, inside + third, inside / 4, oo, -oo]
        return S(self.random.choice([inside] * 5 + others))

    def bound(self, name, duration):
        value = self.total(duration)
        is_time = any(values[0] for values in self.walk.per_time)
        may_be_symbol = value.is_finite and value >= 0 if is_time else value.is_Integer
        return self.sometimes_symbol(Symbol(name), value) if may_be_symbol else (value, value)

    def query(self, call, expected, *pick, **options):
        return Query(call, expected, *pick, point=self.point | PARAMETERS, **options)


def _unless(default, value):
    return None if value == default else value


@question(10)
def mgf(draw):
    (n, length), (s, tilts), part, end = draw.duration(), draw.tilts(True), draw.part(), draw.end()
    methods = ["residue", "spectral"] * (length is not oo)
    methods += ["transfer", "combinatorial"] * (not draw.model.is_continuous and n in range(6))
    method = draw.random.choice([None] * 12 + methods)
    call = Call(ld.mgf, draw.obs, n, s, part=_unless("total", part), end=end, method=method)
    return draw.query(call, partial(reference.mgf, draw.walk, length, tilts, part, end))


@question(1)
def mgf_sum(draw):
    if draw.model.is_continuous:
        return None
    n, (s, tilts), part, end = draw.random.randint(0, 3), draw.tilts(), draw.part(), draw.end()
    call, expected = (
        Call(ld.mgf_sum, draw.obs, n, s, part=part, end=end),
        partial(reference.mgf, draw.walk, n, tilts, part, end),
    )
    return draw.query(call, expected, lambda found: found.doit(), ".doit()", takes_digits=False)


@question(2)
def transform(draw):
    (s, tilts), part, end = draw.tilts(True), draw.part(), draw.end()
    z, at = draw.sometimes_symbol(ld.z, draw.random.choice([Rational(13, 100), Rational(71, 10)]))
    function = ld.laplace_transform if draw.model.is_continuous else ld.generating_function
    call = Call(function, draw.obs, z, s, part=_unless("total", part), end=end)
    return draw.query(call, partial(reference.transform, draw.walk, at, tilts, part, end))


@question(1)
def tilted_matrix(draw):
    obs = draw.obs.value
    if obs.is_continuous or obs.lifted is not obs.chain or draw.model.is_lumped or obs._words:
        return None
    (s, tilts), (i, j) = draw.tilts(True), draw.random.choice(list(obs.chain.edges))
    expected = partial(reference.mgf, Walk(draw.model.numeric.started_at(i)), 1, tilts, end=j)
    return draw.query(Call(ld.tilted_matrix, draw.obs, s), expected, lambda w: w[i, j], f"[{i}, {j}]")


def _moment_or_cumulant(name, draw):
    k, (n, length), end = draw.orders(), draw.duration(), draw.end()
    expected = partial(getattr(reference, name), draw.walk, k, length, end)
    return draw.query(Call(getattr(ld, name), draw.obs, k, n, end=end), expected)


@question(5)
def moment(draw):
    return _moment_or_cumulant("moment", draw)


@question(4)
def cumulant(draw):
    return _moment_or_cumulant("cumulant", draw)


@question(12)
def tail(draw):
    if not draw.is_single:
        return None
    (n, length), end, sides = draw.duration(), draw.end(), draw.random.choice(["<", ">", ">", "<>"])
    at_least, lowest = draw.bound("k", length) if ">" in sides else (None, -oo)
    at_most, highest = draw.bound("m", length) if "<" in sides else (None, oo)
    if len(sides) == 2 and lowest > highest and {Symbol("k"), Symbol("m")} & set(draw.point):
        return None
    call = Call(ld.tail, draw.obs, n, at_least=at_least, at_most=at_most, end=end)
    return draw.query(call, partial(reference.tail, draw.walk, length, lowest, highest, end))


@question(8)
def probability(draw):
    if not draw.is_single:
        return None
    (n, length), end = draw.duration(), draw.end()
    k, total = draw.bound("k", length)
    expected = partial(reference.tail, draw.walk, length, total, total, end)
    return draw.query(Call(ld.probability, draw.obs, k, n, end=end), expected)


def _entry(law, total):
    """Return the probability of a total, or of a tuple of them, in a table that may have parameters."""
    if isinstance(law, ld.InfiniteLaw):
        return law[total]

    def is_equal(key):
        pairs = zip(key, total, strict=True) if isinstance(key, tuple) else [(key, total)]
        return all(
            x == y
            or (
                x.is_finite is not False
                and y.is_finite
                and abs((x.subs(PARAMETERS) - y).evalf(30, chop=True)) < 1e-25
            )
            for x, y in pairs
        )

    return Add(*(mass for key, mass in law.items() if is_equal(key)))


@question(4)
def distribution(draw):
    end, walk = draw.end(), draw.walk
    if draw.is_single and draw.random.random() < (0.7 if walk.is_stopped else 0.1):
        if walk.is_stopped and end is None and draw.random.random() < 0.25:
            call = Call(ld.distribution, draw.obs)
            return draw.query(
                call, partial(reference.never_stopping, walk), lambda law: law.defect, ".defect"
            )
        n, total = oo, draw.total(oo)
        expected = partial(reference.tail, walk, oo, total, total, end)
    elif draw.model.is_continuous:
        return None
    else:
        n = draw.random.randint(0, 4)
        law = reference.exact_law(walk, n, end=end)
        total = draw.random.choice([*law] or [S.Zero if draw.is_single else (S.Zero,) * walk.counts])
        expected = partial(law.get, total, S.Zero)
    call = Call(ld.distribution, draw.obs, n, end=end)
    return draw.query(call, expected, lambda law: _entry(law, total), f"[{source(total)}]")


@question(8)
def density(draw):
    if not draw.is_single or not any(values[0] for values in draw.walk.per_time):
        return None
    (t, length), end = draw.duration(), draw.end()
    total = draw.total(length) * draw.random.choice([1, Rational(3, 10)])
    if total.is_infinite:
        return None
    x, _ = draw.sometimes_symbol(Symbol("x"), total) if total > 0 else (total, total)
    expected = partial(reference.density, draw.walk, total, length, end)
    return draw.query(
        Call(ld.density, draw.obs, x, t, end=end), expected, lambda found: found.value, ".value"
    )


@question(2)
def state_law(draw):
    (n, length), j = draw.duration(False), draw.random.choice(draw.model.states)
    expected = partial(reference.mgf, draw.model.chain_walk, length, end=j)
    return draw.query(Call(ld.state_law, draw.model.chain, n), expected, lambda law: law[j], f"[{j}]")


@question(1)
def transition_matrix(draw):
    (n, length), (i, j) = draw.duration(False), draw.random.choices(draw.model.states, k=2)
    walk = Walk(with_numbers(draw.model.chain.value).started_at(i))
    call = Call(ld.transition_matrix, draw.model.chain, n)
    return draw.query(call, partial(reference.mgf, walk, length, end=j), lambda m: m[i, j], f"[{i}, {j}]")


@question(1)
def stationary(draw):
    j = draw.random.choice(draw.model.states)
    expected = partial(reference.mgf, draw.model.chain_walk, oo, end=j)
    return draw.query(Call(ld.Chain.stationary, draw.model.chain), expected, lambda law: law[j], f"[{j}]")


@question(3)
def hitting_probability(draw):
    if draw.walk.is_stopped and draw.random.random() < 0.8:
        ends = [end for end in (draw.end(0.8), draw.end(0.2)) if end is not None]
        expected = partial(reference.hitting_probability, draw.walk, *ends)
        return draw.query(Call(ld.hitting_probability, draw.obs, *ends), expected)
    target, *lost = draw.random.sample(
        draw.model.states, min(len(draw.model.states), draw.random.randint(1, 2))
    )
    walk = Walk(ld.hitting_time(with_numbers(draw.model.chain.value), target, *lost))
    call = Call(ld.hitting_probability, draw.model.chain, target, avoiding=lost or None)
    return draw.query(call, partial(reference.hitting_probability, walk, target))


def long_time(often):
    """Register a question that is mostly asked of counts that do not stop."""

    def register(function):
        def seldom_if_stopped(draw):
            return None if draw.walk.is_stopped and draw.random.random() < 0.8 else function(draw)

        QUESTIONS[function.__name__] = seldom_if_stopped, often
        return function

    return register


@long_time(6)
def scgf(draw):
    s, tilts = draw.tilts()
    return draw.query(Call(ld.scgf, draw.obs, s), partial(reference.scgf, draw.walk, tilts))


@long_time(3)
def scaled_cumulant(draw):
    k = draw.orders()
    return draw.query(Call(ld.scaled_cumulant, draw.obs, k), partial(reference.scaled_cumulant, draw.walk, k))


@long_time(5)
def rate_function(draw):
    walk = draw.walk
    if not draw.is_single:
        return _joint_rate(draw)
    amounts = [S.Zero, *walk.amounts]
    mixed = Add(*draw.random.choices(amounts, k=4)) / 4
    value = draw.random.choice([mixed] * 4 + [min(amounts), max(amounts), max(amounts) + 1, S(-1)])
    if draw.random.random() < (0.3 if len(walk.situations) < 9 else 0.8):
        value = decimal(reference.scaled_cumulant(walk, 1, at=draw.random.choice([-half, third / 9])), 3)
    c, _ = draw.sometimes_symbol(ld.c, value)
    return draw.query(Call(ld.rate_function, draw.obs, c), partial(reference.rate_function, walk, value))


def _joint_rate(draw):
    c, expected = reference.joint_rate_at_slope(draw.walk, [Rational(-1, 5), Rational(1, 20)])
    if draw.random.random() < 0.3:
        draw.point |= dict(zip(symbols("c_1 c_2"), c, strict=True))
        c = symbols("c_1 c_2")
    return draw.query(Call(ld.rate_function, draw.obs, c), lambda: expected)


@long_time(2)
def prefactor(draw):
    (s, tilts), part = draw.tilts(), draw.part()
    call = Call(ld.prefactor, draw.obs, s, part=_unless("total", part))
    return draw.query(call, partial(reference.prefactor, draw.walk, tilts, part))


def _by_jump(draw, name, function, pick):
    obs = draw.obs.value
    if draw.model.is_lumped or obs.lifted is not obs.chain or not draw.walk.steps:
        return None
    (s, tilts), jump = draw.tilts(), draw.random.choice(draw.walk.steps).jump
    call = Call(getattr(ld, name), draw.obs, s)
    return draw.query(
        call, lambda: function(draw.walk, tilts).get(jump, 0), lambda found: pick(found, jump), f" at {jump}"
    )


@long_time(2)
def driven_chain(draw):
    return _by_jump(draw, "driven_chain", reference.driven_chain, lambda chain, jump: chain.channels[jump])


@long_time(2)
def saddle_point(draw):
    def share(saddle, jump):
        return saddle.channels.get(jump, S.Zero) if saddle.channels else saddle.nu[jump[:2]]

    return None if draw.model.is_continuous else _by_jump(draw, "saddle_point", reference.pair_measure, share)


@long_time(3)
def tail_asymptotic(draw):
    """Ask where the Bahadur–Rao form is simplest: at a point of a lattice that the total fills."""
    obs, walk, n = draw.obs, draw.walk, 1000
    if not draw.is_single or draw.random.random() < 0.5:  # A flux meets the conditions more often.
        obs = Call(ld.flux, draw.model.chain, *draw.random.choice(list(draw.model.chain.value.channels)))
        walk = Walk(with_numbers(obs.value))
    if len(walk.closed_classes[0]) < len(walk.situations):
        return None
    tilt = draw.random.choice([-half, third])
    c = Rational(int(n * reference.scaled_cumulant(walk, 1, at=tilt)), n)
    expected = partial(reference.tail_asymptotic, walk, c, n, near=tilt)
    return draw.query(Call(ld.tail_asymptotic, obs, c, n), expected)


@question(1)
def pair_rate(draw):
    """Ask at the measure of a walk that goes round one cycle for ever."""
    weights, state, path = (
        with_numbers(draw.model.chain.value).channels,
        next(iter(draw.model.chain.value.start)),
        {},
    )
    while state not in path:
        if not (onward := [jump for jump in weights if jump[0] == state]):
            return None
        path[state] = draw.random.choice(onward)
        state = path[state][1]
    cycle = list(path.values())[list(path).index(state) :]
    share = Rational(1, len(cycle))
    if not draw.model.is_continuous:
        call = Call(ld.pair_rate, draw.model.chain, dict.fromkeys(cycle, share))
        if len(weights) < 7 and draw.random.random() < 0.5:
            point = tuple(share * int(jump in cycle) for jump in weights)
            call = Call(ld.rate_function, Call(ld.pair_measure, draw.model.chain), point)
        return draw.query(call, lambda: -share * Add(*(log(weights[jump]) for jump in cycle)))
    density = {jump[0]: share for jump in cycle}
    leaving = Add(*(share * weight for jump, weight in weights.items() if jump[0] in density))
    call = Call(ld.pair_rate, draw.model.chain, density, dict.fromkeys(cycle, 2))
    return draw.query(
        call, lambda: leaving + Add(*(2 * log(2 / (share * weights[jump])) - 2 for jump in cycle))
    )
