"""A study's outcome in plain words."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from hs_adapters.compare.statistics import BIASED_ABOVE, CELL, PROBLEM

if TYPE_CHECKING:
    from hs_adapters.compare.results import Results


def verdict(results: "Results") -> Iterator[str]:
    """Who leads, and against whom the evidence holds."""
    ranking, problems = results.ranking, len(results.ranks)
    if ranking.empty:
        yield "There are no runs to judge."
    elif (results.runs["status"] == "failed").all():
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
    if len(results.bias):
        biased = list(results.bias["algorithm"][results.bias["biased"]])
        harm = f"over {BIASED_ABOVE} times larger when the optimum is moved"
        if biased:
            yield f"Centre bias: the errors of {_listed(biased)} are {harm}."
        else:
            yield f"No centre bias: no contender's errors are {harm}."


def _against_rivals(results: "Results", leader: str, problems: int) -> Iterator[str]:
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


def cautions(results: "Results") -> Iterator[str]:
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
    for name, failed in runs[runs["status"] == "failed"].groupby("algorithm", sort=False):
        message = failed["message"].iloc[0][:300]
        yield f"{name} failed in {len(failed)} runs, which rank last: {message}"
    infeasible = runs[runs["status"] == "infeasible"].groupby("algorithm", sort=False).size()
    if len(infeasible):
        listed = _listed(f"{count} of {name}" for name, count in infeasible.items())
        yield f"Runs that found nothing feasible rank after all that did: {listed}."
    below = stored.runs["best"] < stored.runs["optimum"] - stored.settings["threshold"]
    if beaten := dict.fromkeys(runs["problem"][below & (runs["status"] == "ok")]):
        yield (
            f"Some runs went below the stated optimum of {_listed(beaten)}. Their error counts "
            "as 0, but they are ranked by their value."
        )
    if len(stored.versions) > 1:
        yield "The runs were made with different package versions, which the settings list."


def _listed(names: Iterable[str], word: str = "and") -> str:
    items = list(names)
    if len(items) > 12:
        items[10:] = [f"{len(items) - 10} more"]
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
