"""The figures of each problem, and the index of all figures."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.phrases import in_dimension
from hs_adapters.compare.analysis.statistics import PROBLEM
from hs_adapters.compare.analysis.traces import checkpoints
from hs_adapters.compare.report import fronts, overview
from hs_adapters.compare.report.canvas import Chart, LogScale, look, short, styled
from hs_adapters.compare.report.cells import shown
from hs_adapters.compare.report.names import stems
from hs_adapters.compare.report.plots import Looks, bands, boxes
from hs_adapters.core.space import Array

MOST_CONTENDERS = 20  # the best-ranked ones are drawn, and the reference
MOST_PROBLEMS = 100
MEMORY = {"best": "best in memory", "mean": "mean of memory", "diversity": "diversity of memory"}


class Figures(Mapping[str, Chart]):
    """A study's figures by name, each drawn when it is looked up."""

    def __init__(self, results: Findings) -> None:
        stored = results._stored
        drawn = list(results.ranking["algorithm"][:MOST_CONTENDERS])
        if stored.reference in set(results.ranking["algorithm"]) - set(drawn):
            drawn[-1] = stored.reference
        #: The contenders that are drawn, in the study's order.
        self.drawn = [name for name in stored.algorithms if name in drawn]
        looks = {name: look(self.drawn.index(name)) for name in drawn}
        runs, floor = stored.runs[stored.runs["algorithm"].isin(drawn)], stored.settings["floor"]
        self._makers: dict[str, Callable[[], Chart]] = {}
        #: The names of each problem's figures.
        self.by_problem: dict[tuple[str, int], list[str]] = {}
        if len(results.ranks) > 1 and len(looks) > 1:
            self._makers["critical-difference"] = partial(
                overview.critical_difference, results, drawn
            )
        for dim, piece in results._by_dim.items():
            if len(piece.ranks) > 1 and len(looks) > 1:
                names = [name for name in piece.ranks.mean().sort_values().index if name in drawn]
                self._makers[f"critical-difference-{dim}"] = partial(
                    overview.critical_difference, piece, names, f" {in_dimension(dim)}"
                )
        shared = runs[
            runs.set_index(PROBLEM).index.isin(results.ranks.index) & runs["targets"].notna()
        ]
        if len(shared):
            self._makers["ecdf"] = partial(overview.ecdf, shared, looks, "all problems")
        sizes = [
            (dim, part) for dim, part in shared.groupby("dim") if part["problem"].nunique() > 3
        ]
        for dim, part in sizes if len(sizes) > 1 else ():
            self._makers[f"ecdf-{dim}"] = partial(overview.ecdf, part, looks, f"{dim} variables")
        pooled = "critical-difference" if results._by_dim else None
        #: The names of the figures of all problems that a report shows.
        self.overall = [name for name in self._makers if name != pooled]
        files = stems(stored.places)
        for place, part in list(runs.groupby(PROBLEM, sort=False))[:MOST_PROBLEMS]:
            title, stem = f"{short(place[0])}, {place[1]} variables", files[place]
            own = {name: looks[name] for name in looks if name in set(part["algorithm"])}
            if stick := stored.yardsticks.get(place):
                front = partial(fronts.median_fronts, part, own, title, stick, stored.signs[place])
                together = len(own) > 1 and stick.objectives <= 3  # more would be a tangle
                makers: dict[str, Callable[[], Chart]] = {
                    f"front-{stem}": front,
                    **({f"fronts-{stem}": partial(front, apart=False)} if together else {}),
                    f"convergence-{stem}": partial(fronts.convergence, part, own, title),
                    f"box-{stem}": partial(fronts.final, part, own, title),
                }
            else:
                makers = {
                    f"convergence-{stem}": partial(_convergence, part, own, title, floor),
                    f"box-{stem}": partial(_boxes, part, own, title, floor),
                }
            watched = part[part["memory"].map(lambda curve: isinstance(curve, np.ndarray))]
            for what in MEMORY if len(watched) else ():
                makers[f"memory-{what}-{stem}"] = partial(_memory, watched, own, title, floor, what)
            for i, (grid, members) in enumerate(_grids(results, place).items()):
                makers[f"grid{i + 1}-{stem}"] = partial(
                    overview.heat_map,
                    members,
                    f"{short(grid)} on {title}",
                    floor,
                    part["sign"].iloc[0],
                )
            self._makers |= makers
            self.by_problem[place] = list(makers)

    def __getitem__(self, name: str) -> Chart:
        with styled():
            return self._makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"Figures({list(self)})"


def _grids(
    results: Findings, place: tuple[str, int]
) -> dict[str, list[tuple[dict[str, Any], pd.Series]]]:
    """The members of each grid of one or two options: their place in it, and their summary."""
    cells, summary = (
        t[(t["problem"] == place[0]) & (t["dim"] == place[1])]
        for t in (results._stored.cells, results.summary)
    )
    rows = summary.set_index("algorithm")
    grids: dict[str, list[tuple[dict[str, Any], pd.Series]]] = {}
    for name, grid in zip(cells["algorithm"], map(json.loads, cells["grid"]), strict=True):
        if grid and len(grid[1]) <= 2:
            grids.setdefault(grid[0], []).append((grid[1], rows.loc[name]))
    return grids


def _baseline(runs: pd.DataFrame) -> tuple[Array, str]:
    """What to subtract from each run's values, and what the difference is called."""
    if runs["optimum"].notna().any():
        return runs["optimum"].to_numpy(), "error"
    best = float(runs["best"][runs["violation"] == 0].min())
    stated = "" if np.isnan(best) else f" ({shown(runs['sign'].iloc[0] * best, 7)})"
    return np.full(len(runs), best), f"gap to the best found{stated}"


def _convergence(runs: pd.DataFrame, looks: Looks, title: str, floor: float) -> Chart:
    baseline, what = _baseline(runs)
    errors = np.stack(runs["curve"]) - baseline[:, None]
    curves = {}
    for name in looks:
        own = (runs["algorithm"] == name).to_numpy()
        curves[name] = checkpoints(runs["budget"][own].iloc[0]), errors[own]
    return bands(title, what, curves, looks, partial(LogScale, floor=floor))


def _memory(runs: pd.DataFrame, looks: Looks, title: str, floor: float, what: str) -> Chart:
    column = 1 + list(MEMORY).index(what)
    baseline, unit = (np.zeros(len(runs)), "variance") if what == "diversity" else _baseline(runs)
    curves = {}
    for name in looks:
        own = (runs["algorithm"] == name).to_numpy()
        if own.any():
            counts = checkpoints(runs["budget"][own].iloc[0])
            values = [np.interp(counts, m[:, 0], m[:, column]) for m in runs["memory"][own]]
            curves[name] = counts, np.array(values) - baseline[own, None]
    return bands(
        title,
        f"{MEMORY[what]} ({unit.partition(' (')[0]})",
        curves,
        looks,
        partial(LogScale, floor=floor),
    )


def _boxes(runs: pd.DataFrame, looks: Looks, title: str, floor: float) -> Chart:
    baseline, what = _baseline(runs)
    errors = (runs["best"].where(runs["violation"] == 0) - baseline).to_numpy()
    samples = {name: errors[(runs["algorithm"] == name).to_numpy()] for name in looks}
    return boxes(title, f"final {what}", samples, looks, LogScale(errors, floor))
