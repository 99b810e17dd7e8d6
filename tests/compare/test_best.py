"""The best designs, and each run's best point."""

import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from comparing import stored
from paths import DATA
from pymoo.problems import get_problem
from reporting import BEAM, TRIP, cost, limits, report, trip

from hs_adapters import problems
from hs_adapters.compare import load
from hs_adapters.compare.report import best
from hs_adapters.problems import Problem

pytestmark = pytest.mark.in_process


def test_the_best_design_has_the_users_names_and_gives_its_values_again():
    folder, results = report()
    pd.testing.assert_frame_equal(load(folder).best, results.best)
    for frame in (results.best, pd.read_csv(folder / "tables/best.csv")):
        row = frame.iloc[0]
        design = row[list(BEAM.bounds)].to_dict()
        assert design["metal"] == "titanium"
        assert [row["g1"], row["g2"]] == pytest.approx(limits(design))
        assert cost(design) == pytest.approx(results.runs.query("problem == 'beam'")["best"].min())
    assert type(results.best["ribs"][0]) is int and "metal = titanium" in str(results)
    assert all("titanium" in (folder / f"tables/best.{end}").read_text() for end in ("md", "tex"))
    points = pd.read_csv(folder / "points/beam-3.csv")
    assert len(points) == 16
    assert list(points.apply(cost, axis=1)) == pytest.approx(list(points["best"]), rel=1e-14)


def test_with_several_objectives_it_is_the_best_runs_front():
    folder, results = report()
    front = results.best.query("problem == 'trade'")
    run = results.runs.loc[results.runs["hypervolume"].idxmax()]
    assert set(zip(front["algorithm"], front["run"], strict=True)) == {(run.algorithm, run.run)}
    assert len(front) > 3 and front["f1"].is_monotonic_increasing
    assert list(front["f2"]) == pytest.approx(list(1 - front["x"] + front["run (variable)"]))
    assert list(front["g1"]) == pytest.approx(list(front["x"] - 0.9))
    assert len(pd.read_csv(folder / "points/trade-2.csv")) == len(results.fronts)


def test_orders_subsets_equalities_and_problems_with_nothing_feasible(tmp_path, monkeypatch):
    monkeypatch.setattr("hs_adapters.compare.report.figures.MOST_PROBLEMS", 0)
    never = Problem(np.sum, [(0, 1)], constraints=lambda x: 2 - x)
    results = stored(tmp_path, {"trip": TRIP, "never": never, "g": "pymoo:g11"}, "HS", runs=2)
    first, second, third = results.best.to_dict("records")
    assert trip(first) == first["best"] and first["g1"] == first["route"].index("Oslo") - 2.5
    assert second["g1"] == second["violation"] == 2 - second["x1"]
    x = np.array([third["x1"], third["x2"]])
    theirs = np.hstack(get_problem("g11").evaluate(x, return_values_of=["G", "H"]))
    assert [third[key] for key in ("g1", "h1") if pd.notna(third.get(key))] == list(theirs)
    page = results.write(tmp_path).read_text()
    assert "Nothing feasible was found" in page and "broken" in page
    for row in pd.read_csv(tmp_path / "points/trip-9.csv").to_dict("records"):
        assert trip({key: json.loads(row[key]) for key in TRIP.bounds}) == row["best"]


def test_constraints_that_do_not_repeat_are_not_shown(tmp_path):
    noisy = Problem(np.sum, [(0, 1)], constraints=lambda x: 1 + np.random.default_rng().random())
    results = stored(tmp_path, noisy, "HS", runs=1)
    [design] = results._designs.values()
    assert "g1" not in results.best and "constraint values are missing" in best.table(design).note


def test_an_old_folder_gives_the_designs_of_our_own_problems(tmp_path, monkeypatch):
    monkeypatch.setattr("hs_adapters.compare.report.figures.MOST_PROBLEMS", 0)
    shutil.copy(DATA / "study-v1-variants.sqlite", tmp_path / "study.sqlite")
    results = load(tmp_path)
    results.write(tmp_path)
    points = pd.read_csv(tmp_path / "points/pressure_vessel-4.csv")
    assert len(points) == len(results.runs) / 2 and not (points["x1"] % 0.0625).any()
    row = results.best.set_index("problem").loc["pressure_vessel"]
    problem, x = problems.get("pressure_vessel"), list(row[["x1", "x2", "x3", "x4"]])
    assert problem(x) == row["best"] and row["g1"] == problem.constraints(np.array(x))[0]
    assert (tmp_path / "study.sqlite").read_bytes() == (
        DATA / "study-v1-variants.sqlite"
    ).read_bytes()


def test_a_folder_without_names_says_so_and_gets_them_from_its_command(tmp_path):
    before = stored(tmp_path, BEAM, "HS", runs=1)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db:
        db.execute("DROP TABLE legends")
    old = load(tmp_path)
    assert old.best["x1"][0] == before.best["length"][0] and old.best["x2"][0] == 1
    assert "Repeat the study's command" in best.table(old._designs["problem", 3]).note
    pd.testing.assert_frame_equal(stored(tmp_path, BEAM, "HS", runs=1).best, before.best)
