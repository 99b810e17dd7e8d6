"""Evaluating a batch: in turn, in one vectorized call, or on workers."""

import numbers
import warnings
from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

from hs_adapters.core import checks
from hs_adapters.core.search import PARALLEL_BATCH
from hs_adapters.direct.causes import cause_of
from hs_adapters.direct.objective import Objective, Outcome

if TYPE_CHECKING:
    from hs_adapters.direct.workers import Workers

#: Gets a row and its outcome, as soon as that is known.
Report = Callable[[int, Outcome], None]


class Evaluation:
    """The way to evaluate that the arguments of ``hs.minimize`` ask for, which this checks."""

    def __init__(
        self, batch: Any, vectorized: Any, workers: Any, asynchronous: Any, timeout: Any
    ) -> None:
        self.vectorized = checks.flag("vectorized", vectorized)
        self.asynchronous = checks.flag("asynchronous", asynchronous)
        self._timeout = None if timeout is None else checks.positive("timeout", timeout)
        self._given, self._on_executor = workers, hasattr(workers, "submit")
        if not (self._on_executor or isinstance(workers, numbers.Real | None)):
            raise TypeError(
                f"workers must be a count, -1 for all cores, or an Executor: {workers!r}."
            )
        if vectorized and (workers not in (None, 1) or asynchronous or timeout):
            raise ValueError(
                "vectorized=True makes one call per batch in this process, so it cannot use "
                "workers, asynchronous or timeout."
            )
        if asynchronous and workers is None:
            raise ValueError("asynchronous=True needs workers: a count, or an Executor.")
        if timeout and self._on_executor:
            raise ValueError(
                f"timeout={timeout!r} cannot be kept on a {type(workers).__name__}, as an executor "
                "cannot end a call that is running. Give workers a number of processes, or set a "
                "limit within the objective, as with subprocess.run(..., timeout=)."
            )
        self._count = self._width()
        if batch is None and asynchronous and not self._count:
            raise ValueError(
                f"asynchronous=True needs to know how many workers this {type(workers).__name__} "
                "has, and it shows none. Give their number as batch."
            )
        usual = self._count if asynchronous else PARALLEL_BATCH if vectorized or workers else 1
        self.batch = usual if batch is None else batch
        #: Set by ``open``, unless the objective is called in this process.
        self.workers: Workers | None = None

    def open(self, objective: Objective, batch: int) -> None:
        """Get ready to evaluate. Processes of our own then live until ``close``."""
        self.objective, own = objective, not self._on_executor
        if own and self._count > batch and self._given != -1:
            warnings.warn(
                f"Only {batch} of workers={self._count} can be busy with batch={batch}. "
                "Raise batch.",
                stacklevel=4,
            )
        # One worker is a process only where that is of use, as it hides the objective's effects.
        shielded = self._given is not None and objective.tolerant and not self.vectorized
        if not own or self._count > 1 or self._timeout or self.asynchronous or shielded:
            from hs_adapters.direct.workers import OwnWorkers, Workers

            if own:
                self.workers = OwnWorkers(objective, min(self._count, batch), self._timeout)
            else:
                self.workers = Workers(objective, self._given)

    def close(self) -> None:
        """End our own processes."""
        if self.workers is not None:
            self.workers.close()

    def __call__(self, solutions: Any, report: Report) -> None:
        """Evaluate a batch. An exception that ends the run is reported first, and then raised."""
        if self.workers is not None:
            _side_by_side(self.workers, solutions, report)
            return
        outcomes = self._at_once(solutions) if self.vectorized else map(self.objective, solutions)
        for row, outcome in enumerate(outcomes):
            report(row, outcome)
            if outcome.raised is not None:
                raise outcome.raised.error

    def _at_once(self, solutions: Any) -> Any:
        objective, began = self.objective, perf_counter()
        try:
            values = objective.values(solutions)
        except (Exception, SystemExit) as error:
            seconds = (perf_counter() - began) / len(solutions)
            return [objective.failure(cause_of(error), seconds, error)] * len(solutions)
        seconds = (perf_counter() - began) / len(solutions)
        return (objective.completed(*pair, seconds) for pair in zip(solutions, values, strict=True))

    def _width(self) -> int:
        if self._given is None:
            return 1
        from hs_adapters.direct import pool, workers  # here, to keep our own import short

        if self._on_executor:
            return workers.width_of(self._given) if self.asynchronous else 0
        return pool.worker_count(self._given)


def _side_by_side(workers: "Workers", solutions: Any, report: Report) -> None:
    """The exception is that of the first row to raise one, whichever finishes first."""
    errors: dict[int, BaseException] = {}
    waiting = set(range(len(solutions)))
    try:
        for row, solution in enumerate(solutions):
            workers.submit(row, solution)
        while waiting and not (errors and min(errors) < min(waiting)):
            row, outcome = workers.next()
            waiting.remove(row)
            report(row, outcome)
            if outcome.raised is not None:
                errors[row] = outcome.raised.error
        if errors:
            raise errors[min(errors)]
    except BaseException:
        workers.abandon(report)
        raise
