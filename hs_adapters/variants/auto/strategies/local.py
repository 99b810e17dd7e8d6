"""What the local searches share: sets of points whose results they need before they can go on."""

from dataclasses import dataclass, field
from typing import Any

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array, Space
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import MAX_CORRELATED, Member, is_continuous

LOST = 100  # a point is sent again once so many batches have overtaken it


@dataclass
class Probes(Learnt):
    """A set of points. A point's note is the set's ``serial`` and its row."""

    serial: int = 0
    pitches: Any = None
    found: dict[int, Harmony] = field(default_factory=dict)
    #: The evaluations spent at which those that have no result are sent.
    due: int = 0


class LocalSearch(Member):
    """Waits for all its probes, which may be told late, twice or never."""

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.probes = Probes()

    @classmethod
    def applies(cls, space: Space, archive: Archive) -> bool:
        reals = int((~space.discrete).sum())
        return is_continuous(space, archive) and not archive.noise and reals <= MAX_CORRELATED

    def start(self) -> None:
        """Begin a search, by a call of ``probe`` or of ``advance``."""
        raise NotImplementedError

    def advance(self, found: list[Harmony]) -> None:
        """Take in a harmony for each probe, and call ``probe`` or ``finish``."""
        raise NotImplementedError

    def probe(self, pitches: Array) -> None:
        """Wait for these from now on."""
        self.probes = Probes(self.probes.serial + 1, pitches)
        self.discard()

    def propose(self, wanted: int) -> tuple[Array, list[Any]]:
        if not self.running:
            self.running = True
            self.start()
        probes, budget = self.probes, self.budget
        if budget.spent < probes.due or not self.running:
            return self.points[:0], []
        rows = [row for row in range(len(probes.pitches)) if row not in probes.found]
        probes.due = budget.spent + len(rows) + LOST * budget.batch
        return self.space.points(probes.pitches.take(rows, 0)), [(probes.serial, r) for r in rows]

    def tell(self, harmony: Harmony, note: Any) -> None:
        probes = self.probes
        if note[0] == probes.serial and self.running:
            probes.found[note[1]] = harmony
            if len(probes.found) == len(probes.pitches):
                self.advance([probes.found[row] for row in range(len(probes.pitches))])
