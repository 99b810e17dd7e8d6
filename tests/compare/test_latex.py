"""The report's LaTeX, compiled."""

import re
import shutil
import subprocess

import pytest
from comparing import stored
from reporting import program, report

from hs_adapters.compare.report import latex, tex_text
from hs_adapters.compare.report.cells import Cell, Table, cell
from hs_adapters.compare.report.setup import SetUp

pytestmark = pytest.mark.in_process


def compiled(folder, name, pdflatex):
    """The log of one run, which must have no error and nothing that sticks out."""
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    log = (folder / name).with_suffix(".log").read_text("latin-1")
    assert done.returncode == 0, log[-2000:]
    assert re.findall(r"Overfull.*|Missing character.*", log) == []
    return log.replace("\n", "")


def test_the_document_has_every_table_and_figure_and_all_fit(tmp_path):
    pdflatex, folder = program("pdflatex"), tmp_path / "copy"
    shutil.copytree(report()[0], folder)
    log = compiled(folder, "report.tex", pdflatex)
    files = [*folder.glob("tables/*.tex"), *folder.glob("figures/*.pdf")]
    assert len(files) > 15
    assert [file.name for file in files if f"{file.parent.name}/{file.name}" not in log] == []


def test_any_text_in_a_table_of_any_size_fits_with_the_packages_that_it_names(tmp_path):
    letters = [*range(1, 0x250), *range(0x370, 0x430), *range(0x2000, 0x20A0), 0x1F600]
    letters = [*map(chr, letters), *tex_text._KNOWN]
    rows = [[Cell(c * 9, best=True), Cell(c * 45), cell(-1e-300)] for c in letters]
    tall = Table("Tall", ["a", "b", "c"], [*rows, [Cell("x"), cell(list(range(2000))), cell(1)]])
    numbers = [cell(-1 / 3e9, 17, best=True)] * 30
    wide = Table("W" * 300, ["m" * 300] * 34, [[Cell("@" * 200)] * 4 + numbers], 4, "_" * 300)
    text = latex.tables([tall, wide], titled=True)
    assert text.isascii() and text.count("e$-$10") == 30
    (tmp_path / "table.tex").write_text(text)
    packages = text.partition("\n")[0].removeprefix("% Needs ")
    page = rf"\documentclass{{article}}{packages}\begin{{document}}\input{{table}}\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    compiled(tmp_path, "page.tex", program("pdflatex"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(μ+λ)-ES", r"($\mu$+$\lambda$)-ES"),
        ("µ ξ ω Ω", r"$\mu$ $\xi$ $\omega$ $\Omega$"),
        ("Łódź²", r"\L{}\'{o}d\'{z}\textsuperscript{2}"),
        ("--redo 中", "-{}-redo {[}U+4E2D]"),
    ],
)
def test_labels_keep_their_meaning(text, expected):
    assert tex_text.escaped(text) == expected


@pytest.mark.parametrize("problems", [12, 29])
def test_seven_contenders_stand_in_a_float_of_two_columns_or_alone(problems, tmp_path):
    figures = [Cell("1.234e+02 +", 1.0, True, aside="(5.678e+01)")] * 7
    rows = [[Cell(f"cec2017:{i}"), cell(10), *figures] for i in range(problems)]
    footer = [[Cell("Friedman rank"), *[cell(1)] * 8]] * 2
    table = Table("", ["Problem", "Dimension", *"ABCDEFG"], rows, 2, "A note. " * 60, footer)
    (tmp_path / "table.tex").write_text(latex.tables([table], titled=False))
    start = r"\usepackage{array, booktabs, longtable}\begin{document}"
    floating = r"\begin{table*}\caption{CEC}\input{table}\end{table*}"
    for option, body in (("twocolumn", floating), ("", r"\input{table}")):
        page = rf"\documentclass[{option}]{{article}}{start}{body}\end{{document}}"
        (tmp_path / "page.tex").write_text(page)
        assert "Float too large" not in compiled(tmp_path, "page.tex", program("pdflatex"))


def test_the_set_up_fits_one_of_two_columns(tmp_path):
    results = stored(tmp_path, ["sphere", "pressure_vessel"], ["AutoHS", "pymoo:GA"], runs=1)
    (tmp_path / "setup.tex").write_text(SetUp(results).latex())
    page = r"\documentclass[twocolumn]{article}\begin{document}\input{setup}\end{document}"
    (tmp_path / "page.tex").write_text(page)
    compiled(tmp_path, "page.tex", program("pdflatex"))
    text = (tmp_path / "setup.tex").read_text()
    assert "pymoo 0." in text and "nevergrad" not in text and "a portfolio" in text
