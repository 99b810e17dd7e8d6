"""A study of problems in the user's own terms: outcomes, names, shares and values to maximise."""

import re

import numpy as np
import pytest
from comparing import QUICK, row_of

import hs_adapters as hs
from hs_adapters import problems
from hs_adapters.compare import compare
from hs_adapters.problems import Problem
from hs_adapters.problems.captions import captions

pytestmark = pytest.mark.in_process
BOUNDS = {
    "mix": hs.Shares(["sand", "lime", "clay"], total=10),
    "bore": hs.Discrete([1, 2, 4]),
    "bars": hs.Integer(1, 500, log=True),
}


def blend(d):
    mix = d["mix"]
    assert min(mix.values()) >= 0 and abs(sum(mix.values()) - 10) < 1e-12
    strength = 100 + 3 * mix["lime"] + mix["sand"] - d["bore"] - abs(np.log(d["bars"] / 20))
    return hs.Outcome(strength, {"<lime>": mix["lime"] - 4, "h1": -1}, outputs={"mass": 1})


def two_aims(x):
    return [x[0], 5 + np.sqrt(x[0]) - x[1]]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    own = [
        Problem(blend, BOUNDS, name="blend", maximize=True),
        Problem(two_aims, [(0, 1)] * 2, name="aims", objectives=2, maximize=[False, True]),
        "spring",
    ]
    folder = tmp_path_factory.mktemp("terms")
    options = QUICK | {"budget": 300, "runs": 5}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hs_adapters.compare.report.figures.MOST_PROBLEMS", 0)
        return compare(own, ["AutoHS", "random"], out=folder, **options), folder


def test_a_maximised_value_keeps_its_sign_and_the_larger_wins(study):
    results, folder = study
    runs, summary = (t[t["problem"] == "blend"] for t in (results.runs, results.summary))
    [best] = results.best[results.best["problem"] == "blend"].to_dict("records")
    assert runs["best"].min() > 100 and 115 < runs["best"].max() == best["best"] <= 117 + 1e-9
    assert summary["median"].tolist() == runs.groupby("algorithm")["best"].median().tolist()
    assert results.ranks.loc["blend"].iloc[0].tolist() == [1, 2]
    [row] = [r for r in (folder / "tables" / "paper.md").read_text().splitlines() if "blend" in r]
    assert (
        "maximised value" in row and row.count("**") == 2 and re.search(r"value \| \*\*1\.?1", row)
    )
    five = results._scores[results._scores["problem"] == "blend"]
    assert (five["best"] >= five["median"]).all() and (five["median"] >= five["worst"]).all()


def test_a_front_keeps_the_signs(study):
    fronts = study[0].fronts
    assert fronts["f2"].tolist() == pytest.approx(5 + np.sqrt(fronts["x1"]) - fronts["x2"])
    best = study[0].best.query("problem == 'aims'")
    assert best["f2"].max() == pytest.approx(6, abs=0.05) and best["f2"].is_monotonic_increasing


def test_names_reach_the_report(study):
    results, folder = study
    [best] = results.best[results.best["problem"] == "blend"].to_dict("records")
    assert best["<lime>"] == pytest.approx(best["mix[lime]"] - 4) and best["h1 (constraint)"] == -1
    page = (folder / "report.html").read_text()
    assert "&lt;lime&gt;" in page and "x1 (wire diameter)" in page and "g4 (outer diameter)" in page
    assert {"x1", "g4"} <= set(results.best)


@pytest.mark.parametrize("name", problems.catalogue.SUITES["designs"])
def test_each_design_names_all_its_variables_and_constraints(name):
    problem = problems.get(name)
    columns = [f"x{j + 1}" for j in range(problem.dim)]
    assert list(captions(problem)) == columns + [f"g{j + 1}" for j in range(problem.n_constraints)]


@pytest.mark.parametrize(
    "contender",
    [
        *("CHS", "pymoo:IHS", "deap:IHS", "nevergrad:IHS", "optuna:IHS"),
        *("pymoo:GA", "pymoo:DE", "deap:GA", "nevergrad:TwoPointsDE", "optuna:TPE"),
    ],
)
def test_every_kind_of_contender_takes_them(contender):
    row = row_of(Problem(blend, BOUNDS, maximize=True), contender, 60)
    assert (row["status"], row["evaluations"]) == ("ok", 60) and -117 <= row["best"] < -105
