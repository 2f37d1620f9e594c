"""Finds the parts that the settings name, and imports them where they are to run."""

import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from robnd.errors import InputError, suggestion
from robnd.extend.keywords import Keywords, keywords_of
from robnd.extend.source_files import SourceFiles, find_source_files, source_files_in
from robnd.extend.tracebacks import traceback_of
from robnd.part_names import PartOrName, definition_of, name_of
from robnd.settings import Settings, own_parts

_ARGUMENTS = {"algorithm": 1, "ant": 3, "operator": 3, "neighbourhood": 4}  # that robnd gives
_COLONY_METHODS = "start", "learn"


@dataclass(frozen=True)
class Part:
    kind: str  # a colony, or one of `_ARGUMENTS`
    name: str
    digest: str
    source: SourceFiles | None  # None for one that a notebook defines
    given: Callable[..., Any] | None = None  # the object itself, if the user has handed it in
    params: Mapping[str, Any] = field(default_factory=dict)  # of the run; it takes some of them

    @classmethod
    def built_in(cls, kind: str, given: Any) -> "Part":
        return cls(kind, name_of(given), "", None, given)

    @property
    def is_built_in(self) -> bool:
        return not self.digest

    def __str__(self) -> str:
        return f"The {self.kind} {self.name}"

    def load(self) -> Any:
        """A class is called with its params alone, for an object that is the part."""
        found = self.given or self._imported()
        if isinstance(found, type):
            try:
                found = found(**keywords_of(found).among(self.params))
            except Exception as error:
                raise InputError(f"{self} cannot be made:\n{traceback_of(error)}") from None
        if self.kind == "colony":
            if not all(hasattr(found, method) for method in _COLONY_METHODS):
                raise InputError(
                    f"{self} should be a class with the methods start(instance, relaxation) and "
                    "learn(plans)."
                )
        elif not callable(found):
            raise InputError(f"{self} cannot be called: make it a function.")
        return found

    def keywords_of_call(self, loaded: Any) -> Keywords:
        """A colony is not called, and gets its params when it is made."""
        return keywords_of(loaded, _ARGUMENTS[self.kind]) if self.kind != "colony" else Keywords()

    def keywords(self) -> list[Keywords]:
        """Those of its call, and of its class if it is one."""
        named = self.given or self._imported()
        of_class = [keywords_of(named)] if isinstance(named, type) else []
        return [*of_class, self.keywords_of_call(self.load())]

    def _imported(self) -> Any:
        assert self.source
        place, _, attribute = self.name.rpartition(":")
        folder = self.source.make_importable()
        name = _module_of(place)
        try:
            found = import_module(name)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self} cannot be imported:\n{traceback_of(error)}") from None
        file = Path(getattr(found, "__file__", None) or sys.prefix).resolve()
        is_the_file = file.is_relative_to(folder.resolve()) and name not in sys.stdlib_module_names
        if not (is_the_file or self.source.is_installed):
            raise InputError(
                f'{self} is in a file that has the name of another module: rename "{name}".'
            )
        for word in attribute.split("."):
            if not hasattr(found, word):
                raise InputError(
                    f'{self} does not exist: {name} has no "{word}".{suggestion(word, dir(found))}'
                )
            found = getattr(found, word)
        return found


class Parts(tuple[Part, ...]):
    """The user's own in one run."""

    def of_kind(self, *kinds: str) -> "Parts":
        return Parts(part for part in self if part.kind in kinds)

    def with_built_in(self, built_in: Sequence[Part]) -> "Parts":
        """With those of the kinds that the user has not named."""
        return Parts([*self, *(part for part in built_in if not self.of_kind(part.kind))])

    def defaults(self) -> dict[str, Any]:
        """Of the keyword arguments that they take."""
        keywords = [own for part in self for own in part.keywords()]
        return {name: value for own in keywords for name, value in own.defaults.items()}

    def check(self, params: Iterable[str]) -> None:
        """Import them, so that a fault shows before anything starts. Each param needs a taker."""
        keywords = [own for part in self for own in part.keywords()]
        known = [name for own in keywords for name in own.defaults]
        for name in params:
            if not any(own.takes(name) for own in keywords):
                taken = f" They take {', '.join(known)}." if known else ""
                raise InputError(
                    f"params.{name} is a keyword argument of none of your own parts.{taken} "
                    "Correct it, leave it out, or set it to null."
                )

    @property
    def digest(self) -> str | None:
        return _digest(*(part.digest.encode() for part in self)) if self else None


NO_PARTS = Parts()


def find_parts(settings: Settings, folders: Sequence[Path] = ()) -> Parts:
    """Files are sought in `folders`, in the current folder, and then as Python does."""
    found = (_find(kind, part, [*folders, Path()]) for kind, part in own_parts(settings))
    return Parts(replace(part, params=settings.params.model_dump()) for part in found)


def _find(kind: str, part: PartOrName, folders: Sequence[Path]) -> Part:
    if not isinstance(part, str):
        return _of_object(kind, part)
    place, _, attribute = part.rpartition(":")
    if place.endswith(".py"):
        inner = [folder / Path(place).expanduser().parent for folder in folders]
        folders = [*inner, *folders[:-1]]  # on a cluster, the file lies at the top of what was sent
    if not (place and attribute and (source := find_source_files(_module_of(place), folders))):
        raise InputError(
            f"Cannot find the {kind} {part}: write module:attribute, for an installed module or a "
            "Python file in the current folder or in that of --config-dir."
        )
    return Part(kind, part, _digest(source.digest), source)


def _of_object(kind: str, given: Callable[..., Any]) -> Part:
    """One that its module has under its name gets the digest that the name would."""
    definition = definition_of(given)
    source = None
    texts = []
    module = sys.modules.get(definition.__module__)
    file = Path(getattr(module, "__file__", None) or "").resolve()
    if file.is_file():
        name = file.stem if definition.__module__ == "__main__" else definition.__module__
        depth = name.count(".") + (file.name == "__init__.py")
        source = source_files_in(file.parents[min(depth, len(file.parents) - 1)], name)
        texts.append(source.digest)
    if not texts or getattr(module, definition.__qualname__, None) is not given:
        texts.append(
            re.sub(r' at 0x\w+(, file "[^"]*", line \d+)?', "", repr(_state_of(given))).encode()
        )
    return Part(kind, name_of(given), _digest(*texts), source, given)


def _state_of(given: Any) -> Any:
    """What tells it from another object that has the same source."""
    if isinstance(given, functools.partial):
        return _state_of(given.func), given.args, given.keywords
    if inspect.isfunction(given):
        code = given.__code__
        cells = given.__closure__ or ()
        values = given.__defaults__, given.__kwdefaults__, [cell.cell_contents for cell in cells]
        return code.co_code, code.co_consts, code.co_names, values
    methods = vars(given if isinstance(given, type) else type(given)).values()
    own = getattr(getattr(given, "__self__", given), "__dict__", None)
    return own, [_state_of(method) for method in methods if inspect.isfunction(method)]


def _module_of(place: str) -> str:
    return Path(place).stem if place.endswith(".py") else place


def _digest(*texts: bytes) -> str:
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12]
