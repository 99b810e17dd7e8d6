"""The short account of a study that the command prints."""

import textwrap

import pandas as pd

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.verdict import in_words
from hs_adapters.compare.report.tables import cells, indicator, is_numeric, medians

WIDTH = 120
MOST_ROWS = 25


def text(results: Findings) -> str:
    """The medians if they fit, the ranking, and the verdict."""
    parts, shares = [], indicator(results, "hypervolume")
    for title, table in (
        ("Median error, or value where the optimum is unknown", medians(results)),
        ("Mean hypervolume, as a share of the front's", shares),
    ):
        if 0 < len(table) < MOST_ROWS and len((lines := _aligned(table))[0]) <= WIDTH:
            parts += [title, *lines, ""]
    if len(results.ranking):
        parts += [*_aligned(results.ranking.head(MOST_ROWS).round(3)), ""]
    if len(results.bias):
        parts += [
            "Error when shifted over error when centred",
            *_aligned(results.bias.iloc[:, :3]),
            "",
        ]
    if len(results.published):
        agreed = results.published["reproduced"]
        parts += [f"Published figures reproduced: {agreed.sum()} of {len(agreed)}.", ""]
    lines = in_words(results)
    return "\n".join(parts + [textwrap.fill(line, 100, subsequent_indent="  ") for line in lines])


def _aligned(table: pd.DataFrame) -> list[str]:
    rows = cells(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if numeric else str.ljust for numeric in is_numeric(table)]
    return [
        "  ".join(
            side(cell, width) for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
