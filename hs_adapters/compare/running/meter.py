"""The one judge of every contender. It sits at the objective."""

from array import array
from math import inf, isfinite, isnan
from typing import Any

import numpy as np

from hs_adapters.compare.running.journal import Journal
from hs_adapters.compare.task import Outcome, Task, violation_of
from hs_adapters.core.harmony import FAILED, ConstraintValues
from hs_adapters.core.outcomes.skipping import PATIENCE
from hs_adapters.core.ranking.order import score_of
from hs_adapters.core.space import Array, Kind
from hs_adapters.direct.evaluators.causes import Causes, cause_of

_ROUNDING = 1 + 1e-9  # two ways to sum may differ in their last digits
RECENT = 256  # the points of a front that a new one is held against


class Stop(BaseException):
    """Ends a run. It is no ``Exception``, so that a contender's own handlers let it through."""


class Meter:
    """Counts evaluations, records each improvement, and allows none past the budget.

    One evaluation gives the value and all constraints of one point. If the objective raises, the
    run ends, unless the meter is ``tolerant``: then the evaluation has failed. A point that
    breaks a ``keep_feasible`` constraint is passed over, and costs nothing.
    """

    def __init__(self, task: Task, budget: int, journal: Journal, tolerant: bool = False) -> None:
        self.task = task
        self.budget = budget
        self.count = 0
        self.passed_over = 0
        self.valueless = 0  # the points that gave no value, evaluated or not
        self.stopped = False  # whether it has had to stop the contender
        #: What the objective raised: once if that ended the run, or else each cause with a count.
        self.failure = ""
        self.tolerated = Causes()
        #: Evaluation count and the memory's best, mean and diversity, where a contender has one.
        self.memory_curve: array[float] | None = None
        self._best, self._limit, self._tolerant = FAILED, budget, tolerant
        self._bar: float | None = inf  # the best feasible value, if there is one objective
        self._journal, self._head = journal, journal.head
        self._evaluate, self._constrained = task.evaluate, task.constrained
        self._gate, self._misses = task.kept_violation, 0
        self._patience = min(PATIENCE, max(1000, 10 * budget))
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
        if self._gate is not None and (violation := self.kept_violation(point)):
            return self._no_value(ConstraintValues.skipping(violation).violation)
        self._head[0] = self.count = self.count + 1
        try:
            value, g, h = outcome = self._evaluate(point)
        except (Exception, SystemExit) as error:
            self._raised(error)
            return self._no_value(inf)
        bar = self._bar
        # The usual cases: it has not failed, and it cannot be an improvement.
        if bar is not None and isfinite(value):
            if value >= bar and not self._constrained:
                return outcome
            limits = g.tolist()  # for a few numbers, lists are far quicker than numpy
            beaten = value >= bar or sum([v for v in limits if v > 0]) > self._best[0] * _ROUNDING
            if beaten and not isnan(sum(limits, sum(h.tolist()))):
                return outcome
        return self._judged(point, value, g, h)

    def kept_violation(self, point: Array) -> float:
        """A point's violation of the constraints to keep. Too many in a row end the run."""
        assert self._gate is not None
        try:
            violation = self._gate(point)
        except (Exception, SystemExit) as error:
            self._raised(error)
            violation = inf
        self._misses = self._misses + 1 if violation else 0
        self.passed_over += bool(violation)
        if self._misses >= self._patience:
            self._end(f"{self._patience:,} points in a row broke a keep_feasible constraint.")
        return inf if isnan(violation) else violation

    def _judged(self, point: Array, value: Any, g: Array, h: Array) -> Outcome:
        """Record a point if it is an improvement."""
        score = score_of(value, violation_of(g, h))
        if score == FAILED:
            return self._no_value(inf)
        if score < self._best and self._is_valid(point):
            self._best, self._bar = score, inf if score[0] else score[1]
            self._journal.add(self.count, score[1], score[0], self.task.legible(point))
        self.valueless += score[1] == inf
        return score[1], g, h

    def _no_value(self, violation: float) -> Outcome:
        task = self.task
        self.valueless += 1
        value = inf if task.objectives == 1 else np.full(task.objectives, inf)
        return value, np.full(task.inequalities, violation), np.full(task.equalities, violation)

    def _raised(self, error: BaseException) -> None:
        """It is noted here, as many libraries wrap or swallow what an objective raises."""
        if not self._tolerant:
            self._end(cause_of(error))
        self.tolerated.add(cause_of(error))

    def _end(self, failure: str) -> None:
        self.failure, self._limit, self.stopped = failure, self.count, True
        raise Stop

    def _is_valid(self, point: Array) -> bool:
        inside = np.count_nonzero((self._low <= point) & (point <= self._high)) == len(point)
        return inside and not (len(self._whole) and (point[self._whole] % 1).any())


class FrontMeter(Meter):
    """For several objectives. It records every point that may belong to the front.

    That is each feasible one that no recent record dominates, so the cost does not grow with the
    front. Until there is one, it is each that lowers the violation.
    """

    def __init__(self, task: Task, budget: int, journal: Journal, tolerant: bool = False) -> None:
        super().__init__(task, budget, journal, tolerant)
        self._bar = None
        self._recent, self._records = np.full((task.objectives, RECENT), inf), 0

    def _judged(self, point: Array, value: Any, g: Array, h: Array) -> Outcome:
        valued = all(map(isfinite, value.tolist()))
        score = score_of(0.0 if valued else inf, violation_of(g, h))
        if score == FAILED:
            return self._no_value(inf)
        if not valued:
            value = self._no_value(inf)[0]
        if score[0]:
            news = score < self._best
        else:
            news = not (self._recent <= value[:, None]).all(axis=0).any()
        if news and self._is_valid(point):
            self._best = score
            self._journal.append(self.count, score[0], value, self.task.legible(point))
            if not score[0]:
                self._recent[:, self._records % RECENT] = value
                self._records += 1
        return value, g, h
