"""The tests. They work on ranks, so infeasible and failed runs can count as last."""

import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from hs_adapters.core.space import Array

PROBLEM = ["problem", "dim"]
CELL = [*PROBLEM, "algorithm"]
BIAS_FLOOR = 1e-8
BIASED_ABOVE = 10
BIAS_PAIRS = 3  # with fewer, chance alone can give a ratio of 10


def holm(p_values: Any) -> Array:
    """Holm's step-down correction."""
    p = np.asarray(p_values, float)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return adjusted


def standing(runs: pd.DataFrame, threshold: float) -> Array:
    """Ranks of one problem's runs: feasible by value, then infeasible by violation, then failed."""
    return _ranked(_keys(runs, threshold))


def median_ranks(runs: pd.DataFrame, threshold: float) -> dict[str, float]:
    """Ranks of one problem's contenders by their median run, or the mean of the middle two."""
    medians = {}
    for name, own in runs.groupby("algorithm", sort=False):
        keys = _keys(own.sort_values("standing"), threshold)
        medians[name] = keys[(len(own) - 1) // 2] / 2 + keys[len(own) // 2] / 2
    return dict(zip(medians, _ranked(np.array(list(medians.values()))), strict=True))


def _keys(runs: pd.DataFrame, threshold: float) -> Array:
    """Values within the threshold of the optimum tie: the rest is rounding."""
    failed, gap = (runs["status"] == "failed").to_numpy(), runs["best"] - runs["optimum"]
    value = gap.mask(gap.abs() <= threshold, threshold).fillna(runs["best"])
    keys = np.column_stack([failed, runs["violation"], value]).astype(float)
    keys[failed, 1:] = 0
    return keys


def _ranked(keys: Array) -> Array:
    return np.asarray(stats.rankdata(np.unique(keys, axis=0, return_inverse=True)[1].ravel()))


def summarise(runs: pd.DataFrame) -> dict[str, Any]:
    """One cell. Mean and deviation are of the feasible runs; the other figures count them all."""
    ok = runs["status"] == "ok"
    known = runs["error"].notna().any() or runs["success_at"].notna().any()
    solved = ok & np.isfinite(runs["success_at"])
    spent = runs["success_at"].where(solved, runs["budget"]).sum()
    values = runs["best"][ok].to_numpy()
    scale = np.abs(values).max(initial=0) or 1.0  # squares of 1e-250 would underflow
    return {
        "runs": len(runs),
        "infeasible": int((runs["status"] == "infeasible").sum()),
        "failed": int((runs["status"] == "failed").sum()),
        "mean": values.mean() if len(values) else np.nan,
        "std": scale * (values / scale).std(ddof=1) if len(values) > 1 else np.nan,
        "median": runs["best"].where(ok, np.inf).median(),
        "mean_error": runs["error"][ok].mean(),
        "median_error": runs["error"].where(ok, np.inf).median() if known else np.nan,
        "success_rate": solved.mean() if known else np.nan,
        "ert": (spent / solved.sum() if solved.any() else np.inf) if known else np.nan,
        "targets": runs["targets"].mean(),
        "aocc": runs["aocc"].mean(),
    }


def pair_tests(runs: pd.DataFrame, alpha: float) -> list[dict[str, Any]]:
    """Every pair on one problem: the rank-sum test, with Holm's correction over the pairs.

    ``a12`` is Vargha and Delaney's effect size: the chance that a run of ``a`` beats one of ``b``.
    ``p_t`` is Welch's t-test of the values, uncorrected, for papers that ask for it.
    """
    samples = {
        name: (
            group["standing"].to_numpy(),
            group["best"].where(group["status"] == "ok").to_numpy(),
        )
        for name, group in runs.groupby("algorithm", sort=False)
    }
    rows = []
    for a, b in itertools.combinations(samples, 2):
        x, y = samples[a][0], samples[b][0]
        u, p = len(x) * len(y) / 2, 1.0
        if np.ptp(np.append(x, y)):
            u, p = stats.mannwhitneyu(x, y)
        rows.append({"a": a, "b": b, "a12": 1 - u / (len(x) * len(y)), "p": p})
    for row, adjusted, p_t in zip(
        rows, holm([row["p"] for row in rows]), _welch(samples), strict=True
    ):
        better = row["a"] if row["a12"] > 0.5 else row["b"]
        row |= {"p_holm": adjusted, "better": better if adjusted < alpha else "", "p_t": p_t}
    return rows


def _welch(samples: dict[str, tuple[Array, Array]]) -> Array:
    a, b = np.triu_indices(len(samples), 1)
    with warnings.catch_warnings(action="ignore"):  # no spread, or a single run, gives NaN
        moments = np.array([(v.mean(), v.std(ddof=1), len(v)) for _, v in samples.values()]).T
        test = stats.ttest_ind_from_stats(*moments[:, a], *moments[:, b], equal_var=False)
    return np.asarray(test.pvalue)


def friedman(ranks: pd.DataFrame) -> float:
    """The p-value of Friedman's test on a table of problems by contenders, where it applies."""
    if len(ranks) < 2 or ranks.shape[1] < 3:
        return float("nan")
    if not np.ptp(ranks.to_numpy(), axis=1).any():
        return 1.0
    return float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)


def across_problems(ranks: pd.DataFrame, pairs: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Every pair: Wilcoxon's signed-rank test of their ranks, and their wins, ties and losses."""
    tally: dict[tuple[str, str], list[int]] = {}
    for a, b, better in zip(pairs["a"], pairs["b"], pairs["better"], strict=True):
        tally.setdefault((a, b), [0, 0, 0])[[a, "", b].index(better)] += 1
    known: dict[tuple[float, ...], float] = {}
    rows = []
    for (a, b), counts in tally.items():
        gaps = (ranks[a] - ranks[b]).to_numpy() if a in ranks and b in ranks else np.empty(0)
        key = tuple(np.sort(gaps))
        if key not in known:
            known[key] = float(stats.wilcoxon(gaps).pvalue) if np.count_nonzero(gaps) > 1 else 1.0
        ahead = a if stats.rankdata(np.abs(gaps[gaps != 0])) @ np.sign(gaps[gaps != 0]) < 0 else b
        rows.append((a, b, *counts, known[key], ahead))
    table = pd.DataFrame(rows, columns=["a", "b", "wins", "ties", "losses", "p", "better"])
    table.insert(6, "p_holm", holm(table["p"]))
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
        ratio = float(stats.gmean(list(each.values())))
        rows.append({"algorithm": algorithm, "ratio": ratio, "biased": ratio > BIASED_ABOVE} | each)
    return pd.DataFrame(rows)
