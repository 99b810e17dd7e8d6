"""A harmony: an evaluated point, with all that is known of it."""

from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hs_adapters.core.space import Array

#: A key by which harmonies sort, best first. It starts with the violation that counts.
Score: TypeAlias = tuple[float, ...]

FAILED: Score = (inf, inf)
NO_VALUES = np.empty(0)
_SKIPPED = 2.0**500


class ConstraintValues(NamedTuple):
    """What the constraints say of one point."""

    #: 0 if it is feasible. The entry point sums it, since hosts have their own tolerances.
    violation: float = 0.0
    #: Each holds at or below 0.
    inequalities: Array = NO_VALUES
    #: Each holds at 0.
    equalities: Array = NO_VALUES
    #: Whether the point was not evaluated, as it broke a constraint that must be kept.
    skipped: bool = False

    @classmethod
    def skipping(cls, violation: float) -> "ConstraintValues":
        """Its other constraints are unknown, so it is ranked behind all points evaluated."""
        return cls(violation * _SKIPPED, skipped=True)

    @property
    def reported(self) -> float:
        """The violation as the user measured it."""
        return self.violation / _SKIPPED if self.skipped else self.violation

    def joined(self, other: "ConstraintValues") -> "ConstraintValues":
        """These and those of another source."""
        return ConstraintValues(
            self.violation + other.violation,
            np.concatenate((self.inequalities, other.inequalities)),
            np.concatenate((self.equalities, other.equalities)),
        )


UNCONSTRAINED = ConstraintValues()


@dataclass(slots=True, eq=False)
class Harmony:
    """An evaluated point. Nobody changes its arrays."""

    #: Its key in the order that the search had when it was told.
    score: Score
    point: Array
    pitches: Array
    #: A number, or an array if there are several objectives.
    value: Any
    constraints: ConstraintValues
    #: The evaluations spent when it was told.
    nfev: int
    #: The host's object for it, if it has one.
    owner: Any = None
    #: What ``Variant.improvise`` returned beside its pitches.
    note: Any = None

    @property
    def failed(self) -> bool:
        """Whether its evaluation gave nothing to rank it by."""
        return self.score == FAILED

    @property
    def violation(self) -> float:
        """The summed violation of its constraints; 0 if it is feasible."""
        return self.constraints.violation

    @property
    def inequalities(self) -> Array:
        """The value of each constraint that holds at or below 0."""
        return self.constraints.inequalities

    @property
    def equalities(self) -> Array:
        """The value of each constraint that holds at 0."""
        return self.constraints.equalities
