"""The search in the shape of ``deap.cma.Strategy``."""

import copy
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
from hs_adapters.deap.individuals import build, check, genes_of, set_genes, violation_of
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
        #: While ``ea_harmony`` runs with a batch of 1, the most points to generate at once.
        self._grouped = 0
        self._best: tuple[Any, ...] = ()  # its genes and fitness, in case the user changes it
        #: Those of the last update that are feasible and have a finite fitness.
        self._sound: list[Any] = []

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return not self._search.remaining

    @property
    def best(self) -> Any:
        """A copy of the best individual so far, feasible first; None before any update."""
        if (found := self._search.best) is None:
            return None
        best = copy.deepcopy(found.owner)
        set_genes(best, self._best[0])
        vars(best.fitness).update(self._best[1])
        return best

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
        search, asked = self._search, self._asked
        points, notes = search.ask(
            search.foregone(self._grouped) if self._grouped else search.next_batch()
        )
        individuals = [build(ind_init, self._domain, points[row]) for row in range(len(notes))]
        if not self._latest:
            check(individuals[0], self._domain)
        self._latest = range(self._latest.stop, self._latest.stop + len(notes))
        for row, ticket in enumerate(self._latest):
            setattr(individuals[row], TICKET, ticket)
            asked[ticket] = (genes_of(individuals[row]), points[row], notes[row])
        while len(asked) > REMEMBERED and len(asked) > len(notes):
            asked.popitem(last=False)
        return individuals

    def update(self, population: Iterable[Any]) -> None:
        """Learn from evaluated individuals, as they are now: they may have been repaired."""
        individuals, search, bar = list(population), self._search, self._search.bar
        # A decorator may have put new individuals in the places of the latest ones.
        places = self._latest if len(individuals) == len(self._latest) else [-1] * len(individuals)
        readings = list(map(self._read, individuals, places))  # all, before anything is told
        self._sound = []
        for individual, ticket, changed, point, value, violation, note in readings:
            self._asked.pop(ticket, None)
            individual.__dict__.pop(TICKET, None)
            tell = search.tell_foreign if changed else search.tell
            tell(point, value, violation, note, individual)
            if search.bar is not bar:
                bar, self._best = (
                    search.bar,
                    (genes_of(individual), individual.fitness.__dict__.copy()),
                )
            inside = not changed or search.run.space.admits(point)
            if inside and score_of(value, violation)[0] == 0:
                self._sound.append(individual)

    def _read(self, individual: Any, ticket: int) -> tuple[Any, ...]:
        fitness, violation = individual.fitness, violation_of(individual)
        if len(fitness.weights) != 1:
            raise ValueError(several_objectives(len(fitness.weights)))
        if not (fitness.wvalues or violation):
            raise ValueError("An individual has no fitness values. Evaluate it before update.")
        self._weight = fitness.weights[0]
        ticket = getattr(individual, TICKET, ticket)
        genes, point, note = self._asked.get(ticket, (None, None, None))
        if changed := genes != (now := genes_of(individual)):
            point = self._domain.point(now, "An individual")
        if self._constraints.parts:
            violation += self._constraints(self._domain.solution(point))
        value = -float(fitness.wvalues[0]) if fitness.wvalues else 0.0
        return individual, ticket, changed, point, value, violation, note
