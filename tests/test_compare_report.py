"""Statistics, the verdict and the files of a report."""

import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from pytest import approx
from scipy import stats

from hs_adapters.compare import compare, statistics
from hs_adapters.compare.cli import main
from hs_adapters.compare.published import reproduced
from hs_adapters.compare.report.canvas import LogScale
from hs_adapters.compare.traces import course
from hs_adapters.problems import Problem

QUICK = {"budget": 150, "dim": 3, "progress": False}
NASTY = ["<script>alert(1)</script>", "=SUM(A1)", "_50% $x^$ & a|b"]


@pytest.fixture(scope="module")
def results():
    return compare("shifted", "AutoHS,IHS,NGHS,random", runs=8, **QUICK)


def test_rank_sum_tests_agree_with_scikit_posthocs(results):
    for problem, pairs in results.pairs.groupby("problem"):
        runs = results.runs[results.runs["problem"] == problem]
        runs = runs.assign(error=runs["error"].clip(lower=1e-8))
        expected = scikit_posthocs.posthoc_mannwhitney(runs, "error", "algorithm", p_adjust="holm")
        for pair in pairs.itertuples():
            a, b = (
                runs["error"][runs["algorithm"] == name].to_numpy() for name in (pair.a, pair.b)
            )
            assert pair.p_holm == approx(expected.loc[pair.a, pair.b])
            assert pair.a12 == approx(np.mean(a[:, None] < b) + np.mean(a[:, None] == b) / 2)
            if "sphere" in problem:
                assert pair.p_t == approx(stats.ttest_ind(a, b, equal_var=False).pvalue)


def test_tests_across_problems_agree_with_scikit_posthocs(results):
    ranks = results.ranks
    long = ranks.melt(var_name="algorithm", value_name="rank")
    expected = scikit_posthocs.posthoc_wilcoxon(long, "rank", "algorithm", p_adjust="holm")
    for pair in results.overall.itertuples():
        assert pair.p_holm == approx(expected.loc[pair.a, pair.b])
        assert pair.wins + pair.ties + pair.losses == 12
    medians = results.summary.pivot(index="problem", columns="algorithm", values="median")
    assert (
        ranks.loc["shifted_ackley"].iloc[0].to_dict()
        == medians.loc["shifted_ackley"].rank().to_dict()
    )
    assert results.friedman_p == approx(stats.friedmanchisquare(*ranks.T.to_numpy()).pvalue)
    assert results.ranking["algorithm"].iloc[-1] == "random"
    assert "across the problems (p < 0.05" in results.verdict and "centre" not in results.verdict


def test_targets_aocc_and_running_time_on_paper():
    trace = np.array([[1, -50, 3], [3, 1001, 0], [5, 1.0009, 0], [9, 1, 0]], float)
    run = course(trace.tobytes(), 10, optimum=1, threshold=1e-8)
    assert run.hits.tolist() == [5] * 26 + [9] * 25
    assert run.aocc == approx((4 * (2 - np.log10(9e-4)) / 10 + 2) / 10)
    assert run.values[[0, 30, -1]].tolist() == [np.inf, 1001, 1]
    runs = pd.DataFrame(
        {
            "status": ["ok", "ok", "failed"],
            "best": [1e-250, 3e-250, 0],
            "success_at": [10, 30, np.inf],
        }
    ).assign(error=lambda t: t["best"], budget=100, targets=0, aocc=0)
    summary = statistics.summarise(runs)
    assert (summary["ert"], summary["success_rate"], summary["median"]) == (70, 2 / 3, 3e-250)
    assert summary["std"] == approx(2**0.5 * 1e-250, abs=0)


def test_standing_puts_infeasible_and_failed_runs_last():
    runs = pd.DataFrame(
        [
            ("failed", -9, np.nan, 0),
            ("infeasible", -5, np.nan, 2),
            ("infeasible", 7, np.nan, 1),
            ("ok", 99, 99, 0),
            ("ok", 1e-9, 1e-9, 0),
            ("ok", 0, 0, 0),
        ],
        columns=["status", "best", "error", "violation"],
    ).assign(optimum=0)
    assert statistics.standing(runs, 1e-8).tolist() == [6, 5, 4, 3, 1.5, 1.5]


@pytest.mark.parametrize(
    ("problem", "algorithms", "runs", "words"),
    [
        ("sphere", "CHS,random", 2, ["cannot tell at this number of runs", "centre of its box"]),
        ("shifted_sphere", "AutoHS,random", 8, ["AutoHS is better than random (p"]),
        (
            Problem(lambda x: x[0] - 5, [(0, 1)], optimum=0),
            "AutoHS,random",
            8,
            ["AutoHS is better", "below the stated"],
        ),
        ("sphere", "CHS", 1, ["Only CHS"]),
        (Problem(lambda x: 0, [(0, 1)], optimum=0), "CHS,HS,random", 2, ["equal results"]),
        (Problem(lambda x: 1 / 0, [(0, 1)]), "CHS,HS", 2, ["Every run failed", "ZeroDivision"]),
        (Problem(np.sum, [(0, 1)], constraints=lambda x: 2 - x), "CHS,HS", 2, ["nothing feasible"]),
        (
            "spring,pressure_vessel",
            "HS(budget=9),deap:CMA",
            2,
            ["not run on pressure_vessel", "different budgets"],
        ),
        ("pressure_vessel", "deap:CMA", 2, ["no runs"]),
    ],
)
def test_verdicts_and_their_reports(tmp_path, problem, algorithms, runs, words):
    results = compare(problem, algorithms, runs=runs, out=tmp_path, workers=1, **QUICK)
    page = (tmp_path / "report.html").read_text()
    for phrase in words:
        assert phrase in results.verdict
        assert page.index(phrase) < page.index("<table")


def test_users_text_stays_text(tmp_path):
    labelled = {NASTY[0]: "sphere", NASTY[1]: "step"}
    results = compare(
        labelled, dict.fromkeys(NASTY, "HS"), runs=2, out=tmp_path, title=NASTY[0], **QUICK
    )

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag not in ("script", "link")
            assert dict(attributes).get("src", "data:").startswith("data:")

    for html in ((tmp_path / "report.html").read_text(), results._repr_html_()):
        Page().feed(html)
        assert "&lt;script&gt;" in html
    assert set(pd.read_csv(tmp_path / "runs.csv")["algorithm"]) == {NASTY[0], "'=SUM(A1)", NASTY[2]}
    assert "'=SUM(A1)" in pd.read_csv(tmp_path / "tables" / "medians.csv").columns
    assert (
        r"\_50\% \$x\textasciicircum{}\$ \& a\textbar{}b"
        in (tmp_path / "tables" / "ranking.tex").read_text()
    )
    assert r"\<script\>" in (tmp_path / "tables" / "ranking.md").read_text()
    ecdf = results.figures["ecdf"]
    assert {text.get_text() for text in ecdf.axes[0].get_legend().get_texts()} == set(NASTY)
    assert ecdf._repr_png_().startswith(b"\x89PNG")
    assert len(list((tmp_path / "figures").glob("*.pdf"))) == len(results.figures) == 6


@pytest.mark.parametrize(
    ("errors", "lowest"),
    [([0, 0], "0"), ([0, 1e-3, 5], "0"), ([1e-30, 5], "≤1e-8"), ([2e-3, 5], "1e-3")],
)
def test_errors_of_zero_have_a_place_on_the_axis(errors, lowest):
    from matplotlib.figure import Figure

    scale, axes = LogScale(np.array(errors, float), 1e-8), Figure().add_subplot()
    scale.label(axes.yaxis)
    assert axes.get_yticklabels()[0].get_text() == lowest
    assert axes.get_ylim()[0] < scale(np.array(errors, float)).min()


@pytest.mark.parametrize(
    ("figure", "published", "ours", "optimum", "agrees"),
    [
        ("mean", 27, 80, 0, True),
        ("mean", 27, 90, 0, False),
        ("mean", 2e-247, 1e-230, 0, True),
        ("mean", 0, 1e-15, 0, False),
        ("mean", -1.26e4, -12569, -12569.5, True),
        ("mean", -8e30, -12569, -12569.5, False),
        ("success_percent", 93, 11, 0, False),
    ],
)
def test_the_rule_for_published_figures(figure, published, ours, optimum, agrees):
    assert reproduced(figure, published, ours, optimum) == agrees


def test_the_bias_command_catches_chs_and_mixed_ghs(tmp_path, capsys):
    algorithms = "CHS,GHS(mix_variables=true),GHS"
    flags = ["--problems", "sphere,shifted_sphere,rastrigin,shifted_rastrigin,step,shifted_step"]
    assert (
        main(
            [
                "bias",
                "--algorithms",
                algorithms,
                *flags,
                "--budget=1e4",
                "--runs=3",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    assert list(pd.read_csv(tmp_path / "tables" / "bias.csv")["biased"]) == [True, True, False]
    assert "Centre bias: the errors of CHS and GHS(mix" in capsys.readouterr().out


def test_export_has_the_shape_of_iohs_own_files(tmp_path):
    import ioh

    runs = compare("bbob:1", "HS", runs=2, out=tmp_path, **QUICK).runs
    assert main(["export", str(tmp_path)]) == 0
    logger, problem = (
        ioh.logger.Analyzer(root=str(tmp_path), folder_name="theirs"),
        ioh.get_problem(1, 1, 3),
    )
    problem.attach_logger(logger)
    problem([0, 0, 0])
    logger.close()

    def shape(item):
        if isinstance(item, dict):
            return {key: shape(value) for key, value in item.items()}
        return [shape(item[0])] if isinstance(item, list) else isinstance(item, str)

    ours, theirs = (
        json.loads(next(tmp_path.glob(f"{d}/*.json")).read_text()) for d in ("ioh/HS", "theirs")
    )
    assert shape(ours) == shape(theirs)
    blocks = (
        (tmp_path / "ioh/HS" / ours["scenarios"][0]["path"])
        .read_text()
        .split("evaluations raw_y\n")
    )
    assert [tuple(map(float, b.split()[-2:])) for b in blocks[1:]] == [
        (150, e) for e in runs["error"]
    ]
