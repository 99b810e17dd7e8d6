"""``report.html``, and the files beside it."""

import base64
import json
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.statistics import BY_ERROR, INDICATORS, PROBLEM
from hs_adapters.compare.analysis.verdict import cautions, in_words, verdict
from hs_adapters.compare.report import tables
from hs_adapters.compare.report.figures import MOST_CONTENDERS, MOST_PROBLEMS, Figures
from hs_adapters.compare.study.identity import OPTION
from hs_adapters.compare.study.published import RULE
from hs_adapters.core.pareto import FRONT_SIZE

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.globals |= {
    "cells": tables.cells,
    "is_numeric": tables.is_numeric,
    "shown": tables.shown,
}
MOST_PAIRS = 300  # more stay in the CSV file


def snippet(results: Findings) -> str:
    """The verdict and the ranking, for a notebook."""
    return _TEMPLATES.get_template("snippet.html").render(results=results, lines=in_words(results))


def write_report(results: Findings, folder: Path) -> Path:
    """Write everything, the cheapest and most needed first."""
    folder.mkdir(parents=True, exist_ok=True)
    tables.write_csv(results.runs, folder / "runs.csv")
    tables.write_tables(results, folder / "tables")
    (folder / "figures").mkdir(exist_ok=True)
    images, figures = {}, Figures(results)
    for name, figure in figures.items():
        svg = figure.rendered("svg")
        (folder / "figures" / f"{name}.svg").write_bytes(svg)
        (folder / "figures" / f"{name}.pdf").write_bytes(figure.rendered("pdf"))
        images[name] = base64.b64encode(svg).decode()
    stored = results._stored
    page = _TEMPLATES.get_template("report.html").render(
        results=results,
        settings=stored.settings,
        verdict=list(verdict(results)),
        cautions=list(cautions(results)),
        images=images,
        overall_figures=figures.overall,
        medians=tables.medians(results),
        indicators={name: tables.indicator(results, name) for name in INDICATORS},
        problems=_problem_sections(results, figures),
        contenders=_contenders(results),
        problem_settings=_problem_settings(results),
        versions=pd.DataFrame(stored.versions),
        rule=RULE,
        limits={"contenders": MOST_CONTENDERS, "problems": MOST_PROBLEMS, "pairs": MOST_PAIRS},
        front_size=FRONT_SIZE,
    )
    path = folder / "report.html"
    path.write_text(page, encoding="utf-8")
    return path


def _problem_sections(results: Findings, figures: Figures) -> list[dict[str, Any]]:
    pairs = dict(iter(results.pairs.groupby(PROBLEM)))
    sections = []
    for place, summary in results.summary.groupby(PROBLEM, sort=False):
        table = summary.drop(columns=[*PROBLEM, "budget", "mean_error"])
        idle = [c for c in ("infeasible", "failed", "note") if not table[c].astype(bool).any()]
        if place in results._stored.yardsticks:
            idle += ["mean", "median", "median_error", "ert", *BY_ERROR]
        else:
            idle += [name for name in INDICATORS if name in table]
        sections.append(
            {
                "title": f"{place[0]}, {place[1]} variables",
                "figures": figures.by_problem.get(place, []),
                "summary": table.drop(columns=idle),
                "pairs": pairs.get(place, results.pairs[:0]).drop(columns=PROBLEM),
            }
        )
    return sections


def _problem_settings(results: Findings) -> pd.DataFrame:
    rows = []
    for row in results._stored.problems.itertuples():
        given = json.loads(row.settings)
        shown = {key: given[key] or "" for key in ("problem", "budget", "start")}
        rows.append({"label": row.problem, "dim": row.dim} | shown | {"code": _code(given)})
    return pd.DataFrame(rows)


def _code(settings: dict[str, Any]) -> str:
    """The user's files and definitions with their digests."""
    parts = settings.get("code", {}).items()
    shown = (f"{key}: {text[:12]}" for key, text in parts if not key.startswith(OPTION))
    return ", ".join(shown) or settings.get("code and data", "")


def _contenders(results: Findings) -> pd.DataFrame:
    """Each label with what it stood for, which may differ between problems."""
    cells = results._stored.cells
    rows = []
    for (label, settings), group in cells.groupby(["algorithm", "settings"], sort=False):
        given = json.loads(settings)
        everywhere = len(group) == (cells["algorithm"] == label).sum()
        places = ", ".join(
            f"{p} ({d})" for p, d in zip(group["problem"], group["dim"], strict=True)
        )
        options = ", ".join(f"{key}={value}" for key, value in given["options"].items())
        as_object = any(key.startswith(OPTION) for key in given.get("code", ()))
        rows.append(
            (
                label,
                given["algorithm"],
                options or ("the object's own" if as_object else "defaults"),
                given["budget"],
                "all" if everywhere else places,
                _code(given),
            )
        )
    return pd.DataFrame(
        rows, columns=["label", "algorithm", "options", "budget", "problems", "code"]
    )
