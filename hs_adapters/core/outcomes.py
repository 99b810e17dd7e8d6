"""Reading what an objective or a constraint returned."""

import numbers
import reprlib
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.space import Array, Space

#: How far from its value an equality constraint still holds. It is pymoo's and the CEC suites'.
EQUALITY_TOLERANCE = 1e-4
_SEVERAL = "For several objectives, give their number: objectives=, or DEAP's weights."


def numbers_in(returned: Any, source: str) -> Array:
    """A float array from numbers, and an error from anything else, None and text included."""
    if hasattr(returned, "mask") and hasattr(returned, "filled"):  # masked values have failed
        returned = returned.astype(float).filled(np.nan)
    try:
        array = np.asarray(returned)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind in "fiub" or (
        array.dtype == object
        and all(isinstance(v, numbers.Number) and not isinstance(v, complex) for v in array.flat)
    ):
        return array.astype(float)
    hint = " Is a return statement missing?" if returned is None else ""
    raise TypeError(f"{source} must be real numbers, but got {returned!r}.{hint}")


def read_value(returned: Any) -> float:
    """The one number that an objective returned."""
    if isinstance(returned, (float, int)):
        return float(returned)
    array = numbers_in(returned, "The objective's values")
    if array.size != 1:
        raise ValueError(
            f"The objective must return one number, not shape {array.shape}. {_SEVERAL}"
        )
    return float(array.item())


def read_objectives(returned: Any, objectives: int) -> Any:
    """What an objective returned: a float, or a new array if there are several objectives."""
    if objectives == 1:
        return read_value(returned)
    if type(returned) is np.ndarray and returned.shape == (objectives,) and returned.dtype == float:
        return returned.copy()
    values = numbers_in(returned, "The objective's values")
    if values.size == 1 and not np.isfinite(values).any():  # one NaN is enough to fail
        return np.full(objectives, values.item())
    if values.squeeze().ndim > 1:
        raise ValueError(f"The objective must return one row of numbers, not shape {values.shape}.")
    if values.size != objectives:
        raise ValueError(
            f"The objective must return {objectives} numbers, but returned {values.size}: "
            f"{reprlib.repr(returned)}."
        )
    return values.ravel()


def read_values(returned: Any, count: int, objectives: int = 1) -> list[Any]:
    """What ``read_objectives`` gives, for each of ``count`` points."""
    if objectives > 1:
        rows = returned.to_numpy() if hasattr(returned, "iloc") else returned
        if not (np.iterable(rows) and len(rows := list(rows)) == count):
            raise ValueError(
                f"Expected a row of {objectives} objective values for each of {count} points, "
                f"but got {reprlib.repr(returned)}."
            )
        return [read_objectives(row, objectives) for row in rows]
    values: list[float] = read_array(returned, count).tolist()
    return values


def read_array(returned: Any, count: int) -> Array:
    """The one value of each of ``count`` points."""
    plain = type(returned) is np.ndarray and returned.dtype == float
    array = returned if plain else numbers_in(returned, "The objective's values")
    if array.shape not in ((count,), (count, 1)) and (count, array.ndim) != (1, 0):
        wide = array.ndim == 2 and len(array) == count
        raise ValueError(
            f"Expected one objective value for each of {count} points, but got shape "
            f"{array.shape}. {_SEVERAL if wide else ''}".strip()
        )
    return array.ravel()


def read_violation(returned: Any) -> float:
    """The sum of the positive ones among constraint values. NaN stays NaN."""
    if isinstance(returned, float):
        return 0.0 if returned <= 0 else float(returned)
    return float(np.maximum(numbers_in(returned, "Constraint values"), 0).sum())


def read_constraints(returned: Any) -> ConstraintValues:
    """Constraint values that each hold at or below 0."""
    values = numbers_in(returned, "Constraint values").ravel()
    return ConstraintValues(read_violation(values), values)


def within_bounds(
    space: Space, point: Array, value: Any, constraints: ConstraintValues
) -> tuple[Array, Any, ConstraintValues]:
    """A point that a host may have changed, and its outcome. Outside the bounds it has failed."""
    if space.admits(point):
        return point, value, constraints
    warnings.warn(
        "A point was told that lies outside the bounds, perhaps after a repair. "
        "Such points count as failed.",
        stacklevel=1,
    )
    return np.clip(np.nan_to_num(point), space.low, space.high), value * np.nan, UNCONSTRAINED


class Constraints:
    """The ``constraints=`` argument. Calling it gives a solution's violation."""

    def __init__(self, constraints: Any) -> None:
        listed = constraints if isinstance(constraints, list | tuple) else [constraints]
        self.parts = [part for part in listed if part is not None]
        for part in self.parts:
            if not (callable(part) or hasattr(part, "A") or hasattr(part, "fun")):
                raise TypeError(
                    "constraints must be a function whose values are all <= 0 when feasible, a "
                    f"scipy LinearConstraint or NonlinearConstraint, or a list of these: {part!r}."
                )

    def __call__(self, solution: Any) -> float:
        return read_violation(self.values(solution)) if self.parts else 0.0

    @property
    def kept(self) -> list[Any]:
        """The parts that have ``keep_feasible`` set."""
        return [part for part in self.parts if np.any(getattr(part, "keep_feasible", False))]

    def trespass(self, solution: Any) -> float:
        """The violation of what must be kept. As in scipy, that cannot be asked of an equality."""
        violation = 0.0
        for part in self.kept:
            values, _, equal = self._ranged(part, solution.copy())
            violation += read_violation(values[(equal == 0) & part.keep_feasible])
        return violation

    def values(self, solution: Any) -> Array:
        """Every constraint's value, each <= 0 where it holds."""
        return self._evaluate(solution)[0]

    def measure(self, solution: Any) -> ConstraintValues:
        """Every constraint's value, with the equalities told apart."""
        if not self.parts:
            return UNCONSTRAINED
        values, residuals, equal = self._evaluate(solution)
        if equal is None:
            return ConstraintValues(read_violation(values), values)
        return ConstraintValues(read_violation(values), values[~equal], residuals[equal])

    def _evaluate(self, solution: Any) -> tuple[Array, Array, Array | None]:
        """The values, those of equalities with their sign, and where equalities are, if any."""
        if len(self.parts) == 1 and callable(self.parts[0]):
            values = self._signed(self.parts[0], solution.copy()).ravel()
            return values, values, None
        columns = [np.empty((3, 0))]
        for part in self.parts:
            if callable(part):
                values = self._signed(part, solution.copy()).ravel()
                columns.append(np.array([values, values, np.zeros(len(values))]))
            else:
                columns.append(self._ranged(part, solution.copy()))
        values, residuals, equal = np.concatenate(columns, axis=1)
        return values, residuals, equal > 0

    @staticmethod
    def _signed(function: Callable[[Any], Any], solution: Any) -> Array:
        returned = function(solution)
        if type(returned) is np.ndarray and returned.dtype == float:
            return returned.copy()
        listed = returned if isinstance(returned, list | tuple) else [returned]
        if any(isinstance(v, bool) or getattr(v, "dtype", None) == np.bool_ for v in listed):
            raise TypeError(
                f"A constraint returned {returned!r}. Return numbers that are <= 0 when feasible, "
                "such as x[0] - 1 for x[0] <= 1."
            )
        return numbers_in(returned, "Constraint values")

    @staticmethod
    def _ranged(constraint: Any, solution: Any) -> Array:
        if hasattr(constraint, "A"):
            row = list(solution.values()) if isinstance(solution, dict) else solution
            if constraint.A.shape[-1] != len(row):
                raise ValueError(
                    f"A LinearConstraint has {constraint.A.shape[-1]} columns "
                    f"for {len(row)} variables."
                )
            values = constraint.A @ numbers_in(row, "The variables of a LinearConstraint")
        else:
            values = numbers_in(constraint.fun(solution), "Constraint values")
        low, high = np.asarray(constraint.lb, float), np.asarray(constraint.ub, float)
        with np.errstate(invalid="ignore"):  # an infinite value at an infinite end
            beyond = np.fmax(low - values, values - high) - EQUALITY_TOLERANCE * (low == high)
            return np.array(np.broadcast_arrays(beyond, values - low, low == high)).reshape(3, -1)
