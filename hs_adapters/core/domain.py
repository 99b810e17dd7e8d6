"""The user's ``bounds``, and the translation between the user's values and the core's points."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.space import Array, Kind, Space
from hs_adapters.core.variables import (
    Categorical,
    Discrete,
    Integer,
    Real,
    Variable,
    check_interval,
    numeric,
)


class Domain:
    """Variables, named or not.

    A *solution* is what the objective gets: a dict if the variables have names, otherwise a 1-D
    array, of floats unless some catalogue holds other things.
    """

    def __init__(self, bounds: Any) -> None:
        self.names = list(bounds) if isinstance(bounds, Mapping) else None
        entries = _entries("bounds", bounds)
        self.labels = self.names or list(range(len(entries)))
        self.variables = [_variable(*pair) for pair in zip(self.labels, entries, strict=True)]
        self.tables = {
            j: v.values if isinstance(v, Discrete) else v.options
            for j, v in enumerate(self.variables)
            if isinstance(v, Discrete | Categorical)
        }
        self.low, self.high, kinds = np.array([_layout(v) for v in self.variables], float).T.copy()
        self.kinds = kinds.astype(int)
        self.integers = [j for j, v in enumerate(self.variables) if isinstance(v, Integer)]
        self.numeric = all(map(numeric, self.tables.values()))
        self.solutions_are_points = self.names is None and not self.tables
        self._positions = {j: _positions(table) for j, table in self.tables.items()}

    def space(self, init_bounds: Any = None) -> Space:
        """The core's view of these variables, with the range that the first memory comes from."""
        left, right = self.low.copy(), self.high.copy()
        for j, entry in self._starting_entries(init_bounds):
            left[j], right[j] = self._starting_range(j, entry)
        for j in np.flatnonzero(np.isinf(left) | np.isinf(right)).tolist():
            raise ValueError(
                f"bounds[{self.labels[j]!r}] is ({self.low[j]}, {self.high[j]}), so there is "
                "nowhere to start. Give finite bounds, or a finite init_bounds."
            )
        return Space(self.low, self.high, self.kinds, (left, right))

    def values(self, point: Array) -> list[Any]:
        """A point as plain Python values, one per variable."""
        values: list[Any] = point.tolist()
        for j in self.integers:
            values[j] = int(values[j])
        for j, table in self.tables.items():
            values[j] = table[int(values[j])]
        return values

    def solution(self, point: Array) -> Any:
        """A point as the objective gets it, sharing no memory with ``point``."""
        if self.solutions_are_points:
            return point.copy()
        values = self.values(point)
        if self.names is not None:
            return dict(zip(self.names, values, strict=True))
        return np.fromiter(values, float if self.numeric else object, len(values))

    def solutions(self, points: Array) -> Any:
        """Several points: a list of dicts, or an array with a row each."""
        if self.solutions_are_points:
            return points.copy()
        listed = [self.solution(point) for point in points]
        return listed if self.names is not None else np.array(listed)

    def point(self, solution: Any, what: str = "the point") -> Array:
        """A solution as a new point. It must be well formed, but may lie outside the bounds."""
        solution = self._from_pandas(solution)
        if self.names is not None and isinstance(solution, Mapping):
            if solution.keys() != set(self.names):
                raise ValueError(f"{what} has the keys {list(solution)}, not {self.names}.")
            solution = [solution[name] for name in self.names]
        if not _is_row(solution) or len(solution) != len(self.variables):
            raise ValueError(
                f"{what} must hold one value for each of the {len(self.variables)} variables, "
                f"but is {solution!r}."
            )
        if self.tables:
            solution = [
                self._position(j, value, what) if j in self.tables else value
                for j, value in enumerate(solution)
            ]
        try:
            return np.array(solution, float).reshape(len(self.variables))
        except (TypeError, ValueError):
            raise ValueError(f"{what} must hold numbers, but is {solution!r}.") from None

    def valid_point(self, solution: Any, what: str) -> Array:
        """A solution as a new point, which must be one that the search could have made."""
        point = self.point(solution, what)
        valid = (self.low <= point) & (point <= self.high) & np.isfinite(point)
        if self.integers:
            valid[self.integers] &= point[self.integers] == np.rint(point[self.integers])
        if not valid.all():
            j = int(valid.argmin())
            fault = "not whole" if self.low[j] <= point[j] <= self.high[j] else "outside its bounds"
            raise ValueError(
                f"{what} has {point[j]} for variable {self.labels[j]!r}, which is {fault}: "
                f"{self.variables[j]}."
            )
        return point

    def valid_points(self, solutions: Any, what: str) -> Array | None:
        """One solution or several, as rows of points."""
        if solutions is None:
            return None
        solutions = [solutions] if self.is_one(solutions) else self._from_pandas(solutions)
        points = [self.valid_point(solution, what) for solution in solutions]
        return np.array(points).reshape(-1, len(self.variables))

    def is_one(self, given: Any) -> bool:
        """Whether this is one solution, and not a list of them."""
        given = self._from_pandas(given)
        return not _is_row(given) or bool(len(given) and not self._is_solution(given[0]))

    def _from_pandas(self, given: Any) -> Any:
        """A Series or a DataFrame as plain data, by label if the variables have names."""
        if not hasattr(given, "iloc"):
            return given
        if self.names is None:
            return given.to_numpy()
        return given.to_dict() if given.ndim == 1 else given.to_dict("records")

    def _is_solution(self, item: Any) -> bool:
        if 0 in self.tables and any(_same(item, option) for option in self.tables[0]):
            return False
        return isinstance(item, Mapping) or _is_row(item)

    def _position(self, j: int, value: Any, what: str) -> int:
        if isinstance(value, str | int | float):
            position = self._positions[j].get((isinstance(value, bool), value))
            if position is not None:
                return position
        for position, option in enumerate(self.tables[j]):
            if _same(value, option):
                return position
        if isinstance(value, float) and numeric(self.tables[j]):  # 0.3 for 0.30000000000000004
            position = int(np.abs(np.subtract(self.tables[j], value)).argmin())
            if math.isclose(self.tables[j][position], value, rel_tol=1e-12):
                return position
        raise ValueError(
            f"{what} has {value!r} for variable {self.labels[j]!r}, which is not one of its "
            f"values: {reprlib.repr(list(self.tables[j]))}."
        )

    def _starting_entries(self, init_bounds: Any) -> list[tuple[int, Any]]:
        if init_bounds is None:
            return []
        if isinstance(init_bounds, Mapping):
            checks.keywords("init_bounds", map(str, init_bounds), map(str, self.labels))
            return [(self.labels.index(name), entry) for name, entry in init_bounds.items()]
        entries = _entries("init_bounds", init_bounds)
        if len(entries) != len(self.variables):
            raise ValueError(
                f"init_bounds has {len(entries)} entries for {len(self.variables)} variables."
            )
        return [(j, entry) for j, entry in enumerate(entries) if entry is not None]

    def _starting_range(self, j: int, entry: Any) -> tuple[float, float]:
        what = f"init_bounds[{self.labels[j]!r}]"
        if isinstance(entry, Discrete | Categorical) and entry == self.variables[j]:
            return self.low[j], self.high[j]
        if isinstance(entry, Real | Integer):
            entry = (entry.low, entry.high)
        if self.kinds[j] == Kind.CATEGORY or not _is_row(entry) or len(entry) != 2:
            raise ValueError(
                f"{what} is {entry!r}. Give (low, high), or None for a categorical variable."
            )
        ends = [self._position(j, end, what) for end in entry] if j in self.tables else entry
        try:
            left, right = check_interval(*ends)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{what}: {error}") from None
        if left < self.low[j] or right > self.high[j]:
            raise ValueError(f"{what} is {entry!r}, which leaves the bounds, {self.variables[j]}.")
        if left == right and math.isinf(self.high[j] - self.low[j]):
            raise ValueError(f"{what} is {entry!r}. An unbounded variable needs a wider range.")
        return left, right


def _is_row(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return item.ndim > 0
    return isinstance(item, Sized) and not isinstance(item, str | bytes | Mapping | set)


def _same(value: Any, option: Any) -> bool:
    if isinstance(value, np.ndarray) or isinstance(option, np.ndarray):
        return np.array_equal(value, option)
    return value is option or bool(value == option)


def _positions(table: Sequence[Any]) -> dict[tuple[bool, Any], int]:
    return {
        (isinstance(value, bool), value): position
        for position, value in enumerate(table)
        if isinstance(value, str | int | float)
    }


def _entries(name: str, bounds: Any) -> list[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if isinstance(bounds, str) or not isinstance(bounds, Iterable):
        raise TypeError(f"{name} must be a list or dict of (low, high) pairs, not {bounds!r}.")
    entries = list(bounds.values() if isinstance(bounds, Mapping) else bounds)
    checks.count(f"The number of variables in {name}", len(entries), 1, checks.MAX_VARIABLES)
    return entries


def _variable(label: Any, entry: Any) -> Variable:
    if isinstance(entry, Variable):
        return entry
    if not _is_row(entry) or len(entry) != 2:
        raise ValueError(
            f"bounds[{label!r}] is {entry!r}. Give each variable as (low, high), or as an "
            "hs.Real, hs.Integer, hs.Discrete or hs.Categorical."
        )
    try:
        low, high = entry  # as in scipy, None is no bound
        return Real(
            *check_interval(-math.inf if low is None else low, math.inf if high is None else high)
        )
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds[{label!r}]: {error}") from None


def _layout(variable: Variable) -> tuple[float, float, Kind]:
    if isinstance(variable, Real):
        return variable.low, variable.high, Kind.LOG if variable.log else Kind.REAL
    if isinstance(variable, Integer):
        return variable.low, variable.high, Kind.WHOLE
    if isinstance(variable, Discrete):
        return 0, len(variable.values) - 1, Kind.WHOLE
    return 0, len(variable.options) - 1, Kind.CATEGORY
