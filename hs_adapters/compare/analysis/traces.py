"""What a run's record of improvements says about its whole course."""

from typing import NamedTuple

import numpy as np

from hs_adapters.core.space import Array

#: COCO's 51 targets for the error.
TARGETS = 10 ** np.linspace(2, -8, 51)
CURVE_POINTS = 101


class Course(NamedTuple):
    """One run over time. Only feasible points count."""

    #: The best value at each of ``checkpoints(budget)``; infinite before there is one.
    values: Array
    #: The evaluations until each target, and until the study's threshold; infinite if never.
    hits: Array
    success_at: float
    aocc: float


def checkpoints(budget: int) -> Array:
    """The evaluation counts at which curves are drawn."""
    return np.maximum(1, np.linspace(0, budget, CURVE_POINTS).round())


def course(trace: bytes, budget: int, optimum: float | None, threshold: float) -> Course:
    """Summarise a stored trace."""
    rows = np.frombuffer(trace, "<f8").reshape(-1, 3)
    counts, values = rows[rows[:, 2] == 0, :2].T
    curve = np.append(np.inf, values)[counts.searchsorted(checkpoints(budget), "right")]
    if optimum is None:
        return Course(curve, np.full(len(TARGETS), np.nan), np.nan, np.nan)
    errors = values - optimum
    hits = np.append(counts, np.inf)[(-errors).searchsorted(-np.append(TARGETS, threshold))]
    # The area over the convergence curve: log10(error) from 2 to -8 as 0 to 1, over evaluations.
    heights = (2 - np.log10(np.clip(errors, TARGETS[-1], TARGETS[0]))) / 10
    aocc = float(heights @ np.diff(np.append(counts, budget + 1))) / budget
    return Course(curve, hits[:-1], float(hits[-1]), aocc)
