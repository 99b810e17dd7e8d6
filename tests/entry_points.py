"""The entry points behind one interface, for the contract suite."""

import warnings
from functools import partial

import nevergrad as ng
import numpy as np
import optuna
import scipy.optimize
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import hs_adapters as hs
import hs_adapters.pymoo
from hs_adapters.deap import Strategy, ea_harmony, make_toolbox
from hs_adapters.deap.individuals import ListIndividual
from hs_adapters.nevergrad import HarmonySearch
from hs_adapters.optuna import HarmonySampler
from hs_adapters.scipy import harmony_search


class Recorder:
    """An objective that keeps every point and value."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x):
        self.points.append(np.array(x, float))
        self.values.append(self.fun(self.points[-1].copy()))
        return self.values[-1]


class Rows(Problem):
    def __init__(self, bounds, fun=None, constrained=False, n_obj=1):
        low, high = np.array(bounds, float).T
        super().__init__(
            n_var=len(low), n_obj=n_obj, xl=low, xu=high, n_ieq_constr=int(constrained)
        )
        self.fun = fun

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.array([self.fun(row) for row in x])


def in_pymoo(method, **options):
    return hs_adapters.pymoo.HarmonySearch(method, **options)


def array_of(bounds):
    low, high = np.array(bounds, float).T
    return ng.p.Array(shape=low.shape, lower=low, upper=high)


def run_direct(fun, bounds, method, budget, seed, batch):
    res = hs.minimize(fun, bounds, method=method, budget=budget, seed=seed, batch=batch)
    return res.x, res.fun


def run_pymoo(fun, bounds, method, budget, seed, batch):
    res = minimize(Rows(bounds, fun), in_pymoo(method, batch=batch), ("n_eval", budget), seed=seed)
    return res.X, res.F[0]


def run_deap(fun, bounds, method, budget, seed, batch):
    toolbox = make_toolbox(
        lambda ind: (fun(ind),), bounds, method=method, budget=budget, seed=seed, batch=batch
    )
    ea_harmony(toolbox)
    return np.array(toolbox.strategy.best), toolbox.strategy.best.fitness.values[0]


def run_nevergrad(fun, bounds, method, budget, seed, batch):
    optimizer = HarmonySearch(method=method, seed=seed)(array_of(bounds), budget, batch)
    with warnings.catch_warnings(action="ignore"):
        best = optimizer.minimize(fun, batch_mode=True)
    return best.value, best.loss


RUNS = {"direct": run_direct, "pymoo": run_pymoo, "deap": run_deap, "nevergrad": run_nevergrad}


# The same for several objectives. Each gives the front's points and values.
def front_direct(fun, bounds, n, **options):
    res = hs.minimize(fun, bounds, objectives=n, **options)
    return res.x, res.fun


def front_pymoo(fun, bounds, n, method, budget, seed, batch):
    algorithm = in_pymoo(method, batch=batch)
    res = minimize(Rows(bounds, fun, n_obj=n), algorithm, ("n_eval", budget), seed=seed)
    return res.X, res.F


def front_deap(fun, bounds, n, **options):
    toolbox = make_toolbox(fun, bounds, objectives=n, **options)
    ea_harmony(toolbox)
    front = toolbox.strategy.front
    return np.array(front), np.array([individual.fitness.values for individual in front])


def front_nevergrad(fun, bounds, n, method, budget, seed, batch):
    optimizer = HarmonySearch(method=method, seed=seed)(array_of(bounds), budget, batch)
    with warnings.catch_warnings(action="ignore"):
        optimizer.minimize(fun, batch_mode=True)
    front = optimizer.pareto_front()
    return np.array([c.value for c in front]), np.array([c.losses for c in front])


FRONTS = dict(zip(RUNS, (front_direct, front_pymoo, front_deap, front_nevergrad), strict=True))


# Ask/tell sessions. `ask` gives (handle, x) pairs, and `foreign` a handle for a point not asked.
class DirectSession:
    def __init__(self, bounds, method, budget, n=1):
        self.host = hs.Optimizer(bounds, method=method, budget=budget, seed=1, objectives=n)

    def ask(self):
        return [(x, x.copy()) for x in self.host.ask()]

    def foreign(self, x):
        return x

    def tell(self, handle, value, violation=0.0):
        self.host.tell([handle], [value], violations=[violation])

    def best(self):
        return self.host.result().x

    def front(self):
        return self.host.result().fun


class PymooSession:
    def __init__(self, bounds, method, budget, n=1):
        self.host, problem = in_pymoo(method, budget=budget), Rows(bounds, None, True, n)
        self.host.setup(problem, termination=("n_eval", 10**9), seed=1)

    def ask(self):
        return [(individual, individual.X.copy()) for individual in self.host.ask()]

    def foreign(self, x):
        return Individual(X=x)

    def tell(self, handle, value, violation=0.0):
        handle.F, handle.G = np.array(value, ndmin=1), np.array([violation])
        self.host.tell(infills=Population.create(handle))

    def best(self):
        return self.host.opt[0].X

    def front(self):
        return self.host.opt.get("F")


class DeapSession:
    def __init__(self, bounds, method, budget, n=1):
        self.host = Strategy(bounds, method=method, budget=budget, seed=1)
        self.individual = partial(ListIndividual, objectives=n)

    def ask(self):
        return [(ind, np.array(ind)) for ind in self.host.generate(self.individual)]

    def foreign(self, x):
        return self.individual(x.tolist())

    def tell(self, handle, value, violation=0.0):
        handle.fitness.values, handle.fitness.constraint_violation = np.ravel(value), [violation]
        self.host.update([handle])

    def best(self):
        return np.array(self.host.best)

    def front(self):
        return np.array([individual.fitness.values for individual in self.host.front])


class NevergradSession:
    def __init__(self, bounds, method, budget, n=1):
        self.host = HarmonySearch(method=method, seed=1)(array_of(bounds), budget)

    def ask(self):
        candidate = self.host.ask()
        return [(candidate, candidate.value.copy())]

    def foreign(self, x):
        return self.host.parametrization.spawn_child(x)

    def tell(self, handle, value, violation=0.0):
        with warnings.catch_warnings(action="ignore"):
            self.host.tell(handle, value, [violation])

    def best(self):
        with warnings.catch_warnings(action="ignore"):
            return self.host.recommend().value

    def front(self):
        with warnings.catch_warnings(action="ignore"):
            return np.array([candidate.losses for candidate in self.host.pareto_front()])


SESSIONS = {
    "direct": DirectSession,
    "pymoo": PymooSession,
    "deap": DeapSession,
    "nevergrad": NevergradSession,
}


# The hosts that have a loop of their own, and one point at a time.
def run_optuna(fun, bounds, method, budget, seed):
    def objective(trial):
        return fun([trial.suggest_float(f"x{j}", *ends) for j, ends in enumerate(bounds)])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=HarmonySampler(method, budget=budget, seed=seed))
    study.optimize(objective, budget)
    return list(study.best_params.values()), study.best_value


def run_scipy(fun, bounds, method, budget, seed):
    options, x0 = {"method": method, "budget": budget, "seed": seed}, np.mean(bounds, axis=1)
    res = scipy.optimize.minimize(fun, x0, method=harmony_search, bounds=bounds, options=options)
    return res.x, res.fun
