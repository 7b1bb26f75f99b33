"""Random models: a chain, something to count on it, and rules that stop it."""

import pickle
from functools import cached_property
from operator import add, mul, sub

from sympy import Rational, S, log, pi, sqrt, stats, symbols

import exactld as ld
from exactld.reference import Walk
from tests.crosscheck.calls import Call

p, a = symbols("p a")
PARAMETERS = {p: Rational(37, 100), a: Rational(13, 10)}
RARE = Rational(1, 10**200)
half, third = Rational(1, 2), Rational(1, 3)

FINITE_DRAWS = [
    stats.Bernoulli("B", third),
    stats.Die("D", 3),
    stats.Binomial("M", 2, half) ** 2,
    stats.FiniteRV("F", {-1: third, 2: 2 * third}),
    stats.BetaBinomial("A", 2, 2, 1),
    stats.Hypergeometric("H", 5, 2, 2),
    stats.Rademacher("Q"),
]
WHOLE_DRAWS = [
    stats.Poisson("P", half),
    2 * stats.Poisson("P", half) + 1,
    stats.Geometric("G", Rational(3, 4)),
    -stats.Geometric("G", Rational(3, 4)),
    stats.NegativeBinomial("V", 2, Rational(4, 5)),
    stats.Skellam("K", half, third),
]
SMOOTH_DRAWS = [
    stats.Normal("N", 1, half),
    stats.Uniform("U", -1, 2),
    stats.Exponential("X", 2),
    stats.Exponential("Y", Rational(1, 10)),
    stats.Gamma("T", 3 * half, half / 2),
    stats.Erlang("Z", 2, 3),
    stats.ChiSquared("C", 2) / 4,
    stats.Laplace("L", 0, third),
]
# Each palette of values comes with how often it is drawn.
PALETTES = [
    (8, [1, 1, 2]),
    (5, [1, -1, 1, 2]),
    (2, [-1, -2]),
    (2, [half, 1, -3 * half]),
    (1, [1000, -3002, 1]),
    (1, [Rational("19.99"), 5]),
    (1, [sqrt(2), 1, -pi]),
    (1, [log(2), log(3), -log(6)]),
    (1, [sqrt(2), 2 * sqrt(2)]),
    (2, [a, a, 2 * a, 1]),
    (3, FINITE_DRAWS),
    (3, WHOLE_DRAWS),
    (3, SMOOTH_DRAWS),
]


def unpickled(thing):
    return pickle.loads(pickle.dumps(thing))


def _jumps(random, size, is_continuous):
    """Return the possible (from, to, channel) of a chain that is irreducible, reducible, periodic or any."""
    shape = random.choice(["irreducible", "irreducible", "reversible", "reducible", "periodic", "any"])
    shape = "irreducible" if size > 9 and shape in ("reducible", "any") else shape
    names, found = random.choice([[None], [None], [None, "L"], ["L", "R"]]), {}
    for i in range(size):
        near = {
            "reducible": range(max(i - (random.random() < 0.3), 0), size),
            "periodic": range((i + 1) % 2, size, 2) or [i],
        }.get(shape, range(size))
        targets = random.choices(near, k=random.randint(1, 3 if size < 9 else 5))
        targets += [(i + 1) % size] * (shape in ("irreducible", "reversible"))
        if shape == "reducible" and i and random.random() < 0.3:
            targets = [i]
        for j in targets:
            name = random.choice(names)
            if i == j and is_continuous and name is None:
                name = random.choice(["e", False])
            if name is not False:
                found |= dict.fromkeys([(i, j, name), (j, i, name)][: 1 + (shape == "reversible")])
    return list(found) or [(0, 0, "e")]


def _weights(random, jumps, is_continuous):
    flavour = random.choices(["plain", "rare", "long", "symbolic", "root"], [14, 2, 1, 2, 1])[0]
    usual = [1, 1, 2, 3, half] + [Rational("19.99"), Rational("0.30000000000000004")] * (flavour == "long")
    weights = {jump: S(random.choice(usual)) for jump in jumps}
    special = {"rare": RARE, "symbolic": p, "root": 1 / sqrt(2)}.get(flavour)
    sources = sorted({jump[0] for jump in jumps})
    chosen = random.choices(sources, k=2) if special else []
    for i in sources:
        row = [jump for jump in jumps if jump[0] == i]
        odd = random.choice(row) if i in chosen and (len(row) > 1 or is_continuous) else None
        if not is_continuous:
            total = sum(weights[jump] for jump in row if jump != odd)
            weights |= {jump: weights[jump] / total * (1 - special if odd else 1) for jump in row}
        if odd:
            weights[odd] = special
    return weights


class Model:
    """``chain`` and ``obs`` are calls. ``walk`` is the reference's view, with numbers for the parameters."""

    def __init__(self, random):
        self.is_continuous = random.random() < 0.4
        self._size = random.choices([1, 2, 3, 4, 5, 9, 13], [1, 7, 8, 4, 1, 1, 1.5])[0]
        # A state i + size·k is a copy of i, and a count that cannot tell the copies apart can be lumped.
        self._copies = 3 if self._size in (3, 4) and random.random() < 0.15 else 1
        self.states = list(range(self._size * self._copies))
        self.words, self.has_levels = [], False
        self._palette = random.choices([own for _, own in PALETTES], [often for often, _ in PALETTES])[0]
        self._palette = random.choices(self._palette, k=3) + [1] * (random.random() < 0.3)
        self.chain = self._chain(random)
        self.chain.name = "chain"
        counts = [self._count(random) for _ in range(1 + (random.random() < 0.12))]
        obs = Call(ld.joint, *counts) if len(counts) > 1 else counts[0]
        if len(self._jumps) <= 4 and random.random() < 0.05:
            obs = Call(ld.pair_measure, self.chain)
        if random.random() < (0.45 if self._size < 13 else 0.2):
            obs = self._stopped(random, obs)
        self.obs, self._said = self._changed(random, obs)
        self.obs.name = "obs"

    def _chain(self, random):
        jumps = _jumps(random, self._size, self.is_continuous)
        weights = {}
        for (i, j, name), weight in _weights(random, jumps, self.is_continuous).items():
            for copy in range(self._copies):
                other = copy if i == j else random.randrange(self._copies)
                weights[i + self._size * copy, j + self._size * other, name] = weight
        self._jumps = list(weights)
        table = {key[:2] if key[2] is None else key: weight for key, weight in weights.items()}
        kind = ld.ContinuousChain if self.is_continuous else ld.Chain
        return Call(kind, table, self.states, self._start(random))

    def _start(self, random):
        if len(self.states) > 1 and random.random() < 0.3:
            return dict(zip(random.sample(self.states, 2), (third, 2 * third), strict=True))
        return random.choice([0, *self.states[:2]])

    def _word(self, random):
        """Return a word that the chain can mostly spell."""
        word = [random.choice(self.states)]
        for _ in range(random.choice([0, 1, 1, 2, 2, 3])):
            word.append(random.choice([j for i, j, _ in self._jumps if i == word[-1]] or self.states))
        return word

    def _table(self, random, palette):
        """Return values by jump, which are the same on the copies of a state."""
        size = self._size
        own = {(i % size, j % size, name): random.choice([0, 0, *palette]) for i, j, name in self._jumps}
        return {jump: f for jump in self._jumps if (f := own[jump[0] % size, jump[1] % size, jump[2]]) != 0}

    def _count(self, random):
        chain, (i, j, name) = self.chain, random.choice(self._jumps)
        kinds = ["table"] * 5 + [
            "flux",
            "current",
            "occupation",
            "states",
            "activity",
            "entropy",
            "word",
            "sum",
        ]
        kind = random.choice(kinds + ["occupation"] * self.is_continuous)
        is_random = any(stats.rv.is_random(S(value)) for value in self._palette)
        if kind == "flux" or (kind == "current" and i != j):
            return Call(getattr(ld, kind), chain, i, j, random.choice([name, None]))
        if kind == "occupation":
            return Call(ld.occupation, chain, *self.states[i % self._size :: self._size])
        if kind == "states" and not (is_random and self.is_continuous):
            return Call(
                ld.state_observable, chain, random.choices([0, *self._palette], k=self._size) * self._copies
            )
        if kind == "activity":
            return Call(ld.activity, chain)
        if kind == "entropy" and all((j, i, name) in self._jumps for i, j, name in self._jumps):
            return Call(ld.entropy_production, chain)
        if kind == "word" and not self.is_continuous:
            return Call(ld.word_count, chain, *(self._word(random) for _ in range(random.randint(1, 2))))
        if kind == "sum":
            scaled = Call(mul, self._count(random), random.choice([1, 2, half]))
            return Call(random.choice([add, sub]), self._count(random), scaled)
        return Call(ld.observable, chain, self._table(random, self._palette) or {(i, j, name): 1})

    def _rule(self, random):
        kind = random.choice(["arrival", "arrival", "return", "word", "level"])
        if kind == "return":
            return Call(ld.return_time, self.chain)
        if kind == "word":
            words = [self._word(random) for _ in range(random.randint(1, 2))]
            self.words += map(tuple, words)
            return Call(ld.waiting_time, self.chain, *words)
        if kind == "level" and len(self.states) < 9:
            palette = random.choice([[1], [1, 2], [1, -1], [1, FINITE_DRAWS[0]]])
            self.has_levels, watched = (
                True,
                Call(ld.observable, self.chain, self._table(random, palette) or {self._jumps[0]: 1}),
            )
            return Call(
                ld.passage_time, watched, random.choice([0, 1, 2, 2, 3 * half]), -2 if -1 in palette else None
            )
        return Call(
            ld.hitting_time, self.chain, *random.choices(self.states[1:] or [0], k=random.randint(1, 2))
        )

    def _stopped(self, random, obs):
        rules = [self._rule(random) for _ in range(random.choice([1, 1, 1, 2, 2, 3]))]
        if random.random() < 0.35:
            obs, *rules = rules
        return Call(ld.until, obs, *rules) if rules else obs

    def _changed(self, random, obs):
        """Return the observable to ask, and the one that the reference reads."""
        change = random.choice(["start", "subs", "pickle", "lump", *[None] * 8])
        self.is_lumped = change == "lump"
        if change == "start":
            obs = Call(ld.Observable.started_at, obs, self._start(random))
        elif change == "subs":
            obs = Call(with_numbers, obs)
        return (
            Call({"pickle": unpickled, "lump": ld.lump}[change], obs) if change in ("pickle", "lump") else obs
        ), obs

    @cached_property
    def numeric(self):
        """The observable that the reference reads."""
        return with_numbers(self._said.value)

    @cached_property
    def walk(self):
        return Walk(self.numeric)

    @cached_property
    def chain_walk(self):
        return Walk(with_numbers(self.chain.value))

    def __str__(self):
        return f"chain = {self.chain}\nobs = {self.obs}"


def with_numbers(model):
    """Return a chain or an observable with the standard values for its parameters."""
    return model.subs({x: PARAMETERS[x] for x in model.parameters}) if model.parameters else model
