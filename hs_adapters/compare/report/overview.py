"""The figures that span problems or settings."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.statistics import PROBLEM
from hs_adapters.compare.report.canvas import Chart, LogScale, chart, legend, room, short


def ecdf(runs: pd.DataFrame, looks: dict[str, dict[str, Any]], scope: str) -> Chart:
    """The share of targets reached over time, with each problem weighing the same."""
    counts = np.geomspace(min(10, runs["budget"].max() / 10), runs["budget"].max(), 200)
    figure, axes = chart(
        f"Targets reached, {scope}", len(looks), right=0.6 + room(list(looks)), width=5
    )
    for name, look in reversed(looks.items()):
        own = runs[runs["algorithm"] == name]
        hits = [np.sort(np.concatenate(list(h))) for _, h in own.groupby(PROBLEM)["hits"]]
        if hits:
            axes.plot(
                counts,
                np.mean([h.searchsorted(counts, "right") / len(h) for h in hits], axis=0),
                **look,
            )
    axes.set(
        xscale="log",
        xlim=counts[[0, -1]],
        ylim=(0, None),
        xlabel="evaluations",
        ylabel="share of 51 targets, 1e2 to 1e-8",
    )
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.0f}" if value >= 1 else "")
    axes.xaxis.set_minor_formatter("")
    axes.grid()
    legend(axes, looks)
    return figure


def critical_difference(results: Findings, names: list[str]) -> Chart:
    """Mean ranks. A bar joins contenders of which no two differ by Wilcoxon's test with Holm."""
    ranks = results.ranks.mean()[names].to_numpy()
    overall = results.overall
    differ = {frozenset(row) for row in overall.loc[overall["better"] != "", ["a", "b"]].to_numpy()}
    cliques: list[tuple[int, int]] = []
    for first in range(len(names)):
        last = first
        while last + 1 < len(names) and not any(
            frozenset(pair) in differ for pair in combinations(names[first : last + 2], 2)
        ):
            last += 1
        if last > first and not (cliques and last <= cliques[-1][1]):
            cliques.append((first, last))

    half, most, side = (len(names) + 1) // 2, results.ranks.shape[1], room(names) + 0.65
    depth = 0.5 * len(cliques) + half + 0.8
    width, height = 4 + 2 * side, 0.85 + 0.22 * depth
    figure = Chart(figsize=(width, height))
    axes = figure.add_axes((side / width, 0.05 / height, 4 / width, 1 - 0.75 / height))
    axes.set(xlim=(1, most), ylim=(depth, 0), yticks=[])
    axes.set_title(
        f"Mean rank over {len(results.ranks)} problems; a bar means no significant difference",
        pad=22,
    )
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.set_xticks(range(1, most + 1, 1 + most // 13))
    for i, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        left = i < half
        y = 0.5 * len(cliques) + 1 + (i if left else len(names) - 1 - i)
        x = 1 - 0.02 * (most - 1) if left else most + 0.02 * (most - 1)
        axes.plot([rank, rank, x], [0, y, y], color="#666666", linewidth=0.8, clip_on=False)
        label = f"{short(name)}  {rank:.2f} " if left else f" {rank:.2f}  {short(name)}"
        axes.text(x, y, label, ha="right" if left else "left", va="center")
    for level, (first, last) in enumerate(cliques):
        y = 0.5 * level + 0.55
        axes.plot(
            ranks[[first, last]],
            [y, y],
            "-o",
            color="black",
            linewidth=2.5,
            markersize=2.5,
            clip_on=False,
        )
    return figure


def heat_map(members: list[tuple[dict[str, Any], pd.Series]], title: str, floor: float) -> Chart:
    """The mean result at each setting of one or two options."""
    keys = list(members[0][0])
    levels = [list(dict.fromkeys(str(place.get(key)) for place, _ in members)) for key in keys]
    known = any(pd.notna(row["mean_error"]) for _, row in members)
    column, what = ("mean_error", "mean error") if known else ("mean", "mean value")
    if any(pd.notna(row.get("hypervolume")) for _, row in members):
        column, what = "hypervolume", "mean hypervolume"
    means = np.full((len(levels[0]), len(levels[1]) if len(keys) == 2 else 1), np.nan)
    for place, row in members:
        at = [level.index(str(place.get(key))) for key, level in zip(keys, levels, strict=True)]
        means[(*at, 0)[:2]] = row[column]
    shades = LogScale(means, floor)(means) if known else means
    shades = -shades if column == "hypervolume" else shades  # the better, the lighter
    figure, axes = chart(
        f"{title}: {what}", int(1.5 * len(means)), width=max(5, 0.65 * means.shape[1])
    )
    digits = 3 if column == "hypervolume" else 2
    image = axes.imshow(shades, cmap="viridis_r", aspect="auto")
    for (i, j), mean in np.ndenumerate(means):
        if np.isfinite(mean):
            ink = "white" if shades[i, j] > np.mean(image.get_clim()) else "black"
            axes.text(j, i, f"{mean:.{digits}g}", ha="center", va="center", color=ink, size=8)
    axes.set_yticks(range(len(means)), levels[0])
    axes.set_xticks(range(means.shape[1]), levels[1] if len(keys) == 2 else [""])
    axes.set(ylabel=keys[0], xlabel=keys[1] if len(keys) == 2 else "")
    return figure
