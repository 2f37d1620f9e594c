import contextlib
import json
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robnd

GML = """graph [
  Network "Equator"
  node [ id 0 label "Köln" Longitude 0 Latitude 0 Internal 1 ]
  node [ id 1 label "None" Longitude 1.0 Latitude 0 ]
  node [ id 2 label "None" ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkLabel "dark" ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]"""
_GRAPH = nx.parse_gml(GML.replace("[", "[ multigraph 1", 1), "id")
FILES = {
    "gml": GML,
    "graphml": "\n".join(nx.generate_graphml(_GRAPH)),
    "json": json.dumps(nx.node_link_data(_GRAPH, edges="links")),
}


def saved(folder, ending, text=None):
    (folder / "demands.csv").write_text("from,to,volume\nKöln,None 2,30\n", encoding="utf-8")
    (folder / "modules.csv").write_text("capacity,price\n100,7\n")
    (path := folder / f"network.{ending}").write_text(text or FILES[ending], encoding="utf-8")
    return path


@pytest.mark.parametrize("ending", FILES)
def test_a_graph_file_is_read_by_its_name_or_in_a_folder(ending, tmp_path):
    for path in saved(tmp_path, ending), tmp_path:
        instance = robnd.load_instance(path=path, periods=1)
        assert [node.name for node in instance.network.nodes] == ["Köln", "None 1", "None 2"]
        degree = pytest.approx(2 * math.pi * 6371 / 360, rel=1e-5)
        found = [(link.existing, link.length) for link in instance.network.links]
        assert found == [(10, degree), (0, degree), (0, None)]
        assert robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).cost == 14


@pytest.mark.parametrize("ending", FILES)
def test_a_graph_alone_or_cut_short_gets_one_line(ending, tmp_path):
    (path := tmp_path / f"net.{ending}").write_text(FILES[ending], encoding="utf-8")
    with pytest.raises(robnd.InputError, match=r"put demands\.csv and modules\.csv beside it"):
        robnd.load_instance(path=path)
    with pytest.raises(robnd.InputError, match=r"\ACannot read .*network.*\Z"):
        robnd.load_instance(path=saved(tmp_path, ending, FILES[ending][:-40]))


@pytest.mark.parametrize(("ending", "old"), [("json", '"target": 2'), ("graphml", 'target="2"')])
def test_an_edge_to_no_node_is_refused(ending, old, tmp_path):
    text = FILES[ending].replace(old, old.replace("2", "9"))
    with pytest.raises(robnd.InputError, match="ends at no node"):
        robnd.load_instance(path=saved(tmp_path, ending, text))


@settings(max_examples=200)
@given(
    st.sampled_from(sorted(FILES)),
    st.floats(0, 1),
    st.integers(0, 12),
    st.sampled_from([*'[]{}<>"0 -,', "", "null", "1e999", "[1]", "id 1"]),
)
def test_no_damage_to_a_graph_ends_in_a_traceback(tmp_path_factory, ending, where, length, piece):
    text = FILES[ending]
    at = int(where * len(FILES[ending]))
    path = saved(tmp_path_factory.mktemp("net"), ending, text[:at] + piece + text[at + length :])
    with contextlib.suppress(robnd.RobndError):
        assert robnd.load_instance(path=path).demands
