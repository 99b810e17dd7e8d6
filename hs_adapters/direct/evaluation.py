"""Evaluating a batch: in turn, in one vectorized call, or on workers."""

import numbers
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes import Constraints, read_objectives, read_values

Outcome = tuple[Any, ConstraintValues]  # the value, and the constraints

_resident: "Objective | None" = None  # in a worker process of our own pool


class Objective:
    """The objective and the constraints as one call, which can travel to a worker."""

    def __init__(
        self,
        fun: Callable[[Any], Any],
        constraints: Constraints,
        count: int,
        copy: Callable[[Any], Any],
    ) -> None:
        self.fun = fun
        self.constraints = constraints
        #: The number of objectives.
        self.count = count
        self.copy = copy

    def __call__(self, solution: Any) -> Outcome:
        if not self.constraints.parts:
            return read_objectives(self.fun(solution), self.count), UNCONSTRAINED
        # The objective goes first, as constraints often read what its simulation left behind.
        value = read_objectives(self.fun(self.copy(solution)), self.count)
        return value, self.constraints.measure(solution)


class Outcomes:
    """What is known of a batch. If its evaluation raises, this keeps the rows that were done."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.values: list[Any] = []
        self.constraints: list[ConstraintValues] = []

    def add(self, row: int, outcome: Outcome) -> None:
        """Keep one row's outcome. Rows come in ascending order."""
        self.rows.append(row)
        self.values.append(outcome[0])
        self.constraints.append(outcome[1])

    def add_all(self, values: list[Any]) -> None:
        """Keep the values of a whole batch without constraints."""
        self.rows, self.values = list(range(len(values))), values
        self.constraints = [UNCONSTRAINED] * len(values)

    def columns(self) -> tuple[list[int], list[Any], list[ConstraintValues]]:
        """Rows, values and constraints, cut to one length in case Ctrl-C struck within ``add``."""
        done = len(self.constraints)
        return self.rows[:done], self.values[:done], self.constraints


Evaluator = Callable[[Any, Outcomes], None]


@contextmanager
def evaluator(
    objective: Objective, *, vectorized: bool, workers: Any, batch: int
) -> Iterator[Evaluator]:
    """The way to evaluate that the arguments ask for. A pool of our own ends with the block."""

    def in_turn(solutions: Any, outcomes: Outcomes) -> None:
        for i, solution in enumerate(solutions):
            outcomes.add(i, objective(solution))

    def at_once(solutions: Any, outcomes: Outcomes) -> None:
        if not objective.constraints.parts:
            outcomes.add_all(read_values(objective.fun(solutions), len(solutions), objective.count))
            return
        given = [objective.copy(solution) for solution in solutions]
        if not isinstance(solutions, list):
            given = np.array(given)  # type: ignore[assignment]
        for i, value in enumerate(
            read_values(objective.fun(given), len(solutions), objective.count)
        ):
            outcomes.add(i, (value, objective.constraints.measure(solutions[i])))

    if vectorized and workers not in (None, 1):
        raise ValueError("vectorized=True makes one call per batch, so it cannot use workers.")
    if hasattr(workers, "submit"):
        yield _submitting(workers, objective, cancels=True)
        return
    from hs_adapters.direct.pool import process_pool, worker_count  # keeps our import short

    if not isinstance(workers, numbers.Real | None):
        raise TypeError(f"workers must be a count, -1 for all cores, or an Executor: {workers!r}.")
    count = 1 if workers is None else worker_count(workers)
    if count > batch and workers != -1:
        warnings.warn(
            f"Only {batch} of workers={count} can be busy with batch={batch}. Raise batch.",
            stacklevel=5,
        )
    if count == 1:
        yield at_once if vectorized else in_turn
        return
    # Each worker gets the objective once, however much data it carries.
    pickled = checks.require("cloudpickle", "parallel").dumps(objective)
    pool = process_pool(min(count, batch), partial(_settle, pickled))
    try:
        yield _submitting(
            pool, _call_resident, cancels=False
        )  # loky cannot kill what was cancelled
    finally:
        pool.shutdown(kill_workers=True)


def _submitting(executor: Any, task: Callable[[Any], Outcome], cancels: bool) -> Evaluator:
    def evaluate(solutions: Any, outcomes: Outcomes) -> None:
        futures = [executor.submit(task, solution) for solution in solutions]
        try:
            for i, future in enumerate(futures):
                outcomes.add(i, future.result())
        except BaseException:
            for i in range(len(outcomes.rows), len(futures)):
                if not futures[i].done():
                    if cancels:
                        futures[i].cancel()
                elif not futures[i].cancelled() and futures[i].exception() is None:
                    outcomes.add(i, futures[i].result())
            raise

    return evaluate


def _settle(pickled: bytes) -> None:
    global _resident
    _resident = pickle.loads(pickled)


def _call_resident(solution: Any) -> Outcome:
    assert _resident is not None
    return _resident(solution)
