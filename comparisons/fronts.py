"""MOHS against NSGA-II: median IGD at 25,000 evaluations. hs-compare takes one objective only.

python comparisons/fronts.py [runs]
"""

import sys

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from hs_adapters.pymoo import MOHS

runs = int(sys.argv[1]) if sys.argv[1:] else 11
print("| Problem | MOHS | NSGA-II |\n|---|---:|---:|")
for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz2"):
    problem = get_problem(name)
    directions = [get_reference_directions("das-dennis", 3, n_partitions=30)] * (problem.n_obj == 3)
    distance = IGD(problem.pareto_front(*directions))
    medians = [
        np.median(
            [
                distance(minimize(problem, a(), ("n_eval", 25_000), seed=s).F)
                for s in range(1, runs + 1)
            ]
        )
        for a in (MOHS, NSGA2)
    ]
    print(f"| {name.upper()} | {medians[0]:.5f} | {medians[1]:.5f} |", flush=True)
