"""What the tests of hs-compare share."""

import tempfile
from pathlib import Path
from unittest.mock import patch

from hs_adapters.compare.api import conduct
from hs_adapters.compare.contenders.in_pymoo import MODULES
from hs_adapters.compare.running.job import Job, perform
from hs_adapters.compare.study.plan import plan
from hs_adapters.compare.study.probing import _probed

QUICK = {"budget": 60, "runs": 3, "dim": 2, "progress": False, "workers": 1}
FOR_FRONTS = [
    *(f"pymoo:{name}" for name, module in MODULES.items() if module.startswith("moo.")),
    *("deap:NSGA2", "deap:NSGA3", "deap:SPEA2"),
]
#: Counts a problem's constraints without the worker, which takes longer to start than most tests.
PROBE_HERE = {
    "hs_adapters.compare.study.probing._on_worker": lambda crew, timeout, recipe: _probed(
        recipe, int
    )
}
#: The points that the problems of ``bowls`` were given, after the one that counts constraints.
SEEN = []


def only_cell(problem, algorithm, **settings):
    given = {"problems": [problem], "algorithms": {"it": algorithm}} | settings
    with patch(*next(iter(PROBE_HERE.items()))):
        [cell] = plan(given, Path()).cells
    SEEN.clear()
    return cell


def row_of(problem, algorithm, budget, run=1, tolerant=False, **settings):
    """One run in this process, or None if the contender objects."""
    cell = only_cell(problem, algorithm, budget=budget, **settings)
    if cell.objection is not None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        job, path = Job(cell, run, 1, tolerant=tolerant), Path(folder, "journal")
        return job.row(path, perform(job, path))


def stored(out, problems, algorithms, **settings):
    """``compare(out=out)``, without the seconds that its report takes."""
    given = QUICK | {"problems": problems, "algorithms": algorithms} | settings
    how = [given.pop(key, None) for key in ("workers", "scheduler", "progress")]
    again = given.pop("retry", False), given.pop("redo", None)
    return conduct(plan(given, Path.cwd()), Path(out), *how, *again, report=False)
