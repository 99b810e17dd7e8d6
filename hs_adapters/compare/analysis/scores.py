"""The figures that papers print: five for each cell, and its test against the reference."""

from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis import significance
from hs_adapters.compare.analysis.statistics import CELL, PROBLEM
from hs_adapters.compare.analysis.stored import Stored

FIVE = ["best", "median", "worst", "mean", "std"]
MAXIMISED = "maximised value"
SIGNS = "+=-"  # better than the reference, not shown to differ, worse


def scores(stored: Stored, pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each contender on each problem that it has runs on.

    ``measure`` says what the figures are of. ``sign`` is empty for the reference itself.
    """
    tests, rows = against(stored.reference, pairs, stored.settings["alpha"]), []
    for place, runs in stored.runs.groupby(PROBLEM, sort=False):
        measure, values = _measured(runs, stored, place in stored.yardsticks)
        feasible = (runs["violation"] == 0).to_numpy()
        for name, own in runs.groupby("algorithm", sort=False).indices.items():
            row: dict[str, Any] = dict(zip(CELL, (*place, name), strict=True)) | {
                "measure": measure
            }
            row |= {"runs": len(own), "feasible": int(feasible[own].sum())}
            row |= _five(values[own], feasible[own], measure)
            if measure == MAXIMISED:
                row |= {key: -row[key] for key in FIVE if key != "std"}
            rows.append(row | tests.get((*place, name), {"sign": ""}))
    columns = [*CELL, "measure", "runs", "feasible", *FIVE, "p", "p_holm", "sign"]
    return pd.DataFrame(rows, columns=columns)


def involving(reference: str, pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs over which the tests against a reference are corrected."""
    return pairs[(pairs["a"] == reference) | (pairs["b"] == reference)]


def against(reference: str, pairs: pd.DataFrame, alpha: float) -> dict[Any, dict[str, Any]]:
    """By problem, dimension and rival, its test. Holm's correction is over these on a problem."""
    tests, involved = {}, involving(reference, pairs)
    a, b, a12, p = (involved[column].to_numpy() for column in ("a", "b", "a12", "p"))
    for place, rows in involved.groupby(PROBLEM).indices.items():
        for i, p_holm in zip(rows, significance.holm(p[rows]), strict=True):
            rival, chance = (b[i], 1 - a12[i]) if a[i] == reference else (a[i], a12[i])
            sign = "=" if p_holm >= alpha else "+" if chance > 0.5 else "-"
            tests[*place, rival] = {"p": p[i], "p_holm": p_holm, "sign": sign}
    return tests


def _measured(runs: pd.DataFrame, stored: Stored, several: bool) -> tuple[str, Any]:
    settings = stored.settings
    if several:
        return settings["indicator"], runs[settings["indicator"]].to_numpy(float)
    if runs["optimum"].isna().all():
        return "value" if runs["sign"].iloc[0] > 0 else MAXIMISED, runs["best"].to_numpy()
    errors = (runs["best"] - runs["optimum"]).to_numpy()
    return "error", np.where(np.abs(errors) <= stored.floor, 0, errors)


def _five(values: Any, feasible: Any, measure: str) -> dict[str, float]:
    """An infeasible run is worst. It counts as 0 in a mean hypervolume, and in no other mean."""
    if measure == "hypervolume":
        ordered, counted = np.sort(values)[::-1], values
    else:
        ordered, counted = np.sort(np.where(feasible, values, np.inf)), values[feasible]
    figures = ordered[0], np.median(ordered), ordered[-1], *significance.moments(counted)
    return dict(zip(FIVE, map(float, figures), strict=True))


def totals(table: pd.DataFrame, name: str) -> list[int]:
    """How often a contender has each sign."""
    signs = table["sign"][table["algorithm"] == name]
    return [int((signs == sign).sum()) for sign in SIGNS]
