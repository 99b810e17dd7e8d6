"""Reading the arguments ``bounds`` and ``init_bounds``."""

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.space.variable import Variable
from hs_adapters.core.space.variables import Real, check_interval

LOWS_AND_HIGHS = "From a list of lows and one of highs, use list(zip(lows, highs))."


def is_row(item: Any) -> bool:
    """Whether this is a sequence of values, and not one value."""
    if isinstance(item, np.ndarray):
        return item.ndim > 0
    return isinstance(item, Sized) and not isinstance(item, str | bytes | Mapping | set)


def entries(name: str, bounds: Any) -> list[Any]:
    """An entry for each variable, as the user wrote it."""
    if isinstance(bounds, Variable) and bounds.compound:
        return [bounds]
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if isinstance(bounds, str) or not isinstance(bounds, Iterable):
        raise TypeError(f"{name} must be a list or dict of (low, high) pairs, not {bounds!r}.")
    listed = list(bounds.values() if isinstance(bounds, Mapping) else bounds)
    checks.count(f"The number of variables in {name}", len(listed), 1, checks.MAX_VARIABLES)
    return listed


def variable(label: Any, entry: Any) -> Variable:
    """The variable that an entry stands for."""
    if isinstance(entry, Variable):
        return entry
    if not is_row(entry) or len(entry) != 2:
        raise ValueError(
            f"bounds[{label!r}] is {entry!r}. Give each variable as (low, high), or as an "
            "hs.Real, hs.Integer, hs.Discrete, hs.Categorical, hs.Permutation, hs.Subset or "
            f"hs.Shares. {LOWS_AND_HIGHS}"
        )
    try:
        low, high = entry  # as in scipy, None is no bound
        return Real(
            *check_interval(-math.inf if low is None else low, math.inf if high is None else high)
        )
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds[{label!r}]: {error}") from None
