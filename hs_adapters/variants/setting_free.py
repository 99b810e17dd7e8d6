"""PSFHS: each variable's rates, counted from how its values in the memory were made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.rules.options import Bandwidth, Rate, Size
from hs_adapters.core.rules.views import HarmonyMemory, SearchSpace
from hs_adapters.core.variant import Variant
from hs_adapters.variants.common import consider

REHEARSAL = 3  # steps for each harmony of the memory


@dataclass(frozen=True, kw_only=True)
class PSFHS(Variant):
    """Parameter-setting-free harmony search (Geem and Sim, 2010).

    Each value in the memory is labelled as random, copied or adjusted. The first ``3·hms`` steps
    are a rehearsal: HS with both rates at 0.5. After it, a variable with c copied and a adjusted
    values has ``hmcr = (c + a)/hms`` and ``par = a/(c + a)``. ``bw`` is as in HS.

    A rate of 0 or 1 would never change again, so the rates are kept within limits, as later
    comparisons do. ``hmcr_min=0, hmcr_max=1, par_min=0, par_max=1`` removes them.

    Taken from two other implementations, which count differently. We did not see the paper.
    """

    hms: Size = 30
    hmcr_min: Rate = 0.5
    hmcr_max: Rate = 0.99
    par_min: Rate = 0.05
    par_max: Rate = 0.5
    bw: Bandwidth = None

    bw_shares = (1 / 1000,)

    def start(self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator) -> None:
        memory.state.steps, memory.state.hmcr, memory.state.par = 0, 0.5, 0.5

    def improvise(
        self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator, t: float
    ) -> Any:
        v, remembered = consider(memory.pitches, space, rng, memory.state.hmcr)
        adjust = remembered & (rng.random(space.size) < memory.state.par)
        bw = space.bandwidth(self.bw, *self.bw_shares)
        step = space.step(rng.uniform(-1, 1, space.size) * bw)
        return v + adjust * step, np.array([remembered, adjust])

    def adapt(
        self,
        memory: HarmonyMemory,
        new: Harmony,
        old: Harmony | None,
        rng: np.random.Generator,
        t: float,
    ) -> None:
        state, rehearsal = memory.state, REHEARSAL * self.hms
        state.steps += 1
        if state.steps == rehearsal or (state.steps > rehearsal and old is not None):
            labels = [note for note in memory.notes if note is not None]  # the others are random
            remembered, adjusted = np.sum(labels or [np.zeros_like(new.note)], axis=0)
            state.hmcr = np.clip(remembered / self.hms, self.hmcr_min, self.hmcr_max)
            state.par = np.clip(adjusted / np.maximum(remembered, 1), self.par_min, self.par_max)
