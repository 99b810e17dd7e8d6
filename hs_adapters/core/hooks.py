"""Working a variant in the public form: calling its methods, and checking what they return."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from dataclasses import FrozenInstanceError
from types import SimpleNamespace
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.options import check_size
from hs_adapters.core.outcomes import numbers_in
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import Variant
from hs_adapters.core.views import HarmonyMemory, SearchSpace, guarded


class Hooks:
    """Gives a public variant the methods of a ``SweepVariant``, with sweeps of one harmony."""

    def __init__(self, variant: Variant) -> None:
        self.variant, self.name = variant, type(variant).__name__
        if type(variant).improvise is Variant.improvise:
            raise TypeError(f"{self.name} needs a method improvise(self, memory, space, rng, t).")
        self._resizes = type(variant).memory_size is not Variant.memory_size

    def first_size(self, run: Run) -> int:
        """The size of the memory at the start."""
        return self._size(run)

    def begin(self, run: Run) -> None:
        """Call ``start``."""
        run.learnt = SimpleNamespace()
        self._call("start", HarmonyMemory(run), SearchSpace(run), run.rng)

    def compose(self, run: Run) -> tuple[Array, Sequence[Any]]:
        """Call ``improvise``."""
        if run.space.unbounded:
            run.space.follow(run.memory.best)
        made = self._call("improvise", HarmonyMemory(run), SearchSpace(run), run.rng, run.progress)
        noted = isinstance(made, tuple) and len(made) == 2 and np.ndim(made[0])
        pitches, note = made if noted else (made, None)
        return run.space.points(self._checked(pitches, run.space.size))[None], [(note,)]

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        """Call ``replace`` and ``adapt``, but only on the variant's own harmonies."""
        memory, view, t = run.memory, HarmonyMemory(run), run.progress
        if note is None:
            memory.offer(harmony)
            return
        [guarded(harmony).note], old = note, None
        size = self._size(run) if self._resizes else len(memory)
        if harmony.failed:
            pass
        elif len(memory) < size:
            memory.refill([*memory.harmonies, harmony])
        elif (row := self._call("replace", view, harmony, run.rng, t)) is not None:
            row = self._row(row, len(memory))
            old = view[row]
            memory.replace(harmony, row)
        self._call("adapt", view, harmony, old, run.rng, t)
        if len(memory) > size:
            kept = sorted(row for _, row in memory.ranking[:size])
            memory.refill([memory.harmonies[row] for row in kept])

    def _call(self, hook: str, *arguments: Any) -> Any:
        try:
            return getattr(self.variant, hook)(*arguments)
        except FrozenInstanceError as error:
            raise TypeError(
                f"{self.name}.{hook} changed the variant itself, which runs share. "
                "Keep what it learns in memory.state."
            ) from error
        except ValueError as error:
            if "read-only" not in str(error):
                raise
            raise ValueError(
                f"{self.name}.{hook} wrote into the memory or the space, which are read-only. "
                "Change a copy, such as memory.best.copy()."
            ) from error

    def _checked(self, returned: Any, size: int) -> Array:
        pitches = numbers_in(returned, f"The pitches from {self.name}.improvise")
        if pitches.shape != (size,):
            raise ValueError(
                f"{self.name}.improvise must return one row of space.size = {size} "
                f"pitches, but returned shape {pitches.shape}."
            )
        if np.count_nonzero(np.isfinite(pitches)) < len(pitches):
            if (nans := np.flatnonzero(np.isnan(pitches))).size:
                raise ValueError(
                    f"{self.name}.improvise returned NaN in column {nans[0]}: "
                    f"{reprlib.repr(pitches.tolist())}. Look for 0/0, or the root or the "
                    "logarithm of a negative number."
                )
            pitches = np.nan_to_num(pitches)
        return pitches

    def _row(self, row: Any, size: int) -> int:
        if isinstance(row, bool) or not (isinstance(row, int | np.integer) and -size <= row < size):
            raise ValueError(
                f"{self.name}.replace must return None or a row from 0 to {size - 1}, not {row!r}."
            )
        return int(row) % size

    def _size(self, run: Run) -> int:
        size = self._call("memory_size", SearchSpace(run), run.budget, run.progress)
        if type(size) is not int or not 0 < size <= len(run.memory):
            size = check_size(f"{self.name}.memory_size" if self._resizes else "hms", size)
            checks.cells("hms", size, run.space.dimension)
        return int(size)
