"""One evaluation of the objective and the constraints, and what comes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan
from time import perf_counter
from typing import Any

import numpy as np

from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes.outcome import Reader
from hs_adapters.direct.evaluators.causes import Raised, cause_of


@dataclass(slots=True)
class Reply:
    """What one evaluation gave."""

    value: Any
    constraints: ConstraintValues
    seconds: float
    #: What went wrong, if it gave nothing.
    cause: str = ""
    #: The exception that ends the run, if that is not to count as a failed evaluation.
    raised: Raised | None = None


@dataclass
class Objective:
    """The objective and the constraints as one call, which can travel to a worker."""

    fun: Callable[[Any], Any]
    reader: Reader
    copy: Callable[[Any], Any]
    #: Whether the run goes on after an exception or a crash.
    tolerant: bool = False

    def __call__(self, solution: Any) -> Reply:
        began, reader = perf_counter(), self.reader
        try:
            if reader.constraints.parts:
                # The objective goes first, as constraints often read what its simulation left.
                value, limits = reader.read(self.fun(self.copy(solution)))
                limits = reader.completed(limits, solution)
            else:
                value, limits = reader.read(self.fun(solution))
        except (Exception, SystemExit) as error:
            return self.failure(cause_of(error), perf_counter() - began, error)
        return Reply(value, limits, perf_counter() - began)

    def values(self, solutions: Any) -> tuple[list[Any], list[ConstraintValues]]:
        """What one call of a vectorized objective gives for several solutions."""
        given = solutions
        if self.reader.constraints.parts:
            given = list(map(self.copy, solutions))
            given = given if isinstance(solutions, list) else np.array(given)
        return self.reader.read_all(self.fun(given), len(solutions))

    def completed(self, solution: Any, value: Any, own: ConstraintValues, seconds: float) -> Reply:
        """The outcome of a solution whose value took so long, and whose constraints are to come."""
        began = perf_counter() - seconds
        try:
            return Reply(value, self.reader.completed(own, solution), perf_counter() - began)
        except (Exception, SystemExit) as error:
            return self.failure(cause_of(error), perf_counter() - began, error)

    def failure(self, cause: str, seconds: float, error: BaseException | None = None) -> Reply:
        """An evaluation that gave nothing. ``error`` ends a run that is not tolerant."""
        count = self.reader.objectives
        value = nan if count == 1 else np.full(count, nan)
        raised = None if self.tolerant or error is None else Raised(error)
        return Reply(value, UNCONSTRAINED, seconds, cause, raised)
