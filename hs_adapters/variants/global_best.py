"""GHS, IGHS, SGHS and NGHS: the variants that steer by the best harmony."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from hs_adapters.core.memory import Guide
from hs_adapters.core.rules.choices import Choices, pick
from hs_adapters.core.rules.options import Bandwidth, Count, Flag, Rate
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import StepVariant
from hs_adapters.variants.classic import IHS
from hs_adapters.variants.schedules import bandwidths, geometric, linear


@dataclass(frozen=True, kw_only=True)
class GHS(StepVariant):
    """Global-best harmony search (Omran and Mahdavi, 2008).

    As HS, but pitch adjustment copies ``best[j]``, and ``par`` rises linearly over the run.

    The original copies a random variable of the best harmony. ``mix_variables=True`` does that,
    scaled between the two ranges, which flatters it wherever all variables have the same optimum.
    The default is the reading that fits the GHS columns of the CHS and SAHS papers.
    """

    hmcr: Rate = 0.9
    par_min: Rate = 0.01
    par_max: Rate = 0.99
    mix_variables: Flag = False

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        v, remembered = choices.consider(self.hmcr)
        adjust = remembered & choices.chance(linear(self.par_min, self.par_max, t))
        space, best = run.space, choices.guide(Guide.BEST)
        v = pick(adjust, best, v)
        ordered = ~space.categorical & (space.width > 0)
        if not (self.mix_variables and ordered.any()):
            return (v,)
        mix, other = adjust & ordered, choices.rng.choice(np.flatnonzero(ordered), v.shape)
        scale = np.where(mix, space.width / space.width[other], 1)
        return (
            np.where(mix, np.take_along_axis(best, other, 1), v),
            scale,
            mix * (space.left - scale * space.left[other]),
        )

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        x = run.memory.recall(drawn[0])
        return x * drawn[1] + drawn[2] if len(drawn) > 1 else x


@dataclass(frozen=True, kw_only=True)
class IGHS(StepVariant):
    """Improved global-best harmony search (El-Abd, 2013).

    A value from memory becomes ``v + N(0, 1)·bw``. With probability ``par``, which falls linearly
    over the run, it becomes ``best[j] + S·bw`` instead. ``bw`` falls as in IHS.

    Written from recollection of the paper, which we could not check it against.
    """

    hmcr: Rate = 0.99
    par_min: Rate = 0.01
    par_max: Rate = 0.99
    bw_min: Bandwidth = None
    bw_max: Bandwidth = None

    bw_shares = IHS.bw_shares

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        bw = geometric(*bandwidths(run.space, self.bw_max, self.bw_min, self.bw_shares), t)
        v, remembered = choices.consider(self.hmcr)
        adjust = remembered & choices.chance(linear(self.par_max, self.par_min, t))
        jitter = run.space.unless_category(choices.normal() * bw, 0.0)
        step = pick(adjust, choices.pitch_step(bw), remembered * jitter)
        return pick(adjust, choices.guide(Guide.BEST), v), step

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        v, step = drawn
        x: Array = run.memory.recall(v) + step
        return x


@dataclass(frozen=True, kw_only=True)
class SGHS(StepVariant):
    """Self-adaptive global-best harmony search (Pan and others, 2010).

    Each step draws its own ``hmcr`` from N(mean, 0.01) within [0.9, 1] and ``par`` from
    N(mean, 0.05) within [0, 1]. The options give the first means. Every ``period`` steps they
    become the means of the rates that succeeded, if any did. A value from memory gets ``+ S·bw``,
    and pitch adjustment replaces it by ``best[j]``. ``bw`` falls linearly until half time, by
    default from range/10 to range/400,000, which is the paper's 0.0005 on ±100.

    Taken from secondary descriptions.
    """

    hmcr: Rate = 0.98
    par: Rate = 0.9
    bw_min: Bandwidth = None
    bw_max: Bandwidth = None
    period: Count = 100

    draw_limit: ClassVar[int] = 100
    bw_shares = (1 / 10, 2.5e-6)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hmcr < 0.9:
            raise ValueError(f"SGHS keeps hmcr from 0.9 to 1, so it cannot start at {self.hmcr}.")

    def begin(self, run: Run) -> None:
        # The mean rates, and the steps and the successful rates of the present period.
        run.learnt = SimpleNamespace(hmcr=self.hmcr, par=self.par, steps=0, successes=[])

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        hmcr = (run.learnt.hmcr + 0.01 * choices.rng.standard_normal(t.shape)).clip(0.9, 1.0)
        par = (run.learnt.par + 0.05 * choices.rng.standard_normal(t.shape)).clip(0.0, 1.0)
        first, last = bandwidths(run.space, self.bw_max, self.bw_min, self.bw_shares)
        bw = linear(first, last, np.minimum(2 * t, 1))
        v, remembered = choices.consider(hmcr)
        adjust = remembered & choices.chance(par)
        step = (remembered & ~adjust) * choices.pitch_step(bw)
        return pick(adjust, choices.guide(Guide.BEST), v), step, np.concatenate([hmcr, par], 1)

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        v, step, _ = drawn
        x: Array = run.memory.recall(v) + step
        return x

    def notes(self, drawn: Sequence[Array], serials: range) -> Sequence[Any]:
        return drawn[-1].tolist()  # type: ignore[no-any-return]

    @property
    def review_period(self) -> int:  # type: ignore[override]
        return self.period

    def review(self, run: Run, steps: int, successes: Sequence[Any]) -> None:
        means = run.learnt
        means.successes += successes
        means.steps += steps
        if means.steps == self.period:
            if means.successes:
                means.hmcr, means.par = (
                    fsum(r) / len(r) for r in zip(*means.successes, strict=True)
                )
                run.redraw = True
            means.steps, means.successes = 0, []


@dataclass(frozen=True, kw_only=True)
class NGHS(StepVariant):
    """Novel global harmony search (Zou and others, 2010).

    ``x = worst + U·(clip(2·best - worst) - worst)``, with U uniform on [0, 1), and each variable
    is redrawn from its range with probability ``mutation``. The new harmony replaces the worst
    one even when it is worse.

    Taken from secondary descriptions.
    """

    mutation: Rate = 0.005

    always_replaces: ClassVar[bool] = True

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        mutate = choices.chance(self.mutation)
        return choices.fresh(mutate, choices.guide(Guide.WORST)), ~mutate * choices.unit()

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        space, best, worst, u = run.space, run.memory.best, run.memory.recall(drawn[0]), drawn[1]
        mirrored = space.clip(best + best - worst)
        return space.blend(worst, space.unless_category(mirrored, best), u)
