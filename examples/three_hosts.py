"""One design problem, one variant and one seed in pymoo, DEAP and nevergrad."""

from pymoo.optimize import minimize

import hs_adapters as hs
from hs_adapters import deap, nevergrad, problems, pymoo

BUDGET = 500
beam = problems.get("welded_beam")


def in_pymoo():
    return minimize(pymoo.as_problem(beam), pymoo.AutoHS(), ("n_eval", BUDGET), seed=1).X


def in_deap():
    limits = beam.constraints
    toolbox = deap.make_toolbox(beam, beam.bounds, constraints=limits, budget=BUDGET, seed=1)
    deap.ea_harmony(toolbox)
    return toolbox.strategy.best


def in_nevergrad():
    configured = nevergrad.HarmonySearch(method=hs.variants.AutoHS(), seed=1)
    optimizer = configured(nevergrad.as_parametrization(beam.bounds), budget=BUDGET)
    return optimizer.minimize(beam, constraint_violation=[beam.constraints]).value


print(f"AutoHS on the welded beam, {BUDGET} evaluations; the best known cost is {beam.optimum:.6f}")
for host, run in (("pymoo", in_pymoo), ("DEAP", in_deap), ("nevergrad", in_nevergrad)):
    x = run()
    print(f"{host:10} cost {beam(x):.6f} at {', '.join(f'{value:.4f}' for value in x)}")
print()
