"""hs-compare with several objectives."""

import shutil
import sys
import time
import urllib.request

import moocore
import numpy as np
import pytest
from comparing import FOR_FRONTS, SEEN, only_cell, row_of, stored
from paths import DATA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA
from pymoo.problems import get_problem

import hs_adapters as hs
from hs_adapters.compare import load
from hs_adapters.compare.analysis.indicators import Yardstick
from hs_adapters.compare.contenders.directions import directions
from hs_adapters.compare.report import tables
from hs_adapters.compare.report.ioh_export import export
from hs_adapters.compare.running import selection
from hs_adapters.problems import Problem

LINE = np.linspace([0, 1], [1, 0], 501)


def two_bowls(x):
    """Its Pareto set joins (1, 1, 1) and (2, 2, 2). It fails in a part of the box."""
    SEEN.append(x)
    return np.nan if x[0] < -3 else (((x - 1) ** 2).sum(), ((x - 2) ** 2).sum())


def local_functions():
    """A worker gets these by value, and so need not import this file and its libraries."""

    def slope(x):
        return x[0], 1 - x[0] + x[1]

    def along(fun, bounds, budget, seed, objectives, height=0.0, constraints=None):
        for t in np.linspace(0, 1, budget):  # parallel to the front of slope
            fun([t, height])

    return slope, along


slope, along = local_functions()


def bowls(**more):
    return Problem(two_bowls, [(-4, 6)] * 3, objectives=2, **more)


def sloping(**more):
    return Problem(slope, [(0, 1), (0, 9)], objectives=2, **more)


def front_of(row, budget, objectives=2):
    trace = np.frombuffer(row["trace"]).reshape(-1, 1 + objectives)
    return trace[trace[:, 0] == budget, 1:]


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}(pop_size=12)" for name in FOR_FRONTS if "AGE" not in name),  # numba is slow
        *("pymoo:MOHS(hms=12, par_min=0.5, par_max=0.5)", "nevergrad:DE(popsize=12)"),
        "optuna:NSGAII(population_size=12)",
    ],
)
def test_every_rival_nears_the_front_within_constraints_and_past_failures(name):
    limits = None if "MOEAD" in name else lambda x: x[1] - 1.5
    SEEN.clear()
    row = row_of(bowls(constraints=limits), name, 240)
    assert (row["message"], row["violation"], row["evaluations"], len(SEEN)) == ("", 0, 240, 240)
    # Of uniform draws, 11% lie so near the middle of the Pareto set.
    assert np.mean(np.linalg.norm(np.array(SEEN[120:]) - 1.5, axis=1) < 3) > 0.3


def test_age_moea_goes_on_where_it_would_divide_by_zero(monkeypatch):
    from pymoo.algorithms.moo.age2 import AGEMOEA2Survival

    def divide(*args, **kwargs):
        return 1 // 0  # as its compiled code does, which takes many seconds to compile

    monkeypatch.setattr(AGEMOEA2Survival, "_do", divide)
    row = row_of(sloping(), "pymoo:AGEMOEA2(pop_size=10)", 200)
    assert row["status"] == "ok" and front_of(row, 200).sum(axis=1).min() < 1.05
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(ImportError, match="needs numba"):
        only_cell(sloping(), "pymoo:AGEMOEA2")


@pytest.mark.parametrize("name", ["AutoHS", "pymoo:CHS", "deap:IHS", "nevergrad:HS", "random"])
def test_the_front_is_of_all_feasible_points_evaluated(name):
    SEEN.clear()
    row = row_of(bowls(constraints=lambda x: x[1] - 1.5), name, 150)
    assert len(SEEN) == 150
    sound = [two_bowls(x) for x in list(SEEN) if x[0] >= -3 and x[1] <= 1.5]
    front = front_of(row, 150)
    assert front.tolist() == sorted(moocore.filter_dominated(np.array(sound)).tolist())
    assert np.array_equal([two_bowls(x) for x in np.frombuffer(row["x"]).reshape(-1, 3)], front)


def test_a_large_front_is_cut_to_the_points_that_matter(monkeypatch):
    monkeypatch.setattr(selection, "AT_ONCE", 1000)
    t = np.random.default_rng(1).random(2500) ** 3  # most crowd at one end
    values = np.vstack([np.column_stack([t, 1 - t]), [-1e-9, 1e6]])
    rows = selection.chosen(values)
    assert len(set(rows)) == 100 and 2500 not in rows
    assert Yardstick(2, LINE, []).hypervolume(values[rows]) > 0.99


@pytest.mark.parametrize(("objectives", "rows"), [(2, 100), (3, 91), (5, 85), (10, 65), (30, 60)])
def test_reference_directions_fill_the_simplex(objectives, rows):
    found = directions(objectives, 100)
    assert len(np.unique(found, axis=0)) == rows and np.allclose(found.sum(axis=1), 1)
    assert found.min() == 0 and (found > 0).all(axis=1).any()


@pytest.mark.parametrize("objectives", [2, 3, 7])
def test_indicators_by_hand_and_in_any_units(objectives):
    units, corners = 10.0 ** np.arange(objectives), np.eye(objectives)
    stick = Yardstick(objectives, 5 + units * corners, [])
    whole, point = 1.1**objectives - 1, 5 + units * np.full((1, objectives), 0.5)
    assert stick.hypervolume(point) == pytest.approx(0.6**objectives / whole, rel=0.05)
    assert stick.igd_plus(point) == pytest.approx(0.5 * (objectives - 1) ** 0.5)


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fronts")
    problems = {"<known>": sloping(front=LINE), "unknown": sloping(), "one": "sphere"}
    heights = {"on": 0.0, "near": 0.1, "far": 2.0, "further": 3.0}
    algorithms = {name: {"name": along, "height": height} for name, height in heights.items()}
    return folder, stored(folder, problems, algorithms, budget=11, runs=5)


def test_indicators_feed_the_ranks_tests_and_verdict(judged):
    _, results = judged
    table = tables.indicator(results, "hypervolume")
    assert list(table["front"]) == ["true", "all runs", "true", ""]
    assert list(table["on"][:2]) == pytest.approx([0.66 / 0.709, 1])
    assert table["near"][0] == pytest.approx(0.55 / 0.709) and not table["far"].any()
    assert results.ranks.iloc[:2].to_numpy().tolist() == [[1, 2, 3, 4]] * 2  # IGD+ parts the last
    assert (results.pairs["better"] == results.pairs["a"]).all()
    assert results.ranking["hypervolume"][0] == table["on"].iloc[-1]
    assert "0.965 for on" in results.verdict and "front of unknown is not known" in results.verdict
    fronts = results.fronts
    assert len(fronts) == 2 * 4 * 5 * 11 and list(fronts)[4:] == ["f1", "f2", "x1", "x2"]
    assert np.array_equal(slope([fronts["x1"], fronts["x2"]]), [fronts["f1"], fronts["f2"]])


def test_the_report_and_the_export_of_a_study_with_both_kinds(judged, monkeypatch, capsys):
    folder, results = judged
    monkeypatch.setattr("hs_adapters.compare.report.figures.MOST_PROBLEMS", 1)
    page = results.write(folder).read_text()
    assert "Mean hypervolume" in page and "Median error" in page and "<known>" not in page
    assert (folder / "tables" / "igd_plus.csv").exists()
    panels = results.figures["front-known-2"].axes
    assert np.allclose(panels[1].lines[1].get_xydata().sum(axis=1), 1.1)
    curve = results.figures["convergence-known-2"].axes[0].lines[-1].get_ydata()
    assert (np.diff(curve) >= 0).all() and curve[-1] == results.runs["hypervolume"][0]
    assert {path.name for path in export(folder).glob("*/*.json")} == {"IOHprofiler_f1_one.json"}
    assert "left out" in capsys.readouterr().err


def test_a_stored_study_grows_and_can_be_ranked_by_igd_plus(tmp_path):
    shutil.copy(DATA / "study-v2-fronts.sqlite", tmp_path / "study.sqlite")
    before = load(tmp_path).runs
    four = {"name": "pymoo:dtlz2", "n_obj": 4, "front": np.eye(4)}
    problems = ["pymoo:tnk", "pymoo:dtlz7", four]
    results = stored(
        tmp_path, problems, "HS,random", dim=4, budget=20, runs=2, indicator="igd_plus"
    )
    runs = results.runs
    assert len(runs) == 2 * len(before) == 12 and "ranked by IGD+" in results.verdict
    assert (runs["best"] == runs["igd_plus"]).all()
    assert results.figures["front-pymoo-dtlz7-4"].axes[0].name == "3d"
    lines = results.figures["front-pymoo-dtlz2-n_obj-4-4"].axes[0].collections[1].get_segments()
    assert lines[0].shape == (4, 2)


def test_runs_that_break_keep_what_they_had_found(tmp_path):
    def breaking(how):
        def fun(x):
            return how() if x[0] > 0.55 else slope(x)

        return Problem(fun, [(0, 1), (0, 9)], objectives=2, front=LINE)

    problems = {
        "three": breaking(lambda: (1, 2, 3)),
        "hangs": breaking(lambda: time.sleep(99)),
        "never": sloping(constraints=lambda x: 1 + x[0]),
        "void": Problem(lambda x: np.nan, [(0, 1)] * 2, objectives=2),
    }
    results = stored(tmp_path, problems, along, budget=11, runs=1, timeout=1.5)
    runs = results.runs
    assert list(runs["status"]) == ["failed", "failed", "infeasible", "failed"]
    assert "must return 2 numbers, but returned 3" in runs["message"][0]
    assert "timeout" in runs["message"][1] and runs["violation"][2] == 1
    assert list(runs["hypervolume"]) == pytest.approx([0.51 / 0.709] * 2 + [0, 0])
    assert "nothing feasible" in results.figures["front-never-2"].axes[0].get_title()


@pytest.mark.parametrize(
    ("problem", "algorithm", "words"),
    [
        *((sloping(), a, "it takes one objective") for a in ("scipy:DE", "deap:GA", "pymoo:GA")),
        *((sloping(), a, "it takes one objective") for a in (PSO(), MixedVariableGA())),
        (sloping(), lambda fun, bounds, budget, seed: 0, "no argument named objectives"),
        (sloping(), NSGA3(np.eye(3)), "it is for 3 objectives"),
        ("sphere", "pymoo:SPEA2", "it needs several objectives"),
    ],
)
def test_a_contender_that_cannot_take_the_objectives_says_so(problem, algorithm, words):
    assert words in only_cell(problem, algorithm).objection


def test_users_pymoo_objects_and_mixed_variables():
    row = row_of(get_problem("dtlz2", n_var=4), NSGA2(pop_size=10), 50)
    assert (np.linalg.norm(front_of(row, 50, 3), axis=1) >= 1).all() and row["status"] == "ok"
    bounds = [(0, 1), hs.Categorical([3, 0, 5]), hs.Integer(0, 9), hs.Integer(0, 1)]
    mixed = Problem(lambda x: (x[0], 1 - x[0] + x[1:].sum()), bounds, objectives=2)
    for name in ("pymoo:NSGA3(pop_size=12)", "deap:NSGA2(pop_size=12)"):
        assert np.median(front_of(row_of(mixed, name, 240), 240).sum(axis=1)) == pytest.approx(1)


def test_fronts_are_found_offline_or_given(monkeypatch, tmp_path):
    def front(problem, objectives=2):
        rows = only_cell(problem, "HS").problem.front
        return rows and np.frombuffer(rows).reshape(-1, objectives)

    fetched = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *args: fetched.append(args))
    for problem in ("pymoo:mw5", "pymoo:dascmop7", "pymoo:ctp2", get_problem("kursawe")):
        assert front(problem) is None
    assert not fetched
    assert np.array_equal(front("pymoo:wfg2(n_obj=2)"), front("pymoo:wfg2(n_obj=2)"))
    assert np.allclose(np.linalg.norm(front("pymoo:wfg4(n_obj=4)", 4) / [2, 4, 6, 8], axis=1), 1)
    (tmp_path / "tnk.pf").write_text("0 1\n1, 0\n2 2\n")
    given = {"name": "pymoo:tnk", "front": str(tmp_path / "tnk.pf")}
    assert front(given).tolist() == [[0, 1], [1, 0]]
