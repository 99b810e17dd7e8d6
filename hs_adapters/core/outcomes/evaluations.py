"""The store of evaluations. It keeps all of them while they fit, and then the latest and the best.

Their numbers are the rows of arrays, which take a fraction of the memory and the time of objects.
"""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues, Evaluation
from hs_adapters.core.space import Array

#: The bytes that a run's evaluations may take, or those of all the runs of ``minimize_many``.
MOST_BYTES = 8 * checks.MAX_CELLS
DETAIL_BYTES = 500  # the objects that hold a row's constraints, outputs or error
BLOCK_CELLS = 10_000  # so many numbers are put into an array at a time

Details = tuple[ConstraintValues, dict[str, Any] | None, str]
_NO_DETAILS: Details = (UNCONSTRAINED, None, "")


class Table(NamedTuple):
    """A row for each evaluation, the oldest first. Its values are those that are minimised."""

    numbers: Array
    violation: Array
    seconds: Array
    values: Array
    points: Array


@dataclass
class Evaluations:
    """Once it is full, it keeps the latest rows and the best of each stretch of the earlier."""

    dimension: int
    objectives: int = 1
    sign: Any = 1.0
    #: The most bytes to keep, by default ``MOST_BYTES``; or else the most rows.
    room: int = field(default_factory=lambda: MOST_BYTES)
    by_rows: bool = False
    #: How many were added, and how many of those make a stretch.
    count: int = 0
    stretch: int = 1
    #: The columns are a row's size, and then those of a ``Table``.
    blocks: list[Array] = field(default_factory=list)
    #: By number, what does not fit into a row.
    details: dict[int, Details] = field(default_factory=dict)
    #: The earlier evaluations that the user gave, and how many more could not be used.
    known: list[Evaluation] = field(default_factory=list)
    unused: int = 0
    #: By ``key_of`` its point, each that must not be made again. None stands for one under way.
    cache: dict[bytes, Evaluation | None] = field(default_factory=dict)
    #: Fetches all of them from the log, if there is one.
    read: Callable[[], list[Evaluation]] | None = None
    #: A log is in the order in which they finished. Where that is another, its number and ours.
    moved: list[int] = field(default_factory=list)
    #: The rows that are not yet in a block, in three parts, and the size of all rows.
    _latest: list[tuple[Any, Any, Array]] = field(default_factory=list)
    _size: float = 0

    def add(self, evaluation: Evaluation, point: Array | None = None) -> None:
        """Keep one that a search has been told, if need be with its point in other terms."""
        self.count += 1
        size, limits = self._row_size, evaluation.constraints
        if limits is not UNCONSTRAINED or evaluation.outputs or evaluation.error:
            self.details[self.count] = limits, evaluation.outputs, evaluation.error
            if not self.by_rows:
                size += DETAIL_BYTES + limits.inequalities.nbytes + limits.equalities.nbytes
                size += 8 * len(limits.names) + _bytes(evaluation.outputs)
        head = size, self.count, limits[0], evaluation.seconds
        self._latest.append((head, evaluation.value, evaluation.point if point is None else point))
        self._size += size
        if self._size > self.room or len(self._latest) * (self.dimension + 30) > BLOCK_CELLS:
            self._settle()

    def extend(self, points: Array, values: Any, seconds: Any) -> None:
        """Keep several that have one value each, and nothing else."""
        self._settle()
        block, first = np.empty((len(points), 5 + self.dimension)), self.count + 1
        block[:, 0], block[:, 1] = self._row_size, np.arange(first, first + len(points))
        block[:, 2], block[:, 3], block[:, 4], block[:, 5:] = 0, seconds, values, points
        self.blocks.append(block)
        self.count += len(points)
        self._size += len(points) * self._row_size
        self._settle()

    def table(self) -> Table:
        """The rows that it holds. Nobody may change them."""
        self._settle()
        if len(self.blocks) != 1:
            width = 4 + self.objectives + self.dimension
            self.blocks = [np.concatenate([np.empty((0, width)), *self.blocks])]
        [rows], end = self.blocks, 4 + self.objectives
        return Table(rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:end], rows[:, end:])

    def constraints(self, numbers: Array) -> list[ConstraintValues]:
        """Those of some rows."""
        return [self.details.get(number, _NO_DETAILS)[0] for number in numbers.tolist()]

    def __iter__(self) -> Iterator[Evaluation]:
        table = self.table()
        values = table.values.copy() if self.objectives > 1 else table.values[:, 0].tolist()
        columns = table.numbers.astype(int).tolist(), table.points, values, table.seconds.tolist()
        for number, point, value, seconds in zip(*columns, strict=True):
            limits, outputs, error = self.details.get(number, _NO_DETAILS)
            fun = self.sign * value
            yield Evaluation(point, fun, limits, outputs, seconds, error, value, nfev=number)

    def first(self, count: int) -> list[Evaluation]:
        """The first so many, from the log if some were dropped; or else those that it holds."""
        held = [evaluation for evaluation in self if evaluation.nfev <= count]
        if len(held) < count and self.read is not None:
            try:
                logged = self.read()
            except (OSError, ValueError) as error:
                warnings.warn(f"The log cannot be read: {error}", stacklevel=5)
                return held
            numbers = dict(zip(self.moved[::2], self.moved[1::2], strict=True))
            for own in logged:
                own.nfev, own.value = numbers.get(own.nfev, own.nfev), self.sign * own.fun
            found = {own.nfev: own for own in (*logged, *held) if own.nfev <= count}
            return [found[number] for number in sorted(found)]
        return held

    def save(self) -> dict[str, Any]:
        """Its rows as plain data."""
        self.table()
        return {name: getattr(self, name) for name in ("count", "stretch", "blocks", "details")}

    def restore(self, saved: dict[str, Any]) -> None:
        """The inverse of ``save``."""
        vars(self).update(saved, _latest=[])
        self._size = sum(block[:, 0].sum() for block in self.blocks)

    def share_room(self, runs: int) -> None:
        """Leave room for those of so many runs in all."""
        self.room = MOST_BYTES // runs
        self._settle()

    @property
    def _row_size(self) -> int:
        return 1 if self.by_rows else 8 * (4 + self.objectives + self.dimension)

    def _settle(self) -> None:
        """Put the latest into a block, and drop rows if there are too many."""
        if self._latest:
            self.blocks.append(np.column_stack(list(zip(*self._latest, strict=True))))
            self._latest = []
        if self._size > self.room:
            self._thin()

    def _thin(self) -> None:
        """The latest keep a third of the room. The stretches grow until the rest fit another."""
        heads = np.concatenate([block[:, : 4 + self.objectives] for block in self.blocks])
        sizes, numbers = heads[:, 0], heads[:, 1].astype(int)
        latest = sizes[::-1].cumsum()[::-1] <= self.room / 3
        while True:
            kept = latest | _best_of_each(numbers // self.stretch, heads[:, 2], heads[:, 4:])
            self._size = sizes[kept].sum()
            if self._size <= 2 * self.room / 3 or self.stretch > self.count:
                break
            self.stretch *= 2
        parts = np.split(kept, np.cumsum([len(block) for block in self.blocks]))
        self.blocks = [block[own] for block, own in zip(self.blocks, parts, strict=False)]
        self.blocks = [block for block in self.blocks if len(block)]
        for number in numbers[~kept].tolist() if self.details else ():
            self.details.pop(number, None)


def key_of(point: Array) -> bytes:
    """What equal points share."""
    return (point + 0.0).tobytes()  # which makes 0 of -0


def _best_of_each(stretches: Array, violation: Array, values: Array) -> Array:
    """True for the best row of each stretch, feasible first. Several objectives take turns."""
    new = np.diff(stretches, prepend=-1) > 0
    starts, place = np.flatnonzero(new), new.cumsum() - 1
    cost = values[np.arange(len(values)), stretches % values.shape[1]]
    cost = np.where(np.isfinite(cost), cost, np.inf)
    failed = np.isnan(violation) | ((cost == np.inf) & (violation == 0))
    best = np.ones(len(cost), bool)
    for key in (np.where(failed, np.inf, violation), cost, np.arange(len(cost))):
        key = np.where(best, key, np.inf)
        best &= key == np.minimum.reduceat(key, starts)[place]
    return best


def _bytes(thing: Any, depth: int = 8) -> int:
    """About the memory that an output takes."""
    if isinstance(thing, float | int | str | None) or not depth:
        return sys.getsizeof(thing)
    if isinstance(size := getattr(thing, "nbytes", None), int):
        return 100 + size
    parts = (
        thing if isinstance(thing, list | tuple | set | Mapping) else getattr(thing, "__dict__", ())
    )
    inner = parts.values() if isinstance(parts, Mapping) else parts
    shared = callable(thing) or isinstance(thing, type(sys))  # code belongs to no evaluation
    return sys.getsizeof(thing) + (0 if shared else sum(_bytes(own, depth - 1) for own in inner))
