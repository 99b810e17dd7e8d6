"""The user's ``bounds``, and the translation between the user's values and the core's points."""

import copy
import math
import reprlib
from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.space import Array, Kind, Space
from hs_adapters.core.space.arrangements import Arrangement, Shares
from hs_adapters.core.space.bounds import entries, is_row, variable
from hs_adapters.core.space.variable import Variable
from hs_adapters.core.space.variables import (
    Choice,
    Integer,
    Positions,
    Real,
    check_interval,
    numeric,
)


class Domain:
    """Variables, named or not.

    A *solution* is what the objective gets: a dict if the variables have names, otherwise a 1-D
    array, of floats unless it must hold other things. A compound variable that is given *alone*
    is its own solution. ``low``, ``high`` and ``kinds`` go by a point's columns.
    """

    def __init__(self, bounds: Any) -> None:
        self.names = list(bounds) if isinstance(bounds, Mapping) else None
        self.alone = isinstance(bounds, Variable)
        given = entries("bounds", bounds)
        self.labels = self.names or list(range(len(given)))
        self.variables = [variable(*pair) for pair in zip(self.labels, given, strict=True)]
        self.tables = {j: v.table for j, v in enumerate(self.variables) if isinstance(v, Choice)}
        self.integers = [j for j, v in enumerate(self.variables) if isinstance(v, Integer)]
        self.arrangements = {
            j: v for j, v in enumerate(self.variables) if isinstance(v, Arrangement)
        }
        self.shares = {j: v for j, v in self.arrangements.items() if isinstance(v, Shares)}
        widths, *columns = np.array([v.layout() for v in self.variables], float).T
        self.dimension = checks.count(
            "The number of variables and of their items", widths.sum(), 1, checks.MAX_VARIABLES
        )
        self.low, self.high, kinds = np.repeat(columns, widths.astype(int), axis=1)
        self.kinds = kinds.astype(int)
        #: The columns of each variable.
        self.spans = [slice(*ends) for ends in pairwise(accumulate(map(int, widths), initial=0))]
        self.parts = list(zip(self.variables, self.spans, strict=True))
        self.compound = [j for j, v in enumerate(self.variables) if v.compound]
        #: Those whose value is not the float that their column holds.
        self._others = [
            (j, *part) for j, part in enumerate(self.parts) if type(part[0]) is not Real
        ]
        self.numeric = all(map(numeric, self.tables.values())) and not self.compound
        self.solutions_are_points = self.names is None and len(self._others) == len(self.integers)

    def space(self, init_bounds: Any = None) -> Space:
        """The core's view of these variables, with the range that the first memory comes from."""
        left, right = self.low.copy(), self.high.copy()
        for j, entry in self._starting_entries(init_bounds):
            left[self.spans[j]], right[self.spans[j]] = self._starting_range(j, entry)
        for column in np.flatnonzero(np.isinf(left) | np.isinf(right)).tolist():
            raise ValueError(
                f"bounds[{self.labels[self._owner(column)]!r}] is ({self.low[column]}, "
                f"{self.high[column]}), so there is nowhere to start. Give finite bounds, a "
                "finite init_bounds, or x0."
            )
        tied = [self.parts[j] for j in self.compound]
        logs = [self.spans[j].start for j in self.integers if getattr(self.variables[j], "log", 0)]
        return Space(self.low, self.high, self.kinds, (left, right), tied, logs)

    def around(self, starts: Array) -> list[Any] | None:
        """``init_bounds`` for the variables that have an infinite bound, from starting points.

        It is the points' own range. Where they agree, it reaches as far as their value, or 1.
        """
        ranges: list[Any] = [None] * len(self.variables)
        for column in np.flatnonzero(np.isinf(self.high - self.low)).tolist():
            low, high = starts[:, column].min(), starts[:, column].max()
            if low == high and self.kinds[column] == Kind.LOG:
                low, high = low / 10, high * 10
            elif low == high:
                low, high = low - max(1, abs(low)), high + max(1, abs(high))
            ranges[self._owner(column)] = max(low, self.low[column]), min(high, self.high[column])
        return ranges if any(ranges) else None

    def values(self, point: Array) -> list[Any]:
        """A point as plain Python values, one per variable. A compound one's is no array."""
        values = self._values(point)
        for j in self.compound:
            values[j] = values[j].tolist() if isinstance(values[j], np.ndarray) else values[j]
        return values[0] if self.alone else values

    def solution(self, point: Array) -> Any:
        """A point as the objective gets it, sharing no memory with ``point``."""
        if self.solutions_are_points:
            return point.copy()
        values = self._values(point)
        if self.alone:
            return values[0]
        if self.names is not None:
            return dict(zip(self.names, values, strict=True))
        return np.fromiter(values, float if self.numeric else object, len(values))

    def solutions(self, points: Array) -> Any:
        """Several points: an array with a row each, or a list where they are not such rows."""
        if self.solutions_are_points:
            return points.copy()
        listed = [self.solution(point) for point in points]
        first = self.variables[0]
        rows = isinstance(getattr(first, "items", None), range) and (first.grouped or self.shares)
        return listed if (self.alone and not rows) or self.names is not None else np.array(listed)

    def copy(self, solution: Any) -> Any:
        """A solution that can be changed without harm to this one."""
        solution = copy.copy(solution)
        for j in () if self.alone else self.compound:
            solution[self.labels[j]] = copy.copy(solution[self.labels[j]])
        return solution

    def point(self, solution: Any, what: str = "the point") -> Array:
        """A solution as a new point. It must be well formed, but may lie outside the bounds."""
        solution = [solution] if self.alone else self.from_pandas(solution)
        if self.names is not None and isinstance(solution, Mapping):
            if solution.keys() != set(self.names):
                raise ValueError(f"{what} has the keys {list(solution)}, not {self.names}.")
            solution = [solution[name] for name in self.names]
        if not is_row(solution) or len(solution) != len(self.variables):
            raise ValueError(
                f"{what} must hold one value for each of the {len(self.variables)} variables, "
                f"but is {solution!r}."
            )
        if len(self._others) > len(self.integers):
            solution = [n for j, value in enumerate(solution) for n in self._read(j, value, what)]
        try:
            return np.array(solution, float).reshape(self.dimension)
        except (TypeError, ValueError):
            raise ValueError(f"{what} must hold numbers, but is {solution!r}.") from None

    def from_keys(self, numbers: Array) -> Array:
        """A point from a number for each plain variable, and a random key for each item."""
        if not self.arrangements:
            return numbers
        parts, start = [], 0
        for j in range(len(self.variables)):
            stop = start + (len(self.arrangements[j].items) if j in self.arrangements else 1)
            part, start = numbers[start:stop], stop
            parts.append(self.arrangements[j].from_keys(part) if j in self.arrangements else part)
        return np.concatenate(parts, dtype=float)

    def valid_point(self, solution: Any, what: str) -> Array:
        """A solution as a new point, which must be one that the search could have made."""
        point = self.point(solution, what)
        valid = inside = (self.low <= point) & (point <= self.high) & np.isfinite(point)
        if self.integers:
            valid = inside & ((self.kinds != Kind.WHOLE) | (point == np.rint(point)))
        if not valid.all():
            j = self._owner(column := int(valid.argmin()))
            fault = "not whole" if inside[column] else "outside its bounds"
            raise ValueError(
                f"{what} has {point[column]} for variable {self.labels[j]!r}, which is {fault}: "
                f"{self.variables[j]}."
            )
        return point

    def valid_points(self, solutions: Any, what: str) -> Array | None:
        """One solution or several, as rows of points."""
        if solutions is None:
            return None
        solutions = [solutions] if self.is_one(solutions) else self.from_pandas(solutions)
        points = [self.valid_point(solution, what) for solution in solutions]
        return np.array(points).reshape(-1, self.dimension)

    def is_one(self, given: Any) -> bool:
        """Whether this is one solution, and not a list of them."""
        given = self.from_pandas(given)
        return not is_row(given) or bool(len(given) and not self._is_solution(given[0]))

    def _values(self, point: Array) -> list[Any]:
        numbers: list[Any] = point.tolist()
        values = [numbers[span.start] for span in self.spans] if self.compound else numbers
        for j, own, span in self._others:
            values[j] = own.value(point[span] if own.compound else numbers[span])
        return values

    def _owner(self, column: int) -> int:
        return next(j for j, span in enumerate(self.spans) if column < span.stop)

    def from_pandas(self, given: Any) -> Any:
        """A Series or a DataFrame as plain data, by label if variables or shares have names."""
        if not hasattr(given, "iloc"):
            return given
        labels = set(given.index if given.ndim == 1 else given.columns)
        named_shares = self.alone and self.shares and not labels <= set(range(self.dimension))
        if self.names is None and not (
            named_shares and not isinstance(self.shares[0].items, range)
        ):
            return given.to_numpy()
        return given.to_dict() if given.ndim == 1 else given.to_dict("records")

    def _is_solution(self, item: Any) -> bool:
        """Whether this is a solution, where it might also be the first value in one."""
        first = self.variables[0]
        if 0 in self.shares and isinstance(item, Mapping):
            return self.alone or item.keys() != set(self.shares[0].items)
        if first.compound and not isinstance(item, Mapping):
            item = item[0] if not self.alone and is_row(item) and len(item) else item
        values = self.tables.get(0) or getattr(first, "items", ())
        several = (
            is_row(item) or isinstance(item, Mapping) or (first.compound and isinstance(item, set))
        )
        return several and Positions(values).find(item) is None

    def _read(self, j: int, value: Any, what: str) -> Any:
        """The columns that hold one variable's value."""
        try:
            return self.variables[j].read(value)
        except ValueError as error:
            name = (
                self.variables[j] if self.variables[j].compound else f"variable {self.labels[j]!r}"
            )
            raise ValueError(
                f"{what} has {reprlib.repr(value)} for {name}, which {error}."
            ) from None

    def _starting_entries(self, init_bounds: Any) -> list[tuple[int, Any]]:
        if init_bounds is None:
            return []
        if isinstance(init_bounds, Mapping):
            checks.keywords("init_bounds", map(str, init_bounds), map(str, self.labels))
            by_name = {str(name): entry for name, entry in init_bounds.items()}
            init_bounds = [by_name.get(str(label)) for label in self.labels]
        given = entries("init_bounds", init_bounds)
        if len(given) != len(self.variables):
            raise ValueError(
                f"init_bounds has {len(given)} entries for {len(self.variables)} variables."
            )
        return [(j, entry) for j, entry in enumerate(given) if entry is not None]

    def _starting_range(self, j: int, entry: Any) -> tuple[float, float]:
        what, (_, low, high, kind) = f"init_bounds[{self.labels[j]!r}]", self.variables[j].layout()
        if isinstance(entry, Variable) and entry == self.variables[j] and math.isfinite(high - low):
            return low, high
        if isinstance(entry, Real | Integer):
            entry = (entry.low, entry.high)
        if kind == Kind.CATEGORY or j in self.compound or not is_row(entry) or len(entry) != 2:
            raise ValueError(
                f"{what} is {entry!r}. Give (low, high), or None for a variable that has no range."
            )
        ends = [self._read(j, end, what)[0] for end in entry]
        try:
            left, right = check_interval(*ends)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{what}: {error}") from None
        if left < low or right > high:
            raise ValueError(f"{what} is {entry!r}, which leaves the bounds, {self.variables[j]}.")
        if left == right and math.isinf(high - low):
            raise ValueError(f"{what} is {entry!r}. An unbounded variable needs a wider range.")
        return left, right
