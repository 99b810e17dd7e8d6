"""Reference directions for any number of objectives."""

import itertools
import math

import numpy as np

from hs_adapters.core.space import Array


def directions(objectives: int, most: int) -> Array:
    """Das and Dennis's finest lattice of at most ``most`` rows, or else the axes.

    A lattice too coarse to have inner points gets a second layer of half the size, as Deb and Jain
    do it, if there is room.
    """
    outer = _lattice(objectives, most)
    room = most - len(outer)
    if (outer > 0).all(axis=1).any() or room < objectives:
        return outer
    return np.vstack([outer, (_lattice(objectives, room) + 1 / objectives) / 2])


def _lattice(objectives: int, most: int) -> Array:
    steps = 1
    while math.comb(steps + objectives, objectives - 1) <= most:
        steps += 1
    places = steps + objectives - 1
    bars = np.array(list(itertools.combinations(range(places), objectives - 1)))
    return np.asarray((np.diff(bars, prepend=-1, append=places) - 1) / steps)
