"""What people do in their hosts every day, with a variant swapped in."""

import multiprocessing
import random
import subprocess
import sys
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from deap.benchmarks.tools import translate
from entry_points import SESSIONS
from own_variants import FORMS
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.termination import Termination
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pytest import approx
from scipy.optimize import LinearConstraint, NonlinearConstraint

import hs_adapters as hs
from hs_adapters.core.outcomes import skipping
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.pymoo import CHS, HS, MOHS, SAHS, AutoHS

BOX = [(-5, 5)] * 3
variants = pytest.mark.parametrize("method", FORMS)
creator.create("Limited", base.ConstrainedFitness, weights=(-1.0,))
creator.create("LimitedList", list, fitness=creator.Limited)


def bowl(x):
    return float(np.sum((np.asarray(x) - 2) ** 2))


class Bowl(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = bowl(x)


@pytest.mark.parametrize("entry", SESSIONS)
@pytest.mark.parametrize("none", [np.inf, np.nan])
@pytest.mark.filterwarnings("ignore")
def test_an_infeasible_point_needs_no_value(entry, none):
    session, waiting = SESSIONS[entry](BOX, "HS", 100), []
    while len(waiting) < 5:
        waiting += session.ask()
    script = [(none, 0, 0), (none, 3, 1), (7, 4, 1), (none, 2, 3), (9, 2, 4)]
    for (handle, _), (value, violation, best) in zip(waiting, script, strict=False):
        session.tell(handle, float(value), float(violation))
        np.testing.assert_array_equal(session.best(), waiting[best][1])


@variants
@pytest.mark.parametrize("objectives", [1, 2])
def test_a_model_that_is_skipped_where_infeasible(method, objectives):
    def model(x):
        return np.inf if bowl(x) > 2 else [x.sum(), x[0]][:objectives]

    options = {"objectives": objectives, "budget": 1500, "seed": 1}
    options["callback"] = lambda res: res.success
    assert hs.minimize(model, BOX * 2, method, constraints=lambda x: bowl(x) - 2, **options).success


@variants
def test_keep_feasible(method):
    seen = []
    limit = LinearConstraint([[1, 1, 1], [1, 0, 0]], ub=[3, 0], keep_feasible=[True, False])
    res = hs.minimize(
        lambda x: seen.append(x) or bowl(x), BOX, method, constraints=limit, budget=500, seed=1
    )
    assert len(seen) == res.nfev == 500 and np.sum(seen, axis=1).max() <= 3
    assert res.success and res.x[0] <= 0 < np.max(seen, axis=0)[0]


def test_keep_feasible_finds_a_small_region_and_never_calls_other_constraints_outside():
    def other(x):
        assert bowl(x) <= 0.01
        return 2.05 - x[0]

    limits = [other, NonlinearConstraint(bowl, 0, 0.01, keep_feasible=True)]
    res = hs.minimize(np.sum, BOX * 2, constraints=limits, budget=1500, seed=1, batch=4)
    assert res.nfev == 1500 and res.fun == approx(12.05 - np.sqrt(5 * 0.0075), abs=0.01)


def test_keep_feasible_ends_if_no_point_keeps_it(monkeypatch):
    monkeypatch.setattr(skipping, "PATIENCE", 2000)
    limit = LinearConstraint([1, 0, 0], lb=7, keep_feasible=True)
    res = hs.minimize(pytest.fail, BOX, constraints=limit, seed=1)
    assert (res.nfev, res.success) == (0, False) and "keep_feasible" in res.message
    assert res.violation == approx(2) and np.isnan(res.fun)
    toolbox = make_toolbox(pytest.fail, BOX, constraints=limit, seed=1)
    assert ea_harmony(toolbox)[0] == [] and toolbox.strategy.violation == approx(2)


def test_keep_feasible_in_deap_and_through_a_checkpoint(tmp_path):
    options = {"constraints": LinearConstraint([1, 1, 1], ub=3, keep_feasible=True), "seed": 1}
    direct, hosted = [], []
    for stop in (150, 300):
        hs.minimize(
            lambda x: direct.append(x.tolist()) or bowl(x),
            BOX,
            budget=300,
            checkpoint=tmp_path / "run",
            callback=lambda res, stop=stop: res.nfev == stop,
            **options,
        )
    ea_harmony(make_toolbox(lambda x: hosted.append(x[:]) or bowl(x), BOX, budget=300, **options))
    del direct[150]  # the resumed run's check of its best point
    assert hosted == direct


@pytest.mark.parametrize("algorithm", [AutoHS, SAHS])
def test_pymoos_tolerances_wait_for_the_schedules(algorithm):
    problem, impatient = (
        get_problem("rastrigin", n_var=5),
        DefaultSingleObjectiveTermination(period=3),
    )
    alone = minimize(problem, algorithm(budget=3000), seed=1)
    watched = minimize(problem, algorithm(budget=3000), impatient, seed=1)
    assert watched.F[0] <= alone.F[0] and 3000 <= watched.algorithm.evaluator.n_eval < 6000


def test_other_criteria_do_not_wait():
    problem = get_problem("sphere")
    capped = DefaultSingleObjectiveTermination(period=1, n_max_evals=750)
    assert minimize(problem, HS(), capped, seed=1).algorithm.evaluator.n_eval == 750
    either = TerminationCollection(
        DefaultSingleObjectiveTermination(period=1), MinimumFunctionValueTermination(1e-3)
    )
    res = minimize(problem, AutoHS(), either, seed=1)
    assert res.F[0] < 1e-3 and res.algorithm.evaluator.n_eval < 1000


def test_a_users_own_termination_is_obeyed_with_a_warning():
    class Patience(Termination):
        def _update(self, algorithm):
            return (algorithm.n_gen - algorithm.opt[0].get("n_gen", "n_iter")[0]) / 5

    flat = Bowl(n_var=2, xl=0, xu=1, vtype=int)
    with pytest.warns(UserWarning, match="budget="):
        res = minimize(flat, HS(), Patience(), seed=1)
    assert res.algorithm.evaluator.n_eval < 1000


@pytest.mark.parametrize(("options", "size"), [({}, 16), ({"batch": 3}, 3)])
def test_a_parallel_runner_is_fed(options, size):
    sizes = []
    with ThreadPool(2) as pool:

        def runner(f, rows):
            sizes.append(len(rows))
            return pool.map(f, rows)

        problem = Bowl(n_var=3, xl=-5, xu=5, elementwise_runner=runner)
        minimize(problem, HS(**options), ("n_eval", 200), seed=1)
    assert np.median(sizes) == size


def limited(individual):
    individual.fitness.constraint_violation = [individual[0] < 3]
    return (bowl(individual),)


def test_a_constrained_fitness_comes_back_from_a_process_pool():
    options = {"budget": 400, "seed": 1, "individual": creator.LimitedList}
    toolbox, alone = (make_toolbox(limited, BOX, batch=8, **options) for _ in range(2))
    ea_harmony(alone)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        toolbox.register("map", pool.map)
        ea_harmony(toolbox)
        assert toolbox.strategy.best == alone.strategy.best and alone.strategy.best[0] >= 3
        toolbox = make_toolbox(limited, BOX, **options | {"budget": 20})
        toolbox.register("map", pool.map)
        with pytest.warns(UserWarning, match="ea_harmony, which brings it back"):
            algorithms.eaGenerateUpdate(toolbox, ngen=20, verbose=False)
        toolbox = make_toolbox(limited, BOX, **options | {"budget": 20})
        toolbox.register("map", pool.map)
        with pytest.warns(UserWarning, match="leaves a pool idle"):
            ea_harmony(toolbox)


def test_an_error_on_a_worker_ends_the_others():
    program = """
import time, psutil, hs_adapters as hs
def f(x):
    if x[0] == 0.5:
        raise RuntimeError("boom")
    time.sleep(60)
try:
    hs.minimize(f, [(0, 1)], "HS", x0=[0.5], workers=2)
except RuntimeError:
    print(psutil.Process().children())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")


def test_pymoos_own_option_names():
    algorithm = CHS(pop_size=50, n_offsprings=4, x0=np.full(3, 2.0))
    res = minimize(Bowl(n_var=3, xl=-5, xu=5), algorithm, ("n_eval", 100), seed=1)
    assert (len(res.pop), algorithm.batch, res.F[0]) == (50, 4, 0)
    assert MOHS(pop_size=20).variant.hms == 20


@pytest.mark.parametrize("algorithm", [AutoHS, CHS])
@pytest.mark.parametrize(("high", "calls"), [(1, 8), (9, 300)])
def test_eliminate_duplicates(algorithm, high, calls):
    seen = []
    problem = Bowl(n_var=3, xl=0, xu=high, vtype=int, callback=lambda x, _: seen.extend(x.tolist()))
    res = minimize(problem, algorithm(eliminate_duplicates=True), ("n_eval", 300), seed=1)
    assert len(seen) == len(set(map(tuple, seen))) == calls
    assert res.X.tolist() == [min(high, 2)] * 3


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: CHS(crossover=SBX()), "Remove it"),
        (lambda: CHS(np.eye(3)), "by name"),
        (lambda: CHS(eliminate_duplicates=object()), "True or False"),
        (lambda: hs.variants.CHS(pop_size=9), "'hms'"),
        (lambda: hs.variants.CHS(5, budget=9), "hs_adapters.nevergrad"),
        (lambda: minimize(get_problem("sphere"), hs.variants.CHS()), "hs_adapters.pymoo"),
        (lambda: hs.minimize(bowl, BOX, CHS()), r"hs\.variants\.CHS"),
        (lambda: algorithms.eaSimple([], make_toolbox(bowl, BOX), 0.5, 0.2, 9), "ea_harmony"),
    ],
)
def test_a_swapped_name_says_what_to_write(attempt, words):
    with pytest.raises((TypeError, AttributeError), match=words):
        attempt()


def shifted(individual):
    return (float(np.sum((np.asarray(individual) - 1) ** 2)),)


@pytest.mark.parametrize(
    ("decorator", "least"),
    [
        (translate([1, 1]), [2, 2]),
        (tools.ClosestValidPenalty(lambda i: max(i) <= 0, lambda i: np.minimum(i, 0), 1), [0, 0]),
    ],
)
@pytest.mark.parametrize("late", [False, True])
def test_deaps_decorators_that_pass_on_a_plain_list(decorator, least, late):
    toolbox = make_toolbox(
        shifted if late else decorator(shifted), [(-5, 5)] * 2, budget=200, seed=1
    )
    if late:
        toolbox.decorate("evaluate", decorator)
    assert hasattr(toolbox.evaluate, "translate") == isinstance(decorator, translate)
    ea_harmony(toolbox)
    np.testing.assert_allclose(np.minimum(toolbox.strategy.best, least), least, atol=0.05)


def test_deap_is_seeded_after_the_set_up_and_says_when_a_run_is_over():
    bests = []
    for seed in (1, 1, 2):
        toolbox = make_toolbox(shifted, [(-5, 5)] * 2, "CHS", budget=20)
        random.seed(seed)
        bests.append(ea_harmony(toolbox)[0][0])
    assert bests[0] == bests[1] != bests[2]
    with pytest.warns(UserWarning, match="run is over"):
        ea_harmony(toolbox)


def test_deaps_own_loop_is_warned_of_an_infeasible_hall_of_fame():
    toolbox = make_toolbox(shifted, [(-5, 5)] * 2, batch=10, seed=1, constraints=lambda x: x[0])
    with pytest.warns(UserWarning, match="hall of fame"):
        algorithms.eaGenerateUpdate(toolbox, 3, tools.HallOfFame(1), verbose=False)


def test_pymoo_options_may_be_set_after_construction():
    problem, algorithm = get_problem("sphere"), CHS(eliminate_duplicates=NoDuplicateElimination())
    algorithm.pop_size, algorithm.n_offsprings = 30, 4
    ran = minimize(problem, algorithm, ("n_eval", 60), hmcr=0.5).algorithm
    assert (len(ran.pop), ran.batch, ran.variant.hmcr, ran.cache) == (30, 4, 0.5, False)
    with pytest.warns(UserWarning, match="Setting hmcr has no effect"):
        minimize(problem, algorithm, ("n_eval", 60), callback=lambda a: setattr(a, "hmcr", 0.9))
    algorithm.hmcr = 95
    with pytest.raises(ValueError, match="hmcr"):
        minimize(problem, algorithm)


def test_pymoos_own_order_problems_need_no_sampler():
    for problem in (create_random_tsp_problem(8), create_random_flowshop_problem(3, 8)):
        assert sorted(minimize(problem, AutoHS(), ("n_eval", 50), seed=1).X) == list(range(8))
