"""Reading ``sampling``: an operator, an array, a list of dicts or a Population."""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from hs_adapters.core.space import Array
from hs_adapters.pymoo.variables import Variables

NOTE = "hs_note"  # the key in an individual's data
EXAMPLES = 64


def examples(problem: Any, sampling: Any) -> Array | None:
    """Rows that show the kind of variable. A sampler draws them apart from the run."""
    if sampling is None or getattr(problem, "vars", None) is not None:
        return None
    if callable(sampling):
        sampling = sampling(problem, EXAMPLES, random_state=np.random.default_rng(0))
    rows = sampling.get("X") if isinstance(sampling, Population) else sampling
    return np.atleast_2d(rows) if len(rows) else None


def starting_points(
    problem: Any,
    sampling: Any,
    variables: Variables,
    rng: np.random.Generator,
    paid_for: list[Any],
    size: int,
) -> Array:
    """The points of ``sampling``. Evaluated individuals come first, and go in ``paid_for``."""
    given = sampling(problem, size, random_state=rng) if callable(sampling) else sampling
    if isinstance(given, Population):
        paid_for += [ind.copy() for ind in given if "F" in ind.evaluated]
        for individual in paid_for:
            individual.data.pop(NOTE, None)
        given = [ind.X for ind in (*paid_for, *(i for i in given if "F" not in i.evaluated))]
    elif isinstance(given, dict) or not isinstance(given[0], dict):
        given = [given] if isinstance(given, dict) else np.atleast_2d(given)
    domain, points = variables.domain, [variables.point(x) for x in given]
    for point in points:
        domain.valid_point(domain.values(point), "sampling")
    return np.array(points).reshape(len(points), domain.dimension)
