"""What a run reports, during it and at its end."""

from array import array
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from typing import Any

import numpy as np

from hs_adapters.core.domain import Domain
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array


def population(search: Search) -> list[Harmony]:
    """The memory, best first. If the rule let the best ever go, it takes the worst's place."""
    memory, archive = search.run.memory, search.archive
    held = memory.harmonies or search.first.harmonies
    ranked = [held[row] for _, row in memory.ranking or memory.order.rank(held)]
    if archive.best is not None and archive.record < ranked[0].score:
        return [archive.best, *ranked[:-1]]
    return ranked


class MemoryView:
    """A snapshot of the harmony memory."""

    def __init__(self, search: Search, scale: float = 1.0) -> None:
        self._scale = scale  # from the minimised value back to the host's
        self._harmonies = population(search)
        self._space = search.run.space

    def __len__(self) -> int:
        return len(self._harmonies)

    def __repr__(self) -> str:
        return f"MemoryView(best={self.best:g}, mean={self.mean:g}, diversity={self.diversity:g})"

    @property
    def values(self) -> Array:
        """The objective value of each harmony, best first; NaN where it failed."""
        return np.array([nan if h.failed else self._scale * h.value for h in self._harmonies])

    @property
    def best(self) -> float:
        """The value of the best harmony."""
        return float(self.values[0]) if self._harmonies else nan

    @property
    def mean(self) -> float:
        """The mean value of the harmonies that have one."""
        values = self.values[~np.isnan(self.values)]
        return float((values / len(values)).sum()) if len(values) else nan

    @property
    def diversity(self) -> float:
        """The mean, over the free variables, of their variance in memory.

        A log-scaled variable counts by its logarithm and a catalogue by position. A categorical
        one counts by the chance that two harmonies differ in it.
        """
        if not self._harmonies:
            return nan
        pitches = np.array([harmony.pitches for harmony in self._harmonies])
        spread = pitches.var(axis=0)
        for j in np.flatnonzero(self._space.categorical):
            shares = np.unique(pitches[:, j], return_counts=True)[1] / len(pitches)
            spread[j] = 1 - shares @ shares
        return float(spread.mean())


@dataclass(frozen=True, eq=False)
class Result:
    """The best point evaluated, and how the run went."""

    #: In the form that the objective gets. None before any evaluation.
    x: Any
    fun: float
    nfev: int
    #: The summed constraint violation of ``x``; 0 when it is feasible.
    violation: float
    #: Whether ``x`` is feasible and has a finite value.
    success: bool
    message: str
    memory: MemoryView = field(repr=False)
    # The search only appends to its record, so a length makes a snapshot of it.
    _record: "tuple[array[float], int]" = field(repr=False)

    @cached_property
    def history(self) -> Any:
        """Each improvement, in a record array with the fields nfev, fun and violation."""
        record, length = self._record
        nfev, fun, violation = np.array(record[:length]).reshape(-1, 3).T
        columns = [("nfev", int), ("fun", float), ("violation", float)]
        return np.rec.fromarrays([nfev, fun, violation], dtype=columns)


def result_of(search: Search, domain: Domain, message: str) -> Result:
    """The present state of a search. ``message`` says why it stopped, if it has."""
    best, history = search.archive.best, search.archive.history or array("d")
    x, fun, violation, success = None, nan, nan, False
    if best is None:
        message = "Nothing has been evaluated."
    elif best.failed:
        x, violation = domain.solution(best.point), best.violation
        message += " Every evaluation had a value that was NaN or infinite, or a NaN constraint."
    else:
        x, fun, violation = domain.solution(best.point), best.value, best.violation
        success = violation == 0
        if not success:
            message += " No feasible point was found; x is the least infeasible."
    memory, record = MemoryView(search), (history, len(history))
    return Result(x, fun, search.run.spent, violation, success, message, memory, record)
