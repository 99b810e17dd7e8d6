"""A stored study, read and judged."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare import statistics
from hs_adapters.compare.published import FIGURES, reproduced
from hs_adapters.compare.statistics import CELL, PROBLEM
from hs_adapters.compare.store import Store
from hs_adapters.compare.traces import course
from hs_adapters.compare.verdict import cautions, verdict

RUN_COLUMNS = [
    *("algorithm", "problem", "dim", "run", "seed", "evaluations", "best", "error", "violation"),
    *("status", "seconds", "targets", "aocc", "message"),
]


class Stored:
    """The contents of a study's file, with each trace reduced to a few numbers as it is read."""

    def __init__(self, folder: Path) -> None:
        with Store(folder) as store:
            study = next(store.rows("SELECT * FROM study"), None)
            if study is None:
                raise ValueError(f"{folder} holds no runs yet.")
            self.settings = json.loads(study["settings"]) | json.loads(study["report"])
            self.problems = pd.DataFrame(store.rows("SELECT * FROM problems ORDER BY rowid"))
            self.cells = pd.DataFrame(store.rows("SELECT * FROM cells ORDER BY rowid"))
            query = "SELECT versions FROM environments WHERE id IN (SELECT environment FROM runs)"
            self.versions = [json.loads(row["versions"]) for row in store.rows(query)]
            self.algorithms: list[str] = list(dict.fromkeys(self.cells["algorithm"]))
            query = "SELECT runs.*, budget FROM runs JOIN cells USING (problem, dim, algorithm)"
            rows = [self._digest(row) for row in store.rows(query)]
        self.places = list(zip(self.problems["problem"], self.problems["dim"], strict=True))
        order = {key: i for i, key in enumerate([*self.places, *self.algorithms])}
        rows.sort(key=lambda r: (order[r["problem"], r["dim"]], order[r["algorithm"]], r["run"]))
        extra = ["budget", "optimum", "success_at", "curve", "hits", "memory"]
        numbers = ("best", "error", "violation", "optimum", "success_at", "targets", "aocc")
        self.runs = pd.DataFrame(rows, columns=RUN_COLUMNS + extra).astype(
            dict.fromkeys(numbers, float)
        )
        self.runs["standing"] = 0.0
        for _, runs in self.runs.groupby(PROBLEM, sort=False):
            ranks = statistics.standing(runs, self.settings["threshold"])
            self.runs.loc[runs.index, "standing"] = ranks

    def _digest(self, row: dict[str, Any]) -> dict[str, Any]:
        optimum, trace = row["optimum"], row.pop("trace")
        # A failed run earns nothing for what it had found before it failed.
        trace = b"" if row["status"] == "failed" else trace
        run = course(trace, row["budget"], optimum, self.settings["threshold"])
        known = optimum is not None
        row.pop("x")
        return row | {
            "error": max(0.0, row["best"] - optimum) if known and row["status"] == "ok" else None,
            "targets": np.isfinite(run.hits).mean() if known else None,
            "aocc": run.aocc,
            "success_at": run.success_at,
            "curve": run.values,
            "hits": run.hits,
            "memory": row["memory"] and np.frombuffer(row["memory"], "<f8").reshape(-1, 4),
        }


class Results:
    """The outcome of a study, as data frames, figures and a verdict. It displays in a notebook."""

    def __init__(self, folder: Path) -> None:
        self._stored = Stored(folder)

    def __str__(self) -> str:
        from hs_adapters.compare.report.terminal import text

        return text(self)

    def _repr_html_(self) -> str:
        from hs_adapters.compare.report.page import snippet

        return snippet(self)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run."""
        return self._stored.runs[RUN_COLUMNS].copy()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each contender on each problem. ``note`` says if it could not take it."""
        stored = self._stored
        groups = dict(iter(stored.runs.groupby(CELL, sort=False)))
        cells = stored.cells.set_index(CELL)[["budget", "objection"]].to_dict("index")
        rows = []
        for key in ((*place, name) for place in stored.places for name in stored.algorithms):
            if key in cells:
                objection = cells[key]["objection"]
                row = dict(zip(CELL, key, strict=True)) | {"budget": cells[key]["budget"]}
                figures = statistics.summarise(groups.get(key, stored.runs[:0]))
                if key not in groups:
                    figures |= {"median": np.nan}
                note = f"not run: {objection}" if isinstance(objection, str) else ""
                rows.append(row | figures | {"note": note})
        return pd.DataFrame(rows)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row for each pair of contenders on each problem, with the tests and who is better."""
        rows = [
            dict(zip(PROBLEM, place, strict=True)) | row
            for place, runs in self._stored.runs.groupby(PROBLEM, sort=False)
            for row in statistics.pair_tests(runs, self._stored.settings["alpha"])
        ]
        return pd.DataFrame(
            rows, columns=[*PROBLEM, "a", "b", "a12", "p", "p_holm", "better", "p_t"]
        )

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Each contender's rank by its median run, on the problems that all of them took."""
        stored = self._stored
        rows = {
            place: statistics.median_ranks(runs, stored.settings["threshold"])
            for place, runs in stored.runs.groupby(PROBLEM, sort=False)
        }
        present = [name for name in stored.algorithms if name in set(stored.runs["algorithm"])]
        index = pd.MultiIndex.from_tuples(list(rows), names=PROBLEM)
        return pd.DataFrame(list(rows.values()), index, present, float).dropna()

    @cached_property
    def overall(self) -> pd.DataFrame:
        """A row for each pair of contenders across the problems."""
        return statistics.across_problems(self.ranks, self.pairs, self._stored.settings["alpha"])

    @cached_property
    def friedman_p(self) -> float:
        """The p-value of Friedman's test; NaN with one problem, or fewer than three contenders."""
        return statistics.friedman(self.ranks)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each contender, best first. Wins, ties and losses count all its pair tests."""
        shared = self.summary.set_index(PROBLEM).loc[self.ranks.index]
        pairs, rows = self.pairs, []
        for name in self.ranks:
            own, scores = (
                self.summary[self.summary["algorithm"] == name],
                shared[shared["algorithm"] == name],
            )
            better = pairs["better"][(pairs["a"] == name) | (pairs["b"] == name)]
            wins, ties = int((better == name).sum()), int((better == "").sum())
            rows.append(
                {"algorithm": name, "mean_rank": self.ranks[name].mean()}
                | {"wins": wins, "ties": ties, "losses": len(better) - wins - ties}
                | {key: scores[key].mean() for key in ("success_rate", "targets", "aocc")}
                | {key: int(own[key].sum()) for key in ("infeasible", "failed")}
            )
        columns = [
            "algorithm",
            "mean_rank",
            "wins",
            "ties",
            "losses",
            "success_rate",
            "targets",
            "aocc",
            "infeasible",
            "failed",
        ]
        table = pd.DataFrame(rows, columns=columns)
        return table.sort_values(["mean_rank", "losses"], kind="stable", ignore_index=True)

    @cached_property
    def bias(self) -> pd.DataFrame:
        """The centre-bias test, if the study has problems both plain and shifted."""
        return statistics.centre_bias(self.summary)

    @cached_property
    def published(self) -> pd.DataFrame:
        """A row for each published figure that the study has a cell for, beside ours."""
        cells = self.summary[self.summary["runs"] > 0].set_index(CELL).to_dict("index")
        optima = self._stored.runs.groupby(PROBLEM)["optimum"].mean()
        rows = []
        for theirs in self._stored.settings["published"] or ():
            key = (theirs["problem"], int(theirs["dim"]), theirs["algorithm"])
            for figure in FIGURES if key in cells else ():
                if theirs[figure] is not None:
                    cell = cells[key]
                    ours = (
                        100 * cell["success_rate"] if figure == "success_percent" else cell[figure]
                    )
                    agrees = reproduced(figure, theirs[figure], ours, optima[key[:2]])
                    rows.append(
                        dict(zip(CELL, key, strict=True))
                        | {"budget": cell["budget"], "runs": cell["runs"], "figure": figure}
                        | {"published": theirs[figure], "ours": ours, "reproduced": agrees}
                        | {"note": "" if agrees else theirs["note"]}
                    )
        return pd.DataFrame(rows)

    @cached_property
    def verdict(self) -> str:
        """What the study shows in plain words, and then what to beware of."""
        return "\n".join([*verdict(self), *(f"Note: {caution}" for caution in cautions(self))])

    @cached_property
    def figures(self) -> Any:
        """matplotlib figures by name, each drawn when it is looked up."""
        from hs_adapters.compare.report.figures import Figures

        return Figures(self)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``runs.csv``, the tables, the figures and ``report.html``, and return its path."""
        from hs_adapters.compare.report.page import write_report

        return write_report(self, Path(folder).expanduser())
