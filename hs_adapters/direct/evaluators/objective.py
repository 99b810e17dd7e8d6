"""One evaluation of the objective and the constraints, and what comes of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from time import perf_counter
from typing import Any

import numpy as np

from hs_adapters.core.harmony import NO_VALUES, Evaluation
from hs_adapters.core.outcomes.outcome import Reader
from hs_adapters.direct.evaluators.causes import Raised, cause_of


@dataclass(slots=True, eq=False)
class Aborted(Evaluation):
    """An evaluation whose exception ends the run. It does not count."""

    raised: Any = None


@dataclass
class Objective:
    """The objective and the constraints as one call, which can travel to a worker.

    It sees solutions, so its evaluations do not yet have their points.
    """

    fun: Callable[[Any], Any]
    reader: Reader
    copy: Callable[[Any], Any]
    #: Whether the run goes on after an exception or a crash.
    tolerant: bool = False

    def __call__(self, solution: Any) -> Evaluation:
        began, reader = perf_counter(), self.reader
        try:
            if reader.constraints.parts:
                # The objective goes first, as constraints often read what its simulation left.
                reader.complete(made := reader.read(self.fun(self.copy(solution))), solution)
            else:
                made = reader.read(self.fun(solution))
        except (Exception, SystemExit) as error:
            return self.failure(cause_of(error), perf_counter() - began, error)
        made.seconds = perf_counter() - began
        return made

    def all(self, solutions: Any) -> Iterator[Evaluation]:
        """What one call of a vectorized objective gives, with the constraints of each solution."""
        began, reader, given, count = perf_counter(), self.reader, solutions, len(solutions)
        if reader.constraints.parts:
            given = list(map(self.copy, solutions))
            given = given if isinstance(solutions, list) else np.array(given)
        try:
            found = reader.read_all(self.fun(given), [NO_VALUES] * count)
        except (Exception, SystemExit) as error:
            cause, seconds = cause_of(error), (perf_counter() - began) / count
            yield from [self.failure(cause, seconds, error) for _ in range(count)]
            return
        seconds = (perf_counter() - began) / count
        for made, solution in zip(found, solutions, strict=True):
            began = perf_counter() - seconds
            try:
                reader.complete(made, solution)
            except (Exception, SystemExit) as error:
                made = self.failure(cause_of(error), nan, error)
            made.seconds = perf_counter() - began
            yield made

    def failure(self, cause: str, seconds: float, error: BaseException | None = None) -> Evaluation:
        """An evaluation that gave nothing. ``error`` ends a run that is not tolerant."""
        count = self.reader.objectives
        fun = nan if count == 1 else np.full(count, nan)
        if self.tolerant or error is None:
            return Evaluation(NO_VALUES, fun, seconds=seconds, error=cause)
        return Aborted(NO_VALUES, fun, seconds=seconds, error=cause, raised=Raised(error))
