"""The interface of everything that calls the objective, and the two ways within this process."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.evaluators.causes import cause_of
from hs_adapters.direct.evaluators.objective import Objective, Reply


class Evaluator:
    """Points go in with a tag, and outcomes come out with it, in the order in which they finish.

    This one calls the objective in this process, one point at a time.
    """

    def __init__(self, objective: Objective, domain: Domain) -> None:
        self.objective, self.domain = objective, domain
        self._queue: deque[tuple[int, Array]] = deque()

    def submit(self, tag: int, point: Array) -> None:
        """Have a point evaluated."""
        self._queue.append((tag, point))

    def next(self) -> tuple[int, Reply]:
        """Wait for an evaluation to finish."""
        tag, point = self._queue.popleft()
        return tag, self.objective(self.domain.solution(point))

    def abandon(self, report: Callable[[int, Reply], None]) -> None:
        """Give up the evaluations that are under way, and report those that have finished."""
        self._queue.clear()

    def close(self) -> None:
        """End what it has started."""


class Vectorized(Evaluator):
    """Calls the objective once for all the points that were submitted."""

    def __init__(self, objective: Objective, domain: Domain) -> None:
        super().__init__(objective, domain)
        self._outcomes: Iterator[tuple[int, Reply]] = iter(())

    def next(self) -> tuple[int, Reply]:
        if self._queue:
            tags, points = zip(*self._queue, strict=True)
            self._queue.clear()
            self._outcomes = zip(tags, self._evaluated(np.array(points)), strict=True)
        return next(self._outcomes)

    def _evaluated(self, points: Array) -> Iterable[Reply]:
        objective, solutions, began = self.objective, self.domain.solutions(points), perf_counter()
        try:
            values, limits = objective.values(solutions)
        except (Exception, SystemExit) as error:
            seconds = (perf_counter() - began) / len(points)
            return [objective.failure(cause_of(error), seconds, error)] * len(points)
        seconds = (perf_counter() - began) / len(points)
        if not objective.reader.constraints.parts:
            return [Reply(*pair, seconds) for pair in zip(values, limits, strict=True)]
        each = zip(solutions, values, limits, strict=True)
        return (objective.completed(*own, seconds) for own in each)
