"""The user's own Python files: which ones some code needs, their digests, and loading them."""

import ast
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterable, Iterator
from functools import lru_cache
from hashlib import blake2b
from pathlib import Path
from types import ModuleType

from hs_adapters.direct.evaluators.causes import is_users

#: The folders that we added to ``sys.path``, and the modules that users' files imported there.
_ADDED: set[str] = set()
_IMPORTED: set[str] = set()
_LOADED: dict[Path, tuple[dict[str, str], ModuleType]] = {}


def digest(*parts: bytes) -> str:
    """A short text that stands for some bytes."""
    return blake2b(b"\0".join(parts), digest_size=12).hexdigest()


def import_path() -> list[str]:
    """``sys.path`` without our additions."""
    return [folder for folder in sys.path if folder not in _ADDED]


def name_of(file: str) -> str:
    """The module in a file, as the digests name that."""
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def of_file(file: Path) -> dict[str, str]:
    """By file name, the digests of a file and of all the user's modules that it needs."""
    _look_beside(file)
    return _digests([(file.stem, file)])


def of_modules(names: Iterable[str]) -> dict[str, str]:
    """Likewise for modules. Those that are not the user's are left out."""
    return _digests([found for name in names for found in _files(name)])


def load(file: Path, digests: dict[str, str]) -> ModuleType:
    """Run a file, unless it has run as it now is. The modules beside it can be imported."""
    _look_beside(file)
    if file in _LOADED and _LOADED[file][0] == digests:
        return _LOADED[file][1]
    needed = set(map(name_of, digests))
    for name in needed & _IMPORTED:  # they may be old, or those of another folder
        sys.modules.pop(name, None)
    _IMPORTED.update(needed - set(sys.modules))
    name = f"_hs_file_{digest(bytes(file))}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    try:
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        raise ValueError(
            f"Line {lines[-1] if lines else 1} of {file} raised {type(error).__name__}: {error}"
        ) from error
    _LOADED[file] = digests, module
    return module


def _look_beside(file: Path) -> None:
    """Put a file's folder after the installed packages, and before the other files' folders."""
    folder, own = str(file.parent), import_path()
    if folder not in own:
        others = [added for added in sys.path if added in _ADDED and added != folder]
        sys.path[:] = [*own, folder, *others]
        _ADDED.add(folder)


def _digests(waiting: list[tuple[str, Path]]) -> dict[str, str]:
    """Comments, docstrings and layout do not count."""
    importlib.invalidate_caches()
    found: dict[str, str] = {}
    while waiting:
        name, file = waiting.pop()
        package = file.name == "__init__.py"
        key = name.replace(".", "/") + ("/__init__.py" if package else ".py")
        if key in found:
            continue
        content = file.read_bytes()
        if file.suffix.lower() == ".py":
            content, imported = _parsed(content, file, name if package else name.rpartition(".")[0])
            waiting += [each for module in imported for each in _files(module)]
        found[key] = digest(content)
    return found


@lru_cache(maxsize=256)
def _parsed(content: bytes, file: Path, package: str) -> tuple[bytes, tuple[str, ...]]:
    """The code that counts, and the names that it imports. Many contenders may share one file."""
    tree = _Code().visit(ast.parse(content, file))
    return ast.unparse(tree).encode(), tuple(dict.fromkeys(_imports(tree, package)))


class _Code(ast.NodeTransformer):
    """Drops what an import does not run, or runs to no effect."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        script = ast.unparse(node.test) == "__name__ == '__main__'"
        return node.orelse if script else self.generic_visit(node)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every name that may be a module which the code imports, in functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and "import" in ast.unparse(node.func):  # import_module
            yield from (str(arg.value) for arg in node.args[:1] if isinstance(arg, ast.Constant))


def _files(name: str) -> Iterator[tuple[str, Path]]:
    """The user's files that importing a module would run. Nothing is imported."""
    found, *rest = name.split(".")
    if not found.isidentifier() or found == "__main__":
        return
    spec = next(filter(None, (finder.find_spec(found, None) for finder in sys.meta_path)), None)
    if spec is None:
        return
    folders = [Path(f) for f in spec.submodule_search_locations or () if is_users(f)]
    if spec.has_location and spec.origin and is_users(spec.origin):
        yield found, Path(spec.origin)
    for part in rest:
        found, folders = f"{found}.{part}", [folder / part for folder in folders]
        files = (file for f in folders for file in (f / "__init__.py", f.with_name(f"{part}.py")))
        yield from [(found, file) for file in files if file.is_file()][:1]
