"""The figures' typeface.

A PDF file embeds the letters that it uses, as publishers ask. Cutting them out of the 6,000 in
DejaVu Sans takes longer than drawing the figure, so the usual ones are cut out once, and each file
takes its own from those. Any other letter comes from the whole font.
"""

import functools
import tempfile
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib import font_manager

USUAL = "".join(map(chr, range(32, 127))) + "−≤…"
FAMILY = "hs-compare DejaVu Sans"


def families() -> list[str]:
    """The value of matplotlib's ``font.family``."""
    _register()
    return [FAMILY, "DejaVu Sans"]


@functools.cache
def _register() -> tempfile.TemporaryDirectory[str]:
    """The cache keeps the folder until the process ends, as figures may be drawn until then."""
    folder = tempfile.TemporaryDirectory(prefix="hs-compare-", ignore_cleanup_errors=True)
    path = str(Path(folder.name, "usual.ttf"))
    options = subset.Options(hinting=False, notdef_outline=True, glyph_names=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    whole = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(str(whole), options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text=USUAL)
        cutter.subset(font)
        font.save(path)
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(path, name=FAMILY))
    return folder
