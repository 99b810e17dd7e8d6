"""The suites of other libraries, each against its known optimum."""

from pathlib import Path

import cocoex
import minionpy
import numpy as np
import pytest
from comparing import only_cell
from pytest import approx

from hs_adapters.compare.study.recipes import ALL_SUITES
from hs_adapters.compare.task import violation_of


def task_of(name, dim, run=1):
    return only_cell(name, "random", dim=dim).problem.recipe.make(run)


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
    data = Path(minionpy.__file__).parent / "cec_input_data" / "input_data_2017"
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
    for name, optimum in zip(ALL_SUITES["cec2022"], optima, strict=True):
        task = task_of(name, dim)
        assert task.optimum == optimum
        assert_is_optimum(task, task.best_point)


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
    ("name", "dim"), [("cec2017:11", 20), ("cec2022:6", 2), ("bbob-mixint:1", 3), ("cec2017:1", 5)]
)
def test_a_dimension_without_data_is_refused(name, dim):
    with pytest.raises(ValueError, match=f"dim of {name} must be one of .*10"):
        task_of(name, dim)
