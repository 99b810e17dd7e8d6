"""Quasi-Newton descents over the real variables: from the best point so far, and from new points.

With discrete variables, a new point is the best one with the nearest discrete values that no
descent has tried.
"""

import sys
from math import hypot, inf
from typing import Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.ranking.order import true_score
from hs_adapters.core.run import Run
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import URGENT, has_many_reals, shortness
from hs_adapters.variants.auto.models.lagrangian import is_constrained, values_of
from hs_adapters.variants.auto.models.quasi_newton import QuasiNewton
from hs_adapters.variants.auto.operators.discrete import remember, untried_near
from hs_adapters.variants.auto.scores import clearly_better
from hs_adapters.variants.auto.start import known_spread
from hs_adapters.variants.auto.strategies.local import LocalSearch

FIRST_STEP = 0.2  # of the range
#: The priority of descents from new points is this, divided by a pause.
PRIORITY = 0.24
PLAIN = 2.5  # times as much with no constraint or discrete variable, where a descent costs least
#: A short budget multiplies it by these: for a random new point, and for other discrete values.
SHORT = (0.1, 20.0)
#: The pause grows with each descent that does not pay, and faster if it only found the best again.
LEAST_PAUSE, GROWTH, LONGEST_PAUSE = 0.3, (1.5, 4.0), (2.0, 30.0)
#: Other priorities: of a polish on a short budget, of a doubtful one, and of a rough one.
FIRST_POLISH, POLISHING, STRUGGLING = 100.0, 2.0, 0.3
ROUGH, MOST_FAILURES = 0.2, 3  # each failure in a row lowers the priority by this factor
FLAT = 6  # if so many of its first differences change nothing, the rest are spared
TRUSTED = 3  # after so many descents that went well, a jump is no sign of a rough objective
MIXED_START = 15  # evaluations per variable
SAME = 1e-3  # of the range; descents that end so close have found one optimum
#: Another strategy's best point is polished once it has stood for so many evaluations per variable,
#: and for this share of all so far.
STALE = (10, 0.08)
LAST_POLISH = 45  # evaluations per variable before the end, and at most 7.5% of the budget


class Descent(LocalSearch):
    """Its ``level`` leaves out the polishing of other strategies' points."""

    name = "descent"
    archived = False

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self.search: Any = None
        #: The best harmony of the run when this search began.
        self.origin: Harmony = archive.best
        #: The best score that any descent has started from or reached.
        self.best: Score = FAILED
        self.pause = LEAST_PAUSE
        #: The descents so far, those that their first slopes led well, and failures before those.
        self.descents = self.successes = self.failures = 0
        self.spread = known_spread(run)
        #: Digests of the discrete pitches with which descents were made.
        self.tried: dict[int, None] = {}

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and not has_many_reals(run)

    def priority(self) -> float:
        run, search = self.run, self.search
        if run.noise or (run.space.has_discrete and run.spent < self._mixed_start()):
            return 0.0
        if self.running and search.struggling and self.successes < TRUSTED:
            return (STRUGGLING if search.steps else POLISHING) * ROUGH**self.failures
        if not (search.record == inf if self.running else self._polish_is_due()):
            factor: float = SHORT[run.space.has_discrete] ** shortness(run)
            if not (run.space.has_discrete or is_constrained(self.origin)):
                factor *= PLAIN
            return PRIORITY / self.pause * factor * ROUGH**self.failures
        if self.failures or (run.space.has_discrete and shortness(run)):
            return POLISHING * ROUGH**self.failures
        return FIRST_POLISH if shortness(run) else URGENT

    def _mixed_start(self) -> float:
        """Until then the discrete variables are far from settled, if there are few evaluations."""
        return MIXED_START * self.run.space.size * shortness(self.run)

    def _polish_is_due(self) -> bool:
        run, best = self.run, self._archive.best
        wait = max(STALE[0] * run.space.size, STALE[1] * run.spent)
        stale = run.spent - best.nfev >= wait or self.best == FAILED
        ending = self.left <= min(LAST_POLISH * run.space.size, 0.075 * run.budget)
        return (stale or ending) and true_score(best) < self.best

    def start(self) -> None:
        run, space, best = self.run, self.run.space, self._archive.best
        unit, self.origin = space.width[space.reals], best
        if self._polish_is_due():
            spread, self.spread = self.spread, None
            step = FIRST_STEP if spread is None else min(FIRST_STEP, hypot(*spread[space.reals]))
            self.search = QuasiNewton(unit, step, inf)
            self.advance([best])
            return
        feasible = not best.violation
        self.search = QuasiNewton(unit, FIRST_STEP, best.value if feasible else sys.float_info.max)
        if space.has_discrete:
            self.probe(untried_near(run, best.pitches, self.tried))
        else:
            self.probe(space.uniform(run.rng, run.batch))

    def first_part(self) -> int | None:
        first = self.search.here is not None and self.search.line is None and not self.search.steps
        return (
            FLAT if first and self.run.batch == 1 and len(self.probes.unsent) >= 2 * FLAT else None
        )

    def tell(self, harmony: Harmony, note: Any) -> None:
        super().tell(harmony, note)
        if self.holds_turn and len(found := list(self.probes.found.values())) == FLAT:
            here = values_of(self.search.here)
            if all(np.array_equal(values_of(other), here) for other in found):
                self.advance(found)

    def advance(self, found: list[Harmony]) -> None:
        space, search, before = self.run.space, self.search, self.search.here
        self.best = min(self.best, reached := min(map(true_score, found)))
        restart, going = search.record < inf, search.advance(self.run, found)
        if search.here is not before and search.here is not self.origin:
            self._archive.add(self.run, search.here)  # its differences would only crowd it
        if search.steps and not space.has_discrete and (restart or not self.descents):
            self.reached(reached)
        if going:
            self.probe(search.probes)
            return
        self.finish()
        self.descents += 1
        self.successes += search.steps > 0 and not search.struggling
        self.failures = 0 if self.successes else min(self.descents, MOST_FAILURES)
        remember(search.here.pitches[space.discrete], self.tried)
        again = bool((np.abs(search.here.pitches - self.origin.pitches) < SAME * space.width).all())
        if restart and not again and clearly_better(self.best, true_score(self.origin)):
            self.pause = LEAST_PAUSE
        elif restart:
            self.pause = min(self.pause * GROWTH[again], LONGEST_PAUSE[again])
