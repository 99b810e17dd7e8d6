"""Why evaluations fail, in the words of what raised.

The slower imports wait for the first failure, to keep our own import short.
"""

import os
import pickle
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from hs_adapters.core import checks

MOST = 100  # distinct causes; an objective may word every failure differently
OTHERS = "Various other causes."
_DECIMAL = r"\s*-?(\d+\.\d*(e[-+]?\d+)?|\d+e[-+]?\d+)\s*"


def is_users(file: str) -> bool:
    """Whether a file is neither Python's, nor an installed package's, nor ours."""
    path = os.path.realpath(file) + os.sep
    installed = {"site-packages", "dist-packages"}.intersection(path.split(os.sep))
    return not (
        installed or file.startswith("<frozen") or os.path.normcase(path).startswith(_libraries())
    )


@cache
def _libraries() -> tuple[str, ...]:
    """Python's own folder and ours."""
    import sysconfig
    from pathlib import Path

    folders = sysconfig.get_path("stdlib"), Path(__file__).resolve().parents[2]
    return tuple(os.path.normcase(os.path.realpath(folder)) + os.sep for folder in folders)


def cause_of(error: BaseException) -> str:
    """An exception's type and text, and the last of the user's lines that it passed."""
    import traceback

    frames = traceback.extract_tb(error.__traceback__)
    frame = next((frame for frame in frames[::-1] if is_users(frame.filename)), frames[-1])
    # A function that was pickled whole has no file any more.
    place = frame.name if frame.filename.startswith("<") else os.path.basename(frame.filename)
    words = f"{type(error).__name__}: {str(error)[:1000]} ({place}, line {frame.lineno})"
    return checks.printable(words)


class Causes:
    """Counts of causes. Those that differ only in decimals, such as a point's, are one."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, cause: str, count: int = 1) -> str:
        """Count a cause under the first wording of its kind, and return that."""
        kind = re.sub(_DECIMAL, "#", cause)
        if len(self._examples) < MOST:
            self._examples.setdefault(kind, cause)
        example = self._examples.get(kind, OTHERS)
        self.counts[example] += count
        return example


class WorkerTraceback(Exception):
    """Shows where an exception was raised in another process."""


@dataclass
class Raised:
    """An exception that can go to another process with its traceback, even if it won't pickle."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        import traceback

        packed = b""
        with suppress(Exception):
            try:
                packed = pickle.dumps(self.error)
            except Exception:  # its class came here by value, and must go back so
                packed = checks.require("cloudpickle", "parallel").dumps(self.error)
        words = f"{type(self.error).__name__}: {self.error}"
        return _arrived, (packed, words, "".join(traceback.format_exception(self.error)))


def _arrived(packed: bytes, words: str, trace: str) -> Raised:
    try:
        error = pickle.loads(packed)
    except Exception:
        error = RuntimeError(words)
    error.__cause__ = WorkerTraceback(f"\n{trace}")
    return Raised(error)
