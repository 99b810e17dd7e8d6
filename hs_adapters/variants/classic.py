"""HS, IHS and SHS: one step, with three ways to set its rate and its bandwidth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hs_adapters.core.rules.choices import Choices
from hs_adapters.core.rules.options import Bandwidth, Count, Init, Rate, Size
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array, Space
from hs_adapters.core.variant import StepVariant
from hs_adapters.variants.schedules import bandwidths, geometric, linear


@dataclass(frozen=True, kw_only=True)
class _Classic(StepVariant):
    hmcr: Rate = 0.9

    def schedule(self, space: Space, t: Array) -> tuple[Array | float, Array]:
        """The pitch adjusting rate and the bandwidth at time ``t``."""
        raise NotImplementedError

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        par, bw = self.schedule(run.space, t)
        v, remembered = choices.consider(self.hmcr)
        return v, (remembered & choices.chance(par)) * choices.pitch_step(bw)

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        v, step = drawn
        x: Array = run.memory.recall(v) + step
        return x


@dataclass(frozen=True, kw_only=True)
class HS(_Classic):
    """Harmony search (Geem, Kim and Loganathan, 2001).

    For each variable: with probability ``hmcr`` take ``v`` from a random row of the memory, and
    then with probability ``par`` adjust it to ``v + S·bw``, with S uniform on [-1, 1). Otherwise
    draw it from its whole range. The new harmony replaces the worst one if it is better.

    ``bw`` is in the variable's units, and defaults to a thousandth of its range.
    """

    par: Rate = 0.3
    bw: Bandwidth = None

    bw_shares = (1 / 1000,)

    def schedule(self, space: Space, t: Array) -> tuple[Array | float, Array]:
        return self.par, space.bandwidth(self.bw, *self.bw_shares)


@dataclass(frozen=True, kw_only=True)
class IHS(_Classic):
    """Improved harmony search (Mahdavi, Fesanghary and Damangir, 2007).

    As HS, but over the run ``par`` rises linearly from ``par_min`` to ``par_max``, and
    ``bw = bw_max·(bw_min/bw_max)^t``, by default from a twentieth to a millionth of the range.
    """

    par_min: Rate = 0.01
    par_max: Rate = 0.99
    bw_min: Bandwidth = None
    bw_max: Bandwidth = None

    #: The default first and last bandwidth, as shares of the range.
    bw_shares: ClassVar[tuple[float, float]] = (1 / 20, 1e-6)

    def schedule(self, space: Space, t: Array) -> tuple[Array | float, Array]:
        first, last = bandwidths(space, self.bw_max, self.bw_min, self.bw_shares)
        return linear(self.par_min, self.par_max, t), geometric(first, last, t)


@dataclass(frozen=True, kw_only=True)
class SHS(_Classic):
    """Harmony search on a musical scale (Lee, 2022, doi 10.17661/jkiiect.2022.15.5.299).

    As HS, but the first memory is a scale: each variable gets the midpoints of ``hms`` equal
    slices of its range. The bandwidth is quantized: over ``steps`` equal periods it falls
    geometrically from range/``hms`` to range/1000. Given ``bw``, it is fixed instead.

    This is a reconstruction from the paper's abstract, flow chart and tables.
    """

    init: Init = "scale"
    hms: Size = 10
    hmcr: Rate = 0.95
    par: Rate = 0.7
    bw: Bandwidth = None
    steps: Count = 5

    @property
    def bw_shares(self) -> tuple[float, float]:
        return 1 / self.hms, 1 / 1000

    def schedule(self, space: Space, t: Array) -> tuple[Array | float, Array]:
        first, last = bandwidths(space, self.bw, self.bw, self.bw_shares)
        period = np.minimum(np.floor(t * self.steps), self.steps - 1)
        return self.par, geometric(first, last, period / max(1, self.steps - 1))
