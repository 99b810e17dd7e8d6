"""The numbered suites of other libraries: BBOB, COCO's others, and the CEC competitions'."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.compare.task import NONE, Outcome, Task
from hs_adapters.core import checks
from hs_adapters.core.domain import Domain
from hs_adapters.core.space import Array
from hs_adapters.core.variables import Integer


class Suite(NamedTuple):
    """Functions that are named ``suite:number``."""

    size: int
    #: From the function's number, the dimension and the instance.
    make: Callable[[int, int, int], Task]
    has_instances: bool = False
    #: Numbers that can be asked for, but are not part of the suite.
    withdrawn: Sequence[int] = ()
    #: What IOHprofiler adds to a function's number.
    first_id: int = 0


def instance_of(run: int, instance: Any = 1) -> int:
    """The instance that a run meets. Runs count from 1, and each takes the next of a list."""
    listed = instance if isinstance(instance, list | tuple) and instance else [instance]
    return [checks.count("instance", i, 1, 10**6) for i in listed][(run - 1) % len(listed)]


def _check_dim(name: str, dim: int, dims: Sequence[int]) -> None:
    """The libraries crash, or give a constant, in a dimension that they have no data for."""
    if dim not in dims:
        raise ValueError(f"dim of {name} must be one of {', '.join(map(str, dims))}, not {dim}.")


def _of_ioh(problem: Any) -> Task:
    return Task(
        Domain(problem.bounds),
        lambda point: (problem(point.tolist()), NONE, NONE),
        optimum=problem.optimum.y,
        best_point=np.array(problem.optimum.x),
    )


def _bbob(number: int, dim: int, instance: int) -> Task:
    size = checks.count("dim of a BBOB function", dim, 2, 1000)
    return _of_ioh(checks.require("ioh", "compare").get_problem(number, instance, size))


def _cec2022(number: int, dim: int, instance: int) -> Task:
    _check_dim(f"cec2022:{number}", dim, (10, 20) if number in (6, 7, 8) else (2, 10, 20))
    ioh = checks.require("ioh", "compare")
    number += NUMBERED["cec2022"].first_id
    return _of_ioh(ioh.get_problem(number, instance, dim, ioh.ProblemClass.CEC2022))


def _cec2017(number: int, dim: int, instance: int) -> Task:
    dims = (2, 10, 20, 30, 50, 100) if number <= 10 else (10, 30, 50, 100)
    _check_dim(f"cec2017:{number}", dim, dims)
    function = checks.require("minionpy", "minion").CEC2017Functions(number, dim)
    return Task(
        Domain(function.bounds),
        lambda point: (function([point.tolist()])[0], NONE, NONE),
        optimum=function.f_opt,
    )


def _coco(name: str, dims: Sequence[int], number: int, dim: int, instance: int) -> Task:
    _check_dim(f"{name}:{number}", dim, dims)
    cocoex = checks.require("cocoex", "coco")
    chosen = f"function_indices: {number} dimensions: {dim}"
    problem = cocoex.Suite(name, f"instances: {instance}", chosen)[0]
    whole, count = problem.number_of_integer_variables, problem.number_of_constraints
    bounds: list[Any] = np.column_stack([problem.lower_bounds, problem.upper_bounds]).tolist()
    bounds[:whole] = [Integer(*pair) for pair in bounds[:whole]]
    # COCO hides its optima, and tells a point only by writing a file where the process stands.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        best = np.loadtxt(next(Path().iterdir()))

    def evaluate(point: Array) -> Outcome:
        return float(problem(point)), problem.constraint(point) if count else NONE, NONE

    return Task(Domain(bounds), evaluate, count, 0, float(problem(best)), best)


NUMBERED = {
    "bbob": Suite(24, _bbob, has_instances=True),
    "bbob-constrained": Suite(
        54, functools.partial(_coco, "bbob-constrained", (2, 3, 5, 10, 20, 40)), has_instances=True
    ),
    "bbob-mixint": Suite(
        24, functools.partial(_coco, "bbob-mixint", (5, 10, 20, 40, 80, 160)), has_instances=True
    ),
    "cec2017": Suite(30, _cec2017, withdrawn=[2]),
    "cec2022": Suite(12, _cec2022, first_id=1000),
}
