"""Benchmark problems, independent of any host.

::

    problem = problems.get("shifted_rastrigin", dim=10)
    hs.minimize(problem, problem.bounds, constraints=problem.constraints)
"""

from hs_adapters.problems.catalogue import get, names
from hs_adapters.problems.problem import Problem

__all__ = ["Problem", "get", "names"]
