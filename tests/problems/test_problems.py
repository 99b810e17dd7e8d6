import warnings

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pytest import approx

import hs_adapters as hs
from hs_adapters import problems
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.nevergrad import HarmonySearch, as_parametrization
from hs_adapters.problems.catalogue import at_once
from hs_adapters.pymoo import AutoHS, as_problem

everything = pytest.mark.parametrize("name", problems.names())


def small(name):
    return problems.get(
        name, None if name in problems.names("small") + problems.names("designs") else 4
    )


@everything
def test_the_known_optimum_is_reached_and_not_beaten(name):
    problem = small(name)
    noise = 1 if "quartic" in name else 0
    assert problem(problem.x_optimum) - noise / 2 == approx(
        problem.optimum, rel=1e-7, abs=noise / 2 + 1e-9
    )
    assert problem.violation(problem.x_optimum) < 1e-8
    options = {"budget": 150 * problem.dim, "seed": 1}
    res = hs.minimize(problem, problem.bounds, constraints=problem.constraints, **options)
    assert res.fun >= problem.optimum - 1e-9


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("sphere", [1, -2, 3], 14),
        ("schwefel_2_22", [1, -2, 3], 12),
        ("schwefel_1_2", [1, -2, 3], 6),
        ("schwefel_2_21", [1, -4, 3], 4),
        ("rosenbrock", [0, 2, 1], 1302),
        ("step", [0.4, -1.6, 2.5], 13),
        ("penalized", [11, -1, -1], 100 + 3 * np.pi),
        ("penalized", [1, 1, 1], np.pi / 3 * (10 + 2 * 0.25 * 11 + 0.25)),
        ("wood", [-3, -1, -3, -1], 19192),
        ("powell", [3, -1, 0, 1], 215),
        ("goldstein_price_1", [1.8, 0.2], 84),
        ("eason_fenton", [0, 1], np.inf),
        ("gear_train", [17, 14, 33, 50], 1.3616491e-9),
        ("cantilever_beam", [5] * 5, 1.56),
        ("three_bar_truss", [0.5, 1], 100 * np.sqrt(2) + 100),
    ],
)
def test_values_on_paper(name, x, value):
    assert problems.get(name, len(x))(x) == approx(value)


@pytest.mark.parametrize(
    ("name", "published", "active"),
    [
        ("speed_reducer", 2994.471066, [4, 5, 7, 10]),
        ("three_bar_truss", 263.8958434, [0]),
        ("cantilever_beam", 1.33995636, [0]),
    ],
)
def test_a_design_has_its_published_optimum_and_active_constraints(name, published, active):
    problem = problems.get(name)
    assert problem.optimum == approx(published, rel=1e-9)
    assert np.flatnonzero(np.abs(problem.constraints(problem.x_optimum)) < 1e-8).tolist() == active
    res = hs.minimize(problem, problem.bounds, constraints=problem.constraints, budget=6000, seed=1)
    assert res.fun == approx(published, rel=1e-7)


def test_no_gears_beat_the_stated_ones():
    products = np.unique(np.outer(range(12, 61), range(12, 61)))
    errors = (1 / 6.931 - products[:, None] / products) ** 2
    assert errors.min() == approx(problems.get("gear_train").optimum, rel=1e-9, abs=0)


def test_the_tower_has_the_published_weights_and_sways_to_its_limit():
    tower = problems.get("truss_25")
    assert tower.optimum == approx(484.85, abs=0.005)
    limits = np.array(tower.constraints(tower.x_optimum))
    assert 0.35 * (1 + limits[25:].max()) == approx(0.3498, abs=1e-4) and limits[:25].max() < -0.8
    assert tower([0.1, 1.8, 2.3, 0.2, 0.1, 0.8, 1.8, 3.0]) == approx(546.01, abs=0.005)
    thinner = tower.x_optimum - 0.1 * np.eye(8)[[1, 2, 4, 5, 6, 7]]
    assert min(map(tower.violation, thinner)) > 0
    assert problems.names("designs")[:3] == problems.names("engineering")


@pytest.mark.parametrize("name", ["rastrigin", "ackley", "griewank"])
def test_values_agree_with_pymoo(name):
    x = np.array([0.3, -2.2, 4.1])
    assert problems.get(name, 3)(x) == approx(get_problem(name, n_var=3).evaluate(x)[0])


@pytest.mark.parametrize("suite", ["classic", "shifted_rotated"])
@pytest.mark.parametrize("dim", [2, 37])
def test_rows_get_the_values_of_single_points_to_the_last_bit(suite, dim):
    for name in problems.names(suite):
        copies = [problems.get(name, dim, seed=seed) for seed in (4, 5)]
        rows = np.random.default_rng(0).uniform(*copies[0].bounds[0], (200, dim))
        runs = np.arange(200) % 2
        alone = [copies[run](row) for run, row in zip(runs, rows, strict=True)]
        assert at_once(copies[0], [4, 5])(rows, runs).tolist() == alone


def test_shifts_rotations_and_noise():
    offsets = problems.get("shifted_sphere").x_optimum / 200
    assert len(set(offsets)) == 30 and 0.05 <= np.abs(offsets).min() < np.abs(offsets).max() <= 0.15
    x = np.linspace(-2, 3, 30)
    assert problems.get("rotated_sphere")(x) == approx(x @ x)
    assert problems.get("rotated_rastrigin")(x) != approx(problems.get("rastrigin")(x))
    noise = [
        [p(np.zeros(30)) for _ in range(3)]
        for p in (problems.get("quartic", seed=s) for s in (1, 1, 2))
    ]
    assert noise[0] == noise[1] != noise[2] and len(set(noise[0])) == 3
    for name in ("shifted_schwefel_2_26", "shifted_rotated_schwefel_2_26"):
        problem = problems.get(name, 1)
        assert min(problem([x]) for x in np.linspace(-500, 500, 2001)) >= problem.optimum


@everything
def test_every_problem_in_every_host(name):
    budget, problem = 20, small(name)
    expected = hs.minimize(
        problem, problem.bounds, constraints=problem.constraints, budget=budget, seed=1
    )

    native = as_problem(small(name))
    res = minimize(native, AutoHS(return_least_infeasible=True), ("n_eval", budget), seed=1)
    assert native.solution(res.X) == approx(expected.x)

    toolbox = make_toolbox(
        small(name), problem.bounds, constraints=problem.constraints, budget=budget, seed=1
    )
    ea_harmony(toolbox)
    assert toolbox.strategy.best == approx(expected.x)

    each = [lambda x, i=i: problem.constraints(x)[i] for i in range(problem.n_constraints)]
    for limits in (each, [problem.constraints]) if each else (None,):
        optimizer = HarmonySearch(seed=1)(as_parametrization(problem.bounds), budget)
        best = optimizer.minimize(small(name), constraint_violation=limits)
        assert best.value == approx(expected.x)


@pytest.mark.parametrize(
    "run",
    [
        lambda p, given: hs.minimize(p, p.bounds, budget=5, constraints=given),
        lambda p, given: hs.minimize_many(p, p.bounds, seeds=[1], budget=5, constraints=given),
        lambda p, given: hs.minimize_many(
            p, p.bounds, "HS", seeds=range(20), budget=5, constraints=given
        ),
        lambda p, given: make_toolbox(p, p.bounds, constraints=given),
        lambda p, given: HarmonySearch()(as_parametrization(p.bounds), 5).minimize(
            p, constraint_violation=given
        ),
    ],
)
def test_constraints_that_are_left_behind_get_a_warning(run):
    problem = problems.Problem(np.sum, [(0, 1)], constraints=lambda x: x - 2, name="rod")
    with pytest.warns(UserWarning, match="ignores the constraints of rod"):
        run(problem, None)
    with warnings.catch_warnings(action="error"):
        run(problem, [problem.constraints])
        run(problem, [])
        run(problems.Problem(np.sum, [(0, 1)]), None)


def test_bad_names_and_sizes():
    with pytest.raises(ValueError, match="Did you mean 'rastrigin'"):
        problems.get("rastrigen")
    with pytest.raises(ValueError, match="3 variables"):
        problems.get("spring", 10)
    with pytest.raises(ValueError, match="outside the box"):
        problems.get("sphere", shift=101)


def test_a_problem_with_orders_and_subsets():
    def limits(d):
        assert sorted(d["route"]) == [0, 1, 2, 3] and len(set(d["crew"])) == 2
        return d["route"][:3] - d["size"]

    bounds = {"route": hs.Permutation(4), "crew": hs.Subset(5, 2), "size": hs.Integer(0, 1)}
    problem = problems.Problem(lambda d: d["crew"].sum(), bounds, constraints=limits)
    assert (problem.dim, problem.n_constraints) == (7, 3)
    assert (problem([[3, 0, 1, 2], [4, 1], 1]), problem.violation([[3, 0, 1, 2], [4, 1], 1])) == (
        5,
        2,
    )
    assert problems.Problem(np.arange(3.0).take, hs.Permutation(3))([2, 0, 1]).tolist() == [2, 0, 1]


def test_a_problem_with_several_objectives():
    from hs_adapters.pymoo import as_problem

    def make(**given):
        return problems.Problem(lambda x: (x[0], -x[0]), [(0, 1)], **given)

    native = as_problem(make(objectives=2, front=[[0, 0], [1, -1]]))
    assert native.evaluate(np.array([0.5])).tolist() == [0.5, -0.5]
    assert native.pareto_front().tolist() == [[0, 0], [1, -1]]
    for given, words in (
        ({"objectives": 0}, "objectives"),
        ({"objectives": 2, "optimum": 0}, "Give front"),
        ({"objectives": 2, "front": [0, 1]}, "rows of 2"),
        ({"objectives": 2, "front": [[0, np.nan]]}, "NaN"),
        ({"front": [[0, 1]]}, "several objectives"),
    ):
        with pytest.raises(ValueError, match=words):
            make(**given)
