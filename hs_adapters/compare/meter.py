"""The one judge of every contender. It sits at the objective."""

from array import array
from math import inf

import numpy as np

from hs_adapters.compare.task import Task
from hs_adapters.core.harmony import FAILED
from hs_adapters.core.order import score_of
from hs_adapters.core.outcomes import EQUALITY_TOLERANCE, read_violation
from hs_adapters.core.space import Array, Kind


class BudgetSpent(BaseException):
    """Ends a run. It is no ``Exception``, so that a contender's own handlers let it through."""


class Meter:
    """Counts evaluations, records each improvement, and allows none past the budget.

    One evaluation gives the value and all constraints of one point.
    """

    def __init__(self, task: Task, budget: int) -> None:
        self.task = task
        self.budget = budget
        self.count = 0
        self.refused = False  # whether it has had to stop the contender
        self.best = FAILED
        self.best_point: Array | None = None
        #: Evaluation count, value and violation of each improvement, end to end.
        self.trace = array("d")
        #: Evaluation count and the memory's best, mean and diversity, where a contender has one.
        self.memory_curve: array[float] | None = None
        self._evaluate = task.evaluate
        self._constrained = task.constrained
        self._whole = np.flatnonzero(task.source.kinds >= Kind.WHOLE)

    @property
    def remaining(self) -> int:
        """What is left of the budget."""
        return self.budget - self.count

    def measure(self, point: Array) -> tuple[float, Array, Array]:
        """The value, the inequalities and the equalities at a point."""
        if self.count >= self.budget:
            self.refused = True
            raise BudgetSpent
        self.count += 1
        value, g, h = outcome = self._evaluate(point)
        if self._constrained:
            self._record(point, value, read_violation(as_inequalities(g, h)))
        elif -inf < value < self.best[1]:
            self._record(point, value, 0.0)
        return outcome

    def value(self, point: Array) -> float:
        """The value at a point, for problems without constraints."""
        return self.measure(point)[0]

    def value_and_limits(self, point: Array) -> tuple[float, Array]:
        """The value, and every constraint as an inequality."""
        value, g, h = self.measure(point)
        return value, as_inequalities(g, h)

    def _record(self, point: Array, value: float, violation: float) -> None:
        score = score_of(value, violation)
        if score < self.best and self._is_valid(point):
            self.best, self.best_point = score, point.copy()
            self.trace.extend((self.count, value, violation))

    def _is_valid(self, point: Array) -> bool:
        source = self.task.source
        inside = np.count_nonzero((source.low <= point) & (point <= source.high)) == len(point)
        return inside and not (len(self._whole) and (point[self._whole] % 1).any())


def as_inequalities(g: Array, h: Array) -> Array:
    """Inequalities, followed by the equalities with their tolerance."""
    return np.concatenate([g, np.abs(h) - EQUALITY_TOLERANCE]) if len(h) else g
