"""Pitch adjustment by a learnt Gaussian bandwidth around the memory's weighted mean.

A new harmony is ``centre + scale·(z @ root)`` with z standard normal. ``scale`` is each variable's
bandwidth, and ``root`` is the square root of ``shape``, the correlations between variables.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from math import exp, log, sqrt
from typing import Any, NamedTuple, Self

import numpy as np

from hs_adapters.core.harmony import Harmony, Score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.convergence import converged
from hs_adapters.variants.auto.discrete import mutate
from hs_adapters.variants.auto.lagrangian import Lagrangian, is_constrained

FIRST_SCALE = 0.25  # of the range
WALL = 0.4  # the weight of a harmony's rank by how far it overshot the bounds
REACH = 2.0  # bandwidths by which the centre may lie outside a bound
MAX_CORRELATED = 100  # with more variables, only their own bandwidths are learnt
MUTATIONS = 0.3  # discrete pitches that mutate, per harmony


class Rates(NamedTuple):
    """The usual learning rates of CMA-ES, for ``n`` variables and so many harmonies per sweep."""

    parents: Array  # the weight of each rank in the mean
    weights: Array  # and in the shape, where the worse half counts against
    total: float
    mass: float
    drift: float
    damping: float
    path: float
    shape: tuple[float, float]  # from the path, and from the sweep
    scale: tuple[float, float]


@lru_cache(maxsize=64)
def _rates(n: int, sweep: int) -> Rates:
    raw = log((sweep + 1) / 2) - np.log(np.arange(1, sweep + 1))
    good, bad = raw[raw > 0], raw[raw <= 0]
    mass, bad_mass = (float(part.sum() ** 2 / (part @ part)) for part in (good, bad))

    def for_entries(entries: float) -> tuple[float, float]:
        one = 1 / (2 * (entries / n + 1) * (n + 1) ** 0.75 + mass / 2)
        return one, min(1 - one, one * (mass + 1 / mass - 2 + sweep / (2 * sweep + 10)))

    one, many = for_entries(n * (n + 1) / 2 if n <= MAX_CORRELATED else n)
    against = min(1 + one / many, 1 + 2 * bad_mass / (mass + 2), (1 - one - many) / (n * many))
    weights = np.concatenate([good / good.sum(), -against * bad / bad.sum()])
    drift = (mass + 2) / (n + mass + 5)
    damping = 1 + drift + 2 * max(0, sqrt((mass - 1) / (n + 1)) - 1)
    parents, path = np.maximum(weights, 0), sqrt(mass * one) / 2
    return Rates(
        parents, weights, 1 - against, mass, drift, damping, path, (one, many), for_entries(n)
    )


@dataclass
class Gaussian(Learnt):
    """The Gaussian over the real variables. The memory holds its latest sweep."""

    sweep: int
    centre: Array
    scale: Array
    #: Running sums of the centre's moves: whitened, for the size, and plain, for the shape.
    drift: Array
    path: Array
    #: None with too many variables.
    shape: Any
    root: Any
    inverse_root: Any
    #: Slows the learning of ``scale`` while variables are strongly correlated.
    stiffness: float = 1.0
    lagrangian: Lagrangian = field(default_factory=Lagrangian)
    sweeps: int = 0
    bests: list[Score] = field(default_factory=list)

    @classmethod
    def around(cls, run: Run, pitches: Array, sweep: int, share: Array | float) -> Self:
        """Its bandwidths are that ``share`` of the range, or at first of the starting range."""
        space, real = run.space, ~run.space.discrete
        start = space.start_right - space.start_left
        first = (start > 0) & (run.learnt.count == 1) & (np.ndim(share) == 0)
        width = np.where(first, start, space.width)
        n = int(real.sum())
        eye = np.eye(n) if n <= MAX_CORRELATED else None
        # With many variables, wide steps in all of them at once would drown the signal.
        scale = (np.minimum(share, FIRST_SCALE * min(1, sqrt(32 / n))) * width)[real]
        drift, path = np.zeros((2, n))
        return cls(run.whole_batches(sweep), pitches[real], scale, drift, path, eye, eye, eye)

    def widest(self, run: Run) -> Array:
        """The bandwidths of a Gaussian that spans the range."""
        return np.asarray(FIRST_SCALE * run.space.width[run.space.reals])

    def compose(self, run: Run, turn: int) -> tuple[Array, list[Any]]:
        """A sweep of harmonies in mirrored pairs. A note says how far one overshot the bounds."""
        space, rng = run.space, run.rng
        z = rng.standard_normal(((self.sweep + 1) // 2, len(self.centre)))
        step = (z if self.root is None else z.dot(self.root)) * self.scale
        x = np.concatenate((step, -step))[: self.sweep] + self.centre
        if space.has_discrete:  # those come from the better half of the memory
            better = np.array([row for _, row in run.memory.ranking[: len(run.memory) // 2]])
            rows = better[(len(better) * rng.random((self.sweep, space.size)) ** 2).astype(int)]
            pitches = np.take_along_axis(run.memory.pitches, rows, axis=0)
            pitches[:, space.reals] = x
            x = mutate(run, pitches, rng.random(rows.shape) < MUTATIONS / space.discrete.sum())
        beyond = (x - space.clip(x.copy()))[:, space.reals]
        if np.count_nonzero(beyond):
            return x, [(turn, row) for row in beyond]
        return x, [(turn, None)] * self.sweep

    def learn(self, run: Run, told: list[tuple[Harmony, Any]]) -> bool:
        """Make a sweep the memory and adapt to it. Returns whether this turn is finished."""
        told.sort(key=lambda pair: pair[0].score)
        if is_constrained(told[0][0]):
            ranks = self.lagrangian.ranks([harmony for harmony, _ in told], len(self.centre))
            told = told if ranks is None else [told[row] for row in ranks]
        run.memory.refill([harmony for harmony, _ in told])
        x = run.memory.pitches[:, run.space.reals]
        beyond = [note and note[1] for _, note in told]
        overshot = any(row is not None for row in beyond)
        with np.errstate(all="ignore"):  # an overflow ends the turn below
            self._adapt(self._unclipped(x, beyond) if overshot else x)
            if overshot:  # far outside a bound, a variable would no longer be felt
                floor, ceiling = (
                    run.space.floor[run.space.reals],
                    run.space.ceiling[run.space.reals],
                )
                reach = REACH * self.scale
                self.centre = np.minimum(np.maximum(self.centre, floor - reach), ceiling + reach)
            self.bests.append(run.memory.ranking[0][0])
            if not np.isfinite(self.centre.dot(self.scale)):
                return True
            due = self.sweeps % (1 + 2 * len(self.centre) // self.sweep) == 0
            if self.shape is not None and due and not self._decompose():
                return True
            return self.sweeps % 5 == 0 and self.sweeps >= 10 and self._finished(run)

    def _unclipped(self, ranked: Array, beyond: list[Array | None]) -> Array:
        """The harmonies as they were drawn, with those that overshot moved down the ranking.

        Clipped steps are short on one side only, which the update would take for a slope.
        """
        none = np.zeros(len(self.centre))
        overshoot = np.array([none if row is None else row for row in beyond])
        far = np.add.reduce((overshoot / self.scale) ** 2, 1)
        ranks = np.arange(self.sweep) + WALL * np.sort(far).searchsorted(far)
        return np.asarray((ranked + overshoot)[ranks.argsort(kind="stable")])

    def _adapt(self, ranked: Array) -> None:
        """Steps are worked out from the points told, so these may be late or repaired."""
        n, r = len(self.centre), _rates(len(self.centre), self.sweep)
        y = (ranked - self.centre) / self.scale
        z = y if self.root is None else y.dot(self.inverse_root)
        squares = z * z
        # A step too long to be this Gaussian's own is shortened, and bad steps count by direction.
        lengths = np.add.reduce(squares, 1) + 1e-30
        trim = n / lengths
        good = self.sweep // 2
        trim[:good] = np.minimum(trim[:good] * (1 + 2 / sqrt(n)) ** 2, 1)
        parents, weights = r.parents * np.sqrt(trim), r.weights * trim
        move = parents.dot(y)
        self.centre = self.centre + move * self.scale
        self.sweeps += 1

        # Moves that line up call for a wider Gaussian, and moves that cancel for a narrower one.
        gain = sqrt(r.drift * (2 - r.drift) * r.mass)
        self.drift = (1 - r.drift) * self.drift + gain * parents.dot(z)
        by_chance = sqrt(1 - (1 - r.drift) ** (2 * self.sweeps))
        length = sqrt(self.drift.dot(self.drift) / n) / (1 - 1 / (4 * n) + 1 / (21 * n * n))
        widen = exp(min(1, r.drift / r.damping * (length - by_chance)))
        steady = length < (1.4 + 2 / (n + 1)) * by_chance
        path = (1 - r.path) * self.path + steady * sqrt(r.path * (2 - r.path) * r.mass) * move

        one, many = (rate / (2 * self.stiffness) for rate in r.scale)
        white = path if self.root is None else path.dot(self.inverse_root)
        change = one * white * white + many * weights.dot(squares) - (one + many * r.total)
        stretch = np.exp(np.minimum(change, 1))
        self.scale = self.scale * stretch * widen
        self.path = path / stretch
        if self.shape is not None:
            one, many = r.shape
            steps = np.concatenate((y, path[None]))
            news = (steps.T * np.concatenate((many * weights, (one,)))).dot(steps)
            self.shape = (1 - one - many * r.total) * self.shape + news

    def _decompose(self) -> bool:
        """Move the shape's diagonal into ``scale`` and renew its roots, if it still has any."""
        spread = np.sqrt(self.shape.diagonal())
        self.scale, self.path = self.scale * spread, self.path / spread
        self.shape = self.shape / spread / spread[:, None]
        if not np.isfinite(self.shape).all():
            return False
        values, axes = np.linalg.eigh(self.shape)
        if values[0] < 1e-15:
            return False
        values = np.sqrt(values)
        self.root, self.inverse_root = (axes * values).dot(axes.T), (axes / values).dot(axes.T)
        self.stiffness = max(1.0, float(values[-1] / values[0]) - 1)
        return True

    def _finished(self, run: Run) -> bool:
        recent, middle = self.bests[-10:], run.memory.ranking[self.sweep // 2][0]
        if converged(min(recent), max(*recent, middle)):
            return True
        window = min(10 + 30 * len(self.centre) // self.sweep, 200)
        del self.bests[: -5 * window]
        if len(self.bests) == 5 * window and _median(self.bests[-window:]) >= _median(
            self.bests[:window]
        ):
            return True
        least = 1e-15 * np.abs(self.centre) + 1e-20 * run.space.width[run.space.reals]
        return bool((self.scale <= least).all())


def _median(scores: list[Score]) -> Score:
    return sorted(scores)[(len(scores) - 1) // 2]
