"""CHS and SAHS beside pymoo's GA, PSO and DE, on pymoo's own problems, centred and shifted."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hs_adapters.pymoo import CHS, SAHS, AutoHS

BUDGET, VARIABLES = 3000, 10
ALGORITHMS = [CHS, SAHS, AutoHS, GA, PSO, DE]


def shifted(problem):
    """Move the box, each variable by its own amount, so that the optimum is off its centre."""
    offset = np.linspace(-0.2, 0.2, problem.n_var) * (problem.xu - problem.xl)
    problem.xl, problem.xu = problem.xl + offset, problem.xu + offset
    return problem


print(f"Best value in one run of {BUDGET:,} evaluations, {VARIABLES} variables; the optimum is 0")
print(" " * 20 + "".join(f"{algorithm.__name__:>10}" for algorithm in ALGORITHMS))
for name in ("sphere", "rastrigin", "ackley"):
    for place in ("centred", "shifted"):
        problem = get_problem(name, n_var=VARIABLES)
        problem = shifted(problem) if place == "shifted" else problem
        best = [minimize(problem, a(), ("n_eval", BUDGET), seed=1).F[0] for a in ALGORITHMS]
        print(f"{name + ', ' + place:20}" + "".join(f"{value:10.1e}" for value in best))
