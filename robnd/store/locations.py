"""Where a run folder can be: on a disk, or at a URI that `pyarrow.fs` opens."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from robnd.credentials import is_uri, redacted, server_of, set_aside, with_credentials
from robnd.environment import environment
from robnd.errors import InputError

_OBJECT_STORES = "s3", "gcs"  # they need no folders
_GCS_RETRY_SECONDS = 15  # its client would try for 15 minutes, even after a failed login


class StorageError(InputError, OSError):
    def __init__(self, where: object, reason: str) -> None:
        super().__init__(where, reason)
        self.errno = errno.EIO
        self.strerror = reason

    def __str__(self) -> str:
        return f"Cannot use {self.args[0]} ({self.strerror}): check the URI and the credentials."


@dataclass(frozen=True, order=True)
class RemotePath:
    """It has those methods of `Path` that robnd uses, and holds no credential."""

    server: str  # a URI whose path is /
    path: PurePosixPath

    def __str__(self) -> str:
        start, mark, options = self.server.partition("?")
        return f"{start}{quote(os.fsencode(self.path)).lstrip('/')}{mark}{options}"

    def __truediv__(self, name: str | Path) -> "RemotePath":
        return replace(self, path=self.path / name)

    @property
    def name(self) -> str:
        return self.path.name or urlsplit(self.server).netloc

    @property
    def suffix(self) -> str:
        return self.path.suffix

    @property
    def parent(self) -> "RemotePath":
        return replace(self, path=self.path.parent)

    def resolve(self) -> "RemotePath":
        return self

    def exists(self) -> bool:
        with self._opened() as (system, path):
            return bool(system.get_file_info(path).type)

    def mkdir(self, parents: bool = True, exist_ok: bool = True) -> None:
        """Always with both, as `unlink` always forgives a missing file."""
        with self._opened() as (system, path):
            if system.type_name not in _OBJECT_STORES:
                system.create_dir(path)

    def read_bytes(self) -> bytes:
        with self._opened() as (system, path), system.open_input_file(path) as file:
            return file.read()

    def write_bytes(self, content: bytes) -> None:
        self.parent.mkdir()
        with self._opened() as (system, path), system.open_output_stream(path, None) as file:
            file.write(content)

    def replace(self, target: "RemotePath") -> None:
        with self._opened() as (system, path), target._opened() as (_, new_path):
            if system.type_name == "abfs":  # Azure moves files only in a hierarchical namespace
                system.copy_file(path, new_path)
                system.delete_file(path)
            else:
                system.move(path, new_path)

    def unlink(self, missing_ok: bool = True) -> None:
        with suppress(FileNotFoundError), self._opened() as (system, path):
            system.delete_file(path)

    def files(self) -> list[Path]:
        """All under it, as relative paths."""
        from pyarrow.fs import FileSelector

        with self._opened() as (system, path):
            found = system.get_file_info(FileSelector(path, allow_not_found=True, recursive=True))
            return [Path(file.path).relative_to(path) for file in found if file.is_file]

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, str]]:
        from pyarrow import ArrowException

        try:
            system, top = _file_system(with_credentials(self.server))
            yield system, str(PurePosixPath(top, self.path.relative_to("/")))
        except (FileNotFoundError, StorageError):
            raise
        except (OSError, ValueError, ImportError, ArrowException) as error:
            raise StorageError(self, _reason(error)) from None


Location = Path | RemotePath


def location(text: "str | os.PathLike[str] | RemotePath") -> Location:
    if isinstance(text, RemotePath):
        return text
    if not (isinstance(text, str) and is_uri(text)):
        return Path(os.path.expanduser(text))  # noqa: PTH111 (never raises)
    uri = set_aside(text)
    path = "/" + unquote(uri.partition("://")[2].partition("?")[0].partition("/")[2])
    if uri.startswith("file://"):
        return Path(path)
    return RemotePath(server_of(uri), PurePosixPath(os.path.normpath(path).replace("//", "/")))


def exists(place: Location) -> bool:
    """A local path that cannot be looked at does not."""
    return os.path.exists(place) if isinstance(place, Path) else place.exists()  # noqa: PTH110


def files_under(place: Location) -> list[Path]:
    """As relative paths."""
    if isinstance(place, RemotePath):
        return place.files()
    return [
        Path(top, name).relative_to(place) for top, _, names in os.walk(place) for name in names
    ]


def relative(inner: Location, outer: Location) -> Path:
    inner_path, outer_path = (p.path if isinstance(p, RemotePath) else p for p in (inner, outer))
    return Path(inner_path.relative_to(outer_path))


@cache
def _file_system(server: str) -> tuple[Any, str]:
    """The S3 client would ask the cloud's metadata address for a region and a role."""
    from pyarrow.fs import FileSystem

    key = "AWS_EC2_METADATA_DISABLED"
    with environment({key: os.environ.get(key, "true")}):
        return FileSystem.from_uri(_with_retry_limit(server))


def _with_retry_limit(server: str) -> str:
    parts = urlsplit(server)
    if parts.scheme not in ("gs", "gcs"):
        return server
    options = {"retry_limit_seconds": str(_GCS_RETRY_SECONDS), **dict(parse_qsl(parts.query))}
    return parts._replace(query=urlencode(options)).geturl()


def _reason(error: Exception) -> str:
    line = redacted(str(error).strip() or type(error).__name__).splitlines()[0]
    line = re.sub(r"^When .*?: AWS Error | during \w+ operation| \(Request ID: \w*\)", "", line)
    return line[:200].rstrip(".")
