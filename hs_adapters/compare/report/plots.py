"""Curves and boxes, a colour for each contender."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hs_adapters.compare.report.canvas import CHARACTER, Chart, Scale, chart, legend, room, short
from hs_adapters.core.space import Array

Looks = dict[str, dict[str, Any]]


def bands(
    title: str,
    label: str,
    curves: dict[str, tuple[Array, Array]],
    looks: Looks,
    scale_for: Callable[[Array], Scale],
) -> Chart:
    """Each contender's median curve within its quartiles."""
    quartiles = {
        name: np.quantile(
            np.nan_to_num(values, nan=np.inf, posinf=np.inf),
            [0.25, 0.5, 0.75],
            axis=0,
            method="nearest",
        )
        for name, (_, values) in curves.items()
    }
    scale = scale_for(np.concatenate(list(quartiles.values()), axis=None))
    figure, axes = chart(title, len(curves), right=0.6 + room(list(curves)))
    for name, (counts, _) in reversed(curves.items()):
        low, middle, high = scale(quartiles[name])
        shade = 0.16 if len(curves) <= 8 else 0.07
        axes.fill_between(counts, low, high, color=looks[name]["color"], alpha=shade, linewidth=0)
        axes.plot(counts, middle, **looks[name])
    scale.label(axes.yaxis)
    axes.set(xlabel="evaluations", ylabel=label, xlim=(0, max(c[-1] for c, _ in curves.values())))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y")
    legend(axes, {name: looks[name] for name in curves})
    return figure


def boxes(title: str, label: str, samples: dict[str, Array], looks: Looks, scale: Scale) -> Chart:
    """Each contender's final results, in which NaN is a run that found nothing feasible."""
    placed = [scale(samples[name]) for name in looks]
    lost = [np.isnan(sample).sum() for sample in placed]
    labels = [short(name) + f" [{n} lost]" * bool(n) for name, n in zip(looks, lost, strict=True)]
    left = 0.25 + 1.1 * CHARACTER * max(map(len, labels))
    figure, axes = chart(title, len(looks), left=left, width=3.6)
    parts = axes.boxplot(
        [sample[~np.isnan(sample)] for sample in placed],
        orientation="horizontal",
        widths=0.6,
        showcaps=False,
        patch_artist=True,
        medianprops={"color": "black", "linewidth": 1.6},
        flierprops={"markersize": 3},
        manage_ticks=False,
    )
    for box, look in zip(parts["boxes"], looks.values(), strict=True):
        box.set(facecolor=(*look["color"][:3], 0.55), edgecolor=look["color"])
    axes.set_yticks(range(1, len(labels) + 1), labels)
    scale.label(axes.xaxis)
    note = " (lost: nothing feasible)" if any(lost) else ""
    axes.set(xlabel=label + note, ylim=(len(labels) + 0.6, 0.4))
    axes.grid(axis="x")
    return figure
