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
from matplotlib.ft2font import LoadFlags

#: ASCII, the letters of Western Europe, and Greek.
USUAL = "".join(map(chr, [*range(32, 127), *range(0xB0, 0x100), *range(0x391, 0x3CA)])) + "−≤…"
FAMILY = "hs-compare DejaVu Sans"
_WHOLE = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


@functools.cache
def width(character: str) -> float:
    """As a share of the font's size. A letter that the font lacks is drawn as a wide box."""
    font = font_manager.get_font(_WHOLE)
    if not font.get_char_index(ord(character)):
        return 1.2
    return font.load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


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
    with subset.load_font(_WHOLE, options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text=USUAL)
        cutter.subset(font)
        font.save(path)
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(path, name=FAMILY))
    return folder
