"""Running a variant in the public form: calling its methods, and checking what they return."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import FrozenInstanceError
from functools import partial
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.outcomes.returned import numbers_in
from hs_adapters.core.rules.choices import Choices
from hs_adapters.core.rules.options import check_size
from hs_adapters.core.rules.views import HarmonyMemory, SearchSpace, guarded
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.strategy import Improviser
from hs_adapters.core.variant import PairVariant, StepVariant, Variant, own_hooks, paired

_FLOAT = np.dtype(float)
_USUAL = Variant.replace, Variant.adapt
_LEARNS = StepVariant.learn, PairVariant.learn


class Hooks(Improviser):
    """The strategy of a variant in the public form."""

    name = "public form"

    def __init__(self, run: Run, variant: Variant) -> None:
        super().__init__(run)
        kind = type(variant)
        self._variant, self._name = variant, kind.__name__
        if kind.improvise is Variant.improvise:
            raise TypeError(f"{self._name} needs a method improvise(self, memory, space, rng, t).")
        self._improvise: Callable[..., Any] = variant.improvise
        self._resizes = kind.memory_size is not Variant.memory_size
        #: Whether a new harmony is only offered to the memory.
        self._only_offers = not self._resizes and (kind.replace, kind.adapt) == _USUAL
        self._memory, self._space = HarmonyMemory(run, self), SearchSpace(run)

    def first_size(self) -> int:
        size = self._call("memory_size", self._space, self.run.budget, self.run.progress)
        if type(size) is not int or not 0 < size <= len(self.run.memory.harmonies):
            size = check_size(f"{self._name}.memory_size" if self._resizes else "hms", size)
            checks.cells("hms", size, self.run.space.dimension)
        return int(size)

    def begin(self) -> None:
        self._call("start", self._memory, self._space, self.run.rng)

    def propose(self, wanted: int) -> tuple[Array, Sequence[Any]]:
        point, note = self.improvised()
        return point[None], [note]

    def improvised(self) -> tuple[Array, Any]:
        """One new point and its note."""
        run, space, note = self.run, self.run.space, None
        if space.unbounded:
            space.follow(run.memory.best)
        t = run.spent / run.budget if run.spent < run.budget else 1.0
        try:  # as in ``_call``, which would add a tenth to a simple rule's time
            made = self._improvise(self._memory, self._space, run.rng, t)
        except (FrozenInstanceError, ValueError) as error:
            self._explain("improvise", error)
            raise
        if isinstance(made, tuple) and len(made) == 2 and np.ndim(made[0]):
            made, note = made
        usual = type(made) is np.ndarray and made.dtype is _FLOAT and made.shape == (space.size,)
        if usual and space.plain:  # the quick way to the same point
            point = np.minimum(np.maximum(made, space.floor), space.ceiling)
            if point.dot(point) >= 0:  # unless it holds NaN
                return point, (note,)
        return space.points(self._checked(made, space.size)), (note,)

    def tell(self, harmony: Harmony, note: Any) -> None:
        harmony.note = note[0]
        if self._only_offers:
            self.run.memory.offer(harmony)
        else:
            self._enter(harmony)

    def _enter(self, harmony: Harmony) -> None:
        """Call ``replace`` and ``adapt``, and give the memory the size that it should have."""
        run, memory, view, t = self.run, self.run.memory, self._memory, self.run.progress
        held, old = len(memory.harmonies), None
        size = self.first_size() if self._resizes else held
        if guarded(harmony).failed:
            pass
        elif held < size:
            memory.refill([*memory.harmonies, harmony])
        elif (row := self._call("replace", view, harmony, run.rng, t)) is not None:
            row = self._row(row, held)
            old = guarded(memory.harmonies[row])
            memory.replace(harmony, row)
        self._call("adapt", view, harmony, old, run.rng, t)
        if held > size:
            kept = sorted(row for _, row in memory.ranking[:size])
            memory.refill([memory.harmonies[row] for row in kept])

    def _call(self, hook: str, *arguments: Any) -> Any:
        try:
            return getattr(self._variant, hook)(*arguments)
        except (FrozenInstanceError, ValueError) as error:
            self._explain(hook, error)
            raise
        except TypeError as error:
            if hook in ("replace", "adapt") and arguments[1].note is None:
                error.add_note(
                    f"The harmony has no note. If {hook} needs one, {self._name}.improvise must "
                    "return pitches, note, as that of DLHS, PSFHS and aHSDE does."
                )
            raise

    def _explain(self, hook: str, error: Exception) -> None:
        """Raise a clearer error for the two usual mistakes."""
        if isinstance(error, FrozenInstanceError):
            raise TypeError(
                f"{self._name}.{hook} changed the variant itself, which runs share. "
                "Keep what it learns in memory.state."
            ) from error
        if "read-only" in str(error):
            raise ValueError(
                f"{self._name}.{hook} wrote into the memory or the space, which are read-only. "
                "Change a copy, such as memory.best.copy()."
            ) from error

    def _checked(self, returned: Any, size: int) -> Array:
        pitches = numbers_in(returned, f"The pitches from {self._name}.improvise")
        if pitches.shape != (size,):
            raise ValueError(
                f"{self._name}.improvise must return one row of space.size = {size} "
                f"pitches, but returned shape {pitches.shape}."
            )
        if np.count_nonzero(np.isfinite(pitches)) < len(pitches):
            if (nans := np.flatnonzero(np.isnan(pitches))).size:
                raise ValueError(
                    f"{self._name}.improvise returned NaN in column {nans[0]}: "
                    f"{reprlib.repr(pitches.tolist())}. Look for 0/0, or the root or the "
                    "logarithm of a negative number."
                )
            pitches = np.nan_to_num(pitches)
        return pitches

    def _row(self, row: Any, size: int) -> int:
        if isinstance(row, bool) or not (isinstance(row, int | np.integer) and -size <= row < size):
            raise ValueError(
                f"{self._name}.replace must return None or a row from 0 to {size - 1}, not {row!r}."
            )
        return int(row) % size


class StepHooks(Hooks):
    """The strategy of a two-part variant whose subclass has methods of the public form.

    It draws one step at a time. ``replace`` and ``adapt`` get the better of a step's two points.
    """

    name = "two-part form with hooks"
    _variant: StepVariant

    def __init__(self, run: Run, variant: StepVariant) -> None:
        super().__init__(run, variant)
        kind = type(variant)
        if kind.select is not StepVariant.select or kind.learn not in _LEARNS:
            raise TypeError(
                f"{self._name} has select or learn of the two-part form, beside "
                f"{' and '.join(sorted(own_hooks(kind)))} of the public form. Write them as "
                "replace and adapt instead."
            )
        if "improvise" not in own_hooks(kind):  # it may be that of the two-part form
            self._improvise = partial(StepVariant.improvise, variant)
        #: The number of points made, and the rows of pitches of the present step.
        self.serial = 0
        self.rows: Array | None = None
        #: The variant's own note on the point that is being made or told.
        self._own_note: Any = None

    def begin(self) -> None:
        self._variant.begin(self.run)
        super().begin()

    def improvised(self) -> tuple[Array, Any]:
        if not self.serial % self._variant.points_per_step:
            self.rows = None
        self._own_note = None
        point, (note,) = super().improvised()
        self.serial += 1
        return point, (note, self.serial - 1, self._own_note)

    def ready(self, wanted: int) -> int:
        return self.waiting or super().ready(wanted)  # to drop a point would break up a pair

    def tell(self, harmony: Harmony, note: Any) -> None:
        harmony.note, serial, self._own_note = note
        if self._variant.points_per_step == 1:
            self._enter(harmony)
        elif pair := paired(self.run, harmony, serial):
            self._enter(self.run.memory.better_of(*pair))

    def step(self, rng: np.random.Generator, t: float) -> Array:
        """What ``StepVariant.improvise`` returns."""
        run, variant, count = self.run, self._variant, self._variant.points_per_step
        if self.rows is None or not self.serial % count:
            choices = Choices(run, rng, 1)
            drawn = variant.draw(run, choices, np.full((1, 1), t))
            run.memory.stage(choices.fresh_pitches)
            run.memory.refresh(choices.guides)
            self.rows = variant._second_part(run, drawn).reshape(count, -1)
            self._own_note = variant.notes(drawn, range(self.serial, self.serial + count))[0]
        row: Array = self.rows[self.serial % count].copy()
        return row

    def review(self, entered: bool) -> None:
        """What ``StepVariant.adapt`` does."""
        if self._variant.review_period and self._own_note is not None:
            self._variant.review(self.run, 1, [self._own_note] * entered)
