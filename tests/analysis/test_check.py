"""A triangle whose figures can be worked out by hand."""

import openpyxl
import pytest

import robnd
from robnd.analysis.reasons import reasons
from robnd.export.budget_sheets import budget_sheets
from robnd.export.next_input import NextInput
from robnd.export.table_files import write_csv_folder
from robnd.export.workbook import write_workbook
from robnd.report.words.check_summary import CheckSummary
from tests.tables import INLINE, write_tables

LINKS = "name,source,target,existing_capacity ab,A,B,100 bc,B,C,100 ac,A,C,100"
DEMANDS = "name,source,target,2027,2028,2029 far,A,C,50,80,120 near,A,B,40,40,40"
MODULES = "name,module_capacity,module_price card,100,7"


@pytest.fixture
def load(tmp_path):
    def instance(failures="none", keys=None, **tables):
        folder = write_tables(tmp_path / "net", **{"links": LINKS, "demands": DEMANDS} | tables)
        plain = {"uncertainty": "nominal", "price_factor": 1, "failures": failures}
        return robnd.load_instance(path=folder, **plain | (keys or {}))

    return instance


def overflows(check):
    return [tuple(row.values())[:5] for row in check.overflows.to_pylist()]


def test_the_network_as_it_stands_needs_no_prices_and_runs_out_when_its_igp_does(load):
    check = robnd.check(load())
    assert (check.fits, check.cost, overflows(check)) == (False, 0, [(3, "ac", None, 120, 100)])
    assert check.headroom == pytest.approx([1, 0.25, -1 / 6])


def test_a_check_says_the_first_year_of_each_link_in_its_worst_failure(load):
    summary = CheckSummary(instance := load("links"), robnd.check(instance), False)
    assert summary.verdict() == (
        "The network as it stands runs out of capacity in 2028 on 2 links, and on 3 by 2029."
    )
    assert [tuple(row.values()) for row in summary.shortfalls().to_pylist()] == [
        ("ab", "A – B", "2028", "link ac", "120%", "120", "100", "20"),
        ("ac", "A – C", "2028", "link ab", "120%", "120", "100", "20"),
        ("bc", "B – C", "2029", "link ac", "120%", "120", "100", "20"),
    ]
    assert summary.headroom()["could take"].to_pylist() == ["11% more", "17% less", "38% less"]


def test_a_demand_keeps_todays_path_and_falls_back_on_the_igp_if_it_is_protected(load):
    demands = "name,source,target,volume,current_path,protected far,A,C,70,A>B>C,{} own,A,C,60,,yes"
    safe, bare = (
        robnd.check(load("links", {"periods": 1}, demands=demands.format(w))) for w in ("yes", "no")
    )
    assert {row[1:4] for row in overflows(safe)} == {
        ("ab", "link ac", 130),
        ("bc", "link ac", 130),
        ("ac", "link ab", 130),
        ("ac", "link bc", 130),
    }
    assert {row[2] for row in overflows(bare)} == {"link ac"}
    assert bare.lost["failure"].to_pylist() == ["link ab", "link bc"]


def test_lost_traffic_counts_only_if_a_plan_could_protect_it(load):
    bridge = load("links", {"periods": 1}, links=LINKS.replace("bc,B,C,100", "bc,B,C,0"))
    assert (robnd.check(bridge).fits, len(robnd.check(bridge).lost)) == (True, 2)
    dark = load("links", {"periods": 1}, links=LINKS.replace("C,100", "C,0", 1), modules=MODULES)
    assert not robnd.check(dark).fits


def test_broken_limits_are_listed(load, tmp_path):
    plan = write_tables(
        tmp_path / "plan",
        installs="year,link,module_capacity,count 2028,ac,100,2 2029,ab,40,1",
        routing="year,demand,sites 2027,far,A>B>C",
    )
    demands = "name,source,target,2027,2028,2029,max_delay far,A,C,1,1,1,1.5"
    nodes = "name,free_ports A,1 B, C,"
    check = robnd.check(
        load("none", {"budget": 10}, modules=MODULES, nodes=nodes, demands=demands), plan
    )
    assert [text.rpartition(": ")[2] for text in check.broken_limits] == [
        "In 2028, the plan spends 14.00, and the budget is 10.00.",
        "In 2028, the plan takes 2 ports at A, which has 1 free.",
        "1 × 40 cannot be had for link ab in 2029.",
        "In 2027, demand far has a delay of 2, and its limit is 1.5.",
    ]
    assert (check.fits, check.cost) == (False, None)


def test_the_slowest_of_the_igps_paths_counts_against_a_limit_on_delay(load):
    links = (
        "name,source,target,existing_capacity,delay,metric ab,A,B,9,2,1 bc,B,C,9,3,1 ac,A,C,9,1,2"
    )
    demands = "name,source,target,volume,max_delay far,A,C,1,4"
    check = robnd.check(load("none", {"periods": 1}, links=links, demands=demands))
    assert check.broken_limits == ["In period 1, demand far has a delay of 5, and its limit is 4."]


@pytest.fixture
def planned(load):
    """On the direct links. A search may end with other routes that cost the same."""
    instance = load("links", {"price_factor": 0.5}, modules=MODULES)
    return instance, robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"))


def edited(result, path, sheet, **cells):
    """The budget workbook with other cells in the first row of a sheet."""
    write_workbook(budget_sheets(result), path)
    book = openpyxl.load_workbook(path)
    header = [cell.value for cell in book[sheet][1]]
    for column, value in cells.items():
        book[sheet].cell(2, header.index(column) + 1).value = value
    book.save(path)
    return path


def test_a_purchase_that_a_planner_puts_off_is_missed_in_its_year(planned, tmp_path):
    instance, result = planned
    check = robnd.check(
        instance, edited(result, tmp_path / "b.xlsx", "installs", period=None, year=2029)
    )
    assert overflows(check) == [(2, "ab", "link ac", 120, 100)]
    assert check.cost == 3.5 + 1.75 + 1.75


@pytest.mark.parametrize(
    ("sheet", "cells", "message"),
    [
        ("installs", {"year": 2029}, "installs, row 2: period 2 is 2028 in the other rows"),
        ("installs", {"count": 1.5}, "installs, row 2: the count of this row is 1.5"),
        ("routing", {"links": "ab", "sites": None}, "routing, row 2: the path .* does not lead"),
        ("routing", {"links": "ac", "sites": "A > B > C"}, "row 2: the links and the sites of far"),
    ],
)
def test_an_edit_that_is_unclear_is_refused(planned, tmp_path, sheet, cells, message):
    with pytest.raises(robnd.InputError, match=message):
        robnd.check(planned[0], edited(planned[1], tmp_path / "b.xlsx", sheet, **cells))


def test_an_edit_to_a_sheet_that_does_not_count_gets_a_warning(planned, tmp_path, caplog):
    robnd.check(planned[0], edited(planned[1], tmp_path / "b.xlsx", "orders", count=5))
    assert "has 7 modules, and the table installs has 3. Only installs counts." in caplog.text


def test_each_purchase_has_its_reason(planned):
    assert [tuple(reason) for reason in reasons(planned[1])] == [
        (2, "link ac", 120, 100, 1, [("far", 80), ("near", 40)]),
        (2, "link ab", 120, 100, 1, [("far", 80), ("near", 40)]),
        (3, "link ac", 120, 100, 1, [("far", 120)]),
    ]


def test_a_plan_starts_a_search_on_a_changed_input(planned, load, tmp_path, caplog):
    write_csv_folder(budget_sheets(planned[1]), tmp_path / "csv")
    demands = DEMANDS.replace("near,A,B", "new,B,C")
    result = robnd.solve(
        load("links", modules=MODULES, demands=demands), INLINE, plan=tmp_path / "csv"
    )
    assert 'a demand is not in the input, and is left out: "near".' in caplog.text
    assert result.tables["trace"]["source"][0].as_py() == "plan"


def test_the_next_input_has_what_was_paid_for_and_leaves_the_rest_to_buy(load, tmp_path):
    modules = "name,module_capacity,module_price,lead_time card,100,8,1"
    keys = {"price_factor": 0.5, "uncertainty": "nominal", "failures": "links"}
    result = robnd.solve(
        load("links", keys, modules=modules, nodes="name,free_ports A,5 B, C,"), INLINE
    )
    assert result.cost == 8 + 8 + 4
    write_workbook(NextInput(result, 2).sheets(), tmp_path / "next.xlsx")
    instance = robnd.load_instance(path=tmp_path / "next.xlsx", **keys)
    network, first = instance.network, result.tables["routing"]["links"][0].as_py()
    assert (network.first_year, [link.existing for link in network.links]) == (
        2028,
        [200, 100, 200],
    )
    assert (network.nodes[0].free_ports, list(network.demands[0].current_path)) == (3, first)
    assert robnd.solve(instance, INLINE).cost == 4
    check = robnd.check(instance, result)
    assert (check.fits, check.cost) == (True, 4)
