"""A study's outcome in plain words."""

import json
from collections.abc import Iterable, Iterator

from hs_adapters.compare.analysis import quoted, scores
from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.statistics import BIASED_ABOVE, CELL, PROBLEM
from hs_adapters.compare.contenders.revisions import revision
from hs_adapters.core.pareto import FRONT_SIZE
from hs_adapters.direct.causes import Causes

MOST_CAUSES = 20


def in_words(results: Findings) -> list[str]:
    """What the study shows, and then what to beware of."""
    return [*verdict(results), *(f"Note: {caution}" for caution in cautions(results))]


def verdict(results: Findings) -> Iterator[str]:
    """Who leads, and against whom the evidence holds."""
    ranking, problems = results.ranking, len(results.ranks)
    if ranking.empty:
        yield "There are no runs to judge."
    elif results.runs["best"].isna().all():
        yield "Every run failed, so there is nothing to rank."
    elif len(ranking) == 1:
        yield f"Only {ranking['algorithm'][0]} ran, so there is nothing to compare it with."
    elif not problems:
        yield "No problem was taken by every contender, so there is no overall ranking."
    elif (results._stored.runs.groupby(PROBLEM)["standing"].nunique() == 1).all():
        yield "All runs gave equal results, so we cannot tell the contenders apart."
    else:
        rank = ranking["mean_rank"][0]
        leaders = list(ranking["algorithm"][ranking["mean_rank"] == rank])
        who = (
            f"{leaders[0]} ranks first"
            if len(leaders) == 1
            else f"{_listed(leaders)} share first place"
        )
        if problems == 1:
            yield f"{who} of {len(ranking)} on {results.ranks.index[0][0]}, by the median run."
        else:
            yield f"{who} of {len(ranking)}, with mean rank {rank:.2f} over {problems} problems."
        yield from _against_rivals(results, leaders[0], problems)
        yield from _on_fronts(results)
    yield from _against_reference(results)
    if len(results.bias):
        biased = list(results.bias["algorithm"][results.bias["biased"]])
        harm = f"over {BIASED_ABOVE} times larger when the optimum is moved"
        if biased:
            yield f"Centre bias: the errors of {_listed(biased)} are {harm}."
        else:
            yield f"No centre bias: no contender's errors are {harm}."


def _against_reference(results: Findings) -> Iterator[str]:
    if "reference" not in results._stored.settings:
        return
    table = results._scores
    counts = [
        f"{name} {'/'.join(map(str, scores.totals(table, name)))}"
        for name in table["algorithm"][table["sign"] != ""].unique()
    ]
    if counts:
        yield (
            f"Tested against {results._stored.reference} alone, the others are better/not shown "
            f"to differ/worse on so many problems: {_listed(counts)}."
        )


def _on_fronts(results: Findings) -> Iterator[str]:
    stored, shares = results._stored, results.ranking.get("hypervolume")
    if shares is not None and shares.notna().any():
        by = {"hypervolume": "hypervolume", "igd_plus": "IGD+"}[stored.settings["indicator"]]
        names = results.ranking["algorithm"]
        listed = _listed(f"{s:.3f} for {name}" for name, s in zip(names, shares, strict=True))
        yield (
            f"Fronts are ranked by {by}, each on at most {FRONT_SIZE} points. The mean share of "
            f"the reference front's hypervolume is {listed}."
        )


def _against_rivals(results: Findings, leader: str, problems: int) -> Iterator[str]:
    groups: dict[str, list[str]] = {
        "ahead": [],
        "behind": [],
        "some": [],
        "mixed": [],
        "unknown": [],
    }
    for row in results.overall.itertuples():
        if leader not in (row.a, row.b):
            continue
        rival, wins, losses = (
            (row.b, row.wins, row.losses) if row.a == leader else (row.a, row.losses, row.wins)
        )
        alone = wins + row.ties + losses == 1
        if row.better or (alone and not row.ties):
            groups["ahead" if row.better == leader or (alone and wins) else "behind"].append(rival)
        elif wins or losses:
            groups["mixed" if losses else "some"].append(f"{rival} ({wins}/{row.ties}/{losses})")
        else:
            groups["unknown"].append(rival)
    scope = "" if problems == 1 else " across the problems"
    level = f"p < {results._stored.settings['alpha']:g} after Holm's correction"
    for group, word in (("ahead", "better"), ("behind", "worse")):
        if groups[group]:
            yield f"{leader} is {word} than {_listed(groups[group])}{scope} ({level})."
    if groups["some"]:
        yield (
            f"{leader} wins on some problems and loses on none against {_listed(groups['some'])}, "
            "counted as wins/ties/losses. These problems are too few, or too even, to generalise."
        )
    if groups["mixed"]:
        yield (
            f"Against {_listed(groups['mixed'])} it depends on the problem, counted as "
            f"{leader}'s wins/ties/losses."
        )
    if groups["unknown"]:
        yield (
            f"We cannot tell at this number of runs whether {leader} is better than "
            f"{_listed(groups['unknown'], 'or')}."
        )


def cautions(results: Findings) -> Iterator[str]:
    """What a reader must know before quoting the verdict."""
    stored, runs = results._stored, results.runs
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
        yield f"{name} was not run on {_listed(dict.fromkeys(cells['problem']))}: {objection}."
    if 0 < len(results.ranks) < len(stored.places):
        left_out = [
            f"{p} ({dim})" for p, dim in stored.places if (p, dim) not in results.ranks.index
        ]
        yield f"The overall ranks leave out {_listed(left_out)}, which not every contender took."
    yield from _failures(results)
    infeasible = runs[runs["status"] == "infeasible"].groupby("algorithm", sort=False).size()
    if len(infeasible):
        listed = _listed(f"{count} of {name}" for name, count in infeasible.items())
        yield f"Runs that found nothing feasible rank after all that did: {listed}."
    below = stored.runs["best"] < stored.runs["optimum"] - stored.settings["threshold"]
    if beaten := dict.fromkeys(runs["problem"][below & (runs["violation"] == 0)]):
        yield (
            f"Some runs went below the stated optimum of {_listed(beaten)}. Their error counts "
            "as 0, but they are ranked by their value."
        )
    yield from _of_reference_fronts(results)
    yield from _of_published(results)
    yield from _changes(results)


def _of_published(results: Findings) -> Iterator[str]:
    """All of the file of published figures that is not set beside ours."""
    if not (given := results._stored.settings["published"]):
        return
    for use, rows in results._published_rows.groupby("use", sort=False):
        if use == quoted.QUOTED:
            yield (
                f"We did not run {_listed(rows['algorithm'].unique())}. Those figures are quoted, "
                "and take no part in any test or rank."
            )
        elif use != quoted.COMPARED:
            names = rows[CELL].astype(object).fillna("").astype(str).to_numpy()
            listed = _listed(" ".join(filter(None, row)) or "no name" for row in names)
            yield f"{_counted(len(rows), 'published row')} left out, with {use}: {listed}."
    if unread := dict.fromkeys(name for row in given for name in row.get("unread", ())):
        yield f"These columns of the published figures are not read: {_listed(unread)}."


def _of_reference_fronts(results: Findings) -> Iterator[str]:
    yardsticks, runs = results._stored.yardsticks, results.runs
    if unknown := dict.fromkeys(p for (p, _), stick in yardsticks.items() if not stick.is_true):
        yield (
            f"The true front of {_listed(unknown)} is not known, so the best of all runs together "
            "stands in. Those figures change when runs are added."
        )
    above = runs["problem"][runs["hypervolume"] > 1 + 1e-9] if yardsticks else ()
    if beaten := dict.fromkeys(name for name in above if name not in unknown):
        yield (
            f"Some runs have more hypervolume than the stated front of {_listed(beaten)}, which "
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
        yield f"{_counted(count, 'run')} of {_listed(struck[cause])} failed: {_line(cause)}"
    if rest := len(ended.counts) - min(len(ended.counts), MOST_CAUSES):
        yield f"Runs failed for {_counted(rest, 'more cause')}, which runs.csv lists."
    if ended.counts:
        yield (
            "A failed run is judged by what it had found, and ranks last if that is nothing. "
            "--retry does the failed runs again."
        )
    for cause, count in raised.counts.most_common(MOST_CAUSES):
        yield f"{_counted(count, 'evaluation')} raised, and counted as worst: {_line(cause)}"
    if rest := sum(count for _, count in raised.counts.most_common()[MOST_CAUSES:]):
        yield f"{_counted(rest, 'more evaluation')} raised, for other causes."


def _changes(results: Findings) -> Iterator[str]:
    """Runs that are not of today's code, or not all of the same."""
    stored = results._stored
    names = stored.cells["settings"].map(lambda settings: json.loads(settings)["algorithm"])
    runs = stored.runs.merge(stored.cells[CELL].assign(present=names.map(revision)))
    if changed := dict.fromkeys(runs["algorithm"][runs["revision"] != runs["present"]]):
        yield (
            f"The code of {_listed(changed, most=len(changed))} has changed since another release "
            "of hs-adapters made runs in this folder. --redo LABEL replaces a contender's runs."
        )
    packages = dict.fromkeys(package for versions in stored.versions for package in versions)
    if mixed := [p for p in packages if len({v[p] for v in stored.versions if p in v}) > 1]:
        yield f"The runs were made with different package versions: those of {_listed(mixed)}."


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _line(text: str) -> str:
    """On one line. The end of a long text is kept, as that names the place."""
    text = " ".join(text.split())
    return text if len(text) <= 400 else f"{text[:300]} … {text[-100:]}"


def _listed(names: Iterable[str], word: str = "and", most: int = 12) -> str:
    items = list(names)
    if len(items) > most:
        items[10:] = [f"{len(items) - 10} more"]
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
