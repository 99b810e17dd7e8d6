"""AutoHS with one part at a time switched off, on the BBOB instances that it was tuned on.

The parts are no options of the variant, so this patches them, which no study file can do.

python comparisons/ablation.py [column ...]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ioh
import numpy as np

import hs_adapters as hs
from hs_adapters import problems
from hs_adapters.compare.analysis.traces import course
from hs_adapters.problems import Problem
from hs_adapters.variants import auto
from hs_adapters.variants.auto import convergence, differential, gaussian

# Problems, runs or instances, variables, budget.
COLUMNS = {
    "BBOB-10": (range(1, 25), 5, 10, 20_000),
    "BBOB-30": (range(1, 25), 1, 30, 60_000),
    "BBOB-10-short": (range(1, 25), 5, 10, 2000),
    "engineering": (problems.names("engineering"), 4, None, 20_000),
}
RATES, COMPETE, AROUND = (
    gaussian._rates,
    differential.Differential._compete,
    gaussian.Gaussian.around,
)


def as_differential(run, pitches, sweep):
    return differential.Differential.spanning(run, run.budget - run.spent, 1000, inherit=False)


def as_gaussian(run, span, most, inherit):
    return AROUND(run, run.space.uniform(run.rng, 1)[0], 2 * len(run.memory))


def forgetful(self, run, told):
    held = COMPETE(self, run, told)
    self.archive = self.archive[:0]
    return held


def passive(n, sweep):
    return RATES(n, sweep)._replace(weights=RATES(n, sweep).parents, total=1.0)


WITHOUT = {
    "nothing": nullcontext(),
    "Gaussian turns": patch.object(gaussian.Gaussian, "around", as_differential),
    "differential turns": patch.object(differential.Differential, "spanning", as_gaussian),
    "the Gaussian's correlations": patch.object(gaussian, "MAX_CORRELATED", 0),
    "its fast bandwidth per variable": patch.object(
        gaussian, "_rates", lambda *a: RATES(*a)._replace(scale=(0, 0))
    ),
    "its learning from bad steps": patch.object(gaussian, "_rates", passive),
    "its growth from turn to turn": patch.object(auto, "GROWTH", 1),
    "the principal axes": patch.object(differential, "MAX_CORRELATED", 0),
    "the archive": patch.object(differential.Differential, "_compete", forgetful),
    "giving up hopeless turns": patch.object(convergence, "HOPELESS", 0),
}


def score(part, name, run, dim, budget):
    """The share of targets and the AOCC of one run. A number names a BBOB function."""
    if isinstance(name, int):
        bbob = ioh.get_problem(name, run, dim)
        problem = Problem(lambda x: bbob(x.tolist()), bbob.bounds, optimum=bbob.optimum.y)
    else:
        problem = problems.get(name)
    options = {"constraints": problem.constraints, "target": problem.optimum + 1e-8}
    with WITHOUT[part]:
        seed = run + 100 * name if isinstance(name, int) else run
        res = hs.minimize(problem.fun, problem.bounds, budget=budget, seed=seed, **options)
    trace = np.array(res.history.tolist(), "<f8").tobytes()
    found = course(trace, budget, problem.optimum, 1e-8)
    return np.isfinite(found.hits).mean(), found.aocc


if __name__ == "__main__":
    columns = sys.argv[1:] or list(COLUMNS)
    print(f"| Without | {' | '.join(columns)} |\n|---|" + "---|" * len(columns))
    with ProcessPoolExecutor() as pool:
        for part in WITHOUT:
            cells = []
            for names, runs, dim, budget in map(COLUMNS.get, columns):
                jobs = [(part, name, i + 1, dim, budget) for name in names for i in range(runs)]
                scores = list(pool.map(score, *zip(*jobs, strict=True)))
                cells.append("{:.3f} / {:.3f}".format(*np.mean(scores, axis=0)))
            print(f"| {part} | {' | '.join(cells)} |", flush=True)
