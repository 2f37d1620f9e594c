"""Where a network comes from: a built-in name, a file, or a file under the paper's model."""

import os
from dataclasses import replace
from pathlib import Path

from robnd.errors import InputError, suggestion
from robnd.formats.builtin import BUILT_IN, PAPER_NETWORKS, as_in_paper, built_in_network
from robnd.formats.graph_files import GRAPH_ENDINGS
from robnd.formats.network_tables import read_csv_folder, read_workbook
from robnd.formats.sndlib_native import read_native
from robnd.formats.sndlib_xml import read_xml
from robnd.formats.text import read_text
from robnd.notices import collected
from robnd.problem.limits import refuse_many
from robnd.problem.network import LinkModel, Network
from robnd.schema import Schema


class Source(Schema):
    name: str = "pioro40"
    path: str | None = None
    link_model: LinkModel = "undirected"


def read_network(source: Source, quiet: bool = False) -> Network:
    with collected(quiet) as notices:
        network = _linked(source)
    return replace(network, notices=tuple(notices))


def _linked(source: Source) -> Network:
    network = _read(source)
    # A file's name may be any bytes, and a table holds only UTF-8.
    name = network.name.encode(errors="surrogateescape").decode(errors="replace")
    return replace(network, name=name, link_model=source.link_model)


def read_file(path: Path) -> Network:
    """Tables and graphs are known by their ending, and SNDlib's two formats by their content."""
    ending = path.suffix.lower()
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return read_csv_folder(path)
    if ending in (".xlsx", ".xlsm"):
        return read_workbook(path)
    if ending in (".xls", ".ods"):
        raise InputError(
            f"{path} is a kind of workbook that robnd does not read: save it as .xlsx."
        )
    if ending in (".csv", ".tsv"):
        raise InputError(
            f"{path} is one table: name the folder that has links.csv and demands.csv."
        )
    text = read_text(path)
    if ending in GRAPH_ENDINGS or "<graphml" in text[:2000]:
        return read_csv_folder(path.parent, path)
    listed = text.partition("DEMANDS")[2].partition("ADMISSIBLE_PATHS")[0].count("(") - 1
    refuse_many("demand", max(listed, text.count("<demand ")), str(path))
    return (read_xml if text.lstrip().startswith("<") else read_native)(text, str(path))


def _read(source: Source) -> Network:
    name = source.name
    if name != "file" and name not in BUILT_IN:
        hint = suggestion(name, BUILT_IN) or f" Those are {', '.join(BUILT_IN)}."
        raise InputError(f'"{name}" is not a built-in network.{hint}')
    if not source.path:
        if name == "file":
            raise InputError("instance=file needs instance.path: a file, or a folder of tables.")
        return built_in_network(name)
    if name != "file" and name not in PAPER_NETWORKS:
        raise InputError(f"instance={name} reads no file: use instance=file with instance.path.")
    network = read_file(Path(source.path).expanduser())
    return network if name == "file" else as_in_paper(network, name)
