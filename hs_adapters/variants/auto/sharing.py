"""Sharing the budget between Gaussian and differential turns, by what each kind has found."""

from dataclasses import dataclass, field

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.order import true_score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.differential import Differential
from hs_adapters.variants.auto.gaussian import FIRST_SCALE, MAX_CORRELATED, Gaussian

LEAD = 8  # the kind that has done best may spend so many times as much as the other
#: The share of what is left for a differential turn: the first, one that trails, one that leads.
SPANS = (0.1, 0.4, 1.0)
LEAST_SPAN = 80  # evaluations per variable; with fewer, a differential turn gets nowhere
FIRST_SIZE, GROWTH = 2, 4  # times the first memory, and then times the Gaussian turn before
LEAST_SWEEPS = 130  # but no larger than leaves it so many sweeps


@dataclass
class Account(Learnt):
    """What one kind of turn has cost and found."""

    turns: int = 0
    cost: int = 0
    best: Score = FAILED


@dataclass
class Sharing(Learnt):
    """The accounts of both kinds."""

    gaussian: Account = field(default_factory=Account)
    differential: Account = field(default_factory=Account)

    def book(self, run: Run, phase: Gaussian | Differential, cost: int) -> Score:
        """Enter a sweep. Returns the best score that its kind of turn has reached."""
        account = self.gaussian if isinstance(phase, Gaussian) else self.differential
        best = true_score(run.memory.harmonies[run.memory.ranking[0][1]])
        account.cost, account.best = account.cost + cost, min(account.best, best)
        return account.best

    def next_turn(
        self, run: Run, elite: Harmony, least: int, left: int, spread: Array | None
    ) -> Gaussian | Differential:
        """With the ``spread`` of starting points, it is a turn that refines them."""
        if spread is not None:
            return Gaussian.around(run, elite.pitches, least, spread)
        ours, theirs = self.differential, self.gaussian
        leads = ours.best < theirs.best
        due = ours.cost <= LEAD * theirs.cost if leads else LEAD * ours.cost < theirs.cost
        # A Gaussian moves discrete variables only blindly.
        span = int(left * SPANS[1 + leads if ours.turns or run.space.has_discrete else 0])
        # It keeps the better of two harmonies, which under noise is the luckier.
        if due and span >= LEAST_SPAN * run.space.size and not run.noise:
            ours.turns += 1
            return Differential.spanning(run, span, most_rows(run), inherit=False)
        return self._gaussian(run, elite, least, left)

    def _gaussian(self, run: Run, elite: Harmony, least: int, left: int) -> Gaussian:
        """Each is larger than the last, as in IPOP-CMA-ES (Auger and Hansen)."""
        account = self.gaussian
        first = least * (FIRST_SIZE if run.space.size <= MAX_CORRELATED else 1)  # after a descent
        grown = first * GROWTH ** min(account.turns, 8)
        sweep = max(least, min(grown, left // LEAST_SWEEPS, most_rows(run)))
        account.turns += 1
        return Gaussian.around(run, elite.pitches, sweep, FIRST_SCALE)


def most_rows(run: Run) -> int:
    """Keeps a memory of many variables to a few megabytes."""
    return min(1000, 500_000 // run.space.size)
