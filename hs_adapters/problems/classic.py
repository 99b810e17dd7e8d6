"""The twelve classic functions of the CHS paper, in any dimension.

These are the standard definitions; that paper misprints Rosenbrock, Ackley and Penalized.
"""

from collections.abc import Callable
from math import e, exp, pi, prod, sqrt
from typing import NamedTuple

import numpy as np

from hs_adapters.core.space import Array


def sphere(x: Array) -> float:
    return float(x @ x)


def schwefel_2_22(x: Array) -> float:
    sizes = np.abs(x).tolist()
    return float(sum(sizes) + (0.0 if 0 in sizes else prod(sizes)))  # overflow times 0 is NaN


def schwefel_1_2(x: Array) -> float:
    return sphere(x.cumsum())


def schwefel_2_21(x: Array) -> float:
    return float(np.abs(x).max())


def rosenbrock(x: Array) -> float:
    return 100 * sphere(x[1:] - x[:-1] ** 2) + sphere(x[:-1] - 1)


def step(x: Array) -> float:
    return sphere(np.floor(x + 0.5))


def quartic(x: Array) -> float:
    """Without its noise, which the catalogue adds."""
    return float(np.arange(1.0, len(x) + 1) @ (x * x) ** 2)


def schwefel_2_26(x: Array) -> float:
    """Past ±500 it would fall further, and a shift or a turn reaches there. So it rises instead."""
    inside = np.minimum(np.maximum(x, -500), 500)
    return sphere(x - inside) / 100 - float(inside @ np.sin(np.sqrt(np.abs(inside))))


def rastrigin(x: Array) -> float:
    return float((x * x - 10 * np.cos(2 * pi * x) + 10).sum())


def ackley(x: Array) -> float:
    ripple = float(np.cos(2 * pi * x).sum()) / len(x)
    return -20 * exp(-0.2 * sqrt(sphere(x) / len(x))) - exp(ripple) + 20 + e


def griewank(x: Array) -> float:
    return sphere(x) / 4000 - float(np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod()) + 1


def penalized(x: Array) -> float:
    y = (x + 1) / 4  # the usual y, less 1
    waves = 10 * np.sin(pi * y) ** 2
    inner = waves[0] + (y[:-1] ** 2) @ (1 + waves[1:]) + y[-1] ** 2
    return float(pi / len(x) * inner + 100 * sphere(np.maximum(np.abs(x) - 10, 0) ** 2))


class Classic(NamedTuple):
    """A function on ±``bound``, lowest where every variable is ``best``."""

    fun: Callable[[Array], float]
    bound: float
    best: float = 0.0
    minimum_per_variable: float = 0.0


CLASSICS = {
    classic.fun.__name__: classic
    for classic in (
        Classic(sphere, 100),
        Classic(schwefel_2_22, 100),
        Classic(schwefel_1_2, 100),
        Classic(schwefel_2_21, 100),
        Classic(rosenbrock, 30, 1.0),
        Classic(step, 100),
        Classic(quartic, 1.28),
        Classic(schwefel_2_26, 500, 420.9687463599821, -418.9828872724338),
        Classic(rastrigin, 5.12),
        Classic(ackley, 32),
        Classic(griewank, 600),
        Classic(penalized, 50, -1.0),
    )
}
