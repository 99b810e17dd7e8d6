"""A study's settings, checked and turned into a plan before anything runs."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.compare.contenders import contender
from hs_adapters.compare.contenders.common import Contender
from hs_adapters.compare.entries import Entry, entries, grid_members, lower_keys, spelled, split
from hs_adapters.compare.published import read_published
from hs_adapters.compare.sources import Recipe, recipe, suite_members
from hs_adapters.compare.task import Task
from hs_adapters.core import checks
from hs_adapters.core.search import default_budget
from hs_adapters.core.space import Kind

MAX_CONTENDERS = 100
MAX_PROBLEMS = 500
MAX_CELLS = 10_000  # problems times contenders
MAX_RUNS = 10_000  # of one contender on one problem
MAX_ROWS = 200_000
MAX_BUDGET = 10**9

DEFAULTS: dict[str, Any] = {
    "problems": None,
    "algorithms": None,
    "dim": 10,
    "budget": None,
    "runs": 15,
    "seed": 1,
    "title": "Comparison of optimizers",
    "threshold": 1e-8,
    "alpha": 0.05,
    "floor": None,
    "memory_curves": False,
    "published": None,
}


@dataclass(frozen=True)
class PlannedProblem:
    """A problem in one dimension."""

    label: str
    dim: int
    recipe: Recipe
    budget: int
    start: tuple[float, float] | None
    centred: bool


@dataclass(frozen=True)
class Cell:
    """One contender on one problem."""

    problem: PlannedProblem
    label: str
    contender: Contender
    budget: int
    runs: int
    #: Why the contender cannot take the problem, if it cannot.
    objection: str | None
    grid: tuple[str, dict[str, Any]] | None


@dataclass(frozen=True)
class Study:
    """Everything to run, and how to report it."""

    cells: list[Cell]
    seed: int
    memory_curves: bool
    #: Title, threshold, alpha, floor and published figures. They change no run.
    report: dict[str, Any]


def plan(settings: dict[str, Any], folder: Path) -> Study:
    """Check the settings and look everything up. Files are found relative to ``folder``."""
    checks.keywords("A study", settings, DEFAULTS)
    given = DEFAULTS | {key: value for key, value in settings.items() if value is not None}
    for key in ("problems", "algorithms"):
        if given[key] is None or given[key] in ("", [], (), {}):
            raise ValueError(f"The study has no {key}. `hs-compare list` shows what there is.")
    runs = whole("runs", given["runs"], 1, MAX_RUNS)
    threshold = checks.positive("threshold", given["threshold"])
    report = {
        "title": str(given["title"]),
        "threshold": threshold,
        "alpha": checks.rate("alpha", checks.positive("alpha", given["alpha"])),
        "floor": checks.positive("floor", given["floor"] or threshold),
        "published": given["published"] and read_published(folder / given["published"]),
    }
    listed = entries(given["algorithms"], ("budget", "runs", "grid", "where"))
    algorithms = [member for entry in listed for member in grid_members(entry)]
    checks.count("The number of contenders", len(algorithms), 1, MAX_CONTENDERS)
    labels = [_label_of(entry) for entry in algorithms]
    _refuse_twins("algorithms", labels)
    problems = _problems(given, folder)
    checks.count("Problems times contenders", len(problems) * len(algorithms), 1, MAX_CELLS)
    for entry in algorithms:
        places = [key for problem, _ in problems for key in _keys_of(problem)]
        for key in lower_keys(entry.settings.get("where", {}), "where"):
            if not key.isdigit():
                checks.choice("problem in where", key, places)
    cells = [
        _cell(problem, task, entry, label, runs)
        for problem, task in problems
        for entry, label in zip(algorithms, labels, strict=True)
    ]
    checks.count("The number of runs in all", sum(cell.runs for cell in cells), 1, MAX_ROWS)
    memory_curves = checks.flag("memory_curves", given["memory_curves"])
    return Study(cells, whole("seed", given["seed"], 0, 2**63), memory_curves, report)


def whole(name: str, value: Any, least: int, most: int) -> int:
    """A whole number, which may come as text such as ``1e4`` or ``10_000``."""
    if isinstance(value, str):
        try:
            value = int(value) if value.strip().isdigit() else float(value)
        except ValueError:
            raise ValueError(f"{name} must be a whole number such as 1e4, not {value!r}.") from None
    return checks.count(name, value, least, most)


def _budget(value: Any, dim: int) -> int:
    if value is None:
        return default_budget(dim)
    if isinstance(value, str) and (
        match := re.fullmatch(r"(.+?)\s*\*\s*dim", value.lower().strip())
    ):
        value = whole("budget", match[1], 1, MAX_BUDGET) * dim
    return whole("budget", value, 1, MAX_BUDGET)


def _problems(given: dict[str, Any], folder: Path) -> list[tuple[PlannedProblem, Task]]:
    wanted = []
    for listed in entries(given["problems"], ("dim", "budget", "start")):
        dims = listed.settings.get("dim", given["dim"])
        dims = split(dims) if isinstance(dims, str) else np.ravel(dims).tolist()
        checks.count("The number of dimensions in dim", len(dims), 1, MAX_PROBLEMS)
        sizes = dict.fromkeys(whole("dim", dim, 1, checks.MAX_VARIABLES) for dim in dims)
        wanted += [(entry, sizes) for entry in suite_members(listed)]
    checks.count("The number of problems", sum(len(s) for _, s in wanted), 1, MAX_PROBLEMS)
    found: list[tuple[PlannedProblem, Task]] = []
    for entry, sizes in wanted:
        # A problem of fixed size comes out the same in every dimension, and is kept once.
        made = [_problem(entry, dim, given["budget"], folder) for dim in sizes]
        found += {problem.dim: (problem, task) for problem, task in made}.values()
    _refuse_twins(
        "problems", [f"{problem.label} in {problem.dim} variables" for problem, _ in found]
    )
    return found


def _problem(entry: Entry, dim: int, budget: Any, folder: Path) -> tuple[PlannedProblem, Task]:
    made = recipe(entry, dim, folder)
    task = made.make()
    if not np.isfinite(task.source.high - task.source.low).all():
        raise ValueError(f"{made.name} has an infinite bound. A comparison needs finite ones.")
    shown = dict(made.options)
    if (start := entry.settings.get("start")) is not None:
        if np.shape(start) != (2,) or not 0 <= start[0] < start[1] <= 1:
            raise ValueError(
                f"start must be two shares of the range, such as [0.75, 1]: {start!r}."
            )
        if (task.source.kinds != Kind.REAL).any():
            raise ValueError(f"start needs plain real variables, and {made.name} has others.")
        task.start, shown["start"] = (float(start[0]), float(start[1])), list(start)
    label = entry.label or spelled(made.name, shown)
    spend = _budget(entry.settings.get("budget", budget), task.dim)
    return PlannedProblem(label, task.dim, made, spend, task.start, task.centred), task


def _label_of(entry: Entry) -> str:
    found = contender(entry)
    shown = {key: value for key, value in found.options.items() if key != "object"}
    if "budget" in entry.settings:
        shown["budget"] = entry.settings["budget"]
    return entry.label or spelled(found.name, shown)


def _keys_of(problem: PlannedProblem) -> list[str]:
    """What a ``where`` table may call a problem, from the general to the particular."""
    return [str(problem.dim), problem.recipe.name.lower(), problem.label.lower()]


def _cell(problem: PlannedProblem, task: Task, entry: Entry, label: str, runs: int) -> Cell:
    where = lower_keys(entry.settings.get("where", {}), "where")
    options = dict(entry.options)
    for key in _keys_of(problem):
        options |= lower_keys(where.get(key, {}), f"where.{key}")
    settings = entry.settings | {k: options.pop(k) for k in ("budget", "runs") if k in options}
    found = contender(replace(entry, options=options))
    if found.check is not None:
        found.check(task)
    budget = _budget(settings.get("budget", problem.budget), problem.dim)
    runs = whole("runs", settings.get("runs", runs), 1, MAX_RUNS)
    return Cell(problem, label, found, budget, runs, found.objection(task), entry.grid)


def _refuse_twins(what: str, labels: list[str]) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise ValueError(
                f"{label!r} is among the {what} twice. Drop one, or name it: with label= in "
                "its options, or from Python as a key of a dict."
            )
        seen.add(label)
