"""A noisy objective: evaluating the best points again, to tell the good from the lucky.

A point's first value is what made it a candidate, so only later ones count toward its mean. Which
candidate is tried next follows LUCB (Kalyanakrishnan and others).
"""

from dataclasses import dataclass, replace
from math import inf, log, sqrt
from typing import Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.ranking.order import Incumbent, true_score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.core.strategy import Strategy

NOTE = "again"
INTERVAL = 0.25  # of the evaluations so far, from one round to the next
ROUND, LAST_ROUND = 0.015, 0.05  # of the evaluations so far, and of the budget
FEWEST = 4  # evaluations in a round
CANDIDATES = 8
CAUTION = 2.0  # standard errors


@dataclass
class Candidate(Learnt):
    """A point, and the means of its retrials."""

    point: Array
    sent: int = 0
    count: int = 0
    value: float = 0.0
    violation: float = 0.0
    #: Its latest evaluation.
    latest: Any = None

    def bound(self, errors: float) -> Score:
        """Its score, moved by so many times the error of its mean for a noise of 1."""
        return (self.violation, self.value + errors / sqrt(self.count)) if self.count else FAILED


class Retrials(Strategy):
    """Rounds of retrials, ever farther apart. It keeps the best estimate in the incumbent."""

    name = "retrials"

    def __init__(self, run: Run, incumbent: Incumbent, sign: float) -> None:
        super().__init__()
        self.run = run
        self._incumbent, self._sign = incumbent, sign
        self.candidates: list[Candidate] = []
        #: The variant's own guess in this round, and the best harmony since the last round.
        self.guess: Array | None = None
        self.luckiest: Harmony | None = None
        #: When the next round begins, and what is left of this one.
        self.due = self.left = 0
        #: Of deviations from the means, and their count. Both fade, as the noise may change.
        self.squares = self.pairs = 0.0
        run.noise = inf

    @property
    def pause(self) -> int:
        """How many other points come before the next retrial."""
        if self.left or self.waiting:
            return 0
        run = self.run
        last = run.budget - run.whole_batches(max(FEWEST, int(LAST_ROUND * run.budget)))
        due = min(self.due, last) if self.due - self._interval(self.due) < last else self.due
        return max(0, due - run.spent)

    def propose(self, wanted: int) -> tuple[Array, list[str]]:
        if not self.left:
            self._begin_round()
        count = min(self.left, self.run.batch)
        return np.array([self._next_candidate().point for _ in range(count)]), [NOTE] * count

    def tell(self, harmony: Harmony, note: Any) -> None:
        if true_score(harmony)[1] < inf:
            self._add(self._candidate(harmony.point), harmony)
            self._publish()

    def observe(self, harmony: Harmony) -> None:
        if self.luckiest is None or true_score(harmony) < true_score(self.luckiest):
            self.luckiest = harmony
        if not any(candidate.count for candidate in self.candidates):
            self._incumbent.add(harmony)
        elif self.luckiest is harmony and self._beats(harmony, self._answer()):
            self._publish()

    def _begin_round(self) -> None:
        run = self.run
        last = run.spent + 2 * run.whole_batches(FEWEST) + LAST_ROUND * run.budget >= run.budget
        size = run.budget - run.spent if last and run.spent < run.budget else ROUND * run.spent
        self.left = run.whole_batches(max(FEWEST, int(size)))
        self.due = run.spent + self.left + self._interval(run.spent)
        self.squares, self.pairs = self.squares / 2, self.pairs / 2
        self.candidates.sort(key=lambda candidate: candidate.bound(self._noise))
        del self.candidates[CANDIDATES - 2 :]
        self.guess = None if run.guess is None else run.space.points(run.guess.copy())
        if self.guess is not None:
            self._candidate(self.guess)
        if self.luckiest is not None:
            candidate = self._candidate(self.luckiest.point)
            candidate.latest = candidate.latest or self.luckiest
        self.luckiest = None

    def _interval(self, spent: int) -> int:
        return self.run.whole_batches(max(10 * FEWEST, 8 * self.run.batch, int(INTERVAL * spent)))

    def _next_candidate(self) -> Candidate:
        """In turn the present answer, and the other that is most likely to be better."""
        self.left -= 1
        untried = [candidate for candidate in self.candidates if not candidate.sent]
        chosen = untried[0] if untried else self._answer()
        if not untried and self.left % 2:
            others = (candidate for candidate in self.candidates if candidate is not chosen)
            chosen = min(others, key=lambda c: c.bound(-CAUTION * self._noise), default=chosen)
        chosen.sent += 1
        return chosen

    def _candidate(self, point: Array) -> Candidate:
        for candidate in self.candidates:
            if (candidate.point == point).all():
                return candidate
        self.candidates.append(Candidate(point))
        return self.candidates[-1]

    def _add(self, candidate: Candidate, harmony: Harmony) -> None:
        candidate.count, candidate.latest = candidate.count + 1, harmony
        deviation = harmony.value - candidate.value
        candidate.value += deviation / candidate.count
        candidate.violation += (harmony.violation - candidate.violation) / candidate.count
        if candidate.count > 1:
            self.squares += deviation * (harmony.value - candidate.value)
            self.pairs += 1
            self.run.noise = sqrt(max(self.squares, 0) / self.pairs)

    @property
    def _noise(self) -> float:
        return self.run.noise if self.run.noise < inf else 0.0

    def _answer(self) -> Candidate:
        """The variant's guess rests on all its evaluations, so it holds unless it is refuted."""
        safest = min(self.candidates, key=lambda candidate: candidate.bound(CAUTION * self._noise))
        if self.guess is None or not (guess := self._candidate(self.guess)).count:
            return safest
        margin = CAUTION * self._noise
        return guess if guess.bound(-margin) <= safest.bound(margin) else safest

    def _beats(self, harmony: Harmony, answer: Candidate) -> bool:
        """Whether one evaluation is better by more than luck, as the best of so many may have."""
        violation, value = true_score(harmony)
        luck = self._noise * sqrt(2 * log(2 + self.run.spent))
        return (violation, value + luck) < answer.bound(0)

    def _publish(self) -> None:
        """A run may stop at any time, so a point that awaits its retrials can be the result."""
        answer, incumbent = self._answer(), self._incumbent
        once = [self.luckiest, *(own.latest for own in self.candidates if not own.count)]
        best = min((h for h in once if h and self._beats(h, answer)), key=true_score, default=None)
        if best is None:
            limits = answer.latest.constraints._replace(violation=answer.violation)
            mean: dict[str, Any] = {"value": answer.value, "fun": self._sign * answer.value}
            best = replace(answer.latest, score=answer.bound(0), constraints=limits, **mean)
        incumbent.best, incumbent.record = best, true_score(best)
        if incumbent.history is not None and not (self.left or self.waiting):
            incumbent.history.extend((self.run.spent, best.value, best.violation))
