"""The true error of AutoHS's answer, on ten BBOB functions with noise of deviation 1 added.

hs-compare judges the values that a contender saw, so it cannot measure this.

python comparisons/noise.py
"""

import ioh
import numpy as np

import hs_adapters as hs
from hs_adapters.compare.analysis.traces import TARGETS

FUNCTIONS, INSTANCES, DIM = (1, 2, 5, 6, 8, 10, 13, 14, 17, 21), range(6, 11), 5


def share_of_targets(number, instance, **options):
    problem = ioh.get_problem(number, instance, DIM)
    rng = np.random.default_rng([number, instance])
    res = hs.minimize(
        lambda x: problem(x.tolist()) + rng.standard_normal(),
        problem.bounds,
        budget=2000 * DIM,
        seed=100 * number + instance,
        **options,
    )
    return np.mean(problem(res.x.tolist()) - problem.optimum.y <= TARGETS)


print("| Method | Without `noisy=True` | With it |\n|---|---|---|")
for method in ("AutoHS", "IHS"):
    shares = [
        np.mean(
            [share_of_targets(n, i, method=method, noisy=on) for n in FUNCTIONS for i in INSTANCES]
        )
        for on in (False, True)
    ]
    print(f"| {method} | {shares[0]:.2f} | {shares[1]:.2f} |", flush=True)
