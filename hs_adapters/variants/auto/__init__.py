"""AutoHS, the default: two kinds of pitch adjustment that take turns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log
from typing import Annotated, Any

from hs_adapters.core import checks
from hs_adapters.core.memory import FAILED, Harmony, Score
from hs_adapters.core.run import Learnt, Run
from hs_adapters.core.space import Array
from hs_adapters.core.variant import Variant
from hs_adapters.variants.auto.cloud import Cloud
from hs_adapters.variants.auto.discrete import avoid_repeats, remember
from hs_adapters.variants.auto.ensemble import Ensemble

GROWTH = 6  # each cloud is so many times larger than the one before
LEAST_SWEEPS = 150  # but no larger than leaves it so many sweeps
FIRST_SHARE = 0.6  # of the remaining budget, for the first ensemble


def _check_hms(name: str, value: Any) -> int | None:
    return None if value is None else checks.count(name, value, 4, checks.MAX_MEMORY)


@dataclass
class Turns(Learnt):
    """Whose turn it is, and what the turns so far have found."""

    phase: Cloud | Ensemble | None = None
    count: int = 0
    #: The best harmony of all, and the best score of the turns before this one.
    champion: Harmony | None = None
    record: Score = FAILED
    #: The harmonies of this sweep so far, each with its note.
    told: list[tuple[Harmony, Any]] = field(default_factory=list)
    #: Digests of recent points, if all variables are discrete.
    seen: dict[int, None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class AutoHS(Variant):
    """Harmony search that sets its own rates and bandwidths, and has no centre bias.

    Two kinds of pitch adjustment take turns, each until its memory has collapsed.

    A *cloud* adjusts all pitches of the memory's weighted mean by a Gaussian bandwidth whose size
    and shape are learnt from the harmonies that did well. Its updates are those of CMA-ES (Hansen
    and Ostermeier), with diagonal acceleration (Akimoto and Hansen). It is quick on smooth,
    ill-conditioned and rotated problems.

    An *ensemble* adjusts some pitches of each harmony by a step toward one of the best plus the
    difference of two others, and keeps the better of old and new, in a memory that shrinks. This
    is SHADE and L-SHADE (Tanabe and Fukunaga) with eigenvector crossover (Guo and Yang). It does
    well on many local optima, on constraints and on discrete variables.

    ``hms`` is the size of the first memory, by default ``4 + 3·ln(variables)``.
    """

    hms: Annotated[int | None, _check_hms] = None

    def first_size(self, run: Run) -> int:
        return self.hms or 4 + int(3 * log(run.space.size))

    def begin(self, run: Run) -> None:
        run.learnt = Turns()

    def compose(self, run: Run) -> tuple[Array, Sequence[Any]]:
        turns: Turns = run.learnt
        if turns.phase is None:
            turns.phase = self._next_phase(run, turns)
        if run.space.unbounded and turns.champion is not None:
            run.space.follow(turns.champion[1])
        pitches, notes = turns.phase.compose(run, turns.count)
        points = run.space.points(pitches)
        return avoid_repeats(run, points, turns.seen) if _all_discrete(run) else points, notes

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        turns: Turns = run.learnt
        phase = turns.phase
        if phase is None:
            self._between_turns(run, turns, harmony)
        elif (note is not None and note[0] == turns.count) or harmony[0] < run.memory.ranking[0][0]:
            # A stranger, or a straggler from an earlier turn, joins only if it beats them all.
            turns.told.append((harmony, note if note and note[0] == turns.count else None))
            if len(turns.told) >= phase.sweep:
                told, turns.told = turns.told, []
                if phase.learn(run, told, turns.record):
                    turns.phase = None
                self._crown(run, turns)

    def _between_turns(self, run: Run, turns: Turns, harmony: Harmony) -> None:
        if _all_discrete(run):
            remember(harmony[1], turns.seen)
        run.memory.offer(harmony)

    def _crown(self, run: Run, turns: Turns) -> Harmony:
        score, row = run.memory.ranking[0]
        if turns.champion is None or score < turns.champion[0]:
            turns.champion = run.memory.harmonies[row]
        return turns.champion

    def _next_phase(self, run: Run, turns: Turns) -> Cloud | Ensemble:
        champion, left = self._crown(run, turns), max(1, run.budget - run.spent)
        turns.record = champion[0] if turns.count else FAILED
        turns.count += 1
        if _all_discrete(run):
            for harmony in run.memory.harmonies:
                remember(harmony[1], turns.seen)
        elif turns.count % 2 and run.space.width.all():
            least = self.first_size(run)
            grown = min(least * GROWTH ** min(turns.count // 2, 8), left // LEAST_SWEEPS)
            return Cloud.around(run, champion[1], max(least, min(grown, _most_rows(run))))
        span = int(FIRST_SHARE * left) if turns.count <= 2 else left
        return Ensemble.spanning(run, span, _most_rows(run), inherit=turns.count == 1)


def _all_discrete(run: Run) -> bool:
    return run.space.has_discrete and bool(run.space.discrete.all())


def _most_rows(run: Run) -> int:
    """Keeps a memory of many variables to a few megabytes."""
    return min(1000, 500_000 // run.space.size)
