"""AutoHS with one part at a time switched off, on the instances that it was tuned on.

The parts are no options of the variant, so this patches them, which no study file can do.

python comparisons/ablation.py [part ...]
"""

import os
import sys
from contextlib import nullcontext
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import hs_adapters as hs
from hs_adapters.compare.analysis.traces import course
from hs_adapters.compare.study.suites import NUMBERED
from hs_adapters.variants.auto import (
    descent,
    differential,
    gaussian,
    lagrangian,
    local,
    sharing,
)

ALL, CONSTRAINED = range(1, 25), [6 * kind + n for kind in range(9) for n in (2, 4)]
# The suite, its functions, the instances, the variables and the budget.
COLUMNS = {
    "BBOB": ("bbob", ALL, 5, 10, 20_000),
    "short": ("bbob", ALL, 5, 5, 150),
    "constrained": ("bbob-constrained", CONSTRAINED, 2, 10, 10_000),
    "mixed": ("bbob-mixint", ALL, 3, 10, 10_000),
}
# Each part's patch, and the columns in which it has work to do.
WITHOUT = {
    "nothing": (nullcontext(), list(COLUMNS)),
    "descents": (patch.object(descent.Descent, "_move", lambda *_: False), list(COLUMNS)),
    "the flat first Hessian": (patch.object(descent, "FLAT", (1, 1)), ["short", "constrained"]),
    "corrections of a step": (patch.object(descent, "CORRECTIONS", 0), ["constrained"]),
    "the Lagrangian": (
        patch.object(lagrangian.Lagrangian, "ranks", lambda *_: None),
        ["constrained"],
    ),
    "scans": (patch.object(local, "SCANS_FROM", np.inf), ["BBOB", "mixed"]),
    "narrower Gaussians": (patch.object(sharing, "NARROWING", 1), ["BBOB", "mixed"]),
    "sharing by results": (patch.object(sharing, "LEAD", 1), ["BBOB", "mixed"]),
    "differential turns": (patch.object(sharing, "LEAST_SPAN", np.inf), ["BBOB", "mixed"]),
    "correlations": (patch.object(gaussian, "MAX_CORRELATED", 0), ["BBOB"]),
    "principal axes": (patch.object(differential, "MAX_CORRELATED", 0), ["mixed"]),
}


def score(suite, number, instance, dim, budget):
    """The share of targets and the AOCC of one run."""
    task, latest = NUMBERED[suite].make(number, dim, instance), []

    def objective(x):
        latest[:] = task.evaluate(np.asarray(x, float))
        return latest[0]

    res = hs.minimize(
        objective,
        task.bounds,
        constraints=(lambda x: latest[1]) if task.constrained else None,
        target=task.optimum + 1e-8,
        budget=budget,
        seed=100 * number + instance,
    )
    found = course(np.array(res.history.tolist(), "<f8").tobytes(), budget, task.optimum, 1e-8)
    return np.isfinite(found.hits).mean(), found.aocc


def cell(suite, numbers, instances, dim, budget):
    scores = [score(suite, n, i + 1, dim, budget) for n in numbers for i in range(instances)]
    return "{:.2f} / {:.2f}".format(*np.mean(scores, axis=0))


if __name__ == "__main__":
    print(f"| Without | {' | '.join(COLUMNS)} |\n|---|" + "---|" * len(COLUMNS))
    for part in sys.argv[1:] or WITHOUT:
        off, columns = WITHOUT[part]
        with off:
            cells = [cell(*COLUMNS[name]) if name in columns else "" for name in COLUMNS]
        print(f"| {part} | {' | '.join(cells)} |", flush=True)
