"""Harmony search for several objectives."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.optimum import filter_optimum

from hs_adapters.core.variant import Rate, Size
from hs_adapters.pymoo.base import NOTE, HarmonyAlgorithm, population
from hs_adapters.variants import IHS
from hs_adapters.variants.schedules import Given


@dataclass(frozen=True, kw_only=True)
class FrontIHS(IHS):
    """IHS for a memory that must stay spread along a front: few adjustments, and wide ones."""

    hms: Size = 100
    hmcr: Rate = 0.995
    par_min: Rate = 0.1
    par_max: Rate = 0.1

    bw_shares: ClassVar[tuple[float, float]] = (0.2, 0.005)


class MOHS(HarmonyAlgorithm):
    """Multi-objective harmony search: IHS's improvisation with NSGA-II's survival.

    After each ``batch`` of new harmonies, pymoo's rank-and-crowding survival picks the next
    memory from them and the present one, feasible first. ``res.F`` is its non-dominated part.
    The bandwidth falls from 0.2 to 0.005 of each range, unless ``bw_max`` and ``bw_min`` are given.

    It also takes ``budget``, ``sampling``, ``repair``, ``init_bounds`` and pymoo's own options.
    """

    def __init__(
        self,
        *,
        hms: int = FrontIHS.hms,
        hmcr: float = FrontIHS.hmcr,
        par_min: float = FrontIHS.par_min,
        par_max: float = FrontIHS.par_max,
        bw_min: Given = None,
        bw_max: Given = None,
        init: str = FrontIHS.init,
        batch: int = 10,
        **kwargs: Any,
    ) -> None:
        rates = {"hmcr": hmcr, "par_min": par_min, "par_max": par_max}
        self._split_options(["hms", *rates, "bw_min", "bw_max", "init"], kwargs)
        variant = FrontIHS(hms=hms, bw_min=bw_min, bw_max=bw_max, init=init, **rates)
        super().__init__(variant, batch=batch, **{"output": MultiObjectiveOutput(), **kwargs})
        self.survival = RankAndCrowding()

    def _learn(self, individuals: Any, cost: int) -> None:
        search = self._search
        assert search is not None
        candidates = [owner for _, _, owner in search.harmonies()]
        for individual in individuals:
            individual.data.pop(NOTE, None)
            point = self._variables.point(individual.X)
            sound = np.isfinite(individual.F).all() and self._space.admits(point)
            if sound and not (self.problem.has_constraints() and np.isnan(individual.cv)):
                candidates.append(individual)
        # Equal objectives would take up several places on the front.
        distinct: dict[bytes, Any] = {}
        for individual in candidates:
            outputs = np.concatenate([individual.F, individual.G, individual.H], axis=None)
            distinct.setdefault(outputs.tobytes(), individual)
        survivors = self.survival.do(
            self.problem,
            population(list(distinct.values())),
            n_survive=search.size,
            random_state=self.random_state,
        ).tolist()
        points = np.array([self._variables.point(individual.X) for individual in survivors])
        search.adopt(points.reshape(-1, self._space.dimension), survivors, cost * len(individuals))
        self.opt = filter_optimum(population(survivors or individuals[:1]), least_infeasible=True)
