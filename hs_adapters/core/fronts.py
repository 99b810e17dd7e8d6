"""Arithmetic on rows of objective values, all of which are minimised."""

import numpy as np

from hs_adapters.core.space import Array


def levels(values: Array) -> Array:
    """The front that each row lies in, counted from 0."""
    import moocore  # here, so that a run with one objective pays nothing for it

    return np.asarray(moocore.pareto_rank(values))


def nondominated(values: Array) -> Array:
    """The rows that no other dominates. Of equal rows, one."""
    import moocore

    return np.flatnonzero(moocore.is_nondominated(values))


def crowding(values: Array) -> Array:
    """NSGA-II's crowding distance: the sides of the box between each row's neighbours."""
    distance = np.zeros(len(values))
    for column in values.T:
        rows = column.argsort(kind="stable")
        ordered = column[rows]
        if (span := ordered[-1] - ordered[0]) > 0:
            distance[rows[1:-1]] += (ordered[2:] - ordered[:-2]) / span
            distance[rows[0]] = distance[rows[-1]] = np.inf
    return distance


def levels_and_room(values: Array) -> tuple[Array, Array]:
    """Each row's front, and its crowding distance within that.

    Only the first front and the last get distances: a memory's best and worst lie there. A row
    that repeats an earlier one comes after all fronts.
    """
    level, room = levels(values), np.zeros(len(values))
    rows = np.lexsort(values.T)
    repeats = rows[1:][(values[rows[1:]] == values[rows[:-1]]).all(axis=1)]
    level[repeats] = len(values)
    for edge in {0, int(level.max())}:
        rows = np.flatnonzero(level == edge)
        room[rows] = crowding(values[rows])
    return level, room


def thinned(values: Array, size: int) -> Array:
    """``size`` rows that are spread evenly."""
    return np.sort(np.argsort(-crowding(values), kind="stable")[:size])
