"""What the local searches share: sets of points whose results they need before they can go on."""

from dataclasses import dataclass, field
from typing import Any

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import Member, is_continuous

LOST = 100  # a point is sent again once so many batches have overtaken it


@dataclass
class Probes(Learnt):
    """A set of points. A point's note is the set's ``serial`` and its row."""

    serial: int = 0
    pitches: Any = None
    unsent: list[int] = field(default_factory=list)
    found: dict[int, Harmony] = field(default_factory=dict)
    #: The evaluations spent when the points were last sent.
    sent_at: int = 0


class LocalSearch(Member):
    """Waits for all its probes, which may be told late, twice or never."""

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self.probes = Probes()

    @classmethod
    def applies(cls, run: Run) -> bool:
        return is_continuous(run)

    def start(self) -> None:
        """Begin a search, by a call of ``probe`` or of ``advance``."""
        raise NotImplementedError

    def advance(self, found: list[Harmony]) -> None:
        """Take in a harmony for each probe, and call ``probe`` or ``finish``."""
        raise NotImplementedError

    def first_part(self) -> int | None:
        """How many of a new set of probes to send ahead of the rest, if not all."""
        return None

    @property
    def holds_turn(self) -> bool:
        return self.running and 0 < len(self.probes.unsent) < len(self.probes.pitches)

    def probe(self, pitches: Array) -> None:
        """Wait for these from now on."""
        self.probes = Probes(self.probes.serial + 1, pitches, list(range(len(pitches))))
        self.discard()

    def propose(self, wanted: int) -> tuple[Array, list[Any]]:
        run = self.run
        if not self.running:
            self.running, self.done = True, False
            self.start()
        probes = self.probes
        count = self.first_part() if self.running and not self.holds_turn else None
        rows, probes.unsent = probes.unsent[:count], probes.unsent[count:] if count else []
        if self.running and not rows and run.spent > probes.sent_at + LOST * run.batch:
            rows = [row for row in range(len(probes.pitches)) if row not in probes.found]
        if not (rows and self.running):
            return self.points[:0], []
        probes.sent_at = run.spent + len(rows)
        return run.space.points(probes.pitches.take(rows, 0)), [(probes.serial, r) for r in rows]

    def tell(self, harmony: Harmony, note: Any) -> None:
        probes = self.probes
        if note[0] == probes.serial and self.running:
            probes.found[note[1]] = harmony
            if len(probes.found) == len(probes.pitches):
                self.advance([probes.found[row] for row in range(len(probes.pitches))])
