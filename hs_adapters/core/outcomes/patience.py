"""Counting the evaluations since the last gain."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.ranking.order import true_score
from hs_adapters.core.run import Learnt

MOST_POINTS = 2000  # of a front, the latest


@dataclass
class Gains(Learnt):
    """A gain is a better score, or with several objectives a point that none before matches."""

    #: The evaluations spent at the last one.
    latest: int = 0
    best: Score = FAILED
    front: Any = field(default_factory=lambda: np.empty(0))

    def observe(self, harmony: Harmony) -> None:
        """See whether a harmony is a gain."""
        score, value = true_score(harmony), harmony.value
        if isinstance(value, np.ndarray) and score == (0, 0):
            front = self.front.reshape(-1, len(value))
            if (front <= value).all(axis=1).any():
                return
            self.front = np.vstack((front[~(value <= front).all(axis=1)], value))[-MOST_POINTS:]
        elif score >= self.best:
            return
        self.best, self.latest = score, max(self.latest, harmony.nfev)
