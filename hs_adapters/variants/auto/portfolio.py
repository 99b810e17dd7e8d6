"""Several strategies as one. They take short turns, in the order that the scheduler gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Harmony
from hs_adapters.core.ranking.order import Order, true_score
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.core.strategy import MainStrategy, Saved
from hs_adapters.variants.auto import scheduler
from hs_adapters.variants.auto.archive import Archive
from hs_adapters.variants.auto.member import Member
from hs_adapters.variants.auto.scheduler import Account

TURN = 0.02  # of the evaluations so far, and at most a tenth of those left
PERIOD = 0.2  # of the evaluations so far, over which gains are added up; at least two per variable
#: The attributes that a checkpoint stores under their own names.
_OWN = ("points", "notes", "taken", "shares", "order", "turn_ends", "period_ends", "asked", "shown")


class Portfolio(MainStrategy):
    """A note is the place of the strategy that proposed a point, and that strategy's own note."""

    name = "portfolio"

    def __init__(self, run: Run, kinds: Sequence[type[Member]], first_size: int) -> None:
        super().__init__(run)
        self._kinds, self._first_size = kinds, first_size
        self.strategies: list[Member] = []
        self.accounts: list[Account] = []
        self.shares: list[float] = []
        #: The places of the strategies. The first has its turn, and the others fill in as it waits.
        self.order: list[int] = []
        #: The count of points proposed, and the counts at which the turn and the period end.
        self.asked = self.turn_ends = self.period_ends = 0
        #: The place of the strategy whose population stands for the memory, if any.
        self.shown: int | None = None

    def first_size(self) -> int:
        return self._first_size

    def begin(self) -> None:
        run = self.run
        self._archive = Archive(min(run.memory.harmonies, key=true_score))
        for harmony in run.memory.harmonies:
            self._archive.note(run, harmony)
        self.asked = run.spent

    @np.errstate(all="ignore")
    def propose(self, wanted: int) -> tuple[Array, Sequence[Any]]:
        run = self.run
        if not self.strategies:  # only now, as hosts may tell more starting points until they ask
            self._make_strategies()
        if run.space.unbounded:
            run.space.follow(self._archive.best.pitches)
        holder = next((i for i in self.order if self.strategies[i].holds_turn), None)
        over = not self.order or self.asked >= self.turn_ends or self.strategies[self.order[0]].done
        if over and holder is None:
            self._next_turn()
        # Points are taken up to the end of a batch, as its results may put the others out of date.
        most = run.batch - self.asked % run.batch if run.batch > 1 else 1000
        for place in self.order if holder is None else [holder]:
            points, notes = self.strategies[place].ask(most)
            if notes:
                scheduler.charge(self.shares, self.accounts, place, len(notes))
                self.asked += len(notes)
                if place != self.shown and self.strategies[place].has_population:
                    self.shown = place
                return points, [(place, note) for note in notes]
        self.asked += 1  # all are waiting
        return run.space.points(run.space.uniform(run.rng, 1)), [(-1, None)]

    def tell(self, harmony: Harmony, note: Any) -> None:
        place, archive = note[0], self._archive
        if place < 0:
            self.observe(harmony)
            return
        strategy = self.strategies[place]
        self.accounts[place].evaluations += 1
        harmony.note = strategy.name
        maybe = harmony.score < archive.best.score or len(archive.best.score) > 2
        if maybe and (new := true_score(harmony)) < (old := true_score(archive.best)):
            archive.best = harmony
            scheduler.reward(self.accounts, place, old, new)
        if strategy.archived:
            archive.add(self.run, harmony)
        strategy.tell(harmony, note[1])
        for listener in self._listeners:
            if listener is not strategy:
                listener.observe(harmony)

    def observe(self, harmony: Harmony) -> None:
        self._archive.best = min(self._archive.best, harmony, key=true_score)
        self._archive.note(self.run, harmony)
        if not self.strategies:
            self.run.memory.offer(harmony)
        for strategy in self.strategies:
            strategy.observe(harmony)

    def held(self) -> list[Harmony]:
        return super().held() if self.shown is None else self.strategies[self.shown].held()

    def tally(self) -> dict[str, dict[str, int]]:
        return {
            strategy.name: {"evaluations": own.evaluations, "improvements": own.improvements}
            for strategy, own in zip(self.strategies, self.accounts, strict=True)
            if own.evaluations
        }

    def reorder(self, order: Order) -> None:
        for strategy in self.strategies:
            strategy.reorder(order)

    def save(self) -> Saved:
        state = {key: getattr(self, key) for key in _OWN}
        state["strategies"] = [strategy.save() for strategy in self.strategies]
        state["accounts"] = list(map(vars, self.accounts))
        state["archive"] = vars(self._archive) if self.run.memory.harmonies else {}
        return Saved(self.name, self.revision, state)

    def restore(self, saved: Saved) -> list[str]:
        """Each strategy takes over its own state, whatever has become of the others."""
        if saved.state is None or saved.revision != self.revision:
            return [saved.name]
        state = saved.state
        if state.get("archive"):
            vars(self._archive).update(state["archive"])
        if not (stored := {own.name: own for own in state.get("strategies", ())}):
            self.asked = state.get("asked", self.asked)
            return []
        self._make_strategies()
        names = [strategy.name for strategy in self.strategies]
        anew = [name for name in stored if name not in names]
        accounts = dict(zip(stored, state.get("accounts", ()), strict=False))
        for strategy, account in zip(self.strategies, self.accounts, strict=True):
            anew += strategy.restore(stored[strategy.name]) if strategy.name in stored else []
            vars(account).update(accounts.get(strategy.name, {}))
        if "order" not in state:  # it was migrated
            return anew
        if names == list(stored) and not anew:
            vars(self).update({key: state[key] for key in _OWN})
            return []
        return anew or ["the turns"]  # notes hold places, which have changed

    def _make_strategies(self) -> None:
        self.strategies = [k(self.run, self._archive) for k in self._kinds if k.applies(self.run)]
        self.accounts = [Account() for _ in self.strategies]
        self._listeners = [strategy for strategy in self.strategies if strategy.listens]

    def _next_turn(self) -> None:
        run, accounts = self.run, self.accounts
        if self.asked >= self.period_ends:
            self.period_ends = self.asked + max(int(PERIOD * self.asked), 2 * run.space.size)
            for account in accounts:
                account.new_period()
        turn = 1 + int(min(TURN * self.asked, abs(run.budget - run.spent) / 10))
        self.shares = scheduler.shares(self.strategies, accounts, run.memory.order.objectives == 1)
        self.order = scheduler.schedule(self.shares, accounts, turn)
        self.turn_ends = self.asked + turn
