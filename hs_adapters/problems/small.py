"""The seven small functions of the SHS paper.

The ranges of the last four are the customary ones, as the paper's own are illegible in our copy.
"""

from collections.abc import Callable
from math import exp, inf, sin

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.problems.classic import rosenbrock
from hs_adapters.problems.problem import Problem


def camelback(v: Array) -> float:
    x, y = map(float, v)
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def goldstein_price_1(v: Array) -> float:
    x, y = map(float, v)
    a = 19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2
    b = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return (1 + (x + y + 1) ** 2 * a) * (30 + (2 * x - 3 * y) ** 2 * b)


def goldstein_price_2(v: Array) -> float:
    x, y = map(float, v)
    return exp((x**2 + y**2 - 25) ** 2 / 2) + sin(4 * x - 3 * y) ** 4 + (2 * x + y - 10) ** 2 / 2


def eason_fenton(v: Array) -> float:
    x, y = map(float, v)
    if (x * y) ** 4 == 0:  # singular on the axes
        return inf
    return (12 + x**2 + (1 + y**2) / x**2 + (x**2 * y**2 + 100) / (x * y) ** 4) / 10


def wood(v: Array) -> float:
    a, b, c, d = map(float, v)
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


def powell(v: Array) -> float:
    a, b, c, d = map(float, v)
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def _problem(
    fun: Callable[[Array], float],
    ends: tuple[float, float],
    optimum: float,
    at: list[float],
    name: str = "",
) -> Problem:
    name = name or fun.__name__
    return Problem(
        fun, (ends,) * len(at), name=name, optimum=optimum, x_optimum=np.array(at, float)
    )


SMALL = [
    _problem(camelback, (-10, 10), -1.0316284534898774, [0.0898420131, -0.7126564030]),
    _problem(rosenbrock, (-10, 10), 0.0, [1, 1], "rosenbrock_2d"),
    _problem(goldstein_price_1, (-10, 10), 3.0, [0, -1]),
    _problem(goldstein_price_2, (-5, 5), 1.0, [3, 4]),
    _problem(eason_fenton, (0, 10), 1.7441520056, [1.7434521, 2.0296947]),
    _problem(wood, (-5, 5), 0.0, [1, 1, 1, 1]),
    _problem(powell, (-5, 5), 0.0, [0, 0, 0, 0]),
]
