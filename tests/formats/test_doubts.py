"""What could be misread is read rightly, refused or warned of, and `inspect` says which."""

import json
from argparse import Namespace

import pytest

import robnd
from robnd import InputError
from robnd.commands import inspect
from robnd.formats.source import Source, read_network
from robnd.formats.traffic.matrices import read_traffic
from tests.tables import write_tables

LINKS = "name,source,target,existing_capacity"
NETWORK = {"links": f"{LINKS} pq,P,Q,50", "demands": "source,target,2027,2028,2029 P,Q,8,9,9"}


@pytest.fixture
def saved(tmp_path):
    return lambda **tables: write_tables(tmp_path / "net", **NETWORK | tables)


def read(path, mapping=None):
    return read_network(Source(name="file", path=str(path), mapping=mapping), quiet=True)


def with_groups(*cells):
    return [f"{LINKS},srlg", *(f"e{n},P,Q,5,{cell}" for n, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        (["North duct", "north-duct"], {"North duct": ("e0", "e1")}),
        (["D1 D2", "D2/D3"], {"D1": ("e0",), "D2": ("e0", "e1"), "D3": ("e1",)}),
        (["east west", "east", "west"], {"east": ("e0", "e1"), "west": ("e0", "e2")}),
        (["A1 M25", "A1 M25"], {"A1 M25": ("e0", "e1")}),
        (["e0 + e1", "e0 + e1", "e1"], {"e0 + e1": ("e0", "e1"), "e1": ("e2",)}),
        (["Duct 1", "Duct 2"], {"Duct 1": ("e0",), "Duct 2": ("e1",)}),
        (["1-11", "11-1"], {"1-11": ("e0",), "11-1": ("e1",)}),
    ],
)
def test_links_that_name_one_group_in_any_way_fail_together(cells, groups, saved):
    assert dict(read(saved(links=with_groups(*cells))).risk_groups) == groups


def test_a_group_of_one_link_gets_a_warning(saved):
    path = saved(links=with_groups("harbour", "harbor", "harbour"))
    (warning,) = (n for n in robnd.load_instance(path=path).network.notices if "group" in n)
    assert '"harbor" has only the link e1' in warning
    assert 'Did you mean "harbour"?' in warning


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"links": with_groups("#N/A", "#N/A")}, 'line 2: "#N/A" is a spreadsheet\'s error'),
        ({"links": f"{LINKS} a,P,Q,5 b,P,#REF!,5"}, 'line 3: "#REF!" is a spreadsheet\'s error'),
        ({"links": "source,target,Installed P,Q,2019 P,Q,2000"}, "2019, which may be years"),
        ({"modules": ["capacity,price,Lead time", "10,1,6"]}, r"Lead time \(months\)"),
        ({"modules": ["capacity,price (EUR per port)", "10,7"]}, "for the whole link"),
        ({"modules": ["capacity,price", "10,7 EUR/port"]}, "for the whole link"),
        ({"modules": ["Prices are per port", "capacity,price", "10,7"]}, "for the whole link"),
    ],
)
def test_what_is_likely_to_mean_something_else_is_refused(tables, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(**tables))


@pytest.mark.parametrize(
    ("header", "entry", "periods"),
    [
        ("lead_time", None, 2),
        ("Lead time (months)", None, 0),
        ("Wait", {"name": "Wait", "unit": "periods"}, 2),
        ("Wait", {"name": "Wait", "unit": "days"}, 0),
    ],
)
def test_a_lead_time_counts_in_its_unit(header, entry, periods, saved):
    path = saved(modules=[f"capacity,price,{header}", "10,1,2"])
    found = read(path, {"modules": {"columns": {"lead_time": entry}}})
    assert found.links[0].modules[0].lead_time == periods


def test_the_column_lead_time_stays_in_periods_and_a_long_one_gets_a_warning(saved):
    found = read(saved(modules="capacity,price,lead_time 10,1,6"))
    assert found.links[0].modules[0].lead_time == 6
    assert any("lead times are taken as years" in notice for notice in found.notices)


def test_a_mapped_price_per_port_must_be_multiplied(saved):
    path = saved(modules=["capacity,Price per port (EUR)", "10,7"])
    entry = {"name": "Price per port (EUR)"}
    with pytest.raises(InputError, match="times: 2"):
        read(path, {"modules": {"columns": {"module_price": entry}}})
    found = read(path, {"modules": {"columns": {"module_price": entry | {"times": 2}}}})
    assert found.links[0].modules[0].price == 2 * 7


@pytest.mark.parametrize(
    "note",
    [
        "Priced from the A end to the Z end",
        "Speeds are per port",
        "Capacity per port; prices for the whole link",
    ],
)
def test_words_on_ends_and_ports_that_are_not_about_a_price_leave_it_alone(note, saved):
    assert read(saved(modules=[note, "capacity,price", "10,7"])).links[0].modules[0].price == 7


def test_the_header_is_the_row_that_has_the_mapped_names(saved):
    path = saved(links=f"{LINKS} ab,A,B,50", demands="near_id,far_id,volume A,B,4")
    found = read(path, {"demands": {"columns": {"source": "near_id", "target": "far_id"}}})
    assert [(d.source, d.target, d.volume) for d in found.demands] == [("A", "B", 4)]


def test_none_in_a_mapping_is_no_value(saved):
    entry = {"name": "existing_capacity", "unit": None, "times": None}
    links = {"sheet": None, "header_row": None, "columns": {"existing_capacity": entry}}
    assert read(saved(), {"links": links, "nodes": None}).links[0].existing == 50


def test_a_demand_from_a_site_to_itself_is_skipped_with_a_notice(saved):
    found = read(saved(demands="source,target,volume P,P,5 P,Q,8"))
    assert [demand.volume for demand in found.demands] == [8]
    assert "line 2: traffic from a site to itself" in found.notices[0]


def test_the_ends_in_node_link_json_may_have_other_names(tmp_path):
    def graph_with(**edge):
        graph = {"nodes": [{"id": "P"}, {"id": "Q"}], "links": [edge | {"existing": 5}]}
        (tmp_path / "net.json").write_text(json.dumps(graph))
        return write_tables(tmp_path, demands=NETWORK["demands"])

    (link,) = read(graph_with(**{"from": "Q", "to": "P"})).links
    assert (link.source, link.target) == ("Q", "P")
    with pytest.raises(InputError, match='no "source", but u, v, existing'):
        read(graph_with(u="P", v="Q"))


@pytest.mark.parametrize("time", ["2026-10-25 02:00", "01.11.2026 01:30"])
def test_the_hour_that_comes_twice_in_autumn_has_two_polls(time, tmp_path):
    rows = ["time,source,target,volume", f"{time},P,Q,4", f"{time},P,Q,6"]
    found = read_traffic(write_tables(tmp_path, polls=rows) / "polls.csv", {"P", "Q"}, 1)
    assert found.volume.tolist() == [[4], [6]]


@pytest.mark.parametrize(
    "times", [["2026-10-24 02:00"] * 2, ["2026-10-25T02:00Z"] * 2, ["2026-10-25 02:00"] * 3]
)
def test_a_time_may_not_come_twice_unless_clocks_are_put_back(times, tmp_path):
    rows = ["time,source,target,volume", *(f"{time},P,Q,4" for time in times)]
    with pytest.raises(InputError, match="is repeated"):
        read_traffic(write_tables(tmp_path, polls=rows) / "polls.csv", {"P", "Q"}, 1)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        ({}, None),
        ({"links": with_groups("duct")}, "has only the link"),
        ({"links": f"{LINKS} a,P,Q,5 b,Q,P,5"}, "in both directions"),
        ({"links": f"{LINKS},metric a,P,Q,5,low"}, "no metric of the input is used"),
        ({"links": f"{LINKS},status a,P,Q,5,live b,P,Q,5,"}, "without a status"),
        ({"demands": "source,target,volume P,Q,1 P,Q,2"}, "is listed again"),
        ({"forecast": NETWORK["demands"]}, '"forecast" is not used'),
        ({"modules": ["capacity,price,Lead time", "10,1,1"]}, "taken as years"),
    ],
)
def test_inspect_finds_no_faults_only_if_nothing_is_in_doubt(tables, doubt, saved, capsys):
    assert inspect.main(Namespace(path=saved(**tables), mapping="{}", out=None)) == 0
    printed = capsys.readouterr().out
    assert ("No faults" in printed) == (doubt is None)
    assert doubt is None or doubt in printed.partition("may change the result")[2]


def test_the_written_mapping_keeps_all_of_the_given_one(saved, tmp_path):
    rows = "P,Q,10,4,we,1 P,Q,10,9,we,1 P,Q,10,8,they,1 P,Q,10,3,we,1 P,Q,10,7,we,1"
    path = saved(
        links=f"source,target,Speed,Ports,Owner,delay {rows}",
        demands=["source,target,volume", "P,Q,5", "source,target,volume", "P,Q,6"],
        cards="capacity,price 10,1",
    )
    links = {"skip_rows": [3], "last_row": 5, "where": {"Owner": "we"}, "ignore": ["delay"]}
    links["columns"] = {"existing_capacity": {"name": "C", "times": "Ports", "unit": "Gbit/s"}}
    demands = {"sheet": "demands", "rows": {2027: [1, 2], 2028: [3, 4]}, "units": ["Tbit/s"]}
    given = json.dumps({"links": links, "demands": demands, "ignore": ["cards"]})
    inspect.main(Namespace(path=path, mapping=given, out=tmp_path / "new.yaml"))
    found = read(path, str(tmp_path / "new.yaml"))
    assert [link.existing for link in found.links] == [10 * 4, 10 * 3]
    assert found == read(path, given)
