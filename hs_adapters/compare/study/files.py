"""Reading text files as people save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from hs_adapters.compare.study.entries import MAX_DEPTH, lower_keys

MAX_BYTES = 10_000_000
_DEEP_KEY = re.compile(r"""\.(?:\s*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')\s*+\.){100}""")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or UTF-32, with any line ends."""
    if not path.is_file():
        raise ValueError(f"The file {path} does not exist.")
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is past the limit of {MAX_BYTES:,} bytes.")
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"Line {line} of {path} is not valid text. Save it as UTF-8.") from None


def read_study(path: Path) -> dict[str, Any]:
    """The settings in a study file."""
    text = read_text(path)
    try:
        if _DEEP_KEY.search(text):  # which would take the parser hours
            raise RecursionError
        return lower_keys(tomllib.loads(text), str(path))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None
    except RecursionError:
        raise ValueError(f"{path} is nested more than {MAX_DEPTH} levels deep.") from None


def read_rows(path: Path) -> list[list[float]]:
    """The lines of a file as rows of numbers, between which are spaces or commas."""
    rows = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        try:
            rows.append([float(word) for word in line.replace(",", " ").split()])
        except ValueError:
            raise ValueError(f"Line {number} of {path} must hold numbers: {line[:80]!r}.") from None
    return [row for row in rows if row]
