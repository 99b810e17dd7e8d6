"""CMA-ES over the real variables, with a larger population at each restart (Auger and Hansen).

With constraints, a generation is ranked by an augmented Lagrangian. Discrete variables come from
the better half of the last generation, and mutate now and then.
"""

from math import log, sqrt
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony, Score
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import (
    MAX_CORRELATED,
    URGENT,
    Generational,
    has_many_reals,
    is_continuous,
    largest_population,
    shortness,
)
from hs_adapters.variants.auto.models.gaussian import Gaussian
from hs_adapters.variants.auto.models.lagrangian import is_constrained
from hs_adapters.variants.auto.models.noise import Averaging
from hs_adapters.variants.auto.operators.discrete import mutate
from hs_adapters.variants.auto.scores import converged
from hs_adapters.variants.auto.start import known_spread

FIRST_SCALE = 0.25  # of the range
FIRST_SIZE, GROWTH = 2, 4  # times the usual population, and then times the one before
LEAST_GENERATIONS = 130  # a population is no larger than leaves it so many
OVERSHOOT = 0.4  # the weight of a sample's rank by how far it overshot the bounds
REACH = 2.0  # standard deviations by which the mean may lie outside a bound
AMPLE = 200  # evaluations per variable; with fewer, its priority is lower
ALONE = 50  # what a short budget adds to its priority, in many variables
WITH_GROUPS = 0.2  # its priority beside a permutation or a subset
MUTATIONS = 0.3  # discrete pitches that mutate, per harmony


class CMAES(Generational):
    """The memory holds the latest generation. A note says how far a sample overshot the bounds."""

    name, takes_ranks = "CMA-ES", True
    gaussian: Gaussian

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        #: That of the user's starting points, until the first search has refined them.
        self.spread = known_spread(run)
        self.restarts = 0
        self.averaging = Averaging()

    @classmethod
    def applies(cls, run: Run) -> bool:
        return is_continuous(run)

    def priority(self) -> float:
        run = self.run
        if self.spread is not None:
            return 1.0 if shortness(run) else URGENT  # it would use up a short budget
        ample = 1.0 if run.noise else min(1.0, run.budget / (AMPLE * run.space.size))
        if has_many_reals(run):  # it takes the place of the descents and the models
            ample = 1 + ALONE * shortness(run)
        reals = 1 - float(run.space.discrete.mean())  # it moves the other variables blindly
        return ample * (WITH_GROUPS if run.space.groups else reals**2)

    @property
    def catching_up(self) -> bool:
        """Its first search trails a descent until it converges. With constraints, it stays so."""
        return self.running and self.starts == 1 and not is_constrained(self._archive.best)

    def start(self) -> None:
        run, space, best = self.run, self.run.space, self._archive.best
        size, real = max(len(run.memory), 4 + int(3 * log(space.size))), ~space.discrete
        share, width = self.spread, space.width
        if share is None:
            first = size * (FIRST_SIZE if space.size <= MAX_CORRELATED else 1)  # after a descent
            grown = first * GROWTH ** min(self.restarts, 8)
            size = max(size, min(grown, self.left // LEAST_GENERATIONS, largest_population(run)))
            self.restarts += 1
            share, start = np.full(space.size, FIRST_SCALE), space.start_right - space.start_left
            width = np.where((start > 0) & (self.starts == 1), start, width)
        # With many variables, wide steps in all of them at once would drown the signal.
        scale = np.minimum(share, FIRST_SCALE * min(1, sqrt(32 / real.sum()))) * width
        self.size = run.whole_batches(size)
        self.gaussian = Gaussian.around(best.pitches[real], scale[real], self.size)
        self.memory.offer(best)

    def breed(self) -> tuple[Array, list[Any]]:
        run, space, rng, memory = self.run, self.run.space, self.run.rng, self.memory
        x = self.gaussian.sample(rng)
        if space.has_discrete:
            better = np.array([row for _, row in memory.ranking[: len(memory) // 2]])
            rows = better[(len(better) * rng.random((self.size, space.size)) ** 2).astype(int)]
            pitches = np.take_along_axis(memory.pitches, rows, axis=0)
            for group in space.groups:  # their pitches mean nothing apart
                pitches[:, group] = memory.pitches[rows[:, group.start], group]
            pitches[:, space.reals] = x
            x = mutate(run, pitches, rng.random(rows.shape) < MUTATIONS / space.discrete.sum())
        x = self._archive.repaired(run, x)
        beyond = (x - space.clip(x.copy()))[:, space.reals]
        if np.count_nonzero(beyond):
            return space.points(x), [(self.starts, row) for row in beyond]
        return space.points(x), [(self.starts, None)] * self.size

    def learn(self, told: list[tuple[Harmony, Any]]) -> bool:
        run, gaussian = self.run, self.gaussian
        told.sort(key=lambda pair: pair[0].score)
        if is_constrained(told[0][0]):
            ranks = gaussian.lagrangian.ranks([harmony for harmony, _ in told], len(gaussian.mean))
            told = told if ranks is None else [told[row] for row in ranks]
        self.memory.refill([harmony for harmony, _ in told])
        ended = not self._update([note and note[1] for _, note in told]) or self._converged()
        if run.noise:
            widest = FIRST_SCALE * run.space.width[run.space.reals]
            ended |= self.averaging.watch(run, self.memory, gaussian, widest)
            run.guess = self._archive.repaired(run, run.guess[None])[0]
        if ended:
            self.spread = None
        if run.noise and (best := self.averaging.due(run, self.memory)):
            self.gaussian, self.size, self.starts = best, best.population, self.starts + 1
            return False
        return ended

    def _update(self, beyond: list[Array | None]) -> bool:
        space, gaussian = self.run.space, self.gaussian
        ranked = self.memory.pitches[:, space.reals]
        if all(row is None for row in beyond):
            return gaussian.update(ranked)
        # Clipped steps are short on one side only, which the update would take for a slope. So it
        # gets the samples as they were drawn, with those that overshot moved down the ranking.
        none = np.zeros(len(gaussian.mean))
        overshoot = np.array([none if row is None else row for row in beyond])
        far = np.add.reduce((overshoot / gaussian.scale) ** 2, 1)
        ranks = np.arange(self.size) + OVERSHOOT * np.sort(far).searchsorted(far)
        sound = gaussian.update((ranked + overshoot)[ranks.argsort(kind="stable")])
        reach = REACH * gaussian.scale  # far outside a bound, a variable would have no effect
        low, high = space.floor[space.reals] - reach, space.ceiling[space.reals] + reach
        gaussian.mean = np.minimum(np.maximum(gaussian.mean, low), high)
        return sound

    def _converged(self) -> bool:
        """Whether the values are equal, have stalled, or the distribution has collapsed."""
        gaussian, bests, ranking = self.gaussian, self.gaussian.bests, self.memory.ranking
        bests.append(ranking[0][0])
        if gaussian.generation % 5 or gaussian.generation < 10 or self.run.ranks_only:
            return False
        if converged(min(bests[-10:]), max(*bests[-10:], ranking[self.size // 2][0])):
            return True
        window = min(10 + 30 * len(gaussian.mean) // self.size, 200)
        del bests[: -5 * window]
        if len(bests) == 5 * window and _median(bests[-window:]) >= _median(bests[:window]):
            return True
        least = 1e-15 * np.abs(gaussian.mean) + 1e-20 * self.run.space.width[self.run.space.reals]
        return bool((gaussian.scale <= least).all())


def _median(scores: list[Score]) -> Score:
    return sorted(scores)[(len(scores) - 1) // 2]
