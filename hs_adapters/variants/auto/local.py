"""Which local search runs beside the turns, from where, and when."""

from dataclasses import dataclass, field
from math import hypot, inf
from typing import Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.order import true_score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.convergence import clearly_better
from hs_adapters.variants.auto.descent import Descent
from hs_adapters.variants.auto.discrete import mutate
from hs_adapters.variants.auto.gaussian import MAX_CORRELATED
from hs_adapters.variants.auto.lagrangian import is_constrained
from hs_adapters.variants.auto.probes import Probes
from hs_adapters.variants.auto.scan import Scan

FIRST_STEP = 0.2  # of the range
#: After a descent the turns get so many times its cost.
LEAST_PAUSE = 0.3
#: That grows with each descent that does not pay: if local searches lead, and if turns do.
GROWTH, LONGEST_PAUSE = (1.5, 4.0), (2.0, 30.0)
SCANS_FROM = 500  # evaluations per variable
LAST_POLISH = 30  # evaluations per variable, and at most a twentieth of the budget


@dataclass
class Local(Learnt):
    """The search under way, if any, and what the earlier ones were worth."""

    search: Descent | Scan | None = None
    probes: Probes = field(default_factory=Probes)
    #: When this search began, and the best score of all at that time.
    began: int = 0
    record: Score = FAILED
    #: The best score that a descent has reached.
    best: Score = FAILED
    #: Whether the best harmony of all came from a turn.
    behind: bool = False
    polish_due: bool = True
    scan_due: bool = True
    last_polish_due: bool = True
    #: The gains of the latest scan, and the number of scans.
    gains: int = 0
    scans: int = 0
    #: When the next descent from a new point may begin.
    due: int = 0
    pause: float = 0.0

    def turn_ended(self, score: Score) -> None:
        """A turn has reached ``score``, and can do no better."""
        self.behind = self.behind or clearly_better(score, self.best)
        self.polish_due = True
        self.scan_due = self.gains > 0 and not self.behind and clearly_better(self.best, score)

    def start_if_due(self, run: Run, elite: Harmony, spread: Array | None) -> None:
        """Begin a search. ``spread`` is that of the starting points, while they are refined."""
        space, left = run.space, run.budget - run.spent
        self.began, self.record = run.spent, true_score(elite)
        if self.last_polish_due and left <= min(LAST_POLISH * space.size, run.budget / 20):
            self.last_polish_due, self.polish_due = False, True
        polish, self.polish_due = self.polish_due and self.record < self.best, False
        reals, unit = ~space.discrete, space.width[~space.discrete]
        descends = 0 < len(unit) <= MAX_CORRELATED
        if polish and descends:
            step = FIRST_STEP if spread is None else min(FIRST_STEP, hypot(*spread[reals]))
            self.search, self.best = Descent(unit, step, inf), self.record
            self._advance(run, [elite])
        elif spread is not None:
            return
        elif self.scan_due and _worth_a_scan(run, elite):
            self.search, self.scan_due = Scan.again() if self.scans else Scan(), False
            self._advance(run, [elite])
        elif descends and run.spent >= self.due:
            self.search = Descent(unit, FIRST_STEP, inf if elite.violation else elite.value)
            self.probes.renew(_starts(run, elite))

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        """Take in any harmony that is told during a search."""
        if found := self.probes.receive(harmony, note, run.batch):
            if isinstance(self.search, Descent):
                self.best = min(self.best, *map(true_score, found))
            self._advance(run, found)

    def _advance(self, run: Run, found: list[Harmony]) -> None:
        search = self.search
        assert search is not None
        if search.advance(run, found):
            self.probes.renew(search.probes)
            return
        self.search = None
        self.probes.renew(None)
        if isinstance(search, Scan):
            self.gains, self.scans, self.polish_due = search.gains, self.scans + 1, True
            return
        if search.record < inf and clearly_better(self.best, self.record):
            self.pause, self.behind = LEAST_PAUSE, False
        else:
            grown = max(LEAST_PAUSE, self.pause * GROWTH[self.behind])
            self.pause = min(grown, LONGEST_PAUSE[self.behind])
        # Points that are passed over cost nothing, and yet the turns must come.
        self.due = run.spent + max(1, int(self.pause * (run.spent - self.began)))


def _worth_a_scan(run: Run, elite: Harmony) -> bool:
    """One pitch alone can seldom move along a constraint, and the turns mutate discrete ones."""
    most = min((run.budget - run.spent) / SCANS_FROM, MAX_CORRELATED)
    return run.space.size <= most and not (run.space.has_discrete or is_constrained(elite))


def _starts(run: Run, elite: Harmony) -> Array:
    """Random points; or, if some variables are discrete, the best with other values of those."""
    space = run.space
    if not space.has_discrete:
        return space.uniform(run.rng, run.batch)
    one = run.rng.choice(np.flatnonzero(space.discrete), (run.batch, 1)) == np.arange(space.size)
    some = run.rng.random(one.shape) < 1 / space.discrete.sum()
    return mutate(run, np.tile(elite.pitches, (run.batch, 1)), one | some)
