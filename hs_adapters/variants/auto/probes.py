"""The points that a local search waits for, which may be told late, twice or never."""

from dataclasses import dataclass, field
from typing import Any

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array

LOST = 100  # a probe is sent again once so many batches have overtaken it


@dataclass
class Probes(Learnt):
    """A probe's note is the set's ``serial``, which counts down from 0, and its row."""

    serial: int = 0
    pitches: Any = None
    unsent: list[int] = field(default_factory=list)
    found: dict[int, Harmony] = field(default_factory=dict)
    overtaken: int = 0

    def renew(self, pitches: Array | None) -> None:
        """Wait for these from now on, or for none."""
        self.serial, self.pitches, self.found, self.overtaken = self.serial - 1, pitches, {}, 0
        self.unsent = [] if pitches is None else list(range(len(pitches)))

    def send(self) -> tuple[Array, list[Any]]:
        """Those that are not out yet, and their notes."""
        rows, self.unsent = self.unsent, []
        return self.pitches.take(rows, 0), [(self.serial, row) for row in rows]

    def take_back(self, note: Any) -> None:
        """A point was made and then not handed out."""
        if note[0] == self.serial:
            self.unsent.append(note[1])

    def receive(self, harmony: Harmony, note: Any, batch: int) -> list[Harmony] | None:
        """Take in any harmony that is told. Returns one for each probe, once all are in."""
        found = self.found
        if note is not None and note[0] == self.serial:
            found[note[1]] = harmony
            return (
                [found[row] for row in sorted(found)] if len(found) == len(self.pitches) else None
            )
        self.overtaken += 1
        if self.overtaken % (LOST * batch) == 0:
            self.unsent = [row for row in range(len(self.pitches)) if row not in found]
        return None
