"""Pitch adjustment for permutations and subsets: moves from one harmony, with annealing.

Simulated annealing is by Kirkpatrick, Gelatt and Vecchi, and steering its temperature by the
share of moves accepted is by Lam and Delosme. Here the kind of move is learnt, and each move that
is evaluated is the most promising of several, by the costs that ``costs.py`` has learnt.
"""

from dataclasses import dataclass
from math import exp, inf
from operator import attrgetter
from typing import Any, Self

import numpy as np

from hs_adapters.core.harmony import Harmony, Score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.bandit import Shares
from hs_adapters.variants.auto.costs import Costs
from hs_adapters.variants.auto.discrete import mutate
from hs_adapters.variants.auto.moves import MOVES, items_of, moves_in

SWEEP = 8
CANDIDATES = 24  # moves looked at for each one that is evaluated
FIRST_RATE, LAST_RATE = 0.1, 0.003  # the share of the worse moves that are accepted
POWER = 0.0
EQUAL = 0.1
SPAN = 1000


@dataclass
class Annealing(Learnt):
    """A walk between two evaluation counts. The memory keeps the best harmonies that it met."""

    present: Harmony
    start: int
    end: int
    sweep: int
    shares: Shares
    #: For each group, its models.
    costs: list[list[Costs]]
    temperature: float = 0.0
    #: The share of its range by which a real variable moves.
    bandwidth: float = 0.2

    @classmethod
    def spanning(cls, run: Run, start: Harmony, span: int) -> Self:
        """A walk of ``span`` evaluations."""
        space = run.space
        costs = [
            Costs.for_group(int(space.width[group.start]), bool(space.categorical[group.start]))
            for group in space.groups
        ]
        shares = Shares.among(len(moves_in(space)) + bool(len(_others(run))), SPAN, EQUAL)
        return cls(start, run.spent, run.spent + span, run.whole_batches(SWEEP), shares, costs)

    def compose(self, run: Run, turn: int) -> tuple[Array, list[Any]]:
        """Neighbours of the present harmony. A note has the operator, and that harmony's count."""
        space, moves = run.space, moves_in(run.space)
        operators = self.shares.choose(self.sweep, run.rng)
        x = np.tile(self.present.pitches, (self.sweep, 1))
        for operator in set(operators.tolist()):
            rows = slice(*operators.searchsorted((operator, operator + 1)).tolist())
            if operator == len(moves):
                x[rows] = self._adjusted(run, x[rows])
            else:
                number, move = moves[operator]
                moved = self._promising(run, number, move, rows.stop - rows.start)
                x[rows, space.groups[number]] = items_of(space, space.groups[number], moved)
        return x, [(turn, operator, self.present.nfev) for operator in operators.tolist()]

    def learn(self, run: Run, told: list[tuple[Harmony, Any]], record: Score) -> bool:
        """Learn from a sweep, and go to the best that is accepted. Returns whether time is up."""
        violation, value = self.present.score[:2]
        # Until a harmony is feasible, the walk is on the violation.
        changes = np.array(
            [
                h.score[0] - violation if violation else inf if h.score[0] else h.score[1] - value
                for h, _ in told
            ]
        )
        own = [i for i, (_, note) in enumerate(told) if note and note[2] == self.present.nfev]
        if own:
            self._adapt(run, [told[i] for i in own], changes[own])
        self._cool(run, changes)
        accepted = changes <= self.temperature * run.rng.standard_exponential(len(told))
        if accepted.any():
            self.present = min((told[i][0] for i in np.flatnonzero(accepted)), key=_SCORE)
            if all(self.present.score != score for score, _ in run.memory.ranking):
                run.memory.offer(self.present)
            run.redraw = True
            if violation and not self.present.score[0]:  # from here on the units are others
                self.temperature, self.costs = 0.0, self.spanning(run, self.present, 0).costs
        return run.spent >= self.end

    def _promising(self, run: Run, number: int, move: int, count: int) -> Array:
        """``count`` rows of items, the best that the best model sees among many moves."""
        group, models = run.space.groups[number], self.costs[number]
        present = items_of(run.space, group, self.present.pitches[None, group])
        many = np.repeat(present, count * (CANDIDATES if models else 1), axis=0)
        moved = MOVES[move](many, int(run.space.width[group.start]), run.rng)
        if not models:
            return moved
        hoped = min(models, key=attrgetter("error")).hoped(moved, present)
        return np.asarray(moved[hoped.reshape(count, -1).argmin(1) + CANDIDATES * np.arange(count)])

    def _adjusted(self, run: Run, x: Array) -> Array:
        """Move one of the other variables, and each of the rest with the same small chance."""
        space, rng, others = run.space, run.rng, _others(run)
        chosen = np.zeros(x.shape, bool)
        chosen[:, others] = rng.random((len(x), len(others))) < 1 / len(others)
        chosen[np.arange(len(x)), rng.choice(others, len(x))] = True
        step = self.bandwidth * space.width * rng.standard_cauchy(x.shape)
        return mutate(run, x + step * (chosen & ~space.discrete), chosen)

    def _adapt(self, run: Run, told: list[tuple[Harmony, Any]], changes: Array) -> None:
        space, moves = run.space, moves_in(run.space)
        operators = np.array([note[1] for _, note in told])
        self.shares.reward(operators, np.maximum(-changes, 0) ** GP * (changes < 0))
        for change in changes[operators == len(moves)].tolist():  # Rechenberg's one-fifth rule
            self.bandwidth = min(0.2, max(1e-12, self.bandwidth * (1.2 if change < 0 else 0.955)))
        pitches = np.array([self.present.pitches, *(harmony.pitches for harmony, _ in told)])
        moved = np.array([*(number for number, _ in moves), -1])[operators]
        for number, group in enumerate(space.groups):
            rows, items = np.flatnonzero(moved == number), items_of(space, group, pitches[:, group])
            for model in self.costs[number] if len(rows) else ():
                # One without a value counts as a bad move, but not as an infinitely bad one.
                known = np.where(changes[rows] < inf, changes[rows], 2 * model.error)
                model.learn(items[rows + 1], items[:1], known)

    def _cool(self, run: Run, changes: Array) -> None:
        worse = changes[(changes > 0) & (changes < inf)]
        if not len(worse):
            return
        t = min(1, (run.spent - self.start) / (self.end - self.start))
        first = FIRST_RATE * min(3, ((self.end - self.start) / run.space.size**2 / 8) ** POWER)
        wanted = first * (LAST_RATE / first) ** t
        self.temperature = self.temperature or float(worse.min()) / 100
        with np.errstate(over="ignore"):
            rate = float(np.exp(-worse / self.temperature).mean())
        self.temperature *= exp(min(1, len(worse) * ETA) * max(-5, 1 - rate / wanted))


GP, ETA = 1, 0.004
_SCORE = attrgetter("score")


def _others(run: Run) -> Array:
    """The pitches that are in no group."""
    return np.flatnonzero(~run.space.grouped)
