"""The first half of the common step, for variants in the public form."""

from __future__ import annotations

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.core.views import SearchSpace


def consider(
    rows: Array, space: SearchSpace, rng: np.random.Generator, hmcr: Array | float
) -> tuple[Array, Array]:
    """Memory consideration: each pitch from a random row with probability ``hmcr``, else random.

    Returns the pitches, and which of them are from the memory.
    """
    chance, row, share = rng.random((3, space.size))
    v = rows[(row * len(rows)).astype(int), np.arange(space.size)]
    remembered, low = chance < hmcr, space.low
    return np.where(remembered, v, low + share * (space.high - low)), remembered
