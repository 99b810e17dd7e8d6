"""Rows of the papers' tables: 30 variables, the median of a few seeds."""

import numpy as np
import pytest

import hs_adapters as hs
from hs_adapters import problems


@pytest.mark.parametrize(
    ("method", "problem", "budget", "low", "high"),
    [
        ("CHS", problems.get("sphere"), 30_000, 1e-262, 1e-235),
        ("CHS", problems.get("schwefel_2_21"), 30_000, 0, 1e-83),
        ("CHS", problems.get("rastrigin"), 30_000, 0, 0),
        ("LHS", problems.get("schwefel_2_21"), 60_000, 0, 1e-133),
        ("SAHS", problems.get("rosenbrock", bound=2.048), 30_000, 22, 29),
        (hs.variants.HS(bw=0.01), problems.get("sphere"), 30_000, 12, 45),
        # The same CHS, once the optimum is moved.
        ("CHS", problems.get("shifted_sphere"), 30_000, 1e-4, 1),
    ],
)
def test_published_row(method, problem, budget, low, high):
    seeds = range(3 if isinstance(method, str) else 15)  # HS is cheap, and its runs scatter widely
    runs = hs.minimize_many(
        problem.fun, problem.bounds, method, seeds=seeds, budget=budget, vectorized=True
    )
    assert low <= np.median([run.fun for run in runs]) <= high
