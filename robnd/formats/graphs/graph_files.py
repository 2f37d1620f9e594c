"""Reads GraphML, GML and node-link JSON through NetworkX, as the tables of nodes and links."""

import json
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Hashable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from robnd.errors import InputError
from robnd.formats.columns.layout import ENDS
from robnd.formats.sheets.sheet import Exact, Sheet, clean
from robnd.formats.tables.mapping import InputMapping, folded
from robnd.formats.text.files import read_text
from robnd.formats.text.places import Place
from robnd.formats.text.values import number
from robnd.formats.topology.link_table import LINKS
from robnd.formats.topology.node_table import NODES, PORTS
from robnd.notices import note, warn
from robnd.problem.extremes import refuse_many

_Attributes = dict[str, Any]
_AXES = ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y")
_LABELS = "label", "name"
_EARTH_RADIUS = 6371.0  # km


def graph_sheets(path: Path, mapping: InputMapping) -> dict[str, Sheet]:
    graph = _parsed(path)
    refuse_many("node", len(graph), str(path))
    refuse_many("link", graph.number_of_edges(), str(path))
    if graph.graph["is_directed"]:
        note(f"{path} is directed. If its links are one-way, set instance.link_model=directed.")
    defaults = graph.graph.get("node_default", {})
    nodes = {
        node: {str(key).casefold(): value for key, value in (defaults | data).items()}
        for node, data in graph.nodes(data=True)
    }
    names = _names(nodes, path)
    axes = next((xy for xy in _AXES if any(xy[0] in data for data in nodes.values())), _AXES[-1])
    places = {
        node: _position(data, axes, Place(str(path), names[node], "node"))
        for node, data in nodes.items()
    }
    ports = list(
        dict.fromkeys(key for data in nodes.values() for key in data if NODES.meaning(key) in PORTS)
    )
    rows = [(Place(str(path), "attributes", "node"), ["name", "x", "y", *ports])]
    for node, name in names.items():
        values = *(places[node] or ("", "")), *map(nodes[node].get, ports)
        rows.append((Place(str(path), name, "node"), [name, *map(_cell, values)]))
    edges = _edges(graph, path)
    if not any(LINKS.meaning(key) == "length" for *_, data in edges for key in data):
        _add_lengths(edges, places, axes != _AXES[-1], path)
    found = {
        "nodes": Sheet(str(path), rows, is_typed=False),
        "links": _link_sheet(edges, names, path, mapping.of("links").named_columns()),
    }
    if demands := graph.graph.get("demands"):
        found["demands"] = _demand_sheet(demands, names, path)
    return found


def _parsed(path: Path) -> Any:
    """As a directed graph, in which each edge keeps its source and its target."""
    import networkx

    text = read_text(path).strip()
    kind, parse = _PARSERS.get(path.suffix.lower(), _PARSERS[".graphml"])
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse(networkx, text)
    except InputError as error:
        raise InputError(f"{path}: {error}.") from None
    except Exception as error:  # NetworkX passes on whatever its parsers raise
        reason = f"no {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise InputError(f"Cannot read {path} as {kind} ({reason[:120]}): save it anew.") from None


def _graphml(networkx: Any, text: str) -> Any:
    if "<!DOCTYPE" in text:
        raise ValueError("it has a DOCTYPE, which could expand entities")
    is_directed = bool(re.search("edgedefault=.directed", text))
    text = re.sub(r"""\s(edgedefault|directed)=["']\w+["']""", "", text)
    text = re.sub(r"<(\w+:)?graph(?=[\s>])", r'\g<0> edgedefault="directed"', text)
    graph = networkx.parse_graphml(text, edge_key_type=str, force_multigraph=True)
    graph.graph["is_directed"] = is_directed
    for *_, key, data in graph.edges(keys=True, data=True):
        if isinstance(key, str):
            data.setdefault("id", key)
    for key in ElementTree.fromstring(text).iterfind("{*}key"):  # NetworkX loses these
        if key.get("for", "all") == "all" and (default := key.findtext("{*}default")):
            for kind in "node_default", "edge_default":
                graph.graph.setdefault(kind, {}).setdefault(key.get("attr.name"), default.strip())
    text = re.sub(r"(?s)<!--.*?-->", "", text)
    return _whole(
        graph, *(len(re.findall(rf"<(?:\w+:)?{tag}\s", text)) for tag in ("node", "edge"))
    )


def _gml(networkx: Any, text: str) -> Any:
    """The Zoo has parallel links, and does not say so."""
    plain = re.sub(r"(?m)(^|\[)\s*((multigraph|directed) \d\s*)+", r"\1 ", text)
    plain = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 directed 1 ", plain, count=1)
    graph = networkx.parse_gml(plain, None)
    graph.graph["is_directed"] = bool(re.search(r"\bdirected 1", text))
    return graph


def _node_link(networkx: Any, text: str) -> Any:
    data = json.loads(text)
    edges = "links" if "links" in data else "edges"
    data[edges] = list(map(_with_usual_ends, data[edges]))
    if not any(isinstance(edge["source"], int) for edge in data[edges]):  # or they are positions
        for node in data["nodes"]:
            node.setdefault("id", next(filter(None, map(node.get, _LABELS)), None))
    graph = networkx.node_link_graph(data | {"multigraph": True, "directed": True}, edges=edges)
    demands = dict(data.get("graph") or {}).get("demands")
    graph.graph = {"is_directed": data.get("directed"), "demands": demands}
    return _whole(graph, len(data["nodes"]), len(data[edges]))


def _with_usual_ends(edge: _Attributes) -> _Attributes:
    """They may go by any of their columns' names, such as "from" and "to"."""
    found = dict(edge)
    for end in (end for end in ENDS if end not in edge):
        keys = [key for key in edge if LINKS.meaning(key) == end]
        if len(keys) != 1:
            raise InputError(f'an edge has no "{end}", but {", ".join(edge)}: rename one')
        found[end] = found.pop(keys[0])
    return found


def _whole(graph: Any, nodes: int, edges: int) -> Any:
    """NetworkX adds and merges them in silence."""
    if (len(graph), graph.number_of_edges()) != (nodes, edges):
        raise ValueError("an id is used twice, or an edge ends at no node")
    return graph


_PARSERS: dict[str, tuple[str, Callable[[Any, str], Any]]] = {
    ".graphml": ("GraphML", _graphml),
    ".gml": ("GML", _gml),
    ".json": ("node-link JSON", _node_link),
}
GRAPH_ENDINGS = tuple(_PARSERS)


def _names(nodes: dict[Hashable, _Attributes], path: Path) -> dict[Hashable, str]:
    """Their labels. Those that several share get their ids as well."""
    labels = {
        node: next(filter(None, (_cell(data.get(key)) for key in _LABELS)), _cell(node))
        for node, data in nodes.items()
    }
    counts = Counter(labels.values())
    names = {
        n: label if counts[label] == 1 else f"{label} {_cell(n)}" for n, label in labels.items()
    }
    if changed := [name for node, name in names.items() if name != labels[node]]:
        warn(f'{path}: {len(changed)} nodes share a label, and get their ids too: "{changed[0]}".')
    return names


def _position(data: _Attributes, axes: tuple[str, str], place: Place) -> tuple[float, ...] | None:
    found = [data.get(axis) for axis in axes]
    if None in found and isinstance(data.get("pos"), list) and len(data["pos"]) == 2:
        found = data["pos"]
    if None in found or "" in found:
        return None
    return tuple(number(str(value), "a coordinate", place) for value in found)


def _edges(graph: Any, path: Path) -> list[tuple[Hashable, Hashable, _Attributes]]:
    defaults = graph.graph.get("edge_default", {})
    edges = [(a, b, defaults | data) for a, b, data in graph.edges(data=True) if a != b]
    if loops := graph.number_of_edges() - len(edges):
        note(f"{path}: {loops} edges from a node to itself are left out.")
    speeds = 0
    for a, b, data in edges:
        raw, speed, unit = (
            _cell(data.pop(f"LinkSpeed{ending}", None)) for ending in ("Raw", "", "Units")
        )
        if raw:  # the Internet Topology Zoo's, in bit/s
            place = Place(str(path), f"{a} – {b}", "edge")
            speed = str(number(raw, "LinkSpeedRaw", place) / 1e9)
            unit = "G"
        if speed:
            data["existing_capacity"] = Exact(f"{speed} {unit}".strip())
            speeds = speeds + 1
    if speeds:
        note(f"{path}: LinkSpeed is what is installed on {speeds} of {len(edges)} links.")
    return edges


def _add_lengths(edges: list[tuple], places: dict, in_degrees: bool, path: Path) -> None:
    placed = [(places[a], places[b], data) for a, b, data in edges if places[a] and places[b]]
    for a, b, data in placed:
        length = _great_circle(a, b) if in_degrees else math.dist(a, b)
        data["length (km)" if in_degrees else "length"] = float(f"{length:.6g}")
    if placed:
        note(f"{path}: the coordinates give the lengths of {len(placed)} of {len(edges)} links.")


def _great_circle(one: tuple[float, float], other: tuple[float, float]) -> float:
    x1, y1, x2, y2 = map(math.radians, (*one, *other))
    cosine = math.sin(y1) * math.sin(y2) + math.cos(y1) * math.cos(y2) * math.cos(x1 - x2)
    return _EARTH_RADIUS * math.acos(max(-1, min(1, cosine)))


def _link_sheet(
    edges: list[tuple], names: dict[Hashable, str], path: Path, mapped: Collection[str]
) -> Sheet:
    """With the attributes that are known, and those that are `mapped`."""
    keys = list(dict.fromkeys(key for *_, data in edges for key in data))
    own = "name", "source", "target"
    used = [
        key
        for key in keys
        if LINKS.meaning(key) not in ("", *own) or (folded(key) in mapped and key not in own)
    ]
    labels = ({_cell(data.get(key)) for *_, data in edges} - {""} for key in (*_LABELS, "id"))
    unique = (
        k for k, values in zip((*_LABELS, "id"), labels, strict=True) if len(values) == len(edges)
    )
    name = next(unique, None)
    if unused := [key for key in keys if key not in (*used, name, "key")]:
        warn(f"{path}: these attributes of the edges are not used: {', '.join(unused[:20])}.")
    rows = [(Place(str(path), "attributes", "edge"), [*own, *used])]
    for a, b, data in edges:
        cells = [_cell(data.get(name)), names[a], names[b], *(_cell(data.get(key)) for key in used)]
        rows.append((Place(str(path), f"{names[a]} – {names[b]}", "edge"), cells))
    return Sheet(str(path), rows, is_typed=False)


def _demand_sheet(demands: Any, names: dict[Hashable, str], path: Path) -> Sheet:
    """From {source: {target: volume}}, whose keys are the nodes' ids or names."""
    if not (isinstance(demands, dict) and all(isinstance(row, dict) for row in demands.values())):
        raise InputError(f'{path}: write the graph\'s "demands" as {{source: {{target: volume}}}}.')
    by_id = {str(node): name for node, name in names.items()}
    rows = [(Place(str(path), "demands", "attribute"), ["source", "target", "volume"])]
    for source, volumes in demands.items():
        for target, volume in volumes.items():
            ends = [by_id.get(end, str(end)) for end in (source, target)]
            rows.append((Place(str(path), " – ".join(ends), "demand"), [*ends, _cell(volume)]))
    return Sheet(str(path), rows, is_typed=False)


def _cell(value: Any) -> str:
    if isinstance(value, Exact | int | float):
        return Exact(str(value).removesuffix(".0"))
    return "" if value is None else clean(str(value).encode(errors="replace").decode())
