"""What a strategy must have to join the portfolio."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf, log
from typing import Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.memory import Memory
from hs_adapters.core.ranking.order import Order, true_score
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.strategy import Strategy
from hs_adapters.variants.auto.archive import Archive, all_discrete

#: The priority of a strategy that must have the next turn.
URGENT = inf
#: With more variables, nothing is learnt about pairs of them, so that time and memory stay linear.
MAX_CORRELATED = 100
#: The evaluations per variable up to which ``shortness`` is 1, and from which it is 0.
FEW, FEW_DISCRETE, FEW_FOR_FRONTS = (100, 600), (250, 1000), (20, 200)


class Member(Strategy):
    """A strategy of the portfolio. It starts from ``run.memory``, and does not change it.

    While it waits for results, it may propose no points.
    """

    #: Whether its results go into the archive, and whether it observes those of the others.
    archived, listens = True, False
    has_population = False

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run)
        self._archive = archive
        #: The best score that it has reached, if it searches on its own and not from the archive.
        self.level: Score | None = None
        #: Whether it has started, and is not yet done.
        self.running = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        """Whether it can search this kind of problem."""
        return True

    def priority(self) -> float:
        """Its claim on the budget: 1 as a rule, 0 if it has nothing to do, or ``URGENT``."""
        return 1.0

    def patience(self) -> float:
        """The evaluations without improving the run's best, after which its share is halved."""
        return inf

    @property
    def holds_turn(self) -> bool:
        """Whether it has proposed only the first part of a set, and goes on with the rest."""
        return False

    @property
    def takes_ranks(self) -> bool:
        """Whether it should run where only the order of a few values at a time is known."""
        return False

    @property
    def catching_up(self) -> bool:
        """Whether it is too early to hold its ``level`` against it."""
        return False

    def tell(self, harmony: Harmony, note: Any) -> None:
        """By default it learns from the archive alone."""

    def reached(self, score: Score) -> None:
        """Raise its ``level``."""
        self.level = min(self.level or FAILED, score)

    def held(self) -> list[Harmony]:
        """Its population, best first, if it has one."""
        return []

    def finish(self) -> None:
        """End its turn. It starts anew when it is next asked."""
        self.running, self.done = False, True
        self.discard()

    @property
    def left(self) -> int:
        """The evaluations to plan for. A host may go on past the budget."""
        return max(0, self.run.budget - self.run.spent) or self.run.budget


class Generational(Member):
    """A strategy with a population, which learns from a generation of ``size`` results at a time.

    If it is asked for more before they are in, it breeds from the same population again.
    Numbers that its linear algebra cannot take end the search, and the next starts anew.
    """

    has_population = True

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self.memory = Memory(run.memory.order)
        self.memory.refill(list(run.memory.harmonies))
        self.size = 0
        #: How often it has started. A note begins with this count.
        self.starts = 0
        #: The results of this generation so far, each with its note.
        self.told: list[tuple[Harmony, Any]] = []

    def start(self) -> None:
        """Set up a new search, and the ``size`` of its first generation."""
        raise NotImplementedError

    def breed(self) -> tuple[Array, Sequence[Any]]:
        """A generation's points and notes."""
        raise NotImplementedError

    def learn(self, told: list[tuple[Harmony, Any]]) -> bool:
        """Learn from a generation. Returns whether the search has ended."""
        raise NotImplementedError

    def propose(self, wanted: int) -> tuple[Array, Sequence[Any]]:
        if not self.running:
            self.running, self.done, self.starts = True, False, self.starts + 1
            self.start()
        try:
            return self.breed()
        except np.linalg.LinAlgError:
            self.finish()
            return self.points[:0], []

    def tell(self, harmony: Harmony, note: Any) -> None:
        if note[0] == self.starts and self.running:
            self._collect(harmony, note)
        else:
            self.observe(harmony)

    def observe(self, harmony: Harmony) -> None:
        """A result from elsewhere, or from an earlier search, joins only if it beats them all."""
        if not self.running:
            self.memory.offer(harmony)
        elif harmony.score < self.memory.ranking[0][0]:
            self._collect(harmony, None)

    def held(self) -> list[Harmony]:
        return self.memory.ranked()

    def reorder(self, order: Order) -> None:
        self.memory.reorder(order)

    def _collect(self, harmony: Harmony, note: Any) -> None:
        self.told.append((harmony, note))
        if len(self.told) >= self.size:
            told, self.told = self.told, []
            self.discard()
            ended, memory = True, self.memory
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                ended = self.learn(told)
            self.reached(true_score(memory.harmonies[memory.ranking[0][1]]))
            if ended:
                self.finish()


def is_continuous(run: Run) -> bool:
    """Whether there is one objective, and a real variable."""
    space = run.space
    return run.memory.order.objectives == 1 and not all_discrete(run) and bool(space.width.all())


def shortness(run: Run) -> float:
    """From 1 where each evaluation is precious, to 0 where the strategies without a surrogate do.

    Those need far fewer evaluations if all variables are real, or belong to a permutation.
    """
    space = run.space
    few, many = FEW_DISCRETE if (space.discrete & ~space.keys).any() else FEW
    if run.memory.order.objectives > 1 or space.keys.any():
        few, many = FEW_FOR_FRONTS
    points = run.budget + run.skipped
    return min(1.0, max(0.0, log(many * space.size / points) / log(many / few)))


def has_many_reals(run: Run) -> bool:
    """Whether there are too many for a descent, or for a model of them to be worth its time."""
    return int((~run.space.discrete).sum()) > MAX_CORRELATED


def largest_population(run: Run) -> int:
    """Keeps a population in many variables to a few megabytes."""
    return min(1000, 500_000 // run.space.size)
