"""The columns for money over the years, in the words that planners use."""

import json
import math

import networkx as nx
import openpyxl
import pytest

import robnd
from robnd.formats.source import Source, read_network
from robnd.problem.network import Module, Node
from tests.tables import write_tables

PLAIN = {
    "links": ["source,target,length (km)", "P,Q,50"],
    "modules": ["capacity,price", "100,7"],
    "demands": ["source,target,2031,2032,2033", "P,Q,10,20,30"],
}


def network(tmp_path, **tables):
    return read_network(Source(name="file", path=str(write_tables(tmp_path, **PLAIN | tables))))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Price (EUR/year)", "60", Module(100, 0, yearly_fee=60)),
        ("Price,MRC", "9,5", Module(100, 9, yearly_fee=60)),
        ("Price (EUR),Price (EUR per month)", "9,5", Module(100, 9, yearly_fee=60)),
        ("Opex", "60", Module(100, 0, yearly_fee=60)),
        ("Quarterly fee", "15", Module(100, 0, yearly_fee=60)),
        ("Price", "€5/month", Module(100, 0, yearly_fee=60)),
        ("Lease (EUR p.a.)", "60", Module(100, 0, yearly_fee=60)),
        ("price,price_per_km", "9,2", Module(100, 109)),
        ("Price (EUR/mile)", "1.609344", Module(100, pytest.approx(50))),
        ("Cost (EUR per km per month)", "2", Module(100, 0, yearly_fee=1200)),
        ("Price (EUR per card)", "9", Module(100, 9)),
        ("Price 2031,Price FY33", "9,4", Module(100, 9, price_changes=((3, 4),))),
        ("module_price,module_price_2", "9,4", Module(100, 9, price_changes=((2, 4),))),
        ("Price 2029,Price 2030", "9,4", Module(100, 4)),
        ("Price 2032,Lead time", "9,1", Module(100, 9, "", ((2, 9),), 0, 3, 1)),
        ("Price,Lead time (months)", "9,18", Module(100, 9, lead_time=1)),
        ("Price,Lead time", "9,2 years", Module(100, 9, lead_time=2)),
        (
            "Price,RFS,Slots,Card",
            "9,Q3 2032,2,wide",
            Module(100, 9, "wide", available_from=2, ports=2),
        ),
    ],
)
def test_a_module_is_read_with_its_terms(tmp_path, header, cells, expected):
    found = network(tmp_path, modules=[f"capacity,{header}", f"100,{cells}"])
    assert found.links[0].modules == (expected,)


def test_a_row_for_each_year_makes_one_module_and_one_link(tmp_path):
    found = network(
        tmp_path,
        links="year,source,target,installed 2031,P,Q,10 2032,P,Q,0 2031,P,Q,5",
        modules="year,capacity,price 2032,100,4 2031,100,9 2031,400,20",
    )
    assert [(e.existing, e.existing_changes) for e in found.links] == [(10, ((2, 0),)), (5, ())]
    assert found.links[0].modules == (Module(100, 9, price_changes=((2, 4),)), Module(400, 20))


@pytest.mark.parametrize(
    ("header", "cells", "by_year"),
    [
        ("Capacity 2031,Capacity 2032", "10,25", [10, 25, 25]),
        ("existing_capacity,existing_capacity_3", "10,0", [10, 10, 0]),
        ("Installed (Gbps),On order 2032 (Gbps)", "10,1000", [10, 1010, 1010]),
        ("Installed,On order,Delivery", "10,5,2033", [10, 10, 15]),
        ("Installed,On order,RFS", "10,5,2032", [10, 15, 15]),
        ("Installed,On order,RFS", "0,5,2032", [0, 5, 5]),
        ("On order 2030,On order 2031,On order,Delivery", "1,2,4,2033", [3, 3, 7]),
        ("Installed,Year", "10,2015", [10, 10, 10]),
        ("Installed,On order", "10,5", [15, 15, 15]),
        ("Installed,Ready for service", "10,2032-06-30", [0, 10, 10]),
        ("Installed,RFS", "10,2019", [10, 10, 10]),
        ("Installed,available_until", "10,2", [10, 10, 0]),
        ("Installed,Lease end", "10,31.12.2032", [10, 10, 0]),
        ("Installed,Lease end", "10,June 2032", [10, 0, 0]),
        ("Installed,Lease end", "10,2029", [0, 0, 0]),
    ],
)
def test_a_link_has_its_capacity_by_year(tmp_path, header, cells, by_year):
    (link,) = network(tmp_path, links=[f"source,target,{header}", f"P,Q,{cells}"]).links
    assert list(map(link.existing_in, (1, 2, 3))) == by_year


def test_a_links_own_costs_may_go_by_month_and_by_km(tmp_path):
    header = "source,target,length (km),Routing cost (EUR per Gbit/s per month),Setup cost (EUR/km)"
    found = network(tmp_path, links=[f"{header},Max capacity (Gbps),400G MRC", "P,Q,50,3,2,800,10"])
    (link,) = found.links
    assert (link.routing_cost, link.setup_cost) == (36, 100)
    assert (link.max_capacity, link.existing) == (800, 0)
    assert link.modules[0] == Module(400, 0, yearly_fee=120)
    assert "is paid 12 times a year" in " ".join(found.notices)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Year,Capex limit (M€)", "2030,9", "2031,0.5", "2033,2"], ((1, 5e5), (3, 2e6))),
        (["period,limit", ",70", "2,40"], ((None, 70), (2, 40))),
        (["2031,2032", "70,40"], ((1, 70), (2, 40))),
        (["Annual budget", "70"], ((None, 70),)),
        (["Year;Limit (EUR)", "2031;240,000"], ((1, 240_000),)),
    ],
)
def test_the_budget_is_read_and_lends_its_scale_to_no_price(tmp_path, rows, expected):
    found = network(tmp_path, budget=rows)
    assert (found.budget, found.links[0].modules[0].price) == (expected, 7)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"modules": "capacity,Lease 100,5"}, "line 1: .Lease. does not say how often"),
        ({"modules": ["capacity,Price (EUR per fortnight)", "100,5"]}, "price per fortnight"),
        ({"modules": "year,capacity,Opex 2031,100,5 2032,100,4"}, "fee .* differs by year"),
        ({"modules": "capacity,price,lead_time 100,5,soon"}, 'line 2: the lead_time .* "soon"'),
        ({"modules": "capacity,price,ports 100,5,0.5"}, "write 0, 1, 2"),
        ({"modules": "capacity,price,yearly_fee 100,,"}, "module_price of a module is missing"),
        (
            {"modules": "capacity,price_per_km 100,5", "links": "source,target P,Q"},
            "give it a length",
        ),
        ({"links": "source,target,RFS P,Q,TBD"}, 'line 2: the available_from .* "TBD"'),
        (
            {"links": "source,target,RFS P,Q,2032", "demands": "source,target,volume P,Q,1"},
            "no years",
        ),
        ({"links": "source,target,available_from,available_until P,Q,3,2"}, "ends before"),
        ({"links": "source,target,existing,max_capacity P,Q,30,20"}, "above its max_capacity"),
        ({"links": ["source,target,Setup cost per month", "P,Q,3"]}, "recurs, but is paid once"),
        (
            {"links": "year,source,target,delay 2031,P,Q,3 2032,P,Q,4"},
            "line 3: .delay. is not the same",
        ),
        ({"nodes": "name,free_ports,chassis_ports P,1,4 Q,,"}, "needs both chassis_ports and"),
        ({"budget": "year,limit 2031,5 2031,6"}, "line 3: this period has a limit already"),
        ({"budget": "year,limit 2031,$5", "modules": "capacity,price 100,€7"}, "USD, which cannot"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, tables, message):
    with pytest.raises(robnd.InputError, match=message):
        network(tmp_path, **tables)


def test_a_workbook_may_show_the_month_in_a_cells_format(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in (PLAIN | {"modules": ["capacity,price"]}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(","))
    book["modules"].append([100, 5])
    book["modules"]["B2"].number_format = '0 "€/month"'
    book.save(tmp_path / "net.xlsx")
    (link,) = read_network(Source(name="file", path=str(tmp_path / "net.xlsx"))).links
    assert link.modules == (Module(100, 0, yearly_fee=60),)


def dated_graph():
    graph = nx.Graph(first_year=2031)
    graph.add_node("P", **{"Free slots": 3, "chassis_ports": 8, "chassis_price": 40})
    graph.add_edge("P", "Q", RFS=2032, max_capacity=500, module_capacity=100, MRC=5)
    graph.add_edge("Q", "R", existing_capacity=10, existing_capacity_2033=20)
    return graph


def check_dated(found):
    one, other = found.links
    assert found.nodes[0] == Node("P", None, 3, 8, 40)
    assert (one.available_from, one.max_capacity) == (2, 500)
    assert one.modules[0] == Module(100, 0, yearly_fee=60)
    assert (other.existing_in(2), other.existing_in(3), other.max_capacity) == (10, 20, math.inf)


def test_a_graph_file_has_the_columns_of_money_over_the_years(tmp_path):
    write_tables(tmp_path, demands=PLAIN["demands"])
    (tmp_path / "net.json").write_text(json.dumps(nx.node_link_data(dated_graph(), edges="edges")))
    check_dated(read_network(Source(name="file", path=str(tmp_path / "net.json"))))


def test_a_networkx_graph_has_dates_ports_and_fees():
    graph = dated_graph()
    graph.edges["Q", "R"]["modules"] = [(10, 4), {"capacity": 40, "price": 9, "lead_time": 1}]
    found = robnd.from_networkx(graph, {("P", "R"): [0, 5, 7]}).network
    check_dated(found)
    assert found.links[1].modules == (Module(10, 4), Module(40, 9, lead_time=1))
