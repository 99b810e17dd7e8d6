"""Variants as a user writes them, in a file with postponed annotations."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

import hs_adapters as hs
from hs_adapters.core.variant import Rate


@dataclass(frozen=True, kw_only=True)
class Mine(hs.Variant):
    hms: int = 12
    hmcr: float = 0.95
    share: Rate = 0.3

    def improvise(self, memory, space, rng, t):
        v = memory.pitches[rng.integers(len(memory), size=space.size), np.arange(space.size)]
        v = np.where(rng.random(space.size) < self.share, (v + memory.best) / 2, v)
        v += 0.02 * (1 - t) * (space.high - space.low) * rng.uniform(-1, 1, space.size)
        return np.where(rng.random(space.size) < self.hmcr, v, rng.uniform(space.low, space.high))


@dataclass(frozen=True, kw_only=True)
class Learner(hs.Variant):
    """Uses every hook: each harmony competes with its parent, in a memory that shrinks."""

    hms: int = 8

    def memory_size(self, space, budget, t):
        return self.hms - int(t * self.hms / 2)

    def start(self, memory, space, rng):
        memory.state.wins, memory.state.rows = deque([0.2], maxlen=5), {(0, "unused"): set()}

    def improvise(self, memory, space, rng, t):
        row, size = rng.integers(len(memory)), rng.choice(memory.state.wins) * rng.lognormal(0, 0.5)
        step = size * (space.high - space.low) * rng.normal(size=space.size)
        return memory.pitches[row] + space.step(step * (rng.random(space.size) < 0.7)), {
            "row": row,
            "size": size,
        }

    def replace(self, memory, new, rng, t):
        row = new.note["row"] % len(memory)
        return row if memory.better(new, memory[row]) else None

    def adapt(self, memory, new, old, rng, t):
        if old is not None:
            memory.state.wins.append(new.note["size"])


@dataclass(frozen=True, kw_only=True)
class Jittered(hs.variants.CHS):
    """A published variant with two points to a step, and one change."""

    def improvise(self, memory, space, rng, t):
        pitches = super().improvise(memory, space, rng, t)
        return pitches + space.step(1e-3 * (space.high - space.low) * rng.normal(size=space.size))


@dataclass(frozen=True, kw_only=True)
class Watched(hs.variants.SGHS):
    """A published variant that learns, with state of its own."""

    def start(self, memory, space, rng):
        memory.state.wins = 0

    def adapt(self, memory, new, old, rng, t):
        super().adapt(memory, new, old, rng, t)
        memory.state.wins += old is not None


#: One variant for each way in which the core runs a rule. An adapter cannot tell the others apart.
FORMS = ["AutoHS", "IHS", "CHS", "SGHS", "NGHS", "aHSDE"]
