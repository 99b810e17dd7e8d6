"""Counting the constraints of a user's ``Problem``, which takes a call of its objective.

That may hang or crash, as any run may. So it happens on a worker, within the study's timeout.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pickle import PicklingError

from hs_adapters.compare.study.isolation import isolated
from hs_adapters.compare.study.modules import import_path
from hs_adapters.compare.study.recipes import Probed, Recipe
from hs_adapters.direct.evaluators.pool import Crew, Lost, Worker, pickled

Probe = Callable[[Recipe], Probed]


@contextmanager
def prober(timeout: float | None) -> Iterator[Probe]:
    """One worker serves all the problems of a study, and starts only if there is a call to make."""
    crew = Crew(lambda: Worker(pickled(_probed), import_path(), quiet=True))
    try:
        yield partial(_on_worker, crew, timeout)
    finally:
        crew.close()


def _on_worker(crew: Crew[Worker], timeout: float | None, recipe: Recipe) -> Probed:
    try:
        with crew.worker() as worker:
            found: Probed = worker.call(recipe, timeout)
    except PicklingError:  # its runs will be in this process too
        return _probed(recipe, lambda: None)
    except Lost:  # its runs will say why
        (problem := recipe.users_problem())._returns.add(float)
        return problem.n_constraints, set()
    return found


def _probed(recipe: Recipe, start: Callable[[], None]) -> Probed:
    with isolated(0):
        problem = recipe.users_problem()
        start()
        return problem.n_constraints, problem._returns
