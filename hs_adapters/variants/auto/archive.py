"""The evaluations of a run, which all of a portfolio's strategies may read."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.models.repair import Repair
from hs_adapters.variants.auto.operators.discrete import avoid_repeats, remember

MOST_ROWS, MOST_CELLS = 800, 200_000
FEWEST_ROWS = 20  # with many variables
MOST_CONSTRAINTS = 200  # with more, only their summed violation is kept
ELITE = 0.25  # the share of the rows that go to the best evaluations, and not to the latest


class Table(NamedTuple):
    """A row for each evaluation, the oldest first. What is not known is NaN."""

    pitches: Array
    values: Array
    violation: Array
    #: The inequalities, and then so many equalities.
    constraints: Array
    equalities: int

    def costs(self, rng: "np.random.Generator") -> Array:
        """One value for each row. Several objectives get random weights, as in ParEGO (Knowles)."""
        if self.values.shape[1] == 1:
            return self.values[:, 0]
        halves = self.values / 2  # so that no difference overflows
        known = np.isfinite(halves).all(axis=1)
        feasible = known & (self.violation == 0)
        sound = halves[feasible if feasible.any() else known]
        if not len(sound):
            return halves[:, 0]
        best = sound.min(axis=0)
        span = np.median(sound, axis=0) - best
        weights = rng.dirichlet(np.full(len(best), 0.8)) + 0.01
        weighted = (halves - best) / np.where(span > 0, span, 1) * weights
        return np.asarray(weighted.max(axis=1) + 0.05 * weighted.sum(axis=1))

    def ranking(self, costs: Array) -> Array:
        """The rows from the best: feasible first, then by cost, and of equals the newest."""
        violation = np.where(np.isnan(costs) & (self.violation == 0), np.inf, self.violation)
        return np.lexsort((-np.arange(len(costs)), costs, violation))


@dataclass
class Archive:
    """Its size is bounded, whatever the budget: it keeps the latest evaluations and the best."""

    #: The best harmony so far, feasibility first.
    best: Harmony
    #: Digests of the points that were proposed lately, so that none is proposed again.
    seen: dict[int, None] = field(default_factory=dict)
    #: The fields of a ``Table``, and the harmonies that are not yet in it.
    columns: tuple[Any, ...] = ()
    latest: list[Harmony] = field(default_factory=list)
    repair: Repair = field(default_factory=Repair)

    def add(self, run: Run, harmony: Harmony) -> None:
        """Keep an evaluation."""
        self.latest.append(harmony)
        if len(self.latest) * run.space.size > 4000:
            self.table(run)

    def note(self, run: Run, harmony: Harmony) -> None:
        """Keep one that no strategy has proposed."""
        self.add(run, harmony)
        if all_discrete(run):
            remember(harmony.pitches, self.seen)

    def table(self, run: Run) -> Table:
        """All that it holds."""
        if self.latest:
            new, self.latest = self._rows(self.latest), []
            old = Table(*self.columns) if self.columns else None
            table = new if old is None else _joined(old, new)
            self.repair.update(run.space, table.pitches, table.constraints, len(new.pitches))
            most = max(FEWEST_ROWS, min(MOST_ROWS, MOST_CELLS // run.space.size))
            self.columns = tuple(
                _thinned(table, most) if len(table.pitches) > 1.3 * most else table
            )
        return Table(*self.columns)

    def repaired(self, run: Run, pitches: Array) -> Array:
        """Pitches moved onto the equalities that are known to be linear.

        With several objectives, no descent follows the inequalities, so the linear ones hold too.
        """
        several = run.memory.order.objectives > 1
        if not (len(self.best.equalities) or (several and len(self.best.inequalities))):
            return pitches
        table = self.table(run)
        first = 0 if several else table.constraints.shape[1] - table.equalities
        return self.repair.applied(run.space, pitches, first, table.equalities)

    def new_points(self, run: Run, pitches: Array, repeats: bool = False) -> Array:
        """The points for some pitches. If all variables are discrete, repeats are mutated."""
        points = run.space.points(self.repaired(run, pitches))
        return (
            avoid_repeats(run, points, self.seen) if all_discrete(run) and not repeats else points
        )

    def _rows(self, harmonies: list[Harmony]) -> Table:
        count = len(harmonies)
        pitches = np.array([h.pitches for h in harmonies])
        values = np.array([h.value for h in harmonies], float).reshape(count, -1)
        values[~np.isfinite(values)] = np.nan
        violation = np.array([h.constraints[0] for h in harmonies], float)
        violation[np.isnan(violation)] = np.inf
        shape = len(self.best.inequalities), len(self.best.equalities)
        shape = shape if sum(shape) <= MOST_CONSTRAINTS else (0, 0)
        constraints = np.full((count, sum(shape)), np.nan)
        for row, harmony in enumerate(harmonies if any(shape) else ()):
            g, h = harmony.constraints[1:3]
            if (len(g), len(h)) == shape:
                constraints[row, : len(g)], constraints[row, len(g) :] = g, h
        constraints[~np.isfinite(constraints)] = np.nan
        return Table(pitches, values, violation, constraints, shape[1])


def _joined(old: Table, new: Table) -> Table:
    if (old.constraints.shape[1], old.equalities) != (new.constraints.shape[1], new.equalities):
        unknown = np.full((len(old.pitches), new.constraints.shape[1]), np.nan)
        old = old._replace(constraints=unknown)
    a, b, c, d = (np.concatenate(pair) for pair in zip(old[:4], new[:4], strict=True))
    return Table(a, b, c, d, new.equalities)


def _thinned(table: Table, size: int) -> Table:
    kept = np.zeros(len(table.pitches), bool)
    for costs in table.values.T:
        kept[table.ranking(costs)[: 1 + int(ELITE * size) // table.values.shape[1]]] = True
    kept[-int((1 - ELITE) * size) :] = True
    a, b, c, d = (column[kept] for column in table[:4])
    return Table(a, b, c, d, table.equalities)


def all_discrete(run: Run) -> bool:
    """Whether there is no real variable."""
    return run.space.has_discrete and bool(run.space.discrete.all())
