"""The short account of a study that the command prints."""

import math
import textwrap
from dataclasses import replace

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.verdict import in_words
from hs_adapters.compare.report import best, tables
from hs_adapters.compare.report.cells import listing
from hs_adapters.compare.report.formats import aligned

WIDTH = 120
MOST_ROWS = 25
MOST_DESIGNS = 5


def text(results: Findings) -> str:
    """The medians if they fit, the ranking, the best found, and the verdict."""
    parts = []
    for _, [table], _ in (tables.medians(results), tables.indicator_sheet(results, "hypervolume")):
        if 0 < len(table.rows) < MOST_ROWS and len((lines := aligned(table))[0]) <= WIDTH:
            parts += [table.title, *lines, ""]
    if len(results.ranking):
        [table] = tables.ranking(results).tables
        parts += [*aligned(replace(table, rows=table.rows[:MOST_ROWS])), ""]
    if len(results.bias):
        table = listing(results.bias.iloc[:, :3], "Error when shifted over error when centred")
        parts += [table.title, *aligned(table), ""]
    if len(results.published):
        agreed = results.published["reproduced"]
        parts += [f"Published figures reproduced: {agreed.sum()} of {len(agreed)}.", ""]
    parts += _best_found(results)
    return "\n".join(parts + list(map(_wrapped, in_words(results))))


def _best_found(results: Findings) -> list[str]:
    """Of the problems with one objective and no known optimum, which are the user's own."""
    stored = results._stored
    if stored.runs["optimum"].notna().all():
        return []
    own = [
        design
        for place, design in results._designs.items()
        if math.isnan(design.run.optimum) and place not in stored.yardsticks
    ]
    lines = []
    for design in own[:MOST_DESIGNS]:
        values = "; ".join(f"{name.text} = {value.text}" for name, value in best.table(design).rows)
        lines.append(_wrapped(f"On {design.run.problem}: {best.headline(design)}"))
        lines.append(_wrapped("  " + textwrap.shorten(values, 300, placeholder=" …")))
    if rest := own[MOST_DESIGNS:]:
        lines.append(f"The report has the best designs of {len(rest)} more.")
    return [*lines, ""] if lines else []


def _wrapped(line: str) -> str:
    return textwrap.fill(line, 100, subsequent_indent="  ")
