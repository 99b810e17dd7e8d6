"""Learning what each part of a permutation or a subset costs, from the moves that were tried.

A model takes the objective for a sum over *features*, such as the pairs of neighbours in a tour.
Each move changes a few of them, and so gives one equation for their costs. A Kalman filter with a
diagonal covariance solves these equations as they come.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array

MOST_ITEMS = 300  # of a permutation, whose models have a cost for each pair
NOISE = 0.1  # the variance of an equation, where that of an unknown cost is 1
DRIFT = 0.03  # the least variance of a cost, as the sum only holds near the current harmony
KINDS = ("neighbours", "places")


@dataclass
class Costs(Learnt):
    """One model."""

    kind: str
    mean: Array
    variance: Array

    @classmethod
    def for_group(cls, items: int, subset: bool) -> list[Self]:
        """The models that compete."""
        if subset:
            return [cls("members", np.zeros(items), np.ones(items))]
        kinds = KINDS if 2 < items <= MOST_ITEMS else ()
        return [cls(kind, np.zeros(items**2), np.ones(items**2)) for kind in kinds]

    def features(self, rows: Array) -> Array:
        """The numbers of the features that each row of items has."""
        if self.kind == "members":
            return rows
        items = rows.shape[1]
        if self.kind == "places":
            return np.asarray(rows * items + np.arange(items))
        after = np.concatenate((rows[:, 1:], rows[:, :1]), axis=1)
        return np.asarray(np.minimum(rows, after) * items + np.maximum(rows, after))

    def predict(self, rows: Array) -> Array:
        """The cost of each row."""
        return np.asarray(self.mean.take(self.features(rows)).sum(axis=1))

    def learn(self, rows: Array, current: Array, changes: Array) -> Array:
        """Take in the change from the row ``current`` to each of ``rows``. Returns the errors."""
        held, new = self.features(current)[0], self.features(rows)
        slot = np.full(len(self.mean), -1, np.int32)
        slot[held] = np.arange(len(held))
        slots = slot.take(new)
        kept = np.zeros((len(rows), len(held) + 1), bool)
        kept[np.arange(len(rows))[:, None], slots] = True
        # An equation has 1 for each feature that came, and -1 for each that went.
        (row, came), (other, went) = np.nonzero(slots < 0), np.nonzero(~kept[:, :-1])
        features, row = np.concatenate((new[row, came], held[went])), np.concatenate((row, other))
        signs = np.repeat((1.0, -1.0), len(came))
        variance = self.variance[features]
        errors = changes - np.bincount(row, signs * self.mean[features], len(rows))
        gains = variance / (np.bincount(row, variance, len(rows)) + NOISE)[row]
        self.mean[features] += signs * gains * errors[row]
        self.variance[features] = np.maximum(variance * (1 - gains), DRIFT)
        return np.asarray(np.abs(errors))
