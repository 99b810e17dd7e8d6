"""Plain harmony search over all the variables, which is in the portfolio for every problem."""

from typing import Any

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import all_discrete
from hs_adapters.variants.auto.member import Member, is_continuous, largest_population, shortness
from hs_adapters.variants.auto.operators.improvisation import improvised

MEMORY = 40
BORROWING, NARROWEST, FRESH = 0.8, 0.002, 0.25
#: Its priority: as a rule, with only discrete variables, and what a short budget adds.
LEAST, DISCRETE, SHORT = 0.015, 0.4, 2.0
PATIENCE = 60  # evaluations per variable


class Improvisation(Member):
    """Its harmony memory is the best of the archive."""

    name = "harmony search"

    def priority(self) -> float:
        run = self.run
        plain = run.memory.order.objectives == 1 and all_discrete(run) and not run.space.groups
        return (DISCRETE if plain else LEAST) + SHORT * shortness(run)

    @property
    def takes_ranks(self) -> bool:
        return not is_continuous(self.run)

    def patience(self) -> float:
        return PATIENCE * self.run.space.size

    def propose(self, wanted: int) -> tuple[Array, list[Any]]:
        run, table = self.run, self._archive.table(self.run)
        memory = table.pitches[table.ranking(table.costs(run.rng))]
        if run.space.has_discrete and not all_discrete(run):
            memory = _one_of_each(memory, run.space.discrete)
        count = min(
            2 + run.spent // (200 if all_discrete(run) else 50), 64, largest_population(run)
        )
        pitches = improvised(run, memory[:MEMORY], count, BORROWING, NARROWEST, FRESH)
        return self._archive.new_points(run, pitches), [()] * count


def _one_of_each(pitches: Array, discrete: Array) -> Array:
    """The first row with each set of discrete pitches, so that one design does not fill memory."""
    rows = list(map(bytes, np.ascontiguousarray(pitches[:, discrete])))
    first = {row: number for number, row in reversed(list(enumerate(rows)))}
    return pitches[sorted(first.values())]
