"""The figure of which method to pick.

python comparisons/guide.py

Its ranks are kept in results/guide.csv beside this file. Those of each study whose folder is in
results/ of the current folder are worked out anew, and so are those of real work.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import real_work

from hs_adapters.compare import load

STORED = Path(__file__).parent / "results" / "guide.csv"
METHODS = {
    **{"AutoHS": "AutoHS", "aHSDE": "Best HS:\naHSDE", "pymoo:GA": "GA", "pymoo:PSO": "PSO"},
    **{"pymoo:DE": "DE", "minion:LSHADE": "L-SHADE", "minion:jSO": "jSO"},
    **{"minion:LSRTDE": "L-SRTDE", "pycma:IPOP": "CMA-ES", "optuna:TPE": "Optuna's\nTPE"},
    **{"DDS": "DDS", "annealing": "Plain\nannealing", "random": "Random\nsearch"},
    "specialist": "Specialist",
}
KINDS = {
    "Designs from catalogues": ("speed_reducer", "truss_25", "pipes"),
    "Model tuning": ("kernel_ridge", "support_vector_classifier"),
    "Choosing and placing": ("facilities", "sensors", "packing", "layout"),
    "Switches and counts with reals": ("lamps", "reliability", "call_centre"),
}
SMOOTH, RUGGED = r"bbob:([125689]|1[0-4])\b", r"bbob:([347]|1[5-9]|2\d)\b"
SUMS = r"cec2017:([15789]|1\d|20)\b"  # as cec_sums.py finds them
#: The problems and the evaluations per variable; the study, its problems there, and its specialist.
ROWS = [
    ("100 bits (PBO)", "50", "bits", "", "(1+1) EA"),
    ("Tours", "200 to 1,000", "orders", "tour", "SA inversion"),
    ("Assignments", "200 to 1,000", "orders", "assignment", "SA swap"),
    ("Flow shops", "200 to 1,000", "orders", "flow", "SA insertion"),
    ("Fits (NIST)", "20 and 200", "fits", "", "least_squares"),
    ("Reals, one optimum (BBOB)", "30", "short", SMOOTH, "scipy:SLSQP"),
    ("Reals, one optimum (BBOB)", "1,000", "head_to_head", SMOOTH, ""),
    ("Reals, many optima (BBOB)", "30", "short", RUGGED, ""),
    ("Reals, many optima (BBOB)", "1,000", "head_to_head", RUGGED, ""),
    ("Reals with constraints (COCO)", "1,000", "constraints", "", "scipy:SLSQP"),
    ("10 reals, a sum of terms (CEC 2017)", "10,000", "cec2017", SUMS, ""),
    ("10 reals, no sum (CEC 2017)", "10,000", "cec2017", f"(?!{SUMS})", ""),
    ("30 reals, a sum of terms (CEC 2017)", "10,000", "cec2017_30", SUMS, ""),
    ("30 reals, no sum (CEC 2017)", "10,000", "cec2017_30", f"(?!{SUMS})", ""),
    ("200 reals, one optimum (BBOB)", "5", "large_short", SMOOTH, "scipy:L-BFGS-B"),
    ("200 reals, one optimum (BBOB)", "100", "large", SMOOTH, "scipy:L-BFGS-B"),
    ("200 reals, many optima (BBOB)", "5", "large_short", RUGGED, ""),
    ("200 reals, many optima (BBOB)", "100", "large", RUGGED, ""),
    ("200 reals, inequalities", "100", "large_constrained", "(?!.*chain)", "scipy:SLSQP"),
    ("200 reals, curved equalities", "100", "large_constrained", ".*chain", "scipy:SLSQP"),
]


def mean_ranks(table, specialist=""):
    """Among the methods that took every problem of a table, in which less is better."""
    shown = table.rename(columns={specialist: "specialist"}).reindex(columns=list(METHODS))
    return shown.dropna(axis=1).rank(axis=1).mean().reindex(shown.columns)


def rows():
    """Each row's problems, budget and specialist, with its mean ranks."""
    medians = real_work.stored()
    names = medians.index.str.partition(",").get_level_values(0)
    budgets = medians.index.str.partition(",").get_level_values(2).astype(int)
    short = budgets <= 30 * names.map(lambda name: getattr(real_work.practical, name)().dim)
    for kind, own in KINDS.items():
        for budget, chosen in (("10 and 30", short), ("100 and 300", ~short)):
            yield (kind, budget, ""), mean_ranks(medians[names.isin(own) & chosen])
    stored = pd.read_csv(STORED, index_col=[0, 1], dtype={"budget": str})
    for kind, budget, study, pattern, specialist in ROWS:
        key, folder = (kind, budget, specialist.removeprefix("scipy:")), Path("results", study)
        if folder.exists():
            fits = folder / "medians.csv"
            table = pd.read_csv(fits, index_col=0) if study == "fits" else load(folder).ranks
            chosen = table.index.get_level_values(0).str.match(pattern)
            yield key, mean_ranks(table[chosen], specialist)
        elif (kind, budget) in stored.index:
            yield key, stored.loc[(kind, budget)][list(METHODS)].astype(float)


def figure(table):
    ranks = table.to_numpy()
    shares = (ranks - 1) / (table.notna().sum(axis=1).to_numpy()[:, None] - 1)
    chart, axes = plt.subplots(figsize=(13.5, 10), layout="constrained")
    axes.pcolormesh(shares, cmap="YlGn_r", vmin=-0.15, vmax=0.75, edgecolors="white", linewidth=1)
    for (i, j), rank in np.ndenumerate(ranks):
        first = rank == np.nanmin(ranks[i])
        colour = "grey" if np.isnan(rank) else "white" if shares[i, j] < 0.13 else "black"
        style = {"ha": "center", "va": "center", "color": colour, "weight": 700 if first else 400}
        axes.text(j + 0.5, i + 0.52, "·" if np.isnan(rank) else f"{rank:.1f}", **style)
        if first:
            axes.add_patch(plt.Rectangle((j, i), 1, 1, fill=False, linewidth=2, clip_on=False))
    kinds = table.index.get_level_values(0)
    labels = [
        b if again else f"{k}:  {b}"
        for (k, b, _), again in zip(table.index, kinds.duplicated(), strict=True)
    ]
    axes.set_yticks(np.arange(len(table)) + 0.5, labels)
    for i, (*_, specialist) in enumerate(table.index):
        axes.text(len(METHODS) + 0.1, i + 0.52, specialist, va="center", fontsize=9)
    axes.set_xticks(np.arange(len(METHODS)) + 0.5, METHODS.values(), fontsize=9)
    axes.tick_params(length=0, labeltop=True, labelbottom=False, pad=6)
    axes.set(ylim=(len(table), 0), frame_on=False)
    axes.annotate(
        "Problem:  evaluations per variable",
        (-0.008, 1.015),
        xycoords="axes fraction",
        ha="right",
        weight=700,
    )
    axes.set_xlabel(
        "Mean rank in each row, where 1 is best. The first is framed. A dot: not run. "
        "SA: simulated annealing, with that move."
    )
    chart.suptitle(
        "Which method to pick, on problems or instances that AutoHS was not tuned on", weight=700
    )
    return chart


if __name__ == "__main__":
    table = pd.DataFrame(dict(rows())).T
    table.round(3).to_csv(STORED, index_label=["problems", "budget", "its specialist"])
    with plt.rc_context({"svg.hashsalt": "guide"}):
        figure(table).savefig(STORED.with_suffix(".svg"), metadata={"Date": None})
