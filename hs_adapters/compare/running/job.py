"""One run, from its seed to its row."""

import contextlib
import json
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.compare.contenders.lookup import contender
from hs_adapters.compare.contenders.revisions import revision
from hs_adapters.compare.contenders.view import View
from hs_adapters.compare.running import journal
from hs_adapters.compare.running.meter import FrontMeter, Meter, Stop
from hs_adapters.compare.study.isolation import isolated
from hs_adapters.compare.study.planned import Cell
from hs_adapters.compare.task import Outcome, Task
from hs_adapters.core.space import Array
from hs_adapters.direct.evaluators.causes import cause_of

Row = dict[str, Any]


def seed_of(*key: Any) -> int:
    """A seed that every host accepts, and that depends on ``key`` alone."""
    digest = blake2b(json.dumps(key).encode(), digest_size=8).digest()
    return 1 + int.from_bytes(digest) % (2**31 - 2)


class Ending(NamedTuple):
    """What a run leaves besides its journal."""

    failure: str
    seconds: float
    tolerated: dict[str, int] | None = None
    memory: bytes | None = None


@dataclass(frozen=True)
class Job:
    """One run of a cell, numbered from 1."""

    cell: Cell
    run: int
    study_seed: int
    memory_curves: bool = False
    timeout: float | None = None
    tolerant: bool = False
    #: A trial has the problem's variables and a quick objective in place of its own.
    trial: bool = False

    @property
    def key(self) -> tuple[str, int, str, int]:
        """Problem, dimension, contender and run."""
        return self.cell.problem.label, self.cell.problem.dim, self.cell.label, self.run

    @property
    def seed(self) -> int:
        """The seed of this run."""
        return seed_of(self.study_seed, *self.key)

    @property
    def noise_seed(self) -> int:
        """The seed of its problem's noise."""
        return seed_of(self.seed, "noise")

    def row(self, path: Path | None, ending: Ending) -> Row:
        """What the store keeps of this run, whose journal is at ``path``."""
        problem = self.cell.problem
        if problem.objectives == 1:
            return self.row_from(journal.read(path, problem.dim), ending)
        found = journal.read_front(path, problem.dim, problem.objectives, self.cell.budget)
        return self.row_from(found, ending)

    def row_from(self, found: dict[str, Any], ending: Ending) -> Row:
        """The same, from what a journal gives."""
        row: Row = dict(zip(("problem", "dim", "algorithm", "run"), self.key, strict=True)) | found
        nothing = "No point within the bounds had a finite value." if row["x"] is None else ""
        failure = ending.failure or nothing
        return row | {
            "seed": self.seed,
            "status": "failed" if failure else "infeasible" if row["violation"] else "ok",
            "message": failure,
            "seconds": ending.seconds,
            "memory": ending.memory,
            "revision": revision(self.cell.settings["algorithm"]),
            "raised": json.dumps(ending.tolerated or {}),
        }


def perform(job: Job, path: Path, on_start: Callable[[], object] = lambda: None) -> Ending:
    """Run a job. Whatever the contender or the problem raises goes into the ending.

    ``on_start`` is called once both are made, which may take slow imports.
    """
    cell, meter, failure = job.cell, None, ""
    began = time.perf_counter()
    with contextlib.closing(journal.Journal(path, cell.problem.dim)) as notes, isolated(job.seed):
        try:
            task = cell.problem.recipe.make(job.run, job.noise_seed)
            task.start = cell.problem.start
            found = contender(cell.source.get(), cell.options)
            kind = Meter if task.objectives == 1 else FrontMeter
            meter = kind(_stand_in(task) if job.trial else task, cell.budget, notes, job.tolerant)
            meter.memory_curve = array("d") if job.memory_curves and kind is Meter else None
            on_start()
            began = time.perf_counter()
            _spend(found, meter, job.seed)
        except (Exception, SystemExit, Stop) as error:
            if meter is None or not meter.stopped:  # some libraries wrap the meter's stop
                failure = cause_of(error)
    seconds = time.perf_counter() - began
    if meter is None:
        return Ending(failure, seconds)
    curve = None if meter.memory_curve is None else np.asarray(meter.memory_curve, "<f8").tobytes()
    return Ending(meter.failure or failure, seconds, meter.tolerated.counts, curve)


def _spend(found: Contender, meter: Meter, seed: int) -> None:
    """A contender that gives up early starts again, so that all use the same budget."""
    view = View(meter, found.stock, found.needs_feasibility_first(meter.task))
    while meter.remaining:
        before, valueless = meter.count + meter.passed_over, meter.valueless
        try:
            found.search(view, seed)
        except Exception:
            # Some libraries raise after a failed evaluation. That start has then given up.
            if not (found.stock and meter.valueless > valueless):
                raise
        if meter.count + meter.passed_over == before:
            raise RuntimeError("The contender stopped without evaluating anything.")
        view.first_start = view.first_start or meter.count + meter.passed_over
        seed = seed_of(seed, "restart")


def _stand_in(task: Task) -> Task:
    g, h = -np.ones(task.inequalities), np.zeros(task.equalities)

    def evaluate(point: Array) -> Outcome:
        values = np.sin(point + np.arange(task.objectives)[:, None]).sum(axis=1)
        return values if task.objectives > 1 else values.item(), g, h

    return replace(task, evaluate=evaluate, kept_violation=None)
