"""pymoo's travelling salesman, with AutoHS in the place of its genetic algorithm."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from hs_adapters.pymoo import AutoHS

problem = create_random_tsp_problem(30, 100, seed=1)
sampling = PermutationRandomSampling()  # this tells AutoHS that X is a permutation
algorithms = {
    "GA": GA(20, sampling, crossover=OrderCrossover(), mutation=InversionMutation()),
    "AutoHS": AutoHS(sampling=sampling),
}
for name, algorithm in algorithms.items():
    res = minimize(problem, algorithm, ("n_eval", 3000), seed=1)
    print(f"{name}: length {res.F[0]:.1f}; tour {res.X.tolist()}")
