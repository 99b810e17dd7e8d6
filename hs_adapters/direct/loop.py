"""The loop of ``hs.minimize``, with everything that may watch, record or stop a run."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hs_adapters.core import loops
from hs_adapters.core.domain import Domain
from hs_adapters.core.harmony import UNCONSTRAINED
from hs_adapters.core.result import SPENT, Result, result_of
from hs_adapters.core.screen import key_of
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.direct.causes import Causes
from hs_adapters.direct.evaluation import Evaluation
from hs_adapters.direct.objective import Outcome

if TYPE_CHECKING:
    from hs_adapters.direct.checkpoint import Checkpoint
    from hs_adapters.direct.log import Entry, Log

#: A run in which nothing has succeeded ends after so many exceptions, crashes and timeouts.
GIVE_UP = 30


class Asked(NamedTuple):
    """A point that is out for evaluation."""

    point: Array
    note: Any


@dataclass
class Loop:
    """What both ways to go through a run share."""

    search: Search
    domain: Domain
    evaluation: Evaluation
    callback: Callable[[Result], Any] | None = None
    target: float = -inf
    deadline: float = inf
    checkpoint: "Checkpoint | None" = None
    log: "Log | None" = None
    bar: Any = None
    causes: Causes = field(default_factory=Causes)
    #: Evaluations that the log has, and the checkpoint had not.
    backlog: "deque[Entry]" = field(default_factory=deque)
    #: The failures with a cause in this call. A resumed run may have been mended.
    _failures: int = 0

    def run(self) -> str:
        """Run to the end, and say what ended it."""
        raise NotImplementedError

    def result(self, message: str) -> Result:
        """The result so far."""
        return result_of(self.search, self.domain, message, self.causes.counts)

    def recover(self) -> None:
        """Resume from the checkpoint and the log. Neither changes unless both fit this run."""
        checkpoint, log, run = self.checkpoint, self.log, self.search.run
        if checkpoint is not None and log is not None and checkpoint.path == log.path:
            raise ValueError(f"checkpoint and log are both {log.path}. Give each its own file.")
        if checkpoint is not None and checkpoint.load():
            if log is not None:
                self.backlog.extend(log.entries(checkpoint.name, run.spent))
            checkpoint.check(self.evaluation, self.backlog)
        # Saved at once, to fail early if it cannot be, and so that it knows its lines in the log.
        if checkpoint is not None and not checkpoint.current:
            checkpoint.save()
        if log is not None:
            log.open(checkpoint.name if checkpoint else None, run.spent + len(self.backlog))

    def _tell(self, point: Array, outcome: Outcome, note: Any) -> None:
        self.search.tell(point, outcome.value, outcome.constraints, note)
        if outcome.cause:
            self.causes.add(outcome.cause)
            self._failures += 1

    def _show_progress(self) -> None:
        if self.bar is not None:
            if self.search.objectives == 1:
                self.bar.set_postfix_str(f"best={self.search.archive.record[1]:.6g}", refresh=False)
            self.bar.update(self.search.run.spent - self.bar.n)

    def _watch(self) -> str | None:
        """Show the progress, and say why the run must stop, if it must."""
        self._show_progress()
        if self.callback is not None and self._callback_stops(self.callback):
            return "The callback stopped the run."
        if time.monotonic() > self.deadline:
            return self._reason_to_stop() or "max_time has passed."
        return self._reason_to_stop()

    def _reason_to_stop(self) -> str | None:
        search = self.search
        if search.archive.record <= (0.0, self.target):
            return "The target is reached."
        if self._failures >= GIVE_UP and self._all_failed() and search.remaining:
            return "The run was stopped early."
        return None if search.remaining else search.shortfall or SPENT

    def _all_failed(self) -> bool:
        return self.search.run.failed == self.search.run.spent

    def _finish(self, reason: str) -> str:
        self._show_progress()
        if self.checkpoint is not None:
            self.checkpoint.save()
        if self._failures and self._all_failed():
            warnings.warn(self.result(reason).message, stacklevel=5)
        return reason

    def _save_after_error(self, redo: list[Asked]) -> None:
        if self.checkpoint is not None:
            with suppress(OSError):  # the first error matters more, and the older file is whole
                self.checkpoint.save(redo)

    def _callback_stops(self, callback: Callable[[Result], Any]) -> bool:
        try:
            answer = callback(self.result("Running."))
        except StopIteration:
            return True
        return answer is True or answer is np.True_


class InBatches(Loop):
    """Batch after batch, each told in the order asked."""

    def run(self) -> str:
        evaluation, objective = self.evaluation, self.evaluation.objective
        self._simple = objective.count == 1 and not objective.constraints.parts
        # Where nobody asks for seconds or causes, a cheap objective is spared their record.
        bare = evaluation.workers is None and self.log is None and not objective.tolerant
        bare = bare and (self._simple or not evaluation.vectorized)
        reason = self._reason_to_stop()
        while reason is None:
            points, notes = self.search.ask(self.search.next_batch())
            if self.backlog:
                self._resume(points, notes)
            elif notes:
                (self._bare_batch if bare else self._batch)(points, notes)
            if self.checkpoint is not None:
                self.checkpoint.save_if_due()
            reason = self._watch()
        return self._finish(reason)

    def _bare_batch(self, points: Array, notes: list[Any]) -> None:
        objective, solutions = self.evaluation.objective, self.domain.solutions(points)
        values, limits = [], []
        try:
            if self.evaluation.vectorized:
                values = objective.values(solutions)
            else:
                for row in range(len(notes)):
                    value, own = objective.measure(solutions[row])
                    limits.append(own)
                    values.append(value)
        except BaseException:
            self._save_after_error(list(map(Asked, points, notes)))
            raise
        finally:  # even of a broken batch, what was evaluated counts for the result so far
            if self._simple and len(values) > 1:
                loops.tell_all(self.search, points, values, notes)
            else:
                for row, value in enumerate(values):
                    own = UNCONSTRAINED if self._simple else limits[row]
                    self.search.tell(points[row], value, own, notes[row])

    def _batch(
        self, points: Array, notes: list[Any], known: dict[int, Outcome] | None = None
    ) -> None:
        outcomes, log = known or {}, self.log
        rows = [r for r in range(len(notes)) if r not in known] if known else range(len(notes))

        def report(place: int, outcome: Outcome) -> None:
            if outcome.raised is None:
                outcomes[rows[place]] = outcome
            if log is not None:
                log.add(points[rows[place]], outcome)

        try:
            if rows:
                self.evaluation(self.domain.solutions(points[rows] if known else points), report)
        except BaseException:
            self._save_after_error(list(map(Asked, points, notes)))
            raise
        finally:
            for row in sorted(outcomes):
                self._tell(points[row], outcomes[row], notes[row])

    def _resume(self, points: Array, notes: list[Any]) -> None:
        """The run asks for what it asked before, so the backlog starts with this batch."""
        rows: dict[bytes, list[int]] = {}
        for row, point in enumerate(points):
            rows.setdefault(key_of(point), []).append(row)
        known = {}
        while self.backlog and (same := rows.get(key_of(self.backlog[0].point))):
            known[same.pop(0)] = self.backlog.popleft().outcome
        if len(known) == len(notes) > 0 or not self.backlog:
            self._batch(points, notes, known)
            return
        # The run has taken another way, as it does with another budget. Nothing need be lost.
        for row, outcome in sorted(known.items()):
            self._tell(points[row], outcome, notes[row])
        while self.backlog:
            point, outcome = self.backlog.popleft()
            same = rows.get(key_of(point))
            self._tell(point, outcome, notes[same.pop(0)] if same else None)
        left = self.search.run.budget - self.search.run.spent
        rest = sorted(row for same in rows.values() for row in same)[:left]
        self._batch(points[rest], [notes[row] for row in rest])


@dataclass
class Asynchronous(Loop):
    """Each outcome is told as it comes, and its worker gets a new point at once."""

    _out: dict[int, Asked] = field(default_factory=dict)
    _tags: Iterator[int] = field(default_factory=count)
    #: Outcomes that the log could not take.
    _unlogged: dict[int, Outcome] = field(default_factory=dict)
    #: Whether the search is being changed. If Ctrl-C strikes then, it must not be saved.
    _changing: bool = False

    def run(self) -> str:
        workers = self.evaluation.workers
        assert workers is not None
        self._resume()
        reason, unsent = self._reason_to_stop(), list(self._out)
        try:
            while True:
                for tag in unsent + ([] if reason else self._ask()):
                    workers.submit(tag, self.domain.solution(self._out[tag].point))
                if not self._out:
                    break
                if self.checkpoint is not None:
                    self.checkpoint.save_if_due(list(self._out.values()))
                tag, outcome = workers.next()
                self._report(tag, outcome)
                if outcome.raised is not None:
                    raise outcome.raised.error
                # After a stop, the evaluations that are running still finish, and count.
                reason, unsent = reason or self._watch(), []
        except BaseException:
            whole = not self._changing
            workers.abandon(self._report)
            if whole:
                self._save_after_error(list(self._out.values()))
            for tag, outcome in self._unlogged.items():  # a resumed run redoes them, for its log
                self._take(tag, outcome)
            raise
        return self._finish(reason or self._reason_to_stop() or "")

    def _ask(self) -> list[int]:
        """Put out a point for each idle worker, and return their tags."""
        wanted = min(self.search.run.batch, self.search.remaining) - len(self._out)
        if wanted <= 0:
            return []
        self._changing = True
        new = {next(self._tags): asked for asked in map(Asked, *self.search.ask(wanted))}
        self._out |= new
        self._changing = False
        return list(new)

    def _report(self, tag: int, outcome: Outcome) -> None:
        self._changing = True
        try:
            if self.log is not None:
                self.log.add(self._out[tag].point, outcome)
        except OSError:
            self._unlogged[tag], self._changing = outcome, False
            raise
        self._take(tag, outcome)
        self._changing = False

    def _take(self, tag: int, outcome: Outcome) -> None:
        if outcome.raised is None:
            point, note = self._out.pop(tag)
            self._tell(point, outcome, note)

    def _resume(self) -> None:
        """Told the same outcomes in the same order, the run asks for the same points again."""
        while self.backlog:
            self._ask()
            point, outcome = self.backlog.popleft()
            same = [tag for tag, asked in self._out.items() if key_of(asked.point) == key_of(point)]
            self._tell(point, outcome, self._out.pop(same[0]).note if same else None)
        for tag in list(self._out)[self.search.run.budget - self.search.run.spent :]:
            del self._out[tag]
