"""Published figures to set beside ours, and the rule by which one counts as reproduced."""

import csv
import io
import math
from pathlib import Path
from typing import Any

from hs_adapters.compare.study.files import read_text
from hs_adapters.core import checks

FIGURES = ("mean", "std", "success_percent")
COLUMNS = ("problem", "dim", "algorithm", *FIGURES, "note")
SMALLEST = 5e-324
RULE = (
    "A mean or a standard deviation is reproduced if ours agrees with it to three digits, or if "
    "their base-10 logarithms differ by at most 0.5 or by a tenth of the published one. A mean "
    "counts by its distance from the optimum, and 0 as 5e-324. A success rate is reproduced if "
    "ours is within 15 points."
)


def read_published(path: Path) -> list[dict[str, Any]]:
    """The rows of a CSV file of published figures."""
    text = read_text(path).lstrip("\n")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator)
    header = [checks.choice(f"column in {path.name}:", name, COLUMNS) for name in next(reader, [])]
    if missing := [name for name in COLUMNS[:3] if name not in header]:
        raise ValueError(f"{path} needs the column {missing[0]!r}.")
    rows = []
    for cells in reader:
        if not any(cell.strip() for cell in cells):
            continue
        if len(cells) > len(header):
            raise ValueError(f"Line {reader.line_num} of {path} has more cells than the header.")
        row: dict[str, Any] = dict.fromkeys(COLUMNS, "")
        row |= dict(zip(header, map(str.strip, cells), strict=False))
        for name in ("dim", *FIGURES):
            try:
                row[name] = float(row[name]) if row[name] or name == "dim" else None
            except ValueError:
                raise ValueError(
                    f"Line {reader.line_num} of {path} has {row[name]!r} as {name}. "
                    "Write a number with a decimal point, such as 1.5e-3."
                ) from None
        rows.append(row)
    return rows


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
