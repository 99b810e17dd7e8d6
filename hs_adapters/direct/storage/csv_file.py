"""Reading a CSV file, however a spreadsheet or an editor has saved it."""

import codecs
import csv
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

_WIDE = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs"}


class CsvFile:
    """Its delimiter is the one that finds most of the ``expected`` columns."""

    def __init__(self, path: Path, expected: Collection[str]) -> None:
        self.path = path
        with path.open("rb") as file:
            start = file.read(4)
        self.encoding = next(
            (e for e, boms in _WIDE.items() if start.startswith(boms)), "utf-8-sig"
        )
        with closing(self._lines()) as lines:
            #: The lines up to the header. Excel's "sep=" and empty ones may come first.
            self._skipped, first = next(
                ((n, line) for n, line in enumerate(lines, 1) if _has_cells(line)), (0, "")
            )
        headers = {d: [name.strip() for name in split([first], d)[0]] for d in DELIMITERS}
        spelt = {name.strip(): name for name in expected}
        self.delimiter = max(headers, key=lambda d: len(spelt.keys() & headers[d]))
        self.header = [spelt.get(name, name) for name in headers[self.delimiter]]
        while self.header and not self.header[-1]:
            self.header.pop()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row and its line's number, without empty ones and a last one that was torn off."""
        pending = ""
        for number, line in enumerate(
            islice(self._lines(), self._skipped, None), self._skipped + 1
        ):
            pending += line
            ended = line.endswith(("\n", "\r"))
            if ended and pending.count('"') % 2:  # a cell goes on in the next line
                continue
            [cells], pending = split([pending], self.delimiter), ""
            if any(map(str.strip, cells)) and (ended or len(cells) >= len(self.header)):
                yield number, cells
        if pending:
            raise ValueError(f"{self.path} has a quotation mark that is never closed.")

    def _lines(self) -> Generator[str, None, None]:
        with self.path.open(encoding=self.encoding, errors="surrogateescape", newline="") as file:
            for line in file:
                try:
                    line.encode()
                except UnicodeEncodeError:  # Excel's usual encoding
                    line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
                yield line


def split(lines: Iterable[str], delimiter: str = ",") -> list[list[str]]:
    """The cells of some lines."""
    limit = csv.field_size_limit(2**31 - 1)  # a long permutation is past the usual one
    try:
        return list(csv.reader(lines, delimiter=delimiter)) or [[]]
    except csv.Error as error:
        raise ValueError(f"It is no CSV file: {error}.") from None
    finally:
        csv.field_size_limit(limit)


def _has_cells(line: str) -> bool:
    return bool(line.strip('",; \t\r\n')) and not line.lstrip('"').lower().startswith("sep=")
