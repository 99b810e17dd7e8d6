"""A process pool that takes lambdas and notebook functions, and never outlives its owner."""

import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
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


def end_process(pid: int) -> None:
    """Kill a process, which may be this one, and every program that it has started."""
    psutil = checks.require("psutil", "parallel")
    family = []
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if pid != os.getpid():
            process.suspend()  # or it could start the next program meanwhile
        family = process.children(recursive=True)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if os.name == "posix":  # if it leads a group, that holds the programs whose parent has died
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    with suppress(psutil.Error):
        psutil.Process(pid).kill()


def _start(owner: int, prepare: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the owner's to handle
    if os.name == "posix":
        threading.Thread(target=_exit_after, args=(owner,), daemon=True).start()
    if prepare is not None:
        prepare()


def _exit_after(owner: int) -> None:
    """After a ``kill`` nobody else is left to stop this worker and its programs."""
    while os.getppid() == owner:
        time.sleep(0.5)
    try:
        end_process(os.getpid())
    finally:
        os._exit(1)
