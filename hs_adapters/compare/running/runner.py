"""Running what a study's folder still lacks."""

import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

from hs_adapters.compare.running import places
from hs_adapters.compare.running.job import Job
from hs_adapters.compare.running.store import Store
from hs_adapters.compare.running.workers import TIMEOUT
from hs_adapters.compare.study.planned import Study
from hs_adapters.core import checks
from hs_adapters.direct.evaluators.pool import worker_count

Place = Callable[[deque[Job]], places.Batches]
TRIAL_SECONDS = 3.0


@contextmanager
def terminable() -> Iterator[None]:
    """Let SIGTERM end a study as Ctrl-C does, unless the program has its own use for it."""

    def terminate(number: int, frame: object) -> None:
        raise SystemExit(128 + number)

    main = threading.current_thread() is threading.main_thread()
    if ours := main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def place_for(study: Study, workers: Any, scheduler: Any) -> Place:
    """Where a study can run as asked."""
    count = worker_count(-1 if workers is None else workers)
    stuck = _unpicklable(study)
    if stuck is None and scheduler is None:
        return partial(places.on_workers, count=count)
    if stuck is None:
        return partial(places.on_dask, scheduler=scheduler)
    if workers == 1 and scheduler is None and study.timeout is None:
        return places.in_this_process
    raise ValueError(
        f"{stuck} cannot be pickled, so it cannot go to a worker process. Either make it in a "
        "file and name it as 'file.py:name', so that each worker makes its own, or run it in this "
        "process: with workers=1, and no scheduler or timeout."
    )


def _unpicklable(study: Study) -> str | None:
    things = {cell.problem.label: cell.problem for cell in study.cells}.items()
    for label, thing in (*things, *{c.label: (c.source, c.options) for c in study.cells}.items()):
        try:
            cloudpickle.dumps(thing)
        except Exception:
            return str(label)
    return None


def try_options(study: Study, place: Place) -> None:
    """Refuse options with which a rival cannot get through its first generations."""
    trials: dict[Any, Job] = {}
    for cell in study.cells:
        if cell.needs_trial and cell.objection is None:
            sizes = [value for value in cell.options.values() if isinstance(value, int)]
            short = replace(cell, budget=min(cell.budget, 300 + 3 * max([0, *sizes])))
            job = Job(short, 1, study.seed, timeout=TRIAL_SECONDS, trial=True)
            shape = cell.problem.dim, cell.problem.objectives
            trials.setdefault((cell.label, repr(cell.options), shape), job)
    if not trials:
        return
    here = place if place is places.in_this_process else partial(places.on_workers, count=1)
    with closing(here(deque(trials.values()))) as batches:
        for row in (row for rows in batches for row in rows):
            if row["message"] and not row["message"].startswith(TIMEOUT):
                raise ValueError(f"{row['algorithm']} cannot run as it is set up. {row['message']}")


def labels_to_redo(study: Study, redo: Any) -> list[str]:
    """One label or several, each of which the study must have."""
    known = [label for cell in study.cells for label in (cell.label, *cell.problem.labels)]
    listed = redo if isinstance(redo, list | tuple | set) else [] if redo is None else [redo]
    return [checks.choice("label to redo", label, dict.fromkeys(known)) for label in listed]


def run(
    study: Study, folder: Path, place: Place, progress: bool, retry: bool, redo: list[str]
) -> None:
    """Store every run of the study that the folder does not have. The caller holds its lock."""
    with Store(folder, create=True) as store:
        study = study.keeping({row["problem"] for row in store.rows("SELECT * FROM problems")})
        store.enrol(study, retry, redo)
        # Run by run, so that a study stopped part-way is balanced; but see ``repeats``.
        planned = [
            Job(cell, number, study.seed, study.memory_curves, study.timeout, study.tolerant)
            for number in range(1, 1 + max(cell.runs for cell in study.cells))
            for cell in study.cells
            if number <= cell.runs and cell.objection is None
        ]
        finished = store.finished()
        jobs = deque(job for job in planned if job.key not in finished)
        if not jobs:
            return
        refusals = ((cell.label, cell.objection) for cell in study.cells if cell.objection)
        for label, objection in dict.fromkeys(refusals) if progress else ():
            print(f"{label} will not run on every problem: {objection}.", file=sys.stderr)
        bar = checks.require("tqdm.auto", "compare").tqdm(
            total=len(planned),
            initial=len(planned) - len(jobs),
            unit="run",
            smoothing=0,
            disable=not progress,
            mininterval=0.1 if sys.stderr.isatty() else 5,
        )
        with bar, closing(place(jobs)) as batches:
            for rows in batches:
                store.add(rows)
                bar.update(len(rows))
