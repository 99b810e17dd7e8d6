"""Joining the folders of one study, as from several machines or a job array."""

import json
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hs_adapters.compare.analysis import designs, legends
from hs_adapters.compare.analysis.statistics import CELL, PROBLEM
from hs_adapters.compare.analysis.stored import Stored
from hs_adapters.compare.running import changes, locks
from hs_adapters.compare.running.store import FILE, Store

Row = dict[str, Any]


def merge(folders: Sequence[Path], out: Path) -> tuple[int, int]:
    """Write a new study with all runs. Gives their count, and that of the repeats left out."""
    joined = _Joined()
    for folder in folders:
        with Store(folder) as store:
            joined.add(folder, store)
    if out.is_file():
        raise ValueError(f"The output folder {out} is a file.")
    if (out / FILE).exists():
        raise ValueError(f"{out} holds a study already. Merge into a new folder.")
    out.mkdir(parents=True, exist_ok=True)
    with locks.locked(out), tempfile.TemporaryDirectory(dir=out) as name:
        with Store(scratch := Path(name), create=True) as store:
            store.fill({table: list(rows.values()) for table, rows in joined.tables.items()})
        legends.write(scratch, joined.legends_for(designs.best_runs(Stored(scratch))))
        (scratch / FILE).rename(out / FILE)
    return len(joined.tables["runs"]), joined.repeated


class _Joined:
    """The rows so far by table and key. Only what has runs must agree."""

    def __init__(self) -> None:
        names = ("study", "problems", "fronts", "cells", "environments", "runs")
        self.tables: dict[str, dict[Any, Row]] = {name: {} for name in names}
        self.repeated = 0
        self._legends: list[dict[Any, legends.Legend]] = []
        #: The first folder that had runs of something, and its settings for it.
        self._bound: dict[Any, tuple[Path, Any]] = {}

    def add(self, folder: Path, store: Store) -> None:
        def agree(key: Any, what: str, settings: Any, differ: Callable[..., str | None]) -> None:
            first, theirs = self._bound.setdefault(key, (folder, settings))
            if change := differ(theirs, settings):
                raise ValueError(
                    f"{first} and {folder} differ in {what}: {change}. Nothing was merged."
                )

        tables, runs = self.tables, list(store.runs())
        if not runs:
            raise ValueError(f"{folder} holds no runs yet.")
        for row in store.rows("SELECT * FROM study"):
            agree("study", "the study", json.loads(row["settings"]), changes.between_folders)
            tables["study"].setdefault((), row)
        fronts, ran = store.fronts(), store.finished()
        for table, columns in (("problems", PROBLEM), ("cells", CELL)):
            with_runs = {key[: len(columns)] for key in ran}
            for row in store.rows(f"SELECT * FROM {table} ORDER BY rowid"):
                key, settings = tuple(row[c] for c in columns), json.loads(row["settings"])
                if key not in tables[table] or (key in with_runs and key not in self._bound):
                    tables[table][key] = row
                    tables["fronts"].pop(key, None)
                    tables["fronts"] |= {key: fronts[key]} if key in fronts else {}
                if key in with_runs:
                    agree(key, " on ".join([*key[2:], key[0]]), settings, changes.between_folders)
                if table == "cells" and key in with_runs:
                    agree(("code", key[2]), key[2], settings, changes.in_stored_code)
                    tables[table][key]["runs"] = max(tables[table][key]["runs"], row["runs"])
        numbers = {}
        for row in store.rows("SELECT * FROM environments"):
            new = row | {"id": len(tables["environments"]) + 1}
            numbers[row["id"]] = tables["environments"].setdefault(row["versions"], new)["id"]
        for label in dict.fromkeys(run["algorithm"] for run in runs):
            revisions = {run["revision"] for run in runs if run["algorithm"] == label}
            agree(("revision", label), label, revisions, _other_revision)
        for run in runs:
            old = tables["runs"].get(key := tuple(run[column] for column in (*CELL, "run")))
            self.repeated += old is not None
            if old is None or old["status"] == "failed":
                tables["runs"][key] = run | {"environment": numbers[run["environment"]]}
        self._legends.append(legends.read(store))

    def legends_for(self, best: dict[Any, Any]) -> dict[Any, legends.Legend]:
        """A legend has the constraint values of its own folder's best run alone."""
        found: dict[Any, legends.Legend] = {}
        for place, legend in (item for own in self._legends for item in own.items()):
            if place in best and (place not in found or legend.constraints(best[place].points)):
                found[place] = legend
        return found


def _other_revision(one: set[int], other: set[int]) -> str | None:
    return None if one == other else "its runs are from releases in which its code differs"
