"""What the verdict may claim, and what it must point out."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from comparing import only_cell, stored
from paths import DATA

from hs_adapters.compare import load
from hs_adapters.compare.analysis.statistics import across_problems
from hs_adapters.compare.cli import main
from hs_adapters.compare.report import paper, tables

pytestmark = pytest.mark.in_process


def crashing(fun, bounds, budget, seed):
    fun([high for _, high in bounds])
    raise RuntimeError("Cannot read " + os.fsdecode(b"caf\xe9.dat"))


def test_no_win_is_claimed_over_a_contender_that_crashed(tmp_path):
    results = stored(tmp_path, "sphere", ["HS", crashing], runs=6)
    lines = results.verdict.splitlines()
    assert lines[0].startswith("6 of 6 runs of crashing failed.")
    for name in ("paper", "ranking", "medians", "cec", "pairs"):
        assert "6 of 6 runs of crashing failed." in tables.sheets(results)[name].tables[-1].note
    assert lines[1] == "That leaves nothing to compare HS with."
    assert any(r"Cannot read caf\udce9.dat" in line for line in lines)

    verdict = stored(tmp_path, "sphere", ["AutoHS", crashing], runs=6).verdict
    assert "AutoHS ranks first of 2 on" in verdict and "AutoHS is better than HS (" in verdict


def test_too_few_problems_are_not_called_a_lack_of_difference(tmp_path):
    """Five wins of five give p = 1/16."""
    names = ["sphere", "ackley", "griewank", "rastrigin", "rosenbrock", "step"]
    few = stored(tmp_path / "few", names[:5], ["HS", "random"], dim=[2, 3], runs=2).verdict
    for dim in (2, 3):
        assert f"The 5 problems in {dim} variables are too few" in few
    assert "That takes 6 problems," in few and "do not show that" not in few
    assert "too few" not in stored(tmp_path / "six", names, ["HS", "random"], runs=2).verdict


def test_the_winner_across_problems_needs_holms_correction():
    """Six wins of six give p = 1/32, which is significant for one pair and not for three."""
    pairs = pd.DataFrame(
        {"a": a, "b": b, "a12": 0.6 + 0.05 * problem, "better": ""}
        for a, b in ("xy", "xz", "yz")
        for problem in range(6)
    )
    table = across_problems(pairs, 0.05)
    assert table["p_holm"].tolist() == [3 / 32] * 3 and set(table["better"]) == {""}
    assert across_problems(pairs[:6], 0.05)["better"].tolist() == ["x"]


def test_friedmans_floor_is_a_bound(tmp_path):
    def fixed(at):
        return lambda fun, bounds, budget, seed: fun([at] * len(bounds))

    rivals = {name: fixed(at) for at, name in enumerate("abcd")}
    results = stored(tmp_path, dict.fromkeys("ABCDEFGHI", "sphere"), rivals, budget=1, runs=1)
    assert "chi-squared = 27.00 with 3 degrees of freedom, and p < 1.00e-04 by" in paper.friedman(
        results
    )


def test_feasibility_first_and_few_generations_are_pointed_out(tmp_path):
    rivals = "HS,minion:LSHADE,pymoo:DE,pymoo:PSO(pop_size=5)"
    results = stored(tmp_path, "spring", rivals, budget=270, runs=1)
    marked = "minion:LSHADE ran with feasibility first"
    assert marked in results.verdict and marked in paper.paper(results)[1][0].note
    assert "DE (2.7 generations of 100 points) and minion:LSHADE (5 generations" in results.verdict


@pytest.mark.parametrize(
    ("rival", "size"),
    [
        *(("pymoo:ES", 200), ("pymoo:GA(pop_size=9)", 9), ("deap:GA", 100), ("deap:CMA", 10)),
        *(("scipy:DE", 150), ("nevergrad:DE", 30), ("nevergrad:PSO(popsize=7)", 7)),
        *(("pygmo:gaco", 100), ("pycma:IPOP", 10), ("optuna:NSGAII", 50), ("minion:jSO", 182)),
        *(("scipy:SLSQP", None), ("HS", None), ("minion:LSHADE(population_size=40)", 40)),
    ],
)
def test_populations(rival, size):
    assert only_cell("sphere", rival).population == size


def test_a_published_mean_below_the_optimum_is_pointed_out(tmp_path):
    means = {"rounded": 6059.71, "cut": 6050, "other": 5885.33, "HS": 6059.6, "above": 6100}
    lines = [f"pressure_vessel,4,{name},{mean}" for name, mean in means.items()]
    (file := tmp_path / "theirs.csv").write_text("\n".join(["problem,dim,algorithm,mean", *lines]))
    verdict = stored(tmp_path, "pressure_vessel", "HS", published=file).verdict
    assert "mean of other on pressure_vessel (4) and HS on pressure_vessel (4) is below" in verdict


@pytest.fixture
def released(tmp_path):
    """cec2022:1 and 3 from ioh, and g3 with pymoo's optimum by name and as an object."""
    shutil.copy(DATA / "study-v2-suites.sqlite", tmp_path / "study.sqlite")
    return tmp_path


def test_runs_on_iohs_cec2022_are_named_and_never_mixed(released, capsys):
    before, words = load(released), "The runs on cec2022:3 are not of the official"
    assert len(before.runs) == 8 and words in before.verdict
    assert words in paper.paper(before)[1][0].note
    assert main(["export", str(released)]) == 0 and "cec2022:3" in capsys.readouterr().err
    for dim in (2, 10):
        with pytest.raises(ValueError, match=r"not of the official cec2022:3.*--redo cec2022:3"):
            stored(released, "cec2022:3", "HS", dim=dim)
    assert len(stored(released, "cec2022:1", "HS").runs.merge(before.runs)) == 8
    after = stored(released, "cec2022:3", "HS", redo="cec2022:3")
    assert "official" not in after.verdict and len(after.runs.merge(before.runs)) == 6
    assert len(stored(released, "cec2022:3", "HS", runs=4).runs) == len(after.runs) + 1


def test_older_runs_get_the_corrected_optimum(released):
    with closing(sqlite3.connect(released / "study.sqlite")) as db:
        [(then,)] = db.execute("SELECT DISTINCT optimum FROM runs WHERE problem LIKE '%g3'")
    runs = stored(released, "pymoo:g3", "HS")._stored.runs
    now = runs["optimum"][runs["problem"].isin(["pymoo:g3", "G3"])]
    assert then == pytest.approx(-1) and now.tolist() == pytest.approx([-1.0005001] * 5)


def test_a_file_system_without_locks_is_named(released, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "lockf", refuse)
    for act in (load, lambda folder: stored(folder / "new", "sphere", "HS")):
        with pytest.raises(ValueError, match=r"no file locks.*Nothing is damaged.*cluster"):
            act(released)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('algorithms = "CHS(hms=7, HMS=9)"', "given hms twice"),
        ('algorithms = "CHS(hms=7)(hmcr=0.5)"', "Cannot read"),
        ('algorithms = [{name = "CHS(hms=7)", hms = 9}]', "given hms twice"),
        ('algorithms = [{name = "CHS", hms = 9, grid = {hms = [5, 7]}}]', "given hms twice"),
        ('algorithms = "HS(bw=[1, [2]])"', "bw must be a number"),
        ('algorithms = "minion:LSHADE(x_tol=[1])"', "x_tol of minion:LSHADE must be a number"),
        ('problems = [{name = "sphere", start = ["0.75", "1"]}]', "in start must be a number"),
        ('problems = "pymoo:wfg1(k=x)"', "cannot make pymoo:wfg1(k=x"),
        ("dim = [1, [2]]", "dim must be a number"),
        ("published = 5", "published must be the path"),
        (f"runs = {'9' * 400}", "runs is too large"),
        (f"runs = {'9' * 5000}", "thousands of digits"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_value_is_named(text, words, tmp_path, capsys):
    lines = {"problems": 'problems = "sphere"', "algorithms": 'algorithms = "HS"'}
    (tmp_path / "s.toml").write_text("\n".join((lines | {text.split()[0]: text}).values()))
    assert main(["run", str(tmp_path / "s.toml"), "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err


def test_the_reference_is_drawn_among_many_though_it_ranks_last(tmp_path):
    def corner(fun, bounds, budget, seed):
        fun([high for _, high in bounds])

    many = {"corner": corner} | {f"HS {i}": "HS" for i in range(21)}
    results = stored(tmp_path, "sphere", many, runs=1, budget=10)
    assert results.ranking["algorithm"].iloc[-1] == "corner"
    assert len(results.figures.drawn) == 20 and "corner" in results.figures.drawn


def test_the_counts_are_given_where_no_problem_was_taken_by_all(tmp_path):
    rivals = ["AutoHS", "pymoo:PSO", "pymoo:SPEA2(pop_size=10)"]
    verdict = stored(tmp_path, ["sphere", "pymoo:zdt1"], rivals, runs=4, budget=30).verdict
    assert "no overall ranking" in verdict and "wins/ties/losses of AutoHS are" in verdict


def test_too_few_runs_for_any_difference_are_pointed_out(tmp_path):
    """Five against five give p = 2/252 at best, which holds for six pairs and not for ten."""
    five = {f"HS {i}": "HS" for i in range(5)}
    results = stored(tmp_path, ["sphere", "step"], five, runs=5, budget=10)
    assert "10 pairs of contenders can only give ties. It takes 6 runs" in results.verdict
    assert "only give ties" not in load(tmp_path, only=list(five)[:4]).verdict
    assert "only give ties" not in load(tmp_path, reference="HS 2").verdict  # it is in four pairs
    assert "by permutations" in paper.friedman(results)


def test_a_contender_that_is_left_out_is_named_before_the_runs(tmp_path, capsys):
    stored(tmp_path, "pressure_vessel,gear_train", "HS,scipy:SLSQP", runs=1, progress=True)
    first, bar = capsys.readouterr().err.split("\n", 1)
    assert first.startswith("scipy:SLSQP will not run on every problem: it takes no integer")
    assert "SLSQP" not in bar and "2/2" in bar
