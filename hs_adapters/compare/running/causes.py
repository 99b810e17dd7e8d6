"""Why evaluations and runs fail, in the words of what raised."""

import re
import traceback
from collections import Counter
from pathlib import Path

from hs_adapters.compare.study.modules import is_users

MOST = 100  # distinct causes; an objective may word every failure differently
OTHERS = "Various other causes."
_DECIMAL = re.compile(r"\s*-?(\d+\.\d*(e[-+]?\d+)?|\d+e[-+]?\d+)\s*")


def cause_of(error: BaseException) -> str:
    """An exception's type and text, and the last of the user's lines that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((frame for frame in frames[::-1] if is_users(frame.filename)), frames[-1])
    # A function that was pickled whole has no file any more.
    place = frame.name if frame.filename.startswith("<") else Path(frame.filename).name
    return f"{type(error).__name__}: {str(error)[:1000]} ({place}, line {frame.lineno})"


class Causes:
    """Counts of causes. Those that differ only in decimals, such as a point's, are one."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, cause: str, count: int = 1) -> str:
        """Count a cause under the first wording of its kind, and return that."""
        kind = _DECIMAL.sub("#", cause)
        if len(self._examples) < MOST:
            self._examples.setdefault(kind, cause)
        example = self._examples.get(kind, OTHERS)
        self.counts[example] += count
        return example
