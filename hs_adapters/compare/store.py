"""A study's SQLite file: its settings, and a row for every finished run."""

import json
import platform
import sqlite3
import time
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from hs_adapters import __version__
from hs_adapters.compare.study import Cell, Study

FILE = "study.sqlite"
VERSION = 1
APPLICATION = 0x48534144  # "HSAD"
PACKAGES = ("numpy", "scipy", "pymoo", "deap", "nevergrad", "cma", "ioh")

# `settings` must match before rows are added. Blobs are little-endian doubles: `x` is the best
# point, `trace` has (evaluations, value, violation) for each improvement, and `memory` has
# (evaluations, best, mean, diversity).
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {VERSION};
CREATE TABLE study (settings TEXT NOT NULL, report TEXT NOT NULL);
CREATE TABLE problems (
    problem TEXT, dim INTEGER, settings TEXT NOT NULL, centred INTEGER NOT NULL,
    PRIMARY KEY (problem, dim));
CREATE TABLE cells (
    problem TEXT, dim INTEGER, algorithm TEXT, settings TEXT NOT NULL, budget INTEGER NOT NULL,
    runs INTEGER NOT NULL, objection TEXT, grid TEXT,
    PRIMARY KEY (problem, dim, algorithm));
CREATE TABLE environments (id INTEGER PRIMARY KEY, versions TEXT UNIQUE NOT NULL);
CREATE TABLE runs (
    problem TEXT, dim INTEGER, algorithm TEXT, run INTEGER, seed INTEGER NOT NULL,
    evaluations INTEGER NOT NULL, best REAL, violation REAL, optimum REAL, status TEXT NOT NULL,
    message TEXT NOT NULL, seconds REAL NOT NULL, environment INTEGER REFERENCES environments,
    x BLOB, trace BLOB, memory BLOB,
    PRIMARY KEY (problem, dim, algorithm, run));
COMMIT;
"""


class Store:
    """The open file. Writers hold the folder's lock."""

    def __init__(self, folder: Path, create: bool = False) -> None:
        self.path = folder / FILE
        if not create and not self.path.is_file():
            raise ValueError(f"{folder} holds no study: there is no {FILE}. Run one with --out.")
        self._db = sqlite3.connect(self.path, timeout=600)
        self._db.row_factory = sqlite3.Row
        self._environment = 0
        self._committed = time.monotonic()
        try:
            self._check_format(create)
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if isinstance(error, sqlite3.DatabaseError):
                raise ValueError(f"{self.path} cannot be used: {error}.") from error
            self._db.commit()
        finally:
            self._db.close()

    def rows(self, query: str) -> Iterator[dict[str, Any]]:
        """The rows of a query, one at a time."""
        return map(dict, self._db.execute(query))

    def enrol(self, study: Study) -> None:
        """Add a study's cells, unless any setting contradicts what is stored."""
        with self._db:
            settings = {"seed": study.seed, "memory_curves": study.memory_curves}
            self._agree("the study", settings, "SELECT settings FROM study", ())
            self._db.execute("DELETE FROM study")
            self._db.execute(
                "INSERT INTO study VALUES (?, ?)", (_json(settings), _json(study.report))
            )
            for cell in study.cells:
                self._enrol_cell(cell)
            versions = (_json(_versions()),)
            self._db.execute("INSERT OR IGNORE INTO environments (versions) VALUES (?)", versions)
            found = self._db.execute("SELECT id FROM environments WHERE versions = ?", versions)
            self._environment = found.fetchone()[0]

    def finished(self) -> set[tuple[Any, ...]]:
        """The keys of the runs that are stored."""
        return set(map(tuple, self._db.execute("SELECT problem, dim, algorithm, run FROM runs")))

    def add(self, rows: list[dict[str, Any]]) -> None:
        """Store runs. A commit waits for the disk, so very quick runs share one."""
        self._db.executemany(
            "INSERT OR IGNORE INTO runs VALUES (:problem, :dim, :algorithm, :run, :seed, "
            ":evaluations, :best, :violation, :optimum, :status, :message, :seconds, "
            ":environment, :x, :trace, :memory)",
            [row | {"environment": self._environment} for row in rows],
        )
        if time.monotonic() - self._committed > 0.2:
            self._db.commit()
            self._committed = time.monotonic()

    def _check_format(self, create: bool) -> None:
        try:
            application, version, tables = (
                self._db.execute(query).fetchone()[0]
                for query in (
                    "PRAGMA application_id",
                    "PRAGMA user_version",
                    "SELECT count(*) FROM sqlite_master",
                )
            )
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{self.path} is damaged, or is no study ({error}).") from None
        if create and not tables:
            self._db.executescript(SCHEMA)
        elif application != APPLICATION:
            raise ValueError(f"{self.path} is not a study of hs-compare. It was left untouched.")
        elif version > VERSION:
            raise ValueError(f"{self.path} has format {version}, which needs a newer hs-adapters.")

    def _enrol_cell(self, cell: Cell) -> None:
        problem = cell.problem
        key: tuple[Any, ...] = (problem.label, problem.dim)
        where = "WHERE problem = ? AND dim = ?"
        settings = problem.recipe.identity() | {"budget": problem.budget, "start": problem.start}
        self._agree(problem.label, settings, f"SELECT settings FROM problems {where}", key)
        self._db.execute(
            "INSERT OR IGNORE INTO problems VALUES (?, ?, ?, ?)",
            (*key, _json(settings), problem.centred),
        )
        key += (cell.label,)
        settings = {"algorithm": cell.contender.name, "options": cell.contender.options}
        settings["budget"] = cell.budget
        query = f"SELECT settings FROM cells {where} AND algorithm = ?"
        self._agree(f"{cell.label} on {problem.label}", settings, query, key)
        self._db.execute(
            "INSERT INTO cells VALUES (?, ?, ?, ?, ?, ?, ?, ?) "
            "ON CONFLICT (problem, dim, algorithm) DO UPDATE SET runs = excluded.runs",
            (*key, _json(settings), cell.budget, cell.runs, cell.objection, _json(cell.grid)),
        )

    def _agree(self, what: str, settings: dict[str, Any], query: str, key: tuple[Any, ...]) -> None:
        wanted = json.loads(_json(settings))
        for (stored,) in self._db.execute(query, key):
            for name, then in json.loads(stored).items():
                if wanted[name] != then:
                    change = (
                        "has changed"
                        if name == "code and data"
                        else f"was {then}, and is now {wanted[name]}"
                    )
                    raise ValueError(
                        f"{self.path.parent} holds runs with other settings: the {name} of {what} "
                        f"{change}. Nothing was changed. Use another output folder."
                    )


def _json(value: Any) -> str:
    return json.dumps(
        value, sort_keys=True, default=lambda v: v.tolist() if hasattr(v, "tolist") else repr(v)
    )


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "hs-adapters": __version__}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions
