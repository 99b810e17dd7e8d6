"""The single-objective algorithm, of which each variant's class is a subclass."""

import dataclasses
from typing import Any, ClassVar, Self

from pymoo.util.display.single import SingleObjectiveOutput

from hs_adapters.core.outcomes import read_value, several_objectives
from hs_adapters.core.result import MemoryView
from hs_adapters.core.variant import Variant
from hs_adapters.pymoo.base import NOTE, HarmonyAlgorithm, population


class SingleObjective(HarmonyAlgorithm):
    """A variant as a pymoo algorithm."""

    variant_class: ClassVar[type[Variant]]

    def __init__(self, **kwargs: Any) -> None:
        own = [field.name for field in dataclasses.fields(self.variant_class)]
        variant = self.variant_class(**self._split_options(own, kwargs))
        super().__init__(variant, **{"output": SingleObjectiveOutput(), **kwargs})

    def setup(self, problem: Any, **kwargs: Any) -> Self:
        if problem.n_obj != 1:
            raise ValueError(several_objectives(problem.n_obj))
        return super().setup(problem, **kwargs)

    @property
    def memory(self) -> MemoryView | None:
        """The memory's ``best`` and ``mean`` value and its ``diversity``; None before the run."""
        return None if self._search is None else MemoryView(self._search)

    def _learn(self, individuals: Any, cost: int) -> None:
        search = self._search
        assert search is not None
        bar, constrained = search.bar, self.problem.has_constraints()
        for individual in individuals:
            values = individual.F
            one = getattr(values, "shape", None) == (1,)
            search.tell_foreign(
                self._variables.point(individual.X),
                read_value(values[0] if one else values),
                self._violation(individual) if constrained else 0.0,
                individual.data.pop(NOTE, None),
                individual,
                cost,
            )
        if search.bar is not bar and (best := search.best) is not None:
            self.opt = population([best.owner])

    def _violation(self, individual: Any) -> float:
        assert self._search is not None
        violation, tolerance = float(individual.cv), float(individual.config.get("cv_eps", 0.0))
        if hasattr(self, "adapted_config"):
            # pymoo's epsilon wrapper: its tolerance guides the search, but not the result.
            self._search.forgive(tolerance)
            return violation
        return 0.0 if violation <= tolerance else violation
