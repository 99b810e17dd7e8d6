"""What a reader must know before quoting a study's verdict."""

import json
import math
from collections.abc import Iterator

from hs_adapters.compare.analysis import quoted
from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.phrases import counted, listed, one_line
from hs_adapters.compare.analysis.scores import involving
from hs_adapters.compare.analysis.statistics import CELL, PROBLEM
from hs_adapters.compare.contenders.revisions import revision
from hs_adapters.direct.evaluators.causes import Causes

MOST_CAUSES = 20
#: A budget of fewer populations than this ends before a population method has got going.
FEW_GENERATIONS = 20


def cautions(results: Findings) -> Iterator[str]:
    """What a reader must know before quoting the verdict."""
    stored, runs = results._stored, results.runs
    yield from of_the_set_up(results)
    yield from _of_populations(results)
    yield from _of_few_runs(results)
    if stored.problems["centred"].all():
        yield (
            "Every problem has its optimum in the centre of its box, which flatters optimizers "
            "with a centre bias, such as CHS and LHS. Add shifted problems."
        )
    taken = stored.cells[stored.cells["objection"].isna()]
    if (taken.groupby(PROBLEM)["budget"].nunique() > 1).any():
        yield "The contenders had different budgets, so this is not a fair comparison."
    counts = runs.groupby(CELL).size().reindex(taken.set_index(CELL).index, fill_value=0)
    if missing := int((taken["runs"].to_numpy() - counts.to_numpy()).clip(0).sum()):
        yield f"The study is unfinished: {missing} runs are missing. Repeat its command to resume."
    refusals = stored.cells.dropna(subset="objection").groupby(
        ["objection", "algorithm"], sort=False
    )
    for (objection, name), cells in refusals:
        yield f"{name} was not run on {listed(dict.fromkeys(cells['problem']))}: {objection}."
    if 0 < len(results.ranks) < len(stored.places):
        left_out = [
            f"{p} ({dim})" for p, dim in stored.places if (p, dim) not in results.ranks.index
        ]
        yield f"The overall ranks leave out {listed(left_out)}, which not every contender took."
    yield from _failures(results)
    infeasible = runs[runs["status"] == "infeasible"].groupby("algorithm", sort=False).size()
    if len(infeasible):
        names = listed(f"{count} of {name}" for name, count in infeasible.items())
        yield f"Runs that found nothing feasible rank after all that did: {names}."
    below = stored.runs["best"] < stored.runs["optimum"] - stored.settings["threshold"]
    if beaten := dict.fromkeys(runs["problem"][below & (runs["violation"] == 0)]):
        yield (
            f"Some runs went below the stated optimum of {listed(beaten)}. Their error counts "
            "as 0, but they are ranked by their value."
        )
    yield from _of_reference_fronts(results)
    yield from _of_published(results)
    yield from _changes(results)


def _of_few_runs(results: Findings) -> Iterator[str]:
    """Without ties, the least p of the rank-sum test is 2 in all the ways to share the ranks."""
    pairs, alpha = results.pairs, results._stored.settings["alpha"]
    if reference := results._stored.settings.get("reference"):  # the verdict has only its tests
        pairs = involving(reference, pairs)
    if pairs.empty:
        return
    runs, count = results.runs.groupby(CELL).size().max(), pairs.groupby(PROBLEM).size().max()
    needed = next(n for n in range(1, 1000) if 2 * count < alpha * math.comb(2 * n, n))
    if runs < needed:
        yield (
            f"With {counted(runs, 'run')}, a test that is corrected for {counted(count, 'pair')} "
            f"of contenders can only give ties. It takes {needed} runs to show a difference."
        )


def of_the_set_up(results: Findings) -> Iterator[str]:
    """What must go with every table that a paper may quote."""
    stored = results._stored
    if names := dict.fromkeys(label for label, _ in stored.unofficial):
        yield (
            f"The runs on {listed(names)} are not of the official CEC 2022 functions. They are of "
            "ioh's, whose errors are up to 370 times smaller, so do not publish them. "
            "--redo LABEL replaces them."
        )
    ranked = stored.set_ups[stored.set_ups["constraints"] != ""]
    if names := dict.fromkeys(ranked["algorithm"]):
        yield (
            f"For lack of constraint handling, {listed(names, most=len(names))} ran with "
            "feasibility first: any feasible point beats any other, and a lower violation beats "
            "a higher one."
        )


def failed_runs(results: Findings) -> str:
    """A sentence on whose runs failed, if any did."""
    failed = (results.runs["status"] == "failed").groupby(results.runs["algorithm"], sort=False)
    counts = [f"{own.sum()} of {len(own)} runs of {name}" for name, own in failed if own.any()]
    return f"{listed(counts)} failed." if counts else ""


def _of_populations(results: Findings) -> Iterator[str]:
    cells = results._stored.set_ups
    cells = cells.assign(generations=cells["budget"] / cells["population"])
    cells = cells[(cells["generations"] < FEW_GENERATIONS) & (cells["population"] > 1)]
    if len(worst := cells.sort_values("generations", kind="stable").drop_duplicates("algorithm")):
        names = listed(
            f"{row.algorithm} ({row.generations:.2g} generations of {row.population:,.0f} points)"
            for row in worst.itertuples()
        )
        yield (
            f"The budget is small for the population of {names}. A smaller population "
            "would probably do better, and make the comparison fairer."
        )


def _of_published(results: Findings) -> Iterator[str]:
    """All of the file of published figures that is not set beside ours."""
    if not (given := results._stored.settings["published"]):
        return
    for use, rows in results._published_rows.groupby("use", sort=False):
        if use == quoted.QUOTED:
            yield (
                f"We did not run {listed(rows['algorithm'].unique())}. Those figures are quoted, "
                "and take no part in any test or rank."
            )
        elif use != quoted.COMPARED:
            names = rows[CELL].astype(object).fillna("").astype(str).to_numpy()
            names = listed(" ".join(filter(None, row)) or "no name" for row in names)
            yield f"{counted(len(rows), 'published row')} left out, with {use}: {names}."
    if len(below := quoted.below_the_optimum(results._published_rows, results._stored)):
        names = listed(
            f"{row.algorithm} on {row.problem} ({row.dim})" for row in below.itertuples()
        )
        yield (
            f"The published mean of {names} is below the optimum. It is probably from another "
            "version of the problem, or from infeasible points, or is an error given as a value."
        )
    if unread := dict.fromkeys(name for row in given for name in row.get("unread", ())):
        yield f"These columns of the published figures are not read: {listed(unread)}."


def _of_reference_fronts(results: Findings) -> Iterator[str]:
    yardsticks, runs = results._stored.yardsticks, results.runs
    if unknown := dict.fromkeys(p for (p, _), stick in yardsticks.items() if not stick.is_true):
        yield (
            f"The true front of {listed(unknown)} is not known, so the best of all runs together "
            "stands in. Those figures change when runs are added."
        )
    above = runs["problem"][runs["hypervolume"] > 1 + 1e-9] if yardsticks else ()
    if beaten := dict.fromkeys(name for name in above if name not in unknown):
        yield (
            f"Some runs have more hypervolume than the stated front of {listed(beaten)}, which "
            "is too sparse or is not the true one."
        )


def _failures(results: Findings) -> Iterator[str]:
    """Each cause with its count, and whom it struck."""
    runs = results._stored.runs
    ended, raised = Causes(), Causes()
    struck: dict[str, dict[str, None]] = {}
    for row in runs[(runs["status"] == "failed") | (runs["raised"] != "{}")].itertuples():
        if row.status == "failed":
            struck.setdefault(ended.add(row.message), {})[row.algorithm] = None
        for cause, count in json.loads(row.raised).items():
            raised.add(cause, count)
    for cause, count in ended.counts.most_common(MOST_CAUSES):
        yield f"{counted(count, 'run')} of {listed(struck[cause])} failed: {one_line(cause)}"
    if rest := len(ended.counts) - min(len(ended.counts), MOST_CAUSES):
        yield f"Runs failed for {counted(rest, 'more cause')}, which runs.csv lists."
    if ended.counts:
        yield (
            "A failed run is judged by what it had found, and ranks last if that is nothing. "
            "--retry does the failed runs again."
        )
    for cause, count in raised.counts.most_common(MOST_CAUSES):
        yield f"{counted(count, 'evaluation')} raised, and counted as worst: {one_line(cause)}"
    if rest := sum(count for _, count in raised.counts.most_common()[MOST_CAUSES:]):
        yield f"{counted(rest, 'more evaluation')} raised, for other causes."


def _changes(results: Findings) -> Iterator[str]:
    """Runs that are not of today's code, or not all of the same."""
    stored = results._stored
    names = stored.cells["settings"].map(lambda settings: json.loads(settings)["algorithm"])
    runs = stored.runs.merge(stored.cells[CELL].assign(present=names.map(revision)))
    if changed := dict.fromkeys(runs["algorithm"][runs["revision"] != runs["present"]]):
        yield (
            f"The code of {listed(changed, most=len(changed))} has changed since another release "
            "of hs-adapters made runs in this folder. --redo LABEL replaces a contender's runs."
        )
    packages = dict.fromkeys(package for versions in stored.versions for package in versions)
    if mixed := [p for p in packages if len({v[p] for v in stored.versions if p in v}) > 1]:
        yield f"The runs were made with different package versions: those of {listed(mixed)}."
