"""The kinds of variable that ``bounds`` may hold."""

import math
from collections.abc import Iterable, Mapping, Set, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Any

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
    """A whole number from ``low`` to ``high``, both included."""

    low: int
    high: int

    def __post_init__(self) -> None:
        for end in check_interval(self.low, self.high):
            if not (abs(end) <= 1e15 and end.is_integer()):
                raise ValueError(f"Integer needs whole bounds within ±1e15, not {end}.")


@dataclass(frozen=True, init=False)
class Discrete:
    """One value of an ordered catalogue, such as pipe sizes.

    Numbers are put in ascending order. Any other values keep the order given.
    """

    values: tuple[Any, ...]

    def __init__(self, values: Iterable[Any]) -> None:
        listed = _listed("Discrete", values)
        object.__setattr__(self, "values", tuple(sorted(listed)) if numeric(listed) else listed)


@dataclass(frozen=True, init=False)
class Categorical:
    """One of several options that have no order, such as materials."""

    options: tuple[Any, ...]

    def __init__(self, options: Iterable[Any]) -> None:
        object.__setattr__(self, "options", _listed("Categorical", options))


Variable = Real | Integer | Discrete | Categorical


def numeric(values: Iterable[Any]) -> bool:
    """Whether a float array can hold these values exactly."""
    return all(
        isinstance(value, int | float) and not isinstance(value, bool) and float(value) == value
        for value in values
    )


def _listed(kind: str, values: Iterable[Any]) -> tuple[Any, ...]:
    if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{kind} needs a list of values in a fixed order, not {values!r}.")
    listed = tuple(islice(values, checks.MAX_OPTIONS + 1))
    if not 1 <= len(listed) <= checks.MAX_OPTIONS:
        size = f"{len(values):,}" if isinstance(values, Sized) else "this many"
        raise ValueError(f"{kind} takes from 1 to {checks.MAX_OPTIONS:,} values, not {size}.")
    listed = tuple(v.item() if getattr(v, "shape", None) == () else v for v in listed)
    seen = set()
    for value in listed:
        if isinstance(value, float) and math.isnan(value):
            raise ValueError(f"{kind} holds NaN. Remove it.")
        if isinstance(value, str | int | float):
            if (isinstance(value, bool), value) in seen:
                raise ValueError(f"{kind} holds {value!r} twice. List each value once.")
            seen.add((isinstance(value, bool), value))
    return listed
