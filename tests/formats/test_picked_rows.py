"""Rows count by what they say: a link's status, a mapping's `where`, and a forecast's case."""

import json

import networkx as nx
import pytest

import robnd
from robnd import InputError
from robnd.formats.source import Source, read_network
from tests.tables import write_tables

LINKS = "name,source,target,existing_capacity"
DEMAND = "source,target,2027,2028 P,Q,8,9"


@pytest.fixture
def read(tmp_path):
    def read(mapping=None, **tables):
        tables = {"links": f"{LINKS} pq,P,Q,50", "demands": DEMAND} | tables
        path = write_tables(tmp_path, **{name: rows for name, rows in tables.items() if rows})
        return read_network(Source(name="file", path=str(path), mapping=mapping), quiet=True)

    return read


def capacities(network):
    return {link.name: (link.existing_in(1), link.existing_in(2)) for link in network.links}


def volumes(network):
    return [(demand.volume, *(demand.later_volumes or ())) for demand in network.demands]


@pytest.mark.parametrize(
    ("header", "live", "dead"),
    [
        ("Status", "Active", "Decommissioned"),
        ("State", "UP", "out-of-service"),
        ("Active", "y", "n"),
    ],
)
def test_a_link_that_is_out_of_service_is_left_out_of_all_tables(header, live, dead, read):
    found = read(
        links=f"{LINKS},{header} a,P,Q,50,{live} b,P,Q,50,{dead} c,P,Q,20,{live}",
        modules="link,capacity,price b,10,1",
        risk_groups="group,link duct,a duct,b duct,c",
    )
    assert capacities(found) == {"a": (50, 50), "c": (20, 20)}
    assert found.risk_groups == (("duct", ("a", "c")),)


def test_a_file_of_risk_groups_may_name_a_link_that_is_out_of_service(tmp_path):
    links = f"{LINKS},status a,P,Q,50,live b,P,Q,50,retired c,P,Q,20,live"
    path = write_tables(tmp_path / "net", links=links, demands=DEMAND)
    groups = write_tables(tmp_path, ducts="group,link duct,a duct,b duct,c") / "ducts.csv"
    instance = robnd.load_instance(path=path, failures="links", risk_groups=str(groups))
    assert instance.network.risk_groups == (("duct", ("a", "c")),)


def test_links_without_names_that_are_numbered_past_one_that_is_left_out_get_a_warning(read):
    found = read(links="source,target,capacity,status P,Q,1,retired P,Q,2,live P,Q,3,live")
    assert capacities(found) == {"P_Q": (2, 2), "P_Q_2": (3, 3)}
    assert any("now means the next link" in notice for notice in found.notices)


def test_a_planned_link_has_capacity_only_from_its_date(read):
    found = read(links=f"{LINKS},status,rfs a,P,Q,50,planned,2028 b,P,Q,50,planned, c,P,Q,5,live,")
    assert capacities(found) == {"a": (0, 50), "b": (0, 0), "c": (5, 5)}
    assert any("link b is planned and has no date" in notice for notice in found.notices)


def test_an_unknown_status_is_refused_unless_a_mapping_picks_by_it(read):
    links = f"{LINKS},Status a,P,Q,50,green b,P,Q,50,red"
    with pytest.raises(InputError, match='line 2: the status "green" is not understood'):
        read(links=links)
    assert list(capacities(read({"links": {"where": {"Status": "Green"}}}, links=links))) == ["a"]


def test_a_column_of_us_states_is_no_status(read):
    assert list(capacities(read(links=f"{LINKS},State a,P,Q,50,TX b,P,Q,5,OH"))) == ["a", "b"]


def test_a_graph_has_statuses():
    graph = nx.MultiGraph()
    graph.add_edge("P", "Q", name="a", existing_capacity=50)
    graph.add_edge("P", "Q", name="b", existing_capacity=50, status="retired")
    instance = robnd.from_networkx(graph, {("P", "Q"): 8}, periods=1)
    assert [link.name for link in instance.network.links] == ["a"]


def test_a_graph_file_has_statuses_and_takes_a_mapping(tmp_path, read):
    edges = [("a", "up", "we"), ("b", "down", "we"), ("c", "up", "they")]
    links = [
        {"source": "P", "target": "Q", "name": name, "status": status, "owner": owner, "lit": 5}
        for name, status, owner in edges
    ]
    graph = {"nodes": [{"id": "P"}, {"id": "Q"}], "links": links}
    (tmp_path / "network.json").write_text(json.dumps(graph))
    mapping = {"links": {"where": {"owner": "we"}, "columns": {"existing_capacity": "lit"}}}
    assert capacities(read(mapping, links=None)) == {"a": (5, 5)}


def test_where_takes_the_rows_that_meet_all_its_columns_and_keeps_the_notes(read):
    rows = ["P,Q,1000,x,1", "P,Q,2000,y,1", "P,Q,4000,z,1", "P,Q,8000,x,2", "P,Q,16000,,1"]
    found = read(
        {"demands": {"where": {"kind": ["x", "Y", None], "tier": 1}}},
        links=["source,target,existing_capacity (Gbit/s)", "P,Q,50"],
        demands=["source,target,volume,kind,tier", *rows, "All figures in Mbit/s"],
    )
    assert volumes(found) == [(1,), (2,), (16,)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"where": {"source": "X"}}, 'picks "X" in "source", which no row has. It has "P"'),
        ({"where": {"kind": "x"}}, '"kind", which the header lacks'),
        ({"where": "source"}, r"write it as \{Column: value\}"),
        ({"skip_rows": ["old"]}, "list the numbers of rows, or hidden, or struck"),
    ],
)
def test_a_wrong_choice_of_rows_is_named(table, message, read):
    with pytest.raises(InputError, match=message):
        read({"demands": table})


@pytest.mark.parametrize(
    "tables",
    [
        {"demands": "source,target,Scenario,2027,2028 P,Q,Low,5,6 P,Q,Base,6,8 P,Q,High,7,9"},
        {"demands": "source,target,Outlook,2027,2028 P,Q,low,5,6 P,Q,base,6,8"},
        {"demands": ["source,target,2027 High,2028 High,2027 Base,2028 Base", "P,Q,7,9,6,8"]},
        {"demands": ["source,target,2027,2028 (low),2028 (base)", "P,Q,6,7,8"]},
        {
            "demands": None,
            "Traffic (low)": f"{DEMAND}0",
            "Traffic (base)": "source,target,1,2 P,Q,6,8",
        },
        {
            "demands": None,
            "Forecast Base": "source,target,2027,2028 P,Q,6,8",
            "Forecast High": "source,target,2027,2028 P,Q,7,9",
        },
    ],
)
def test_cases_are_refused_with_a_mapping_that_picks_one(tables, read):
    with pytest.raises(InputError, match="as in demands: ") as refusal:
        read(**tables)
    example = str(refusal.value).partition("as in ")[2].removesuffix(".")
    assert volumes(read(f"{{{example}}}", **tables)) == [(6, 8)]


@pytest.mark.parametrize(
    ("mapping", "tables"),
    [
        (None, {"modules": "capacity,price,Scenario 10,1,cheap 10,2,dear"}),
        (
            {"demands": {"ignore": ["Case"]}},
            {"demands": "source,target,volume,Case P,Q,5,low P,Q,7,high"},
        ),
        (
            {"demands": {"where": {"Case": ["low", "high"]}}},
            {"demands": "source,target,volume,Case P,Q,5,low P,Q,7,high"},
        ),
        (
            None,
            {"demands": ["Low case", "source,target,volume", "P,Q,5", "The high case", "P,Q,7"]},
        ),
    ],
)
def test_cases_are_never_mixed(mapping, tables, read):
    with pytest.raises(InputError, match="a plan is for one"):
        read(mapping, **tables)


def test_priorities_are_no_cases(read):
    found = read(demands="source,target,volume,Priority P,Q,5,low P,Q,7,high")
    assert volumes(found) == [(5,), (7,)]


def test_years_that_each_have_one_word_for_a_case_are_one_forecast(read):
    found = read(demands=["source,target,2027 (base case),2028 (expected case)", "P,Q,8,9"])
    assert [(demand.volume, demand.later_volumes) for demand in found.demands] == [(8, (9,))]
