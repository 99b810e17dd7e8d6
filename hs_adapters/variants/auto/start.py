"""The scale at which to refine the user's starting points."""

from itertools import takewhile

import numpy as np

from hs_adapters.core.run import Run
from hs_adapters.core.space import Array

LONE = 0.01  # of the range, where the points suggest no scale
WIDEST = 0.15  # points that differ by more are a sample of the range, and no known design


def known_spread(run: Run) -> Array | None:
    """How far the starting points that beat all random ones lie from their best, if any does.

    It is a share of each variable's range.
    """
    if not run.space.width.all():
        return None
    first = int(run.known > 0)  # earlier evaluations, which have the number 0, are no such points
    ranked = run.memory.ranked()
    known = np.array([h.pitches for h in takewhile(lambda h: first <= h.nfev <= run.given, ranked)])
    if not len(known):
        return None
    apart = (known - known[0]) / run.space.width
    apart = apart[apart.any(axis=1)]
    if not len(apart):
        return np.full(run.space.size, LONE)
    if np.abs(apart).mean() > WIDEST:
        return None
    spread = np.median(np.abs(apart), axis=0)
    # A few points may agree in a variable by chance.
    return np.asarray(np.maximum(spread, (np.median(spread) or LONE) / len(apart)))
