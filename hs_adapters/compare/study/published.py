"""Published figures to set beside ours, and the rule by which one counts as reproduced."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hs_adapters.compare.study.files import checked_file
from hs_adapters.core.text import folded
from hs_adapters.direct.storage.numerals import Numerals
from hs_adapters.direct.storage.tables import CsvFile

KEYS = ("problem", "dim", "algorithm")
FIGURES = ("mean", "mean_error", "std", "success_percent")
COLUMNS = (*KEYS, *FIGURES, "note")
#: Other headers for those columns.
SYNONYMS = {
    "function": "problem",
    **dict.fromkeys(("d", "dimension", "dimensions"), "dim"),
    **dict.fromkeys(("method", "contender"), "algorithm"),
    **dict.fromkeys(("sd", "stdev", "std_dev", "standard_deviation"), "std"),
    "success_rate_percent": "success_percent",
    "notes": "note",
}
SMALLEST = 5e-324
RULE = (
    "A mean or a standard deviation is reproduced if ours agrees with it to three digits, or if "
    "their base-10 logarithms differ by at most 0.5 or by a tenth of the published one. A mean "
    "counts by its distance from the optimum, and 0 as 5e-324. A success rate is reproduced if "
    "ours is within 15 points."
)


def read_published(path: Path) -> list[dict[str, Any]]:
    """The rows of a CSV file of published figures.

    Each also has its ``line``, and as ``unread`` the other columns in which it has something.
    """
    file = CsvFile(checked_file(path), KEYS, name_of=_column)
    header, rows = _header([title.strip() for title in file.titles], path), list[dict[str, Any]]()
    row: dict[str, Any]
    for number, cells in file.rows():
        file.check_width(number, cells)
        given = {
            name: text for name, text in zip(header, map(str.strip, cells), strict=False) if text
        }
        row = {name: given.pop(name, "") for name in COLUMNS}
        row["success_percent"] = row["success_percent"].removesuffix("%")
        rows.append(row | {"line": number, "unread": list(given)})
    if not rows:
        raise ValueError(f"{path} has no rows below its header.")
    numerals = Numerals([row[name] for row in rows for name in FIGURES], file.delimiter)
    for row in rows:
        # A line such as "Total" or "Source: ..." is no error. It is listed as matching nothing.
        named = row["problem"] and row["algorithm"]
        for name in ("dim", *FIGURES):
            try:
                row[name] = _number(name, row[name], numerals)
            except ValueError as advice:
                if named:
                    where = f"Line {row['line']} of {path} has {row[name]!r} as {name}."
                    raise ValueError(f"{where} {advice}") from None
                row[name] = None
    return rows


def _column(title: str) -> str:
    """Our name for a column, or else its own."""
    name = "_".join(re.findall(r"[^\W_]+", title.lower().replace("%", " percent")))
    return SYNONYMS.get(name, name if name in COLUMNS else title)


def _header(titles: list[str], path: Path) -> list[str]:
    header = [_column(title) or f"number {i + 1}" for i, title in enumerate(titles)]
    for missing in (name for name in KEYS if name not in header):
        raise ValueError(
            f"{path} needs the column {missing!r}. Its header must have problem, dim and "
            "algorithm, with a row below it for each algorithm on each problem."
        )
    for name in COLUMNS:
        if header.count(name) > 1:
            twins = " and ".join(repr(title) for title in titles if _column(title) == name)
            raise ValueError(f"In {path}, {twins} could each be {name}. Rename one of them.")
    if not set(FIGURES).intersection(header):
        raise ValueError(
            f"{path} has none of the columns {', '.join(FIGURES)}. It has {', '.join(titles)}."
        )
    return header


def _number(name: str, cell: str, numerals: Numerals) -> float | None:
    if cell.endswith("%"):
        raise ValueError("Only success_percent is in percent. Write the number that it stands for.")
    number = numerals.read(cell)
    if name == "dim" and not (number and number.is_integer()):
        raise ValueError("Write the number of variables.")
    if name == "success_percent" and not 0 <= (number or 0) <= 100:
        raise ValueError("Write a percentage from 0 to 100.")
    return number


def matching(name: str, labels: Iterable[str]) -> str | None:
    """The label that is spelt so, or else the only one that differs in letter case or spaces."""
    alike = {label for label in labels if folded(label) == folded(name)}
    return name if name in alike else alike.pop() if len(alike) == 1 else None


def reproduced(figure: str, published: float, ours: float, optimum: float) -> bool:
    """Apply ``RULE``."""
    if math.isnan(ours):
        return False
    if figure == "success_percent":
        return abs(ours - published) <= 15
    if f"{ours:.2e}" == f"{published:.2e}":
        return True
    if figure == "mean" and not math.isnan(optimum):
        if published < optimum - 0.005 * abs(optimum):  # below it by more than rounding
            return False
        published, ours = published - optimum, ours - optimum
    theirs, mine = (math.log10(max(abs(value), SMALLEST)) for value in (published, ours))
    return abs(mine - theirs) <= max(0.5, abs(theirs) / 10)
