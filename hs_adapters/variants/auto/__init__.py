"""AutoHS, the default: pitch adjustments that take turns, and local searches beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log
from typing import Annotated, Any

import numpy as np

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.options import size_from
from hs_adapters.core.order import true_score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import SweepVariant
from hs_adapters.variants.auto.annealing import Annealing
from hs_adapters.variants.auto.differential import Differential
from hs_adapters.variants.auto.discrete import avoid_repeats, remember
from hs_adapters.variants.auto.front import FrontTurn
from hs_adapters.variants.auto.gaussian import Gaussian
from hs_adapters.variants.auto.local import Local
from hs_adapters.variants.auto.noise import Averaging
from hs_adapters.variants.auto.sharing import Sharing, most_rows
from hs_adapters.variants.auto.start import known_spread

FIRST_SHARE = 0.6  # of what is left, for the first two turns if all variables are discrete
REFINING = 100  # evaluations per variable, for a discrete start

Phase = Gaussian | Differential | Annealing | FrontTurn


@dataclass
class Turns(Learnt):
    """Whose turn it is, and what the turns so far have found."""

    phase: Phase | None = None
    count: int = 0
    #: The best harmony of all, and the best score before this turn.
    elite: Harmony | None = None
    record: Score = FAILED
    #: The harmonies of this sweep so far, each with its note.
    told: list[tuple[Harmony, Any]] = field(default_factory=list)
    #: Digests of recent points, if all variables are discrete.
    seen: dict[int, None] = field(default_factory=dict)
    sharing: Sharing = field(default_factory=Sharing)
    local: Local = field(default_factory=Local)
    averaging: Averaging = field(default_factory=Averaging)
    #: That of the user's starting points, until the first turn has refined them.
    spread: Array | None = None


@dataclass(frozen=True, kw_only=True)
class AutoHS(SweepVariant):
    """Harmony search that sets its own rates and bandwidths, and has no centre bias.

    It first *descends* from the best point that it has, by quasi-Newton steps that follow each
    constraint. Then two kinds of pitch adjustment take turns, and the kind that does better gets
    more of the budget. Further descents run beside them, for as long as they pay.

    A *Gaussian* turn adjusts all pitches of the memory's weighted mean by a bandwidth whose size
    and shape are learnt from the harmonies that did well. Its updates are those of CMA-ES (Hansen
    and Ostermeier), with diagonal acceleration (Akimoto and Hansen).

    A *differential* turn adjusts some pitches of each harmony by a step toward one of the best
    plus the difference of two others, and keeps the better of old and new, in a memory that
    shrinks. This is SHADE and L-SHADE (Tanabe and Fukunaga) with eigenvector crossover (Guo and
    Yang).

    With a permutation or a subset it *anneals* instead, by moves whose kind and promise it learns.
    With several objectives, six operators share the evaluations by what each adds to the front.

    ``hms`` is the size of the first memory, by default ``4 + 3·ln(variables)``.
    """

    hms: Annotated[int | None, size_from(4, optional=True)] = None  # type: ignore[assignment]

    def first_size(self, run: Run) -> int:
        return self.hms or 4 + int(3 * log(run.space.size))

    def begin(self, run: Run) -> None:
        run.learnt = Turns()

    def compose(self, run: Run) -> tuple[Array, Sequence[Any]]:
        turns: Turns = run.learnt
        local, smooth = turns.local, _is_smooth(run)
        if turns.elite is None:
            turns.elite = min(run.memory.harmonies, key=true_score)
            turns.spread = known_spread(run) if run.space.width.all() else None
        if run.space.unbounded:
            run.space.follow(turns.elite.pitches)
        if smooth and local.search is None and not run.noise:
            local.start_if_due(run, turns.elite, turns.spread)
        if not local.probes.unsent:
            return self._sweep(run, turns)
        pitches, notes = local.probes.send()
        points = run.space.points(pitches)
        if room := -len(notes) % run.batch:  # the turn fills the batch
            more, their_notes = self._sweep(run, turns)
            rows = run.rng.permutation(len(more))[:room]
            points = np.concatenate((points, more[rows]))
            notes += [their_notes[row] for row in rows]
        return points, notes

    def take_back(self, run: Run, notes: Sequence[Any]) -> None:
        for note in notes:
            run.learnt.local.probes.take_back(note)

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        turns: Turns = run.learnt
        phase, local, elite = turns.phase, turns.local, turns.elite
        if elite is not None and (harmony.score < elite.score or len(elite.score) > 2):
            turns.elite = min(elite, harmony, key=true_score)
        if local.search is not None and (found := local.probes.receive(harmony, note, run.batch)):
            local.advance(run, found)
            if local.search is None and run.batch > 1:
                turns.told.clear()  # so that sweeps and batches end together again
        maker = 0 if note is None else note[0]  # a turn's number, or below 0 for a probe
        if maker < 0:
            return
        if phase is None:
            if _all_discrete(run):
                remember(harmony.pitches, turns.seen)
            run.memory.offer(harmony)
        elif maker == turns.count or harmony.score < run.memory.ranking[0][0]:
            # One from elsewhere, or from an earlier turn, joins only if it beats them all.
            turns.told.append((harmony, note if maker == turns.count else None))
            if len(turns.told) >= phase.sweep:
                told, turns.told = turns.told, []
                self._review(run, turns, phase, told)

    def _review(
        self, run: Run, turns: Turns, phase: Phase, told: list[tuple[Harmony, Any]]
    ) -> None:
        finished = phase.learn(run, told)
        if run.noise and isinstance(phase, Gaussian):
            finished |= turns.averaging.watch(run, phase)
        if isinstance(phase, Differential) and phase.overdue(run):
            finished |= run.memory.ranking[0][0] > turns.record
        if isinstance(phase, Gaussian | Differential):
            turns.local.turn_reached(turns.sharing.book(run, phase, len(told)), finished)
        if finished:
            turns.phase = turns.spread = None
        if run.noise and (best := turns.averaging.due(run)):
            turns.phase, turns.count = best, turns.count + 1

    def _sweep(self, run: Run, turns: Turns) -> tuple[Array, Sequence[Any]]:
        if turns.phase is None:
            turns.phase = self._next_phase(run, turns)
        pitches, notes = turns.phase.compose(run, turns.count)
        points = run.space.points(pitches)
        walks = run.space.groups and isinstance(turns.phase, Annealing)  # which must come back
        if _all_discrete(run) and not walks:
            points = avoid_repeats(run, points, turns.seen)
        return points, notes

    def _next_phase(self, run: Run, turns: Turns) -> Phase:
        elite, left = turns.elite, run.budget - run.spent
        assert elite is not None
        if left <= 0:  # a host goes on past the budget
            left = run.budget
        turns.record = true_score(elite) if turns.count else FAILED
        turns.count += 1
        if _all_discrete(run):
            for harmony in run.memory.harmonies:
                remember(harmony.pitches, turns.seen)
        if run.memory.order.objectives > 1:
            return FrontTurn.opening(run)
        if turns.spread is not None and not _is_smooth(run):
            return Annealing.spanning(run, elite, min(left // 2, REFINING * run.space.size), heat=0)
        if run.space.groups:
            return Annealing.spanning(run, elite, left)
        if _is_smooth(run):
            return turns.sharing.next_turn(run, elite, self.first_size(run), left, turns.spread)
        span = int(FIRST_SHARE * left) if turns.count <= 2 else left
        return Differential.spanning(run, span, most_rows(run), inherit=turns.count == 1)


def _is_smooth(run: Run) -> bool:
    """Whether there is one objective, and real variables that may move as they like."""
    space = run.space
    plain = run.memory.order.objectives == 1 and not space.groups
    return plain and not _all_discrete(run) and bool(space.width.all())


def _all_discrete(run: Run) -> bool:
    return run.space.has_discrete and bool(run.space.discrete.all())
