"""The speed work: draw for many steps at once, and improvise several steps ahead.

A numpy call costs about as much as a small objective, whatever it computes, so the way to be
fast is to make few calls. Neither trick changes a point. Each step has its own row of random
numbers, however the steps are grouped, and the search drops what was improvised ahead as soon as
the memory changes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hs_adapters.core.dice import Dice
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import StepVariant

BLOCK_CELLS = 8192  # per array of a block, which then stays in the processor's cache
UNBOUNDED_STEPS = 8  # a range that follows the search moves only between blocks


class Lookahead:
    """Composes for a step variant, from a block of random numbers drawn in advance.

    A copy keeps the generator's state from before the block in place of the block, and draws it
    again, which keeps pickles and checkpoints small.
    """

    def __init__(self, variant: StepVariant, run: Run) -> None:
        self.variant = variant
        limit = UNBOUNDED_STEPS if run.space.unbounded else variant.draw_limit
        self.steps = max(1, min(limit, BLOCK_CELLS // run.space.size))
        self.seed: dict[str, Any] | None = None  # the generator's state before this block
        self.clock = 0  # the evaluations spent before the block's first point, if all are told
        self.serial = 0  # the serial number of the block's first point
        self.used = 0  # points of the block that were asked for
        self._drawn: tuple[Array, ...] = ()
        self._notes: Sequence[Any] = ()
        self._guides: list[int] = []
        self._per_step = variant.points_per_step
        self._ahead = 4  # follows the number of steps between changes of the memory

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_drawn": (), "_notes": ()}

    def compose(self, run: Run, taken: int, wanted: int) -> tuple[Array, Sequence[Any]]:
        """The points that follow if the memory stays as it is, and their notes.

        ``taken`` is how many of those composed last were asked for.
        """
        variant, per_step = self.variant, self._per_step
        used = self.used = self.used + taken
        # The block's schedule assumes that every point is told, and hosts may break that.
        drift = abs(self.clock + used - run.spent)
        adrift = drift > run.batch + per_step and drift > run.budget / 100
        if adrift or run.redraw or used >= len(self._notes):
            used = self._renew(run, adrift)
        if self._guides:
            run.memory.refresh(self._guides)
        first = used // per_step
        rows: int | slice = first  # 1-D arrays spare numpy the broadcasting
        if wanted > per_step or not variant.always_replaces:
            self._ahead = (3 * self._ahead + 2 * taken + 3) // 4
            rows = slice(first, first + (self._ahead if wanted == 1 else -(-wanted // per_step)))
        pitches = variant.improvise(run, [array[rows] for array in self._drawn])
        points = run.space.points(pitches.reshape(-1, run.space.size))
        return points, self._notes[used : used + len(points)]

    def one_by_one(self, run: Run) -> Iterator[tuple[Array, Any]]:
        """Points and notes without end, for a caller that tells each before taking the next."""
        improvise, refresh, space = self.variant.improvise, run.memory.refresh, run.space
        while True:
            used = self._renew(run, adrift=False)
            notes = iter(self._notes[used:])
            for drawn in zip(
                *(array[used // self._per_step :] for array in self._drawn), strict=True
            ):
                refresh(self._guides)
                pitches = improvise(run, drawn)
                if self._per_step == 1:
                    yield space.points(pitches), next(notes)
                else:
                    points = space.points(pitches.reshape(-1, space.size))
                    for row in range(self._per_step):
                        yield points[row], next(notes)
                self.used += self._per_step
                if run.redraw:
                    break

    def _renew(self, run: Run, adrift: bool) -> int:
        """Draw the next block, or a copy's present one. Returns how much of it is used."""
        if adrift or run.redraw or self.seed is None or self.used >= self.steps * self._per_step:
            self._next_block(run, run.spent if adrift else self.clock + self.used)
        else:
            rng = np.random.default_rng()
            rng.bit_generator.state = self.seed
            self._draw(run, rng)
        return self.used

    def _next_block(self, run: Run, clock: int) -> None:
        self.serial += self.used
        self.clock, self.used, run.redraw = clock, 0, False
        if run.space.unbounded:
            run.space.follow(run.memory.best)
        self.seed = dict(run.rng.bit_generator.state)
        self._draw(run, run.rng)

    def _draw(self, run: Run, rng: np.random.Generator) -> None:
        per_step = self.variant.points_per_step
        t = np.minimum((self.clock + per_step * np.arange(self.steps)) / run.budget, 1.0)
        dice = Dice(run, rng, self.steps)
        self._drawn = self.variant.draw(run, dice, t[:, None])
        self._guides = dice.guides
        run.memory.stage(dice.fresh_pitches)
        serials = range(self.serial, self.serial + self.steps * per_step)
        self._notes = self.variant.notes(self._drawn, serials)
