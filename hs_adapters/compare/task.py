"""A problem as every contender meets it, wherever it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hs_adapters.core.domain import Domain
from hs_adapters.core.outcomes import EQUALITY_TOLERANCE, read_violation
from hs_adapters.core.space import Array, Kind, Space
from hs_adapters.core.variables import Categorical, Integer

NONE = np.empty(0)
CENTRE = 0.025  # an optimum within this share of each range from the middle is in the centre

#: A point's value, its inequalities (<= 0) and its equalities (= 0).
Outcome = tuple[float, Array, Array]


def as_inequalities(g: Array, h: Array) -> Array:
    """Inequalities, followed by the equalities with their tolerance."""
    return np.concatenate([g, np.abs(h) - EQUALITY_TOLERANCE]) if len(h) else g


def violation_of(g: Array, h: Array) -> float:
    """By how much the constraints are broken, in all."""
    return read_violation(as_inequalities(g, h)) if len(g) or len(h) else 0.0


@dataclass
class Task:
    """Contenders work in points, where a catalogue's value is its position."""

    #: The variables, as the problem gave them.
    source: Domain
    #: It leaves the point unchanged.
    evaluate: Callable[[Array], Outcome]
    inequalities: int = 0
    equalities: int = 0
    optimum: float | None = None
    best_point: Array | None = None
    #: The shares of each range between which contenders must start.
    start: tuple[float, float] | None = None
    #: The name that a ``Problem`` was given, if any.
    name: str | None = None

    @cached_property
    def bounds(self) -> list[Any]:
        """The variables of a point."""
        bounds: list[Any] = list(self.source.variables)
        for j, table in self.source.tables.items():
            ordered = self.source.kinds[j] == Kind.WHOLE
            bounds[j] = Integer(0, len(table) - 1) if ordered else Categorical(range(len(table)))
        return bounds

    @cached_property
    def space(self) -> Space:
        """The variables that are free, with logarithms for the log-scaled ones."""
        return Domain(self.bounds).space()

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.source.variables)

    @property
    def constrained(self) -> bool:
        """Whether there are constraints."""
        return bool(self.inequalities or self.equalities)

    @property
    def centred(self) -> bool:
        """Whether the optimum is known to lie in the middle of the box."""
        if self.best_point is None or (self.source.kinds != Kind.REAL).any():
            return False
        low, high = self.source.low, self.source.high
        return bool((np.abs(self.best_point - (low + high) / 2) <= CENTRE * (high - low)).all())

    @property
    def init_bounds(self) -> list[tuple[float, float]] | None:
        """The starting range."""
        if self.start is None:
            return None
        low, high = self.source.low, self.source.high
        left, right = (np.minimum(low + share * (high - low), high) for share in self.start)
        return list(zip(left.tolist(), right.tolist(), strict=True))
