"""What a search takes its points from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import SweepVariant

#: The most points that ``Source.independent`` groups, so that a run can still stop promptly.
GROUP = 100


class Source:
    """Makes points, perhaps several at a time, and hands them out in turn."""

    #: The attributes that a checkpoint stores.
    saved: tuple[str, ...] = ("points", "notes", "taken")

    def __init__(self, run: Run) -> None:
        self.run = run
        self.points: Array = np.empty((0, run.space.dimension))
        self.notes: Sequence[Any] = ()
        #: How many of ``points`` are handed out.
        self.taken = 0

    @property
    def waiting(self) -> int:
        """How many points are made and not yet handed out."""
        return len(self.points) - self.taken

    def ready(self, wanted: int) -> int:
        """How many points can be taken now. If there is none, this makes some."""
        raise NotImplementedError

    def take(self, most: int) -> tuple[Array, list[Any]]:
        """From one to ``most`` points, which the caller must not change, and their notes."""
        count = min(self.ready(most), most)
        rows = slice(self.taken, self.taken + count)
        self.taken += count
        return self.points[rows], list(self.notes[rows])

    def independent(self, most: int) -> int:
        """How many of the next points, from 1 to ``most``, are the same whatever their values.

        Where each call into a host is costly, a loop that tells all it asks can take them at once.
        """
        return max(1, min(self.ready(1), most, GROUP))


class Improviser(Source):
    """Makes points from the memory by a rule. Those made ahead go when the memory changes."""

    saved = (*Source.saved, "revision")

    def __init__(self, rule: Any, run: Run) -> None:
        super().__init__(run)
        self.rule = rule
        #: The revision of the memory that ``points`` were made from.
        self.revision = -1

    def begin(self) -> None:
        """Set up, once the first memory is full."""
        self.rule.begin(self.run)

    def compose(self, wanted: int) -> tuple[Array, Sequence[Any]]:
        """At least one new point, and for each a note other than None."""
        if self.waiting and isinstance(self.rule, SweepVariant):
            self.rule.take_back(self.run, self.notes[self.taken :])
        points, notes = self.rule.compose(self.run)
        return points, notes

    def ready(self, wanted: int) -> int:
        run = self.run
        if self.taken == len(self.points) or self.revision != run.memory.revision or run.redraw:
            self.points, self.notes = self.compose(wanted)
            self.taken, self.revision, run.redraw = 0, run.memory.revision, False
        return len(self.points) - self.taken
