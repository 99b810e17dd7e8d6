"""Where problems come from: ours, pymoo's, BBOB, and the user's file or object."""

import ast
import copy
import functools
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters import problems
from hs_adapters.compare.entries import Entry, spelled
from hs_adapters.compare.task import NONE, Task
from hs_adapters.core import checks
from hs_adapters.core.domain import Domain
from hs_adapters.core.outcomes import Constraints, read_value
from hs_adapters.core.space import Array
from hs_adapters.direct.fingerprint import fingerprint
from hs_adapters.problems.catalogue import FIXED, SUITES

G_SUITE = [f"pymoo:g{i}" for i in range(1, 25)]
PYMOO = G_SUITE + [
    f"pymoo:{name}"
    for name in (
        *("ackley", "cantilevered_beam", "griewank", "himmelblau", "pressure_vessel"),
        *("rastrigin", "rosenbrock", "schwefel", "sphere", "zakharov"),
    )
]
ALL_SUITES = {**SUITES, "bbob": [f"bbob:{i}" for i in range(1, 25)], "pymoo:g": G_SUITE}


@dataclass(frozen=True)
class Recipe:
    """How to make a problem. It travels to the workers, and each run makes its own."""

    kind: str  # ours, bbob, pymoo, file or object
    name: str
    dim: int
    options: dict[str, Any] = field(default_factory=dict)
    #: The file, or the pickled object.
    payload: Any = None
    digest: str = ""

    def identity(self) -> dict[str, Any]:
        """What must stay the same for rows to be comparable."""
        return {"problem": spelled(self.name, self.options), "code and data": self.digest}

    def make(self, run: int = 0, seed: int = 0) -> Task:
        """The problem of one run."""
        if self.kind == "ours":
            dim = None if self.name in FIXED else self.dim
            return _task_of(problems.get(self.name, dim, seed=seed, **self.options))
        if self.kind == "bbob":
            return _bbob(int(self.name[5:]), self.dim, run, **self.options)
        if self.kind == "pymoo":
            return _task_of(_pymoo_problem(self.name, self.dim))
        if self.kind == "file":
            return _task_of(_from_file(self.payload, self.name.rpartition(":")[2], self))
        return _task_of(checks.require("cloudpickle", "compare").loads(self.payload))


def suite_members(entry: Entry) -> list[Entry]:
    """The problems of a suite, each with the suite's options; or else the entry itself."""
    if not isinstance(entry.source, str) or entry.source.lower() not in ALL_SUITES:
        return [entry]
    return [
        replace(entry, source=name, label=entry.label and f"{name} {entry.label}")
        for name in ALL_SUITES[entry.source.lower()]
    ]


def recipe(entry: Entry, dim: int, folder: Path) -> Recipe:
    """Look a problem up. A file is found relative to ``folder``."""
    source, options = entry.source, entry.options
    if not isinstance(source, str):
        checks.keywords("A problem given as an object", options, ["label", "budget", "start"])
        name = getattr(source, "name", "problem")
        payload = checks.require("cloudpickle", "compare").dumps(source)
        digest = fingerprint(_essence(source), containers=True)
        return Recipe("object", str(name() if callable(name) else name), dim, {}, payload, digest)
    path, _, attribute = source.rpartition(":")
    if source.lower().endswith(".py") or path.lower().endswith(".py"):
        file = (folder / Path(path or source).expanduser()).resolve()
        if not file.is_file():
            raise ValueError(f"The problem file {file} does not exist.")
        code = blake2b(ast.unparse(ast.parse(file.read_bytes(), file)).encode(), digest_size=12)
        name = f"{file.name}:{attribute if path else 'problem'}"
        return Recipe("file", name, dim, options, file, code.hexdigest())
    if re.match(r"pymoo:(zdt|dtlz|wfg|mw|ctp|bnh|osy|tnk|kursawe)", source.lower()):
        raise ValueError(f"hs-compare takes one objective, and {source} has several.")
    known = [*problems.names(), *PYMOO, *ALL_SUITES["bbob"], *ALL_SUITES]
    name = checks.choice("problem", source.lower().replace("bbob:f", "bbob:"), known)
    kind = name.partition(":")[0] if ":" in name else "ours"
    allowed = {"ours": ["bound", "shift"], "bbob": ["instance"], "pymoo": []}[kind]
    checks.keywords(name, options, [*allowed, "label", "dim", "budget", "start"])
    return Recipe(kind, name, dim, options)


def _essence(problem: Any) -> Any:
    """A problem without what it has cached."""
    if isinstance(problem, problems.Problem):
        return problem.fun, problem.bounds, problem.constraints, problem.optimum
    bare = copy.copy(problem)
    getattr(bare, "__dict__", {}).pop("cache", None)
    return bare


def _task_of(problem: Any) -> Task:
    if isinstance(problem, problems.Problem):
        return _our_task(problem)
    if hasattr(problem, "n_obj") and hasattr(problem, "evaluate"):
        return _pymoo_task(problem)
    raise TypeError(
        "A problem must be an hs_adapters.problems.Problem(fun, bounds) or a pymoo Problem, "
        f"not {problem!r}."
    )


def _our_task(problem: problems.Problem) -> Task:
    domain, constraints, fun = Domain(problem.bounds), Constraints(problem.constraints), problem.fun

    def evaluate(point: Array) -> tuple[float, Array, Array]:
        value = read_value(fun(domain.solution(point)))
        return value, constraints.values(domain.solution(point)) if count else NONE, NONE

    count = problem.n_constraints
    best = None if problem.x_optimum is None else domain.point(problem.x_optimum, "x_optimum")
    return Task(domain, evaluate, count, 0, problem.optimum, best)


def _bbob(function: int, dim: int, run: int, instance: Any = 1) -> Task:
    listed = instance if isinstance(instance, list | tuple) and instance else [instance]
    instances = [checks.count("instance", i, 1, 10**6) for i in listed]
    ioh = checks.require("ioh", "compare")
    size = checks.count("dim of a BBOB function", dim, 2, 1000)
    problem = ioh.get_problem(function, instances[run % len(instances)], size)
    return Task(
        Domain(problem.bounds),
        lambda point: (problem(point.tolist()), NONE, NONE),
        optimum=problem.optimum.y,
        best_point=np.array(problem.optimum.x),
    )


def _pymoo_problem(name: str, dim: int) -> Any:
    get_problem = checks.require("pymoo.problems", "pymoo").get_problem
    problem = get_problem(name[6:])
    # The optima of the g suite hold for its standard sizes alone.
    return problem if name in G_SUITE else _sized(type(problem), dim, {})


def _sized(maker: Callable[..., Any], dim: int, options: dict[str, Any]) -> Any:
    """Call a class or a function, with the dimension if it takes one."""
    parameters = inspect.signature(maker).parameters
    return maker(**{key: dim for key in ("dim", "n_var") if key in parameters}, **options)


def _pymoo_task(problem: Any) -> Task:
    from hs_adapters.pymoo.variables import Variables

    if problem.n_obj != 1:
        raise ValueError(f"hs-compare takes one objective, but this problem has {problem.n_obj}.")
    variables = Variables(problem)

    def evaluate(point: Array) -> tuple[float, Array, Array]:
        x = variables.x(point)
        f, g, h = problem.evaluate(np.array([x]), return_values_of=["F", "G", "H"])
        return float(f[0, 0]), g[0], h[0]

    front, best = problem.pareto_front(), problem.pareto_set()
    return Task(
        variables.domain,
        evaluate,
        problem.n_ieq_constr,
        problem.n_eq_constr,
        None if front is None else float(np.min(front)),
        best[0] if np.shape(best)[1:] == (problem.n_var,) else None,
    )


def _from_file(file: Path, attribute: str, recipe: Recipe) -> Any:
    module = _module(file, recipe.digest)
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise ValueError(
            f"{file.name} has no {attribute!r}. {checks.suggestion(attribute, public)}"
        )
    found = getattr(module, attribute)
    if inspect.isclass(found) or inspect.isfunction(found):
        try:
            return _sized(found, recipe.dim, recipe.options)
        except TypeError as error:
            raise TypeError(
                f"{recipe.name} must be an hs_adapters.problems.Problem(fun, bounds), a pymoo "
                f"Problem, or a function that returns one. Calling it gave: {error}"
            ) from error
    checks.keywords(recipe.name, recipe.options, ["label", "dim", "budget", "start"])
    try:
        return copy.deepcopy(found)  # so that no run sees what another left behind
    except (TypeError, ValueError):  # it holds a lock, a file or a pointer
        return found


@functools.cache
def _module(file: Path, digest: str) -> Any:
    spec = importlib.util.spec_from_file_location(f"_hs_problem_{digest}", file)
    assert spec is not None and spec.loader is not None
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # for the modules beside it
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)
        ]
        raise ValueError(
            f"Line {lines[-1]} of {file} raised {type(error).__name__}: {error}"
        ) from error
    return module
