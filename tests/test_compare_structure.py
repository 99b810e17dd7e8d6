"""Imports in hs-compare point down, with no circles."""

import ast
import graphlib
from pathlib import Path

import hs_adapters.compare

ROOT = Path(hs_adapters.compare.__file__).parent
LAYERS = ["task", "contenders", "study", "running", "analysis", "report", "results", "api", "cli"]


def test_imports_point_down():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in ROOT.rglob("[a-z]*.py")
    }
    graph = {}
    for module, path in modules.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_bytes())):  # those in functions count too
            if isinstance(node, ast.ImportFrom):
                named |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
        graph[module] = {other for other in modules if f"hs_adapters.compare.{other}" in named}
        for other in graph[module]:
            above, below = (LAYERS.index(name.partition(".")[0]) for name in (module, other))
            assert above >= below, f"{module} imports {other}"
    order = list(graphlib.TopologicalSorter(graph).static_order())  # it raises at a circle
    assert order.index("running.meter") < order.index("cli")
