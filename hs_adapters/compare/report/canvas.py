"""What all figures share: size, colours, labels, and an axis of errors that can show 0."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hs_adapters.core.space import Array

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "axes.axisbelow": True,
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
    "svg.hashsalt": "hs-compare",
    "pdf.fonttype": 42,
}
COLOURS = [matplotlib.colormaps["tab10"](i) for i in range(10)]
DASHES = ["-", "--", ":", "-."]
CHARACTER = 0.068  # inches, about


class Chart(Figure):
    """A figure that shows in a notebook, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return self.rendered("png")

    def rendered(self, kind: str) -> bytes:
        """The figure as a PNG, SVG or PDF file, the same whenever it is made."""
        file = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        with styled():
            self.savefig(file, format=kind, dpi=130, metadata=undated)
        return file.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """Our style, without touching the user's."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def short(label: str) -> str:
    """A label that fits a figure. The middle goes, as labels tend to differ at their ends."""
    return label if len(label) <= 40 else f"{label[:22]}…{label[-17:]}"


def room(labels: Sequence[str]) -> float:
    """The inches that the longest label needs."""
    return 0.15 + CHARACTER * 1.1 * max(len(short(label)) for label in labels)


def chart(
    title: str, rows: int, left: float = 0.85, right: float = 0.3, width: float = 4.3
) -> tuple[Chart, Axes]:
    """A figure with one plot, tall enough for so many labels. Automatic layout is too slow."""
    total, height = left + width + right, max(3.3, 1.1 + 0.19 * rows)
    figure = Chart(figsize=(total, height))
    axes = figure.add_axes((left / total, 0.55 / height, width / total, 1 - 0.95 / height))
    heading(figure, title)
    return figure, axes


def heading(figure: Chart, title: str) -> None:
    """A title, cut to the figure's width."""
    width, height = figure.get_size_inches()
    text = textwrap.shorten(title, int(width / 0.075), placeholder="…")
    figure.text(0.5, 1 - 0.12 / height, text, ha="center", va="top", size=10)


def legend(axes: Axes, looks: dict[str, dict[str, Any]]) -> None:
    """A legend beside the plot."""
    handles = [Line2D([], [], **look) for look in looks.values()]
    shown = axes.legend(
        handles,
        ["."] * len(handles),
        loc="upper left",
        bbox_to_anchor=(1.01, 1.02),
        frameon=False,
        labelspacing=0.35,
    )
    for text, name in zip(shown.get_texts(), looks, strict=True):
        text.set_text(short(name))  # given directly, a label that starts with "_" would be hidden


class Scale:
    """Values as they are."""

    def __call__(self, values: Array) -> Array:
        return values

    def label(self, axis: Any) -> None:
        """Set an axis's ticks and limits."""
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axis.get_major_formatter().set_useOffset(False)


class LogScale(Scale):
    """Errors as powers of ten. Those down to 0 that reach the floor sit on the lowest tick."""

    def __init__(self, errors: Array, floor: float) -> None:
        finite = errors[np.isfinite(errors)]
        least = finite[finite > 0].min(initial=np.inf)
        self.floored = bool((finite <= floor).any())
        self.only_zeros = least > floor * 10  # nothing but 0 is down there
        self.low = np.floor(np.log10(floor if least == np.inf else max(least, floor)))
        if self.floored and self.only_zeros and least < np.inf:
            self.low -= 1
        self.high = max(np.log10(finite.max(initial=0) or floor), self.low + 1)

    def __call__(self, errors: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            powers = np.maximum(np.log10(np.maximum(errors, 0)), self.low)
        return np.where(np.isfinite(errors), powers, np.nan)

    def label(self, axis: Any) -> None:
        """Set an axis's ticks and limits."""
        span = self.high - self.low
        ticks = MaxNLocator(6, integer=True).tick_values(self.low, self.high)
        ticks = [self.low, *(t for t in ticks if self.low + span / 9 < t <= self.high + span / 25)]
        names = [f"1e{tick:.0f}" for tick in ticks]
        if self.floored:
            names[0] = "0" if self.only_zeros else f"≤{names[0]}"
        axis.set_ticks(ticks, names)
        limits = self.low - span / 25, self.high + span / 25
        (axis.axes.set_xlim if axis.axis_name == "x" else axis.axes.set_ylim)(*limits)
