"""Sharing the budget among strategies, by what each has gained for its cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, sqrt

from hs_adapters.core.harmony import Score
from hs_adapters.core.run import Learnt
from hs_adapters.variants.auto.member import Member
from hs_adapters.variants.auto.scores import clearly_better

#: The strategy that has lately gained most for its cost gets so many times its usual share.
BOOST = 5
#: One that searches on its own gets so many times less for each other one that is ahead of it.
LEAD, MOST_BEHIND = 5, 2


@dataclass
class Account(Learnt):
    """What a strategy has cost and gained."""

    evaluations: int = 0
    improvements: int = 0
    #: The evaluations that it is owed.
    credit: float = 0.0
    #: The evaluations that it had made at its last improvement of the run's best.
    improved_at: int = 0
    #: Its gains in the present period and in the one before, and its evaluations when each began.
    gain: float = 0.0
    earlier_gain: float = 0.0
    period: int = 0
    earlier_period: int = 0

    @property
    def rate(self) -> float:
        """Its recent gain for each evaluation."""
        return (self.gain + self.earlier_gain) / (1 + self.evaluations - self.earlier_period)

    def new_period(self) -> None:
        """Forget the period before the one that has ended."""
        self.gain, self.earlier_gain = 0.0, self.gain
        self.period, self.earlier_period = self.evaluations, self.period


def reward(accounts: Sequence[Account], place: int, old: Score, new: Score) -> None:
    """Enter an improvement of the run's best score: of its violation, or else of its value."""
    account = accounts[place]
    account.improvements += 1
    if clearly_better(new, old):
        account.improved_at = account.evaluations
    if old[0] and not new[0]:  # from here on the gains have other units
        for each in accounts:
            each.gain = each.earlier_gain = 0.0
    elif (gain := old[0] / 2 - new[0] / 2 or old[1] / 2 - new[1] / 2) < inf:
        account.gain += gain


def shares(strategies: Sequence[Member], accounts: Sequence[Account], gains: bool) -> list[float]:
    """Each strategy's share of the next evaluations. Without ``gains``, only priorities count."""
    weights = [strategy.priority() for strategy in strategies]
    if strategies[0].run.ranks_only:
        weights = [float(strategy.takes_ranks) for strategy in strategies]
    if inf in weights:  # the others only fill in while it waits
        claims = [i for i, weight in enumerate(weights) if weight == inf]
        urgent = next((i for i in claims if strategies[i].running), claims[0])
        return [1.0 if i == urgent else 1e-9 * min(weight, 1e3) for i, weight in enumerate(weights)]
    best_rate = max(account.rate for account in accounts)
    levels = [s.level for s, weight in zip(strategies, weights, strict=True) if weight and s.level]
    for place, (strategy, account) in enumerate(zip(strategies, accounts, strict=True)):
        if not (weights[place] and gains):
            continue
        if account.rate:
            weights[place] *= 1 + (BOOST - 1) * sqrt(account.rate / best_rate)
        if (own := strategy.level) and not strategy.catching_up:
            weights[place] /= LEAD ** min(MOST_BEHIND, sum(clearly_better(s, own) for s in levels))
        weights[place] /= 1 + (account.evaluations - account.improved_at) / strategy.patience()
    total = sum(weights) or 1
    return [weight / total for weight in weights]


def schedule(shares: Sequence[float], accounts: Sequence[Account], turn: int) -> list[int]:
    """The places of the strategies that have a share, from the one that is owed most."""
    return sorted(
        (place for place, share in enumerate(shares) if share),
        key=lambda place: (shares[place] < 1, -accounts[place].credit - shares[place] * turn),
    )


def charge(shares: Sequence[float], accounts: Sequence[Account], place: int, count: int) -> None:
    """Enter the points that a strategy has proposed. The others are owed their shares of them."""
    if 1 in shares:  # an urgent turn, and those who fill it, leave no debts
        return
    for share, account in zip(shares, accounts, strict=True):
        account.credit += share * count
    accounts[place].credit -= count
