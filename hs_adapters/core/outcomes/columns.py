"""Evaluations as the rows of a table, in the user's own names and values."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from math import isfinite, nan
from typing import Any

import numpy as np

from hs_adapters.core.harmony import Evaluation
from hs_adapters.core.space import Array
from hs_adapters.core.space.domain import Domain

#: The column of a constraint. If a variable has the same name, a number follows.
CONSTRAINT = re.compile(r"([gh])\[(.*)\](_\d+)?")
#: That of an output whose own name would be taken for another column's.
OUTPUT = re.compile(r"output\[(.*)\]")


def defused(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading quote. A sign alone is safe."""
    formula = isinstance(value, str) and len(value) > 1 and value.startswith(tuple("=+-@\t\r"))
    return "'" + value if formula else value


def describe(thing: Any) -> str:
    """A repr that is the same in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))


def cell(thing: Any) -> str:
    """A number in full, or anything else as harmless text on one line."""
    thing = thing.tolist() if isinstance(thing, np.generic | np.ndarray) else thing
    if isinstance(thing, int | float):
        return str(thing)
    text = str(defused(thing if isinstance(thing, str) else describe(thing)))
    for character, escape in (("\n", r"\n"), ("\r", r"\r"), ("\0", r"\0")):
        text = text.replace(character, escape)
    return text.encode(errors="backslashreplace").decode()


def folded(text: str) -> str:
    """What the ways to type one name have in common."""
    return "".join(text.casefold().split())


def distinct(texts: Iterable[str]) -> list[str]:
    """The texts, with a number after each that has come before."""
    seen: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for text in texts:
        mended = text
        while mended in seen:
            repeats[text] = repeats.get(text, 1) + 1
            mended = f"{text}_{repeats[text]}"
        seen[mended] = None
    return list(seen)


class Columns:
    """The columns of ``log=`` and of ``res.evaluations``. No two points are spelt alike.

    A variable has one, and ``Shares`` one for each share. Those of the constraints and the outputs
    come last, as they are known only from an evaluation.
    """

    def __init__(self, domain: Domain, objectives: int) -> None:
        self.domain, self.objectives = domain, objectives
        numbered = ["x"] if domain.alone else [f"x[{j}]" for j in domain.labels]
        #: The name of each variable.
        self.names = [cell(name) for name in domain.names or numbered]
        own = [
            [f"{name}[{cell(item)}]" for item in domain.shares[j].items]
            if j in domain.shares
            else [name]
            for j, name in enumerate(self.names)
        ]
        values = ["value"] if objectives == 1 else [f"value[{i}]" for i in range(objectives)]
        ours = ["run", "evaluation", "violation", "seconds", "error", *values]
        # Where a name is both the user's and ours, ours gives way.
        taken = iter(distinct([*(name for names in own for name in names), *ours]))
        #: The columns of each variable, and all of them in a row.
        self.of_variable = [[next(taken) for _ in names] for names in own]
        self.variables = [name for names in self.of_variable for name in names]
        self.run, self.number, self.violation, self.seconds, self.error, *self.values = taken
        self.needed = [*self.variables, *self.values]
        self.fixed = frozenset(self.header([self.violation]))
        #: How the values of a catalogue or a category, and the items of a list, are spelt.
        self.words: dict[int, Sequence[Any]] = {
            j: distinct(map(cell, table)) for j, table in domain.tables.items()
        }
        for j in domain.arrangements.keys() - domain.shares.keys():
            items = domain.arrangements[j].items
            whole = all(type(item) is int for item in items)
            texts = (item if isinstance(item, str) else describe(item) for item in items)
            self.words[j] = items if whole else distinct(texts)
        self._integers = set(domain.integers)

    def header(self, others: Iterable[str]) -> list[str]:
        """The columns that every table has, and those among ``others`` in their places."""
        others = dict.fromkeys(others)
        violation = [self.violation] * (self.violation in others)
        first = [self.run, self.number, *self.variables, *self.values, *violation]
        fixed = dict.fromkeys([*first, self.seconds, self.error])
        rest = [name for name in others if name not in fixed]
        return [
            *fixed,
            *sorted(rest, key=lambda n: m[1] if (m := CONSTRAINT.fullmatch(n)) else "o"),
        ]

    def cells(self, point: Array) -> list[Any]:
        """A point as text and numbers. A permutation or a subset is a JSON list."""
        domain, cells, numbers = self.domain, [], point.tolist()
        for j, span in enumerate(domain.spans):
            number = numbers[span.start]
            if j in domain.shares:
                cells += numbers[span]
            elif j in domain.arrangements:
                positions = domain.arrangements[j].positions(point[span]).tolist()
                items = [self.words[j][position] for position in positions]
                cells.append(cell(json.dumps(items, ensure_ascii=False)))
            elif j in self.words:
                cells.append(self.words[j][int(number)])
            else:
                cells.append(int(number) if j in self._integers else number)
        return cells

    def results(self, entry: Evaluation) -> dict[str, Any]:
        """What an evaluation gave, by column. One that raised gave no numbers."""
        row: dict[str, Any] = {self.seconds: entry.seconds, self.error: entry.error}
        if entry.error:
            return row
        limits = entry.constraints
        row.update(zip(self.values, np.ravel(entry.fun).tolist(), strict=True))
        if numbers := [*limits.inequalities.tolist(), *limits.equalities.tolist()]:
            names = list(map(cell, limits.columns))
            if len({*names} - self.fixed) < len(names):
                names = distinct([*self.fixed, *names])[len(self.fixed) :]
            row.update(zip(names, numbers, strict=True))
        if numbers or limits.violation:
            row[self.violation] = limits.violation
        for name, output in (entry.outputs or {}).items():
            name = cell(name)
            taken = name in self.fixed or CONSTRAINT.fullmatch(name) or OUTPUT.fullmatch(name)
            row[f"output[{name}]" if taken or not name.strip() else name] = output
        return row

    def table(self, entries: Sequence[Evaluation], run: str) -> dict[str, Array]:
        """An array for each column, with the variables' own values."""
        rows = [self.results(entry) for entry in entries]
        for row, entry in zip(rows, entries, strict=True):
            row |= {self.run: run, self.number: entry.nfev, **self.of_point(entry.point)}
        header = self.header(name for row in rows for name in row)
        table = {name: column([row.get(name, nan) for row in rows]) for name in header}
        if self.violation in table:
            sound = [not entry.error for entry in entries]
            table[self.violation][sound] = [e.constraints.violation for e in entries if not e.error]
        return table

    def of_point(self, point: Array) -> dict[str, Any]:
        """A point's values, by column."""
        domain = self.domain
        values = [domain.values(point)] if domain.alone else domain.values(point)
        if domain.shares:
            parts = (point[span].tolist() for span in domain.spans)
            own = (p if j in domain.shares else [values[j]] for j, p in enumerate(parts))
            values = [value for part in own for value in part]
        return dict(zip(self.variables, values, strict=True))


def column(values: Sequence[Any]) -> Array:
    """An array of numbers if they all are, and else of the objects as they are."""
    truths = sum(isinstance(value, bool | np.bool_) for value in values)
    numbers = all(isinstance(value, int | float | np.number | np.bool_) for value in values)
    if numbers and truths in (0, len(values)):
        return np.array(values)
    return np.fromiter(values, object, len(values))


def output_cell(output: Any) -> str:
    """An output in a log. An array, a list or a dict is JSON."""
    if isinstance(output, np.ndarray | list | tuple | Mapping):
        with suppress(TypeError, ValueError):  # its keys may be anything
            output = json.dumps(output, ensure_ascii=False, default=plain)
    return "" if output is None else cell(output)


def plain(thing: Any, finite: bool = False) -> Any:
    """What JSON can hold. Other objects become text, and with ``finite``, NaN and inf None."""
    thing = thing.tolist() if isinstance(thing, np.generic | np.ndarray) else thing
    if isinstance(thing, Mapping):
        return {str(key): plain(part, finite) for key, part in thing.items()}
    if isinstance(thing, list | tuple):
        return [plain(part, finite) for part in thing]
    if finite and isinstance(thing, float) and not isfinite(thing):
        return None
    return thing if isinstance(thing, int | float | str | None) else describe(thing)
