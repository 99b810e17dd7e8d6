"""The ``hs-compare`` command."""

import argparse
import atexit
import gc
import io
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hs_adapters import __version__
from hs_adapters.compare.api import conduct, load, require_extra
from hs_adapters.core import checks

#: Kudela's test for centre bias.
BIAS_STUDY = {
    "title": "Centre-bias audit",
    "problems": "classic,shifted",
    "dim": 30,
    "budget": 50_000,
    "runs": 20,
}
STUDY_FLAGS = {
    "problems": "names, suites or file.py:name, with commas between",
    "algorithms": "such as CHS,'SAHS(hms=20)',pymoo:DE,minion:LSHADE,mine.py:solve",
    "dim": "variables of the problems that scale: one number or several",
    "budget": "evaluations per run: 10000, 1e4 or '1000*dim'",
    "runs": "runs of each algorithm on each problem",
    "seed": "the study's seed",
    "title": "the report's title",
    "reference": "the contender that the paper's table tests the others against (the first)",
    "indicator": "what ranks the runs on several objectives: 'hypervolume' or 'igd_plus'",
    "timeout": "seconds for one run, which keeps what it had found",
    "errors": "if the objective raises, 'raise' ends the run, and 'worst' fails that evaluation",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if arguments is None:  # the process is ours
        # The libraries' objects live until the end. Searching them for garbage again and again,
        # and once more at the exit, would take a sixth of a small report's time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a label may have letters that it lacks
            sys.stdout.reconfigure(errors="backslashreplace")
    parser, commands = _parser()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    if arguments and not arguments[0].startswith("-") and arguments[0] not in commands:
        parser.error(
            f"unknown command {arguments[0]!r}. {checks.suggestion(arguments[0], commands)}"
        )
    given, unknown = parser.parse_known_args(arguments)
    if unknown:
        flags = commands[given.command]._option_string_actions
        parser.error(f"unknown argument {unknown[0]!r}. {checks.suggestion(unknown[0], flags)}")
    try:
        return int(given.act(given) or 0)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        return 0
    except (ValueError, TypeError, ImportError, OSError, SyntaxError) as error:
        print(f"hs-compare: {error}", file=sys.stderr)
        return 2
    except (KeyboardInterrupt, SystemExit) as stop:  # the second is SIGTERM's
        print(
            "\nhs-compare: stopped. Finished runs are kept; repeat the command to resume.",
            file=sys.stderr,
        )
        return int(getattr(stop, "code", 130))


def _parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="hs-compare", description="Fair comparisons of optimizers across frameworks."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, act: Any, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(act=act)
        return added

    run = command("run", _run, "run a study, or resume it, and write its report")
    run.add_argument(
        "study", nargs="?", type=Path, help="a TOML file, whose keys the flags override"
    )
    bias = command("bias", _run, "test algorithms for a bias toward the centre of the box")
    for added, out in ((run, "results"), (bias, "results-bias")):
        for flag, meaning in STUDY_FLAGS.items():
            added.add_argument(f"--{flag}", help=meaning)
        added.add_argument("--out", type=Path, default=Path(out), help=f"output folder ({out})")
        added.add_argument("--workers", type=int, help="processes (all cores)")
        added.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
        added.add_argument("--quiet", action="store_true", help="no progress bar")
        added.add_argument("--retry", action="store_true", help="do the failed runs again")
        added.add_argument(
            "--redo",
            action="append",
            metavar="LABEL",
            help="replace all runs of this contender or problem; may be repeated",
        )
    for added in (
        command("report", _report, "rebuild a study's report without running anything"),
        command("export", _export, "write a study's runs in IOHprofiler's format"),
    ):
        added.add_argument("folder", type=Path)
    report = commands.choices["report"]
    report.add_argument("--reference", help=STUDY_FLAGS["reference"])
    report.add_argument("--only", metavar="LABELS", help="these contenders and problems alone")
    report.add_argument("--dim", help="these numbers of variables alone")
    report.add_argument("--out", type=Path, help="another folder to write the report in")
    merge = command("merge", _merge, "join the folders of one study in a new one")
    merge.add_argument("folders", type=Path, nargs="+")
    merge.add_argument("--out", type=Path, required=True, help="the new folder")
    command("list", _list, "show the problems and the algorithms")
    return parser, commands.choices


def _run(given: argparse.Namespace) -> int:
    require_extra()
    from hs_adapters.compare.running.runner import terminable
    from hs_adapters.compare.study.files import read_study
    from hs_adapters.compare.study.plan import plan

    file = getattr(given, "study", None)
    settings = read_study(file) if file else dict(BIAS_STUDY if given.command == "bias" else {})
    flags = {key: getattr(given, key) for key in STUDY_FLAGS if getattr(given, key) is not None}
    folder = file.parent if file else Path.cwd()
    if settings.get("published") and isinstance(settings["published"], str):
        settings["published"] = folder.resolve() / settings["published"]
    homes = (Path.cwd() if key in flags else folder for key in ("problems", "algorithms"))
    with terminable():
        study = plan(settings | flags, *homes)
    results = conduct(
        study, given.out, given.workers, given.scheduler, not given.quiet, given.retry, given.redo
    )
    print(f"{results}\n\nReport: {given.out / 'report.html'}")
    return int((results.runs["status"] == "failed").all())


def _report(given: argparse.Namespace) -> None:
    if given.out is None and not (given.only is None and given.dim is None):
        raise ValueError("--only and --dim need --out, so that the whole report is kept.")
    results = load(given.folder, reference=given.reference, only=given.only, dim=given.dim)
    print(f"{results}\n\nReport: {results.write(given.out or given.folder)}")


def _merge(given: argparse.Namespace) -> None:
    require_extra()
    from hs_adapters.compare.merging import merge

    count, repeated = merge(given.folders, given.out)
    results = load(given.out)
    print(f"Merged {count:,} runs, and left out {repeated:,} that were there twice.\n")
    print(f"{results}\n\nReport: {results.write(given.out)}")


def _export(given: argparse.Namespace) -> None:
    from hs_adapters.compare.report.ioh_export import export

    print(export(given.folder))


def _list(given: argparse.Namespace) -> None:
    from hs_adapters.compare.contenders.lookup import LIBRARIES, library
    from hs_adapters.compare.study import of_pymoo
    from hs_adapters.compare.study.recipes import ALL_SUITES
    from hs_adapters.compare.study.suites import NUMBERED
    from hs_adapters.variants.registry import VARIANTS

    def rivals(prefix: str) -> list[str]:
        examples = [f"{prefix}:{name}" for name in LIBRARIES[prefix].examples.split()]
        if prefix == "nevergrad":  # it has hundreds, and is slow to import
            return [*examples, "and any other name in its registry"]
        try:
            return [f"{prefix}:{name}" for name in library(prefix).NAMES]
        except ImportError:
            return [*examples, f"and more, with the extra hs-adapters[{LIBRARIES[prefix].extra}]"]

    sections = {
        "Harmony search, also as pymoo:NAME, deap:NAME and nevergrad:NAME": VARIANTS,
        **{f"From {known.package}": rivals(prefix) for prefix, known in LIBRARIES.items()},
        "Other algorithms": ["random", "FILE.py:NAME"],
        "Any dimension, also as shifted_NAME, rotated_NAME and shifted_rotated_NAME": ALL_SUITES[
            "classic"
        ],
        "Problems of fixed size": ALL_SUITES["small"] + ALL_SUITES["designs"],
        "Problems from elsewhere": [
            *(f"{name}:1 to {name}:{suite.size}" for name, suite in NUMBERED.items()),
            *(f"{names[0]} to {names[-1]}" for names in of_pymoo.SUITES.values()),
            *of_pymoo.OTHERS,
            "FILE.py:NAME",
        ],
        "Suites": ALL_SUITES,
    }
    for title, names in sections.items():
        lines = textwrap.wrap(", ".join(names), 90, break_on_hyphens=False)
        print(f"{title}:", *lines, sep="\n  ")
