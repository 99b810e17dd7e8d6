"""Numbers as spreadsheets and journals write them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

#: What stands for a number that is not given.
MISSING = {"", "-", "--", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—", "-"))
_POWER = re.compile(r"\s*[x×·⋅*]\s*10(?:\^|(?=[-⁻⁺⁰¹²³⁴-⁹]))")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))|(?<=^[-+]) ")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_USUAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_FORMS = {
    mark: re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|\d*)(?:\{mark}\d*)?(?:e.+)?")
    for mark, group in (".,", ",.")
}


def plain(text: str) -> str:
    """A numeral without its typesetting."""
    text = text.strip().translate(_DASHES)
    text = unicodedata.normalize("NFKC", _POWER.sub("e", text))
    return _SPACED.sub("", text.translate(_DASHES).lower())


class Numerals:
    """Reads the numbers of one file. 1,234 and 1.234 are told by the file's other numbers."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._cells, self._separator = cells, separator

    @cached_property
    def _seen(self) -> set[str]:
        marks = (_marks(plain(cell)) for cell in self._cells)
        return {mark for mark in marks if len(mark) == 1}

    def read(self, cell: str) -> float | None:
        """A cell's number, or None if it has none. The error's text is advice."""
        if _USUAL.fullmatch(cell) and not _EITHER.fullmatch(cell):
            return float(cell)
        if (text := plain(cell)) in MISSING:
            return None
        mark = self._settled(text) if _EITHER.fullmatch(text) else _marks(text)[:1]
        if mark:
            text = text.replace("," if mark == "." else ".", "").replace(mark, ".")
        try:
            if re.search(r"[0-9][⁰¹²³⁴-⁹]", _POWER.sub("e", cell)):  # a footnote's mark
                raise ValueError
            return float(text)
        except ValueError:
            raise ValueError("Write one number, such as 1.5e-3, or n/a.") from None

    def _settled(self, text: str) -> str:
        """The decimal mark of a numeral that could have either."""
        mark = text[-4]
        if self._seen == {mark} or (not self._seen and (mark == "." or self._separator == ";")):
            return mark
        if self._separator == "," and "." in self._seen and (mark == "." or len(self._seen) == 1):
            return "."
        whole, share = text.split(mark)
        raise ValueError(
            f"That may be a decimal mark or a mark of thousands. Write {whole}{share} or "
            f"{whole}{mark}{share}0."
        )


def _marks(text: str) -> str:
    """The decimal marks with which a text is a numeral."""
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(text))
