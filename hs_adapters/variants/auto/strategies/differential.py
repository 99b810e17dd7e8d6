"""Differential evolution, after L-SHADE (Tanabe and Fukunaga).

Each member of the population makes a trial by a step toward one of the best, plus the difference
of two others. The better of the two survives, and the population shrinks.
"""

from operator import attrgetter
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.space import Array, Space
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import (
    PRECISION,
    Generational,
    clearly_better,
    largest_population,
)
from hs_adapters.variants.auto.operators.discrete import mutate

SPAN = 0.3  # of what is left of the budget, for one search
PER_VARIABLE = 5  # harmonies at first
LARGEST, SMALLEST = 200, 6
LEAST_GENERATIONS = 40  # a short budget gets a smaller population
LEADERS = 0.15  # the share of the population that others step toward
LEARNING_RATE = 0.2
MUTATIONS = 0.1  # discrete pitches that mutate, per harmony
PATIENCE = 20  # generations without a better best, once the span is over


class DifferentialEvolution(Generational):
    """The population shrinks from ``first`` to ``last`` harmonies over ``span`` evaluations."""

    name = "differential evolution"

    @classmethod
    def applies(cls, space: Space, archive: Archive) -> bool:
        # It keeps the better of two harmonies, which under noise is the luckier.
        return archive.order.objectives == 1 and not (archive.noise and not archive.all_discrete)

    def start(self) -> None:
        most = largest_population(self.space)
        self.span, self.used = max(1, int(SPAN * self.budget.left)), 0
        self.last = max(SMALLEST, min(self.budget.batch, most) // 2)
        usual = max(20, PER_VARIABLE * self.space.size)
        self.first = max(self.last, min(usual, LARGEST, most, self.span // LEAST_GENERATIONS))
        self.size = self.budget.whole_batches(self.first)
        #: Harmonies that were replaced; None until the population is filled.
        self.replaced: Any = None
        #: The step size and the crossover rate that have worked lately.
        self.step = self.rate = 0.5
        self.generation = self.idle = 0

    def breed(self) -> tuple[Array, list[Any]]:
        """A note has the parent's row, the step size and the rate."""
        space, rng, n = self.space, self.rng, self.size
        if self.replaced is None:
            return self.archive.new_points(space.uniform(rng, n), self.rng), [(self.starts,)] * n
        held, size = self.memory.pitches, len(self.memory)
        ranked = np.array([row for _, row in self.memory.ranking])
        rows = (np.arange(n) + self.generation * n) % size
        u = rng.random((5, n))
        scale = self.step + 0.1 * np.tan(np.pi * (u[1] - 0.5))  # Cauchy
        scale = np.where(scale > 0, np.minimum(scale, 1), self.step)
        rate = np.minimum(np.maximum(self.rate + 0.1 * rng.standard_normal(n), 0), 1)

        pool = np.concatenate((held, self.replaced))
        a = (rows + 1 + (u[2] * (size - 1)).astype(int)) % size
        b = (a + 1 + (u[3] * (len(pool) - 1)).astype(int)) % len(pool)
        v, other = held.take(rows, 0), held.take(a, 0)
        leader = held.take(ranked[(u[4] * max(2, LEADERS * size)).astype(int)], 0)
        step = space.unless_category(scale[:, None] * (leader - v + other - pool.take(b, 0)), 0.0)

        adjust = rng.random(v.shape) < rate[:, None]
        adjust[np.arange(n), (u[0] * space.size).astype(int)] = True
        x = v + step * adjust
        # Halfway to a bound that would be crossed. Discrete pitches go all the way.
        inside = space.clip(x.copy())
        x = np.where(inside == x, x, (v + inside) / 2)
        if space.has_discrete:
            borrowed = np.where(rng.random(v.shape) < 0.5, leader, other)
            x = space.unless_category(
                np.where(space.discrete, inside, x), np.where(adjust, borrowed, v)
            )
            x = mutate(
                self.space, self.rng, x, rng.random(v.shape) < MUTATIONS / space.discrete.sum()
            )
        parts = (rows.tolist(), scale.tolist(), rate.tolist())
        notes = list(zip([self.starts] * n, *parts, strict=True))
        return self.archive.new_points(x, self.rng), notes

    def learn(self, told: list[tuple[Harmony, Any]]) -> bool:
        self.used += len(told)
        memory, before = self.memory, self.memory.ranking[0][0]
        filling = self.replaced is None
        if filling:
            held = [harmony for harmony, _ in told]
            self.replaced = memory.pitches[:0].copy()
        else:
            held = self._compete(told)
        t = min(1, self.used / self.span)
        size = round(self.first + (self.last - self.first) * t)
        memory.refill(held if len(held) <= size else sorted(held, key=attrgetter("score"))[:size])
        self.replaced = self.replaced[:size]
        self.size = self.budget.whole_batches(len(memory))
        self.generation += 1
        best, worst = memory.ranking[0][0], memory.ranking[-1][0]
        self.idle = 0 if filling or best < before else self.idle + 1
        converged = self.idle > 2 and not clearly_better(best, worst, PRECISION)
        return converged or (t == 1 and self.idle > PATIENCE)

    def _compete(self, told: list[tuple[Harmony, Any]]) -> list[Harmony]:
        held, worst = list(self.memory.harmonies), self.memory.ranking[-1][1]
        wins = []
        for harmony, note in told:
            # A harmony with no parent in memory competes with the worst.
            own = note is not None and len(note) > 1 and note[1] < len(held)
            row = note[1] if own else worst
            if harmony.score <= held[row].score:
                wins += [note[1:]] * (own and harmony.score < held[row].score)
                held[row] = harmony
        if wins:  # larger steps weigh more
            rows, steps, rates = zip(*wins, strict=True)
            self.step += LEARNING_RATE * (sum(s * s for s in steps) / sum(steps) - self.step)
            self.rate += LEARNING_RATE * (sum(rates) / len(rates) - self.rate)
            self.replaced = np.concatenate((self.memory.pitches.take(rows, 0), self.replaced))
        return held
