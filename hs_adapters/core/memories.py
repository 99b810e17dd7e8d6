"""The memories of several runs as one, for one objective without constraints.

It answers to the words of ``Memory``, with a row for each run in every array. So a rule that is
written in those words steps all the runs at once.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from hs_adapters.core.cells import Guide
from hs_adapters.core.memory import Memory
from hs_adapters.core.space import Array


@dataclass(slots=True)
class Harmonies:
    """A new harmony for each run."""

    pitches: Array
    #: Infinite where the evaluation failed.
    values: Array


class Memories:
    """Each run has its own cells, laid out as in ``Cells``. Ties go as in ``Order.rank``."""

    def __init__(self, memories: list[Memory]) -> None:
        # From the last row to the first, as argmax finds the first and the worst is the last.
        self._values = np.array([[h.score[1] for h in m.harmonies[::-1]] for m in memories])
        self._count, self._hms = self._values.shape
        self._first_values = np.arange(self._count) * self._hms
        self._cells = np.array([memory.pitches for memory in memories])
        self._size = self._cells.shape[2]
        #: Each variable's lowest and highest pitch, once a rule has asked for them.
        self._extremes: Array | None = None
        self._up_to_date = False  # whether the guides' cells are
        self._reserve(0)

    @property
    def pitches(self) -> Array:
        """By run, row and variable."""
        return self._cells[:, : self._hms]

    @property
    def values(self) -> Array:
        """By run and row."""
        return self._values[:, ::-1]

    @property
    def best(self) -> Array:
        """The pitches of each run's best harmony."""
        best: Array = self._rows.take(self.values.argmin(1) + self._first_rows, 0)
        return best

    def stage(self, run: int, fresh: Array) -> None:
        """Put one run's fresh pitches in their cells."""
        if len(fresh) > self._fresh.shape[1]:
            self._reserve(len(fresh) + len(fresh) // 2)
        self._fresh[run, : len(fresh)] = fresh

    def refresh(self, guides: list[int]) -> None:
        """Bring the cells of these guides, which are the same each time, up to date."""
        if self._up_to_date:
            return
        for guide in guides:
            if guide >= Guide.LOWEST:
                if self._extremes is None:
                    self._extremes = np.array([self.pitches.min(1), self.pitches.max(1)])
                self._guides[guide][...] = self._extremes[guide - Guide.LOWEST]
            else:
                self._guides[guide][...] = self._rows.take(self._worst, 0) if guide else self.best
        self._up_to_date = True

    def recall(self, cells: Array) -> Array:
        """The pitches in the given cells, each row from its own run."""
        pitches: Array = self._rows.take(cells + self._first_cells)
        return pitches

    def better_of(self, a: Harmonies, b: Harmonies) -> Harmonies:
        """``a`` where it is strictly better, and otherwise ``b``."""
        pitches = np.where((a.values < b.values)[:, None], a.pitches, b.pitches)
        return Harmonies(pitches, np.where(a.values < b.values, a.values, b.values))

    def offer(self, new: Harmonies) -> Array:
        """Let each replace its run's worst harmony if it is better, and say where it did."""
        accepted: Array = new.values < self._values.take(self._worst_values)
        self._replace(new, accepted)
        return accepted

    def replace_worst(self, new: Harmonies) -> None:
        """Let each replace its run's worst harmony even if it is worse; unless it failed."""
        self._replace(new, new.values < inf)

    def _replace(self, new: Harmonies, where: Array) -> None:
        [runs] = where.nonzero()
        if not len(runs):
            return
        rows, places, pitches, values = self._worst, self._worst_values, new.pitches, new.values
        if len(runs) < self._count:
            rows, places = rows.take(runs), places.take(runs)
            pitches, values = pitches.take(runs, 0), values.take(runs)
        old = None if self._extremes is None else self._rows.take(self._worst, 0)
        self._whole_rows.put(rows, np.ascontiguousarray(pitches).view(self._whole_rows.dtype))
        self._values.put(places, values)
        if old is not None:
            self._mend_extremes(old, self._rows.take(self._worst, 0))
        self._find_worst()

    def _mend_extremes(self, old: Array, new: Array) -> None:
        """Look through only those variables whose extreme has left the memory."""
        assert self._extremes is not None
        low, high = self._extremes
        [left] = (((old == low) | (old == high)) & (old != new)).ravel().nonzero()
        np.minimum(low, new, out=low)
        np.maximum(high, new, out=high)
        if len(left):
            columns = self._rows.take(self._tops.take(left) + self._depths)
            low.put(left, np.minimum.reduce(columns))
            high.put(left, np.maximum.reduce(columns))

    def _find_worst(self) -> None:
        from_last = self._values.argmax(1)
        self._worst: Array = self._last_rows - from_last
        self._worst_values: Array = self._first_values + from_last
        self._up_to_date = False

    def _reserve(self, fresh: int) -> None:
        """Make room for so many fresh pitches of each run, and set the views and the indices."""
        size, first_fresh = self._size, self._hms + len(Guide)
        rows = first_fresh + 1 + fresh // size
        self._cells = np.pad(self._cells, ((0, 0), (0, rows - self._cells.shape[1]), (0, 0)))
        self._rows = self._cells.reshape(-1, size)
        self._whole_rows = self._rows.view(f"V{8 * size}")  # each row as one item, quick to put
        self._guides = [self._cells[:, self._hms + guide] for guide in Guide]
        self._fresh = self._cells.reshape(self._count, -1)[:, first_fresh * size :]
        self._first_rows = np.arange(self._count) * rows
        self._last_rows = self._first_rows + self._hms - 1
        self._first_cells = np.repeat(self._first_rows * size, size).reshape(-1, size)
        #: The cells of each run's first harmony, and how far below them each harmony's lie.
        self._tops = (self._first_cells + np.arange(size)).ravel()
        self._depths = size * np.arange(self._hms)[:, None]
        self._find_worst()
