"""Finds the modules and data files that a user's code depends on."""

import ast
import contextlib
import functools
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]

Companions = dict[Path, Path | None]  # each file, with the folder that a module is imported from


def companions(words: Iterable[str], folders: Iterable[Path]) -> Companions:
    """The files that these words name, from these folders, and those that such files name."""
    found: Companions = {}
    roots = sorted(folders)
    waiting = [(set(words), roots)]
    while waiting:
        words, beside = waiting.pop()
        named: Companions = dict.fromkeys(_files(words, [*beside, Path.cwd()]))
        named.update(_modules(words, roots))
        for path, home in named.items():
            if path not in found and not is_installed(path):
                waiting.append((words_in(path), [*roots, path.parent]))
                found[path] = None
            if home and path in found:
                found[path] = home
    return found


def words_in(path: Path) -> set[str]:
    """A Python file's imports and strings: whatever could name a file that it reads."""
    nodes: list[ast.AST] = []
    with contextlib.suppress(OSError, SyntaxError, ValueError):
        if path.suffix.lower() == ".py":
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
    written = {node.args[0] for node in nodes if isinstance(node, ast.Call) and _writes(node)}
    words = set()
    for node in nodes:
        match node:
            case ast.alias(str(word)) | ast.ImportFrom(str(word)) | ast.Constant(str(word)):
                if node not in written:
                    words.add(word)
    return words


def _writes(call: ast.Call) -> bool:
    """Whether this is like `open("trace.txt", "a")`. Such a file changes, and decides nothing."""
    match call:
        case ast.Call(ast.Name("open"), [_, ast.Constant(str(mode)), *_]):
            return mode.strip("bt") in ("w", "a", "x")
    return False


def _files(words: set[str], folders: list[Path]) -> Iterator[Path]:
    """A word may name a folder and another a file in it, as in `here / "data" / "w.txt"`."""
    seen, waiting = set(folders), list(folders)
    while waiting:
        folder = waiting.pop()
        for word in words - {"/"}:
            with contextlib.suppress(OSError, ValueError):
                if (path := folder / word).is_file():
                    yield path.parent.resolve() / path.name
                elif path.is_dir() and (inner := path.resolve()) not in seen:
                    seen.add(inner)
                    waiting.append(inner)


def _modules(words: set[str], roots: list[Path]) -> Iterator[tuple[Path, Path]]:
    """Each source file of the modules and packages named, with where it is imported from."""
    on_path = [Path(at).resolve() for at in sys.path if not is_installed(Path(at).absolute())]
    for name in filter(str.isidentifier, {word.partition(".")[0] for word in words}):
        for home in [*roots, *on_path]:
            with contextlib.suppress(OSError):
                is_package = home in roots or (home / name / "__init__.py").is_file()
                paths = [home / f"{name}.py", *((home / name).rglob("*.py") if is_package else ())]
                if paths := [path for path in paths if path.is_file()]:
                    yield from ((path, home) for path in paths)
                    break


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


def is_users(module: object) -> bool:
    """Whether a module is the user's own Python source, and no part of a library."""
    own = getattr(module, "__dict__", {})
    if own.get("__name__") == "__main__":
        return True
    file = own.get("__file__")
    if file and not file.endswith(".py"):
        return False
    places = [file] if file else own.get("__path__", ())
    return any(Path(at).is_absolute() and not is_installed(Path(at)) for at in places)
