"""DHS and aHSDE: pitch adjustment by differences between harmonies."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Annotated, Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.rules.options import Bandwidth, Count, Rate, size_from
from hs_adapters.core.rules.views import HarmonyMemory, SearchSpace
from hs_adapters.core.variant import Variant
from hs_adapters.variants.common import consider


@dataclass(frozen=True, kw_only=True)
class DHS(Variant):
    """Differential harmony search (Chakraborty and others, 2009).

    After memory consideration, all variables get ``+ F·(a - b)``. Here a and b are two different
    harmonies, and F is uniform on [0, 1), drawn once for the step. There is no ``par`` or ``bw``.

    Taken from another implementation. We did not see the paper, and the defaults are ours.
    """

    hms: Annotated[int, size_from(2)] = 50
    hmcr: Rate = 0.99

    def improvise(
        self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator, t: float
    ) -> Any:
        v, _ = consider(memory.pitches, space, rng, self.hmcr)
        a, b = memory.pitches[rng.choice(len(memory), 2, replace=False)]
        return v + space.step(rng.random() * (a - b))


@dataclass(frozen=True, kw_only=True)
class aHSDE(Variant):
    """Adaptive harmony search with differential mutation (Zhao and others, 2020).

    As HS, but pitch adjustment gives ``best[j] + F·(a - b + c - d)[j] + S·bw``, from four
    different harmonies. Each step draws ``par`` and F from N(mean, 0.1), within (0, 1]. Every
    ``period`` steps, the means become the Lehmer means of the values that succeeded, weighted by
    their gains. The memory shrinks linearly from ``hms`` to ``hms_min``.

    ``hms`` defaults to 18 for each variable, but by our own rule to at most a tenth of the budget.
    ``bw`` defaults to range/20,000, which is 0.01 on ±100.

    Taken from the abstract and another implementation.
    """

    hms: Annotated[int | None, size_from(4, optional=True)] = None  # type: ignore[assignment]
    hms_min: Annotated[int, size_from(4)] = 5
    hmcr: Rate = 0.99
    bw: Bandwidth = None
    period: Count = 100

    bw_shares = (1 / 20_000,)

    def memory_size(self, space: SearchSpace, budget: int, t: float) -> int:
        most = min(budget // 10, checks.MAX_MEMORY, checks.MAX_CELLS // (2 * space.size))
        first = self.hms or max(self.hms_min, min(18 * space.size, most))
        return round(first - (first - min(first, self.hms_min)) * t)

    def start(self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator) -> None:
        memory.state.means, memory.state.successes, memory.state.steps = np.full(2, 0.5), [], 0

    def improvise(
        self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator, t: float
    ) -> Any:
        drawn = memory.state.means + 0.1 * rng.standard_normal(2)
        par, f = (min(value, 1.0) if value > 0 else 0.001 for value in drawn.tolist())
        a, b, c, d = memory.pitches[rng.choice(len(memory), 4, replace=False)]
        jitter = rng.uniform(-1, 1, space.size) * space.bandwidth(self.bw, *self.bw_shares)

        v, remembered = consider(memory.pitches, space, rng, self.hmcr)
        adjust = remembered & (rng.random(space.size) < par)
        mutant = memory.best + space.step(f * (a - b + c - d) + jitter)
        return np.where(adjust, mutant, v), (par, f)

    def adapt(
        self,
        memory: HarmonyMemory,
        new: Harmony,
        old: Harmony | None,
        rng: np.random.Generator,
        t: float,
    ) -> None:
        state = memory.state
        state.steps += 1
        if old is not None:
            # Gains in several objectives have no common unit, so there all count alike.
            gain = old.violation - new.violation or (np.ndim(new.value) or old.value - new.value)
            if 0 < gain < inf:
                state.successes.append((*new.note, gain))
        if state.steps % self.period == 0 and state.successes:
            values, gains = np.split(np.array(state.successes), [2], axis=1)
            weighted = gains / gains.max() * values
            state.means, state.successes = (weighted * values).sum(0) / weighted.sum(0), []
