"""Finding the constraints that are linear, and moving new harmonies onto them.

A random step breaks an equality almost surely. So "the shares add to 1" would stop every strategy
but the descent, unless their points are repaired.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array, Space

EXACT = 1e-9  # the error of a linear fit, as a share of the size of its terms
INSIDE = 1e-13  # of that size, by which an inequality is kept
MOST_VARIABLES, MOST_CONSTRAINTS, PASSES = 300, 30, 8


@dataclass
class Repair(Learnt):
    """The constraints are ``(pitches - origin) @ slopes.T + offsets``, where they are ``linear``.

    Each is divided by the size of its terms.
    """

    origin: Any = None
    slopes: Any = None
    offsets: Any = None
    sizes: Any = None
    linear: Any = None
    #: The evaluations that the fit has been checked against.
    checked: int = 0

    @property
    def hopeless(self) -> bool:
        """Whether no constraint is linear."""
        return self.linear is not None and not self.linear.any()

    def update(self, space: Space, pitches: Array, constraints: Array) -> None:
        """Fit once there are enough rows. Then drop each constraint that a new row contradicts."""
        if space.size > MOST_VARIABLES:
            self.linear = np.zeros(0, bool)
        elif self.linear is None or len(self.linear) != constraints.shape[1]:
            self.linear = None
            with suppress(np.linalg.LinAlgError):
                self._fit(space, pitches, constraints)
        if self.linear is not None and self.linear.any():
            errors = (
                (pitches - self.origin) @ self.slopes.T + self.offsets - constraints / self.sizes
            )
            self.linear = self.linear & ~(np.abs(errors) > EXACT).any(axis=0)

    def applied(self, space: Space, pitches: Array, inequalities: int, roughly: bool) -> Array:
        """The nearest pitches that keep the linear constraints, whose first are ``inequalities``.

        Only real variables move. One that reaches a bound stays there, and the others move again.
        """
        if self.linear is None or not len(kept := np.flatnonzero(self.linear)[-MOST_CONSTRAINTS:]):
            return pitches
        x, slopes = space.pitches(space.points(pitches.copy())), self.slopes[kept]
        offsets = self.offsets[kept] + 2 * INSIDE * (kept < inequalities)
        ways, eye = slopes * space.width * ~space.discrete, np.eye(len(kept))
        free, active = np.ones(x.shape), np.tile(kept >= inequalities, (len(x), 1))
        with suppress(np.linalg.LinAlgError):
            for _ in range(1 if roughly else PASSES):
                excess = (x - self.origin) @ slopes.T + offsets
                active |= excess > INSIDE
                if not (np.abs(excess * active) > INSIDE).any():
                    break
                if roughly:  # one projection serves all
                    steps = (excess * active) @ np.linalg.pinv(ways).T
                else:
                    own = ways * free[:, None] * active[..., None]
                    moments = own @ own.transpose(0, 2, 1) + INSIDE * eye
                    steps = (np.linalg.solve(moments, (excess * active)[..., None]) * own).sum(1)
                moved = x - np.nan_to_num(steps) * space.width
                free *= (x := space.clip(moved.copy())) == moved
        return x

    def _fit(self, space: Space, pitches: Array, constraints: Array) -> None:
        known = np.isfinite(constraints).all(axis=1)
        ordered = ~space.categorical & (space.width > 0)
        if np.count_nonzero(known) < np.count_nonzero(ordered) + 6:  # the spare rows test the fit
            return
        x, y = pitches[known], constraints[known]
        origin, offsets = x.mean(axis=0), y.mean(axis=0)
        if not np.isfinite(y - offsets).all():
            return
        unit = (x - origin)[:, ordered] / space.width[ordered]
        fit, _, rank, _ = np.linalg.lstsq(unit, y - offsets, 1e-6)
        if rank < np.count_nonzero(~space.discrete) - len(space.tied):
            return
        self.sizes, self.slopes = (
            np.abs(fit).sum(0) + np.abs(offsets),
            np.zeros((y.shape[1], space.size)),
        )
        self.origin, self.offsets, fit = (
            origin,
            offsets / self.sizes,
            np.nan_to_num(fit / self.sizes),
        )
        self.slopes[:, ordered] = np.where(np.abs(fit) < 1e-14, 0, fit).T / space.width[ordered]
        self.linear = self.slopes[:, ~space.discrete].any(axis=1)
