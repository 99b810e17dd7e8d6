"""The argument ``known``: evaluations that an earlier run has paid for."""

import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.core.harmony import UNCONSTRAINED, Evaluation
from hs_adapters.core.outcomes.columns import Columns
from hs_adapters.core.outcomes.constraints import Constraints
from hs_adapters.core.outcomes.evaluations import key_of
from hs_adapters.core.result import Result
from hs_adapters.core.search import Search
from hs_adapters.core.space.domain import Domain
from hs_adapters.core.space.variable import Outside
from hs_adapters.core.text import cell
from hs_adapters.direct.storage.rows import Rows, is_absent, look_rounded
from hs_adapters.direct.storage.tables import CsvFile, Frame, Row, Table

FEWEST_ROUNDED = 3  # rows of a log, as starting points are often round


class KnownRows:
    """The usable evaluations in a log, a result, a data frame, or a list of these."""

    def __init__(
        self, given: Any, search: Search, domain: Domain, constraints: Constraints
    ) -> None:
        self._search, self._constraints = search, constraints
        self._columns = Columns(domain, search.objectives)
        #: For each table, its rows by their points. Of repeats the last counts, unless noisy.
        self._tables: list[dict[bytes, Evaluation]] = []
        self._unused = 0
        for source in given if isinstance(given, list | tuple) else [given]:
            name = (
                f"known={os.fspath(source)!r}" if isinstance(source, os.PathLike | str) else "known"
            )
            try:
                self._read(Rows(self._columns, self._table(source)), name)
            except ValueError as error:
                raise ValueError(
                    f"{name} does not fit this run: {str(error).rstrip('.')}."
                ) from None

    def tell(self) -> None:
        """Give them to the search, except for those that it has from a checkpoint."""
        search = self._search
        found = {key: row for table in self._tables for key, row in table.items()}
        for known in search.evaluations.known:
            found.pop(self._key(known), None)
        search.know(list(found.values()))
        search.evaluations.unused = self._unused
        for table in self._tables:
            rows = (row for key, row in table.items() if found.get(key) is row)
            # A violation alone says nothing of which constraints there were.
            search.recheck.expect([row for row in rows if not _has_only_a_sum(row)])

    def _table(self, source: Any) -> Table:
        columns = self._columns
        if isinstance(source, str | os.PathLike):
            return CsvFile(Path(source).expanduser(), columns.needed, columns.fixed)
        if isinstance(source, Result):
            designs = source._designs
            source = designs.columns.table(designs.all(source._chosen), designs.run)
        if not (isinstance(source, Mapping) or (hasattr(source, "iloc") and source.ndim == 2)):
            raise TypeError(
                "known must be the path of a log, a result, a data frame, or a list of these, not "
                f"a {type(source).__name__}."
            )
        return Frame(source, columns.fixed)

    def _read(self, reader: Rows, source: str) -> None:
        columns, found = self._columns, list(self._usable(reader))
        others = (entry for row, entry in found if row.get(columns.run) != self._search.name)
        self._tables.append({self._key(entry): entry for entry in others})
        self._unused += reader.table.torn
        if not any(np.isfinite(entry.fun).all() for _, entry in found):
            return
        if self._constraints.parts and not (reader.limits or reader.has_violation):
            raise ValueError(
                "this run has constraints, and it has no values of them. Give it a column for "
                "each, as g[name] or g[0], or their sum as violation"
            )
        for j, table in columns.domain.tables.items():
            name, spelt = columns.of_variable[j][0], list(map(cell, table))
            if len(set(spelt)) < len(spelt) and any(isinstance(row[name], str) for row, _ in found):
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

    def _usable(self, reader: Rows) -> Iterator[tuple[Row, Evaluation]]:
        columns = self._columns
        for place, row in reader.table.records():
            try:
                entry = reader.entry(row, self._constraints)
                numberless = columns.number in row and not reader.number(row, columns.number) > 0
            except Outside:
                self._unused += 1
                continue
            except ValueError as error:
                raise ValueError(f"in {place}, {error}") from None
            if entry.error and numberless and reader.table.is_log:  # that exception ended its run
                continue
            # A violation vouches for a row that lacks a constraint, as some designs may.
            vouched, count = (
                not is_absent(row.get(columns.violation)),
                len(entry.constraints.columns),
            )
            lacking = not vouched and count < (len(reader.limits) or reader.has_violation)
            if lacking and entry.constraints.violation == 0 and np.isfinite(entry.fun).all():
                self._unused += 1
            else:
                yield row, entry

    def _key(self, entry: Evaluation) -> bytes:
        noisy = self._search.retrials is not None
        return key_of(np.append(entry.point, entry.fun) if noisy else entry.point)


def _has_only_a_sum(entry: Evaluation) -> bool:
    return entry.constraints is not UNCONSTRAINED and not entry.constraints.columns
