"""What drives pymoo's and nevergrad's own optimizers from outside can drive ours."""

import copy

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.optimization.base import addCompare
from pymoo.algorithms.hyperparameters import HyperparameterProblem, SingleObjectiveSingleRun
from pymoo.core.algorithm import Algorithm
from pymoo.core.parameters import flatten, get_params, set_params
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

import hs_adapters as hs
from hs_adapters import nevergrad as in_nevergrad
from hs_adapters.pymoo import CHS, AutoHS, HarmonySearch


class Wrapper(Algorithm):
    """It begins with a design of its own, evaluates bare copies, and ends the run itself."""

    def __init__(self, inner):
        super().__init__()
        self.inner = inner

    def _setup(self, problem, **kwargs):
        self.inner.setup(problem, **kwargs)
        self.display, self.inner.display = self.inner.display, lambda _: None

    def _initialize_infill(self):
        return Population.new(X=np.random.default_rng(1).random((9, self.problem.n_var)))

    def _infill(self):
        copy.deepcopy(self.inner).infill()
        return Population.new(X=self.inner.infill().get("X"))

    def _advance(self, infills=None, **kwargs):
        self.inner.advance(infills=infills)

    _initialize_advance = _advance

    def _set_optimum(self):
        self.pop, self.opt = self.inner.pop, self.inner.opt


@pytest.mark.parametrize(("kind", "reached"), [(AutoHS, 1e-12), (CHS, 0.05)])
def test_a_wrapper_evaluates_for_it_and_ends_the_run(kind, reached):
    res = minimize(get_problem("sphere", n_var=3), Wrapper(kind()), ("n_eval", 60), seed=1)
    assert res.algorithm.evaluator.n_eval == 60 and res.F[0] < reached


def test_a_front_is_up_to_date_after_each_outside_step():
    res = minimize(get_problem("zdt1", n_var=3), Wrapper(AutoHS()), ("n_eval", 60), seed=1)
    assert len(res.F) > 3 and res.F[:, 1].min() < 1


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_every_option_that_get_params_lists_can_be_set_anywhere_in_its_range(method):
    problem, found = get_problem("sphere", n_var=2), flatten(get_params(HarmonySearch(method)))
    assert "init" in found and ("hmcr" in found) == hasattr(HarmonySearch(method).variant, "hmcr")
    for seed in range(5):
        algorithm, rng = HarmonySearch(method), np.random.default_rng(seed)
        values = {
            name: rng.choice(own.options).item() if hasattr(own, "options")
            else type(own.bounds[0])(rng.uniform(*own.bounds))
            for name, own in found.items()
        }  # fmt: skip
        set_params(algorithm, values)
        variant = algorithm.setup(problem).variant
        assert {name: getattr(variant, name) for name in values} == values


def test_pymoos_recipe_for_tuning():
    problem = get_problem("sphere", n_var=2)
    performance = SingleObjectiveSingleRun(problem, termination=("n_eval", 60), seed=1)
    tuned = minimize(HyperparameterProblem(CHS(), performance), AutoHS(), ("n_eval", 8), seed=1)
    set_params(algorithm := CHS(), tuned.X)
    assert performance(algorithm)["F"] == performance(CHS(**tuned.X))["F"] == tuned.F


def test_x0_is_a_place_to_start_without_bounds():
    problem = FunctionalProblem(2, lambda x: np.sum((x - 20) ** 2))
    assert pytest.approx(20) == minimize(problem, AutoHS(x0=np.ones(2)), ("n_eval", 200), seed=1).X
    bounds = [(None, None), hs.Real(1e-9, np.inf, log=True)]
    res = hs.minimize(lambda x: np.sum((x - 20) ** 2), bounds, x0=[0, 1], budget=300, seed=1)
    assert res.x == pytest.approx(20, rel=1e-4)


@pytest.mark.parametrize("method", ["AutoHS", "HS"])
def test_a_cache_gives_the_points_of_minimize_where_the_first_memory_has_repeats(method):
    bounds, calls = [hs.Integer(0, 2)] * 2, []

    class Model(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = calls.append(x.tolist()) or abs(x - 1).sum()

    for seed in range(8):
        calls.clear()
        algorithm = HarmonySearch(method, variables=bounds, eliminate_duplicates=True)
        minimize(Model(n_var=2), algorithm, ("n_eval", 9), seed=seed)
        own = hs.minimize(
            lambda x: abs(x - 1).sum(), bounds, method, budget=9, seed=seed, cache=True
        )
        assert calls == np.c_[own.evaluations["x[0]"], own.evaluations["x[1]"]].tolist()


@pytest.mark.parametrize(("method", "reached"), [("AutoHS", 0.01), ("IHS", 0.3)])
@pytest.mark.parametrize(("whole", "size"), [(False, 6), (True, 6), (False, 2)])
def test_rankings_lead_nevergrad_to_the_optimum(method, reached, whole, size):
    array = ng.p.Array(shape=(3,), lower=-5, upper=5)
    family = in_nevergrad.HarmonySearch(method, seed=1)
    addCompare(optimizer := family(array.set_integer_casting() if whole else array, 1200, size))
    for _ in range(1200 // size):
        ranked = sorted(
            (optimizer.ask() for _ in range(size)), key=lambda c: abs(c.value - 2).sum()
        )
        optimizer.compare(ranked[: size // 2], ranked[size // 2 :])
    assert abs(optimizer.recommend().value - 2).max() <= reached


def test_a_log_scaled_variable_gives_nevergrad_the_points_of_minimize():
    bounds, seen = {"a": hs.Real(1e-6, 1e-2, log=True), "b": (-5, 5)}, []

    def loss(d):
        return seen.append(d["a"]) or np.log(d["a"]) * (d["b"] + 1) + d["b"] ** 4

    hs.minimize(loss, bounds, budget=80, seed=1)
    in_nevergrad.HarmonySearch(seed=1)(in_nevergrad.as_parametrization(bounds), 80).minimize(loss)
    assert seen[:80] == seen[80:] and min(seen) == pytest.approx(1e-6, rel=1e-14)
