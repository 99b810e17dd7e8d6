"""``hs.Outcome``, and reading all that an objective returned."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import EQUALITY_TOLERANCE, NO_VALUES, UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes.constraints import Constraints, judged, named_values
from hs_adapters.core.outcomes.returned import read_objectives, read_values


@dataclass(frozen=True)
class Outcome:
    """All that one simulation gives. An objective may return it in place of its value.

    A vectorized objective returns a list of them, or one whose parts have an entry for each point.
    """

    #: The objective's value, or a row of values if there are several objectives.
    value: Any
    #: A dict of numbers or arrays by name, or a list. Each holds at or below 0.
    constraints: Any = None
    #: The same, but each holds at 0, within ``equality_tolerance``.
    equalities: Any = None
    #: A dict of anything else to keep. It reaches the result and the log.
    outputs: Mapping[str, Any] | None = None


def signs(maximize: Any, objectives: int) -> Any:
    """The factor from the user's values to those that are minimised, and back."""
    if not isinstance(maximize, list | tuple | np.ndarray):
        return -1.0 if checks.flag("maximize", maximize) else 1.0
    if len(maximize) != objectives:
        raise ValueError(
            f"maximize has {len(maximize)} flags, but there are {objectives} objectives. "
            "Give a flag for each, or one for all."
        )
    each = [signs(checks.flag("Each flag in maximize", flag), 1) for flag in maximize]
    return each[0] if len(set(each)) == 1 else np.array(each)


def limits_of(outcome: Outcome, tolerance: float | None) -> ConstraintValues:
    """Its constraints and outputs."""
    (g, g_names), (h, h_names) = (
        (NO_VALUES, ()) if part is None else named_values(part)
        for part in (outcome.constraints, outcome.equalities)
    )
    limits = judged(g, g_names)
    if len(h):
        limits = limits.joined(judged(NO_VALUES, h_names, h, tolerance or EQUALITY_TOLERANCE))
    if outcome.outputs is None:
        return limits
    if not isinstance(outcome.outputs, Mapping):
        raise TypeError(f"An Outcome's outputs must be a dict, not {outcome.outputs!r}.")
    return limits._replace(outputs={str(name): _copied(v) for name, v in outcome.outputs.items()})


def _copied(output: Any) -> Any:
    """A simulation may write into the same array again."""
    if type(output) is dict:
        return {key: _copied(part) for key, part in output.items()}
    if type(output) in (list, tuple):
        return type(output)(map(_copied, output))
    return output.copy() if isinstance(output, np.ndarray) else output


@dataclass
class Reader:
    """Turns what the user's functions return into a value to minimise, and constraint values."""

    constraints: Constraints
    objectives: int = 1
    sign: Any = 1.0

    def read(self, returned: Any) -> tuple[Any, ConstraintValues]:
        """What the objective returned for one point."""
        limits = UNCONSTRAINED
        if isinstance(returned, float) and self.objectives == 1:
            return self.sign * float(returned), limits
        if isinstance(returned, Outcome):
            returned, limits = returned.value, limits_of(returned, self.constraints.tolerance)
        return self.sign * read_objectives(returned, self.objectives), limits

    def read_all(self, returned: Any, count: int) -> tuple[list[Any], list[ConstraintValues]]:
        """What it returned for so many points."""
        if isinstance(returned, Outcome):
            returned = _apart(returned, count, self.objectives)
        if holds_outcomes(returned):
            if len(returned) != count:
                raise ValueError(
                    f"Expected an outcome for each of {count} points: {len(returned)}."
                )
            values, limits = zip(*map(self.read, returned), strict=True)
            return list(values), list(limits)
        found = read_values(returned, count, self.objectives)
        if type(self.sign) is not float or self.sign < 0:
            found = [self.sign * value for value in found]
        return found, [UNCONSTRAINED] * count

    def completed(self, limits: ConstraintValues, solution: Any) -> ConstraintValues:
        """Those of ``constraints=``, followed by those that the objective gave."""
        return self.constraints.measure(solution).joined(limits)


def holds_outcomes(returned: Any) -> bool:
    """Whether what a vectorized objective returned is more than values."""
    if isinstance(returned, list | tuple) or getattr(returned, "dtype", None) == "O":
        return any(isinstance(item, Outcome) for item in returned)
    return isinstance(returned, Outcome)


def _apart(outcome: Outcome, count: int, objectives: int) -> list[Outcome]:
    """An outcome for each point, from one whose parts have an entry for each."""

    def entry(part: Any, row: int) -> Any:
        if isinstance(part, Mapping):
            return {name: entry(own, row) for name, own in part.items()}
        if part is None:
            return None
        if not hasattr(part, "__len__") or isinstance(part, str) or len(part) != count:
            raise ValueError(
                f"Each part of a vectorized Outcome needs an entry for each of {count} points, "
                f"but one is {part!r}."
            )
        return part.iloc[row] if hasattr(part, "iloc") else part[row]

    parts = outcome.constraints, outcome.equalities, outcome.outputs
    values = read_values(outcome.value, count, objectives)
    return [Outcome(v, *(entry(part, row) for part in parts)) for row, v in enumerate(values)]
