"""Pitch adjustment for permutations and subsets: moves from one harmony, with annealing.

Simulated annealing is by Kirkpatrick, Gelatt and Vecchi, and steering its temperature by the
share of moves accepted is by Lam and Delosme. Here the kind of move is learnt, and each move that
is evaluated is the most promising of several, by the costs that ``mover.py`` has learnt.
"""

from dataclasses import dataclass
from math import exp, inf
from operator import attrgetter
from typing import Any, Self

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.bandit import Shares
from hs_adapters.variants.auto.discrete import mutate
from hs_adapters.variants.auto.mover import Mover

SWEEP = 8
HOT, COLD = 1.0, 0.13  # the first and last temperature, as shares of the median loss
AMPLE = 30  # evaluations per pair of items; with fewer, the walk starts colder
FOLLOWED = 100  # the losses that move that median by a factor of e


@dataclass
class Annealing(Learnt):
    """A walk between two evaluation counts. The memory keeps the best harmonies that it met."""

    present: Harmony
    start: int
    end: int
    sweep: int
    #: One for each group. The shares are theirs, and then that of the other variables.
    movers: list[Mover]
    shares: Shares
    #: Of the changes for the worse.
    median: float = 0.0
    #: The share of its range by which a real variable moves.
    bandwidth: float = 0.2
    #: Scales the temperature. At 0 the walk only refines its start.
    heat: float = 1.0

    @classmethod
    def spanning(cls, run: Run, start: Harmony, span: int, heat: float = 1.0) -> Self:
        """A walk of ``span`` evaluations."""
        movers = [Mover.of(run, number) for number in range(len(run.space.groups))]
        shares = Shares.among(len(movers) + (not run.space.grouped.all()), memory=500, equal=0.4)
        sweep = run.whole_batches(SWEEP)
        return cls(start, run.spent, run.spent + span, sweep, movers, shares, heat=heat)

    def compose(self, run: Run, turn: int) -> tuple[Array, list[Any]]:
        """Neighbours of the present harmony. A note has its count, the part moved, and how."""
        parts = self.shares.choose(self.sweep, run.rng)
        x, notes = np.repeat(self.present.pitches[None], self.sweep, axis=0), []
        for part in sorted(set(parts.tolist())):
            rows = x[slice(*parts.searchsorted((part, part + 1)).tolist())]
            mover = self.movers[part].move if part < len(self.movers) else self._adjust
            notes += [(turn, self.present.nfev, part, kind) for kind in mover(run, rows)]
        return x, notes

    def learn(self, run: Run, told: list[tuple[Harmony, Any]]) -> bool:
        """Learn from a sweep, and go to the best that is accepted. Returns whether time is up."""
        violation, value = self.present.score[:2]
        # Until a harmony is feasible, the walk is on the violation.
        changes = np.array(
            [
                h.score[0] - violation if violation else inf if h.score[0] else h.score[1] - value
                for h, _ in told
            ]
        )
        own = [i for i, (_, note) in enumerate(told) if note and note[1] == self.present.nfev]
        if own:
            self._adapt(run, [told[i] for i in own], changes[own])
        accepted = changes <= self._temperature(run, changes) * run.rng.standard_exponential(
            len(told)
        )
        if accepted.any():
            self.present = min((told[i][0] for i in np.flatnonzero(accepted)), key=_SCORE)
            if all(self.present.score != score for score, _ in run.memory.ranking):
                run.memory.offer(self.present)
            run.redraw = True
            if violation and not self.present.score[0]:  # from here on the units are others
                self.median, self.movers = 0.0, self.spanning(run, self.present, 0).movers
        return run.spent >= self.end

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
                pitches = np.array([self.present.pitches, *(told[row][0].pitches for row in rows)])
                mover.learn(run, pitches, changes[rows], [told[row][1][3] for row in rows])

    def _temperature(self, run: Run, changes: Array) -> float:
        """A falling share of the median loss, which this follows."""
        if losses := [change for change in changes.tolist() if 0 < change < inf]:
            self.median = self.median or losses[0]
            above = sum(1 if loss > self.median else -1 for loss in losses)
            self.median *= exp(above / max(FOLLOWED, len(losses)))
        t = min(1, (run.spent - self.start) / max(1, self.end - self.start))
        plenty = min(1, (self.end - self.start) / run.space.size**2 / AMPLE) ** 0.5
        share = HOT * plenty * (1 - t) + min(COLD, HOT * plenty / 2) * t
        return float(self.heat * self.median * share)


_SCORE = attrgetter("score")
