"""The command line and study files."""

import re
from pathlib import Path

import pandas as pd
import pytest
from paths import STUDIES

from hs_adapters.compare import load
from hs_adapters.compare.cli import main
from hs_adapters.compare.study.files import read_study
from hs_adapters.compare.study.plan import plan

STUDY = """
Title = "Größe"
PROBLEMS = ["Sphere(start=[0.75, 1], label=top)", "camelback(budget=70)"]
Dim = [2, 3]
budget = 1e2
runs = 2
memory_curves = true
published = "theirs.csv"

[[Algorithms]]
Name = "hs"
label = "slow"
budget = "20*dim"
where.3.runs = 1
where.camelback.BW = 0.5

[[Algorithms]]
name = "SAHS"
grid = { hms = [5, 9], hmcr = [0.5, 0.9] }
"""


def write_study(folder, encoding="utf-8", newline="\n"):
    published = "Problem;dim;algorithm;mean;note\n\ntop;2;slow;1e-99;too good\nother;2;slow;1;\n"
    (folder / "theirs.csv").write_text(published, encoding, newline=newline)
    (folder / "study.toml").write_text(STUDY, encoding, newline=newline)
    return folder / "study.toml"


@pytest.mark.parametrize(
    "encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_files_as_people_save_them(tmp_path, encoding):
    def planned(*form):
        study = plan(read_study(write_study(tmp_path, *form)), tmp_path)
        return study.report, [
            (c.problem.label, c.problem.dim, c.label, c.settings) for c in study.cells
        ]

    assert planned(encoding, "\r\n") == planned()


def test_a_file_in_another_code_page_shows_how_it_was_read(tmp_path, capsys):
    (tmp_path / "study.toml").write_text('title = "Размер"', "cp1251")
    read_study(tmp_path / "study.toml")
    assert re.search("not UTF-8.*gives 'Ðàçìåð'.*save it as UTF-8", capsys.readouterr().err)


@pytest.mark.in_process
def test_a_study_file_from_run_to_report(tmp_path, capsys):
    out = tmp_path / "out"
    assert (
        main(["run", str(write_study(tmp_path)), "--out", str(out), "--seed=7", "--workers=1"]) == 0
    )
    results, printed = load(out), capsys.readouterr().out
    slow = results.summary.query("algorithm == 'slow'")[["problem", "dim", "budget", "runs"]]
    assert slow.to_numpy().tolist() == [
        ["top", 2, 40, 2],
        ["top", 3, 60, 1],
        ["camelback", 2, 40, 2],
    ]
    assert set(results.runs["evaluations"]) == {40, 60, 70, 100}
    assert (
        results._stored.runs.query("problem == 'top'")["curve"].map(lambda c: c[0]).min()
        > 2 * 50**2
    )
    assert results.published[["reproduced", "note"]].to_numpy().tolist() == [[False, "too good"]]
    assert {"grid1-top-2", "memory-diversity-top-3"} <= set(results.figures)
    columns = "algorithm problem dim run seed evaluations best error violation status seconds"
    assert " ".join(pd.read_csv(out / "runs.csv").columns).startswith(columns)
    assert "Published figures reproduced: 0 of 1" in printed


@pytest.mark.in_process
def test_the_report_command_rebuilds_the_same_page(tmp_path, capsys):
    flags = "--problems spring --algorithms HS --budget 50 --runs 2 --workers 1 --out"
    assert main(["run", *flags.split(), str(tmp_path)]) == 0
    files = [tmp_path / "report.html", tmp_path / "study.sqlite"]
    printed, contents = capsys.readouterr().out, [file.read_bytes() for file in files]
    files[0].unlink()
    assert main(["report", str(tmp_path)]) == 0 and capsys.readouterr().out == printed
    assert [file.read_bytes() for file in files] == contents


@pytest.mark.parametrize("file", sorted(STUDIES.glob("*.toml")), ids=lambda path: path.stem)
def test_our_study_files_plan_and_match_their_published_figures(file):
    study = plan(read_study(file), STUDIES)
    cells = {(cell.problem.label, cell.problem.dim, cell.label) for cell in study.cells}
    published = {(r["problem"], r["dim"], r["algorithm"]) for r in study.report["published"] or ()}
    if file.read_text("utf-8").startswith("# A reading fitted"):  # to some of a paper's cells
        assert cells < published
    else:
        assert cells >= published
    assert cells


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--problems rastrigen", "Did you mean 'rastrigin'"),
        ("--problems pymoo:g66", "Did you mean 'pymoo:g6'"),
        ("--problems pymoo:zdt1(n_obj=3)", "n_obj"),
        ("--problems pymoo:wfg4(n_obj=5) --dim 8", "dim of pymoo:wfg4.*9"),
        ("--problems pymoo:zdt1(front=[[1,2,3]])", "rows of 2 values"),
        ("--problems sphere(front=[[1,2]])", "several objectives"),
        ("--problems spring(dim=5)", "has 3 variables, and cannot take dim=5"),
        ("--problems pymoo:g6(dim=5)", "has 2 variables"),
        ("--indicator igd", "igd_plus"),
        ("--problems bbob:25", "Unknown problem"),
        ("--problems nowhere.py:problem", "does not exist"),
        ("--problems broken.py:problem", "broken.py.*NameError"),
        ("--problems sphere(bond=3)", "Did you mean 'bound'"),
        ("--problems sphere,SPHERE", "twice"),
        ("--algorithms CHZ", "Did you mean 'CHS'"),
        ("--algorithms GA", "Did you mean 'pymoo:GA'"),
        ("--algorithms nevergrad:TwoPointDE", "Did you mean 'nevergrad:TwoPointsDE'"),
        ("--algorithms pymoo:GA(popsize=9)", "Did you mean 'pop_size'"),
        ("--algorithms CHS(hmrc=0.9)", "Did you mean 'hmcr'"),
        ("--algorithms CHS(hmcr=7)", "0 to 1"),
        ("--algorithms HS(bw=[1,2])", "2 values for 10"),
        ("--algorithms CHS(9", "Cannot read"),
        ("--algorithms ,", "contenders"),
        ("--budget 1.5", "whole number"),
        ("--budget 1e12", "1,000,000,000"),
        ("--runs 1e5", "10,000"),
        ("--problems classic,bbob --runs 1e4", "200,000"),
        ("--dim 0", "dim"),
        ("--algorithms LSHADE", "Did you mean 'minion:LSHADE'"),
        ("--algorithms pymo:GA", "Did you mean 'pymoo'"),
        ("--algorithms broken.py:solve", "broken.py.*NameError"),
        ("--timeout soon", "timeout, in seconds, must be a number"),
        ("--timeout 0", "above 0"),
        ("--errors wurst", "Did you mean 'worst'"),
        ("--redo CHS", "label to redo"),
        ("arrays.toml", "nested"),
        ("keys.toml", "nested"),
        ("tables.toml", "nested"),
        pytest.param(f"--algorithms HS(bw={'[' * 5000}{']' * 5000})", "Cannot read", id="deep"),
        ("typo.toml", "Did you mean 'budget'"),
        ("--reference IHS", "Unknown reference 'IHS'. Did you mean 'HS'"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, monkeypatch, capsys, flags, words):
    monkeypatch.chdir(tmp_path)
    Path("typo.toml").write_text("budgett = 5")
    Path("arrays.toml").write_text(f"dim = {'[' * 5000}{']' * 5000}")
    Path("keys.toml").write_text(f"title{'.a' * 10**5} = 1")
    Path("tables.toml").write_text(f"title = {('{a' + '.a' * 90 + ' = ') * 90}1{'}' * 90}")
    Path("broken.py").write_text("problem = undefined")
    assert main(["run", "--problems", "sphere", "--algorithms", "HS", *flags.split()]) == 2
    assert re.search(words, capsys.readouterr().err) and not Path("results").exists()


def test_list_and_misspelt_flags(capsys):
    assert main(["list"]) == 0
    assert {"pycma:IPOP", "minion:jSO", "cec2022"} <= set(
        re.split(r"[\s,]+", capsys.readouterr().out)
    )
    for arguments, meant in ((["run", "--budgte", "5"], "'--budget'"), (["reprot"], "'report'")):
        with pytest.raises(SystemExit):
            main(arguments)
        assert meant in capsys.readouterr().err
