"""Users' labels as file names."""

import re
from collections.abc import Iterable


def file_names(labels: Iterable[str]) -> dict[str, str]:
    """A safe name for each label, distinct even where letter case does not count."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for label in dict.fromkeys(labels):
        name = stem = re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:80] or "unnamed"
        while name.lower() in taken:
            name = f"{stem}-{len(taken)}" if name == stem else f"{name}x"
        taken.add(name.lower())
        names[label] = name
    return names


def stems(places: list[tuple[str, int]]) -> dict[tuple[str, int], str]:
    """What the files of each problem are called."""
    names = file_names(f"{problem}-{dim}" for problem, dim in places)
    return {(problem, dim): names[f"{problem}-{dim}"] for problem, dim in places}
