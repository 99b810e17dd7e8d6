"""Adjusting one pitch of the best harmony at a time, by bandwidths of every size.

It pays where variables matter one by one and each has many local optima. The changes that gained
are then tried together.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.order import true_score
from hs_adapters.core.run import Learnt, Run

DECADES = 2.0  # below the range, over which bandwidths are spread
#: Sweeps without a gain: at first, more for each gain per variable, and at most.
FIRST_PATIENCE, PER_GAIN, MOST_PATIENCE = 15, 30, 200


@dataclass
class Scan(Learnt):
    """It needs ``probes`` evaluated. With all of them in, ``advance`` makes the next ones."""

    probes: Any = None
    here: Any = None
    gains: int = 0
    patience: int = FIRST_PATIENCE

    @classmethod
    def again(cls) -> Self:
        """A later scan, for which only the gains that are hard to find are left."""
        return cls(patience=MOST_PATIENCE)

    def advance(self, run: Run, found: list[Harmony]) -> bool:
        """Take in a harmony for each probe, or at first one to start from. Says if it goes on."""
        before, space = self.here or found[0], run.space
        gains = [harmony for harmony in found if true_score(harmony) < true_score(before)]
        self.here = min(gains, key=true_score, default=before)
        self.gains += len(gains)
        earned = min(FIRST_PATIENCE + PER_GAIN * self.gains // space.size, MOST_PATIENCE)
        self.patience = max(self.patience - 1, earned if gains else 0)
        if len(gains) > 1 and len(self.probes) > 1:
            self.probes = before.pitches[None].copy()
            for harmony in sorted(gains, key=true_score, reverse=True):
                np.copyto(self.probes[0], harmony.pitches, where=harmony.pitches != before.pitches)
            return True
        rows = np.arange(run.whole_batches(space.size))
        columns, (size, side) = rows % space.size, run.rng.random((2, len(rows)))
        step = np.sign(side - 0.5) * 10 ** (-DECADES * size) * space.width[columns]
        self.probes = np.tile(self.here.pitches, (len(rows), 1))
        moved = self.here.pitches[columns] + step - space.left[columns]
        self.probes[rows, columns] = space.left[columns] + moved % space.width[columns]
        return self.patience > 0
