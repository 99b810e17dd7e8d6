"""A small problem of every kind, as the arguments of ``hs.minimize``."""

import zlib

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import hs_adapters as hs

BOX = [(-5, 9)] * 3
MIXED = {
    "a": hs.Real(1e-3, 10, log=True),
    "b": hs.Integer(0, 9),
    "c": hs.Categorical([0, 5, 2]),
    "d": (-1, 1),
    "e": (2, 2),
}
NESTED = {
    "power": [[(0, 1)] * 2] * 2,
    "pump": {"speed": hs.Real(1, 9), "stages": [hs.Integer(1, 4)] * 2},
    "cuts": hs.Ascending((0, 1), 2),
    "sizes": hs.Ascending(hs.Discrete([5, 8, 13, 21]), 2),
    "model": hs.Categorical(
        [
            {"kind": "tree", "depth": hs.Integer(1, 9)},
            {"kind": "net", "rate": hs.Real(1e-5, 1, log=True), "size": (64, 64)},
            {
                "kind": "bag",
                "of": hs.Categorical(["all", [hs.Real(0, 1)] * 2]),
                "by": hs.Permutation(3),
            },
        ]
    ),
    "dose": hs.Categorical([0.0, hs.Real(2, 3)]),
    "steps": hs.Permutation(["a", "a", "b", "b"]),
}


def row(x):
    return np.hstack(list(x.values()) if isinstance(x, dict) else x).astype(float)


def rough(x):
    z = row(x) - 1
    return float(np.sum(z**2 - 3 * np.cos(5 * z)))


def placed(x):
    x = row(x)
    return float(np.abs(np.diff(x)).sum() + x @ np.sin(np.arange(len(x))))


def two(x):
    return rough(x), rough(row(x)[::-1] - 2)


def shaken(x):
    """Its noise follows from the point, so that a resumed run meets the same."""
    return rough(x) + zlib.crc32(row(x).round(6).tobytes()) / 2**32


KINDS = {
    "real": {"fun": rough, "bounds": BOX},
    "batch": {"fun": rough, "bounds": BOX, "batch": 7},
    "mixed": {"fun": rough, "bounds": MIXED},
    "discrete": {"fun": rough, "bounds": [hs.Integer(-9, 9)] * 5},
    "unbounded": {"fun": rough, "bounds": [(0, np.inf)] * 3, "init_bounds": [(4, 9)] * 3},
    "start": {"fun": rough, "bounds": BOX, "x0": [[1.1, 0.9, 1], [1.2, 1, 0.9]]},
    "small start": {"fun": lambda x: rough(1e4 * x + 1e3 * x[0]), "bounds": BOX, "x0": [2e-4] * 3},
    "coupled": {"fun": lambda x: rough(row(x) + row(x).mean()), "bounds": MIXED},
    "one limit": {"fun": rough, "bounds": BOX, "constraints": lambda x: 4 - x.sum()},
    "failing": {"fun": lambda x: np.nan if x[0] > 4 else rough(x), "bounds": BOX},
    "constraints": {
        "fun": rough,
        "bounds": BOX,
        "constraints": [lambda x: 2 - x[0], LinearConstraint([0, 1, 1], 3, 3)],
    },
    "kept": {
        "fun": rough,
        "bounds": BOX,
        "constraints": NonlinearConstraint(np.sum, 4, np.inf, keep_feasible=True),
    },
    "cache": {"fun": rough, "bounds": [hs.Integer(-9, 9)] * 5, "cache": True},
    "noise": {"fun": shaken, "bounds": BOX, "noisy": True},
    "front": {"fun": two, "bounds": BOX, "objectives": 2, "constraints": lambda x: x[0] - 2},
    "order": {"fun": placed, "bounds": hs.Permutation(9)},
    "front of orders": {
        "fun": lambda x: (placed(x), placed(-row(x))),
        "bounds": hs.Permutation(9),
        "objectives": 2,
    },
    "subset": {"fun": placed, "bounds": {"some": hs.Subset(12, 4), "x": (-1, 1)}},
    "conditional": {"fun": rough, "bounds": [hs.Categorical([0.0, hs.Real(0.5, 9)])] * 3},
    "repeats": {"fun": placed, "bounds": hs.Permutation([0, 1, 2] * 3)},
}


#: AutoHS's Gaussian process in all tests that do not judge it.
SMALL_MODELS = {"ROWS": 16, "ROUNDS": (40,)}


def points_of(kind, method, budget=600, **options):
    """Every point that a run evaluates."""
    arguments, points = KINDS[kind], []

    def fun(x):
        points.append(row(x))
        return arguments["fun"](x)

    hs.minimize(**arguments | {"fun": fun}, method=method, budget=budget, seed=1, **options)
    return np.array(points)


def median(fun, bounds, runs=5, **options):
    """Of the values that some seeds reach. A run that ends infeasible is the worst."""
    found = [hs.minimize(fun, bounds, seed=seed, **options) for seed in range(runs)]
    return np.median([res.fun if res.success else np.inf for res in found])
