"""The suites of other libraries, at their optima and, by a second source, away from them."""

import csv
import itertools
from pathlib import Path

import cocoex
import ioh
import minionpy
import numpy as np
import pytest
from comparing import only_cell
from paths import DATA
from pytest import approx
from scipy import linalg, optimize

from hs_adapters.compare.study.recipes import ALL_SUITES
from hs_adapters.compare.task import violation_of


def task_of(name, dim, run=1):
    return only_cell(name, "random", dim=dim).problem.recipe.make(run)


def cec_data(year):
    return Path(minionpy.__file__).parent / "cec_input_data" / f"input_data_{year}"


def probe(task):
    """A point with no pattern that a function could be blind to."""
    low, high = task.source.low, task.source.high
    return low + (high - low) * (np.arange(1, task.dim + 1) * 0.6180339887498949 % 1)


def assert_is_optimum(task, best):
    """Its value is the stated one, and no feasible point near it or far from it is better."""
    value, g, h = task.evaluate(best)
    assert value == approx(task.optimum, abs=1e-8, rel=0) and violation_of(g, h) < 1e-8
    steps = (
        np.random.default_rng(1).standard_normal((30, task.dim))
        * np.geomspace(1e-4, 9, 30)[:, None]
    )
    for point in task.space.points(best + steps):
        value, g, h = task.evaluate(point)
        assert value >= task.optimum - 1e-8 or violation_of(g, h) > 0


@pytest.mark.parametrize("dim", [10, 30])
def test_cec2017(dim):
    data = cec_data(2017)
    for number in range(1, 31):
        task = task_of(f"cec2017:{number}", dim)
        best = np.loadtxt(data / f"shift_data_{number}.txt", ndmin=2)[0, :dim]
        if number == 9:  # Levy's function is least where the turned variables are 1
            best += np.linalg.solve(np.loadtxt(data / f"M_9_D{dim}.txt"), np.ones(dim))
        assert task.optimum == 100 * number and task.source.high.tolist() == [100] * dim
        assert_is_optimum(task, best)
    assert len(ALL_SUITES["cec2017"]) == 29 and "cec2017:2" not in ALL_SUITES["cec2017"]


@pytest.mark.parametrize("dim", [10, 20])
def test_cec2022(dim):
    optima = [300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700]
    for number, optimum in enumerate(optima, 1):
        task = task_of(f"cec2022:{number}", dim)
        assert task.optimum == optimum
        assert_is_optimum(task, shift(2022, number, dim))


def shift(year, number, dim):
    return np.loadtxt(cec_data(year) / f"shift_data_{number}.txt", ndmin=2)[0, :dim]


@pytest.mark.parametrize(
    ("year", "files"), [(2014, range(1, 31)), (2020, [1, 2, 3, 7, 4, 16, 6, 22, 24, 25])]
)
def test_cec2014_and_cec2020(year, files):
    for name, file in zip(ALL_SUITES[f"cec{year}"], files, strict=True):
        assert_is_optimum(task_of(name, 10), shift(year, file, 10))


def test_cec2019():
    chebyshev = [128, 0, -256, 0, 160, 0, -32, 0, 1]
    corners = np.vstack([np.eye(3), -np.eye(3)]).ravel()
    octahedron = optimize.minimize_scalar(
        lambda size: task_of("cec2019:3", 10).evaluate(size * corners)[0], (0.7, 0.71), tol=1e-12
    )
    best = [chebyshev, linalg.invhilbert(4).ravel(), octahedron.x * corners]
    best += [shift(2019, number, 10) for number in range(4, 11)]
    for name, point in zip(ALL_SUITES["cec2019"], best, strict=True):
        task = task_of(name, 7)
        assert task.optimum == 1 and task.evaluate(np.array(point, float))[0] == approx(1, abs=1e-9)


def test_cec2011_has_the_reports_bounds():
    assert_is_optimum(task_of("cec2011:1", 10), np.array([1, 5, -1.5, 4.8, 2, 4.9]))
    ends = {n: task_of(f"cec2011:{n}", 10).source for n in (2, 3, 21)}
    assert ends[2].high[[2, 3, 5, 6, 29]].tolist() == [np.pi, 4, 4, 4.25, 6]
    assert ends[2].low[[2, 3, 29]].tolist() == [0, -4, -6]
    assert ends[3].low == 0.6 and ends[21].high[:2].tolist() == [2300, 4.05]
    assert task_of("cec2011:12", 10).space.size == 216
    assert len(ALL_SUITES["cec2011"]) == 21
    with pytest.raises(ValueError, match="ode45"):
        task_of("cec2011:4", 10)
    with pytest.raises(ValueError, match="has 6 variables"):
        task_of("cec2011:1(dim=10)", 10)


@pytest.mark.parametrize("year", [2011, 2014, 2017, 2019, 2020, 2022])
def test_values_of_the_organisers_programs(year):
    """The file has each function's value at ``probe``, from their C code, or Octave for 2011."""
    with (DATA / "cec_values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["problem"].startswith(f"cec{year}")]
    assert {row["problem"] for row in rows} >= set(ALL_SUITES[f"cec{year}"])
    for row in rows:
        task = task_of(row["problem"], int(row["dim"]))
        close = 1e-7 if row["problem"] == "cec2011:3" else 1e-10  # it solves an ODE
        assert task.evaluate(probe(task))[0] == approx(float(row["value"]), rel=close), row


def test_iohs_bbob_agrees_with_cocos():
    theirs = cocoex.Suite("bbob", "instances: 4", "dimensions: 10")
    for name, problem in zip(ALL_SUITES["bbob"], theirs, strict=True):
        task = task_of(f"{name}(instance=4)", 10)
        assert task.evaluate(probe(task))[0] == approx(problem(probe(task)), rel=1e-9)
        assert_is_optimum(task, task.best_point)


@pytest.mark.parametrize("instance", [1, 2, 51])
def test_the_optima_of_pbo_are_the_least_of_all_points(instance):
    for number, name in enumerate(ALL_SUITES["pbo"], 1):
        dim = {20: 9, 21: 9, 23: 16}.get(number, 10)
        task = task_of(f"{name}(instance={instance})", dim)
        theirs = ioh.get_problem(number, instance, dim, ioh.ProblemClass.PBO)
        points = list(map(list, itertools.product((0, 1), repeat=dim)))
        values = -np.array(theirs(points))
        assert task.evaluate(np.array(points[77], float))[0] == values[77]
        assert task.optimum == (None if number in (18, 25) else approx(values.min())), name
    assert task_of("pbo:24", 16).optimum is None  # ioh states -1, and 3.8 can be had


def test_pbo_by_its_definitions():
    x = np.array([1, 1, 0, 1, 0, 0, 1, 1, 1], float)
    values = [task_of(f"pbo:{number}", 9).evaluate(x)[0] for number in (1, 2, 3, 19)]
    assert values == [-6, -2, -(x @ np.arange(1, 10)), -(x == np.roll(x, 1)).sum()]


#: Feasible points that are better than those of CEC 2006's report, or that it does not have.
BETTER = {
    "g11": [0.5**0.5, 0.5],  # pymoo makes its equality an inequality
    "g17": [
        201.78446249355,
        99.9999999999999,
        383.071034852773,
        420,
        -10.90765845,
        0.0731482312084287,
    ],
    "g22": [
        *(236.3131327510484, 135.26532369723284, 200.17734918780212, 6461.158097116989),
        *(3e6, 4e6, 3.3e7, 130, 170, 300, 400, 330),
        *(184.82194339739291, 249.77850992067573, 127.68608778790298),
        *(269.9999000000001, 159.9999000000001, 5.298217366548136, 5.135898437050162),
        *(5.5983215886280355, 5.438179308923096, 5.075073190233732),
    ],
    "pressure_vessel": [12.450698262001666, 6.15438660204637, 40.31961872409868, 200],
    "cantilevered_beam": [9.484626155138615, 0.1, 0.1, 7],
    "schwefel": [420.968746359982] * 10,
}


@pytest.mark.parametrize("name", BETTER)
def test_pymoos_optima_are_corrected(name):
    assert_is_optimum(task_of(f"pymoo:{name}", 10), np.array(BETTER[name], float))


@pytest.mark.parametrize("number", [n for n in range(1, 25) if f"g{n}" not in BETTER and n != 20])
def test_the_g_suite_agrees_with_pygmo(number):
    import pygmo

    task, theirs = task_of(f"pymoo:g{number}", 10), pygmo.cec2006(number)
    value, g, h = task.evaluate(np.array(theirs.best_known()))
    assert value == approx(task.optimum, abs=1e-9, rel=0) and violation_of(g, h) < 1e-9
    value, g, h = task.evaluate(probe(task))
    expected = pygmo.problem(theirs).fitness(probe(task))
    assert np.sort(np.abs([value, *g, *h])) == approx(np.sort(np.abs(expected)))


@pytest.mark.parametrize(("suite", "whole"), [("bbob-constrained", 0), ("bbob-mixint", 8)])
def test_coco(suite, whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    theirs = cocoex.Suite(suite, "instances: 4", "dimensions: 10")
    for name, problem in zip(ALL_SUITES[suite], theirs, strict=True):
        task = task_of(f"{name}(instance=[9, 4])", 10, run=2)
        assert_is_optimum(task, task.best_point)
        assert problem(task.best_point) == task.optimum and problem.final_target_hit
        assert task.inequalities == problem.number_of_constraints
        assert task.space.discrete.sum() == whole
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "dim"),
    [
        *(("cec2017:11", 20), ("cec2022:6", 2), ("bbob-mixint:1", 3), ("cec2017:1", 5)),
        *(("cec2014:17", 2), ("cec2020:6", 15), ("cec2020:5", 5)),
    ],
)
def test_a_dimension_without_data_is_refused(name, dim):
    with pytest.raises(ValueError, match=f"dim of {name} must be one of .*10"):
        task_of(name, dim)
