"""What a study gives back."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from hs_adapters.compare.analysis.findings import Findings
from hs_adapters.compare.analysis.verdict import in_words
from hs_adapters.compare.report import terminal


class Results(Findings):
    """The outcome of a study, as data frames, figures and a verdict. It displays in a notebook."""

    def __str__(self) -> str:
        return terminal.text(self)

    def _repr_html_(self) -> str:
        from hs_adapters.compare.report.page import snippet  # matplotlib is slow to import

        return snippet(self)

    @cached_property
    def verdict(self) -> str:
        """What the study shows in plain words, and then what to beware of."""
        return "\n".join(in_words(self))

    @cached_property
    def figures(self) -> Any:
        """matplotlib figures by name, each drawn when it is looked up."""
        from hs_adapters.compare.report.figures import Figures

        return Figures(self)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report with its tables, points and figures, and return the page's path."""
        from hs_adapters.compare.report.folder import write_report

        return write_report(self, Path(folder).expanduser())
