"""NSHS (Pavelski, Almeida and Gonçalves), HS with Pareto survival, beside its published IGD.

python comparisons/nshs.py [runs]

The figures are from table 5 of Dai, Yuan and Wu, Soft Computing 21(6), 2017: means of 30 runs of
150,000 evaluations on the CEC 2009 problems in 30 variables.
"""

import sys

import moocore
import numpy as np
from studies.uf import UF

import hs_adapters as hs

PUBLISHED = {1: (0.106, 0.0053), 2: (0.0891, 0.0048), 4: (0.0839, 0.0024)}

runs = int(sys.argv[1]) if sys.argv[1:] else 11
print("| Problem | Published | Ours |\n|---|---|---|")
for number, (mean, deviation) in PUBLISHED.items():
    problem = UF(number)
    nshs = hs.variants.HS(hms=200, hmcr=0.95, par=0.1, bw=(problem.xu - problem.xl) / 100)
    options = {"objectives": 2, "budget": 150_000, "batch": 200, "vectorized": True}
    bounds = np.column_stack(problem.bounds())
    fronts = [
        hs.minimize(problem.evaluate, bounds, nshs, seed=s, **options).fun for s in range(runs)
    ]
    igd = [moocore.igd(front, problem.pareto_front()) for front in fronts]
    ours = f"{np.mean(igd):.4f} ± {np.std(igd, ddof=1):.4f}"
    print(f"| UF{number} | {mean} ± {deviation} | {ours} |", flush=True)
