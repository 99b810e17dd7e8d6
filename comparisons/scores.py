"""AutoHS on suites and instances that it was not tuned on. A run stops at its last target.

python comparisons/scores.py [row ...]
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import hs_adapters as hs
from hs_adapters.compare.analysis.traces import course
from hs_adapters.compare.study.suites import NUMBERED

ALL, CONSTRAINED = range(1, 25), [6 * kind + n for kind in range(9) for n in (2, 4)]
HELD_OUT = [*range(6, 11)]
# The suite, its functions, the instance of each run, the variables and the budget.
ROWS = {
    "short": ("bbob", ALL, HELD_OUT * 4, 5, 150),
    "constrained": ("bbob-constrained", CONSTRAINED, HELD_OUT, 10, 10_000),
    "BBOB-10": ("bbob", ALL, HELD_OUT * 3, 10, 20_000),
    "mixed": ("bbob-mixint", ALL, HELD_OUT * 3, 10, 10_000),
    "BBOB-30": ("bbob", ALL, HELD_OUT, 30, 60_000),
    "CEC 2022": ("cec2022", range(1, 13), [1] * 11, 10, 20_000),
    "CEC 2017, hybrid": ("cec2017", range(11, 21), [1] * 11, 10, 20_000),
}


def score(suite, number, instance, dim, budget, seed):
    """The share of targets and the AOCC of one run."""
    task, latest = NUMBERED[suite].make(number, dim, instance), []

    def objective(x):
        latest[:] = task.evaluate(np.asarray(x, float))
        return latest[0]

    res = hs.minimize(
        objective,
        task.bounds,
        constraints=(lambda x: latest[1]) if task.constrained else None,
        target=task.optimum + 0.99e-8,
        budget=budget,
        seed=seed,
    )
    found = course(np.array(res.history.tolist(), "<f8").tobytes(), budget, task.optimum, 1e-8)
    return np.isfinite(found.hits).mean(), found.aocc


def scores(suite, numbers, instances, dim, budget):
    """For each function, the means over its runs."""
    runs = [
        [score(suite, n, i, dim, budget, 100 * n + run) for run, i in enumerate(instances)]
        for n in numbers
    ]
    return np.mean(runs, axis=1)


if __name__ == "__main__":
    for name in sys.argv[1:] or ROWS:
        found = scores(*ROWS[name])
        weak = [str(n) for n, (a, _) in zip(ROWS[name][1], found, strict=True) if a < 1 / 3]
        share, aocc = found.mean(axis=0)
        print(f"| {name} | {share:.3f} / {aocc:.3f} | {', '.join(weak)} |", flush=True)
