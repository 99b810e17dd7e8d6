"""Reading evaluations back from the rows of a log or a data frame."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isnan, nan
from typing import Any

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes.columns import CONSTRAINT, OUTPUT, Columns, cell
from hs_adapters.core.outcomes.constraints import Constraints, judged
from hs_adapters.core.outcomes.evaluations import Entry
from hs_adapters.core.space import Array, Kind
from hs_adapters.core.space.domain import Domain
from hs_adapters.core.space.variables import Table

Row = Mapping[str, Any]
#: What pandas calls the column of an index that it has saved.
_INDEX = re.compile(r"|index|Unnamed: \d+")
#: The words that pandas reads as no value.
_LOST = {"", "None", "NA", "N/A", "n/a", "nan", "NaN", "null", "NULL"}


class Outside(ValueError):
    """A row's point is none of those that the bounds allow."""


class Rows:
    """Reads the rows of one table. ``delimiter`` is that of a file, whose cells are all text."""

    def __init__(
        self, columns: Columns, header: Sequence[str], delimiter: str = "", values: bool = True
    ) -> None:
        self.columns, self._domain, self._delimiter = columns, columns.domain, delimiter
        #: The shares that have one column, which holds all of them.
        self._whole = {j for j in self._domain.shares if columns.names[j] in header}
        own = [
            [columns.names[j]] if j in self._whole else n for j, n in enumerate(columns.of_variable)
        ]
        self._own, needed = own, [name for names in own for name in names]
        self._check(header, needed + columns.values * values)
        ours = columns.fixed.union(needed)
        rest = [name for name in header if name not in ours and not _INDEX.fullmatch(name)]
        #: The columns of the constraints, the inequalities first.
        self.limits = sorted(filter(CONSTRAINT.fullmatch, rest), key=lambda name: name[0])
        self._outputs = [name for name in rest if values and name not in self.limits]
        self.has_violation = columns.violation in header
        self._positions = {
            j: {word: position for position, word in enumerate(words)}
            for j, words in columns.words.items()
        }
        self._tables = {j: Table(table) for j, table in self._domain.tables.items()}
        self._marks: set[str] = set()

    def entry(self, row: Row, constraints: Constraints | None = None) -> Entry:
        """With ``constraints``, their tolerances apply, but the row's own violation stands."""
        columns, point = self.columns, self.point(row)
        seconds, cause = self.number(row, columns.seconds), row.get(columns.error)
        if not _is_blank(cause):
            value = nan if columns.objectives == 1 else np.full(columns.objectives, nan)
            return Entry(point, value, UNCONSTRAINED, seconds, str(_undefused(cause)))
        values = [self.number(row, name) for name in columns.values]
        value = columns.sign * (values[0] if columns.objectives == 1 else np.array(values))
        return Entry(point, value, self._limits(row, constraints or Constraints(None)), seconds)

    def point(self, row: Row) -> Array:
        """A row's point."""
        domain, point = self._domain, np.empty(self._domain.dimension)
        for j, (span, names) in enumerate(zip(domain.spans, self._own, strict=True)):
            if j in domain.arrangements:
                point[span] = self._arranged(j, row, names)
            elif j in domain.tables:
                point[span] = self._position(j, row.get(names[0]), names[0])
            elif isnan(number := self.number(row, names[0])):
                raise ValueError(f"it has no value for {names[0]}")
            else:  # a bound may have lost its last digit
                nearest = min(max(number, domain.low[span.start]), domain.high[span.start])
                point[span] = nearest if abs(number - nearest) <= 1e-14 * abs(nearest) else number
        valid = (domain.low <= point) & (point <= domain.high) & np.isfinite(point)
        if not (valid := valid & ((domain.kinds != Kind.WHOLE) | (point == np.rint(point)))).all():
            j = next(j for j, span in enumerate(domain.spans) if not valid[span].all())
            name = self._own[j][0]
            raise Outside(f"{name} is {row[name]}, which {domain.variables[j]} does not allow")
        return point

    def number(self, row: Row, name: str) -> float:
        """A cell as a number, which is NaN if it is empty."""
        given = row.get(name)
        if _is_blank(given):
            return nan
        text = given
        if isinstance(given, str) and self._delimiter not in ("", ","):
            self._marks.update(mark for mark in ",." if mark in given)
            if len(self._marks) > 1:
                raise ValueError(f"{name} is {given}, and the numbers have both commas and points")
            text = given.replace(",", ".")
        try:
            return float(_undefused(text))
        except (TypeError, ValueError):
            raise ValueError(f"{name} is {given!r}, which is no number") from None

    def _check(self, header: Sequence[str], needed: list[str]) -> None:
        present = set(header)
        if len(present) < len(header):
            twice = next(name for name in header if header.count(name) > 1)
            raise ValueError(f"it has two columns called {twice!r}")
        for name in (name for name in needed if name not in present):
            others = [own for own in header if own not in self.columns.fixed]
            raise ValueError(f"it has no column {name!r}, and its others are {others[:12]}")
        # Variables stand before the value, and outputs after it.
        values = [place for place, name in enumerate(header) if name in self.columns.values]
        known = self.columns.fixed.union(needed)
        for place, name in enumerate(header):
            early = place < min(values, default=0) and not CONSTRAINT.fullmatch(name)
            stray = (early and not _INDEX.fullmatch(name)) or re.fullmatch(r"(x|value)\[\d+]", name)
            if stray and name not in known:
                raise ValueError(
                    f"its column {name!r} is no variable or objective of this run. Drop it if it "
                    "had no effect on the values, or put it after them if it is an output"
                )

    def _limits(self, row: Row, constraints: Constraints) -> ConstraintValues:
        limits, violation = UNCONSTRAINED, self.number(row, self.columns.violation)
        if present := [name for name in self.limits if not _is_blank(row.get(name))]:
            numbers = np.array([self.number(row, name) for name in present])
            g, h = np.split(numbers, [sum(name[0] == "g" for name in present)])
            words = (CONSTRAINT.sub(r"\2", name) for name in present)
            names = tuple("" if word.isdigit() else word for word in words)
            limits = judged(g, names if any(names) else (), h, constraints.bands(len(h)))
        if not _is_blank(row.get(self.columns.violation)):
            limits = limits._replace(violation=violation)
        given = (name for name in self._outputs if not _is_blank(row.get(name)))
        outputs = {_undefused(OUTPUT.sub(r"\1", n)): self._output(row, n) for n in given}
        return limits._replace(outputs=outputs) if outputs else limits

    def _output(self, row: Row, name: str) -> Any:
        if not isinstance(given := row[name], str):
            return given
        with suppress(ValueError):
            if given[0] in "[{" or (self._delimiter and given.lstrip("-").isdigit()):
                return json.loads(given)
            if self._delimiter and re.fullmatch(r"[-+\d.,eE]+|-?inf|nan", given):
                return float(given if self._delimiter == "," else given.replace(",", "."))
        return {"true": True, "false": False}.get(given.lower(), _undefused(given))

    def _position(self, j: int, given: Any, name: str) -> int:
        """Spreadsheets and pandas write 1.0 for 1, TRUE for True, and nothing for None."""
        words, table = self._positions[j], self._tables[j]
        given = given.item() if isinstance(given, np.generic) else given
        if isinstance(given, str) and self._delimiter and given in words:
            return words[given]
        if (position := table.find(given)) is not None:
            return position
        if _is_blank(given):
            if len(lost := words.keys() & _LOST) != 1:
                raise ValueError(f"it has no value for {name}")
            return words[lost.pop()]
        text = cell(_undefused(given)).strip()
        whole = str(int(given)) if isinstance(given, float) and given.is_integer() else text
        for word in (text, whole, {"TRUE": "True", "FALSE": "False"}.get(text)):
            if word in words:
                return words[word]
        with suppress(ValueError):
            if (position := table.find(self.number({name: given}, name))) is not None:
                return position
        raise Outside(f"{name} is {given!r}, which is not one of its values")

    def _arranged(self, j: int, row: Row, names: list[str]) -> Array:
        variable, given = self._domain.arrangements[j], row.get(names[0])
        if j in self._domain.shares and j not in self._whole:
            given = [self.number(row, name) for name in names]
        elif isinstance(given, str):
            try:
                given = json.loads(given)
            except ValueError:
                raise ValueError(f"{names[0]} is {given[:60]!r}, which is no JSON list") from None
            if isinstance(given, list) and j in self._positions:
                with suppress(KeyError, TypeError):
                    given = [variable.items[self._positions[j][item]] for item in given]
        try:
            return variable.read(given)
        except ValueError as error:
            raise Outside(f"{self.columns.names[j]} {error}") from None


def look_rounded(domain: Domain, points: Array) -> bool:
    """Whether there are real values within their bounds, and none has more than 13 digits."""
    inside = (domain.kinds < Kind.WHOLE) & (domain.low < points) & (points < domain.high)
    return bool(inside.any()) and all(float(f"{v:.13g}") == v for v in points[inside].tolist())


def records(table: Any) -> tuple[list[str], list[dict[str, Any]]]:
    """The header and the rows of a data frame, or of a dict of columns."""
    if hasattr(table, "iloc"):
        own = [table.iloc[:, j] for j in range(table.shape[1])]
        names, cells = table.columns, [c.astype(object).where(c.notna(), nan) for c in own]
    else:
        names, cells = table, list(table.values())
    header = [f"x[{n}]" if isinstance(n, int) and n == j else cell(n) for j, n in enumerate(names)]
    try:
        return header, [dict(zip(header, row, strict=True)) for row in zip(*cells, strict=True)]
    except (TypeError, ValueError):
        words = checks.printable(", ".join(header)[:200])
        raise ValueError(f"its columns, {words}, must be lists of one length") from None


def _is_blank(given: Any) -> bool:
    if isinstance(given, str):
        return not given.strip()
    return given is None or (isinstance(given, float | np.floating) and isnan(given))


def _undefused(given: Any) -> Any:
    return given[1:] if isinstance(given, str) and re.match(r"'[-=+@\t].", given) else given
