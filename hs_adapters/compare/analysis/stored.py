"""A study's file, read."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hs_adapters.compare.analysis import statistics
from hs_adapters.compare.analysis.statistics import PROBLEM
from hs_adapters.compare.analysis.traces import course
from hs_adapters.compare.running.store import Store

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
            rows = [self._digest(row) for row in store.runs()]
        self.places = list(zip(self.problems["problem"], self.problems["dim"], strict=True))
        order = {key: i for i, key in enumerate([*self.places, *self.algorithms])}
        rows.sort(key=lambda r: (order[r["problem"], r["dim"]], order[r["algorithm"]], r["run"]))
        extra = ["budget", "optimum", "success_at", "curve", "hits", "memory", "revision", "raised"]
        numbers = ("best", "error", "violation", "optimum", "success_at", "targets", "aocc")
        self.runs = pd.DataFrame(rows, columns=RUN_COLUMNS + extra).astype(
            dict.fromkeys(numbers, float)
        )
        optima = self.runs.groupby(PROBLEM, sort=False)["optimum"].nunique()
        #: The problems whose runs met instances with different optima.
        self.mixed_optima = list(optima.index[optima > 1])
        self.runs["standing"] = 0.0
        for _, runs in self.runs.groupby(PROBLEM, sort=False):
            ranks = statistics.standing(runs, self.settings["threshold"])
            self.runs.loc[runs.index, "standing"] = ranks

    def _digest(self, row: dict[str, Any]) -> dict[str, Any]:
        optimum, trace = row["optimum"], row.pop("trace")
        run = course(trace, row["budget"], optimum, self.settings["threshold"])
        known = optimum is not None
        row.pop("x")
        return row | {
            "error": max(0.0, row["best"] - optimum) if known and row["violation"] == 0 else None,
            "targets": np.isfinite(run.hits).mean() if known else None,
            "aocc": run.aocc,
            "success_at": run.success_at,
            "curve": run.values,
            "hits": run.hits,
            "memory": row["memory"] and np.frombuffer(row["memory"], "<f8").reshape(-1, 4),
        }
