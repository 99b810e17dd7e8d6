"""The runs of one variant on one of our own problems, stepped together as by ``minimize_many``.

They need no meter. The variant keeps to the budget and the bounds, and its history is the trace.
"""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from hs_adapters.compare.contenders.lookup import contender
from hs_adapters.compare.running import journal
from hs_adapters.compare.running.job import Ending, Job, Row
from hs_adapters.compare.study.isolation import isolated
from hs_adapters.compare.study.planned import Cell
from hs_adapters.compare.task import Task
from hs_adapters.core.result import Result
from hs_adapters.direct.many import Runs
from hs_adapters.problems.catalogue import at_once

#: Fewer are quicker in turn. More would gain little, and more would be lost if the study stops.
FEWEST, MOST = 6, 64


def grouped(jobs: Iterable[Job], workers: int) -> deque[list[Job]]:
    """Each job alone, or with the repeats that follow it; but so that every worker has some."""
    jobs, cells = list(jobs), dict[int, list[Job]]()
    for job in jobs:
        if not (job.timeout or job.memory_curves or job.trial):
            cells.setdefault(id(job.cell), []).append(job)
    most = min(MOST, -(-len(jobs) // max(1, workers)))
    groups: dict[int, list[Job]] = {}  # by each job in one, that group if it leads it
    for own in cells.values():
        count = -(-len(own) // most)
        if len(own) // count >= FEWEST and _set_up(own[0].cell) is not None:
            for i in range(count):
                group = own[i * len(own) // count : (i + 1) * len(own) // count]
                groups |= {id(job): [] for job in group} | {id(group[0]): group}
    return deque(filter(None, (groups.get(id(job), [job]) for job in jobs)))


def perform(jobs: list[Job]) -> list[Row]:
    """Their rows; or none if anything is amiss, which runs one by one will then record."""
    cell = jobs[0].cell
    try:
        with isolated(jobs[0].seed):
            found, problem = _set_up(cell), cell.problem.recipe.ours()
            assert found is not None
            (runs, task), evaluate = found, at_once(problem, [job.noise_seed for job in jobs])
            began = time.perf_counter()
            results = runs.spend([job.seed for job in jobs], evaluate)
    except Exception:
        return []
    ending = Ending("", (time.perf_counter() - began) / len(jobs))
    pairs = zip(jobs, results, strict=True)
    return [job.row_from(_found(result, task), ending) for job, result in pairs]


def _set_up(cell: Cell) -> tuple[Runs, Task] | None:
    """None, unless the cell's runs can step together."""
    recipe = cell.problem.recipe
    if not recipe.is_ours:
        return None
    with isolated(0):
        variant = contender(cell.source.get(), cell.options).plain_variant
    if variant is None:
        return None
    task = recipe.make()
    task.start = cell.problem.start
    runs = Runs(task.bounds, variant, budget=cell.budget, init_bounds=task.init_bounds)
    fits = runs.together and task.source.solutions_are_points and not task.constrained
    return (runs, task) if fits else None


def _found(result: Result, task: Task) -> dict[str, Any]:
    history = result.history
    trace = np.column_stack([history.nfev, history.fun, history.violation]).astype("<f8")
    return journal.summary(result.nfev, task.optimum, trace.tobytes(), result.x)
