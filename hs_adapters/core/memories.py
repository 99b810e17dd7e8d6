"""The memories of several runs as one, for one objective without constraints.

It answers to the words of ``Memory``, with a row for each run in every array. So a rule that is
written in those words steps all the runs at once.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from hs_adapters.core.cells import EXTREMES, Guide
from hs_adapters.core.memory import Memory
from hs_adapters.core.space import Array


class Harmonies(NamedTuple):
    """A new harmony for each run."""

    pitches: Array
    #: Infinite where the evaluation failed.
    values: Array


class Memories:
    """Each run has its own cells, laid out as in ``Cells``. Ties go as in ``Order.rank``."""

    def __init__(self, memories: list[Memory]) -> None:
        self.values = np.array([[h.score[1] for h in memory.harmonies] for memory in memories])
        self._count, self._hms = self.values.shape
        self._runs = np.arange(self._count)
        self._cells = np.array([memory.pitches for memory in memories])
        self._first_values = self._runs * self._hms
        self._reserve(self._hms + len(Guide))
        #: The pitches again, by row and then by run, which is far quicker to reduce.
        self._by_row: Array | None = None
        self._up_to_date = False  # whether the guides' cells are
        self._changed()

    @property
    def pitches(self) -> Array:
        """By run, row and variable."""
        return self._cells[:, : self._hms]

    @property
    def best(self) -> Array:
        """The pitches of each run's best harmony."""
        best: Array = self._rows.take(self.values.argmin(1) + self._first_rows, 0)
        return best

    def stage(self, run: int, fresh: Array) -> None:
        """Put one run's fresh pitches in their cells."""
        first, size = self._hms + len(Guide), self._cells.shape[2]
        if len(fresh) > (self._cells.shape[1] - first) * size:
            self._reserve(first + 1 + 2 * len(fresh) // size)
        self._cells[run, first:].reshape(-1)[: len(fresh)] = fresh

    def refresh(self, guides: list[int]) -> None:
        """Bring the cells of these guides, which are the same each time, up to date."""
        if self._up_to_date:
            return
        for guide in guides:
            if guide == Guide.BEST:
                pitches = self.best
            elif guide == Guide.WORST:
                pitches = self._rows.take(self._worst + self._first_rows, 0)
            else:
                if self._by_row is None:
                    self._by_row = self.pitches.swapaxes(0, 1).copy()
                pitches = EXTREMES[guide](self._by_row)
            self._cells[:, self._hms + guide] = pitches
        self._up_to_date = True

    def recall(self, cells: Array) -> Array:
        """The pitches in the given cells, each row from its own run."""
        pitches: Array = self._rows.take(cells + self._first_cells)
        return pitches

    def better_of(self, a: Harmonies, b: Harmonies) -> Harmonies:
        """``a`` where it is strictly better, and otherwise ``b``."""
        wins = a.values < b.values
        pitches = np.where(wins[:, None], a.pitches, b.pitches)
        return Harmonies(pitches, np.where(wins, a.values, b.values))

    def offer(self, new: Harmonies) -> Array:
        """Let each replace its run's worst harmony if it is better, and say where it did."""
        accepted: Array = new.values < self.values.take(self._worst + self._first_values)
        self._replace(new, accepted)
        return accepted

    def replace_worst(self, new: Harmonies) -> None:
        """Let each replace its run's worst harmony even if it is worse; unless it failed."""
        self._replace(new, new.values < inf)

    def _replace(self, new: Harmonies, where: Array) -> None:
        [runs], rows, (pitches, values) = where.nonzero(), self._worst, new
        if not len(runs):
            return
        if len(runs) < self._count:
            rows, pitches, values = rows.take(runs), pitches.take(runs, 0), values.take(runs)
        self._cells[runs, rows] = pitches
        self.values[runs, rows] = values
        if self._by_row is not None:
            self._by_row[rows, runs] = pitches
        self._changed()

    def _changed(self) -> None:
        self._worst: Array = self._hms - 1 - self.values[:, ::-1].argmax(1)
        self._up_to_date = False

    def _reserve(self, rows: int) -> None:
        """Make room for so many rows of cells for each run."""
        _, held, size = self._cells.shape
        self._cells = np.pad(self._cells, ((0, 0), (0, rows - held), (0, 0)))
        self._rows = self._cells.reshape(-1, size)
        self._first_rows = self._runs * rows
        self._first_cells = np.repeat(self._first_rows * size, size).reshape(-1, size)
