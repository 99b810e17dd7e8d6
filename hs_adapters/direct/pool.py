"""A process pool that takes lambdas and notebook functions, and never outlives its owner."""

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from hs_adapters.core import checks


def worker_count(workers: Any) -> int:
    """A count of processes, where -1 stands for all the cores that this process may use."""
    if workers == -1:
        return int(checks.require("loky", "parallel").cpu_count())
    return checks.count("workers", workers, 1, 1024)


def process_pool(count: int, prepare: Callable[[], None] | None = None, **env: str) -> Any:
    """An executor whose workers each call ``prepare`` once. End it with ``shutdown``."""
    loky = checks.require("loky", "parallel")
    return loky.ProcessPoolExecutor(
        count, initializer=_start, initargs=(os.getpid(), prepare), env=env
    )


def _start(owner: int, prepare: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the owner's to handle
    if os.name == "posix":
        threading.Thread(target=_exit_after, args=(owner,), daemon=True).start()
    if prepare is not None:
        prepare()


def _exit_after(owner: int) -> None:
    """After ``kill -9`` nobody else is left to stop this worker."""
    while os.getppid() == owner:
        time.sleep(0.5)
    os._exit(1)
