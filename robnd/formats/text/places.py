"""A place in an input, at which a message points."""

from typing import NamedTuple

from robnd.errors import InputError


class Place(NamedTuple):
    file: str
    line: int | str  # or the name of a part that has no line
    word: str = "line"

    def __str__(self) -> str:
        return f"{self.file}, {self.word} {self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")
