"""One function per library: (variables, budget, seed) -> the evaluations that it made."""

import random

import numpy as np

import hs_adapters as hs

LOW, HIGH = -70.0, 130.0  # the optimum is off centre, so no variant coasts at exactly 0


def objective(x):
    return float(np.dot(x, x))


def objective_alone(dim, budget, seed):
    x = np.ones(dim)
    for _ in range(budget):
        objective(x)
    return budget


def direct(method):
    def run(dim, budget, seed):
        return hs.minimize(
            objective, [(LOW, HIGH)] * dim, method=method, budget=budget, seed=seed
        ).nfev

    return run


def vectorized(method):
    def run(dim, budget, seed):
        options = {
            "method": method,
            "budget": budget,
            "seed": seed,
            "vectorized": True,
            "batch": 64,
        }
        return hs.minimize(lambda rows: np.vecdot(rows, rows), [(LOW, HIGH)] * dim, **options).nfev

    return run


def many(method, seeds):
    def run(dim, budget, seed):
        results = hs.minimize_many(
            lambda rows: np.vecdot(rows, rows),
            [(LOW, HIGH)] * dim,
            method,
            seeds=range(seed * seeds, (seed + 1) * seeds),
            budget=budget,
            vectorized=True,
        )
        return sum(result.nfev for result in results)

    return run


def pygmo_ihs(dim, budget, seed):
    import pygmo

    class Problem:
        def fitness(self, x):
            return [objective(x)]

        def get_bounds(self):
            return [LOW] * dim, [HIGH] * dim

    population = pygmo.population(Problem(), 5, seed=seed)
    return (
        pygmo.algorithm(pygmo.ihs(gen=budget - 5, seed=seed))
        .evolve(population)
        .problem.get_fevals()
    )


def pyharmonysearch_hs(dim, budget, seed):
    from pyharmonysearch import HarmonySearch, ObjectiveFunctionInterface

    answers = {
        "get_fitness": lambda self, x: objective(x),
        "get_value": lambda self, i, index=None: random.uniform(LOW, HIGH),
        "get_lower_bound": lambda self, i: LOW,
        "get_upper_bound": lambda self, i: HIGH,
        "is_variable": lambda self, i: True,
        "is_discrete": lambda self, i: False,
        "get_num_parameters": lambda self: dim,
        "use_random_seed": lambda self: True,
        "get_random_seed": lambda self: seed,
        "get_max_imp": lambda self: budget - 5,
        "get_hmcr": lambda self: 0.9,
        "get_par": lambda self: 0.3,
        "get_hms": lambda self: 5,
        "get_mpap": lambda self: 0.25,
        "maximize": lambda self: False,
    }
    HarmonySearch(type("Problem", (ObjectiveFunctionInterface,), answers)()).run()
    return budget


def niapy_hs(dim, budget, seed):
    from niapy.algorithms.basic import HarmonySearch
    from niapy.problems import Problem
    from niapy.task import Task

    class Sphere(Problem):
        def _evaluate(self, x):
            return objective(x)

    task = Task(Sphere(dim, LOW, HIGH), max_evals=budget)
    HarmonySearch(seed=seed).run(task)
    return task.evals


def mealpy_hs(dim, budget, seed):
    from mealpy import HS, FloatVar

    problem = {"obj_func": objective, "bounds": FloatVar([LOW] * dim, [HIGH] * dim), "log_to": None}
    model = HS.OriginalHS(epoch=budget // 100, pop_size=100)
    model.solve(problem | {"minmax": "min"}, seed=seed)
    return model.nfe_counter


def in_pymoo(name):
    from pymoo.algorithms.soo.nonconvex import de, ga, pso
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    import hs_adapters.pymoo

    class Sphere(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objective(x)

    algorithm = {"GA": ga.GA, "PSO": pso.PSO, "DE": de.DE}.get(name) or getattr(
        hs_adapters.pymoo, name
    )

    def run(dim, budget, seed):
        res = minimize(
            Sphere(n_var=dim, xl=LOW, xu=HIGH), algorithm(), ("n_eval", budget), seed=seed
        )
        return res.algorithm.evaluator.n_eval

    return run


def in_deap(name):
    from deap import algorithms, base, creator, tools

    from hs_adapters.deap import ea_harmony, make_toolbox

    if not hasattr(creator, "Individual"):
        creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
        creator.create("Individual", list, fitness=creator.FitnessMin)

    def evaluate(individual):
        return (objective(individual),)

    def ours(dim, budget, seed):
        options = {"method": name, "budget": budget, "seed": seed, "individual": creator.Individual}
        return sum(
            ea_harmony(make_toolbox(evaluate, [(LOW, HIGH)] * dim, **options))[1].select("nevals")
        )

    def simple(dim, budget, seed):
        random.seed(seed)
        real = {"low": LOW, "up": HIGH, "eta": 20.0}
        toolbox = base.Toolbox()
        toolbox.register("evaluate", evaluate)
        toolbox.register("mate", tools.cxSimulatedBinaryBounded, **real)
        toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / dim, **real)
        toolbox.register("select", tools.selTournament, tournsize=3)
        first = [
            creator.Individual(random.uniform(LOW, HIGH) for _ in range(dim)) for _ in range(100)
        ]
        _, logbook = algorithms.eaSimple(first, toolbox, 0.9, 0.3, budget // 100, verbose=False)
        return sum(logbook.select("nevals"))

    return simple if name == "eaSimple" else ours


def in_nevergrad(name):
    import nevergrad as ng

    import hs_adapters.nevergrad  # noqa: F401

    def run(dim, budget, seed):
        parametrization = ng.p.Array(shape=(dim,), lower=LOW, upper=HIGH)
        parametrization.random_state.seed(seed)
        ng.optimizers.registry[name](parametrization, budget=budget).minimize(objective)
        return budget

    return run
