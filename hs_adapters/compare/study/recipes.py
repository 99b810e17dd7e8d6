"""How to make a problem: ours, pymoo's, one of a numbered suite, or the user's."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters import problems
from hs_adapters.compare.study import of_pymoo
from hs_adapters.compare.study.entries import Entry
from hs_adapters.compare.study.sources import Held, Source, in_file
from hs_adapters.compare.study.suites import NUMBERED, instance_of
from hs_adapters.compare.task import NONE, Outcome, Task
from hs_adapters.core import checks
from hs_adapters.core.space import Array
from hs_adapters.problems.captions import captions
from hs_adapters.problems.catalogue import FIXED, SUITES

ALL_SUITES = {
    **SUITES,
    **{
        name: [f"{name}:{i}" for i in range(1, suite.size + 1) if i not in suite.withdrawn]
        for name, suite in NUMBERED.items()
    },
    **of_pymoo.SUITES,
}
#: The keys of a problem's entry that the study reads itself.
SETTINGS = ("dim", "budget", "start", "front")
#: The number of a ``Problem``'s constraints, and the types that its objective has returned.
Probed = tuple[int, set[type]]


@dataclass(frozen=True)
class Recipe:
    """It travels to the workers, and each run makes its own problem from it."""

    source: Source
    dim: int
    options: dict[str, Any]
    #: What a call has shown of a user's ``Problem``, so that no run pays for another.
    constraints: Probed | None = None

    def make(self, run: int = 1, seed: int = 0) -> Task:
        """The problem of one run."""
        name, found = self.source.name, self.source.get()
        if type(self.source) is not Source:
            return _task_of(self._users(found), self.constraints)
        prefix, _, number = name.partition(":")
        if prefix in NUMBERED:
            return NUMBERED[prefix].make(int(number), self.dim, instance_of(run, **self.options))
        if prefix == "pymoo":
            return of_pymoo.task(of_pymoo.make(name, self.dim, self.options))
        return _our_task(self.ours(seed), self.constraints)

    def users_problem(self) -> Any:
        """The user's ``Problem`` or pymoo problem, or None if the problem goes by a name."""
        return None if type(self.source) is Source else self._users(self.source.get())

    @property
    def is_ours(self) -> bool:
        """Whether it is one of ``hs_adapters.problems``."""
        return type(self.source) is Source and self.source.name in problems.names()

    def ours(self, seed: int = 0) -> problems.Problem:
        """That problem."""
        dim = None if self.source.name in FIXED else self.dim
        return problems.get(self.source.name, dim, seed=seed, **self.options)

    @property
    def scales(self) -> bool:
        """Whether the problem is told the dimension."""
        name, found = self.source.name, self.source.get()
        if type(self.source) is not Source:
            return _is_maker(found) and bool(_size_keys(found))
        if (suite := NUMBERED.get(name.partition(":")[0])) is not None:
            return suite.scales
        return of_pymoo.scales(name) if name in of_pymoo.NAMES else name not in FIXED

    def _users(self, found: Any) -> Any:
        name = self.source.name
        if not _is_maker(found):
            checks.keywords(name, self.options, ["label", *SETTINGS])
            return found
        try:
            return found(**dict.fromkeys(_size_keys(found), self.dim), **self.options)
        except TypeError as error:
            raise TypeError(
                f"{name} must be an hs_adapters.problems.Problem(fun, bounds), a pymoo "
                f"Problem, or a function that returns one. Calling it gave: {error}"
            ) from error


def suite_members(entry: Entry) -> list[Entry]:
    """The problems of a suite, each with the suite's options; or else the entry itself."""
    if not isinstance(entry.source, str) or entry.source.lower() not in ALL_SUITES:
        return [entry]
    return [
        replace(entry, source=name, label=entry.label and f"{name} {entry.label}")
        for name in ALL_SUITES[entry.source.lower()]
    ]


def problem_source(entry: Entry, folder: Path) -> Source:
    """Look a problem up. A file is found relative to ``folder``."""
    given = entry.source
    if not isinstance(given, str):
        name = getattr(given, "__name__", None) or getattr(given, "name", "problem")
        return Held(str(name() if callable(name) else name), given)
    if file := in_file(given, folder, "problem"):
        return file
    numbered = [f"{name}:{i + 1}" for name, suite in NUMBERED.items() for i in range(suite.size)]
    known = [*problems.names(), *of_pymoo.NAMES, *numbered, *ALL_SUITES]
    name = checks.choice("problem", re.sub(r":f(?=\d)", ":", given.lower()), known)
    prefix, colon, _ = name.partition(":")
    instances = prefix in NUMBERED and NUMBERED[prefix].has_instances
    allowed = ["instance"] if instances else [] if colon else ["bound", "shift"]
    allowed += of_pymoo.options_of(name) if prefix == "pymoo" else []
    checks.keywords(name, entry.options, [*allowed, "label", *SETTINGS])
    return Source(name)


def _is_maker(found: Any) -> bool:
    return inspect.isclass(found) or inspect.isfunction(found)


def _size_keys(maker: Callable[..., Any]) -> list[str]:
    """The arguments by which a class or a function takes the dimension."""
    return [key for key in ("dim", "n_var") if key in inspect.signature(maker).parameters]


def _task_of(problem: Any, known: Probed | None) -> Task:
    if isinstance(problem, problems.Problem):
        return _our_task(problem, known)
    if hasattr(problem, "n_obj") and hasattr(problem, "evaluate"):
        return of_pymoo.task(problem)
    raise TypeError(
        "A problem must be an hs_adapters.problems.Problem(fun, bounds) or a pymoo Problem, "
        f"not {problem!r}."
    )


def _our_task(problem: problems.Problem, known: Probed | None) -> Task:
    domain, constraints, sign = problem._domain, problem._constraints, problem._sign
    solution = np.ndarray.copy if domain.solutions_are_points else domain.solution
    count, returns = known or (problem.n_constraints, set())
    problem._returns.update(returns)

    def evaluate(point: Array) -> Outcome:
        return *problem._evaluate(solution(point), count)[:2], NONE

    def kept_violation(point: Array) -> float:
        return constraints.kept_violation(solution(point))

    best = None if problem.x_optimum is None else domain.point(problem.x_optimum, "x_optimum")
    return Task(
        domain,
        evaluate,
        count,
        0,
        None if problem.optimum is None else sign * problem.optimum,
        best,
        name=None if problem.name == problems.Problem.name else str(problem.name),
        objectives=problem.objectives,
        front=lambda: problem.front,
        kept_violation=kept_violation if constraints.kept else None,
        constraints=lambda point: problem._limits(solution(point)),
        sign=sign,
        captions=captions(problem),
    )
