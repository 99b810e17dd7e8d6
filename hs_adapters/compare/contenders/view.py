"""The one view of a problem that all rivals get."""

import math
from array import array
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from hs_adapters.compare.task import NONE, Outcome, Task, as_inequalities, violation_of
from hs_adapters.core.space import Array
from hs_adapters.core.space.variables import Categorical, Integer

#: Scaled variables run from minus this to plus this. It is BBOB's box, for which the libraries
#: choose their default steps and tolerances. Unlike a unit cube it keeps the origin of a symmetric
#: box, and with it the tiny numbers around the origin.
HALF_WIDTH = 5.0
REMEMBERED = 2_000_000  # numbers, in the points whose constraints can be checked again for free
#: The value of a failed evaluation. Infinity would turn into NaN in a rival's arithmetic, such as
#: L-SHADE's weights, and spoil the rest of its run.
WORST = 1e103
#: From here up, a value stands for none: the point has failed, or is infeasible and has none.
NO_VALUE = WORST / 2
_HUGE = 1e100


def finite(value: float, violation: float = 0.0) -> float:
    """A value as rivals get it. The huge ones are pressed below ``NO_VALUE``, in their order.

    Infeasible points without a value follow, by violation, so that a penalty leads out of them too.
    """
    if value < _HUGE:
        return value
    if value < math.inf:
        return _HUGE * (1 + math.log(value / _HUGE))
    # The logarithm of any float lies within ±750.
    return WORST * (0.75 + math.log(violation) / 3000) if 0 < violation < math.inf else WORST


class Metered(Protocol):
    """The meter, as contenders know it."""

    task: Task
    budget: int
    count: int
    memory_curve: "array[float] | None"

    @property
    def remaining(self) -> int: ...

    def measure(self, point: Array) -> Outcome: ...

    def kept_violation(self, point: Array) -> float: ...


class Calls:
    """An objective and a constraint function, which are called apart and share one evaluation.

    Each call of the objective is charged, as it may be noisy. The constraints of a point that was
    evaluated lately are free, and so is the first value of a point that was only checked.
    """

    #: From here up, a value gives a search no slope to follow.
    no_value = NO_VALUE

    def __init__(self, measure: Callable[[Array], Outcome], task: Task) -> None:
        self._measure, self._constrained = measure, task.constrained
        self._count = task.inequalities + task.equalities
        self._room = REMEMBERED // (task.dim + self._count + 50)
        self._known: OrderedDict[bytes, Outcome] = OrderedDict()
        self._only_checked: set[bytes] = set()
        self._free_checks = 0

    def value(self, x: Array) -> Any:
        """The objective."""
        if not (self._constrained or self._only_checked):
            return self._measure(x)[0]
        key = x.tobytes()
        if key not in self._only_checked:
            return self._evaluated(key, x)[0]
        self._only_checked.remove(key)
        return self._known[key][0]

    def constraints(self, x: Array) -> tuple[Array, Array]:
        """The inequalities and the equalities."""
        _, g, h = self._checked(x)
        return g.copy(), h.copy()

    def limits(self, x: Array) -> Array:
        """Every constraint as an inequality, which is <= 0 where it holds."""
        _, g, h = self._checked(x)
        return as_inequalities(g, h) if len(h) else g.copy()

    def has_value(self, x: Array) -> bool:
        """Whether the one objective has a value here. This is a check, like that of constraints."""
        return bool(self._checked(x)[0] < self.no_value)

    def _checked(self, x: Array) -> Outcome:
        key, known = x.tobytes(), self._known
        self._free_checks += 1
        # A contender that only ever checks old points must still reach the end of its budget.
        if key in known and self._free_checks <= 100 + (3 + self._count) * len(known):
            known.move_to_end(key)
            return known[key]
        outcome = self._evaluated(key, x)
        self._only_checked.add(key)
        return outcome

    def _evaluated(self, key: bytes, x: Array) -> Outcome:
        outcome, known = self._measure(x), self._known
        if known.pop(key, None) is None:
            self._free_checks = 0
        known[key] = outcome
        if len(known) > self._room:
            self._only_checked.discard(known.popitem(False)[0])
        return outcome


class View(Calls):
    """A problem as a box of reals from ``low`` to ``high``.

    Fixed variables are left out, log-scaled ones are logarithms, whole ones are rounded, and the
    items of permutations and subsets have random keys. If it is ``scaled``, all real variables have
    the same range whatever their units, and a place outside the box stands for the nearest one
    inside.

    With ``feasibility_first`` its ``task`` has no constraints. An infeasible point then has a value
    above all feasible ones, which grows with its violation.
    """

    def __init__(self, meter: Metered, scaled: bool, feasibility_first: bool = False) -> None:
        task = (
            replace(meter.task, inequalities=0, equalities=0) if feasibility_first else meter.task
        )
        super().__init__(self.measure, task)
        self.meter, self.task, self._feasibility_first = meter, task, feasibility_first
        if feasibility_first:
            self.no_value = WORST
        #: What the first start spent, once it has ended.
        self.first_start = 0
        space = self.space = self.task.space
        self.size = space.size
        self._scaled = scaled
        self._plain = space.points_are_pitches and not space.has_discrete
        self._keyed, self._several = bool(self.task.source.arrangements), self.task.objectives > 1
        real = ~space.discrete & scaled
        self._middle = np.where(real, (space.left + space.right) / 2, 0)
        self._unit = np.where(real, space.width / (2 * HALF_WIDTH), 1)
        self.low, self.high = (
            np.where(real, -HALF_WIDTH, space.left),
            np.where(real, HALF_WIDTH, space.right),
        )
        #: The box without the half step that lies past each end of a whole variable.
        self.floor, self.ceiling = self.low + space.discrete / 2, self.high - space.discrete / 2

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The box as (low, high) pairs."""
        return list(zip(self.low.tolist(), self.high.tolist(), strict=True))

    @property
    def variables(self) -> list[Any]:
        """The box with each variable in its own type, for rivals that know types."""
        variables: list[Any] = self.bounds
        for j in np.flatnonzero(self.space.discrete):
            whole = range(int(self.floor[j]), int(self.ceiling[j]) + 1)
            ordered = not self.space.categorical[j]
            variables[j] = Integer(whole[0], whole[-1]) if ordered else Categorical(whole)
        return variables

    def points(self, x: Array) -> Array:
        """The point that a place in the box stands for, or a point for each row."""
        if not self._scaled:
            points = x if self._plain else self.space.points(x.copy())
        else:
            x = x * self._unit
            x += self._middle
            np.fmin(np.fmax(x, self.space.floor, x), self.space.ceiling, x)  # NaN too
            points = x if self._plain else self.space.points(x)
        return self.decoded(points) if self._keyed else points

    def decoded(self, points: Array) -> Array:
        """A point of ``space``, or rows of them, with the keys turned into orders and members."""
        decode = self.task.source.from_keys
        return decode(points) if points.ndim == 1 else np.array([decode(row) for row in points])

    def measure(self, x: Array) -> Outcome:
        """Evaluate a place in the box. A failure is ``WORST``, and breaks all constraints."""
        return self.measure_point(self.points(x))

    def measure_point(self, point: Array) -> Outcome:
        """The same, for one of ``points``."""
        value, g, h = outcome = self.meter.measure(point)
        if self._feasibility_first:
            if violation := violation_of(g, h):
                value = np.full_like(value, math.inf) if self._several else math.inf
                return self._pressed(value, violation), NONE, NONE
            value, g, h = outcome = value, NONE, NONE
        if (max(value.tolist()) if self._several else value) < _HUGE:
            return outcome
        return self._pressed(value, violation_of(g, h)), g, h

    def _pressed(self, value: Any, violation: float) -> Any:
        if self._several:
            return np.array([finite(v, violation) for v in value.tolist()])
        return finite(value, violation)

    def outside(self, x: Array) -> float:
        """How far a place lies outside the box, as a sum of shares of the ranges."""
        beyond = np.maximum(np.maximum(self.low - x, x - self.high), 0)
        return float((beyond / (self.high - self.low)).sum()) if beyond.any() else 0.0

    def sloped(self, value: float, x: Array) -> float:
        """A value that rises outside the box. A rival that knows no bounds gets lost on a plain."""
        outside = self.outside(x) if self._scaled else 0.0
        return value + outside * (1 + abs(value)) if outside else value

    def start(self, seed: int) -> Array:
        """A random place that has a value. Elsewhere a local search has no slope."""
        rng = np.random.default_rng(seed)
        while not self.has_value(x := self.uniform(rng)):
            pass
        return x

    def uniform(self, seed: Any, *rows: int) -> Array:
        """A random place in the box, or so many."""
        return np.random.default_rng(seed).uniform(self.low, self.high, (*rows, self.size))
