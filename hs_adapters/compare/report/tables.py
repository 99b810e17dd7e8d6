"""Tables as CSV, Markdown and LaTeX. In each, users' text stays text."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.statistics import PROBLEM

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
        "hypervolume": indicator(results, "hypervolume"),
        "igd_plus": indicator(results, "igd_plus"),
        "summary": results.summary,
        "pairs": results.pairs,
        "overall": results.overall,
        "bias": results.bias,
        "published": results.published,
    }
    return {name: table for name, table in found.items() if len(table)}


def medians(results: Findings) -> pd.DataFrame:
    """Problems of one objective by contenders: the median error, or else the median value."""
    summary, stored = results.summary, results._stored
    places = [place for place in stored.places if place not in stored.yardsticks]
    table = _by_problem(results, summary["median_error"].fillna(summary["median"]), places)
    return table.reset_index(allow_duplicates=True)


def indicator(results: Findings, name: str) -> pd.DataFrame:
    """Problems of several objectives by contenders, and then the means of the columns."""
    sticks = results._stored.yardsticks
    places = [place for place in results._stored.places if place in sticks]
    if not places:
        return pd.DataFrame()
    table = _by_problem(results, results.summary[name], places)
    known = np.array([sticks[place].is_true for place in places])
    rows = [
        [*place, sticks[place].objectives, "true" if true else "all runs", *figures]
        for place, true, figures in zip(places, known, table.to_numpy(), strict=True)
    ]
    scopes = {"true": known} if 0 < known.sum() < len(known) else {}
    for scope, chosen in (scopes | {"": known | True}).items() if len(places) > 1 else ():
        rows.append(["mean", "", "", scope, *table[chosen].mean(skipna=False)])
    return pd.DataFrame(rows, columns=["problem", "dim", "objectives", "front", *table])


def _by_problem(results: Findings, figures: pd.Series, places: list[Any]) -> pd.DataFrame:
    table = results.summary.assign(shown=figures).pivot(
        index=PROBLEM, columns="algorithm", values="shown"
    )
    index = pd.MultiIndex.from_tuples(places, names=PROBLEM)
    return table.reindex(index=index, columns=results._stored.algorithms).rename_axis(columns=None)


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
