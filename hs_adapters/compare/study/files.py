"""Reading a study's file, and that of a true front."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hs_adapters.compare.study.entries import MAX_DEPTH, lower_keys
from hs_adapters.direct.storage.tables import read_text

MAX_BYTES = 10_000_000
_DEEP_KEY = re.compile(r"""\.(?:\s*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')\s*+\.){100}""")


def checked_file(path: Path) -> Path:
    """A file that exists, and is not too large."""
    if not path.is_file():
        raise ValueError(f"The file {path} does not exist.")
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is past the limit of {MAX_BYTES:,} bytes.")
    return path


def _text(path: Path) -> str:
    return read_text(checked_file(path))[0].replace("\r\n", "\n").replace("\r", "\n")


def read_study(path: Path) -> dict[str, Any]:
    """The settings in a study file."""
    text = _text(path)
    try:
        if _DEEP_KEY.search(text):  # which would take the parser hours
            raise RecursionError
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None
    except ValueError:  # Python's own limit on a number's length
        raise ValueError(f"{path} has a number with thousands of digits.") from None
    except RecursionError:
        raise ValueError(f"{path} is nested more than {MAX_DEPTH} levels deep.") from None
    return lower_keys(table, str(path))


def read_rows(path: Path) -> list[list[float]]:
    """The lines of a file as rows of numbers, between which are spaces or commas."""
    rows = []
    for number, line in enumerate(_text(path).splitlines(), 1):
        try:
            rows.append([float(word) for word in line.replace(",", " ").split()])
        except ValueError:
            raise ValueError(f"Line {number} of {path} must hold numbers: {line[:80]!r}.") from None
    return [row for row in rows if row]
