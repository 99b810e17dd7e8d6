"""A run's progress, in a file that outlives the run's process."""

import mmap
import struct
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.compare.running import selection
from hs_adapters.core.space import Array

_IMPROVEMENT = struct.Struct("<3d")


class Journal:
    """The file has a head that is overwritten in memory, and then a line for each improvement.

    The head is the count of evaluations, the optimum, and two places that take turns to hold the
    best point. So a process that is killed at any moment leaves a point that fits the last line.
    """

    def __init__(self, path: Path, dim: int) -> None:
        self._file = path.open("w+b", buffering=0)
        self._file.write(np.array([0, np.nan, *[0] * 2 * dim], float).tobytes())
        self._map = mmap.mmap(self._file.fileno(), 0)
        self._file.seek(0, 2)
        self._dim, self._lines = dim, 0
        #: The count of evaluations and the optimum, to be assigned.
        self.head = memoryview(self._map).cast("d")

    def add(self, count: int, value: float, violation: float, point: Array) -> None:
        """Note an improvement."""
        self._lines += 1
        start = 8 * (2 + self._lines % 2 * self._dim)
        self._map[start : start + 8 * self._dim] = np.asarray(point, float).tobytes()
        self._file.write(_IMPROVEMENT.pack(count, value, violation))

    def append(self, count: int, violation: float, values: Array, point: Array) -> None:
        """Note a point with several objectives. Its line holds all of it."""
        self._file.write(np.concatenate(([count, violation], values, point), dtype=float).tobytes())

    def close(self) -> None:
        """Let go of the file."""
        self.head.release()
        self._map.close()
        self._file.close()


def read(path: Path | None, dim: int) -> dict[str, Any]:
    """What a journal adds to its run's row."""
    size, data = 8 * (2 + 2 * dim), path.read_bytes() if path else b""
    if len(data) < size:
        return summary(0, None, b"", None)
    head, lines = np.frombuffer(data[:size]), (len(data) - size) // _IMPROVEMENT.size
    trace, optimum = data[size : size + lines * _IMPROVEMENT.size], head[1].item()
    x = head[2:].reshape(2, dim)[lines % 2]
    return summary(int(head[0]), None if np.isnan(optimum) else optimum, trace, x)


def summary(evaluations: int, optimum: float | None, trace: bytes, x: Any) -> dict[str, Any]:
    """The same, from a run's improvements and the point of the last."""
    found: dict[str, Any] = dict.fromkeys(("best", "violation", "x"))
    found |= {"optimum": optimum, "evaluations": evaluations, "trace": trace}
    if trace:
        _, best, violation = _IMPROVEMENT.unpack(trace[-_IMPROVEMENT.size :])
        found |= {"best": best, "violation": violation, "x": x.astype("<f8").tobytes()}
    return found


def read_front(path: Path | None, dim: int, objectives: int, budget: int) -> dict[str, Any]:
    """As ``read``, for several objectives. The row gets the points that the run is judged on."""
    found, head, width = read(None, dim), 2 + 2 * dim, 2 + objectives + dim
    if path is None or (size := path.stat().st_size // 8) < head:
        return found
    numbers = np.memmap(path, float, "r", shape=size)  # a long run's may not fit the memory
    found["evaluations"] = int(numbers[0])
    lines = np.asarray(numbers[head : size - (size - head) % width]).reshape(-1, width)
    if not len(lines):
        return found
    if lines[-1, 1]:  # nothing is feasible
        stages, last = [], lines[-1:]
    else:
        lines = lines[np.argmax(lines[:, 1] == 0) :]
        counts, values = np.array(lines[:, 0]), np.array(lines[:, 2 : 2 + objectives])
        *stages, (_, rows) = selection.over_time(counts, values, budget)
        last = lines[rows]
    traced = [np.insert(lines[rows, 2:-dim], 0, count, axis=1) for count, rows in stages]
    traced.append(np.insert(last[:, 2:-dim], 0, budget, axis=1))
    return found | {
        "violation": last[0, 1].item(),
        "x": last[:, -dim:].astype("<f8").tobytes(),
        "trace": np.vstack(traced).astype("<f8").tobytes(),
    }
