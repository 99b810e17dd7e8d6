"""Tables as CSV, Markdown and LaTeX. In each, users' text stays text."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis.findings import Findings

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break it would open an argument
    "*": "{*}",
    **{character: "\\" + character for character in "&%$#_{}"},
}
LONG = 40  # rows; a longer LaTeX table may break across pages


def tables(results: Findings) -> dict[str, pd.DataFrame]:
    """Every table of a study that has rows, by file name."""
    found = {
        "ranking": results.ranking,
        "medians": medians(results),
        "summary": results.summary,
        "pairs": results.pairs,
        "overall": results.overall,
        "bias": results.bias,
        "published": results.published,
    }
    return {name: table for name, table in found.items() if len(table)}


def medians(results: Findings) -> pd.DataFrame:
    """Problems by contenders: the median error, or the median value if the optimum is unknown."""
    summary, stored = results.summary, results._stored
    shown = summary.assign(shown=summary["median_error"].fillna(summary["median"]))
    table = shown.pivot(index=["problem", "dim"], columns="algorithm", values="shown")
    table = table.reindex(index=stored.places, columns=stored.algorithms)
    return table.rename_axis(columns=None).reset_index(allow_duplicates=True)


def shown(value: Any) -> str:
    """A cell as a person reads it."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:.4g}" if value == 0 or 1e-3 <= abs(value) < 1e4 else f"{value:.2e}"
    return " ".join(str(value).split())


def cells(table: pd.DataFrame) -> list[list[str]]:
    """The header and the rows, as text."""
    return [list(map(shown, row)) for row in (table.columns, *table.itertuples(index=False))]


def is_numeric(table: pd.DataFrame) -> list[bool]:
    """For each column, whether it is set flush right."""
    return [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading quote."""

    def defused(value: Any) -> Any:
        return (
            "'" + value if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
        )

    safe = table.apply(
        lambda column: column if column.dtype.kind in "biuf" else column.map(defused)
    )
    safe.rename(columns=defused).to_csv(path, index=False, lineterminator="\n")


def markdown(table: pd.DataFrame) -> str:
    """A GitHub-flavoured table."""
    header, *rows = [
        [re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", c) for c in row] for row in cells(table)
    ]
    rule = ["---:" if numeric else "---" for numeric in is_numeric(table)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def latex(table: pd.DataFrame) -> str:
    """A ``tabular``, or a ``longtable`` if it is long, with booktabs rules."""
    header, *rows = [
        " & ".join("".join(_LATEX.get(c, c) for c in cell) for cell in row) + r" \\"
        for row in cells(table)
    ]
    kind = "longtable" if len(rows) > LONG else "tabular"
    alignment = "".join("r" if numeric else "l" for numeric in is_numeric(table))
    lines = [
        rf"% Needs \usepackage{{booktabs{', longtable' * (kind == 'longtable')}}}",
        rf"\begin{{{kind}}}{{{alignment}}}",
        *(r"\toprule", header, r"\midrule" + r" \endhead" * (kind == "longtable")),
        *rows,
        *(r"\bottomrule", rf"\end{{{kind}}}", ""),
    ]
    return "\n".join(lines)


def write_tables(results: Findings, folder: Path) -> None:
    """Each table in all three forms."""
    folder.mkdir(exist_ok=True)
    for name, table in tables(results).items():
        write_csv(table, folder / f"{name}.csv")
        (folder / f"{name}.md").write_text(markdown(table), encoding="utf-8")
        (folder / f"{name}.tex").write_text(latex(table), encoding="utf-8")
