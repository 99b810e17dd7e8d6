"""Figures and tests, against scipy's and scikit-posthocs' and against sums on paper."""

import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from comparing import QUICK
from pytest import approx
from scipy import stats

from hs_adapters.compare import compare
from hs_adapters.compare.analysis import significance, statistics
from hs_adapters.compare.analysis.traces import course
from hs_adapters.problems import Problem

pytestmark = pytest.mark.in_process
EVERY = stats.PermutationMethod(n_resamples=np.inf)


@pytest.fixture(scope="module")
def results():
    return compare(
        "shifted", "AutoHS,IHS,NGHS,random", **QUICK | {"runs": 7, "budget": 150, "dim": 3}
    )


def test_pairs_agree_with_scipy(results):
    for problem, pairs in results.pairs.groupby("problem"):
        runs = results.runs[results.runs["problem"] == problem]
        errors = runs["error"].mask(runs["error"] <= 1e-8, 0).groupby(runs["algorithm"])
        for pair in pairs.itertuples():
            a, b = (errors.get_group(name).to_numpy() for name in (pair.a, pair.b))
            method = "exact" if len({*a, *b}) == 14 else EVERY
            assert pair.p == approx(stats.mannwhitneyu(a, b, method=method).pvalue)
            assert pair.a12 == approx(np.mean(a[:, None] < b) + np.mean(a[:, None] == b) / 2)
            if "sphere" in problem:
                assert pair.p_t == approx(stats.ttest_ind(a, b, equal_var=False).pvalue)


def test_tests_across_problems_agree_with_scipy(results):
    for pair in results.overall[::2].itertuples():
        a12 = results.pairs.query("a == @pair.a and b == @pair.b")["a12"]
        assert pair.p == approx(stats.wilcoxon((a12 * 98).round() - 49, method=EVERY).pvalue)
        assert pair.wins + pair.ties + pair.losses == 12
    medians = results.summary.pivot(index="problem", columns="algorithm", values="median")
    ranks = results.ranks.loc["shifted_ackley"].iloc[0]
    assert ranks.to_dict() == medians.loc["shifted_ackley"].rank().to_dict()
    assert results.friedman_p < 0.001 and results.ranking["algorithm"].iloc[-1] == "random"
    assert "across the problems (p < 0.05" in results.verdict and "centre" not in results.verdict


def test_holms_correction_agrees_with_scikit_posthocs():
    samples = np.random.default_rng(1).normal([[0], [0.5], [1], [2]], 1, (4, 9))
    plain, holm = (scikit_posthocs.posthoc_ttest(samples, p_adjust=p) for p in (None, "holm"))
    upper = np.triu_indices(4, 1)
    assert significance.holm(plain.to_numpy()[upper]) == approx(holm.to_numpy()[upper])


@pytest.mark.parametrize("seed", range(12))
def test_small_tied_samples_get_exact_p_values(seed):
    rng = np.random.default_rng(seed)
    x, y = (rng.integers(0, 1 + seed % 5, rng.integers(2, 8)) + i * (seed % 2) for i in (0, 1))
    assert significance.rank_sum(x, y)[1] == approx(stats.mannwhitneyu(x, y, method=EVERY).pvalue)
    gaps = np.append(rng.integers(-2, 4, 8), [1, 2])
    assert significance.signed_rank(gaps)[1] == approx(stats.wilcoxon(gaps, method=EVERY).pvalue)


def test_p_values_on_paper():
    assert significance.rank_sum(np.zeros(3), np.arange(1, 4)) == approx((1, 0.1))
    assert significance.rank_sum(np.zeros(1), np.zeros(1)) == (0.5, 1)
    # Two outcomes make it Fisher's exact test, however many runs there are.
    solved = significance.rank_sum(np.arange(500) < 9, np.arange(500) < 2)[1]
    assert solved == approx(stats.fisher_exact([[9, 491], [2, 498]]).pvalue)
    x, y = np.random.default_rng(1).normal([[0], [0.3]], 1, (2, 200))
    assert significance.rank_sum(x, y)[1] == approx(stats.mannwhitneyu(x, y).pvalue)
    assert significance.signed_rank(x - y)[1] == approx(stats.wilcoxon(x - y).pvalue)
    # Of the 6 orders of three contenders on each problem, all agree in 6 of 6 ** 3 cases.
    assert significance.friedman(np.tile([1.0, 2, 3], (3, 1))) == approx((6, 1 / 36, False))
    many = stats.rankdata(np.random.default_rng(1).random((20, 4)), axis=1)
    assert significance.friedman(many)[:2] == approx(tuple(stats.friedmanchisquare(*many.T)))


def test_a_pairs_test_does_not_depend_on_who_else_ran():
    def tested(algorithms):
        overall = compare("small,pressure_vessel", algorithms, **QUICK).overall
        return overall.query("a == 'IHS' and b == 'NGHS'")["p"].item()

    assert tested("IHS,NGHS") == tested("IHS,HS,NGHS,GHS,scipy:SLSQP") < 1


def test_instances_with_different_optima_are_pooled_as_errors():
    results = compare("bbob:1(instance=[6, 7, 8])", "HS,random", **QUICK | {"runs": 6})
    errors = results.runs.groupby("algorithm", sort=False)["error"]
    for figure in ("mean", "std", "median"):
        assert results.summary[figure].tolist() == approx(errors.agg(figure).tolist())
    expected = stats.ttest_ind(*(sample for _, sample in errors), equal_var=False).pvalue
    assert results.pairs["p_t"].item() == approx(expected)


def test_the_threshold_is_honoured_and_tiny_errors_do_not_underflow():
    def judged(scale, **settings):
        problem = Problem(lambda x: scale * (x @ x), [(-1, 2)] * 2, optimum=0)
        results = compare(problem, "HS,random", **QUICK | settings)
        figures = results.summary[["mean", "std", "mean_error"]].to_numpy().ravel() / scale
        return [*figures, results.pairs["p_t"].item()]

    plain, tiny = judged(1.0), 2.0**-830  # about 1e-250
    assert judged(tiny, threshold=1e-300) == approx(plain) and min(plain) > 0
    assert judged(tiny) == [0] * 6 + [1]
    assert judged(tiny, floor=1e-300) == approx([*plain[:-1], 1])


def test_targets_aocc_and_running_time_on_paper():
    trace = np.array([[1, -50, 3], [3, 1001, 0], [5, 1.0009, 0], [9, 1, 0]], float)
    run = course(trace.tobytes(), 10, optimum=1, threshold=1e-8)
    assert run.hits.tolist() == [5] * 26 + [9] * 25
    assert run.aocc == approx((4 * (2 - np.log10(9e-4)) / 10 + 2) / 10)
    assert run.values[[0, 30, -1]].tolist() == [np.inf, 1001, 1]
    runs = pd.DataFrame(
        [("ok", 1, 0, 10), ("ok", 3, 0, 30), ("failed", np.nan, np.nan, np.inf)],
        columns=["status", "best", "violation", "success_at"],
    ).assign(error=lambda t: t["best"], optimum=0, budget=100, targets=0, aocc=0)
    summary = statistics.summarise(runs, 0)
    assert (summary["ert"], summary["success_rate"], summary["median"]) == (70, 2 / 3, 3)


def test_standing_puts_infeasible_and_empty_runs_last():
    runs = pd.DataFrame(
        [(np.nan, np.nan), (-5, 2), (7, 1), (99, 0), (1e-9, 0), (0, 0)],
        columns=["best", "violation"],
    ).assign(optimum=0)
    assert statistics.standing(runs, 1e-8).tolist() == [6, 5, 4, 3, 1.5, 1.5]
