"""Imports point down, with no circles."""

import ast
import graphlib
from pathlib import Path

import pytest

import hs_adapters

ROOT = Path(hs_adapters.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
LAYERS = {
    "hs_adapters.": [
        "core",
        "variants",
        "entry problems",
        "direct pymoo deap nevergrad",
        "optuna scipy",
        "compare",
    ],
    "hs_adapters.compare.": [
        "task",
        "contenders",
        "study",
        "running",
        "analysis",
        "report",
        "results",
        "api",
        "cli",
    ],
}


def imported(module):
    named = set()
    for node in ast.walk(ast.parse(MODULES[module].read_bytes())):  # those in functions count too
        if isinstance(node, ast.ImportFrom):
            parts = (f"{node.module}.{alias.name}" for alias in node.names)
            named |= {part if part in MODULES else node.module for part in parts}
        elif isinstance(node, ast.Import):
            named |= {alias.name for alias in node.names}
    return named & set(MODULES)


GRAPH = {module: imported(module) for module in MODULES}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_down(package):
    height = {part: n for n, layer in enumerate(LAYERS[package]) for part in layer.split()}
    parts = {module: module.removeprefix(package).partition(".")[0] for module in MODULES}
    pairs = [(a, b) for a in GRAPH for b in GRAPH[a] if {parts[a], parts[b]} <= set(height)]
    assert len(pairs) > 100
    for a, b in pairs:
        assert parts[a] == parts[b] or height[parts[a]] > height[parts[b]], f"{a} imports {b}"


def test_imports_make_no_circle():
    order = list(graphlib.TopologicalSorter(GRAPH).static_order())  # it raises at a circle
    assert order.index("hs_adapters.core.memory") < order.index("hs_adapters.core.search")
