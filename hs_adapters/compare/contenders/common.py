"""What contenders share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hs_adapters.compare.meter import Meter
from hs_adapters.compare.task import Task
from hs_adapters.core.domain import Domain
from hs_adapters.core.space import Array, Kind


@dataclass(frozen=True)
class Contender:
    """An optimizer with its options. It travels to the workers."""

    name: str
    #: Searches from a seed until the meter stops it. If it returns sooner, it is restarted.
    search: Callable[[Meter, int], None]
    #: What must stay the same for rows to be comparable.
    options: dict[str, Any] = field(default_factory=dict)
    #: The last kind of variable that it takes, in the order real, whole, category.
    takes: Kind = Kind.CATEGORY
    takes_start: bool = False
    #: Raises ValueError if the options do not fit a problem.
    check: Callable[[Task], None] | None = None

    def objection(self, task: Task) -> str | None:
        """Why it cannot take a problem, if it cannot."""
        if task.source.kinds.max() > max(self.takes, Kind.LOG):
            kind = (
                "categorical" if self.takes == Kind.WHOLE else "integer, catalogue or categorical"
            )
            return f"it takes no {kind} variables"
        if task.start is not None and not self.takes_start:
            return "it takes no starting range"
        return None


class Box:
    """A problem as a box of reals, for optimizers that know nothing else.

    Fixed variables are left out, log-scaled ones are logarithms, and whole ones are rounded.
    """

    def __init__(self, task: Task) -> None:
        self.space = Domain(task.bounds).space()
        self.low, self.high = self.space.left, self.space.right
        self._plain = self.space.points_are_pitches and not self.space.has_discrete

    def point(self, x: Array) -> Array:
        """The point that a place in the box stands for."""
        return x if self._plain else self.space.points(x.copy())

    def from_unit(self, u: Array) -> Array:
        """The point that a place in the unit cube stands for."""
        return self.space.points(self.low + u * self.space.width)


class Shared:
    """Serves an objective and a constraint function that are called apart from one evaluation."""

    def __init__(self, meter: Meter, point: Callable[[Array], Array], keep: int) -> None:
        self._meter, self._point, self._keep = meter, point, keep
        self._waiting: dict[tuple[int, bytes], Any] = {}

    def value(self, x: Array) -> Any:
        """The objective."""
        return self._part(0, x)

    def limits(self, x: Array) -> Any:
        """The constraints, each <= 0 where it holds."""
        return self._part(1, x)

    def _part(self, part: int, x: Array) -> Any:
        key = x.tobytes()
        if (part, key) in self._waiting:
            return self._waiting.pop((part, key))
        outcome = self._meter.value_and_limits(self._point(x))
        self._waiting[1 - part, key] = outcome[1 - part]
        if len(self._waiting) > self._keep:
            del self._waiting[next(iter(self._waiting))]
        return outcome[part]
