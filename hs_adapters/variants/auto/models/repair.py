"""Finding the constraints that are linear, and moving new harmonies onto them.

A random step breaks an equality almost surely. So "the shares add to 1" would stop every strategy
but the descent, unless their points are repaired.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array, Space

EXACT = 1e-9  # the error of a linear fit, as a share of the size of its terms
SPARE_ROWS = 5  # beyond those that determine a fit, to test it
MOST_VARIABLES, MOST_CONSTRAINTS = 300, 20
PASSES = 30
INSIDE = 1e-13  # of the size of its terms, by which an inequality is kept


@dataclass
class Repair(Learnt):
    """Constraint ``j`` is ``(pitches - origin) @ slopes[j] + offsets[j]``, if it is ``linear``."""

    origin: Any = None
    slopes: Any = None
    offsets: Any = None
    sizes: Any = None
    linear: Any = None

    @np.errstate(all="ignore")
    def update(self, space: Space, pitches: Array, constraints: Array, new: int) -> None:
        """Fit once there are enough rows. Then drop each constraint that a new row contradicts."""
        if not constraints.shape[1] or space.size > MOST_VARIABLES or space.discrete.all():
            return
        if self.linear is None or len(self.linear) != constraints.shape[1]:
            self.linear, new = None, len(pitches)
            self._fit(space, pitches, constraints)
        if self.linear is not None and self.linear.any():
            errors = np.abs(self._values(pitches[-new:]) - constraints[-new:])
            self.linear = self.linear & ~(errors > EXACT * self.sizes).any(axis=0)

    @np.errstate(all="ignore")
    def applied(self, space: Space, pitches: Array, first: int, equalities: int) -> Array:
        """Pitches whose real variables are moved onto the linear constraints from ``first`` on.

        Each constraint in turn moves those variables that are not held by a bound (Kaczmarz).
        """
        if self.linear is None or not self.linear[first:].any():
            return pitches
        x = space.pitches(space.points(pitches.copy()))
        chosen = first + np.flatnonzero(self.linear[first:])[-MOST_CONSTRAINTS:]
        for _ in range(PASSES):
            moved = False
            for j in chosen.tolist():
                excess = (x - self.origin) @ self.slopes[j] + self.offsets[j]
                if j < len(self.linear) - equalities:
                    excess = np.where(excess > 0, excess + 2 * INSIDE * self.sizes[j], 0)
                if not (np.abs(excess) > INSIDE * self.sizes[j]).any():
                    continue
                way = -np.sign(excess)[:, None] * (self.slopes[j] * space.width * ~space.discrete)
                way[np.where(way < 0, x <= space.floor, x >= space.ceiling)] = 0
                steps = way * (np.abs(excess) / (way * way).sum(axis=1))[:, None] * space.width
                steps[~np.isfinite(steps)] = 0
                x, moved = space.clip(x + steps), moved or bool(steps.any())
            if not moved:
                break
        return x

    def _fit(self, space: Space, pitches: Array, constraints: Array) -> None:
        known = np.isfinite(constraints).all(axis=1)
        ordered = ~space.categorical & (space.width > 0)
        if np.count_nonzero(known) < np.count_nonzero(ordered) + 1 + SPARE_ROWS:
            return
        x, y = pitches[known], constraints[known]
        origin, offsets = x.mean(axis=0), y.mean(axis=0)
        if not np.isfinite(y - offsets).all():
            return
        unit = (x - origin)[:, ordered] / space.width[ordered]
        try:
            fit, _, rank, _ = np.linalg.lstsq(unit, y - offsets, 1e-6)
        except np.linalg.LinAlgError:
            return
        if rank < np.count_nonzero(~space.discrete) - len(space.shares):
            return
        self.origin, self.offsets, self.slopes = origin, offsets, np.zeros((y.shape[1], space.size))
        self.sizes = np.abs(fit).sum(axis=0) + np.abs(offsets)
        fit[np.abs(fit) < 1e-14 * self.sizes] = 0
        self.slopes[:, ordered] = fit.T / space.width[ordered]
        self.linear = self.slopes[:, ~space.discrete].any(axis=1) & np.isfinite(self.sizes)

    def _values(self, pitches: Array) -> Array:
        return np.asarray((pitches - self.origin) @ self.slopes.T + self.offsets)
