"""Evaluations that run side by side, on processes of our own or on the user's executor."""

import sys
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from math import nan
from queue import Empty, SimpleQueue
from typing import Any

from hs_adapters.core.harmony import Evaluation
from hs_adapters.core.space import Array
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.evaluators.evaluator import Evaluator
from hs_adapters.direct.evaluators.objective import Objective
from hs_adapters.direct.evaluators.pool import DIED, Crew, Lost, Worker, pickled

#: The seconds of waiting after which a cluster is asked whether it has workers.
NO_WORKERS = frozenset([10, 30, 100, *range(300, 100_000, 300)])


class OnExecutor(Evaluator):
    """On the user's executor, which is theirs to end."""

    def __init__(self, objective: Objective, domain: Domain, executor: Any) -> None:
        super().__init__(objective, domain)
        self.executor = executor
        self._running: dict[int, Any] = {}
        self._finished: SimpleQueue[tuple[int, Any]] = SimpleQueue()

    def submit(self, tag: int, point: Array) -> None:
        self._running[tag] = future = self._future(self.domain.solution(point))
        future.add_done_callback(lambda _: self._finished.put((tag, future)))

    def next(self) -> tuple[int, Evaluation]:
        while True:
            try:
                tag, future = self._finished.get(timeout=1)  # on Windows, Ctrl-C waits for this
            except Empty:
                self._waited()
                continue
            if self._running.get(tag) is future:
                return tag, self._outcome(self._running.pop(tag))

    def abandon(self, report: Callable[[int, Evaluation], None]) -> None:
        super().abandon(report)
        running, self._running = self._running, {}
        finished = {tag: future for tag, future in running.items() if future.done()}
        for tag in running.keys() - finished.keys():
            running[tag].cancel()
        for tag, future in finished.items():
            if not future.cancelled() and future.exception() is None:
                with suppress(OSError):  # a full disk may be why the run ends
                    report(tag, future.result())

    def _waited(self) -> None:
        """Called for each second in which nothing has finished."""

    def _future(self, solution: Any) -> Any:
        return self.executor.submit(_on_executor, self.objective, solution)

    def _outcome(self, future: Any) -> Evaluation:
        try:
            outcome: Evaluation = future.result()
        except Exception as error:
            if isinstance(error, BrokenExecutor) and self.objective.tolerant:
                error.add_note(
                    "This executor cannot replace a worker that died, so the run cannot go on. "
                    "Give workers a number of processes: ours are replaced."
                )
            raise
        return outcome


class OnDask(OnExecutor):
    """Dask blames a worker's death on every point that the worker held, begun or not.

    So each of those is evaluated again, alone on the cluster, and has failed only if its worker
    dies again. New points wait until then.
    """

    def __init__(self, objective: Objective, domain: Domain, executor: Any) -> None:
        super().__init__(objective, domain, executor)
        self._points: dict[int, Array] = {}
        #: The first stays here until its second evaluation has ended.
        self._suspects: deque[int] = deque()
        self._idle_seconds = 0

    def submit(self, tag: int, point: Array) -> None:
        self._points[tag] = point
        self._queue.append((tag, point))
        self._start()

    def next(self) -> tuple[int, Evaluation]:
        while True:
            self._start()
            tag, reply = super().next()
            self._idle_seconds, again = 0, tag in self._suspects
            if again:
                self._suspects.popleft()
            elif reply.error == DIED:
                self._suspects.append(tag)
            if again or reply.error != DIED:
                del self._points[tag]
                return tag, reply

    def _start(self) -> None:
        if self._suspects and not self._running:
            super().submit(self._suspects[0], self._points[self._suspects[0]])
        while self._queue and not self._suspects:
            super().submit(*self._queue.popleft())

    def _future(self, solution: Any) -> Any:
        # Dask would take calls with equal arguments for one, and hash the objective to find out.
        return self.executor.submit(_on_executor, self.objective, solution, pure=False)

    def _outcome(self, future: Any) -> Evaluation:
        try:
            return super()._outcome(future)
        except Exception as error:
            if type(error).__name__ != "KilledWorker":
                raise
            return self.objective.failure(DIED, nan, error)

    def _waited(self) -> None:
        self._idle_seconds += 1
        if self._idle_seconds in NO_WORKERS and not dask_client(self.executor).nthreads():
            warnings.warn(
                f"The Dask cluster has no workers, and nothing has finished for "
                f"{self._idle_seconds} s. The run waits for one. Add a worker, or stop the run.",
                stacklevel=2,
            )


class OnProcesses(OnExecutor):
    """Processes that are replaced when they die, or are killed for taking too long."""

    def __init__(
        self, objective: Objective, domain: Domain, count: int, timeout: float | None
    ) -> None:
        # Each worker gets the objective once, however much data it carries.
        self._crew = Crew(partial(Worker, pickled(partial(_on_own, objective)), sys.path))
        self._timeout = timeout
        super().__init__(objective, domain, ThreadPoolExecutor(count))

    def close(self) -> None:
        self.executor.shutdown(wait=False, cancel_futures=True)
        self._crew.close()
        self.executor.shutdown()

    def _future(self, solution: Any) -> Any:
        return self.executor.submit(self._evaluate, solution)

    def _evaluate(self, solution: Any) -> Evaluation:
        try:
            with self._crew.worker() as worker:
                outcome: Evaluation = worker.call(solution, self._timeout)
        except Lost as lost:
            if lost.timed_out:
                cause = f"The evaluation was stopped by the timeout of {self._timeout:g} s."
                return self.objective.failure(cause, lost.seconds)
            return self.objective.failure(str(lost), lost.seconds, BrokenProcessPool(str(lost)))
        return outcome


def width_of(executor: Any) -> int:
    """How many evaluations keep an executor busy, or 0 if it does not say."""
    if client := dask_client(executor):  # there some are always on their way there or back
        return 3 * int(sum(client.nthreads().values())) // 2
    return int(getattr(executor, "num_workers", 0) or getattr(executor, "_max_workers", 0) or 0)


def dask_client(executor: Any) -> Any:
    """The client behind an executor, if that is Dask's."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "nthreads") else None


def _on_executor(objective: Objective, solution: Any) -> Evaluation:
    return objective(solution)


def _on_own(objective: Objective, solution: Any, start: Callable[[], None]) -> Evaluation:
    start()
    return objective(solution)
