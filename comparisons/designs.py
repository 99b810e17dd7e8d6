"""How often AutoHS solves constrained problems. A run stops once it has.

g1 to g24 are the CEC 2006 problems as pygmo has them, without g20, which has no known feasible
point. They are solved within 1e-4 of the best known value, and the designs within 0.1%.

python comparisons/designs.py
"""

import numpy as np
import pygmo
from scipy.optimize import NonlinearConstraint

import hs_adapters as hs
from hs_adapters import problems


def row(name, runs, fun, bounds, **options):
    results = [hs.minimize(fun, bounds, seed=100 + run, **options) for run in range(runs)]
    solved = [res.nfev for res in results if res.success and res.fun <= options["target"]]
    cost = f"{np.median(solved):,.0f}" if solved else ""
    feasible = sum(res.success for res in results)
    print(f"| {name} | {feasible} of {runs} | {len(solved)} | {cost} |", flush=True)


def cec2006(number):
    source, latest = pygmo.cec2006(number), []
    problem = pygmo.problem(source)

    def objective(x):
        latest[:] = [problem.fitness(x)]
        return latest[0][0]

    low = np.repeat([0, -np.inf], [problem.get_nec(), problem.get_nic()])
    limits = NonlinearConstraint(lambda x: latest[0][1:], low, 0)
    bounds, best = np.column_stack(problem.get_bounds()), problem.fitness(source.best_known())[0]
    row(f"g{number}", 11, objective, bounds, constraints=limits, budget=50_000, target=best + 1e-4)


print("| Problem | Feasible | Solved | Median evaluations to solve |\n|---|---|---|---|")
for design in map(problems.get, problems.names("engineering")):
    limits = {"constraints": design.constraints, "target": design.optimum * 1.001}
    row(design.name, 15, design.fun, design.bounds, budget=20_000, **limits)
for number in sorted({*range(1, 25)} - {20}):
    cec2006(number)
