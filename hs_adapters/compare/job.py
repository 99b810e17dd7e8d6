"""One run, from its seed to its row. This is all that a worker does."""

import contextlib
import functools
import io
import json
import random
import sys
import threading
import time
import traceback
import warnings
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.compare.meter import BudgetSpent, Meter
from hs_adapters.compare.study import Cell
from hs_adapters.core.harmony import FAILED

# DEAP and pycma draw from the global generators, so a process runs one job at a time.
_ALONE = threading.Lock()


def seed_of(*key: Any) -> int:
    """A seed that every host accepts, and that depends on ``key`` alone."""
    digest = blake2b(json.dumps(key).encode(), digest_size=8).digest()
    return 1 + int.from_bytes(digest) % (2**31 - 2)


@dataclass(frozen=True)
class Job:
    """One run of a cell, numbered from 1."""

    cell: Cell
    run: int
    study_seed: int
    memory_curves: bool

    @property
    def key(self) -> tuple[str, int, str, int]:
        """Problem, dimension, contender and run."""
        return self.cell.problem.label, self.cell.problem.dim, self.cell.label, self.run

    @property
    def seed(self) -> int:
        """The seed of this run."""
        return seed_of(self.study_seed, *self.key)

    def row(self, meter: Meter | None, failure: str, seconds: float) -> dict[str, Any]:
        """What the store keeps of this run."""
        row: dict[str, Any] = dict(
            zip(("problem", "dim", "algorithm", "run"), self.key, strict=True)
        )
        row |= dict.fromkeys(("best", "violation", "optimum", "x", "memory"))
        row |= {"seed": self.seed, "evaluations": 0, "seconds": seconds, "trace": b""}
        if meter is not None:
            row |= {"evaluations": meter.count, "optimum": meter.task.optimum}
            row |= {"trace": _blob(meter.trace), "memory": _blob(meter.memory_curve)}
            if meter.best_point is not None:
                row |= {"violation": meter.best[0], "best": meter.best[1]}
                row |= {"x": _blob(meter.best_point)}
            if meter.best == FAILED:
                failure = failure or "No point within the bounds had a finite value."
        status = "failed" if failure else "infeasible" if row["violation"] else "ok"
        return row | {"status": status, "message": failure}


def perform(job: Job) -> dict[str, Any]:
    """Run a job. Whatever the contender or the problem raises goes into the row."""
    meter, failure = None, ""
    with _ALONE, _isolated(job.seed):
        began = time.perf_counter()
        try:
            task = job.cell.problem.recipe.make(job.run - 1, seed_of(job.seed, "noise"))
            task.start = job.cell.problem.start
            meter = Meter(task, job.cell.budget)
            meter.memory_curve = array("d") if job.memory_curves else None
            _spend(job, meter)
        except BudgetSpent:
            pass
        except (Exception, SystemExit) as error:
            if meter is None or not meter.refused:  # some hosts wrap the meter's stop
                frame = traceback.extract_tb(error.__traceback__)[-1]
                place = f"{Path(frame.filename).name}, line {frame.lineno}"
                failure = f"{type(error).__name__}: {str(error)[:1000]} ({place})"
        return job.row(meter, failure, time.perf_counter() - began)


def _spend(job: Job, meter: Meter) -> None:
    """A contender that gives up early starts again, so that all use the same budget."""
    seed = job.seed
    while meter.remaining:
        before = meter.count
        job.cell.contender.search(meter, seed)
        if meter.count == before:
            raise RuntimeError("The contender stopped without evaluating anything.")
        seed = seed_of(seed, "restart")


@contextlib.contextmanager
def _isolated(seed: int) -> Iterator[None]:
    """Seeded global generators, one BLAS thread and silence, all undone afterwards."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        with (
            _thread_pools(len(sys.modules)).limit(limits=1),
            warnings.catch_warnings(action="ignore"),
            contextlib.redirect_stdout(_Discard()),
        ):
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


class _Discard(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


@functools.lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Looking for BLAS libraries is slow, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _blob(numbers: Any) -> bytes | None:
    return None if numbers is None else np.asarray(numbers, "<f8").tobytes()
