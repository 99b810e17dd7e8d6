"""Worker processes that can each be killed alone, with the programs that they have started.

A pool of ``concurrent.futures`` or loky cannot end one job, and cannot be started by a worker of
Dask. So each worker here is a plain child process, which reads pickled jobs from a pipe.
"""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from hs_adapters.compare.running.job import Ending, Job, Row, perform
from hs_adapters.direct.pool import end_process

DIED = "The worker process died."
TIMEOUT = "The run was stopped by the timeout"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    f"from {__name__} import serve; serve(sys.argv.pop())"
)


class Crew:
    """The workers of one study. Each thread that calls ``perform`` gets one to itself."""

    def __init__(self, import_path: list[str]) -> None:
        self._import_path = import_path
        self._lock = threading.Lock()
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._closed = False

    def perform(self, job: Job) -> Row:
        """Run a job. A death may have had an outside cause, so the job gets a second worker."""
        row = self._attempt(job)
        return self._attempt(job) if row["message"].startswith(DIED) else row

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed = True
        for worker in list(self._all):
            worker.kill()
        self.rest()

    def rest(self) -> None:
        """End the workers that are idle."""
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            self._dismiss(worker)

    def _attempt(self, job: Job) -> Row:
        with self._lock:
            if self._closed:
                raise RuntimeError("The study was stopped.")
            worker = self._idle.pop() if self._idle else _Worker(self._import_path)
            self._all.add(worker)
        sound = False
        try:
            ending, sound = worker.perform(job)
            return job.row(worker.journal, ending)
        finally:
            with self._lock:
                if sound := sound and not self._closed:
                    self._idle.append(worker)
            if not sound:
                self._dismiss(worker)

    def _dismiss(self, worker: "_Worker") -> None:
        self._all.discard(worker)
        worker.close()


class _Worker:
    """The owner's end of a worker process."""

    def __init__(self, import_path: list[str]) -> None:
        handle, name = tempfile.mkstemp(prefix="hs-compare-")
        os.close(handle)
        self.journal = Path(name)
        self._killed = False
        # In a session of its own, Ctrl-C does not reach it, and its programs share its group.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, name, json.dumps(list(map(str, import_path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
        )

    def perform(self, job: Job) -> tuple[Ending, bool]:
        """How a job ended, and whether this worker can take another."""
        self.journal.write_bytes(b"")
        began, timer = time.perf_counter(), threading.Timer(job.timeout or 0, self.kill)
        try:
            _send(self._process.stdin, cloudpickle.dumps(job))
            while (reply := pickle.load(self._process.stdout)) is None:  # the run has started
                began = time.perf_counter()
                if job.timeout and job.timeout < threading.TIMEOUT_MAX:
                    timer.start()
        except (EOFError, OSError, pickle.UnpicklingError):
            reply = None
        finally:
            timer.cancel()
            if timer.ident:
                timer.join()
        if isinstance(reply, str):
            raise ValueError(reply)
        if reply is not None:
            return reply, not self._killed
        seconds = time.perf_counter() - began
        if self._killed:
            return Ending(f"{TIMEOUT} of {job.timeout} s.", seconds), False
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return Ending(f"{DIED} ({how})", seconds), False

    def kill(self) -> None:
        """End the process and its programs."""
        if not self._killed:
            self._killed = True
            end_process(self._process.pid)

    def close(self) -> None:
        """Kill it, and clear up."""
        self.kill()
        with suppress(OSError), self._process:
            pass
        self.journal.unlink(missing_ok=True)


def serve(journal: str) -> None:
    """The life of a worker process. It ends when its owner does, however that ends."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nowhere, stream)
    if os.name == "posix":  # a fork that held the pipe would hide this process's death
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, replies.fileno()))
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(Exception):
            while True:
                jobs.put(pickle.load(orders))
        with suppress(OSError):
            os.unlink(journal)
        end_process(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    verified = set()
    while True:
        pickled = jobs.get()
        try:
            job = pickle.loads(pickled)
            for source in (job.cell.problem.recipe.source, job.cell.source):
                if (key := (source.name, *source.code.values())) not in verified:
                    source.verify()
                    verified.add(key)
        except Exception as error:
            _send(replies, str(error))
        else:
            _send(replies, perform(job, Path(journal), lambda: _send(replies, None)))


def _send(pipe: Any, message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
