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
from hs_adapters.variants.auto.discrete import remember, untried_near
from hs_adapters.variants.auto.gaussian import MAX_CORRELATED
from hs_adapters.variants.auto.lagrangian import is_constrained
from hs_adapters.variants.auto.probes import Probes
from hs_adapters.variants.auto.scan import Scan

FIRST_STEP = 0.2  # of the range
#: After a descent the turns get so many times its cost.
LEAST_PAUSE = 0.3
#: That grows with each descent that does not pay, and faster if turns lead, or if it only found
#: the best harmony again.
GROWTH, LONGEST_PAUSE = (1.5, 4.0), (2.0, 30.0)
SAME = 1e-3  # of the range; descents that end so close have found one optimum
SCANS_FROM = 500  # evaluations per variable
LAST_POLISH = 30  # evaluations per variable, and at most a twentieth of the budget


@dataclass
class Local(Learnt):
    """The search under way, if any, and what the earlier ones were worth."""

    search: Descent | Scan | None = None
    probes: Probes = field(default_factory=Probes)
    #: When this search began, and the best harmony of all at that time.
    began: int = 0
    elite: Any = None
    #: The best score that a descent has reached.
    best: Score = FAILED
    #: Whether the best harmony of all came from a turn.
    behind: bool = False
    polish_due: bool = True
    scan_due: bool = True
    last_polish_due: bool = True
    #: The gains of the latest scan.
    gains: int = 0
    #: When the next descent from a new point may begin.
    due: int = 0
    pause: float = 0.0
    #: Digests of the discrete pitches with which descents were made.
    tried: dict[int, None] = field(default_factory=dict)

    def turn_reached(self, score: Score, finished: bool) -> None:
        """Hear of the best score of a kind of turn, after each sweep."""
        self.behind = self.behind or clearly_better(score, self.best)
        if finished:
            self.polish_due = True
            self.scan_due = self.gains > 0 and not self.behind and clearly_better(self.best, score)

    def start_if_due(self, run: Run, elite: Harmony, spread: Array | None) -> None:
        """Begin a search. ``spread`` is that of the starting points, while they are refined."""
        space, left = run.space, run.budget - run.spent
        self.began, self.elite, record = run.spent, elite, true_score(elite)
        if self.last_polish_due and left <= min(LAST_POLISH * space.size, run.budget / 20):
            self.last_polish_due, self.polish_due = False, True
        polish, self.polish_due = self.polish_due and record < self.best, False
        unit = space.width[space.reals]
        descends = 0 < len(unit) <= MAX_CORRELATED
        if polish and descends:
            step = FIRST_STEP if spread is None else min(FIRST_STEP, hypot(*spread[space.reals]))
            self.search = Descent(unit, step, inf)
            self.advance(run, [elite])
        elif spread is not None:
            return
        elif self.scan_due and _worth_a_scan(run, elite):
            self.search, self.scan_due = Scan.again() if self.gains else Scan(), False
            self.advance(run, [elite])
        elif descends and run.spent >= self.due:
            self.search = Descent(unit, FIRST_STEP, inf if elite.violation else elite.value)
            if space.has_discrete:
                self.probes.renew(untried_near(run, elite.pitches, self.tried))
            else:
                self.probes.renew(space.uniform(run.rng, run.batch))

    def advance(self, run: Run, found: list[Harmony]) -> None:
        """Go on with the search, once it has a harmony for each of its probes."""
        search = self.search
        assert search is not None
        if isinstance(search, Descent):
            self.best = min(self.best, *map(true_score, found))
        # Small gains could keep a scan going for ever, so it gets half of what was left at most.
        overdue = isinstance(search, Scan) and 2 * run.spent > self.began + run.budget
        if search.advance(run, found) and not overdue:
            self.probes.renew(search.probes)
            return
        self.search = None
        self.probes.renew(None)
        if isinstance(search, Scan):
            self.gains, self.polish_due = search.gains, True
            return
        remember(search.here.pitches[run.space.discrete], self.tried)
        restart, apart = search.record < inf, np.abs(search.here.pitches - self.elite.pitches)
        again = restart and bool((apart < SAME * run.space.width).all())
        if restart and not again and clearly_better(self.best, true_score(self.elite)):
            self.pause, self.behind = LEAST_PAUSE, False
        else:
            vain = self.behind or again
            self.pause = min(max(LEAST_PAUSE, self.pause * GROWTH[vain]), LONGEST_PAUSE[vain])
        # Points that are passed over cost nothing, and yet the turns must come.
        self.due = run.spent + max(1, int(self.pause * (run.spent - self.began)))


def _worth_a_scan(run: Run, elite: Harmony) -> bool:
    """One pitch alone can seldom move along a constraint, and the turns mutate discrete ones."""
    most = min((run.budget - run.spent) / SCANS_FROM, MAX_CORRELATED)
    return run.space.size <= most and not (run.space.has_discrete or is_constrained(elite))
