"""A doubt is a warning, a refusal names its true cause, and what is clear is read in silence."""

import json
import logging

import networkx as nx
import pytest

import robnd
from robnd import InputError
from robnd.formats.inspection import inspect
from tests.tables import write_tables
from tests.workbooks import write_workbook

LINKS = "name,source,target,existing_capacity"
CARDS = ["capacity,price", "10,7"]
SHEETS = {
    "Links": [
        ["From", "To", "module_capacity", "module_price"],
        ["P", "Q", 9, 7],
        ["P", "R", 9, 7],
    ],
    "Demands": [["From", "To", 2027, 2028], ["P", "Q", 8, 9], ["P", "R", 3, 4]],
}


@pytest.fixture
def folder(tmp_path):
    def inspected(mapping=None, **tables):
        usual = {"links": f"{LINKS} pq,P,Q,50", "demands": "source,target,2027,2028,2029 P,Q,8,9,9"}
        return inspect(write_tables(tmp_path, **usual | tables), mapping and json.dumps(mapping))

    return inspected


@pytest.fixture
def book(tmp_path):
    def inspected(merge=(), hide=(), **sheets):
        sheets = {name: rows for name, rows in (SHEETS | sheets).items() if rows}
        return inspect(write_workbook(tmp_path / "net.xlsx", sheets, merge, hide), None)

    return inspected


def doubts(found):
    assert not found.faults
    return " ".join(text for level, text in found.notices if level >= logging.WARNING)


def times_two(column, name):
    return {"columns": {column: {"name": name, "times": 2}}}


@pytest.mark.parametrize("mapping", [times_two("module_capacity", "capacity"), {"units": ["EUR"]}])
def test_a_mapping_of_other_things_does_not_answer_a_price_per_port(mapping, folder):
    found = folder({"modules": mapping}, modules=["Prices are per port", *CARDS])
    assert '"Prices are per port", but a price is for the whole link' in found.faults[0]


@pytest.mark.parametrize(
    ("text", "mapping", "price"),
    [
        ("Prices are per port", times_two("module_price", "price"), 14),
        ("Prices are per port", {"units": ["none"]}, 7),
        ("# Prices are net. Capacity is what each side can send", {}, 7),
        ("# Prices include the optics at each end", {}, 7),
    ],
)
def test_a_note_on_ends_that_is_answered_or_of_other_things_passes(text, mapping, price, folder):
    found = folder({"modules": mapping}, modules=[text, *CARDS])
    assert not doubts(found)
    assert found.network.links[0].modules[0].price == price


def test_a_price_per_port_is_noticed_on_a_sheet_of_notes(book):
    assert "for the whole link" in book(Notes=[["We pay 7 EUR per port."]]).faults[0]


def test_a_price_per_port_is_noticed_in_a_heading(book):
    links = [["From", "To", "Per port"], [None, None, "module_capacity", "module_price"]]
    merge = ["Links!A1:A2", "Links!B1:B2", "Links!C1:D1"]
    assert '"Per port", but' in book(merge, Links=[*links, ["P", "Q", 9, 7]]).faults[0]


def test_a_name_that_passes_from_a_retired_link_to_a_live_one_is_a_doubt(folder):
    found = folder(links="source,target,existing_capacity,status P,Q,1,retired P,Q,20,live")
    assert "P_Q is left out, so that name now means the next link" in doubts(found)


@pytest.mark.parametrize("names", [("Low", "Base"), ("PQ low case", "PQ high case")])
def test_demands_that_are_named_as_cases_are_refused(names, folder):
    demands = ["name,source,target,volume", f"{names[0]},P,Q,4", f"{names[1]},P,Q,6"]
    assert "a plan is for one" in folder(demands=demands).faults[0]
    picked = folder({"demands": {"where": {"name": names[1]}}}, demands=demands)
    assert not doubts(picked)
    assert [demand.volume for demand in picked.network.demands] == [6]


@pytest.mark.parametrize(
    ("header", "second", "is_doubt"),
    [("Variant", "P,Q", True), ("Variant", "Q,P", False), ("Priority", "P,Q", False)],
)
def test_low_and_high_rows_of_one_pair_are_a_doubt(header, second, is_doubt, folder):
    demands = f"name,source,target,volume,{header} a,P,Q,4,Low b,{second},6,High"
    found = folder({"demands": {"ignore": [header]}}, demands=demands)
    assert ("are added up" in doubts(found)) == is_doubt


@pytest.mark.parametrize(
    ("header", "word", "is_doubt"),
    [("Lifecycle", "retired", True), ("status", "down", True), ("status", "retired", False)],
)
def test_a_link_that_is_left_out_by_a_guess_is_a_doubt(header, word, is_doubt, folder):
    found = folder(links=f"{LINKS},{header} a,P,Q,50,up b,P,Q,50,{word}")
    assert [link.name for link in found.network.links] == ["a"]
    assert ("are left out" in doubts(found)) == is_doubt


def yearly(*statuses):
    rows = (f"a,P,Q,50,{year},{status}" for year, status in enumerate(statuses, 2027))
    return [f"{LINKS},year,status", *rows]


@pytest.mark.parametrize(
    ("statuses", "capacity", "span"),
    [
        (("planned", "live", ""), [0, 50, 50], (1, None)),
        (("live", "planned", "planned"), [50, 50, 50], (1, None)),
        (("live", "retired", "retired"), [50], (1, 1)),
        (("oos", "live", "live"), [0, 50, 50], (2, None)),
    ],
)
def test_each_year_of_a_link_has_its_own_status(statuses, capacity, span, folder):
    (link,) = folder(links=yearly(*statuses)).network.links
    assert [link.existing_in(period + 1) for period in range(len(capacity))] == capacity
    assert (link.available_from, link.available_until) == span


def test_a_link_cannot_come_back_into_service(folder):
    assert "comes back" in folder(links=yearly("live", "oos", "live")).faults[0]


def test_the_second_of_two_statuses_is_not_used(folder):
    found = folder(links=[f"{LINKS},Admin status,Oper status", "a,P,Q,50,up,up"])
    assert '"Oper status" is not used' in doubts(found)


def test_an_unknown_status_in_networkx_gets_a_warning():
    graph = nx.Graph([("P", "Q", {"existing_capacity": 50, "status": "leased"})])
    network = robnd.from_networkx(graph, {("P", "Q"): 8}, periods=1).network
    assert network.links[0].existing == 50
    assert any('"leased" is not understood' in notice for notice in network.notices)


def test_groups_of_several_links_are_not_split_for_a_common_part(folder):
    rows = ["a,P,Q,5,R1 S1", "b,P,Q,5,R1 S1", "c,P,Q,5,R2 S1", "d,P,Q,5,R2 S1"]
    found = folder(links=[f"{LINKS},srlg", *rows])
    assert dict(found.network.risk_groups) == {"R1 S1": ("a", "b"), "R2 S1": ("c", "d")}
    assert 'Write "R1-S1" if it is one' in doubts(found)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("old one", '"old one", which is out of service'), ("P > Q", "mapping: old one")],
)
def test_a_path_over_a_retired_link_names_it(path, cause, folder):
    links = [f"{LINKS},status", "old one,P,Q,5,retired", "a,P,R,5,live", "b,R,Q,5,live"]
    found = folder(links=links, demands=["source,target,volume,current_path", f"P,Q,4,{path}"])
    assert cause in found.faults[0]


def test_a_demand_that_a_retired_link_cuts_off_names_it(tmp_path):
    links = f"{LINKS},status old,P,Q,5,retired a,P,R,5,live"
    path = write_tables(tmp_path, links=links, demands="source,target,volume P,Q,4")
    with pytest.raises(InputError, match=r"no path from P to Q.* Out of service .*: old"):
        robnd.load_instance(path=path)


def test_a_hidden_year_is_named(book):
    years = {f"Traffic {y}": [["From", "To", "Volume"], ["P", "Q", 8]] for y in (2027, 2028, 2029)}
    assert 'unhide "Traffic 2028"' in book(hide=["Traffic 2028"], Demands=None, **years).faults[0]


@pytest.mark.parametrize("cells", ["Demands!C2:C3", "Demands!C2:D2", "Budget!B2:B3"])
def test_a_merged_amount_that_may_be_a_total_is_a_doubt(cells, book):
    found = book([cells], Budget=[["year", "limit"], [2027, 90], [2028, 90]])
    assert f"merged amount in {cells.partition('!')[2]}" in doubts(found)


def test_merged_sites_sizes_and_prices_are_no_doubt(book):
    assert not doubts(book(["Demands!A2:A3", "Links!C2:C3", "Links!D2:D3"]))


@pytest.mark.parametrize("demands", ["source,target,volume,current_path P,Q,8,pq", ",P,Q P,0,8"])
@pytest.mark.parametrize("links", ["name,Von,Nach pq,P,Q", "name,source,target pq,P,Q"])
def test_links_that_are_refused_cause_no_faults_in_other_tables(links, demands, folder):
    found = folder(links=links, demands=demands, risk_groups="group,link duct,pq")
    (fault,) = found.faults
    assert "links.csv" in fault


def test_the_volumes_are_checked_though_the_links_are_refused(folder):
    found = folder(links="Von,Nach P,Q", demands="source,target,volume P,Q,much")
    assert '"much": write a number' in found.faults[1]
