"""Harmony search with a surrogate: improvise many harmonies, and evaluate the most promising.

The idea is that of surrogate-assisted evolution, and of DYCORS (Regis and Shoemaker). All work is
bounded by counts of rows and candidates.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive, Table
from hs_adapters.variants.auto.member import Member, has_many_reals
from hs_adapters.variants.auto.models.features import Features
from hs_adapters.variants.auto.operators.discrete import remember
from hs_adapters.variants.auto.operators.improvisation import improvised

MEMORY = 16
BORROWING, FRESH = 0.7, 0.25
NARROWEST = 0.008  # of the range, unless the memory is narrower

#: From rows of features, a key for each by which the lower is more promising.
Judge = Callable[[Array], Array]


class Screening(Member):
    """What the two surrogates share."""

    #: The candidates of each round. Each round improvises from the best of those before.
    rounds: tuple[int, ...]
    most_features: int

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self._features = Features(run.space)

    @classmethod
    def applies(cls, run: Run) -> bool:
        return Features(run.space).count <= cls.most_features and not has_many_reals(run)

    def count(self) -> int:
        """How many points to take from one model."""
        raise NotImplementedError

    def judge(self, table: Table, features: Array, costs: Array, ranking: Array) -> Judge:
        """Fit a model. Numbers that allow none raise a LinAlgError."""
        raise NotImplementedError

    def spread_out(self, features: Array, keys: Array, chosen: Array) -> Array:
        """The keys of some candidates, once the one with the features ``chosen`` is taken."""
        return keys

    def propose(self, wanted: int) -> tuple[Array, list[Any]]:
        run, archive, table = self.run, self._archive, self._archive.table(self.run)
        costs = table.costs(run.rng)
        ranking = table.ranking(costs)
        try:
            judge = self.judge(table, self._features(table.pitches), costs, ranking)
        except np.linalg.LinAlgError:
            judge = lambda features: np.zeros(len(features))  # noqa: E731
        pitches, keys = self._candidates(table.pitches[ranking[:MEMORY]], judge)
        features, chosen, count = self._features(pitches), [], self.count()
        known = set(map(bytes, table.pitches))
        for _ in range(len(pitches)):
            row = int(keys.argmin())
            keys[row] = np.inf
            if bytes(pitches[row]) not in known and remember(pitches[row], archive.seen):
                chosen.append(row)
                if len(chosen) == count:
                    break
                keys = self.spread_out(features, keys, features[row])
        if not chosen:  # all have been evaluated
            return archive.new_points(run, pitches[:count]), [()] * len(pitches[:count])
        return run.space.points(pitches[chosen]), [()] * len(chosen)

    def _candidates(self, memory: Array, judge: Judge) -> tuple[Array, Array]:
        """The better of them, best first, and their keys."""
        run, space = self.run, self.run.space
        spread = (np.ptp(memory, axis=0) / np.maximum(space.width, 1e-300))[~space.discrete]
        narrowest = min(NARROWEST, max(1e-9, spread.max() / 10)) if spread.any() else NARROWEST
        pitches, keys = memory[:0], np.empty(0)
        for count in self.rounds:
            new = improvised(run, memory, count, BORROWING, narrowest, FRESH)
            new = self._archive.repaired(run, new) + 0.0
            judged = np.nan_to_num(judge(self._features(new)), nan=1e300, posinf=1e300)
            pitches, keys = np.concatenate((pitches, new)), np.concatenate((keys, judged))
            order = keys.argsort(kind="stable")
            pitches, keys = pitches[order], keys[order]
            memory = pitches[:MEMORY]
        return pitches[: self.rounds[0]], keys[: self.rounds[0]]


def nearest(features: Array, best: int, count: int) -> Array:
    """So many rows that are nearest to the best one, and of equally near ones the newest."""
    gaps = features - features[best]
    return np.lexsort((-np.arange(len(gaps)), np.einsum("ij,ij->i", gaps, gaps)))[:count]


def outputs(table: Table, costs: Array, rows: Array) -> tuple[Array, int]:
    """The cost and each constraint in some rows, and how many of those are equalities.

    Each is scaled to at most 1 in size. An unknown one is as bad as the worst.
    """
    constraints, equalities, violation = (
        table.constraints[rows],
        table.equalities,
        table.violation[rows],
    )
    if not constraints.shape[1] and violation.any():  # a host may give only their sum
        usual = np.median(violation[violation > 0])
        constraints = np.where(violation > 0, violation, -usual)[:, None]
    y = np.column_stack((costs[rows], constraints))
    known = np.isfinite(y)
    y = np.where(known, y, 0)
    y /= np.maximum(np.abs(y).max(axis=0), 1e-300)
    return np.where(known, y, np.where(known, y, -1).max(axis=0)), equalities
