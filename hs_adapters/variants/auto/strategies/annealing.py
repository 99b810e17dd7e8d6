"""Simulated annealing for permutations and subsets: a walk by moves from one harmony.

The method is by Kirkpatrick, Gelatt and Vecchi, and steering its temperature by the
share of moves accepted is by Lam and Delosme. Here the kind of move is learnt, and each move that
is evaluated is the most promising of several, by the costs that ``mover.py`` has learnt.
"""

from math import exp, inf
from operator import attrgetter
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import URGENT, Generational, is_continuous
from hs_adapters.variants.auto.models.bandit import Shares
from hs_adapters.variants.auto.models.mover import Mover
from hs_adapters.variants.auto.operators.discrete import mutate
from hs_adapters.variants.auto.start import known_spread

GENERATION = 8
PRIORITY, WITH_GROUPS = 1.0, 2.0
REFINING = 100  # evaluations per variable, for the walk from a starting point
HOT, COLD = 1.0, 0.13  # the first and last temperature, as shares of the median loss
AMPLE = 30  # evaluations per pair of items; with fewer, the walk starts colder
FOLLOWED = 100  # the losses that move that median by a factor of e


class Annealing(Generational):
    """A walk of ``span`` evaluations. The memory keeps the best harmonies that it met.

    The user's starting points, if they are discrete, first get a walk that accepts no loss.
    """

    name = "annealing"

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self.refining = known_spread(run) is not None and not is_continuous(run)

    @classmethod
    def applies(cls, run: Run) -> bool:
        return run.memory.order.objectives == 1 and bool(run.space.groups or not is_continuous(run))

    def priority(self) -> float:
        return URGENT if self.refining else WITH_GROUPS if self.run.space.groups else PRIORITY

    def start(self) -> None:
        run = self.run
        self.current, self.size = (
            self._archive.best,
            run.whole_batches(GENERATION if run.space.groups else 2),
        )
        self.span = min(self.left // 2, REFINING * run.space.size) if self.refining else self.left
        self.began = run.spent
        #: Scales the temperature.
        self.heat = float(not self.refining)
        #: One for each group. The shares are theirs, and then that of the other variables.
        self.movers = self._new_movers()
        parts = len(self.movers) + (not run.space.grouped.all())
        self.shares = Shares.among(parts, memory=500, equal=0.4)
        #: Of the changes for the worse.
        self.median = 0.0
        #: The share of its range by which a real variable moves.
        self.bandwidth = 0.2

    @property
    def used(self) -> int:
        """The run's evaluations since the walk began."""
        return self.run.spent - self.began

    def _new_movers(self) -> list[Mover]:
        return [Mover.of(self.run, number) for number in range(len(self.run.space.groups))]

    def breed(self) -> tuple[Array, list[Any]]:
        """Neighbours of the current harmony. A note has its count, the part moved, and how."""
        run = self.run
        parts = self.shares.choose(self.size, run.rng)
        x, notes = np.repeat(self.current.pitches[None], self.size, axis=0), []
        for part in sorted(set(parts.tolist())):
            rows = x[slice(*parts.searchsorted((part, part + 1)).tolist())]
            mover = self.movers[part].move if part < len(self.movers) else self._adjust
            notes += [(self.starts, self.current.nfev, part, kind) for kind in mover(run, rows)]
        # A walk through orders must be free to come back, unless it mostly meets the cache.
        free = bool(run.space.groups) and run.repeats <= run.spent / 2
        return self._archive.new_points(run, x, repeats=free), notes

    def learn(self, told: list[tuple[Harmony, Any]]) -> bool:
        """Learn from the moves, and go to the best that is accepted."""
        run = self.run
        violation, value = self.current.score[:2]
        # Until a harmony is feasible, the walk is on the violation.
        changes = np.array(
            [
                h.score[0] - violation if violation else inf if h.score[0] else h.score[1] - value
                for h, _ in told
            ]
        )
        own = [i for i, (_, note) in enumerate(told) if note and note[1] == self.current.nfev]
        if own:
            self._adapt(run, [told[i] for i in own], changes[own])
        accepted = changes <= self._temperature(run, changes) * run.rng.standard_exponential(
            len(told)
        )
        if accepted.any():
            self.current = min((told[i][0] for i in np.flatnonzero(accepted)), key=_SCORE)
            if all(self.current.score != score for score, _ in self.memory.ranking):
                self.memory.offer(self.current)
            if violation and not self.current.score[0]:  # from here on the units are others
                self.median, self.movers = 0.0, self._new_movers()
        self.refining &= self.used < self.span
        return self.used >= self.span

    def _adjust(self, run: Run, x: Array) -> list[int | None]:
        """Move one of the other variables, and each of the rest with the same small chance."""
        space, rng, others = run.space, run.rng, np.flatnonzero(~run.space.grouped)
        chosen = np.zeros(x.shape, bool)
        chosen[:, others] = rng.random((len(x), len(others))) < 1 / len(others)
        chosen[np.arange(len(x)), rng.choice(others, len(x))] = True
        step = self.bandwidth * space.width * rng.standard_cauchy(x.shape)
        x[:] = mutate(run, x + step * (chosen & ~space.discrete), chosen)
        return [None] * len(x)

    def _adapt(self, run: Run, told: list[tuple[Harmony, Any]], changes: Array) -> None:
        parts = np.array([note[2] for _, note in told])
        self.shares.reward(parts, np.maximum(-changes, 0))
        for change in changes[parts == len(self.movers)].tolist():  # Rechenberg's one-fifth rule
            self.bandwidth = min(0.2, max(1e-12, self.bandwidth * (1.2 if change < 0 else 0.955)))
        for part, mover in enumerate(self.movers):
            if rows := np.flatnonzero(parts == part).tolist():
                pitches = np.array([self.current.pitches, *(told[row][0].pitches for row in rows)])
                mover.learn(run, pitches, changes[rows], [told[row][1][3] for row in rows])

    def _temperature(self, run: Run, changes: Array) -> float:
        """A falling share of the median loss, which this follows."""
        if losses := [change for change in changes.tolist() if 0 < change < inf]:
            self.median = self.median or losses[0]
            above = sum(1 if loss > self.median else -1 for loss in losses)
            self.median *= exp(above / max(FOLLOWED, len(losses)))
        t = min(1, self.used / max(1, self.span))
        plenty = min(1, self.span / run.space.size**2 / AMPLE) ** 0.5
        share = HOT * plenty * (1 - t) + min(COLD, HOT * plenty / 2) * t
        return float(self.heat * self.median * share)


_SCORE = attrgetter("score")
