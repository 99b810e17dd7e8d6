"""Harmony search for several objectives."""

from typing import Any

import numpy as np
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.optimum import filter_optimum

from hs_adapters.core.variant import StepVariant
from hs_adapters.pymoo.base import NOTE, HarmonyAlgorithm, population
from hs_adapters.variants import IHS
from hs_adapters.variants.registry import Method, resolve


class MOHS(HarmonyAlgorithm):
    """Multi-objective harmony search: a variant's improvisation with NSGA-II's survival.

    After each ``batch`` of new harmonies, pymoo's rank-and-crowding survival picks the next
    memory from them and the present one, feasible first. ``res.F`` is the non-dominated part.
    """

    def __init__(
        self, *, method: Method, batch: int = 20, survival: Any = None, **kwargs: Any
    ) -> None:
        self._split_options([], kwargs)
        super().__init__(
            resolve(method), batch=batch, **{"output": MultiObjectiveOutput(), **kwargs}
        )
        self.survival = RankAndCrowding() if survival is None else survival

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
