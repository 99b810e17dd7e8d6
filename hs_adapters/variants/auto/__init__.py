"""AutoHS, the default: two kinds of pitch adjustment that take turns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log
from typing import Annotated, Any

from hs_adapters.core.harmony import FAILED, Harmony, Score
from hs_adapters.core.options import size_from
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import SweepVariant
from hs_adapters.variants.auto.annealing import Annealing
from hs_adapters.variants.auto.differential import Differential
from hs_adapters.variants.auto.discrete import avoid_repeats, remember
from hs_adapters.variants.auto.front import FrontTurn
from hs_adapters.variants.auto.gaussian import Gaussian

GROWTH = 6  # each Gaussian turn is so many times larger than the one before
LEAST_SWEEPS = 150  # but no larger than leaves it so many sweeps
FIRST_SHARE = 0.6  # of the remaining budget, for the first differential turn

Phase = Gaussian | Differential | Annealing | FrontTurn


@dataclass
class Turns(Learnt):
    """Whose turn it is, and what the turns so far have found."""

    phase: Phase | None = None
    count: int = 0
    #: The best harmony of all, and the best score of the turns before this one.
    elite: Harmony | None = None
    record: Score = FAILED
    #: The harmonies of this sweep so far, each with its note.
    told: list[tuple[Harmony, Any]] = field(default_factory=list)
    #: Digests of recent points, if all variables are discrete.
    seen: dict[int, None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class AutoHS(SweepVariant):
    """Harmony search that sets its own rates and bandwidths, and has no centre bias.

    Two kinds of pitch adjustment take turns, each until its memory has converged.

    A *Gaussian* turn adjusts all pitches of the memory's weighted mean by a bandwidth whose size
    and shape are learnt from the harmonies that did well. Its updates are those of CMA-ES (Hansen
    and Ostermeier), with diagonal acceleration (Akimoto and Hansen). It is quick on smooth,
    ill-conditioned and rotated problems.

    A *differential* turn adjusts some pitches of each harmony by a step toward one of the best
    plus the difference of two others, and keeps the better of old and new, in a memory that
    shrinks. This is SHADE and L-SHADE (Tanabe and Fukunaga) with eigenvector crossover (Guo and
    Yang). It does well on many local optima, on constraints and on discrete variables.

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
        if turns.phase is None:
            turns.phase = self._next_phase(run, turns)
        if run.space.unbounded and turns.elite is not None:
            run.space.follow(turns.elite.pitches)
        pitches, notes = turns.phase.compose(run, turns.count)
        points = run.space.points(pitches)
        if _all_discrete(run) and not isinstance(turns.phase, Annealing):  # a walk must come back
            points = avoid_repeats(run, points, turns.seen)
        return points, notes

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        turns: Turns = run.learnt
        phase = turns.phase
        own = note is not None and note[0] == turns.count
        if phase is None:
            self._between_turns(run, turns, harmony)
        elif own or harmony.score < run.memory.ranking[0][0]:
            # One from elsewhere, or from an earlier turn, joins only if it beats them all.
            turns.told.append((harmony, note if own else None))
            if len(turns.told) >= phase.sweep:
                told, turns.told = turns.told, []
                if phase.learn(run, told, turns.record):
                    turns.phase = None
                self._keep_elite(run, turns)

    def _between_turns(self, run: Run, turns: Turns, harmony: Harmony) -> None:
        if _all_discrete(run):
            remember(harmony.pitches, turns.seen)
        run.memory.offer(harmony)

    def _keep_elite(self, run: Run, turns: Turns) -> Harmony:
        score, row = run.memory.ranking[0]
        if turns.elite is None or score < turns.elite.score:
            turns.elite = run.memory.harmonies[row]
        return turns.elite

    def _next_phase(self, run: Run, turns: Turns) -> Phase:
        elite, left = self._keep_elite(run, turns), run.budget - run.spent
        if left <= 0:  # a host goes on past the budget
            left = run.budget
        turns.record = elite.score if turns.count else FAILED
        turns.count += 1
        if _all_discrete(run):
            for harmony in run.memory.harmonies:
                remember(harmony.pitches, turns.seen)
        if run.memory.order.objectives > 1:
            return FrontTurn.opening(run)
        if run.space.groups:
            return Annealing.spanning(run, elite, left)
        if turns.count % 2 and not _all_discrete(run) and run.space.width.all():
            least = self.first_size(run)
            grown = min(least * GROWTH ** min(turns.count // 2, 8), left // LEAST_SWEEPS)
            return Gaussian.around(run, elite.pitches, max(least, min(grown, _most_rows(run))))
        span = int(FIRST_SHARE * left) if turns.count <= 2 else left
        return Differential.spanning(run, span, _most_rows(run), inherit=turns.count == 1)


def _all_discrete(run: Run) -> bool:
    return run.space.has_discrete and bool(run.space.discrete.all())


def _most_rows(run: Run) -> int:
    """Keeps a memory of many variables to a few megabytes."""
    return min(1000, 500_000 // run.space.size)
