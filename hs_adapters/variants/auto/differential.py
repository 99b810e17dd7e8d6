"""Pitch adjustment by the memory's own differences, with each harmony against its offspring."""

from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Self

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.convergence import converged
from hs_adapters.variants.auto.discrete import mutate
from hs_adapters.variants.auto.gaussian import MAX_CORRELATED

PER_VARIABLE = 5  # harmonies at first
LARGEST, SMALLEST = 200, 6
LEAST_SWEEPS = 40  # a short budget gets a smaller memory
LEADERS = 0.15  # the share of the memory that others step toward
LEARNING_RATE = 0.2
MUTATIONS = 0.1  # discrete pitches that mutate, per harmony
PATIENCE = 60  # sweeps without a better best, once the span is over


@dataclass
class SuccessHistory(Learnt):
    """What has worked lately for one way of choosing pitches."""

    step: float = 0.5
    par: float = 0.5
    success: float = 0.2

    def update(self, tries: int, wins: list[tuple[float, float]]) -> None:
        """Move toward the step sizes and the rates that won. Larger steps weigh more."""
        if tries:
            self.success += LEARNING_RATE * (len(wins) / tries - self.success)
        if wins:
            steps, pars = zip(*wins, strict=True)
            self.step += LEARNING_RATE * (sum(s * s for s in steps) / sum(steps) - self.step)
            self.par += LEARNING_RATE * (sum(pars) / len(pars) - self.par)


@dataclass
class Differential(Learnt):
    """A memory that shrinks from ``first`` to ``last`` harmonies between two evaluation counts."""

    first: int
    last: int
    start: int
    end: int
    sweep: int
    inherit: bool
    #: Harmonies that were replaced; None until the memory is filled.
    archive: Any = None
    axes: Any = None
    #: Choosing pitches along the variables, and along the memory's principal axes.
    histories: list[SuccessHistory] = field(
        default_factory=lambda: [SuccessHistory(), SuccessHistory()]
    )
    sweeps: int = 0
    idle: int = 0

    @classmethod
    def spanning(cls, run: Run, span: int, most: int, inherit: bool) -> Self:
        """A turn sized for ``span`` evaluations. With ``inherit`` it keeps the memory."""
        last = max(SMALLEST, min(run.batch, most) // 2)
        first = max(
            last, min(max(20, PER_VARIABLE * run.space.size), LARGEST, most, span // LEAST_SWEEPS)
        )
        fresh = max(1, first - inherit * len(run.memory))
        return cls(
            first, last, run.spent, run.spent + max(1, span), run.whole_batches(fresh), inherit
        )

    def compose(self, run: Run, turn: int) -> tuple[Array, list[Any]]:
        """A new harmony from each one in memory."""
        space, rng, n = run.space, run.rng, self.sweep
        if self.archive is None:
            return space.uniform(rng, n), [(turn,)] * n
        held, size = run.memory.pitches, len(run.memory)
        ranked = np.array([row for _, row in run.memory.ranking])
        rows = (np.arange(n) + self.sweeps * n) % size
        u = rng.random((6, n))
        turned = u[0] < self._share_of_axes(run, ranked)
        means = np.array([(m.step, m.par) for m in self.histories])[turned.view(np.int8)].T
        scale = means[0] + 0.1 * np.tan(np.pi * (u[1] - 0.5))  # Cauchy
        scale = np.where(scale > 0, np.minimum(scale, 1), means[0])
        par = np.minimum(np.maximum(means[1] + 0.1 * rng.standard_normal(n), 0), 1)

        pool = np.concatenate((held, self.archive))
        a = (rows + 1 + (u[2] * (size - 1)).astype(int)) % size
        b = (a + 1 + (u[3] * (len(pool) - 1)).astype(int)) % len(pool)
        v, other = held.take(rows, 0), held.take(a, 0)
        leader = held.take(ranked[(u[4] * max(2, LEADERS * size)).astype(int)], 0)
        step = space.unless_category(scale[:, None] * (leader - v + other - pool.take(b, 0)), 0.0)

        adjust = rng.random(v.shape) < par[:, None]
        adjust[np.arange(n), (u[5] * space.size).astype(int)] = True
        x = v + step * adjust
        if self.axes is not None:
            into, back = self.axes
            x = np.where(turned[:, None], v + (step.dot(into) * adjust).dot(back), x)
        # Halfway to a bound that would be crossed. Discrete pitches go all the way.
        inside = space.clip(x.copy())
        x = np.where(inside == x, x, (v + inside) / 2)
        if space.has_discrete:
            borrowed = np.where(rng.random(v.shape) < 0.5, leader, other)
            x = space.unless_category(
                np.where(space.discrete, inside, x), np.where(adjust, borrowed, v)
            )
            x = mutate(run, x, rng.random(v.shape) < MUTATIONS / space.discrete.sum())
        return x, list(
            zip(
                [turn] * n,
                rows.tolist(),
                turned.tolist(),
                scale.tolist(),
                par.tolist(),
                strict=True,
            )
        )

    def learn(self, run: Run, told: list[tuple[Harmony, Any]]) -> bool:
        """Let a sweep compete with the memory. Returns whether this turn is finished."""
        memory, before = run.memory, run.memory.ranking[0][0]
        filling = self.archive is None
        if filling:
            held = [harmony for harmony, _ in told] + (memory.harmonies if self.inherit else [])
            self.archive = memory.pitches[:0].copy()
        else:
            held = self._compete(run, told)
        t = min(1, (run.spent - self.start) / (self.end - self.start))
        size = round(self.first + (self.last - self.first) * t)
        memory.refill(held if len(held) <= size else sorted(held, key=attrgetter("score"))[:size])
        self.archive = self.archive[:size]
        self.sweep = run.whole_batches(len(memory))
        self.sweeps += 1
        best, worst = memory.ranking[0][0], memory.ranking[-1][0]
        self.idle = 0 if filling or best < before else self.idle + 1
        return (t == 1 and self.idle > PATIENCE) or (self.idle > 2 and converged(best, worst))

    def overdue(self, run: Run) -> bool:
        """Whether its span is over. It then goes on only while it holds the best harmony."""
        return run.spent >= self.end

    def _compete(self, run: Run, told: list[tuple[Harmony, Any]]) -> list[Harmony]:
        held, worst = list(run.memory.harmonies), run.memory.ranking[-1][1]
        tries, replaced = [0, 0], []
        wins: tuple[list[tuple[float, float]], ...] = ([], [])
        for harmony, note in told:
            # A harmony with no parent in memory competes with the worst.
            own = note is not None and len(note) > 1 and note[1] < len(held)
            row = note[1] if own else worst
            if own:
                tries[note[2]] += 1
            if harmony.score <= held[row].score:
                if own and harmony.score < held[row].score:
                    wins[note[2]].append(note[3:])
                    replaced.append(row)
                held[row] = harmony
        for history, tried, won in zip(self.histories, tries, wins, strict=True):
            history.update(tried, won)
        if replaced:
            self.archive = np.concatenate((run.memory.pitches.take(replaced, 0), self.archive))
        return held

    def _share_of_axes(self, run: Run, ranked: Array) -> float:
        """How often to choose along the principal axes of the better half, which this renews."""
        space = run.space
        if not 1 < space.size <= MAX_CORRELATED:
            return 0.0
        if self.axes is None or self.sweeps % (2 + 6 * space.size // len(ranked)) == 0:
            better = run.memory.pitches[ranked[: max(3, len(ranked) // 2)]] / space.width
            better = space.unless_category(better - better.mean(axis=0), 0.0)
            axes = np.linalg.eigh(better.T.dot(better))[1]
            self.axes = axes / space.width[:, None], axes.T * space.width
        plain, turned = (history.success + 1e-12 for history in self.histories)
        return min(0.9, max(0.1, turned / (plain + turned)))
