"""The figures that span problems or settings."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.statistics import PROBLEM
from hs_adapters.compare.report.canvas import WIDTH, Chart, LogScale, chart, distinct, heading, room
from hs_adapters.compare.report.cells import digits_for, shown
from hs_adapters.compare.report.plots import spaced


def ecdf(runs: pd.DataFrame, looks: dict[str, dict[str, Any]], scope: str) -> Chart:
    """The share of targets reached over time, with each problem weighing the same."""
    counts = np.geomspace(min(10, runs["budget"].max() / 10), runs["budget"].max(), 200)
    figure, axes = chart(f"Targets reached, {scope}", legend=looks)
    for name, look in reversed(looks.items()):
        own = runs[runs["algorithm"] == name]
        hits = [np.sort(np.concatenate(list(h))) for _, h in own.groupby(PROBLEM)["hits"]]
        if hits:
            shares = np.mean([h.searchsorted(counts, "right") / len(h) for h in hits], axis=0)
            [line] = axes.plot(counts, shares, **spaced(look, len(counts)))
            texts = [
                f"{share:.3f} after {count:,.0f}"
                for count, share in zip(counts, shares, strict=True)
            ]
            figure.mark(line, name, "share of targets", line.get_xydata(), texts)
    axes.set(
        xscale="log",
        xlim=counts[[0, -1]],
        ylim=(0, None),
        xlabel="evaluations",
        ylabel="share of 51 targets, 1e2 to 1e-8",
    )
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.0f}" if value >= 1 else "")
    axes.minorticks_off()
    axes.grid()
    return figure


def critical_difference(results: Findings, names: list[str], scope: str = "") -> Chart:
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

    half, most, side = (len(names) + 1) // 2, results.ranks.shape[1], room(names) + 0.5
    depth = 0.5 * len(cliques) + half + 0.8
    middle = max(1.8 + 0.08 * len(names), WIDTH - 2 * side)
    width, height = middle + 2 * side, 0.85 + 0.22 * depth
    figure = Chart(figsize=(width, height))
    axes = figure.add_axes((side / width, 0.05 / height, middle / width, 1 - 0.75 / height))
    axes.set(xlim=(1, most), ylim=(depth, 0), yticks=[])
    bars = "not shown to differ" if scope else "no significant difference"
    heading(figure, f"Mean rank{scope or f' on {len(results.ranks)} problems'}; bars: {bars}")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.set_xticks(range(1, most + 1, 1 + most // 9))
    labels = distinct(names)
    for i, (name, rank) in enumerate(zip(names, ranks, strict=True)):
        left = i < half
        y = 0.5 * len(cliques) + 1 + (i if left else len(names) - 1 - i)
        x = 1 - 0.02 * (most - 1) if left else most + 0.02 * (most - 1)
        [line] = axes.plot([rank, rank, x], [0, y, y], "#666666", linewidth=0.8, clip_on=False)
        figure.mark(line, name, "mean rank", line.get_xydata(), [shown(rank)] * 3)
        label = f"{labels[name]} ({rank:.2f})" if left else f"({rank:.2f}) {labels[name]}"
        x += (-0.02 if left else 0.02) * (most - 1)
        text = axes.text(x, y, label, ha="right" if left else "left", va="center")
        figure.mark(text, name, is_label=True)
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


def heat_map(
    members: list[tuple[dict[str, Any], pd.Series]], title: str, floor: float, sign: float
) -> Chart:
    """The mean result at each setting of one or two options."""
    keys = list(members[0][0])
    levels = [list(dict.fromkeys(str(place.get(key)) for place, _ in members)) for key in keys]
    known = any(pd.notna(row["mean_error"]) for _, row in members)
    column, what = ("mean_error", "mean error") if known else ("mean", "mean value")
    if any(pd.notna(row.get("hypervolume")) for _, row in members):
        column, what = "hypervolume", "mean hypervolume share"
    means = np.full((len(levels[0]), len(levels[1]) if len(keys) == 2 else 1), np.nan)
    names = {}
    for place, row in members:
        at = [level.index(str(place.get(key))) for key, level in zip(keys, levels, strict=True)]
        means[(*at, 0)[:2]], names[(*at, 0)[:2]] = row[column], str(row.name)
    shades = LogScale(means, floor)(means) if known else sign * means
    shades = -shades if column == "hypervolume" else shades  # the better, the lighter
    finite = np.isfinite(means)
    digits = digits_for(means[finite])
    across = max(WIDTH - 1.1, (0.3 + 0.08 * digits) * means.shape[1])
    figure, axes = chart(f"{title}: {what}", int(1.5 * len(means)), width=across)
    depth = Normalize()
    depth.autoscale_None(shades[finite])
    for (i, j), name in names.items():
        if finite[i, j]:
            share = float(depth(shades[i, j]))
            tile = Rectangle((j - 0.5, i - 0.5), 1, 1, color=colormaps["viridis_r"](share))
            value = shown(means[i, j], digits)
            figure.mark(axes.add_artist(tile), name, what, [(j, i)], [value])
            ink: dict[str, Any] = {"color": "white" if share > 0.5 else "black", "size": 8}
            text = axes.text(j, i, value, ha="center", va="center", **ink)
            figure.mark(text, name)
    axes.set(xlim=(-0.5, means.shape[1] - 0.5), ylim=(len(means) - 0.5, -0.5))
    axes.set_yticks(range(len(means)), levels[0])
    axes.set_xticks(range(means.shape[1]), levels[1] if len(keys) == 2 else [""])
    axes.set(ylabel=keys[0], xlabel=keys[1] if len(keys) == 2 else "")
    return figure
