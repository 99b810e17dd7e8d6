"""Opening the files of one call of ``hs.minimize``."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from hs_adapters.core.outcomes.columns import Columns
from hs_adapters.core.outcomes.constraints import Constraints
from hs_adapters.core.search import Search
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.storage.checkpoint import Checkpoint
from hs_adapters.direct.storage.known import KnownRows
from hs_adapters.direct.storage.lock import locked, path_of
from hs_adapters.direct.storage.log import Log, read_run


@contextmanager
def opened(
    search: Search,
    domain: Domain,
    constraints: Constraints,
    checkpoint: Any,
    log: Any,
    known: Any,
    options: dict[str, Any],
) -> Iterator[tuple[Checkpoint | None, Log | None]]:
    """Lock the checkpoint and the log, and give the search what the first and ``known`` hold.

    ``options`` are the checkpoint's. No file changes here.
    """
    given = {"checkpoint": checkpoint, "log": log}
    paths = {what: path_of(what, path) for what, path in given.items() if path is not None}
    if len(set(paths.values())) < len(paths):
        raise ValueError(f"checkpoint and log are both {paths['log']}. Give each its own file.")
    with ExitStack() as stack:
        for what, path in paths.items():
            stack.enter_context(locked(what, path))
        if log is not None:
            columns = Columns(domain, search.objectives)
            log = Log(paths["log"], columns, bool(constraints.parts))
            stack.callback(log.close)
        if checkpoint is not None:
            checkpoint = Checkpoint(paths["checkpoint"], search, domain, constraints, **options)
            checkpoint.load()
        if known is not None:
            KnownRows(known, search, domain, constraints).tell()
        if log is not None:
            search.evaluations.read = partial(read_run, log.path, columns, search.name)
        yield checkpoint, log
