"""What AutoHS does about noise: keep the bandwidth above it, and average the centres.

A Gaussian whose harmonies differ by less than the noise ranks them by chance. So it is held wide
enough to see (Beyer), its sweeps grow, and its guess is the mean of its centres (Polyak).
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from hs_adapters.core.run import Learnt, Run
from hs_adapters.variants.auto.gaussian import Gaussian
from hs_adapters.variants.auto.sharing import most_rows

SIGNAL = 2.5  # the least spread of a sweep's values, as a multiple of the noise
WIDENING = 1.3
DROWNED = 8  # so many sweeps below that end a turn, while there is time for another
EXPLORING = 0.35  # of the budget; the rest is for averaging
SWEEPS = 100  # in which the averaging spends it
FORGETTING = 2  # a centre's weight grows with this power of its age


@dataclass
class Averaging(Learnt):
    """The best Gaussian that has reached the noise, and the mean of its centres."""

    best: Any = None
    level: float = inf
    drowned: int = 0
    count: int = 0

    def watch(self, run: Run, gaussian: Gaussian) -> bool:
        """Look at the sweep that it has just learnt from. Returns whether its turn is over."""
        values = np.array([h.value for h in run.memory.harmonies])
        values = values[np.isfinite(values)]
        drowned = len(values) > 1 and bool(values.std(ddof=1) < SIGNAL * run.noise < inf)
        if drowned:
            gaussian.scale = np.minimum(gaussian.scale * WIDENING, gaussian.widest(run))
            gaussian.bests.clear()
        self.drowned += drowned
        centre = run.memory.best.copy()
        centre[~run.space.discrete] = gaussian.centre
        if self.count:
            self.count += 1
            mean = run.guess + (centre - run.guess) * (FORGETTING + 1) / (self.count + FORGETTING)
            run.guess = np.where(run.space.discrete, centre, mean)
            return False
        if self.drowned < DROWNED:
            run.guess = centre if self.best is None else run.guess
            return False
        self.drowned = 0
        if (level := float(np.median(values))) < self.level:
            self.best, self.level, run.guess = gaussian, level, centre
        return True

    def due(self, run: Run) -> Gaussian | None:
        """The Gaussian that takes over, if it is time and no other turn has done better."""
        if self.best is None or run.progress < EXPLORING:
            return None
        ranking = run.memory.ranking
        if ranking[len(ranking) // 2][0] < (0.0, self.level - SIGNAL * run.noise):
            return None
        gaussian: Gaussian = self.best
        sweep = min((run.budget - run.spent) // SWEEPS, most_rows(run))
        gaussian.sweep = max(gaussian.sweep, run.whole_batches(sweep))
        self.best, self.count = None, 1
        return gaussian
