"""Filling the memory for the first time."""

from collections.abc import Callable

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.space.sampling import first_points
from hs_adapters.core.strategy import Strategy


class FirstMemory(Strategy):
    """The user's starting points, then a sample of the range, then random points while needed."""

    name = "first memory"

    def __init__(
        self, run: Run, size: int, init: str, x0: Array | Callable[[int], Array] | None
    ) -> None:
        super().__init__()
        self.run, self.points = run, np.empty((0, run.space.dimension))
        checks.cells("hms", size, run.space.dimension)
        self.size = size
        #: Those told so far, until they become the memory.
        self.harmonies: list[Harmony] = []
        if x0 is not None:
            self.points = x0(size) if callable(x0) else x0
        #: How many of ``points`` are the user's; -1 once those are past.
        self.given = len(self.points)
        if len(self.points) < size:
            drawn = first_points(run.space, run.rng, size - len(self.points), init)
            self.points = np.concatenate([self.points, drawn])
        self.notes = [None] * len(self.points)

    def ready(self, wanted: int) -> int:
        if self.taken <= self.given:  # what was told so far, unasked, is the user's too
            self.run.given = self.run.spent + self.given - self.taken
        if not self.waiting:
            space, rng = self.run.space, self.run.rng
            if len(self.harmonies) < self.size:
                self.points = first_points(space, rng, 1, "random")
            else:  # all of the starting range has failed
                self.points = space.points(space.uniform(rng, 1))
            self.notes, self.taken, self.given = [None], 0, -1
        return self.waiting

    def add(self, harmony: Harmony) -> bool:
        """Keep a harmony, in place of the oldest if need be. Says whether there are enough."""
        self.harmonies.append(harmony)
        del self.harmonies[: -self.size]
        return len(self.harmonies) == self.size

    def spare(self, count: int) -> None:
        """Drop so many of the random points that wait, as other harmonies have their place."""
        kept = max(self.taken, self.given, len(self.points) - count)
        if self.given >= 0:
            self.points, self.notes = self.points[:kept], self.notes[:kept]

    def put_first(self, point: Array) -> None:
        """Make a point the next one to be asked for."""
        self.points = np.insert(self.points, self.taken, point, axis=0)
        self.notes = [*self.notes[: self.taken], None, *self.notes[self.taken :]]
        self.given += self.given > self.taken

    def hand_over(self) -> list[Harmony]:
        """The harmonies, which this then forgets."""
        harmonies, self.harmonies = self.harmonies, []
        return harmonies
