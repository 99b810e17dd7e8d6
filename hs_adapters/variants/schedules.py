"""Bandwidths, and how they and the rates move over a run."""

from collections.abc import Sequence

import numpy as np

from hs_adapters.core.space import Array, Space

Given = float | Sequence[float] | None


def bandwidth(space: Space, given: Given, share: float) -> Array:
    """The user's bandwidth for each free variable, or else ``share`` of its range."""
    if given is None:
        return np.asarray(np.maximum(share * space.width, np.finfo(float).tiny))
    return np.broadcast_to(np.asarray(given, float), space.dimension)[space.free]


def bandwidths(
    space: Space, bw_max: Given, bw_min: Given, shares: tuple[float, float]
) -> tuple[Array, Array]:
    """The first and last bandwidth. A default gives way rather than make the bandwidth rise."""
    first, last = bandwidth(space, bw_max, shares[0]), bandwidth(space, bw_min, shares[1])
    if bw_max is None:
        return np.maximum(first, last), last
    return first, np.minimum(first, last)


def linear(first: Array | float, last: Array | float, t: Array) -> Array:
    """From ``first`` at t = 0 to ``last`` at t = 1, in equal differences."""
    return first + (last - first) * t


def geometric(first: Array, last: Array, t: Array) -> Array:
    """From ``first`` at t = 0 to ``last`` at t = 1, in equal ratios."""
    return np.asarray(first * np.exp(t * np.log(last / first)))
