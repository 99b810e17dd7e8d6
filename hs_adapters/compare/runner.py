"""Running what a study still lacks: here, on a pool of processes, or on Dask."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent import futures
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from hs_adapters.compare.job import Job, perform
from hs_adapters.compare.store import Store
from hs_adapters.compare.study import Study
from hs_adapters.core import checks
from hs_adapters.direct.pool import process_pool, worker_count

Rows = list[dict[str, Any]]
DIED = "The worker process died."
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have the folder to ourselves. The system frees the lock if the process dies."""
    filelock = checks.require("filelock", "compare")
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        print(f"Waiting for another process that is using {folder}.", file=sys.stderr)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def run(study: Study, folder: Path, workers: Any, scheduler: Any, progress: bool) -> None:
    """Store every run of the study that the folder does not have. The caller holds its lock."""
    count = worker_count(-1 if workers is None else workers)
    with Store(folder, create=True) as store:
        store.enrol(study)
        # Run by run, so that a study stopped part-way is balanced.
        planned = [
            Job(cell, number, study.seed, study.memory_curves)
            for number in range(1, 1 + max(cell.runs for cell in study.cells))
            for cell in study.cells
            if number <= cell.runs and cell.objection is None
        ]
        finished = store.finished()
        jobs = deque(job for job in planned if job.key not in finished)
        if not jobs:
            return
        bar = checks.require("tqdm.auto", "compare").tqdm(
            total=len(planned),
            initial=len(planned) - len(jobs),
            unit="run",
            smoothing=0,
            disable=not progress,
            mininterval=0.1 if sys.stderr.isatty() else 5,
        )
        batches = _on_pool(jobs, count) if scheduler is None else _on_dask(jobs, scheduler)
        with bar, closing(batches):  # type: ignore[type-var]
            for rows in batches:
                store.add(rows)
                bar.update(len(rows))


def _on_pool(jobs: deque[Job], count: int) -> Iterator[Rows]:
    """Even one worker is a process of its own, so that a contender's crash is not ours."""
    while jobs:
        suspects: deque[Job] = deque()
        yield from _until_broken(jobs, count, 2 * count, suspects)
        # A dead worker takes every job in flight with it. Alone, each shows if it was to blame.
        while suspects:
            guilty: deque[Job] = deque()
            yield from _until_broken(suspects, 1, 1, guilty)
            yield [job.row(None, DIED, 0.0) for job in guilty]


def _until_broken(jobs: deque[Job], count: int, window: int, lost: deque[Job]) -> Iterator[Rows]:
    pool = process_pool(min(count, len(jobs)), None, **ONE_THREAD)
    flying: dict[futures.Future[dict[str, Any]], Job] = {}
    try:
        while flying or (jobs and not lost):
            while jobs and not lost and len(flying) < window:
                job = jobs.popleft()
                try:
                    flying[pool.submit(perform, job)] = job
                except futures.BrokenExecutor:
                    lost.append(job)
            rows = []
            for future in futures.wait(flying, 0.25, futures.FIRST_COMPLETED).done:
                job = flying.pop(future)
                if isinstance(future.exception(), futures.BrokenExecutor):
                    lost.append(job)
                else:
                    rows.append(future.result())
            yield rows
    finally:
        pool.shutdown(kill_workers=True)


def _on_dask(jobs: deque[Job], scheduler: Any) -> Iterator[Rows]:
    """Dask itself moves the jobs of a dead worker, and gives up on one that keeps killing them."""
    distributed = checks.require("distributed", "dask")
    with distributed.Client(scheduler, set_as_default=False) as client:
        executor = client.get_executor(pure=False)
        flying: dict[futures.Future[dict[str, Any]], Job] = {}
        while jobs or flying:
            window = 8 * max(1, len(client.nthreads()))
            while jobs and len(flying) < window:
                job = jobs.popleft()
                flying[executor.submit(perform, job)] = job
            rows = []
            for future in futures.wait(flying, 0.25, futures.FIRST_COMPLETED).done:
                job = flying.pop(future)
                died = isinstance(future.exception(), distributed.KilledWorker)
                rows.append(job.row(None, DIED, 0.0) if died else future.result())
            yield rows
