"""Stepping the runs of many seeds together, so that they share each numpy call.

Each run still draws from its own generator, and the rule is the variant's own. So no point changes.
"""

from collections.abc import Callable
from itertools import compress
from math import inf, isfinite, nan
from types import SimpleNamespace
from typing import Any

import numpy as np

from hs_adapters.core.fast.lookahead import BLOCK_CELLS, Lookahead
from hs_adapters.core.fast.many_choices import Draws
from hs_adapters.core.fast.many_memories import Harmonies, Memories
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.ranking.order import FEASIBILITY_FIRST, score_of
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.core.variant import StepVariant


def can_step_together(search: Search) -> bool:
    """Whether runs like this one can, if they have no constraints.

    A user's rule may use parts of its run that ``Memories`` does not have.
    """
    return (
        isinstance(search.strategy, Lookahead)
        and type(search.variant).__module__.startswith("hs_adapters.")
        and search.skipper is None
        and search.retrials is None
        and search.gains is None
        and search.run.memory.order == FEASIBILITY_FIRST
        and not search.run.space.unbounded
    )


class Together:
    """Searches that differ only in their seeds, and are about to improvise for the first time.

    With ``keeps``, each keeps its evaluations for its result.
    """

    def __init__(self, searches: list[Search], keeps: bool) -> None:
        self.searches, first, self._keeps = searches, searches[0], keeps
        assert isinstance(first.variant, StepVariant)
        self.rule, self.space = first.variant, first.run.space
        self.memories = Memories([search.run.memory for search in searches])
        lookaheads: Any = [search.strategy for search in searches]
        self.draws = Draws(lookaheads, self.memories)
        self.spent, self.step = first.run.spent, 0
        #: Where the harmonies entered the memory, in each step that is not yet reviewed.
        self._accepted: list[Array] = []
        #: The points and values of the steps that the searches have not yet been given.
        self._points: list[Array] = []
        self._values: list[Array] = []

    def spend(self, evaluate: Callable[[Array], Array]) -> None:
        """Spend the budget. ``evaluate`` gets the points of a step, those of one run after another.

        It must not change them. The searches then hold their results, but cannot go on.
        """
        try:
            self._spend(evaluate)
        finally:
            self._record()
            self._hand_back()

    def _spend(self, evaluate: Callable[[Array], Array]) -> None:
        rule, space, memories = self.rule, self.space, self.memories
        shared: Any = SimpleNamespace(space=space, memory=memories)
        improvise, select, per_step = rule.apply, rule.select, rule.points_per_step
        budget = self.searches[0].run.budget
        while self.spent < budget:
            first = self.step % self.draws.steps
            rows = slice(first, first + self._prepare())
            for drawn in zip(*(ring[rows] for ring in self.draws.rings), strict=True):
                memories.refresh(self.draws.guides)
                points = space.points(improvise(shared, drawn).reshape(-1, space.size))
                if self.spent + per_step > budget:  # it ends within a pair
                    self._record()
                    self._evaluated(points[::per_step], evaluate)
                    return
                values, pitches = self._evaluated(points, evaluate), space.pitches(points)
                new: Any = (
                    [Harmonies(pitches, values)]
                    if per_step == 1
                    else [Harmonies(pitches[i::2], values[i::2]) for i in (0, 1)]
                )
                self._accepted.append(select(shared.memory, *new))
            self._review()
            self._record()

    def _evaluated(self, points: Array, evaluate: Callable[[Array], Array]) -> Array:
        values = self.searches[0].sign * evaluate(points)
        self._points.append(points)
        self._values.append(values)
        self.spent += len(points) // len(self.searches)
        return values if isfinite(sum(values.tolist())) else _or_inf(values)

    def _prepare(self) -> int:
        """Draw where that is due, and return how many steps can be made without a pause."""
        rule, left = self.rule, self.searches[0].run.budget - self.spent
        period = rule.review_period or self.draws.steps
        return min(
            self.draws.renew(self.step, self.spent),
            period - self.step % period,
            -(-left // rule.points_per_step),
            max(1, BLOCK_CELLS // self.space.dimension),  # as their points are kept so long
        )

    def _review(self) -> None:
        steps, self._accepted = self._accepted, []
        if self.rule.review_period:
            for i, accepted in enumerate(np.transpose(steps).tolist()):
                notes = self.draws.notes(i, self.step)
                self.rule.review(self.searches[i].run, len(steps), [*compress(notes, accepted)])
        self.step += len(steps)

    def _record(self) -> None:
        """Give each search the improvements and the failures among its latest evaluations."""
        points, self._points = self._points, []
        steps, self._values = self._values, []
        if not steps:
            return
        count = len(self.searches)
        per_step = len(steps[0]) // count
        values = np.reshape(steps, (-1, count, per_step)).swapaxes(0, 1).reshape(count, -1)
        if self._keeps:
            rows = np.reshape(points, (len(steps), count, per_step, -1))
            for i, search in enumerate(self.searches):
                search.evaluations.extend(rows[:, i].reshape(-1, rows.shape[3]), values[i], nan)
        values, first = _or_inf(values), self.spent - values.shape[1] + 1
        records = [[search.incumbent.record[1]] for search in self.searches]
        to_beat = np.minimum.accumulate(np.hstack([records, values[:, :-1]]), axis=1)
        runs, places = (values < to_beat).nonzero()
        lines = np.stack([first + places, values[runs, places], np.zeros(len(runs))], axis=1)
        ends = runs.searchsorted(np.arange(count + 1)).tolist()
        failed = np.count_nonzero(values == inf, axis=1).tolist()
        for i, search in enumerate(self.searches):
            search.run.failed += failed[i]
            if ends[i] < ends[i + 1]:
                if search.incumbent.history is not None:
                    search.incumbent.history.frombytes(lines[ends[i] : ends[i + 1] - 1].tobytes())
                place = int(places[ends[i + 1] - 1])
                point = points[place // per_step][i * per_step + place % per_step].copy()
                pitches, value = self.space.pitches(point), float(values[i, place])
                search.incumbent.add(self._harmony(point, pitches, value, first + place))

    def _hand_back(self) -> None:
        memories = self.memories
        for search, rows, values in zip(
            self.searches, memories.pitches, memories.values.tolist(), strict=True
        ):
            held = zip(self.space.points(rows.copy()), rows.copy(), values, strict=True)
            search.run.spent = self.spent
            search.run.memory.refill([self._harmony(*parts, self.spent) for parts in held])

    def _harmony(self, point: Array, pitches: Array, value: float, nfev: int) -> Harmony:
        fun, score = self.searches[0].sign * value, score_of(value, 0.0)
        return Harmony(point, fun, value=value, score=score, pitches=pitches, nfev=nfev)


def _or_inf(values: Array) -> Array:
    return np.where(np.isfinite(values), values, inf)
