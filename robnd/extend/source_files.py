"""The files that a user's part is made of. They give its digest, and go to the workers with it."""

import ast
import atexit
import hashlib
import importlib.util
import shutil
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

_imported: dict[str, tuple[Path, bytes]] = {}  # by module, the folder and the text that it is from


@dataclass(frozen=True)
class SourceFiles:
    """A module's file, and those under the same folder that it imports, directly or not."""

    folder: Path  # from which the module is imported
    files: dict[str, bytes]  # by their paths in that folder

    @property
    def is_installed(self) -> bool:
        """Then every node has it, and it is not sent."""
        return _is_installed(self.folder)

    @property
    def digest(self) -> bytes:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).digest()

    def write(self, folder: Path) -> None:
        for name, text in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)

    def make_importable(self) -> Path:
        """Return the folder: a copy, if this machine does not have the same files."""
        folder = self.folder
        if self.is_installed:
            return folder
        if not all(
            (folder / n).is_file() and _read(folder / n) == t for n, t in self.files.items()
        ):
            folder = _scratch() / self.digest.hex()
            self.write(folder)
        modules = {_module_name(name): (folder, text) for name, text in self.files.items()}
        if any(_imported.get(name, now) != now for name, now in modules.items()):
            for name in modules.keys() & _imported.keys():  # they have been edited since
                _forget(name, keep=folder)
        _imported.update(modules)
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
        importlib.invalidate_caches()
        return folder

    def __reduce__(self) -> tuple[Any, ...]:
        """On a worker, a function that is unpickled after this finds its module."""
        return _arrived, (self.folder, {} if self.is_installed else self.files)


def find_source_files(module: str, folders: Sequence[Path]) -> SourceFiles | None:
    """In these folders, or else wherever Python would look. Nothing is imported."""
    folder = next((folder for folder in folders if _file_of(module, folder)), None)
    with suppress(ImportError, ValueError):
        if not folder and (spec := importlib.util.find_spec(module.partition(".")[0])):
            places = spec.submodule_search_locations or [str(spec.origin)] * spec.has_location
            folder = next((Path(place).parent for place in places), None)
    return source_files_in(folder.resolve(), module) if folder else None


def source_files_in(folder: Path, module: str) -> SourceFiles:
    files = dict[str, bytes]()
    waiting = [module]
    package = module.partition(".")[0]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        outer = name.rpartition(".")[0]
        is_its_own = top == package or not (top == "robnd" or _is_installed(folder))
        waiting += filter(None, [outer])
        if is_its_own and (file := _file_of(name, folder)) and file not in files:
            files[file] = _read(folder / file)
            waiting += _imports(files[file], name if file.endswith("__init__.py") else outer)
    return SourceFiles(folder, files)


def _imports(text: bytes, package: str) -> Iterator[str]:
    """The names that may be modules. A file with a fault has none, and its import will say why."""
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def _file_of(module: str, folder: Path) -> str | None:
    stem = module.replace(".", "/")
    return next((f for f in (f"{stem}/__init__.py", f"{stem}.py") if (folder / f).is_file()), None)


def _module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _is_installed(folder: Path) -> bool:
    libraries = *site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")
    return folder.name == "site-packages" or folder in (Path(p).resolve() for p in libraries)


def _forget(module: str, keep: Path) -> None:
    sys.modules.pop(module, None)
    if (folder := _imported.pop(module)[0]) != keep and str(folder) in sys.path[1:]:
        sys.path.remove(str(folder))


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


@cache
def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="robnd-parts-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _arrived(folder: Path, files: dict[str, bytes]) -> SourceFiles:
    arrived = SourceFiles(folder, files)
    arrived.make_importable()
    return arrived
