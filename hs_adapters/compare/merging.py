"""Joining the folders of one study, as from several machines or a job array."""

import json
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hs_adapters.compare.analysis import designs, legends
from hs_adapters.compare.analysis.statistics import CELL
from hs_adapters.compare.analysis.stored import Stored
from hs_adapters.compare.running import changes, locks
from hs_adapters.compare.running.store import FILE, Store
from hs_adapters.compare.study import record

Row = dict[str, Any]


def merge(folders: Sequence[Path], out: Path) -> tuple[int, int]:
    """Write a new study with all runs. Gives their count, and that of the repeats left out."""
    joined = _Joined(out)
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

    def __init__(self, out: Path) -> None:
        self._out = out
        names = ("study", "problems", "fronts", "cells", "environments", "runs")
        self.tables: dict[str, dict[Any, Row]] = {name: {} for name in names}
        self.repeated, self._folder = 0, Path()
        self._legends: list[dict[Any, legends.Legend]] = []
        #: The first folder that had runs of something, and its settings for it.
        self._bound: dict[Any, tuple[Path, Any]] = {}

    def add(self, folder: Path, store: Store) -> None:
        self._folder, runs = folder, list(store.runs())
        if not runs:
            raise ValueError(f"{folder} holds no runs yet.")
        for row in store.rows("SELECT * FROM study"):
            self._agree("study", "the study", json.loads(row["settings"]), changes.between_folders)
            report = self._moved(json.loads(row["report"]), "published_file")
            self.tables["study"].setdefault((), row | {"report": changes.as_json(report)})
        self._add_problems(store, runs)
        self._add_cells(store, runs)
        self._add_runs(store, runs)
        self._legends.append(legends.read(store))

    def _agree(self, key: Any, what: str, settings: Any, differ: Callable[..., str | None]) -> None:
        first, theirs = self._bound.setdefault(key, (self._folder, settings))
        if change := differ(theirs, settings):
            raise ValueError(
                f"{first} and {self._folder} differ in {what}: {change}. Nothing was merged."
            )

    def _moved(self, settings: Row, key: str) -> Row:
        """With the way to a file from the new folder."""
        if key not in settings:
            return settings
        return settings | {key: record.relative(self._folder / settings[key], self._out)}

    def _take(self, table: str, key: Any, row: Row, has_runs: bool) -> bool:
        """Keep a problem or a cell if it is the first, or the first with runs."""
        if taken := key not in self.tables[table] or (has_runs and key not in self._bound):
            settings = json.loads(row["settings"])
            if settings.get("entry"):
                settings["entry"] = self._moved(settings["entry"], "file")
            self.tables[table][key] = row | {"settings": changes.as_json(settings)}
        if has_runs:
            what = " on ".join([*key[2:], key[0]])
            self._agree(key, what, json.loads(row["settings"]), changes.between_folders)
        return taken

    def _add_problems(self, store: Store, runs: list[Row]) -> None:
        fronts, ran = store.fronts(), {(run["problem"], run["dim"]) for run in runs}
        for row in store.rows("SELECT * FROM problems ORDER BY rowid"):
            if self._take("problems", key := (row["problem"], row["dim"]), row, key in ran):
                self.tables["fronts"].pop(key, None)
                self.tables["fronts"] |= {key: fronts[key]} if key in fronts else {}

    def _add_cells(self, store: Store, runs: list[Row]) -> None:
        ran = {tuple(run[column] for column in CELL) for run in runs}
        for row in store.rows("SELECT * FROM cells ORDER BY rowid"):
            self._take("cells", key := tuple(row[column] for column in CELL), row, key in ran)
            if key in ran:
                label, kept = row["algorithm"], self.tables["cells"][key]
                self._agree(
                    ("code", label), label, json.loads(row["settings"]), changes.in_stored_code
                )
                kept["runs"] = max(kept["runs"], row["runs"])

    def _add_runs(self, store: Store, runs: list[Row]) -> None:
        environments, numbers = self.tables["environments"], {}
        for row in store.rows("SELECT * FROM environments"):
            new = row | {"id": len(environments) + 1}
            numbers[row["id"]] = environments.setdefault(row["versions"], new)["id"]
        for label in dict.fromkeys(run["algorithm"] for run in runs):
            revisions = {run["revision"] for run in runs if run["algorithm"] == label}
            self._agree(("revision", label), label, revisions, _other_revision)
        for run in runs:
            old = self.tables["runs"].get(key := tuple(run[column] for column in (*CELL, "run")))
            self.repeated += old is not None
            if old is None or old["status"] == "failed":
                self.tables["runs"][key] = run | {"environment": numbers[run["environment"]]}

    def legends_for(self, best: dict[Any, Any]) -> dict[Any, legends.Legend]:
        """A legend has the constraint values of its own folder's best run alone."""
        found: dict[Any, legends.Legend] = {}
        for place, legend in (item for own in self._legends for item in own.items()):
            if place in best and (place not in found or legend.constraints(best[place].points)):
                found[place] = legend
        return found


def _other_revision(one: set[int], other: set[int]) -> str | None:
    return None if one == other else "its runs are from releases in which its code differs"
