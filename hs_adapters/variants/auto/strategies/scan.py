"""Changing one variable of the best harmony at a time, by steps of every size.

It pays where variables matter one by one and each has many local optima. The changes that gained
are then tried together.
"""

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.ranking.order import true_score
from hs_adapters.core.space import Space
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.models.lagrangian import is_constrained
from hs_adapters.variants.auto.strategies.local import LocalSearch

DECADES = 2.0  # below the range, over which the steps are spread
#: Passes over the variables without a gain: at first, more for each gain per variable, and at most.
FIRST_PATIENCE, PER_GAIN, MOST_PATIENCE = 15, 30, 200


class Scan(LocalSearch):
    """A scan goes on for longer the more it has gained, up to a quarter of the budget."""

    name = "coordinate scan"

    @classmethod
    def applies(cls, space: Space, archive: Archive) -> bool:
        """One variable alone can seldom move along a constraint."""
        return super().applies(space, archive) and not is_constrained(archive.best)

    def start(self) -> None:
        self.here, self.gains, self.passes_left = self.archive.best, 0, FIRST_PATIENCE
        self.ends = self.budget.spent + self.budget.budget // 4
        self._probe_each()

    def advance(self, found: list[Harmony]) -> None:
        before, size = self.here, self.space.size
        gains = [harmony for harmony in found if true_score(harmony) < true_score(before)]
        self.here = min(gains, key=true_score, default=before)
        self.gains += len(gains)
        earned = min(FIRST_PATIENCE + PER_GAIN * self.gains // size, MOST_PATIENCE)
        self.passes_left = max(self.passes_left - 1, earned if gains else 0)
        if len(gains) > 1 and len(found) > 1:
            joined = before.pitches.copy()
            for harmony in sorted(gains, key=true_score, reverse=True):
                np.copyto(joined, harmony.pitches, where=harmony.pitches != before.pitches)
            self.probe(joined[None])
        elif self.passes_left > 0 and self.budget.spent < self.ends:
            self._probe_each()
        else:
            self.finish()

    def _probe_each(self) -> None:
        space, here = self.space, self.here.pitches
        rows = np.arange(self.budget.whole_batches(space.size))
        columns, (size, side) = rows % space.size, self.rng.random((2, len(rows)))
        step = np.sign(side - 0.5) * 10 ** (-DECADES * size) * space.width[columns]
        probes, moved = np.tile(here, (len(rows), 1)), here[columns] + step - space.left[columns]
        probes[rows, columns] = space.left[columns] + moved % space.width[columns]
        self.probe(probes)
