"""A search over one space of parameters, which follows a study's trials."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from optuna.study import StudyDirection
from optuna.trial import TrialState

from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes.constraints import read_constraints
from hs_adapters.core.outcomes.outcome import signs
from hs_adapters.core.ranking.pareto import order_for
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.core.space.domain import Domain
from hs_adapters.core.variant import Variant
from hs_adapters.optuna import distributions

MOST_REPEATS = 20  # points in a row that the study has already, after which one is tried again
MOST_RUNNING = 64  # trials that count as a batch


class Options(NamedTuple):
    """The sampler's."""

    variant: Variant
    budget: int
    noisy: bool


class TrialSearch:
    """A point has every parameter, and a trial only those that its objective has asked for."""

    def __init__(
        self, space: dict[str, Any], directions: Sequence[Any], options: Options, rng: Any
    ) -> None:
        self.space, self._noisy = dict(space), options.noisy
        self._domain, count = (
            Domain(list(map(distributions.variable, space.values()))),
            len(directions),
        )
        self.search = Search(
            self._domain.space(),
            options.variant,
            rng,
            order=order_for(count, options.variant.hms),
            budget=options.budget,
            noisy=options.noisy,
            sign=signs([d == StudyDirection.MAXIMIZE for d in directions], count),
        )
        #: By trial, the points that are out with their notes.
        self._out: dict[int, tuple[Array, Any]] = {}
        self._told: set[int] = set()
        #: The results of complete trials, by the names that they have and then by their values.
        self._results: dict[tuple[str, ...], dict[tuple[Any, ...], Any]] = {}

    def ask(self, number: int, trials: list[Any]) -> dict[str, Any]:
        """Learn from the trials that have finished, and give the parameters for a new one."""
        search, run = self.search, self.search.run
        others = [trial for trial in trials if trial.number not in self._told]
        for trial in (trial for trial in others if trial.state.is_finished()):
            self._tell(trial)
        running = [t for t in others if t.state == TrialState.RUNNING and t.number != number]
        run.batch = min(1 + len(running), MOST_RUNNING)
        while run.spent >= run.budget:
            search.set_budget(2 * run.budget)
        for _ in range(MOST_REPEATS):
            [point], [note] = search.ask(1)
            if self._noisy or not self._is_taken(point, note, running):
                break
        self._out[number] = point, note
        return self.asked(number)

    def asked(self, number: int) -> dict[str, Any]:
        """The parameters that a running trial was given, if any."""
        return self._parameters(self._out[number][0]) if number in self._out else {}

    def _parameters(self, point: Array) -> dict[str, Any]:
        pairs = zip(self.space.items(), point.tolist(), strict=True)
        return {name: distributions.value(given, held) for (name, given), held in pairs}

    def _is_taken(self, point: Array, note: Any, running: list[Any]) -> bool:
        """Whether a trial has the same values, of those that it has. Its result then serves."""
        own = self._parameters(point)
        for names, results in self._results.items():
            if known := results.get(tuple(own[name] for name in names)):
                self.search.tell(point, known[0], known[1], note, cost=0)
                return True
        for trial in running:  # another process may have had the same idea
            if trial.number not in self._out and own.items() <= trial.params.items():
                self._out[trial.number] = point, note
                return True
        return False

    def _tell(self, trial: Any) -> None:
        search, run = self.search, self.search.run
        self._told.add(trial.number)
        point, note = self._out.pop(trial.number, (None, None))
        if point is None:  # it takes the place of a random point, or else gets one's other values
            first = search.first.waiting
            point = search.first.ask(1)[0][0] if first else self._random_point()
        point, asked = point.copy(), self._parameters(point)
        names = tuple(name for name in self.space if name in trial.params)
        for j, (name, given) in enumerate(self.space.items()):
            if name in names and trial.params[name] != asked[name]:
                point[j], note = self._number(given, trial.params[name]), None
        if not (names and run.space.admits(point)):
            run.spent += 1
            return
        result = self._result(trial)
        search.tell(point, *result, note)
        if trial.state == TrialState.COMPLETE:
            self._results.setdefault(names, {})[tuple(trial.params[n] for n in names)] = result

    def _result(self, trial: Any) -> tuple[Any, ConstraintValues]:
        """A trial that was pruned, or has failed, has no value."""
        count, complete = self.search.objectives, trial.state == TrialState.COMPLETE
        values = np.array(trial.values if complete else [np.nan] * count)
        given = dict(sorted(trial.constraints.items()))
        return values if count > 1 else values.item(), read_constraints(
            given
        ) if given else UNCONSTRAINED

    def _random_point(self) -> Array:
        space: Any = self.search.run.space
        point: Array = space.points(space.uniform(self.search.run.rng, 1))[0]
        return point

    @staticmethod
    def _number(given: Any, value: Any) -> float:
        """NaN for a value that an added trial has, and the distribution has not."""
        try:
            return distributions.number(given, value)
        except (TypeError, ValueError):
            return np.nan
