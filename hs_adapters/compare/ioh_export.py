"""A study in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.compare.report.names import file_names
from hs_adapters.compare.store import Store

FORMAT_VERSION = "0.3.18"


def export(folder: Path) -> Path:
    """Write a folder per contender under ``ioh``. Values are errors where the optimum is known.

    Only feasible points are written, so a run with none, or one that failed, is left out.
    """
    with Store(folder) as store:
        problems = file_names(row["problem"] for row in store.rows("SELECT problem FROM problems"))
        algorithms = file_names(
            row["algorithm"] for row in store.rows("SELECT algorithm FROM cells")
        )
        rows = store.rows(
            "SELECT * FROM runs WHERE status = 'ok' ORDER BY algorithm, problem, dim, run"
        )
        for (algorithm, problem), runs in groupby(rows, itemgetter("algorithm", "problem")):
            home = folder / "ioh" / algorithms[algorithm]
            number = list(problems).index(problem) + 1
            stem = f"f{number}_{problems[problem]}"
            (home / f"data_{stem}").mkdir(parents=True, exist_ok=True)
            scenarios = []
            for dim, group in groupby(runs, itemgetter("dim")):
                path = f"data_{stem}/IOHprofiler_f{number}_DIM{dim}.dat"
                with (home / path).open("w") as file:
                    written = [_write_run(file, row) for row in group]
                scenarios.append({"dimension": dim, "path": path, "runs": written})
            description = {
                "version": FORMAT_VERSION,
                "suite": "hs-compare",
                "function_id": number,
                "function_name": problem,
                "maximization": False,
                "algorithm": {"name": algorithm, "info": "run by hs-compare"},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": scenarios,
            }
            (home / f"IOHprofiler_{stem}.json").write_text(json.dumps(description, indent=1))
    return folder / "ioh"


def _write_run(file: Any, row: dict[str, Any]) -> dict[str, Any]:
    trace = np.frombuffer(row["trace"], "<f8").reshape(-1, 3)
    counts, values = trace[trace[:, 2] == 0, :2].T
    values = values if row["optimum"] is None else np.maximum(values - row["optimum"], 0)
    lines = list(zip(counts.astype(int).tolist(), values.tolist(), strict=True))
    best = {"evals": lines[-1][0], "y": lines[-1][1], "x": np.frombuffer(row["x"], "<f8").tolist()}
    if lines[-1][0] < row["evaluations"]:
        lines.append((row["evaluations"], lines[-1][1]))
    file.write("evaluations raw_y\n" + "".join(f"{count} {value!r}\n" for count, value in lines))
    return {"instance": 1, "evals": row["evaluations"], "best": best}
