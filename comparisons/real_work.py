"""AutoHS against simple methods and Optuna, on the problems of studies/practical.py.

python comparisons/real_work.py [reported | tuning] [contender ...]

Runs go into results/real_work of the current folder, where they resume. optuna:GP needs torch.
"""

import sys
from pathlib import Path

import pandas as pd

from hs_adapters.compare.api import conduct, load
from hs_adapters.compare.study.plan import plan

STUDIES = Path(__file__).parent / "studies"
sys.path.insert(0, str(STUDIES))
import practical  # noqa: E402

PER_VARIABLE = (10, 30, 100, 300)
SHORT = 150  # evaluations, up to which Optuna's samplers run
SIMPLE, OPTUNA = ["HS", "aHSDE", "pymoo:GA"], ["optuna:TPE", "optuna:GP"]
IN_OPTUNA = "optuna:AutoHS"


def run(half, contender, folder):
    cases = {
        f"{make.__name__}, {budget}": (make.__name__, budget)
        for make in getattr(practical, half.upper())
        for budget in (each * make().dim for each in PER_VARIABLE)
        if budget <= SHORT or not contender.startswith("optuna:")
    }
    entry = {"name": contender, "runs": 5 if contender == "optuna:GP" else 11}
    if contender == "pymoo:GA":  # this follows the best sizes in results/tuning.md
        sizes = {label: max(10, round(0.6 * budget**0.5)) for label, (_, budget) in cases.items()}
        entry["where"] = {label: {"pop_size": size} for label, size in sizes.items()}
    # The GP sampler fits a model to each constraint. With the truss's 43, a run takes over 10 min.
    options = {"truss_25": "(worst_only=True)"} if contender == "optuna:GP" else {}
    problems = [
        {"name": f"practical.py:{name}{options.get(name, '')}", "budget": budget, "label": label}
        for label, (name, budget) in cases.items()
    ]
    study = plan({"problems": problems, "algorithms": [entry]}, STUDIES)
    conduct(study, folder / contender.replace(":", "-"), 1, None, True, report=False)


def medians(folder):
    """Each contender's median value on each case. It is infinite if that run is infeasible."""
    runs = pd.concat(load(path.parent).runs for path in sorted(folder.glob("*/study.sqlite")))
    runs["best"] = runs["best"].where(runs["violation"] == 0, float("inf"))
    table = runs.pivot_table("best", "problem", "algorithm", "median", sort=False)
    return table[
        [name for name in ["AutoHS", *SIMPLE, "random", *OPTUNA, IN_OPTUNA] if name in table]
    ]


def report(table):
    """The table of medians, and below it the figures that the docs quote."""
    yield f"| Problem, evaluations | {' | '.join(table)} |\n|---|" + "---:|" * table.shape[1]
    for case, row in table.iterrows():
        cells = (
            "" if pd.isna(v) else "infeasible" if v == float("inf") else f"{v:.5g}" for v in row
        )
        yield f"| {case} | {' | '.join(cells)} |"
    ours, best = table["AutoHS"], table[SIMPLE].min(axis=1)
    trails = table.index[ours > best + 0.005 * best.abs()]
    yield f"\nBehind random search: {'; '.join(table.index[ours > table['random']]) or 'none'}."
    yield f"\nOver 0.5% behind a simple method, {len(trails)} of {len(table)}: {'; '.join(trails)}."
    direct, hosted = table.drop(columns=IN_OPTUNA), table.drop(columns="AutoHS")
    parts = {"all": direct.dropna(axis=1), f"up to {SHORT}": direct.dropna()}
    for title, part in (parts | {f"in Optuna, up to {SHORT}": hosted.dropna()}).items():
        ranks = part.rank(axis=1).mean().sort_values()
        listed = ", ".join(f"{name} {rank:.2f}" for name, rank in ranks.items())
        yield f"\nMean rank on {len(part)} cases, {title} evaluations: {listed}."


if __name__ == "__main__":
    half, *names = sys.argv[1:] or ["reported"]
    out = Path("results/real_work", half)
    for name in names or ["AutoHS", *SIMPLE, "random", *OPTUNA, IN_OPTUNA]:
        run(half, name, out)
    if not names:
        print(*report(medians(out)), sep="\n")
