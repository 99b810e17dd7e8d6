"""The ask/tell loop that every entry point drives."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Callable, Sequence
from itertools import islice
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.lookahead import Lookahead
from hs_adapters.core.memory import FAILED, Harmony, Memory, Score, score_of
from hs_adapters.core.run import Run
from hs_adapters.core.sampling import first_points
from hs_adapters.core.space import Array, Space
from hs_adapters.core.variant import StepVariant, Variant

#: The evaluations that make one of a host's generations, which its logs and stopping rules count.
GENERATION = 100
#: The most points that ``Search.foregone`` groups, so that a run can still stop promptly.
FOREGONE = 16
#: How many asked points an entry point remembers. One told later than that counts as never asked.
REMEMBERED = 4096


class Best(NamedTuple):
    """The best evaluation so far, as it was told."""

    score: Score
    point: Array
    value: float
    violation: float
    owner: Any


def default_budget(dimension: int) -> int:
    """The budget of a run that was given none."""
    return max(10_000, 1000 * dimension)


def check_batch(batch: Any) -> int:
    """A number of points to evaluate at once."""
    return checks.count("batch", batch, 1, checks.MAX_BATCH)


class Search:
    """One run of a variant.

    Each point comes with a *note*, plain data that the entry point hands back with the result.
    So nothing here waits for a point: it may be told late, never, twice or changed.
    """

    def __init__(
        self,
        space: Space,
        variant: Variant,
        rng: np.random.Generator,
        *,
        budget: int | None = None,
        batch: int = 1,
        x0: Array | Callable[[int], Array] | None = None,
        keep_history: bool = False,
    ) -> None:
        variant.check(space)
        if (space.low == space.high).all():
            warnings.warn(
                "Every variable is fixed. bounds holds a (low, high) pair for each variable; "
                "from a list of lows and one of highs, use list(zip(lows, highs)).",
                stacklevel=4,
            )
        budget = default_budget(space.dimension) if budget is None else budget
        self.variant = variant
        self.run = Run(space, rng, Memory([]), checks.count("budget", budget), check_batch(batch))
        self.size = variant.first_size(self.run)
        checks.cells("hms", self.size, space.dimension)
        checks.cells("batch", self.run.batch, space.dimension)
        self.lookahead = Lookahead(variant, self.run) if isinstance(variant, StepVariant) else None
        self._per_step = variant.points_per_step if isinstance(variant, StepVariant) else 1
        self._only_offers = type(variant).learn is Variant.learn
        self._best: tuple[Any, ...] | None = None
        self.bar: Score = (inf, inf, inf)  # the score to beat; anything beats this first one
        #: Evaluation count, value and violation of each improvement, end to end.
        self.history = array("d") if keep_history else None
        #: The first memory while it is being filled, then None.
        self.gathered: list[Harmony] | None = []
        #: Violations up to this count as none within the memory.
        self.slack = 0.0
        given = x0(self.size) if callable(x0) else x0
        given = np.empty((0, space.dimension)) if given is None else given
        if len(given) < self.size:
            drawn = first_points(space, rng, self.size - len(given), variant.init)
            given = np.concatenate([given, drawn])
        # Points ready to be asked for. The first `firm` of them stay if the memory changes.
        self.stock: Array = given
        self.notes: Sequence[Any] = [None] * len(given)
        self.taken = 0
        self.firm = len(given)

    @property
    def best(self) -> Best | None:
        """The best evaluation so far."""
        return None if self._best is None else Best(*self._best)

    @best.setter
    def best(self, best: Best) -> None:
        self._best, self.bar = tuple(best), best.score

    @property
    def remaining(self) -> int:
        """What is left of the budget."""
        return max(0, self.run.budget - self.run.spent)

    def next_batch(self) -> int:
        """A whole batch, unless that would cross the end of the budget."""
        return min(self.run.batch, self.remaining) or self.run.batch

    def set_budget(self, budget: int) -> None:
        """Stretch or shrink the schedules to another budget."""
        if budget != self.run.budget:
            self.run.budget = budget
            self.run.redraw = self.run.memory.changed = True

    def ask(self, n: int) -> tuple[Array, list[Any]]:
        """Exactly ``n`` points, in a new array, and their notes."""
        if self._restock(n) >= self.taken + n:  # the usual case, in fewer steps
            rows = slice(self.taken, self.taken + n)
            self.taken += n
            return self.stock[rows].copy(), list(self.notes[rows])
        parts: list[Array] = []
        notes: list[Any] = []
        while len(notes) < n:
            end = self._restock(n - len(notes))
            rows = slice(self.taken, min(end, self.taken + n - len(notes)))
            parts.append(self.stock[rows])
            notes += self.notes[rows]
            self.taken += len(parts[-1])
        return np.concatenate(parts), notes

    def foregone(self, most: int) -> int:
        """How many of the next points, from 1 to ``most``, are the same whatever their values.

        Where each call into a host is costly, a loop that tells all it asks can take them at once.
        """
        ready = self._restock(1) - self.taken
        if self.lookahead is not None and self.taken >= self.firm:
            ready = self._per_step - (self.lookahead.used + self.taken - self.firm) % self._per_step
        return max(1, min(ready, most, FOREGONE))

    def put_back(self, points: Array, notes: Sequence[Any]) -> None:
        """Undo the last ``ask``, so that the next one gives the same points."""
        if self.lookahead is not None:
            self.lookahead.used += max(0, self.taken - self.firm)
        self.stock = np.concatenate([points, self.stock[self.taken :]])
        self.notes = [*notes, *self.notes[self.taken :]]
        self.taken, self.firm = 0, len(points) + max(0, self.firm - self.taken)

    def tell(
        self,
        point: Array,
        value: float,
        violation: float = 0.0,
        note: Any = None,
        owner: Any = None,
        cost: int = 1,
    ) -> None:
        """Take in one evaluation. The search keeps ``point``, so nobody may change it later.

        ``cost`` is 0 for an evaluation that someone else's budget paid for.
        """
        run = self.run
        run.spent += cost
        score = score_of(value, violation)
        if score < self.bar:
            self.bar = score
            self._best = (score, point, value, violation, owner)
            if self.history is not None and score is not FAILED:
                self.history.extend((run.spent, value, violation))
        if violation and score[0] <= self.slack:
            score = (0.0, value, violation)
        harmony = (
            score,
            point if run.space.points_are_pitches else run.space.pitches(point),
            owner,
        )
        if self.gathered is None:
            self.variant.learn(run, harmony, note)
        else:
            self._gather(self.gathered, harmony)

    def tell_foreign(
        self, point: Array, value: float, violation: float, note: Any, owner: Any, cost: int = 1
    ) -> None:
        """Take in a point that a host may have changed. Outside the bounds it counts as failed."""
        space = self.run.space
        if not space.admits(point):
            warnings.warn(
                "A point was told that lies outside the bounds, perhaps after a repair. "
                "Such points count as failed.",
                stacklevel=1,
            )
            point, value = np.clip(np.nan_to_num(point), space.low, space.high), np.nan
        self.tell(point, value, violation, note, owner, cost)

    def tell_batch(self, points: Array, values: list[float], notes: Sequence[Any]) -> None:
        """``tell`` for each of several feasible points, passing quickly over the useless ones."""
        run, spent, useless = self.run, self.run.spent, self._useless()
        for row, value in enumerate(values):
            if not value >= useless:
                run.spent = spent + row
                self.tell(points[row], value, 0.0, notes[row])
                useless = self._useless()
        run.spent = spent + len(values)

    def play(self, fun: Callable[[Array], Any], read: Callable[[Any], float]) -> None:
        """Spend the budget one point at a time, on a problem without constraints.

        This is ``ask`` and ``tell`` in a tight loop. ``read`` turns other things into a float.
        """
        run, memory, tell = self.run, self.run.memory, self.tell
        stepwise = self.lookahead is not None and self.lookahead.variant.always_replaces
        while run.spent < run.budget and not (
            stepwise and self.gathered is None and self.taken == len(self.stock) == self.firm
        ):
            end = self._restock(1)
            stock, first, useless = self.stock, self.taken, self._useless()
            for point in stock[first : min(end, first + run.budget - run.spent)].copy():
                value = fun(point)
                if type(value) is not float:
                    value = read(value)
                row = self.taken
                self.taken = row + 1
                if value >= useless:
                    run.spent += 1
                    continue
                tell(stock[row], value, 0.0, self.notes[row])
                if memory.changed:
                    break
        if self.lookahead is not None:
            for point, note in islice(self.lookahead.one_by_one(run), self.remaining):
                value = fun(point.copy())
                tell(point, value if type(value) is float else read(value), 0.0, note)

    def adopt(self, points: Array, owners: Sequence[Any], cost: int) -> None:
        """Make these points the memory, best first, for a host that picks the survivors itself."""
        self.run.spent += cost
        rows = enumerate(zip(self.run.space.pitches(points), owners, strict=True))
        harmonies: list[Harmony] = [((0.0, rank), *row) for rank, row in rows]
        if self.gathered is None:
            self.run.memory.refill(harmonies)
        elif len(harmonies) < self.size:
            self.gathered = harmonies
        else:
            self._begin(harmonies)

    def forgive(self, slack: float) -> None:
        """From now on, rank violations up to ``slack`` as none within the memory."""
        if slack != self.slack and self.gathered is None:
            harmonies: list[Harmony] = []
            for score, pitches, owner in self.run.memory.harmonies:
                violation = score[2] if len(score) > 2 else score[0]
                score = (
                    (0.0, score[1], violation) if 0 < violation <= slack else (violation, score[1])
                )
                harmonies.append((score, pitches, owner))
            self.run.memory.refill(harmonies)
        self.slack = slack

    def harmonies(self) -> list[Harmony]:
        """The memory, best first. If the rule let the best ever go, it takes the worst's place."""
        held = self.run.memory.harmonies if self.gathered is None else self.gathered
        ranked = sorted(held, key=lambda harmony: harmony[0])
        if (best := self.best) is not None and best.score < ranked[0][0]:
            return [(best.score, self.run.space.pitches(best.point), best.owner), *ranked[:-1]]
        return ranked

    def _useless(self) -> float:
        """Feasible values from this up change nothing, if the rule only offers them."""
        if self._only_offers and self.gathered is None:
            violation, value = self.run.memory.ranking[-1][0]
            return nan if violation else value
        return nan

    def _gather(self, gathered: list[Harmony], harmony: Harmony) -> None:
        """Fill the first memory. Random search goes on for as long as nothing has a value."""
        if len(gathered) == self.size:
            gathered.pop(0)
        gathered.append(harmony)
        if len(gathered) == self.size and self.bar < FAILED:
            self._begin(gathered)

    def _begin(self, harmonies: list[Harmony]) -> None:
        self.run.memory.refill(harmonies)
        self.gathered = None
        if self.lookahead is not None:
            self.lookahead.clock = self.run.spent
        self.variant.begin(self.run)

    def _restock(self, wanted: int) -> int:
        """See that the stock holds a point that is up to date. Returns where such points end."""
        run, lookahead, composed = self.run, self.lookahead, self.taken - self.firm
        if self.taken < len(self.stock):
            if not run.memory.changed:
                return len(self.stock)
            if composed < 0:
                return self.firm
            if lookahead is not None and (lookahead.used + composed) % self._per_step:
                return self.taken + 1  # a step that has begun is completed
        run.memory.changed = False
        self.taken = self.firm = 0
        if self.gathered is not None:
            self.stock, self.notes, self.firm = self._random_point(), [None], 1
        elif lookahead is not None:
            self.stock, self.notes = lookahead.compose(run, composed, wanted)
        else:
            self.stock, self.notes = self.variant.compose(run)
        return len(self.stock)

    def _random_point(self) -> Array:
        """One more for the first memory: from the starting range, unless all of that has failed."""
        space, rng = self.run.space, self.run.rng
        if self.gathered is not None and len(self.gathered) == self.size:
            return space.points(space.uniform(rng, 1))
        return first_points(space, rng, 1, "random")
