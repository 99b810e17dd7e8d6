"""The one judge of every contender. It sits at the objective."""

from array import array
from math import inf, isnan

import numpy as np

from hs_adapters.compare.running.causes import Causes, cause_of
from hs_adapters.compare.running.journal import Journal
from hs_adapters.compare.task import Outcome, Task, violation_of
from hs_adapters.core.harmony import FAILED
from hs_adapters.core.order import score_of
from hs_adapters.core.space import Array, Kind


class Stop(BaseException):
    """Ends a run. It is no ``Exception``, so that a contender's own handlers let it through."""


class Meter:
    """Counts evaluations, records each improvement, and allows none past the budget.

    One evaluation gives the value and all constraints of one point. If the objective raises, the
    run ends, unless the meter is ``tolerant``: then the evaluation has failed.
    """

    def __init__(self, task: Task, budget: int, journal: Journal, tolerant: bool = False) -> None:
        self.task = task
        self.budget = budget
        self.count = 0
        self.last_failed = 0  # the count at the last failed evaluation
        self.stopped = False  # whether it has had to stop the contender
        #: What the objective raised: once if that ended the run, or else each cause with a count.
        self.failure = ""
        self.tolerated = Causes()
        #: Evaluation count and the memory's best, mean and diversity, where a contender has one.
        self.memory_curve: array[float] | None = None
        self._best, self._limit, self._tolerant = FAILED, budget, tolerant
        self._bar = inf  # the best feasible value
        self._journal, self._head = journal, journal.head
        self._evaluate, self._constrained = task.evaluate, task.constrained
        self._low, self._high = task.source.low, task.source.high
        self._whole = np.flatnonzero(task.source.kinds >= Kind.WHOLE)
        if task.optimum is not None:
            self._head[1] = task.optimum

    @property
    def remaining(self) -> int:
        """What is left of the budget."""
        return self._limit - self.count

    def measure(self, point: Array) -> Outcome:
        """Evaluate a point. A failed evaluation is infinite in every part, and so worst for all."""
        if self.count >= self._limit:
            self.stopped = True
            raise Stop
        self._head[0] = self.count = self.count + 1
        try:
            value, g, h = outcome = self._evaluate(point)
            if self._bar <= value < inf and not (self._constrained and _has_nan(g, h)):
                return outcome  # the usual case: it has not failed, and cannot be an improvement
            score = score_of(value, violation_of(g, h))
        except (Exception, SystemExit) as error:
            score = FAILED
            self._raised(error)
        if score == FAILED:
            self.last_failed = self.count
            return inf, np.full(self.task.inequalities, inf), np.full(self.task.equalities, inf)
        if score < self._best and self._is_valid(point):
            self._best, self._bar = score, inf if score[0] else score[1]
            self._journal.add(self.count, score[1], score[0], point)
        return score[1], g, h

    def _raised(self, error: BaseException) -> None:
        """It is noted here, as many libraries wrap or swallow what an objective raises."""
        if self._tolerant:
            self.tolerated.add(cause_of(error))
            return
        self.failure, self._limit, self.stopped = cause_of(error), self.count, True
        raise Stop from error

    def _is_valid(self, point: Array) -> bool:
        inside = np.count_nonzero((self._low <= point) & (point <= self._high)) == len(point)
        return inside and not (len(self._whole) and (point[self._whole] % 1).any())


def _has_nan(g: Array, h: Array) -> bool:
    """Whether there may be one. For a few numbers this is far quicker than numpy."""
    return isnan(sum(g.tolist(), sum(h.tolist())))
