"""The argument ``known``: evaluations that an earlier run has paid for."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.core.outcomes.columns import Columns, cell
from hs_adapters.core.outcomes.constraints import Constraints, read_violation
from hs_adapters.core.outcomes.evaluations import Entry
from hs_adapters.core.outcomes.skipping import key_of
from hs_adapters.core.result import Result
from hs_adapters.core.search import Search
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.storage.csv_file import CsvFile
from hs_adapters.direct.storage.rows import Outside, Row, Rows, look_rounded, records

FEWEST_ROUNDED = 3  # rows of a log, as starting points are often round


class Known:
    """The usable evaluations in a log, a result, a data frame, or a list of these."""

    def __init__(
        self, given: Any, search: Search, domain: Domain, constraints: Constraints
    ) -> None:
        self._search, self._constraints = search, constraints
        self._columns = Columns(domain, search.objectives, search.sign)
        #: Each with the name of its run, by its point. Of repeats the last counts, unless noisy.
        self._found: dict[bytes, tuple[Any, Entry]] = {}
        self._unused = 0
        self._limits: set[frozenset[str]] = set()
        for source in given if isinstance(given, list | tuple) else [given]:
            name = (
                f"known={os.fspath(source)!r}" if isinstance(source, os.PathLike | str) else "known"
            )
            try:
                self._read(*self._table(source), name)
            except ValueError as error:
                raise ValueError(
                    f"{name} does not fit this run: {str(error).rstrip('.')}."
                ) from None
        if len(self._limits) > 1:
            listed = " and ".join(str(sorted(names)) for names in self._limits)
            raise ValueError(f"The parts of known have different constraints: {listed}.")

    def tell(self) -> None:
        """Give them to the search, except for those that it has from a checkpoint."""
        search, evaluations = self._search, self._search.evaluations
        had = {self._key(entry) for entry in evaluations.known}
        new = (
            e for key, (run, e) in self._found.items() if key not in had and run != evaluations.run
        )
        search.know(list(new))
        evaluations.unused = self._unused
        evaluations.expected = next(iter(self._limits), None)

    def _table(self, source: Any) -> tuple[Rows, Iterable[tuple[str, Row]]]:
        if isinstance(source, str | os.PathLike):
            file = CsvFile(Path(source).expanduser(), self._columns.fixed)
            rows = ((f"line {n}", dict(zip(file.header, c, strict=False))) for n, c in file.rows())
            return Rows(self._columns, file.header, file.delimiter), rows
        if isinstance(source, Result):
            designs = source._designs
            source = designs.columns.table(designs.all(source._chosen), designs.evaluations.run)
        if not (isinstance(source, Mapping) or (hasattr(source, "iloc") and source.ndim == 2)):
            raise TypeError(
                "known must be the path of a log, a result, a data frame, or a list of these, not "
                f"a {type(source).__name__}."
            )
        header, listed = records(source)
        return Rows(self._columns, header), ((f"row {n}", row) for n, row in enumerate(listed))

    def _read(self, reader: Rows, rows: Iterable[tuple[str, Row]], source: str) -> None:
        columns, found = self._columns, list(self._usable(reader, rows))
        self._found |= {self._key(entry): (row.get(columns.run), entry) for row, entry in found}
        if not any(np.isfinite(entry.value).all() for _, entry in found):
            return
        if self._constraints.parts and not (reader.limits or reader.has_violation):
            raise ValueError(
                "this run has constraints, and it has no values of them. Give it a column for "
                "each, as g[name] or g[0], or their sum as violation"
            )
        if reader.limits or not reader.has_violation:  # a sum alone cannot be checked
            self._limits.add(frozenset(reader.limits))
        for j, table in columns.domain.tables.items():
            name, spelt = columns.of_variable[j][0], list(map(cell, table))
            if spelt != columns.words[j] and any(isinstance(row[name], str) for row, _ in found):
                warnings.warn(
                    f"Some options of {name} are spelt alike, so {source} tells them apart only by "
                    "their order. It is read wrongly if that order has changed.",
                    stacklevel=5,
                )
        logged = np.array([entry.point for row, entry in found if columns.run in row])
        if len(logged) >= FEWEST_ROUNDED and look_rounded(columns.domain, logged):
            warnings.warn(
                f"The numbers in {source} look rounded, as by a spreadsheet. If one of its rows "
                "stays the best, evaluate that x again before you rely on it.",
                stacklevel=5,
            )

    def _usable(self, reader: Rows, rows: Iterable[tuple[str, Row]]) -> Iterator[tuple[Row, Entry]]:
        columns = self._columns
        for place, row in rows:
            try:
                entry = reader.entry(row, self._constraints)
                numberless = columns.number in row and np.isnan(reader.number(row, columns.number))
            except Outside:
                self._unused += 1
                continue
            except ValueError as error:
                raise ValueError(f"in {place}, {error}") from None
            if entry.cause and numberless:  # that exception ended its run
                continue
            limits = entry.constraints
            if len(limits.equalities):  # their tolerance may have changed
                limits = limits._replace(violation=read_violation(limits.excesses))
            lacking = len(limits.columns) < len(reader.limits) or (
                reader.has_violation and np.isnan(reader.number(row, columns.violation))
            )
            if lacking and limits.violation == 0 and np.isfinite(entry.value).all():
                self._unused += 1
            else:
                yield row, entry._replace(constraints=limits)

    def _key(self, entry: Entry) -> bytes:
        noisy = self._search.retrials is not None
        return key_of(np.append(entry.point, entry.value) if noisy else entry.point)
