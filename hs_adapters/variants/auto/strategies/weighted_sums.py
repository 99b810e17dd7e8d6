"""Several objectives with a permutation or a subset: annealing on one weighted sum after another.

A walk learns the costs of its moves only for one objective, and gets far with them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hs_adapters.core.harmony import ConstraintValues, Harmony
from hs_adapters.core.memory import Memory
from hs_adapters.core.ranking.order import FEASIBILITY_FIRST, Order, score_of
from hs_adapters.core.space import Space
from hs_adapters.core.strategy import Saved
from hs_adapters.variants.auto.archive import Archive, ranking
from hs_adapters.variants.auto.strategies.annealing import Annealing

BETWEEN = 3  # walks between those of the single objectives
LEAST_WEIGHT = 0.02


class WeightedSums(Annealing):
    """The first walks are for the single objectives. Each starts from the archive's best for it."""

    name = "annealing of weighted sums"
    has_population = False

    @classmethod
    def applies(cls, space: Space, archive: Archive) -> bool:
        return archive.order.objectives > 1 and bool(space.grouped.mean() >= 0.5)

    def start(self) -> None:
        table, count = self.archive.store.table(), self.archive.order.objectives
        self.refining, walk = False, (self.starts - 1) % (count + BETWEEN)
        super().start()
        self.span = self.budget.left // (count + BETWEEN - walk)
        if self.starts == 1:
            known = table.values[np.isfinite(table.values).all(axis=1)]
            spread = np.ptp(known / 2, axis=0) if len(known) else np.ones(count)
            self.units = np.where(spread > 0, spread, 1)
        if walk < count:
            weights = np.eye(count)[walk]
        elif count == 2:
            weights = np.array([walk - 1, BETWEEN + 2 - walk]) / (BETWEEN + 1)
        else:
            weights = self.rng.dirichlet(np.full(count, 2))
        self.weights = (weights + LEAST_WEIGHT) / self.units
        row = ranking(table, table.values @ self.weights)[0]
        pitches, limits = table.points[row], ConstraintValues(float(table.violation[row]))
        point = self.space.points(pitches.copy())
        self.current = self._summed(
            Harmony(point, None, limits, value=table.values[row], pitches=pitches, nfev=-1)
        )
        self.memory = Memory(FEASIBILITY_FIRST)
        self.memory.refill([self.current])

    def observe(self, harmony: Harmony) -> None:
        """The next walk finds it in the archive."""

    def reorder(self, order: Order) -> None:
        """Its sums have an order of their own."""

    def restore(self, saved: Saved) -> list[str]:
        anew = super().restore(saved)
        if self.running:
            self.memory.order = FEASIBILITY_FIRST
        return anew

    def _collect(self, harmony: Harmony, note: Any) -> None:
        super()._collect(self._summed(harmony), note)

    @np.errstate(all="ignore")
    def _summed(self, harmony: Harmony) -> Harmony:
        value = float(harmony.value @ self.weights)
        return replace(harmony, value=value, score=score_of(value, harmony.violation), owner=None)
