"""A search that answers for itself where the objective must not be called, or need not be."""

from __future__ import annotations

from collections.abc import Callable
from math import nan
from typing import Any

import numpy as np

from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array

#: After so many points in a row that were of no use, every second one is drawn at random.
RANDOM_AFTER = 100
#: And after so many the run ends.
PATIENCE = 40_000


class Screened(Search):
    """``ask`` passes over two kinds of point, which the rule learns of at no cost to the budget.

    ``gate`` gives a point's violation of the constraints that the objective may never see broken.
    With ``cache``, a point that was told before gets the same outcome again.
    """

    def __init__(
        self, *args: Any, gate: Callable[[Array], float] | None, cache: bool, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.gate = gate
        #: By point, its value, constraints and owner; or None while it is being evaluated.
        self.known: dict[bytes, tuple[Any, ConstraintValues, Any] | None] | None = None
        if cache and self.retrials is not None:
            raise ValueError(
                "noisy=True evaluates points again, which cache=True forbids. Drop one."
            )
        if cache:
            self.known = {}

    def ask(self, n: int) -> tuple[Array, list[Any]]:
        """Up to ``n`` points. If there are fewer, ``shortfall`` says why."""
        run, points, misses = self.run, [], 0
        notes: list[Any] = []
        self.shortfall = None
        while len(notes) < n and not self.shortfall:
            if misses > RANDOM_AFTER and misses % 2:
                [point], [note] = run.space.points(run.space.uniform(run.rng, 1)), [None]
            else:
                [point], [note] = super().ask(1)
            if self._needs_evaluation(point, note):
                points.append(point)
                notes.append(note)
                misses = 0
            elif (misses := misses + 1) >= PATIENCE:
                self.shortfall = f"No point was left to evaluate: {self._causes()}."
            if self.known is not None and len(self.known) >= run.space.count:
                self.shortfall = "Every point has been evaluated."
        return np.array(points).reshape(-1, run.space.dimension), notes

    def independent(self, most: int) -> int:
        return 1  # one that is passed over is told at once

    def tell(
        self,
        point: Array,
        value: Any,
        constraints: ConstraintValues = UNCONSTRAINED,
        note: Any = None,
        owner: Any = None,
        cost: int = 1,
    ) -> None:
        if self.known is not None:
            self.known[key_of(point)] = value, constraints, owner
        super().tell(point, value, constraints, note, owner, cost)

    def cached(self) -> tuple[Array, list[Any], list[ConstraintValues]] | None:
        """The cache as plain data: points, their values and their constraints."""
        if self.known is None:
            return None
        told = {key: outcome for key, outcome in self.known.items() if outcome}
        points = np.frombuffer(b"".join(told)).reshape(-1, self.run.space.dimension)
        return points, [o[0] for o in told.values()], [o[1] for o in told.values()]

    def restore(self, points: Array, values: list[Any], limits: list[ConstraintValues]) -> None:
        """The inverse of ``cached``."""
        outcomes = zip(points, values, limits, strict=True)
        self.known = {key_of(point): (value, rest, None) for point, value, rest in outcomes}

    def _needs_evaluation(self, point: Array, note: Any) -> bool:
        if self.known is not None and (key := key_of(point)) in self.known:
            if outcome := self.known[key]:
                super().tell(point, outcome[0], outcome[1], note, outcome[2], cost=0)
            return False
        if self.gate is not None and (violation := self.gate(point)) != 0:
            value = nan if self.objectives == 1 else np.full(self.objectives, nan)
            super().tell(point, value, ConstraintValues.skipping(violation), note, cost=0)
            return False
        if self.known is not None:
            self.known[key] = None
        return True

    def _causes(self) -> str:
        causes = ["had been evaluated"] * (self.known is not None)
        causes += ["broke a keep_feasible constraint"] * (self.gate is not None)
        return f"{PATIENCE:,} in a row {' or '.join(causes)}"


def key_of(point: Array) -> bytes:
    """What equal points share."""
    return (point + 0.0).tobytes()  # which makes 0 of -0
