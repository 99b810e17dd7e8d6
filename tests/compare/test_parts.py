"""Reports on a part of a study or by dimension, and studies that are joined."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from comparing import stored
from paths import DATA
from reporting import BEAM, TRADE, report

from hs_adapters.compare import load
from hs_adapters.compare.cli import main
from hs_adapters.compare.merging import merge
from hs_adapters.compare.report import paper

pytestmark = pytest.mark.in_process
PROBLEMS, THREE = ["shifted_sphere", "shifted_ackley"], ["HS", "IHS(hmcr=0.8, hms=6)", "random"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole")
    stored(path, [*PROBLEMS, "spring"], THREE, dim=[2, 4], runs=4, reference="random")
    return path


def test_a_part_is_judged_as_if_it_had_run_alone(whole, tmp_path):
    alone = stored(tmp_path, PROBLEMS, THREE[:2], dim=4, runs=4)
    part = load(whole, only=f"hs,{THREE[1]}", dim=4)
    for name in ("pairs", "ranking", "overall", "summary"):
        pd.testing.assert_frame_equal(getattr(part, name), getattr(alone, name))
    assert part.verdict == alone.verdict
    assert set(load(whole, only=["spring"]).runs["problem"]) == {"spring"}


def test_a_part_has_only_its_own_published_figures():
    assert len(load(report()[0], only="beam").published)
    assert "Μ+Λ" not in (part := load(report()[0], only=["W" * 70, "beam"])).verdict
    assert part.published.empty and "did not run L-SHADE," in part.verdict.replace(".", ",")


def test_the_command_keeps_the_whole_report(whole, tmp_path, capsys):
    for flags, words in (
        (["--only", "HS"], "need --out"),
        (["--only", "randon", "--out", str(tmp_path)], "'random'"),
        (["--dim", "7", "--out", str(tmp_path)], "They have 2, 3, 4"),
    ):
        assert main(["report", str(whole), *flags]) == 2 and words in capsys.readouterr().err
    assert main(["report", str(whole), "--only", "HS,spring", "--out", str(tmp_path)]) == 0
    assert "random" not in (tmp_path / "tables" / "paper.tex").read_text()
    assert not (whole / "report.html").exists()


def test_each_dimension_has_its_own_ranks_totals_and_diagram(whole):
    results = load(whole)
    rows = [[cell.text for cell in row] for row in paper.paper(results)[1][0].footer]
    assert [row[1] for row in rows] == ["2", "2", "4", "4", "other", "other"]
    alone = paper.paper(load(whole, dim=4))[1][0].footer
    assert [row[2:] for row in rows[2:4]] == [[cell.text for cell in row[2:]] for row in alone]
    assert results.figures.overall[:2] == ["critical-difference-2", "critical-difference-4"]
    assert "In 4 variables, the best mean rank over 2 problems" in results.verdict


def test_merged_folders_equal_one_study(tmp_path):
    problems, folders = {"beam": BEAM, "trade": TRADE}, [tmp_path / name for name in "abc"]
    expected = stored(tmp_path / "all", problems, ["random", "HS"], runs=3)
    stored(folders[0], problems, "random", runs=2)
    stored(folders[1], problems, "HS", runs=3)
    stored(folders[2], problems, "random", runs=3)
    files = [(folder / "study.sqlite").read_bytes() for folder in folders]
    assert merge(folders, tmp_path / "new") == (12, 4)
    merged = load(tmp_path / "new")
    for name in ("best", "fronts", "summary"):
        pd.testing.assert_frame_equal(getattr(merged, name), getattr(expected, name))
    assert files == [(folder / "study.sqlite").read_bytes() for folder in folders]
    assert len(stored(tmp_path / "new", problems, ["random", "HS"], runs=4).runs) == 16
    with pytest.raises(ValueError, match="holds a study already"):
        merge(folders, folders[0])


@pytest.mark.parametrize("step", [1, -1])
def test_a_merge_keeps_the_good_run_and_not_the_failed_one(tmp_path, step):
    folders = [tmp_path / "good", tmp_path / "failed"]
    good, _ = (stored(folder, "sphere", "random", runs=2) for folder in folders)
    with closing(sqlite3.connect(folders[1] / "study.sqlite")) as file, file:
        file.execute("UPDATE runs SET status = 'failed', message = 'No licence.'")
    merge(folders[::step], tmp_path / "new")
    pd.testing.assert_frame_equal(load(tmp_path / "new").runs, good.runs)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"seed": 2}, "the study: the seed was 1"),
        ({"budget": 31}, "sphere: the budget was 30"),
        ({"algorithms": {"mine": "HS(hms=9)"}}, "mine on sphere: option hms"),
    ],
)
def test_other_settings_are_refused_by_name(tmp_path, other, words):
    given = {"problems": "sphere", "algorithms": {"mine": "HS"}, "budget": 30, "runs": 1}
    stored(tmp_path / "a", **given)
    stored(tmp_path / "b", **given | other)
    with pytest.raises(ValueError, match=words):
        merge([tmp_path / "a", tmp_path / "b"], tmp_path / "c")
    assert not (tmp_path / "c").exists()


def test_other_code_is_refused_on_any_problem(tmp_path):
    for name, solve in (("sphere", lambda f, b, n, s: f([0] * len(b))), ("step", lambda *_: 0)):
        stored(tmp_path / name, name, {"mine": solve}, runs=1)
    with pytest.raises(ValueError, match="differ in mine: "):
        merge([tmp_path / "sphere", tmp_path / "step"], tmp_path / "c")


@pytest.mark.parametrize("file", sorted(DATA.glob("study-v*.sqlite")), ids=lambda file: file.stem)
def test_released_folders_merge_whole(file, tmp_path):
    shutil.copy(file, tmp_path / "study.sqlite")
    merge([tmp_path, tmp_path], tmp_path / "new")
    pd.testing.assert_frame_equal(load(tmp_path / "new").runs, load(tmp_path).runs)
