"""DLHS: small groups of harmonies, each steered by its own best."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.rules.options import Bandwidth, Count, Size
from hs_adapters.core.rules.views import HarmonyMemory, SearchSpace
from hs_adapters.core.space import Array
from hs_adapters.core.variant import Variant
from hs_adapters.variants.common import consider
from hs_adapters.variants.schedules import bandwidths, linear


@dataclass(frozen=True, kw_only=True)
class DLHS(Variant):
    """Local-best harmony search with dynamic subpopulations (Pan and others, 2010).

    The memory is split into ``groups``, which take a step in turn and are shuffled every
    ``regroup`` rounds. A value from memory is that of the group's best harmony, or with
    probability ``par`` it is ``v + S·bw`` from a random row of the group. The new harmony competes
    with the group's worst. From t = 0.9 the best harmonies alone go on, as one group.

    Each step takes its ``hmcr`` and ``par`` from a list of ``period`` pairs. After each pass,
    three quarters of the list are drawn from the pairs that won. ``bw`` falls linearly until
    t = 3/4, by default from range/200 to range/2,000,000, which is the authors' 1e-4 on ±100.

    Follows the authors' program.
    """

    hms: Size = 9
    groups: Count = 3
    regroup: Count = 50
    period: Size = 200
    bw_min: Bandwidth = None
    bw_max: Bandwidth = None

    bw_shares = (1 / 200, 5e-7)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.groups > self.hms:
            raise ValueError(f"groups={self.groups} needs as many harmonies, not hms={self.hms}.")

    def memory_size(self, space: SearchSpace, budget: int, t: float) -> int:
        return self.hms if t < 0.9 else ceil(self.hms / self.groups)

    def start(self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator) -> None:
        state = memory.state
        state.pairs, state.winners = _random_pairs(rng, self.period), []
        state.group_of = rng.permutation(self.hms) % self.groups
        state.made = state.told = 0

    def improvise(
        self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator, t: float
    ) -> Any:
        state = memory.state
        group, (hmcr, par) = state.made % self.groups, state.pairs[state.made % self.period]
        state.made += 1
        first, last = bandwidths(space, self.bw_max, self.bw_min, self.bw_shares)
        bw = linear(first, last, min(1, t / 0.75))
        rows = memory.pitches[self._rows(memory, group)]

        v, remembered = consider(rows, space, rng, hmcr)
        adjusted = v + space.step(rng.uniform(-1, 1, space.size) * bw)
        x = np.where(rng.random(space.size) < par, adjusted, rows[0])
        return np.where(remembered, x, v), (group, hmcr, par)

    def replace(
        self, memory: HarmonyMemory, new: Harmony, rng: np.random.Generator, t: float
    ) -> int | None:
        worst = self._rows(memory, new.note[0])[-1]
        return worst if memory.better(new, memory[worst]) else None

    def adapt(
        self,
        memory: HarmonyMemory,
        new: Harmony,
        old: Harmony | None,
        rng: np.random.Generator,
        t: float,
    ) -> None:
        state = memory.state
        state.told += 1
        if t >= 0.9:
            return
        if old is not None:
            state.winners.append(new.note[1:])
        if state.told % self.period == 0 and state.winners:
            kept = rng.choice(state.winners, 3 * self.period // 4)
            state.pairs = np.concatenate([kept, _random_pairs(rng, self.period - len(kept))])
            state.winners = []
        if state.told % (self.regroup * self.groups) == 0:
            state.group_of = rng.permutation(state.group_of)

    def _rows(self, memory: HarmonyMemory, group: int) -> list[int]:
        """The rows of a group, best first."""
        if len(memory) < self.hms:
            return memory.ranking
        group_of = memory.state.group_of  # a subclass may have more rows
        return [row for row in memory.ranking if group_of[row % self.hms] == group]


def _random_pairs(rng: np.random.Generator, count: int) -> Array:
    """``hmcr`` uniform on [0.9, 1], and ``par`` on [0, 1]."""
    return rng.uniform((0.9, 0), 1, (count, 2))
