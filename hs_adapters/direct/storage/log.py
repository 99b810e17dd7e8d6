"""The CSV file of ``log=``: a line for each evaluation, written as soon as that finishes."""

import csv
import io
import os
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from math import isnan
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hs_adapters.core.harmony import Evaluation
from hs_adapters.core.outcomes.columns import Columns
from hs_adapters.core.outcomes.constraints import Constraints
from hs_adapters.core.text import output_cell
from hs_adapters.direct.storage.rows import Rows, look_rounded
from hs_adapters.direct.storage.tables import DELIMITERS, CsvFile, split

SYNC_SECONDS = 1.0  # between flushes to the disk; a line outlives its process without one
RECENT_BYTES = 10_000_000  # of the latest lines, which are put back if an editor saves over them
#: The seconds before each further try to replace a file. Windows refuses while a scanner reads it.
PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of the old in one step, and only if it is whole."""
    draft = path.with_name(path.name + ".part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        for pause in PAUSES:
            with suppress(PermissionError):
                draft.replace(path)
                return
            time.sleep(pause)
        draft.replace(path)
    except OSError as error:
        error.filename = error.filename or str(path)
        with suppress(OSError):
            draft.unlink()
        raise


def read_run(
    path: Path, columns: Columns, run: str, after: int = 0, constraints: Constraints | None = None
) -> list[Evaluation]:
    """The evaluations of one run that came after so many, in whatever order their lines are."""
    file, found = CsvFile(path, columns.needed), dict[float, tuple[int, Evaluation]]()
    rows = Rows(columns, file)
    least, place = file.header.index(columns.seconds), file.header.index(columns.run)
    for line, cells in file.rows():
        if [cell.strip() for cell in cells[place : place + 1]] != [run]:
            continue
        row = dict(zip(file.header, cells, strict=False))
        try:
            if not (number := rows.number(row, columns.number)) > after:
                continue
            if len(cells) <= least or any(cells[len(file.header) :]):
                raise ValueError(f"it has {len(cells)} cells, not {len(file.header)}")
            if number in found:
                raise ValueError(f"line {found[number][0]} is evaluation {number:.0f} too")
            found[number] = line, rows.entry(row, constraints, judge=False)
            found[number][1].nfev = int(number)
        except ValueError as error:
            raise ValueError(
                f"Line {line} of the log {path} is damaged: {error}. Mend or remove it."
            ) from None
    numbers = range(after + 1, after + 1 + len(found))
    for missing in (number for number in numbers if number not in found):
        raise ValueError(
            f"The log {path} lacks evaluation {missing} of the run {run}, but has later ones. "
            "Put it back, or start a new run with this log as known=."
        )
    return [found[number][1] for number in numbers]


class Log:
    """The file gains columns as evaluations show new constraints and outputs."""

    def __init__(self, path: Path, columns: Columns, constrained: bool) -> None:
        self.path, self.columns = path, columns
        self._header = columns.header([columns.violation] * constrained)
        #: Whether the file is in the encoding that lines are added in.
        self._is_utf8 = True
        #: Whether the file holds nothing yet, or only a part of its header.
        self._new = self._check_header()
        self._file: Any = None
        self._sync_due = 0.0
        #: The latest lines, each with its number and its header, and their bytes.
        self._recent: deque[tuple[str, list[str], bytes]] = deque()
        self._recent_bytes = 0

    def entries(self, run: str, after: int, constraints: Constraints) -> list[Evaluation]:
        """As ``read_run``."""
        return [] if self._new else read_run(self.path, self.columns, run, after, constraints)

    def look_rounded(self, entries: list[Evaluation]) -> bool:
        """Whether their points have few digits, as after a spreadsheet has saved them."""
        return bool(entries) and look_rounded(
            self.columns.domain, np.array([e.point for e in entries])
        )

    def open(self, run: str, count: int) -> None:
        """Append to a run that has had so many evaluations. A torn line goes."""
        self._run, self._count = run, count
        self._file = self.path.open("a+b", buffering=0)
        self._end = self._file.seek(0, os.SEEK_END)
        last = self._unended()
        if self._new or len(_cells(last)) < len(self._header):
            self._end = 0 if self._new else self._end - len(last)
            self._file.truncate(self._end)
        else:
            self._append(b"\n")
        if self._new:
            self._append(_line(self._header))
            self._new = False
        if not self._is_utf8:
            self._is_utf8 = True
            self._rewrite(self._header)

    def close(self) -> None:
        """Let go of the file."""
        if self._file is not None and not self._file.closed:
            with self._file, suppress(OSError):
                os.fsync(self._file.fileno())

    def add(self, entry: Evaluation, counts: bool) -> None:
        """Write a line. That of an exception which ends the run has no number, as it is redone."""
        if self._was_saved_over():
            self._take_up_again()
        columns, row = self.columns, _spelt(entry, self.columns)
        row[columns.run], row[columns.number] = self._run, self._count + 1 if counts else ""
        violation = "" if entry.error else entry.constraints.violation
        line = self._write(row, {columns.violation: violation})
        if counts:
            entry.nfev = self._count = self._count + 1
            self._recent.append((str(self._count), self._header, line))
            self._recent_bytes += len(line)
            while self._recent_bytes > RECENT_BYTES:
                self._recent_bytes -= len(self._recent.popleft()[2])

    def _write(self, row: dict[str, Any], optional: dict[str, Any]) -> bytes:
        """The ``optional`` cells are written only if the file has their columns."""
        if not row.keys() <= set(self._header):
            self._rewrite(self.columns.header([*self._header, *row]))
        self._append(line := _line((row | optional).get(name, "") for name in self._header))
        return line

    def _was_saved_over(self) -> bool:
        try:
            now = self.path.stat()
            return not (
                os.path.samestat(now, os.fstat(self._file.fileno())) and now.st_size == self._end
            )
        except (FileNotFoundError, ValueError):  # it is closed after a failure to rewrite it
            return True

    def _take_up_again(self) -> None:
        """Go on in the file that now has the log's name, and put back the lines that it lacks."""
        self.close()
        columns = self.columns
        try:
            self._new = self._check_header()
        except ValueError as error:
            self.path = self.path.with_stem(f"{self.path.stem}-{self._run}")
            self._new = True
            warnings.warn(f"{error} This run goes on in {self.path}.", stacklevel=2)
        self.open(self._run, self._count)
        file = CsvFile(self.path, columns.needed)
        rows = (dict(zip(file.header, cells, strict=False)) for _, cells in file.rows())
        numbers = {row.get(columns.number) for row in rows if row.get(columns.run) == self._run}
        for number, header, line in self._recent:
            if not numbers & {number, f"{number}.0"}:
                numbers.add(number)
                self._write(dict(zip(header, _cells(line), strict=True)), {})
        if (lost := self._count - len(numbers - {""})) > 0:
            warnings.warn(
                f"The log {self.path} was saved without {lost:,} of its lines.", stacklevel=2
            )

    def _append(self, line: bytes) -> None:
        """Write all of a line, or none."""
        try:
            rest = line
            while rest:
                rest = rest[self._file.write(rest) :]
            if time.monotonic() >= self._sync_due:
                os.fsync(self._file.fileno())
                self._sync_due = time.monotonic() + SYNC_SECONDS
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._end)
            error.filename = str(self.path)
            raise
        self._end += len(line)

    def _unended(self) -> bytes:
        """What follows the last line end."""
        size = 4096
        while True:
            self._file.seek(max(0, self._end - size))
            *before, last = self._file.read().replace(b"\r", b"\n").rsplit(b"\n", 1)
            if before or size >= self._end:
                return bytes(last)
            size *= 16

    def _rewrite(self, header: list[str]) -> None:
        """Replace the file, in one step, by one in UTF-8 that has these columns."""
        columns, old = self.columns, CsvFile(self.path, self.columns.needed)
        with replacing(self.path) as file:
            file.write(old.above.encode() + _line(header))
            for _, cells in old.rows():
                row = dict(zip(self._header, cells, strict=False))
                if row[columns.run] == self._run and not row.get(columns.error):
                    row.setdefault(columns.violation, "0.0")
                beyond = filter(None, cells[len(self._header) :])
                file.write(_line([*(row.get(name, "") for name in header), *beyond]))
            self._file.close()  # as Windows cannot replace an open file
        self._header = header
        self.open(self._run, self._count)

    def _check_header(self) -> bool:
        """The file must be new, or a log of the same variables that lines can be added to."""
        if not self.path.exists():
            return True
        with self.path.open("rb") as opened:
            if _line(self._header)[:-1].startswith(opened.read(len(_line(self._header)))):
                return True
        fixed, file = self.columns.header(()), CsvFile(self.path, self.columns.needed)
        names = [name for name in file.header if name != self.columns.violation]
        if names[: len(fixed)] != fixed or len(set(names)) < len(names):
            why = f"has other columns than this run's, which are {', '.join(fixed)[:200]}"
        elif file.delimiter != "," or file.encoding.startswith(("utf-16", "utf-32")):
            form = DELIMITERS[file.delimiter] if file.delimiter != "," else file.encoding
            why = f"was saved with {form}, and a run can only add to one with commas, in UTF-8"
        else:
            self._header, self._is_utf8 = file.header, file.encoding == "utf-8"
            return False
        raise ValueError(
            f"The log {self.path} {why}. It was left untouched. Give another path. If this file "
            "holds evaluations of the same problem, give it as known=."
        )


def _spelt(entry: Evaluation, columns: Columns) -> dict[str, Any]:
    """An evaluation's cells, by column."""
    row = {name: output_cell(value) for name, value in columns.results(entry).items()}
    row[columns.seconds] = "" if isnan(entry.seconds) else f"{entry.seconds:.6g}"
    return row | columns.cells(entry.point)


def _line(cells: Iterable[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _cells(line: bytes) -> list[str]:
    return next(split([line.decode(errors="replace")]))[1]
