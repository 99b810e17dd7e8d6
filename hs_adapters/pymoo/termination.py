"""Reading a budget out of a pymoo termination. Its ``perc`` is no measure of progress."""

from collections.abc import Callable
from math import inf
from typing import Any

from pymoo.core.termination import TerminateIfAll
from pymoo.termination.delta import DeltaToleranceTermination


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


def watches_stagnation(criterion: Any) -> bool:
    """Whether a criterion is one of pymoo's tolerances, which end a run that has stalled."""
    inner = getattr(criterion, "termination", criterion)  # within a RobustTermination
    stops_on_success = getattr(inner, "terminate_when_feasible", False)
    return isinstance(inner, DeltaToleranceTermination) and not stops_on_success


def ended_by(termination: Any, counts: Callable[[Any], bool]) -> bool:
    """Whether a termination would have ended the run if only some criteria could fire."""
    return not limit(termination, lambda c: 0 if c.has_terminated() and counts(c) else None)
