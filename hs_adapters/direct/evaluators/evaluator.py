"""The interface of everything that calls the objective, and the two ways within this process."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from hs_adapters.core.harmony import Evaluation
from hs_adapters.core.space import Array
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.evaluators.objective import Objective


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

    def next(self) -> tuple[int, Evaluation]:
        """Wait for an evaluation to finish."""
        tag, point = self._queue.popleft()
        return tag, self.objective(self.domain.solution(point))

    def abandon(self, report: Callable[[int, Evaluation], None]) -> None:
        """Give up the evaluations that are under way, and report those that have finished."""
        self._queue.clear()

    def close(self) -> None:
        """End what it has started."""


class Vectorized(Evaluator):
    """Calls the objective once for all the points that were submitted."""

    def __init__(self, objective: Objective, domain: Domain) -> None:
        super().__init__(objective, domain)
        self._outcomes: Iterator[tuple[int, Evaluation]] = iter(())

    def next(self) -> tuple[int, Evaluation]:
        if self._queue:
            tags, points = zip(*self._queue, strict=True)
            self._queue.clear()
            self._outcomes = zip(
                tags, self.objective.all(self.domain.solutions(np.array(points))), strict=True
            )
        return next(self._outcomes)
