"""Finds the modules and data files that a user's algorithm depends on."""

import ast
import contextlib
import functools
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
_LONGEST_FILE_NAME = 250

Companions = dict[Path, Path | None]  # each file, with the folder that a module is imported from


def companions(words: Iterable[str], folder: Path) -> Companions:
    """The files that code in `folder` names, and those that they name."""
    found: Companions = {}
    waiting = [(word, folder) for word in words]
    while waiting:
        word, beside = waiting.pop()
        for path, home in _named_by(word, (folder, beside)):
            if path not in found and not is_installed(path):
                found[path] = home
                waiting += [(inner, path.parent) for inner in words_in(path)]
    return found


def words_in(path: Path) -> Iterator[str]:
    """A Python file's imports and strings: whatever could name a file that it reads."""
    nodes = syntax_of(path)
    yield from joined_paths(nodes)
    written = {node.args[0] for node in nodes if isinstance(node, ast.Call) and _writes(node)}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in written:
            yield node.value


def joined_paths(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names in `folder / "data" / "w.txt"` and `join(folder, "data", "w.txt")`."""
    for node in nodes:
        parts: list[ast.expr] = node.args if isinstance(node, ast.Call) else []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            parts = [node.left, node.right, *parts[1:]]
            node = node.left
        names = [p.value for p in parts if isinstance(p, ast.Constant) and isinstance(p.value, str)]
        if len(names) > 1:
            yield "/".join(names)


def syntax_of(path: Path) -> list[ast.AST]:
    with contextlib.suppress(OSError, SyntaxError, ValueError):
        if path.suffix.lower() == ".py":
            return list(ast.walk(ast.parse(path.read_bytes())))
    return []


def _writes(call: ast.Call) -> bool:
    """Whether this is like `open("trace.txt", "a")`. Such a file changes, and decides nothing."""
    match call:
        case ast.Call(ast.Name("open"), [_, ast.Constant(str(mode)), *_]):
            return mode.strip("bt") in ("w", "a", "x")
    return False


def _named_by(word: str, folders: tuple[Path, Path]) -> Iterator[tuple[Path, Path | None]]:
    if len(word) > _LONGEST_FILE_NAME:
        return
    module = word.partition(".")[0]
    with contextlib.suppress(OSError, ValueError):
        for home in [folders[0], *_users_search_path()] if module.isidentifier() else ():
            package = home / module
            is_package = home == folders[0] or (package / "__init__.py").is_file()
            paths = [home / f"{module}.py", *(package.rglob("*.py") if is_package else ())]
            if paths := [path for path in paths if path.is_file()]:
                yield from ((path, home) for path in paths)
                break
        for folder in (*folders, Path.cwd()):
            if (path := folder / word).is_file():
                yield path.parent.resolve() / path.name, None


def _users_search_path() -> list[Path]:
    return [Path(entry).resolve() for entry in sys.path if not is_installed(Path(entry).absolute())]


@functools.cache
def _libraries() -> list[Path]:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    # Clusters' module systems put installed packages on the path from anywhere.
    entries = (Path(entry).resolve() for entry in sys.path)
    others = [
        at for at in entries if any(at.glob("*.dist-info")) and not Path.cwd().is_relative_to(at)
    ]
    return [PACKAGE, *others, *(Path(home).resolve() for home in homes)]


@functools.cache
def is_installed(path: Path) -> bool:
    real = path.resolve()
    return any(real.is_relative_to(home) for home in _libraries())


def is_library(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return is_installed(Path(file)) if file else module.__name__ in sys.stdlib_module_names


def forget_users_modules(names: Iterable[str]) -> None:
    """Make the next import of any of these that is the user's own start afresh."""

    def is_users(module: object) -> bool:
        own = getattr(module, "__dict__", {})
        places = [own["__file__"]] if own.get("__file__") else own.get("__path__", ())
        return any(Path(at).is_absolute() and not is_installed(Path(at)) for at in places)

    for name in [name for name in names if is_users(sys.modules[name])]:
        del sys.modules[name]
