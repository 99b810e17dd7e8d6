"""Repeats that hs-compare steps together give the rows that they give one by one."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from comparing import only_cell, stored

from hs_adapters import problems
from hs_adapters.compare.running import repeats
from hs_adapters.compare.running.job import Job, perform


def sizes(jobs, workers=1):
    return [len(group) for group in repeats.grouped(jobs, workers)]


def jobs_of(problem, algorithm, runs=6, **settings):
    cell = only_cell(problem, algorithm, **{"budget": 121, "dim": 3} | settings)
    return [Job(cell, run, 1) for run in range(1, runs + 1)]


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        ("quartic", "CHS"),
        ("shifted_rotated_ackley", "SAHS(hms=5)"),
        ("step", "SGHS(period=9)"),
        ({"name": "rosenbrock", "start": [0.75, 1]}, "NGHS"),
        (problems.names("small")[0], "HS"),
    ],
)
def test_the_rows_are_those_of_single_runs(problem, algorithm, tmp_path):
    jobs, path = jobs_of(problem, algorithm), tmp_path / "journal"
    assert sizes(jobs) == [6]
    for job, row in zip(jobs, repeats.perform(jobs), strict=True):
        assert row | {"seconds": 0} == job.row(path, perform(job, path)) | {"seconds": 0}


def test_what_goes_together():
    jobs = jobs_of("sphere", "CHS", runs=150)
    assert (sizes(jobs), sizes(jobs, 10), sizes(jobs, 50)) == ([50] * 3, [15] * 10, [1] * 150)
    for alone in (
        [replace(job, timeout=9) for job in jobs[:6]],
        [replace(job, memory_curves=True) for job in jobs[:6]],
        *(jobs_of("sphere", name) for name in ("CHS(batch=2)", "pymoo:CHS", "AutoHS", "random")),
        *(jobs_of(name, "CHS") for name in ("spring", "bbob:1")),
    ):
        assert sizes(alone) == [1] * 6


@pytest.mark.fixed_seeds
def test_a_study_stores_the_same_rows_either_way(tmp_path):
    def rows(name, **settings):
        stored(tmp_path / name, ["quartic"], ["LHS", "random"], runs=7, **settings)
        with closing(sqlite3.connect(next((tmp_path / name).glob("*.sqlite")))) as store:
            store.row_factory = sqlite3.Row
            return [dict(row) for row in store.execute("SELECT * FROM runs ORDER BY seed")]

    together, alone = rows("together"), rows("alone", timeout=600)
    assert len({row["seconds"] for row in together if row["algorithm"] == "LHS"}) == 1
    assert [row | {"seconds": 0} for row in together] == [row | {"seconds": 0} for row in alone]
