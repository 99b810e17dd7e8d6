"""The random choices of a step variant, made for many steps at once."""

from __future__ import annotations

import numpy as np

from hs_adapters.core.cells import Guide
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array


class Dice:
    """Every result has a row per step and a column per variable.

    A choice of where a pitch comes from is a *cell*, which ``Memory.recall`` later reads.
    """

    def __init__(self, run: Run, rng: np.random.Generator, steps: int) -> None:
        self.rng = rng
        self.guides: list[int] = []  # those in use
        self.fresh_pitches = np.empty(0)
        self._space = run.space
        self._rows = len(run.memory)
        self._shape = (steps, run.space.size)

    def chance(self, probability: Array | float) -> Array:
        """True with the given probability."""
        return self.rng.random(self._shape) < probability

    def unit(self) -> Array:
        """U: uniform on [0, 1)."""
        return self.rng.random(self._shape)

    def normal(self) -> Array:
        """N(0, 1)."""
        return self.rng.standard_normal(self._shape)

    def pitch_step(self, bw: Array) -> Array:
        """S·bw, with S uniform on [-1, 1), as each kind of variable understands it."""
        return self._space.pitch_step((self.unit() - 0.5) * (2 * bw), self.rng)

    def consider(self, hmcr: Array | float) -> tuple[Array, Array]:
        """Memory consideration: a cell of a random row with probability ``hmcr``, else a fresh one.

        Returns the cells, and which of them are from the memory.
        """
        u, size = self.unit(), self._space.size
        remembered = u < hmcr
        # Below hmcr, u is still uniform, and so serves again to pick the row.
        u *= self._rows * (1 - 1e-15) / np.maximum(hmcr, 1e-12)
        cells = u.astype(np.intp)
        cells *= size
        cells += np.arange(size)
        return self.fresh(~remembered, cells), remembered

    def fresh(self, where: Array, cells: Array) -> Array:
        """A copy of ``cells`` with, ``where`` true, new pitches drawn uniformly from the range."""
        space, places = self._space, np.flatnonzero(where)
        columns = places % space.size
        pitches = space.left[columns] + space.width[columns] * self.rng.random(len(places))
        first = (self._rows + len(Guide)) * space.size + len(self.fresh_pitches)
        self.fresh_pitches = np.concatenate([self.fresh_pitches, pitches])
        cells = cells.copy()
        cells.ravel()[places] = np.arange(first, first + len(places))
        return cells

    def guide(self, guide: Guide) -> Array:
        """The cells of a guide."""
        return np.broadcast_to(self._cells_of(guide), self._shape)

    def either(self, where: Array, guide: Guide, otherwise: Guide) -> Array:
        """The cells of one guide ``where`` true, and elsewhere those of another."""
        self._cells_of(guide)
        cells: Array = where * ((guide - otherwise) * self._space.size)
        cells += self._cells_of(otherwise)
        return cells

    def _cells_of(self, guide: Guide) -> Array:
        if guide not in self.guides:
            self.guides.append(int(guide))
        return (self._rows + guide) * self._space.size + np.arange(self._space.size)
