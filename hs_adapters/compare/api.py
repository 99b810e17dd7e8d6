"""Studies from Python."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hs_adapters.core import checks

if TYPE_CHECKING:
    from hs_adapters.compare.results import Results
    from hs_adapters.compare.study import Study


@checks.spellchecked
def compare(
    problems: Any,
    algorithms: Any,
    *,
    budget: int | str | None = None,
    runs: int = 15,
    seed: int = 1,
    dim: Any = 10,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    title: str | None = None,
    threshold: float | None = None,
    alpha: float | None = None,
    floor: float | None = None,
    memory_curves: bool = False,
    published: str | os.PathLike[str] | None = None,
) -> "Results":
    """Run every algorithm on every problem, and judge them.

    Args:
        problems: Names as ``hs-compare`` takes them, ``problems.Problem`` objects or pymoo
            Problems, in a list or in a dict by label.
        algorithms: Likewise names, configured variants or pymoo Algorithms.
        budget: Evaluations per run: a number, or a text such as ``"2000*dim"``.
        dim: One or several numbers of variables, for the problems that scale.
        out: A folder to store the runs and the report in, and to resume from.
        workers: A number of processes; by default all cores.
        scheduler: The address of a Dask scheduler to run on instead.

    The other arguments are the keys of a study file.
    """
    require_extra()
    from hs_adapters.compare.study import plan

    settings = {
        "problems": problems,
        "algorithms": algorithms,
        "budget": budget,
        "runs": runs,
        "seed": seed,
        "dim": dim,
        "title": title,
        "threshold": threshold,
        "alpha": alpha,
        "floor": floor,
        "memory_curves": memory_curves,
        "published": published,
    }
    study = plan(settings, Path.cwd())
    if out is not None:
        return conduct(study, Path(out), workers, scheduler, progress)
    with tempfile.TemporaryDirectory() as folder:
        return conduct(study, Path(folder), workers, scheduler, progress, report=False)


def load(folder: str | os.PathLike[str]) -> "Results":
    """The results in a study's folder. Nothing is run or written."""
    require_extra()
    from hs_adapters.compare.results import Results

    return Results(Path(folder).expanduser())


def conduct(
    study: "Study", folder: Path, workers: Any, scheduler: Any, progress: bool, report: bool = True
) -> "Results":
    """Run what the folder lacks of a study, and report on all that it then holds."""
    from hs_adapters.compare.runner import locked, run

    folder = folder.expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"The output folder {folder} is a file.")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        run(study, folder, workers, scheduler, progress)
        results = load(folder)
        if report:
            results.write(folder)
    return results


def require_extra() -> None:
    """Fail before a study runs, not after it, if its report could not be written."""
    from importlib.util import find_spec

    for module in ("pandas", "matplotlib", "jinja2", "loky", "tqdm", "filelock", "threadpoolctl"):
        if find_spec(module) is None:
            checks.require(module, "compare")
