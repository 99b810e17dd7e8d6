"""Whether known evaluations were judged by the constraints that this run has.

A constraint may exist for only some designs, so a new point with other constraints proves nothing.
Then one of the known points is evaluated again, within the budget, which settles it.
"""

from dataclasses import dataclass, field

import numpy as np

from hs_adapters.core.harmony import Evaluation
from hs_adapters.core.outcomes.evaluations import key_of
from hs_adapters.core.space import Array
from hs_adapters.core.text import cell, folded


@dataclass
class Recheck:
    """It is false once every table has been confirmed."""

    #: For each table that no evaluation has confirmed, its rows' sets of constraints and its best.
    tables: list[tuple[set[frozenset[str]], Evaluation]] = field(default_factory=list)
    #: The known evaluations whose points are to be evaluated again, by ``key_of`` those.
    sent: dict[bytes, Evaluation] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.tables or self.sent)

    def expect(self, rows: list[Evaluation]) -> None:
        """Take in the rows of one table, which a search has ranked."""
        if valued := [row for row in rows if np.isfinite(row.fun).all()]:
            self.tables.append((set(map(_names, valued)), min(valued, key=lambda row: row.score)))

    def check(self, new: Evaluation) -> list[Array]:
        """Refuse a table that this evaluation refutes. Returns the points to evaluate again."""
        old, names = self.sent.pop(key_of(new.point), None), _names(new)
        if not np.isfinite(new.fun).all():
            return []
        if old is not None and _names(old) != names:
            raise ValueError(
                f"known does not fit this run: at its best point its constraints are the columns "
                f"{old.constraints.columns[:20]}, but an evaluation gave "
                f"{new.constraints.columns[:20]}."
            )
        doubted = {key_of(best.point): best for seen, best in self.tables if names not in seen}
        self.tables, self.sent = [], self.sent | doubted
        return [best.point for best in doubted.values()]


def _names(evaluation: Evaluation) -> frozenset[str]:
    return frozenset(folded(cell(name)) for name in evaluation.constraints.columns)
