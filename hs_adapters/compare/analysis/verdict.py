"""A study's outcome in plain words."""

from collections.abc import Iterator
from typing import Any

from hs_adapters.compare.analysis.cautions import cautions, failed_runs
from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.phrases import counted, in_dimension, listed
from hs_adapters.compare.analysis.statistics import BIASED_ABOVE, CELL, PROBLEM
from hs_adapters.core.ranking.pareto import FRONT_SIZE

MOST_NAMED = 5  # rivals whose wins are listed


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
        failed = set(ranking["algorithm"][ranking["failed"] > 0])
        yield from _problem_by_problem(results, results._stored.reference, failed)
    elif (results._stored.runs.groupby(PROBLEM)["standing"].nunique() == 1).all():
        yield "All runs gave equal results, so we cannot tell the contenders apart."
    else:
        yield from _of_the_leader(results)
        yield from _on_fronts(results)
    if len(results.bias):
        biased = list(results.bias["algorithm"][results.bias["biased"]])
        harm = f"over {BIASED_ABOVE} times larger when the optimum is moved"
        if biased:
            yield f"Centre bias: the errors of {listed(biased)} are {harm}."
        else:
            yield f"No centre bias: no contender's errors are {harm}."


def _of_the_leader(results: Findings) -> Iterator[str]:
    """A run that failed is judged by what it had found, so a win over it says nothing."""
    ranking, problems = results.ranking, len(results.ranks)
    if (failed := ranking[ranking["failed"] > 0].set_index("algorithm")["failed"]).any():
        yield f"{failed_runs(results)} No win is claimed over a contender with failed runs."
    rank = ranking["mean_rank"][0]
    leaders = list(ranking["algorithm"][ranking["mean_rank"] == rank])
    field = [name for name in ranking["algorithm"] if name in leaders or name not in failed]
    if len(field) == 1:
        yield f"That leaves nothing to compare {leaders[0]} with."
        return
    who = f"{listed(leaders)} {'ranks first' if len(leaders) == 1 else 'share first place'}"
    if problems == 1:
        yield f"{who} of {len(field)} on {results.ranks.index[0][0]}, by the median run."
    else:
        pooled = ", with the dimensions pooled" * bool(results._by_dim)
        yield f"{who} of {len(field)}, with mean rank {rank:.2f} over {problems} problems{pooled}."
    yield effort(results)
    for dim, part in results._by_dim.items():
        ranks = part.ranks.mean()
        first = list(ranks.index[ranks == ranks.min()])
        yield (
            f"{in_dimension(dim).capitalize()}, the best mean rank over "
            f"{counted(len(part.ranks), 'problem')} is {ranks.min():.2f}, of {listed(first)}."
        )
        if len(part.ranks) > 1:
            yield from _across_problems(part, first[0], set(failed.index), f" {in_dimension(dim)}")
    if problems > 1 and not results._by_dim:
        yield from _across_problems(results, leaders[0], set(failed.index))
    yield from _problem_by_problem(results, leaders[0], set(failed.index))


def effort(results: Findings) -> str:
    """The runs and the budget."""
    runs = results._stored.runs
    counts = runs.groupby(CELL).size()
    made, budget = _span(counts, "run"), _span(runs["budget"], "evaluation")
    each = " on each problem" * (len(results._stored.places) > 1)
    return f"Each contender made {made} of {budget}{each}."


def _span(numbers: Any, noun: str) -> str:
    low, high = int(numbers.min()), int(numbers.max())
    return f"{low:,} to " * (low < high) + counted(high, noun)


def _on_fronts(results: Findings) -> Iterator[str]:
    stored, shares = results._stored, results.ranking.get("hypervolume")
    if shares is not None and shares.notna().any():
        by = {"hypervolume": "hypervolume", "igd_plus": "IGD+"}[stored.settings["indicator"]]
        pairs = zip(results.ranking["algorithm"], shares, strict=True)
        names = listed(f"{share:.3f} for {name}" for name, share in pairs)
        yield (
            f"Fronts are ranked by {by}, each on at most {FRONT_SIZE} points. The mean share of "
            f"the reference front's hypervolume is {names}."
        )


def _level(results: Findings) -> str:
    return f"p < {results._stored.settings['alpha']:g} after Holm's correction"


def _across_problems(
    results: Findings, leader: str, failed: set[str], where: str = ""
) -> Iterator[str]:
    """The least p of the signed-rank test is 2 in all the ways to give the problems signs."""
    pairs, alpha = len(results.overall), results._stored.settings["alpha"]
    problems, needed = len(results.pairs.groupby(PROBLEM)), int(2 * pairs / alpha).bit_length()
    if 0 < problems < needed:
        yield (
            f"The {problems} problems{where} are too few to show that one contender is better in "
            f"general. That takes {needed} problems, in a test of {counted(pairs, 'pair')}."
        )
        return
    better = {
        row.b if row.a == leader else row.a: row.better
        for row in results.overall.itertuples()
        if leader in (row.a, row.b)
    }
    better = {rival: name for rival, name in better.items() if rival not in failed}
    for word, ahead in (("better", True), ("worse", False)):
        rivals = [rival for rival, name in better.items() if name and (name == leader) == ahead]
        if rivals:
            claim = f"{leader} is {word} than {listed(rivals)}"
            yield f"{claim} across the problems{where} ({_level(results)})."
    if rivals := [rival for rival, name in better.items() if not name]:
        yield (
            f"These problems{where} do not show that {leader} is better in general than "
            f"{listed(rivals, 'or')}."
        )


def _problem_by_problem(results: Findings, leader: str, failed: set[str]) -> Iterator[str]:
    """One count: that of the paper's table if the user named a reference, or else the leader's."""
    named = "reference" in results._stored.settings
    subject = results._stored.reference if named else leader
    signs: dict[str, dict[str, list[str]]] = {}
    names = [problem for problem, _ in results._stored.places]
    for rival, sign, problem, dim in _signs(results, subject, named):
        if rival not in failed:
            place = f"{problem} in {dim} variables" if names.count(problem) > 1 else problem
            signs.setdefault(rival, {"-": [], "=": [], "+": []})[sign].append(place)
    if len(names) == 1:
        for word, sign in (("better", "-"), ("worse", "+")):
            if rivals := [rival for rival, own in signs.items() if own[sign]]:
                yield f"{subject} is {word} than {listed(rivals)} ({_level(results)})."
        if rivals := [rival for rival, own in signs.items() if own["="]]:
            yield (
                f"We cannot tell at this number of runs whether {subject} is better than "
                f"{listed(rivals, 'or')}."
            )
    elif signs:
        counts = (
            f"{'/'.join(str(len(places)) for places in own.values())} against {rival}"
            for rival, own in signs.items()
        )
        yield (
            f"Problem by problem, the wins/ties/losses of {subject} are {listed(counts)}. A tie "
            f"means that the runs do not show a difference (which takes {_level(results)})."
        )
        losses = [f"to {r} on {listed(own['+'])}" for r, own in signs.items() if own["+"]]
        if losses:
            more = f"; and to {len(losses) - MOST_NAMED} more" * (len(losses) > MOST_NAMED)
            yield f"{subject} loses {'; '.join(losses[:MOST_NAMED])}{more}."


def _signs(results: Findings, subject: str, is_reference: bool) -> Iterator[tuple[Any, ...]]:
    """Each rival on each problem, with + where it is better.

    A leader is known only afterwards, so its tests are corrected over all pairs.
    """
    if is_reference:
        tested = results._scores[results._scores["sign"] != ""]
        yield from tested[["algorithm", "sign", *PROBLEM]].itertuples(index=False)
        return
    for row in results.pairs.itertuples():
        if subject in (row.a, row.b):
            sign = "=" if not row.better else "-" if row.better == subject else "+"
            yield row.b if row.a == subject else row.a, sign, row.problem, row.dim
