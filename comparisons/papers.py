"""Give each published cell of the three papers its outcome, from the folders of their studies.

A cell takes the first outcome that applies. It writes results/papers, and prints the counts.

python comparisons/papers.py FOLDER_OF_STUDIES
"""

import sys
from pathlib import Path

import pandas as pd

from hs_adapters.compare import load
from hs_adapters.compare.analysis.statistics import CELL
from hs_adapters.compare.study.published import reproduced

SAME, OTHER, ERROR, OPEN = "reproduced", "other reading", "paper's error", "unexplained"
#: For each paper: its studies, those of its other readings, and the runs that it states.
PAPERS = {
    "CHS": (["chs_fitted"], ["chs_longer", "chs_stated"], 50),
    "SAHS": (["sahs"], ["sahs_whole_range", "sahs_no_bandwidth"], 30),
    "SHS": (["shs_fixed", "shs_quantized"], [], None),
}
UNDERFLOW = 1e-162  # the square of anything smaller is 0


def cells_of(folder):
    """Each published figure beside ours, with the paper's other figures for the same runs."""
    results = load(folder)
    cells, runs = results.published, results._stored.runs  # with optima
    theirs = cells.pivot_table("published", CELL, "figure")
    theirs = theirs.reindex(columns=["mean", "std", "success_percent"])
    ours = runs.groupby(CELL).agg(optimum=("optimum", "mean"), errors=("error", list))
    cells = cells.join(theirs, on=CELL).join(ours, on=CELL).assign(study=folder.name)
    cells["error"], cells["share"] = cells["mean"] - cells.optimum, cells.success_percent / 100
    missed = cells[(cells.figure == "success_percent") & ~cells.reproduced]
    cells["success_missed"] = cells.set_index(CELL).index.isin(missed.set_index(CELL).index)
    # A share 1 - s of runs lies above the threshold, so it is at most mean / (1 - s) (Markov).
    # Only where the optimum is 0 does a printed mean give the error well enough.
    bound = (cells.error / (1 - cells.share)).where((cells.optimum == 0) & (cells.share < 1))
    if folder.name.startswith("chs"):  # one threshold is assumed, as its rates are averaged
        return cells.assign(loosest=bound[cells.problem == "sphere"].min())
    return cells.assign(loosest=bound.groupby(cells.problem).transform("min"))


def own_error(cell, runs):
    """Why the published figure cannot be right, whatever the algorithm did."""
    rounding = 0.005 * abs(cell.optimum)
    if cell.error < -rounding:
        return "The mean of these runs is below the true minimum"
    if cell.figure == "std" and cell.published == 0 and 0 < cell.error < UNDERFLOW:
        return "The deviation underflowed to 0"
    rate = cell.figure == "success_percent"
    if rate and runs and cell.published * runs % 100:
        return f"No count of {runs} runs gives this rate"
    # At most this share of runs can lie so far below their mean (Cantelli). The contradiction is
    # charged to the rate if we miss that, and otherwise to the mean and the deviation.
    gap = cell.error - rounding - cell.loosest
    if gap > 0 and cell.share > cell.std**2 / (cell.std**2 + gap**2):
        return "The rate contradicts the mean" if rate == cell.success_missed else None
    return None


def other_reading(cell, readings):
    """A reading under which the figure is reproduced, and our figure under it."""
    key = (cell.problem, cell.dim, cell.algorithm, cell.figure)
    for title, table in readings.items():
        if key in table.index and table.reproduced[key]:
            return title, table.ours[key]
    error = cell.ours - cell.optimum
    if cell.figure == "mean" and cell.published > 0 > cell.optimum:
        tried = "The paper gives the error in place of the value", "mean_error", error
    elif cell.figure == "success_percent" and cell.loosest > 0:
        rate = 100 * (pd.Series(cell.errors) <= cell.loosest).mean()
        tried = "The loosest threshold that the paper's means allow", cell.figure, rate
    else:
        return None
    title, figure, ours = tried
    return (title, ours) if reproduced(figure, cell.published, ours, 0) else None


def outcome(cell, readings, runs):
    if cell.reproduced:
        return SAME, "", None
    if why := own_error(cell, runs):
        return ERROR, why, None
    if found := other_reading(cell, readings):
        return OTHER, *found
    return OPEN, "", None


def sorted_out(root, studies, others, runs):
    readings = {}
    for name in others:
        results = load(root / name)
        readings[results._stored.settings["title"]] = results.published.set_index([*CELL, "figure"])
    cells = pd.concat([cells_of(root / name) for name in studies], ignore_index=True)
    found = [outcome(cell, readings, runs) for cell in cells.itertuples()]
    return cells.join(pd.DataFrame(found, columns=["outcome", "reason", "ours then"]))


def markdown(table):
    def text(value):
        return "" if pd.isna(value) else f"{value:.5g}" if isinstance(value, float) else str(value)

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "".join(f"| {' | '.join(map(text, row))} |\n" for row in rows)


if __name__ == "__main__":
    out = Path(__file__).parent / "results" / "papers"
    out.mkdir(parents=True, exist_ok=True)
    for paper, settings in PAPERS.items():
        cells = sorted_out(Path(sys.argv[1]), *settings)
        shown = [*CELL, "budget", "figure", "published", "ours", "outcome", "reason", "ours then"]
        page = f"# The {paper} paper, cell by cell\n"
        for study, part in cells.groupby("study", sort=False):
            page += f"\n`{study}.toml`\n\n{markdown(part[shown])}"
        (out / f"{paper.lower()}.md").write_text(page, "utf-8")
        counts = cells.groupby(["outcome", "reason"]).size().reset_index(name="cells")
        print(f"\n{paper}, {len(cells)} cells\n\n{markdown(counts)}")
