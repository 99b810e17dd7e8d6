"""AutoHS with one part at a time switched off, on the BBOB instances that it was tuned on.

The parts are no options of the variant, so this patches them, which no study file can do.

python comparisons/ablation.py
"""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ioh
import numpy as np

import hs_adapters as hs
from hs_adapters.compare.traces import course
from hs_adapters.variants import auto
from hs_adapters.variants.auto import cloud, collapse, ensemble

SETTINGS = [(10, 20_000, 5), (30, 60_000, 1), (10, 2000, 5)]  # variables, budget, instances
RATES, COMPETE, AROUND = cloud._rates, ensemble.Ensemble._compete, cloud.Cloud.around


def as_ensemble(run, pitches, sweep):
    return ensemble.Ensemble.spanning(run, run.budget - run.spent, 1000, inherit=False)


def as_cloud(run, span, most, inherit):
    return AROUND(run, run.space.uniform(run.rng, 1)[0], 2 * len(run.memory))


def forgetful(self, run, told):
    held = COMPETE(self, run, told)
    self.archive = self.archive[:0]
    return held


def passive(n, sweep):
    return RATES(n, sweep)._replace(weights=RATES(n, sweep).parents, total=1.0)


WITHOUT = {
    "nothing": nullcontext(),
    "the cloud": patch.object(cloud.Cloud, "around", as_ensemble),
    "the ensemble": patch.object(ensemble.Ensemble, "spanning", as_cloud),
    "the cloud's correlations": patch.object(cloud, "MAX_CORRELATED", 0),
    "its fast bandwidth per variable": patch.object(
        cloud, "_rates", lambda *a: RATES(*a)._replace(scale=(0, 0))
    ),
    "its learning from bad steps": patch.object(cloud, "_rates", passive),
    "its growth from turn to turn": patch.object(auto, "GROWTH", 1),
    "the ensemble's principal axes": patch.object(ensemble, "MAX_CORRELATED", 0),
    "its archive": patch.object(ensemble.Ensemble, "_compete", forgetful),
    "giving up hopeless turns": patch.object(collapse, "HOPELESS", 0),
}


def score(part, function, instance, dim, budget):
    problem = ioh.get_problem(function, instance, dim)
    best = problem.optimum.y
    with WITHOUT[part]:
        res = hs.minimize(
            lambda x: problem(x.tolist()),
            problem.bounds,
            budget=budget,
            seed=100 * function + instance,
            target=best + 1e-8,
        )
    run = course(np.array(res.history.tolist(), "<f8").tobytes(), budget, best, 1e-8)
    return np.isfinite(run.hits).mean(), run.aocc


if __name__ == "__main__":
    print("| Without | " + " | ".join(f"D = {d}, {b // d}·D" for d, b, _ in SETTINGS) + " |")
    print("|---|" + "---|" * len(SETTINGS))
    with ProcessPoolExecutor() as pool:
        for part in WITHOUT:
            cells = []
            for dim, budget, instances in SETTINGS:
                jobs = [
                    (part, f, i + 1, dim, budget) for f in range(1, 25) for i in range(instances)
                ]
                cells.append(
                    "{:.3f} / {:.3f}".format(
                        *np.mean(list(pool.map(score, *zip(*jobs, strict=True))), axis=0)
                    )
                )
            print(f"| {part} | {' | '.join(cells)} |", flush=True)
