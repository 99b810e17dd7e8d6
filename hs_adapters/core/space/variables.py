"""The kinds of variable that ``bounds`` may hold."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from hs_adapters.core import checks


def check_interval(low: Any, high: Any) -> tuple[float, float]:
    """Both ends as floats. An end may be infinite, and the two may be equal."""
    ends = checks.number("the lower bound", low), checks.number("the upper bound", high)
    if ends[0] > ends[1]:
        raise ValueError(f"the lower bound {low} is above the upper bound {high}. Swap them.")
    if ends[0] == math.inf or ends[1] == -math.inf:
        raise ValueError(f"no number lies in ({low}, {high}).")
    if any(checks.MAX_MAGNITUDE < abs(end) < math.inf for end in ends):
        raise ValueError(
            f"({low}, {high}) is past the limit of ±{checks.MAX_MAGNITUDE:g}. "
            "Rescale the variable, or use an infinite bound."
        )
    return ends


@dataclass(frozen=True)
class Real:
    """A real number from ``low`` to ``high``; equal ends fix it.

    With ``log=True`` it is searched by its logarithm, so every decade gets the same attention.
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        check_interval(self.low, self.high)
        if checks.flag("log", self.log) and self.low <= 0:
            raise ValueError(f"log=True needs a lower bound above 0, not {self.low}.")


@dataclass(frozen=True)
class Integer:
    """A whole number from ``low`` to ``high``, both included.

    With ``log=True`` it is searched by its logarithm, so every decade gets the same attention.
    """

    low: int
    high: int
    log: bool = field(default=False, kw_only=True, repr=False)

    def __repr__(self) -> str:
        return f"Integer(low={self.low!r}, high={self.high!r}{', log=True' if self.log else ''})"

    def __post_init__(self) -> None:
        for end in check_interval(self.low, self.high):
            if not (abs(end) <= 1e15 and end.is_integer()):
                raise ValueError(f"Integer needs whole bounds within ±1e15, not {end}.")
        if checks.flag("log", self.log) and not 1 <= self.low <= self.high <= checks.MAX_WHOLE_LOG:
            raise ValueError(
                f"log=True needs bounds from 1 to 1e12, not {self.low} to {self.high}."
            )


@dataclass(frozen=True, init=False)
class Discrete:
    """One value of an ordered catalogue, such as pipe sizes.

    Numbers are put in ascending order. Any other values keep the order given.
    """

    values: tuple[Any, ...]

    def __init__(self, values: Iterable[Any]) -> None:
        held = listed("Discrete", values)
        object.__setattr__(self, "values", tuple(sorted(held)) if numeric(held) else held)


@dataclass(frozen=True, init=False)
class Categorical:
    """One of several options that have no order, such as materials."""

    options: tuple[Any, ...]

    def __init__(self, options: Iterable[Any]) -> None:
        object.__setattr__(self, "options", listed("Categorical", options))


class Positions:
    """Finds a value's position among those of a catalogue, a category or an arrangement."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values
        self._positions = {
            (isinstance(value, bool), value): position
            for position, value in enumerate(values)
            if isinstance(value, str | int | float)
        }

    def find(self, value: Any) -> int | None:
        """The position, or None."""
        if isinstance(value, str | int | float):
            position = self._positions.get((isinstance(value, bool), value))
            if position is not None:
                return position
        for position, option in enumerate(self.values):
            if _same(value, option):
                return position
        if isinstance(value, float) and numeric(self.values):  # 0.3 for 0.30000000000000004
            position = int(np.abs(np.subtract(self.values, value)).argmin())
            if math.isclose(self.values[position], value, rel_tol=1e-12):
                return position
        return None


def _same(value: Any, option: Any) -> bool:
    if isinstance(value, np.ndarray) or isinstance(option, np.ndarray):
        return np.array_equal(value, option)
    return value is option or bool(value == option)


def numeric(values: Iterable[Any]) -> bool:
    """Whether a float array can hold these values exactly."""
    return all(
        isinstance(value, int | float) and not isinstance(value, bool) and float(value) == value
        for value in values
    )


def listed(kind: str, values: Iterable[Any]) -> tuple[Any, ...]:
    """The distinct values that a variable of some kind was given."""
    if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{kind} needs a list of values in a fixed order, not {values!r}.")
    held = tuple(islice(values, checks.MAX_OPTIONS + 1))
    if not 1 <= len(held) <= checks.MAX_OPTIONS:
        size = f"{len(values):,}" if isinstance(values, Sized) else "this many"
        raise ValueError(f"{kind} takes from 1 to {checks.MAX_OPTIONS:,} values, not {size}.")
    held = tuple(v.item() if getattr(v, "shape", None) == () else v for v in held)
    seen = set()
    for value in held:
        if isinstance(value, float) and math.isnan(value):
            raise ValueError(f"{kind} holds NaN. Remove it.")
        if isinstance(value, str | int | float):
            if (isinstance(value, bool), value) in seen:
                raise ValueError(f"{kind} holds {value!r} twice. List each value once.")
            seen.add((isinstance(value, bool), value))
    return held
