"""AutoHS's time per evaluation in pymoo, as a share of NSGA-II's on the same problem.

python comparisons/fronts_speed.py
"""

import time

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hs_adapters.pymoo import AutoHS

PROBLEMS = {
    "ZDT1": get_problem("zdt1"),
    "MW3, with constraints": get_problem("mw3"),
    "DTLZ2, 3 objectives": get_problem("dtlz2", n_var=12, n_obj=3),
    "DTLZ2, 5 objectives": get_problem("dtlz2", n_var=14, n_obj=5),
}
ROUNDS = 5


def seconds(problem, algorithm, seed):
    began = time.process_time()
    minimize(problem, algorithm, ("n_eval", 10_000), seed=seed)
    return time.process_time() - began


print("| Problem | AutoHS / NSGA-II |\n|---|---|")
for name, problem in PROBLEMS.items():
    rounds = [[seconds(problem, kind(), s) for kind in (AutoHS, NSGA2)] for s in range(ROUNDS)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    print(f"| {name} | {ours / theirs:.2f} |", flush=True)
