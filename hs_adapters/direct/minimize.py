"""``hs.minimize``: a whole run in one call."""

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hs_adapters.core import checks, loops
from hs_adapters.core.domain import Domain
from hs_adapters.core.outcomes import Constraints
from hs_adapters.core.result import Result, result_of
from hs_adapters.core.search import PARALLEL_BATCH, Search
from hs_adapters.direct.evaluation import Evaluator, Objective, Outcomes, evaluator
from hs_adapters.entry import new_search
from hs_adapters.variants.registry import DEFAULT, Method

if TYPE_CHECKING:
    from hs_adapters.direct.checkpoint import Checkpoint


@checks.spellchecked
def minimize(
    fun: Callable[[Any], Any],
    bounds: Any,
    method: Method = DEFAULT,
    *,
    budget: int | None = None,
    seed: "int | np.random.Generator | None" = None,
    objectives: int = 1,
    constraints: Any = None,
    noisy: bool = False,
    x0: Any = None,
    init_bounds: Any = None,
    callback: Callable[[Result], Any] | None = None,
    target: float | None = None,
    max_time: float | None = None,
    batch: int | None = None,
    vectorized: bool = False,
    workers: Any = None,
    progress: bool = False,
    checkpoint: "str | os.PathLike[str] | None" = None,
) -> Result:
    """Minimise ``fun`` by harmony search.

    Args:
        fun: The objective. It gets a 1-D array, or a dict if ``bounds`` is one.
        bounds: A list or dict of ``(low, high)`` pairs or variables such as ``hs.Integer``, or a
            ``scipy.optimize.Bounds``. An ``hs.Permutation`` or ``hs.Subset`` may stand alone.
        method: A variant's name, or a configured variant such as ``hs.variants.CHS(hms=10)``.
        budget: The number of calls of ``fun``; by default ``max(10_000, 1000 * dimension)``.
        seed: Makes the run repeatable.
        objectives: How many numbers ``fun`` returns. With several, the result is a Pareto front.
        constraints: A function whose values are all <= 0 when feasible, a scipy
            ``LinearConstraint`` or ``NonlinearConstraint``, or a list of these. ``fun`` never
            gets a point that breaks one with ``keep_feasible=True``.
        noisy: ``fun`` gives another value each time. The result is then the best estimate, and
            its ``fun`` is a mean of repeated evaluations.
        x0: One point or several, to evaluate first and start the memory with.
        init_bounds: The range that the first memory comes from. With it, bounds may be infinite.
        callback: Gets the result so far after each batch. It stops the run by returning True or
            raising StopIteration.
        target: Stop once a feasible value is at or below this.
        max_time: Stop after the batch during which so many seconds have passed.
        batch: Points improvised before any is evaluated: 1, or 16 with workers or vectorized.
        vectorized: Call ``fun`` once per batch, with a row per point.
        workers: A number of processes, -1 for all cores, or a ``concurrent.futures.Executor``.
        progress: Show a progress bar.
        checkpoint: A file to save the run in, and to resume from if it exists.

    Returns:
        The best point evaluated, or the front. If the run ends in an exception, Ctrl-C included,
        that is raised with the result so far as its ``hs_result``.
    """
    for name, function in (("fun", fun), ("callback", callback or print)):
        if not callable(function):
            raise TypeError(f"{name} must be a function, not {function!r}.")
    if batch is None:
        batch = PARALLEL_BATCH if checks.flag("vectorized", vectorized) or workers else 1
    limits = Constraints(constraints)
    domain, search = new_search(
        bounds,
        method,
        budget=budget,
        seed=seed,
        batch=batch,
        x0=x0,
        init_bounds=init_bounds,
        objectives=objectives,
        constraints=limits,
        noisy=noisy,
    )
    objective = Objective(fun, limits, search.objectives, domain.copy)
    if target is not None and search.objectives > 1:
        raise ValueError("target is for one objective. With several, stop the run by a callback.")
    simple = search.objectives == 1 and not (objective.constraints.parts or noisy)
    loop = _Loop(
        search,
        domain,
        simple,
        callback,
        -math.inf if target is None else checks.number("target", target),
        math.inf if max_time is None else time.monotonic() + checks.positive("max_time", max_time),
    )
    watched = progress or any(o is not None for o in (callback, target, max_time, checkpoint))
    plain = simple and domain.solutions_are_points and not (vectorized or workers)
    with ExitStack() as stack:
        evaluate = stack.enter_context(
            evaluator(objective, vectorized=vectorized, workers=workers, batch=search.run.batch)
        )
        if checkpoint is not None:
            from hs_adapters.direct.checkpoint import Checkpoint

            loop.checkpoint = Checkpoint(checkpoint, search, domain, objective, seed, x0)
            loop.checkpoint.open(evaluate)
        if checks.flag("progress", progress):
            tqdm = checks.require("tqdm.auto", "parallel").tqdm
            loop.bar = stack.enter_context(
                tqdm(total=search.run.budget, initial=search.run.spent, unit="eval")
            )
        try:
            if plain and batch == 1 and not watched:
                loops.spend(search, fun)
            return result_of(search, domain, loop.run(evaluate))
        except BaseException as error:
            so_far = result_of(search, domain, f"Stopped by {type(error).__name__}.")
            vars(error)["hs_result"] = so_far
            best = f" The best value was {so_far.fun}." if search.objectives == 1 else ""
            error.add_note(
                f"The result of the {so_far.nfev} evaluations so far is this exception's "
                f"hs_result.{best}"
            )
            raise


@dataclass
class _Loop:
    """Batch after batch, with everything that may watch or stop a run."""

    search: Search
    domain: Domain
    #: Whether there is one objective and no constraint.
    simple: bool
    callback: Callable[[Result], Any] | None
    target: float
    deadline: float
    checkpoint: "Checkpoint | None" = None
    bar: Any = None

    def run(self, evaluate: Evaluator) -> str:
        """Run to the end, and say what ended it."""
        reason = self._reason_to_stop()
        while reason is None:
            self._batch(evaluate)
            if self.checkpoint is not None:
                self.checkpoint.save_if_due()
            if self.bar is not None:
                if self.search.objectives == 1:
                    self.bar.set_postfix_str(
                        f"best={self.search.archive.record[1]:.6g}", refresh=False
                    )
                self.bar.update(self.search.run.spent - self.bar.n)
            if self.callback is not None and self._callback_stops(self.callback):
                reason = "The callback stopped the run."
            elif time.monotonic() > self.deadline:
                reason = self._reason_to_stop() or "max_time has passed."
            else:
                reason = self._reason_to_stop()
        if self.checkpoint is not None:
            self.checkpoint.save()
        return reason

    def _reason_to_stop(self) -> str | None:
        if self.search.archive.record <= (0.0, self.target):
            return "The target is reached."
        return None if self.search.remaining else self.search.shortfall or "The budget is spent."

    def _batch(self, evaluate: Evaluator) -> None:
        search = self.search
        points, notes = search.ask(search.next_batch())
        if not notes:
            return
        outcomes = Outcomes()
        try:
            evaluate(self.domain.solutions(points), outcomes)
        except BaseException:
            if self.checkpoint is not None:
                self.checkpoint.save(redo=(points, notes))
            raise
        finally:  # even of a broken batch, what was evaluated counts for the result so far
            if len(outcomes.values) == len(notes) and self.simple:
                loops.tell_all(search, points, outcomes.values, notes)
            else:
                for row, value, constraints in zip(*outcomes.columns(), strict=True):
                    search.tell(points[row], value, constraints, notes[row])

    def _callback_stops(self, callback: Callable[[Result], Any]) -> bool:
        try:
            answer = callback(result_of(self.search, self.domain, "Running."))
        except StopIteration:
            return True
        return answer is True or answer is np.True_
