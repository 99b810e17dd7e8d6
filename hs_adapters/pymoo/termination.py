"""Reading a budget out of a pymoo termination. Its ``perc`` is no measure of progress."""

from collections.abc import Callable
from math import inf
from typing import Any

from pymoo.core.termination import TerminateIfAll


def limit(termination: Any, of_criterion: Callable[[Any], float | None]) -> float:
    """Where a termination ends a run, given where each single criterion does, if anywhere."""
    parts = getattr(termination, "criteria", None) or getattr(termination, "terminations", None)
    if parts:
        combine = max if isinstance(termination, TerminateIfAll) else min
        return combine(limit(part, of_criterion) for part in parts)
    found = of_criterion(termination)
    return inf if found is None else found


def most_evaluations(criterion: Any) -> float | None:
    """A criterion's limit on evaluations."""
    return getattr(criterion, "n_max_evals", None)


def most_seconds(criterion: Any) -> float | None:
    """A criterion's limit on time."""
    return getattr(criterion, "max_time", None)
