"""Ranking a generation of CMA-ES by an augmented Lagrangian, so that it can follow the constraints.

The updates are those of Atamna, Auger and Hansen, with the settings of Dufossé and Hansen. The
generation's mean stands in for an evaluation of the distribution's mean.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from hs_adapters.core.harmony import EQUALITY_TOLERANCE, Harmony
from hs_adapters.core.run import Learnt
from hs_adapters.core.space import Array

DAMPING = 5  # of the multipliers
SMALL, SLOW = 10, 5  # a penalty grows while it is small beside the progress, or its constraint slow
BAND = 0.999 * EQUALITY_TOLERANCE  # an equality's tolerance is there to be used


@dataclass
class Lagrangian(Learnt):
    """A multiplier and a penalty for each constraint."""

    multipliers: Any = None
    penalties: Any = None
    #: The last generation's mean of the objective and of each constraint.
    mean: Any = None

    @np.errstate(all="ignore")
    def ranks(self, harmonies: list[Harmony], variables: int) -> Array | None:
        """Their rows, best first; or None if their constraints' values do not tell enough."""
        rows = [values_of(harmony) for harmony in harmonies]
        size = len(rows[0] if self.mean is None else self.mean)
        if size == 1 or any(len(row) != size for row in rows):
            return None
        values = np.array(rows)
        if not np.isfinite(values).all():
            return None
        if self.mean is None:
            spread = values.std(axis=0)
            if not spread[0]:
                return None
            self.penalties = spread[0] / np.where(spread > 0, spread, 1)[1:] ** 2
            self.multipliers = np.zeros(size - 1)
        else:
            self._adapt(values.mean(axis=0), variables)
        self.mean = values.mean(axis=0)
        return np.asarray(self._merit(values).argsort(kind="stable"))

    def _merit(self, values: Array) -> Any:
        g = np.maximum(values[..., 1:], -self.multipliers / self.penalties)
        return values[..., 0] + (g * (self.multipliers + self.penalties * g / 2)).sum(axis=-1)

    def _adapt(self, mean: Array, variables: int) -> None:
        g, before = mean[1:], self.mean[1:]
        progress = abs(self._merit(mean) - self._merit(self.mean))
        grows = self.penalties * g * g < SMALL * progress / variables
        grows |= SLOW * np.abs(g - before) < np.abs(before)
        factor = 2 ** (np.where(grows, 0.25, -1) / sqrt(variables))
        active = self.penalties * g > -self.multipliers
        self.multipliers = np.maximum(self.multipliers + self.penalties * g / DAMPING, 0)
        self.penalties = self.penalties * np.where(active, factor, 1)


def is_constrained(harmony: Harmony) -> bool:
    """Whether it shows any sign of a constraint."""
    violation, g, h = harmony.constraints[:3]
    return bool(violation or len(g) or len(h))


def values_of(harmony: Harmony, band: float = BAND) -> Array:
    """The objective, and then constraints that hold at or below 0. An equality makes two.

    They are infinite if none of them accounts for the harmony's violation.
    """
    violation, g, h = harmony.constraints[:3]
    values = np.concatenate(([harmony.value], g)) if len(g) else np.array([harmony.value])
    if len(h):
        bands = band * (harmony.constraints.bands / EQUALITY_TOLERANCE)
        values = np.concatenate((values, h - bands, -h - bands))
    return values + np.inf if violation and not (values[1:] > 0).any() else values
