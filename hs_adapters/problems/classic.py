"""The twelve classic functions of the CHS paper, in any dimension.

These are the standard definitions; that paper misprints Rosenbrock, Ackley and Penalized.
Each takes a point, or a row for each of several, which then get the same values to the last bit.
"""

from collections.abc import Callable
from math import e, exp, pi, prod
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.core.space import Array


def sphere(x: Array) -> Any:
    return _dot(x, x)


def schwefel_2_22(x: Array) -> Any:
    def value(sizes: list[float]) -> float:
        return float(sum(sizes) + (prod(sizes) if all(sizes) else 0.0))  # overflow times 0 is NaN

    sizes = np.abs(x).tolist()
    return value(sizes) if x.ndim == 1 else np.array(list(map(value, sizes)))


def schwefel_1_2(x: Array) -> Any:
    return sphere(x.cumsum(-1))


def schwefel_2_21(x: Array) -> Any:
    return _plain(np.abs(x).max(-1))


def rosenbrock(x: Array) -> Any:
    head = x[..., :-1]
    return 100 * sphere(x[..., 1:] - head**2) + sphere(head - 1)


def step(x: Array) -> Any:
    return sphere(np.floor(x + 0.5))


def quartic(x: Array) -> Any:
    """Without its noise, which the catalogue adds."""
    return _dot(np.arange(1.0, x.shape[-1] + 1), (x * x) ** 2)


def schwefel_2_26(x: Array) -> Any:
    """Past ±500 it would fall further, and a shift or a turn reaches there. So it rises instead."""
    inside = np.minimum(np.maximum(x, -500), 500)
    return sphere(x - inside) / 100 - _dot(inside, np.sin(np.sqrt(np.abs(inside))))


def rastrigin(x: Array) -> Any:
    return _plain((x * x - 10 * np.cos(2 * pi * x) + 10).sum(-1))


def ackley(x: Array) -> Any:
    size = x.shape[-1]
    ripple = _plain(np.cos(2 * pi * x).sum(-1)) / size
    return -20 * _exp(-0.2 * np.sqrt(sphere(x) / size)) - _exp(ripple) + 20 + e


def griewank(x: Array) -> Any:
    waves = np.cos(x / np.sqrt(np.arange(1, x.shape[-1] + 1)))
    return sphere(x) / 4000 - _plain(waves.prod(-1)) + 1


def penalized(x: Array) -> Any:
    y = (x + 1) / 4  # the usual y, less 1
    waves = 10 * np.sin(pi * y) ** 2
    inner = waves.T[0] + _dot(y[..., :-1] ** 2, 1 + waves[..., 1:]) + np.float_power(y.T[-1], 2)
    return _plain(pi / x.shape[-1] * inner) + 100 * sphere(np.maximum(np.abs(x) - 10, 0) ** 2)


def _dot(a: Array, b: Array) -> Any:
    return float(a @ b) if b.ndim == 1 else np.vecdot(a, b)


def _plain(values: Any) -> Any:
    """A float for one point."""
    return values if values.ndim else float(values)


def _exp(values: Any) -> Any:
    """Python's, as numpy's differs from it in the last bit on some processors."""
    return exp(values) if isinstance(values, float) else np.array(list(map(exp, values.tolist())))


class Classic(NamedTuple):
    """A function on ±``bound``, lowest where every variable is ``best``."""

    fun: Callable[[Array], Any]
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
