"""The search in the shape of ``deap.cma.Strategy``."""

import random
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any

from hs_adapters.core import checks
from hs_adapters.core.domain import Domain
from hs_adapters.core.memory import FAILED, score_of
from hs_adapters.core.outcomes import Constraints, several_objectives
from hs_adapters.core.result import MemoryView
from hs_adapters.core.search import REMEMBERED, Search
from hs_adapters.deap.individuals import build, clone, genes_of, violation_of
from hs_adapters.variants.registry import DEFAULT, Method, resolve

TICKET = "_hs_ticket"  # an attribute of individuals, from generate until update


class Strategy:
    """Harmony search with ``generate`` and ``update``, for ``algorithms.eaGenerateUpdate``.

    The arguments are those of ``hs.minimize``. The sign of the fitness's one weight decides
    between minimising and maximising. With no seed, one is taken from the ``random`` module.
    """

    @checks.spellchecked
    def __init__(
        self,
        bounds: Any,
        *,
        method: Method = DEFAULT,
        budget: int | None = None,
        seed: int | None = None,
        batch: int = 1,
        constraints: Any = None,
        x0: Any = None,
        init_bounds: Any = None,
    ) -> None:
        self._domain = Domain(bounds)
        self._constraints = Constraints(constraints)
        self._search = Search(
            self._domain.space(init_bounds),
            resolve(method),
            checks.generator(random.getrandbits(64) if seed is None else seed),
            budget=budget,
            batch=batch,
            x0=self._domain.valid_points(x0, "x0"),
        )
        self._asked: OrderedDict[int, Any] = OrderedDict()  # (genes, point, note) by ticket
        self._latest = range(0)
        self._weight = -1.0
        #: A copy of the best individual so far, feasible first; None before any update.
        self.best: Any = None
        #: Those of the last update that are feasible and have a finite fitness.
        self._sound: list[Any] = []

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return not self._search.remaining

    @property
    def violation(self) -> float | None:
        """The constraint violation of ``best``: above 0 if nothing feasible was found."""
        return None if self._search.best is None else self._search.best.violation

    @property
    def population(self) -> list[Any]:
        """The individuals in memory, best first, without any whose evaluation failed."""
        return [owner for score, _, owner in self._search.harmonies() if score != FAILED]

    @property
    def memory(self) -> MemoryView:
        """The memory's ``best`` and ``mean`` fitness value and its ``diversity``."""
        return MemoryView(self._search, scale=-1 / self._weight)

    def generate(self, ind_init: Callable[[Any], Any]) -> list[Any]:
        """A batch of new individuals, each made by ``ind_init`` from its genes."""
        points, notes = self._search.ask(self._search.next_batch())
        self._latest = range(self._latest.stop, self._latest.stop + len(notes))
        individuals = []
        for row, ticket in enumerate(self._latest):
            individual = build(ind_init, self._domain, points[row])
            setattr(individual, TICKET, ticket)
            self._asked[ticket] = (genes_of(individual), points[row], notes[row])
            individuals.append(individual)
        while len(self._asked) > max(REMEMBERED, len(notes)):
            self._asked.popitem(last=False)
        return individuals

    def update(self, population: Iterable[Any]) -> None:
        """Learn from evaluated individuals, as they are now: they may have been repaired."""
        individuals = list(population)
        # A decorator may have put new individuals in the places of the latest ones.
        in_place = len(individuals) == len(self._latest)
        readings = [
            self._read(individual, self._latest[i] if in_place else None)
            for i, individual in enumerate(individuals)
        ]
        search, best = self._search, self._search.best
        self._sound = []
        for individual, (ticket, *reading) in zip(individuals, readings, strict=True):
            self._asked.pop(ticket, None)
            vars(individual).pop(TICKET, None)
            point, value, violation, note = reading
            search.tell_foreign(point, value, violation, note, individual)
            if score_of(value, violation)[0] == 0:
                self._sound.append(individual)
        if search.best is not None and search.best is not best:
            self.best = clone(search.best.owner)

    def _read(self, individual: Any, ticket: int | None) -> tuple[Any, ...]:
        fitness, violation = individual.fitness, violation_of(individual)
        if len(fitness.weights) != 1:
            raise ValueError(several_objectives(len(fitness.weights)))
        if not (fitness.wvalues or violation):
            raise ValueError("An individual has no fitness values. Evaluate it before update.")
        self._weight = fitness.weights[0]
        ticket = getattr(individual, TICKET, ticket)
        genes, point, note = self._asked.get(ticket, (None, None, None))  # type: ignore[arg-type]
        if genes != (now := genes_of(individual)):
            point = self._domain.point(now, "An individual")
        if self._constraints.parts:
            violation += self._constraints(self._domain.solution(point))
        return (
            ticket,
            point,
            -float(fitness.wvalues[0]) if fitness.wvalues else 0.0,
            violation,
            note,
        )
