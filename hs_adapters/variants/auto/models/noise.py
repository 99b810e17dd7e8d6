"""CMA-ES under noise: keep the distribution wider than the noise, and average its means.

A Gaussian whose harmonies differ by less than the noise ranks them by chance. So it is held wide
enough to rank (Beyer), its generations grow, and its guess is the average of its means (Polyak).
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from hs_adapters.core.memory import Memory
from hs_adapters.core.run import Budget, Learnt
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import largest_population
from hs_adapters.variants.auto.models.gaussian import Gaussian

SIGNAL = 2.5  # the least spread of a generation's values, as a multiple of the noise
WIDENING = 1.3
NOISY_GENERATIONS = 8  # so many below that end a search, while there is time for another
EXPLORING = 0.35  # of the budget; the rest is for averaging
GENERATIONS = 100  # in which the averaging spends it
FORGETTING = 2  # a mean's weight grows with this power of its age


@dataclass
class Averaging(Learnt):
    """The best Gaussian that has reached the noise, and the average of its means."""

    best: Any = None
    level: float = inf
    noisy_generations: int = 0
    count: int = 0

    def watch(self, archive: Archive, memory: Memory, gaussian: Gaussian, widest: Array) -> bool:
        """Look at the latest generation, which is the memory. Returns whether to restart."""
        values = np.array([h.value for h in memory.harmonies])
        values = values[np.isfinite(values)]
        noisy = len(values) > 1 and bool(values.std(ddof=1) < SIGNAL * archive.noise < inf)
        if noisy:
            gaussian.scale = np.minimum(gaussian.scale * WIDENING, widest)
            gaussian.bests.clear()
        self.noisy_generations += noisy
        centre = memory.best.copy()
        centre[~archive.space.discrete] = gaussian.mean
        if self.count:
            self.count += 1
            mean = archive.guess + (centre - archive.guess) * (FORGETTING + 1) / (
                self.count + FORGETTING
            )
            archive.guess = np.where(archive.space.discrete, centre, mean)
            return False
        if self.noisy_generations < NOISY_GENERATIONS:
            archive.guess = centre if self.best is None else archive.guess
            return False
        self.noisy_generations = 0
        if (level := float(np.median(values))) < self.level:
            self.best, self.level, archive.guess = gaussian, level, centre
        return True

    def due(self, archive: Archive, budget: Budget, memory: Memory) -> Gaussian | None:
        """The Gaussian that takes over, if it is time and no other search has done better."""
        if self.best is None or budget.progress < EXPLORING:
            return None
        ranking = memory.ranking
        if ranking[len(ranking) // 2][0] < (0.0, self.level - SIGNAL * archive.noise):
            return None
        gaussian: Gaussian = self.best
        size = min(budget.left // GENERATIONS, largest_population(archive.space))
        gaussian.population = max(gaussian.population, budget.whole_batches(size))
        self.best, self.count = None, 1
        return gaussian
