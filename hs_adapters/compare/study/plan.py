"""A study's settings, checked and turned into a plan before anything runs."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hs_adapters.compare.contenders.contender import FEASIBILITY_FIRST, Contender
from hs_adapters.compare.contenders.lookup import contender
from hs_adapters.compare.contenders.options import SIZES
from hs_adapters.compare.study import recipes, record
from hs_adapters.compare.study.entries import (
    Entry,
    entries,
    grid_members,
    lower_keys,
    refuse_nesting,
    spelled,
    split,
)
from hs_adapters.compare.study.files import read_rows
from hs_adapters.compare.study.identity import OPTION
from hs_adapters.compare.study.planned import Cell, PlannedProblem, Study
from hs_adapters.compare.study.probing import Probe, prober
from hs_adapters.compare.study.published import read_published
from hs_adapters.compare.study.sources import Held, InFile, Source, in_file
from hs_adapters.compare.task import Task
from hs_adapters.core import checks
from hs_adapters.core.ranking.fronts import nondominated
from hs_adapters.core.search import default_budget
from hs_adapters.core.space import Array, Kind
from hs_adapters.problems.problem import Problem, checked_front

T = TypeVar("T")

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
    "indicator": "hypervolume",
    "memory_curves": False,
    "published": None,
    "reference": None,
    "timeout": None,
    "errors": "raise",
}


def plan(settings: dict[str, Any], folder: Path, algorithm_folder: Path | None = None) -> Study:
    """Check the settings and look everything up.

    Files are found relative to ``folder``, unless those of algorithms have a folder of their own.
    """
    checks.keywords("A study", settings, DEFAULTS)
    for key, value in settings.items():
        refuse_nesting(value, f"The study's {key}")
    given = DEFAULTS | {key: value for key, value in settings.items() if value is not None}
    for key in ("problems", "algorithms"):
        if given[key] is None or given[key] in ("", [], (), {}):
            raise ValueError(f"The study has no {key}. `hs-compare list` shows what there is.")
    runs = whole("runs", given["runs"], 1, MAX_RUNS)
    threshold = checks.positive("threshold", given["threshold"])
    report = {
        "title": checks.printable(str(given["title"])),
        "threshold": threshold,
        "alpha": checks.rate("alpha", checks.positive("alpha", given["alpha"])),
        "floor": checks.positive("floor", given["floor"] or threshold),
        "indicator": checks.choice("indicator", given["indicator"], ("hypervolume", "igd_plus")),
        "published": _published(given["published"], folder),
    }
    if report["published"]:
        report["published_file"] = folder / given["published"]
    listed = entries(given["algorithms"], ("budget", "runs", "grid", "where"))
    members = [member for entry in listed for member in grid_members(entry)]
    checks.count("The number of contenders", len(members), 1, MAX_CONTENDERS)
    algorithms = [_looked_up(entry, algorithm_folder or folder) for entry in members]
    labels = [str(entry.label) for entry in algorithms]
    _refuse_twins("algorithms", labels)
    if given["reference"] is not None:
        report["reference"] = checks.choice("reference", given["reference"], labels)
    with prober(timeout := _seconds(given["timeout"])) as probe:
        problems = _problems(given, folder, probe)
    if report["published"] and any(problem.maximize for problem, _ in problems):
        raise ValueError("published is for problems that are minimised, and one here is maximised.")
    checks.count("Problems times contenders", len(problems) * len(algorithms), 1, MAX_CELLS)
    for entry in algorithms:
        places = [key for problem, _ in problems for key in _keys_of(problem)]
        for key in lower_keys(entry.settings.get("where", {}), "where"):
            if not key.isdigit():
                checks.choice("problem in where", key, places)
    cells = [
        _cell(problem, task, entry, runs) for problem, task in problems for entry in algorithms
    ]
    checks.count("The number of runs in all", sum(cell.runs for cell in cells), 1, MAX_ROWS)
    return Study(
        cells,
        whole("seed", given["seed"], 0, 2**63),
        checks.flag("memory_curves", given["memory_curves"]),
        report,
        timeout,
        checks.choice("value of errors", given["errors"], ("raise", "worst")) == "worst",
    )


def whole(name: str, value: Any, least: int, most: int) -> int:
    """A whole number, which may come as text such as ``1e4`` or ``10_000``."""
    if isinstance(value, str):
        try:
            value = int(value) if value.strip().isdigit() else float(value)
        except ValueError:
            raise ValueError(f"{name} must be a whole number such as 1e4, not {value!r}.") from None
    return checks.count(name, value, least, most)


def _published(file: Any, folder: Path) -> list[dict[str, Any]] | None:
    if not isinstance(file, str | PathLike | None):
        raise TypeError(f"published must be the path of a CSV file, not {file!r}.")
    return read_published(folder / file) if file else None


def _listed(value: Any) -> list[Any]:
    """One value or several, as a list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _seconds(value: Any) -> float | None:
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    return None if value is None else checks.positive("timeout, in seconds,", value)


def _budget(value: Any, dim: int) -> int:
    if value is None:
        return default_budget(dim)
    if isinstance(value, str) and (
        match := re.fullmatch(r"(.+?)\s*\*\s*dim", value.lower().strip())
    ):
        value = whole("budget", match[1], 1, MAX_BUDGET) * dim
    return whole("budget", value, 1, MAX_BUDGET)


def _problems(
    given: dict[str, Any], folder: Path, probe: Probe
) -> list[tuple[PlannedProblem, Task]]:
    wanted = []
    for listed in entries(given["problems"], recipes.SETTINGS):
        dims = listed.settings.get("dim", given["dim"])
        dims = split(dims) if isinstance(dims, str) else _listed(dims)
        checks.count("The number of dimensions in dim", len(dims), 1, MAX_PROBLEMS)
        sizes = dict.fromkeys(whole("dim", dim, 1, checks.MAX_VARIABLES) for dim in dims)
        wanted += [(entry, sizes) for entry in recipes.suite_members(listed)]
    checks.count("The number of problems", sum(len(s) for _, s in wanted), 1, MAX_PROBLEMS)
    found: list[tuple[PlannedProblem, Task]] = []
    for entry, sizes in wanted:
        source = recipes.problem_source(entry, folder)
        # A problem of fixed size comes out the same in every dimension, and is kept once.
        made = [_problem(entry, source, dim, given["budget"], folder, probe) for dim in sizes]
        found += {problem.dim: (problem, task) for problem, task in made}.values()
    # A name that two problems share tells nothing, so there the file stays the label.
    uses = Counter((problem.label, problem.dim) for problem, _ in found)
    found = [(p.by_file() if uses[p.label, p.dim] > 1 else p, task) for p, task in found]
    _refuse_twins(
        "problems", [f"{problem.label} in {problem.dim} variables" for problem, _ in found]
    )
    return found


def _problem(
    entry: Entry, source: Source, dim: int, budget: Any, folder: Path, probe: Probe
) -> tuple[PlannedProblem, Task]:
    made = recipes.Recipe(source, dim, entry.options)
    users = _attempt(source, made.users_problem)
    if isinstance(users, Problem) and users.constraint_names is None:
        made = replace(made, constraints=_attempt(source, lambda: probe(made)))
    task = _attempt(source, made.make)
    if not np.isfinite(task.source.high - task.source.low).all():
        raise ValueError(f"{source.name} has an infinite bound. A comparison needs finite ones.")
    if "dim" in entry.settings and task.dim != dim and not made.scales:
        raise ValueError(f"{source.name} has {task.dim} variables, and cannot take dim={dim}.")
    shown = dict(made.options)
    if (start := entry.settings.get("start")) is not None:
        shares = [checks.number("Each share in start", share) for share in _listed(start)]
        if len(shares) != 2 or not 0 <= shares[0] < shares[1] <= 1:
            raise ValueError(
                f"start must be two shares of the range, such as [0.75, 1]: {start!r}."
            )
        if task.source.shares or (task.source.kinds != Kind.REAL).any():
            raise ValueError(f"start needs plain real variables, and {source.name} has others.")
        task.start, shown["start"] = (shares[0], shares[1]), list(start)
    label = entry.label or spelled(source.name, shown)
    own = task.name and isinstance(source, InFile) and not entry.label
    labels = (spelled(" ".join(str(task.name).split()), shown), label) if own else (label,)
    spend = _budget(entry.settings.get("budget", budget), task.dim)
    front = _attempt(source, lambda: _true_front(task, entry.settings.get("front"), folder))
    described = task.start, task.centred, task.objectives, front, np.less(task.sign, 0).tolist()
    again = record.entry(source, entry.options)
    if again:
        again |= {"dim": dim if made.scales else None, "front": "front" in entry.settings}
    return PlannedProblem(labels, task.dim, made, spend, *described, again), task


def _true_front(task: Task, given: Any, folder: Path) -> bytes | None:
    """The rows or the file that the study gives, or else the problem's own."""
    if isinstance(given, str | Path):
        given = read_rows(folder / given)
    if given is None and task.front is not None:
        given = task.front()
    if given is None:
        return None
    rows: Array = task.sign * checked_front(given, task.objectives)
    return rows[nondominated(rows)].astype("<f8").tobytes()


def _attempt(source: Source, step: Callable[[], T]) -> T:
    """Whatever the user's code raises while it is looked at is bad input."""
    try:
        return step()
    except (ValueError, TypeError, ImportError):
        raise
    except Exception as error:
        raise ValueError(f"{source.name} raised {type(error).__name__}: {error}") from error


def _contender(source: Source, options: dict[str, Any]) -> Contender:
    return _attempt(source, lambda: contender(source.get(), options))


def _looked_up(entry: Entry, folder: Path) -> Entry:
    """An algorithm's entry with its source and its label."""
    given = entry.source
    if isinstance(given, str):
        source = in_file(given, folder, "solve") or Source(given)
        found = _contender(source, entry.options)
    else:
        found = contender(given, entry.options)
        source = Held(found.name, found.portable or given, found.essence)
    name, shown = found.name, dict(found.options)
    if isinstance(source, InFile):
        name, shown = source.name, dict(entry.options)
    if "budget" in entry.settings:
        shown["budget"] = entry.settings["budget"]
    return replace(entry, source=source, label=entry.label or spelled(name, shown))


def _keys_of(problem: PlannedProblem) -> list[str]:
    """What a ``where`` table may call a problem, from the general to the particular."""
    return [str(problem.dim), *map(str.lower, (problem.recipe.source.name, *problem.labels[::-1]))]


def _cell(problem: PlannedProblem, task: Task, entry: Entry, runs: int) -> Cell:
    where = lower_keys(entry.settings.get("where", {}), "where")
    options = dict(entry.options)
    for key in _keys_of(problem):
        options |= lower_keys(where.get(key, {}), f"where.{key}")
    settings = entry.settings | {k: options.pop(k) for k in ("budget", "runs") if k in options}
    source = entry.source
    found = _contender(source, options)
    if found.check is not None:
        found.check(task)
    for key, value in found.options.items():
        if SIZES.fullmatch(key) and isinstance(value, int):
            checks.cells(key, value, task.dim)
    budget = _budget(settings.get("budget", problem.budget), problem.dim)
    runs = whole("runs", settings.get("runs", runs), 1, MAX_RUNS)
    # A variant has checked its options. What the user's own code raises goes into the rows.
    set_up = bool(options or source.code) and all(key.startswith(OPTION) for key in source.code)
    objection = found.objection(task)
    ranked = (
        {"constraints": FEASIBILITY_FIRST}
        if found.needs_feasibility_first(task) and not objection
        else {}
    )
    view = record.unspent(found, task, budget)
    population = None if objection else _attempt(source, lambda: found.population(view))
    return Cell(
        problem,
        str(entry.label),
        source,
        options,
        {"algorithm": source.name if isinstance(source, InFile) else found.name}
        | {"options": found.options, "budget": budget}
        | ranked,
        budget,
        runs,
        objection,
        entry.grid,
        needs_trial=found.needs_trial or (set_up and found.check is None),
        population=population,
        parameters=[] if objection else record.parameters(found, view, population),
        entry=record.entry(source, options, found),
    )


def _refuse_twins(what: str, labels: list[str]) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise ValueError(
                f"{label!r} is among the {what} twice. Drop one, or name it: with label= in "
                "its options, or from Python as a key of a dict."
            )
        seen.add(label)
