"""Where a network comes from: a built-in name, a file, or a file under the paper's model."""

from pathlib import Path

from robnd.errors import InputError, suggestion
from robnd.formats.builtin import BUILT_IN, PAPER_NETWORKS, as_in_paper, built_in_network
from robnd.formats.sndlib_native import read_native
from robnd.problem.network import Network
from robnd.schema import Schema


class Source(Schema):
    name: str = "pioro40"
    path: str | None = None


def read_network(source: Source) -> Network:
    name = source.name
    if name != "file" and name not in BUILT_IN:
        hint = suggestion(name, BUILT_IN) or f" Those are {', '.join(BUILT_IN)}."
        raise InputError(f'"{name}" is not a built-in network.{hint}')
    if source.path is None:
        if name == "file":
            raise InputError("instance=file needs instance.path=FILE.")
        return built_in_network(name)
    if name != "file" and name not in PAPER_NETWORKS:
        raise InputError(f"instance={name} reads no file: use instance=file with instance.path.")
    network = read_native(Path(source.path).expanduser())
    return network if name == "file" else as_in_paper(network, name)
