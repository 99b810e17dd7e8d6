"""Users' tables, however they were saved: logs, known evaluations and published figures."""

import csv
import json
import locale
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice, pairwise
from math import nan
from pathlib import Path
from typing import Any

from hs_adapters.core import checks
from hs_adapters.core.text import cell, folded
from hs_adapters.direct.storage.numerals import Numerals

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MOST_TITLE_LINES = 100
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_SPLIT_NUMBER = re.compile(r"[-+]?\d{1,3},\d{3}(\.\d+)?")

Row = dict[str, Any]


def read_text(path: Path) -> tuple[str, str]:
    """A file's text and its encoding. Nothing in a file names a code page, so the user is told."""
    from bs4.dammit import UnicodeDammit  # which is slow to import

    data = path.read_bytes()
    found = UnicodeDammit(
        data, user_encodings=[json.detect_encoding(data), locale.getencoding(), "cp1252"]
    )
    text, encoding = found.unicode_markup or "", found.original_encoding or "utf-8"
    if not encoding.startswith("utf"):
        word = next((word for word in re.split(r"[\t-\r ,;\"]", text) if not word.isascii()), "")
        print(
            f"{path} is not UTF-8, so it is read as {encoding}, which gives {word[:40]!r}. If that "
            "is wrong, save it as UTF-8.",
            file=sys.stderr,
        )
    return text, encoding.removesuffix("-sig")


class Table:
    """A header and rows. A title in another letter case, or with other spaces, gets our name."""

    delimiter = ","
    #: How many lines were torn off, as when a run is killed.
    torn = 0

    def __init__(self, titles: list[str], expected: Collection[str]) -> None:
        self.titles, pairs = titles, map(",".join, pairwise(titles))
        #: Whether it has the form that we write, in which every name is exact.
        self.is_log = any(re.fullmatch(r"run(_\d+)?,evaluation(_\d+)?", pair) for pair in pairs)
        if self.is_log:
            self.header = [cell(title) for title in titles]
        else:
            absent = {folded(name): name for name in expected if name not in titles}
            self.header = [t if t in expected else absent.get(folded(t), t.strip()) for t in titles]

    def records(self) -> Iterator[tuple[str, Row]]:
        """Each row by column, and what to call its place."""
        raise NotImplementedError

    def numerals(self, names: Collection[str]) -> Numerals:
        """The reader of the numbers in some columns."""
        cells = (row.get(name) for _, row in self.records() for name in names)
        return Numerals((text for text in cells if isinstance(text, str)), self.delimiter)


class Frame(Table):
    """A data frame, or a dict of columns."""

    def __init__(self, given: Any, expected: Collection[str]) -> None:
        if hasattr(given, "iloc"):
            own = [given.iloc[:, j] for j in range(given.shape[1])]
            names = given.columns
            self._cells = [c.astype(object).where(c.notna(), nan) for c in own]
        else:
            names, self._cells = given, list(given.values())
        numbered = (
            isinstance(n, int) and n == j and str(n) not in expected for j, n in enumerate(names)
        )
        titles = [f"x[{n}]" if own else cell(n) for n, own in zip(names, numbered, strict=True)]
        super().__init__(titles, expected)

    def records(self) -> Iterator[tuple[str, Row]]:
        try:
            rows = list(zip(*self._cells, strict=True))
        except (TypeError, ValueError):
            words = checks.printable(", ".join(self.header)[:200])
            raise ValueError(f"its columns, {words}, must be lists of one length") from None
        return (
            (f"row {n}", dict(zip(self.header, row, strict=True))) for n, row in enumerate(rows)
        )


class CsvFile(Table):
    """Its header is the line that has most of the ``needed`` columns, by the delimiter that does.

    ``name_of`` gives what a title has in common with the name of its column.
    """

    def __init__(
        self,
        path: Path,
        needed: Collection[str],
        expected: Collection[str] = (),
        name_of: Callable[[str], str] = folded,
    ) -> None:
        self.path, (self._text, self.encoding) = path, read_text(path)
        wanted, most, titles, self._start = set(map(name_of, needed)), -1, list[str](), 0
        #: The lines above the header.
        self.above = ""
        for line in islice(_LINE.finditer(self._text), MOST_TITLE_LINES):
            for delimiter in DELIMITERS if line[0].strip() else ():
                cells = next(split([line[0]], delimiter))[1]
                if (count := len(wanted.intersection(map(name_of, cells)))) > most:
                    most, titles, self.delimiter = count, cells, delimiter
                    self.above, self._start = self._text[: line.start()], line.end()
            if most == len(wanted):
                break
        self._width = len(titles)
        while titles and not titles[-1].strip():
            titles.pop()
        super().__init__(titles, {*needed, *expected})

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells, without empty rows, repeats of the header and a torn line."""
        text, self.torn, width = self._text, 0, len(self.header)
        lines = (line[0] for line in _LINE.finditer(text, self._start))
        # An empty line is added, which comes back as an empty row unless a quotation is open.
        found = split(chain(lines, "\n"), self.delimiter, spaced=not self.is_log)
        before, (number, cells) = len(_LINE.findall(self.above)) + 1, next(found)
        ended = text.endswith(("\n", "\r")) or not self.is_log
        unended = -1 if ended else sum(1 for _ in _LINE.finditer(text)) - before
        for following in found:
            if number == unended and len(cells) < width:
                self.torn += 1
            elif any(map(str.strip, cells)) and cells[:width] != self.titles:
                yield before + number, cells
            number, cells = following
        if cells and number != unended:
            raise ValueError(
                f"Line {before + number} of {self.path} has a quotation mark that is never closed."
            )
        self.torn += bool(cells)

    def records(self) -> Iterator[tuple[str, Row]]:
        for number, cells in self.rows():
            self.check_width(number, cells)
            yield f"line {number}", dict(zip(self.header, cells, strict=False))

    def check_width(self, number: int, cells: list[str]) -> None:
        """Refuse a row that is too long. Its cells may be under the wrong titles."""
        pairs = map(self.delimiter.join, pairwise(cells)) if len(cells) > self._width else ()
        if "".join(cells[len(self.header) :]).strip() or any(map(_SPLIT_NUMBER.fullmatch, pairs)):
            raise ValueError(
                f"Line {number} of {self.path} has more cells than the header. Put quotes around "
                f"a number or a name that holds {self.delimiter!r}."
            )


def split(
    lines: Iterable[str], delimiter: str = ",", spaced: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, counted from 1, and its cells."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=spaced)
    while True:
        limit = csv.field_size_limit(2**31 - 1)  # a long permutation is past the usual one
        try:
            row = reader.line_num + 1, next(reader)
        except StopIteration:
            return
        finally:
            csv.field_size_limit(limit)
        yield row
