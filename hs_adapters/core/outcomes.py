"""Reading what an objective or a constraint returned."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from hs_adapters.core.space import Array

#: How far from its value an equality constraint still holds. It is pymoo's and the CEC suites'.
EQUALITY_TOLERANCE = 1e-4


def several_objectives(count: int) -> str:
    """The refusal that every single-objective entry point gives."""
    return (
        f"This variant minimises one objective, but got {count}. "
        "For several objectives use hs_adapters.pymoo.MOHS."
    )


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
            f"The objective must return one number, not shape {array.shape}. "
            + several_objectives(array.size)
        )
    return float(array.item())


def read_values(returned: Any, count: int) -> list[float]:
    """One number for each of ``count`` points."""
    array = numbers_in(returned, "The objective's values")
    if array.shape not in ((count,), (count, 1)) and (count, array.ndim) != (1, 0):
        wide = array.ndim == 2 and len(array) == count
        raise ValueError(
            f"Expected one objective value for each of {count} points, but got shape "
            f"{array.shape}. {several_objectives(array.shape[1]) if wide else ''}".strip()
        )
    values: list[float] = array.ravel().tolist()
    return values


def read_violation(returned: Any) -> float:
    """The sum of the positive ones among constraint values. NaN stays NaN."""
    if isinstance(returned, float):
        return 0.0 if returned <= 0 else float(returned)
    return float(np.maximum(numbers_in(returned, "Constraint values"), 0).sum())


class Constraints:
    """The ``constraints=`` argument as one function from a solution to its violation."""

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

    def values(self, solution: Any) -> Array:
        """Every constraint's value, each <= 0 where it holds."""
        values = [
            (self._signed if callable(part) else self._excess)(part, solution.copy()).ravel()
            for part in self.parts
        ]
        return values[0] if len(values) == 1 else np.concatenate([[], *values])

    @staticmethod
    def _signed(function: Callable[[Any], Any], solution: Any) -> Array:
        returned = function(solution)
        listed = returned if isinstance(returned, list | tuple) else [returned]
        if any(isinstance(v, bool) or getattr(v, "dtype", None) == np.bool_ for v in listed):
            raise TypeError(
                f"A constraint returned {returned!r}. Return numbers that are <= 0 when feasible, "
                "such as x[0] - 1 for x[0] <= 1."
            )
        return numbers_in(returned, "Constraint values")

    @staticmethod
    def _excess(constraint: Any, solution: Any) -> Array:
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
            beyond = np.fmax(low - values, values - high)
        return np.asarray(beyond - EQUALITY_TOLERANCE * (low == high))
