"""The examples, the code in the docs, and the stubs."""

import multiprocessing
import re
import runpy
from pathlib import Path

import pytest
from kinds import SMALL_MODELS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAVED = r"Save this as `(\w+\.py)`:\n\n```python\n(.*?)```"
#: They are slow to import, so all scripts start from one process that has them.
LIBRARIES = ["matplotlib.figure", "nevergrad", "optuna", "pandas", "pymoo.optimize", "sklearn.svm"]
RUN = """
import gc, multiprocessing, os, runpy, sys
gc.freeze()
os.chdir(folder)
for descriptor, name in ((1, "printed"), (2, "errors")):
    os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT), descriptor)
sys.path.insert(0, os.path.dirname(script))
multiprocessing.set_start_method(None, force=True)
runpy.run_path(script, run_name="__main__")
"""
QUICKLY = f"""
import hs_adapters.variants.auto.strategies.screening as _screening
vars(_screening).update({SMALL_MODELS})
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def python(script, folder):
    """What a script prints, in a new process."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    names = {"script": str(Path(folder, script)), "folder": str(folder)}
    process = context.Process(target=exec, args=(RUN, names))
    process.start()
    process.join()
    assert process.exitcode == 0, (folder / "errors").read_text()
    return (folder / "printed").read_text()


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_the_code_of_a_page_runs(page, tmp_path):
    code = blocks(page, "python")
    for name, text in re.findall(SAVED, page.read_text("utf-8"), re.S):
        (tmp_path / name).write_text(text, "utf-8")
        code.remove(text)
    (tmp_path / "page.py").write_text("\n".join([QUICKLY, *code]), "utf-8")
    assert python("page.py", tmp_path)


def test_the_study_file_in_the_docs_plans(tmp_path):
    from hs_adapters.compare.study.files import read_study
    from hs_adapters.compare.study.plan import plan

    [study] = blocks(ROOT / "docs" / "compare.md", "toml")
    (tmp_path / "study.toml").write_text(study, "utf-8")
    assert plan(read_study(tmp_path / "study.toml"), tmp_path).cells


@pytest.mark.parametrize("name", ["solve", "whale"])
def test_the_algorithms_in_the_docs_minimise(name, tmp_path):
    from comparing import row_of

    if name == "whale":
        pytest.importorskip("mealpy")  # it pins an old numpy, so no extra has it
    [code] = [b for b in blocks(ROOT / "docs" / "compare.md", "python") if f"def {name}(" in b]
    (tmp_path / "mine.py").write_text(code, "utf-8")
    row = row_of("shifted_sphere", f"{tmp_path}/mine.py:{name}(size=20)", 2000, dim=2)
    assert (row["status"], row["evaluations"]) == ("ok", 2000)
    assert row["best"] < 0.1  # random search gets about 4
    if name == "solve":
        row = row_of("spring", f"{tmp_path}/mine.py:solve(size=20)", 2000)
        assert row["status"] == "ok" and row["best"] < 0.0135  # the best is 0.01267


@pytest.mark.parametrize(
    ("name", "pattern", "low", "high"),
    [
        ("three_hosts", r"(?s)pymoo +cost (\S+) .*DEAP +cost \1 .*grad +cost \1 ", 1.7248, 1.73),
        ("pymoo_pressure_vessel", r"cost (\S+);", 6059.7, 6500),
        ("pymoo_tour", r"AutoHS: length (\S+);", 400, 470),
        ("deap_feature_selection", r"accuracy (\S+)", 0.95, 1),
        ("deap_process_pool", r"distance (\S+);", 0.45, 0.5177),
        # An asynchronous run differs every time. 9 by 95 mm is the best of all beams.
        ("external_program", r"(?s)area (\S+) after 60(?=.*timeout)(?=.*139)", 855, 3000),
        ("nevergrad_sklearn", r"accuracy (\S+)", 0.97, 1),
    ],
)
def test_example(name, pattern, low, high, tmp_path):
    printed = python(ROOT / "examples" / f"{name}.py", tmp_path)
    assert low <= float(re.search(pattern, printed)[1]) <= high


def test_stubs_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "tools" / "write_stubs.py"))["stubs"]().items():
        assert path.read_text("utf-8") == text, "Run make stubs."
