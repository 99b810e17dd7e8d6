"""The evaluations that a run keeps for its result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from math import nan
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import FAILED, ConstraintValues, Harmony
from hs_adapters.core.space import Array

#: Up to this budget, every evaluation is kept in memory.
MOST_KEPT = 5000
#: Beyond it, a sample is: from up to so many stretches of the run, and fewer with many variables.
STRETCHES, STRETCH_CELLS = 128, 100_000
#: What a kept evaluation takes beside its point, counted in numbers.
ENTRY_CELLS = 30


class Entry(NamedTuple):
    """One evaluation. Its value is the one that is minimised."""

    point: Array
    value: Any
    constraints: ConstraintValues
    seconds: float = nan
    #: What went wrong, if it gave nothing.
    cause: str = ""


def new_run_name() -> str:
    """Tells one run's evaluations from another's. It is the time, in UTC."""
    return datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")


@dataclass
class Evaluations:
    """The entry point fills it. Lists only grow, so a result can share them."""

    run: str = field(default_factory=new_run_name)
    #: Those of this run, or None if they are not kept.
    entries: list[Entry] | None = None
    #: Fetches them from elsewhere, such as the log.
    read: Callable[[], list[Entry]] | None = None
    #: The earlier ones that the user gave, and how many more could not be used.
    known: list[Entry] = field(default_factory=list)
    unused: int = 0
    #: The columns of their constraints, until an evaluation has shown that they are this run's.
    expected: frozenset[str] | None = None

    def check(self, value: Any, limits: ConstraintValues) -> None:
        """Refuse known evaluations that were judged by other constraints than this one."""
        if self.expected is None or not np.isfinite(value).all():
            return
        own = {name.replace("\n", r"\n") for name in limits.columns}
        if own - self.expected or (limits.violation == 0 and own != self.expected):
            theirs, self.expected = self.expected, None
            raise ValueError(
                f"known does not fit this run: its constraints are the columns "
                f"{sorted(theirs)[:20]}, but an evaluation gave {sorted(own)[:20]}."
            )
        if own == self.expected:
            self.expected = None

    def add(self, entry: Entry) -> None:
        """Keep one. A run that goes on past its budget may outgrow them."""
        if self.entries is not None:
            self.entries.append(entry)
            if len(self.entries) > 2 * MOST_KEPT:
                self.entries = None


def fit(count: int, dimension: int) -> bool:
    """Whether there is room for so many evaluations in memory."""
    return count * (dimension + ENTRY_CELLS) <= checks.MAX_CELLS


class Sample:
    """The first and the best harmony of each stretch of a run, for a result's alternatives."""

    def __init__(self, dimension: int) -> None:
        self.most = max(2, min(STRETCHES, STRETCH_CELLS // dimension) // 2 * 2)
        self.firsts: list[Harmony] = []
        self.bests: list[Harmony] = []
        #: The evaluations in a stretch, the count at which this one ends, and its best score.
        self.length, self.end, self.record = 1, -1, FAILED

    def add(self, harmony: Harmony) -> None:
        """Take in one that is past the ``end``, or that beats the ``record``."""
        self.record = harmony.score
        if harmony.nfev <= self.end:
            self.bests[-1] = harmony
            return
        if len(self.bests) == self.most:  # two stretches become one
            pairs = zip(self.bests[::2], self.bests[1::2], strict=True)
            self.bests = [a if a.score <= b.score else b for a, b in pairs]
            self.firsts, self.length = self.firsts[::2], 2 * self.length
        self.firsts.append(harmony)
        self.bests.append(harmony)
        self.end = harmony.nfev + self.length - 1
