"""The harmony memory, and the one order in which harmonies are ranked."""

from bisect import insort
from enum import IntEnum
from math import inf
from typing import Any, TypeAlias

import numpy as np

from hs_adapters.core.space import Array

#: (violation, value), so that tuple comparison is the order: feasible first, then lower
#: violation, then lower value. A violation that is being forgiven moves to a third place.
Score: TypeAlias = tuple[float, ...]
#: (score, pitches, owner). The owner is the host's object for the harmony, if it has one.
Harmony: TypeAlias = tuple[Score, Array, Any]

FAILED: Score = (inf, inf)


class Guide(IntEnum):
    """What a rule may steer by: the best or worst harmony, or each variable's extreme pitch."""

    BEST = 0
    WORST = 1
    LOWEST = 2
    HIGHEST = 3


_EXTREMES: dict[int, Any] = {Guide.LOWEST: np.minimum.reduce, Guide.HIGHEST: np.maximum.reduce}


def score_of(value: float, violation: float) -> Score:
    """Rank an evaluation. One that is NaN or infinite has failed, and is worst."""
    return (violation, value) if -inf < value < inf and violation >= 0 else FAILED


class Memory:
    """Harmonies in rows, with their ranking kept up to date.

    ``changed`` is raised by every change and lowered by the search, which thereby knows when
    the harmonies that it improvised ahead are out of date.

    Step variants read the memory through ``recall``, in one flat array of *cells*: the rows of the
    harmonies, then a row for each of the guides, then fresh random pitches. So a rule can settle
    in advance where each pitch will come from, and fetch them all in one call.
    """

    def __init__(self, harmonies: list[Harmony]) -> None:
        self.harmonies: list[Harmony] = []
        self.refill(harmonies)

    def __getstate__(self) -> tuple[list[Harmony], bool]:
        return self.harmonies, self.changed

    def __setstate__(self, state: tuple[list[Harmony], bool]) -> None:
        self.harmonies = []
        self.refill(state[0])
        self.changed = state[1]

    def __len__(self) -> int:
        return len(self.harmonies)

    def refill(self, harmonies: list[Harmony]) -> None:
        """Replace every harmony. If their number changes, cells drawn earlier become void."""
        if harmonies and len(harmonies) == len(self.harmonies):
            self.pitches[:] = [harmony[1] for harmony in harmonies]
        else:
            self.pitches: Array = np.array([harmony[1] for harmony in harmonies])
            self._cells = self.pitches.ravel()
        self.harmonies = harmonies
        self.ranking = sorted([(harmony[0], row) for row, harmony in enumerate(harmonies)])
        self.changed = True

    def stage(self, fresh: Array) -> None:
        """Put fresh pitches in their cells."""
        rows, size = self.pitches.shape
        first = (rows + len(Guide)) * size
        if len(self._cells) < first + len(fresh):
            self._cells = np.append(self.pitches, np.zeros(len(Guide) * size + 2 * len(fresh)))
            self.pitches = self._cells[: rows * size].reshape(rows, size)
            self._guides = list(self._cells[rows * size : first].reshape(-1, size))
        self._cells[first : first + len(fresh)] = fresh

    def refresh(self, guides: list[int]) -> None:
        """Bring the cells of these guides up to date."""
        for guide in guides:
            if guide < 2:
                self._guides[guide][...] = self.harmonies[self.ranking[-guide][1]][1]
            else:
                _EXTREMES[guide](self.pitches, 0, None, self._guides[guide])

    @property
    def best(self) -> Array:
        """The pitches of the best harmony."""
        return self.harmonies[self.ranking[0][1]][1]

    def recall(self, cells: Array) -> Array:
        """The pitches in the given cells."""
        return self._cells.take(cells)

    def offer(self, harmony: Harmony) -> bool:
        """Let a harmony replace the worst one if it is better, and say whether it did."""
        if harmony[0] < self.ranking[-1][0]:
            self.replace_worst(harmony)
            return True
        return False

    def replace_worst(self, harmony: Harmony) -> None:
        """Replace the worst harmony, even by a worse one, unless that one has failed."""
        score, ranking = harmony[0], self.ranking
        if score[1] == inf:
            return
        row = ranking.pop()[1]
        insort(ranking, (score, row))
        self.harmonies[row] = harmony
        self.pitches[row] = harmony[1]
        self.changed = True
