"""Figures and tests from runs. Ranks let the runs that found nothing feasible count as last."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis import significance
from hs_adapters.core.space import Array

PROBLEM = ["problem", "dim"]
CELL = [*PROBLEM, "algorithm"]
INDICATORS = ["hypervolume", "igd_plus"]
#: The figures of a summary that need an optimum.
BY_ERROR = ["success_rate", "targets", "aocc"]
BIAS_FLOOR = 1e-8
BIASED_ABOVE = 10
BIAS_PAIRS = 3  # with fewer, chance alone can give a ratio of 10


def standing(runs: pd.DataFrame, threshold: float) -> Array:
    """Ranks of one problem's runs: feasible by value, then by violation, then the empty ones."""
    return significance.ranked(_keys(runs, threshold))


def median_ranks(runs: pd.DataFrame, threshold: float) -> dict[str, float]:
    """Ranks of one problem's contenders by their median run, or the mean of the middle two."""
    ordered, medians = runs.sort_values("standing"), {}
    keys = _keys(ordered, threshold)
    for name, own in ordered.groupby("algorithm", sort=False).indices.items():
        medians[name] = keys[own[(len(own) - 1) // 2]] / 2 + keys[own[len(own) // 2]] / 2
    return dict(zip(medians, significance.ranked(np.array(list(medians.values()))), strict=True))


def _gaps(runs: pd.DataFrame, threshold: float) -> pd.Series:
    """Each run's distance above its own optimum, which is 0 within the threshold; or its value."""
    gap = runs["best"] - runs["optimum"]
    return gap.mask(gap.abs() <= threshold, 0).fillna(runs["best"])


def _keys(runs: pd.DataFrame, threshold: float) -> Array:
    """IGD+ breaks ties, as between fronts that are too far off to have any hypervolume."""
    columns = [runs["best"].isna(), runs["violation"], _gaps(runs, threshold)]
    keys = np.column_stack(columns + ([runs["igd_plus"]] if "igd_plus" in runs else []))
    return np.where(np.isnan(keys), 0.0, keys)


def summarise(runs: pd.DataFrame, floor: float, as_errors: bool = False) -> dict[str, Any]:
    """One cell. Mean and deviation are of the feasible runs; the other figures count them all.

    For those two, a value within ``floor`` of the optimum is the optimum. Values on instances with
    different optima cannot be pooled, so there they are taken ``as_errors``.
    """
    value, optimum, error, success_at, targets, aocc = (
        runs[key].to_numpy() for key in ("best", "optimum", "error", "success_at", *BY_ERROR[1:])
    )
    feasible, status = runs["violation"].to_numpy() == 0, runs["status"].tolist()
    known, solved = not np.isnan([error, success_at]).all(), np.isfinite(success_at)
    spent = np.where(solved, success_at, runs["budget"].to_numpy(float)).sum()
    best, at_optimum = value - optimum if as_errors else value, np.abs(value - optimum) <= floor
    values = np.where(at_optimum, 0 if as_errors else optimum, best)[feasible]
    mean, std = significance.moments(values)
    return {
        "runs": len(runs),
        "infeasible": status.count("infeasible"),
        "failed": status.count("failed"),
        "mean": mean,
        "std": std,
        "median": np.median(np.where(feasible, best, np.inf)) if len(runs) else np.nan,
        "mean_error": _mean(np.where(at_optimum, 0, error)[feasible]),
        "median_error": np.median(np.where(feasible, error, np.inf)) if known else np.nan,
        "success_rate": solved.mean() if known else np.nan,
        "ert": (spent / solved.sum() if solved.any() else np.inf) if known else np.nan,
        "targets": _mean(targets),
        "aocc": _mean(aocc),
    }


def _mean(values: Array) -> float:
    """Of those that are known."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def summarise_fronts(runs: pd.DataFrame) -> dict[str, float]:
    """The indicators of one cell, of all its runs. Without a feasible point IGD+ is infinite."""
    return {"hypervolume": runs["hypervolume"].mean(), "igd_plus": runs["igd_plus"].median()}


def pair_tests(runs: pd.DataFrame, threshold: float, alpha: float) -> list[dict[str, Any]]:
    """Every pair on one problem: the rank-sum test, with Holm's correction over the pairs.

    ``a12`` is Vargha and Delaney's effect size: the chance that a run of ``a`` beats one of ``b``.
    ``p_t`` is Welch's t-test of the errors, uncorrected, for papers that ask for it.
    """
    groups = runs.groupby("algorithm", sort=False).indices
    standings = runs["standing"].to_numpy()
    gaps = _gaps(runs, threshold).where(runs["violation"] == 0).to_numpy()
    rows = []
    for a, b in itertools.combinations(groups, 2):
        a12, p = significance.rank_sum(standings[groups[a]], standings[groups[b]])
        rows.append({"a": a, "b": b, "a12": a12, "p": p})
    p_holm = significance.holm([row["p"] for row in rows])
    p_t = significance.welch([gaps[own] for own in groups.values()])
    for row, adjusted, welch in zip(rows, p_holm, p_t, strict=True):
        better = row["a"] if row["a12"] > 0.5 else row["b"]
        row |= {"p_holm": adjusted, "better": better if adjusted < alpha else "", "p_t": welch}
    return rows


def across_problems(pairs: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Every pair: its wins, ties and losses, and Wilcoxon's signed-rank test.

    The test is of ``a12`` against a half, on the problems that both took. That has no unit, and
    unlike a rank among all contenders it depends on the two alone (Benavoli et al. 2016).
    """
    rows = []
    for (a, b), own in pairs.groupby(["a", "b"], sort=False):
        counts = (int((own["better"] == winner).sum()) for winner in (a, "", b))
        balance, p = significance.signed_rank((own["a12"].to_numpy() - 0.5).round(12))
        rows.append((a, b, *counts, p, a if balance > 0 else b))
    table = pd.DataFrame(rows, columns=["a", "b", "wins", "ties", "losses", "p", "better"])
    table.insert(6, "p_holm", significance.holm(table["p"]))
    table["better"] = table["better"].where(table["p_holm"] < alpha, "")
    return table


def centre_bias(summary: pd.DataFrame) -> pd.DataFrame:
    """Kudela's test, on each pair of problems named X and shifted_X.

    The ratio is the geometric mean of the mean error when shifted over that when centred.
    """
    errors = summary.set_index(CELL)["mean_error"].dropna().clip(lower=BIAS_FLOOR)
    ratios: dict[str, dict[str, float]] = {}
    for (problem, dim, algorithm), error in errors.items():
        shifted = errors.get((f"shifted_{problem}", dim, algorithm))
        if shifted is not None:
            ratios.setdefault(algorithm, {})[f"{problem} ({dim})"] = shifted / error
    rows = []
    for algorithm, each in ratios.items():
        if len(each) < BIAS_PAIRS:
            continue
        ratio = float(np.exp(np.log(list(each.values())).mean()))
        rows.append({"algorithm": algorithm, "ratio": ratio, "biased": ratio > BIASED_ABOVE} | each)
    return pd.DataFrame(rows)
