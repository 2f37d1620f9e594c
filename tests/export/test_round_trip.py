"""What robnd exports reads back, whatever the names are and however the input has been sorted."""

import logging
import math
import random
import shlex

import networkx as nx
import openpyxl
import pytest

import robnd
from robnd.export.budget_sheets import budget_sheets
from robnd.export.next_input import NextInput
from robnd.export.table_files import write_csv_folder
from robnd.export.workbook import write_workbook
from robnd.problem.graph.named_paths import parted, path_cell
from tests.seeds import seeds
from tests.tables import write_tables

NAMES = [
    *("x>", ">y", ">", "a", "b", "a > b", "a->b", "a-", "a → b", "a b", "a,b", "a;b", '"a"', 'a"'),
    *("=a", "'=a", "'a", "-a", "@a", "#a", "# a", "* a", "Note: a", "one two three"),
    *("007", "7", "7.0", "1e3", "Total", "n/a", "link", "node", "name", "source"),
]
CHEAPEST = robnd.Settings(algorithm="cheapest_path")
KEYS = {"uncertainty": "nominal", "price_factor": 1, "paths": 2}


def awkward_tables(rng, max_hops):
    """A ring, whose sites, links and demands all have the same names, and some rows without one.

    Those are three parallel links, and three demands of which one must take the dear chord.
    """
    sites, links, demands = (rng.sample(NAMES, len(NAMES)) for _ in range(3))
    ring = sites * 2
    return {
        "links": [
            ("name", "source", "target", "module_capacity", "module_price"),
            *((name, ring[n], ring[n + 1], 10, 2) for n, name in enumerate(links)),
            *((None, ring[0], ring[2], 10 + n, 50 + 10 * n) for n in range(3)),
        ],
        "demands": [
            ("name", "source", "target", "volume_2027", "volume_2028", "max_hops"),
            *((name, ring[n], ring[n + 3], 1, 4, None) for n, name in enumerate(demands)),
            (None, ring[0], ring[2], 5, 5, None),
            (None, ring[0], ring[2], 5, 5, max_hops),
            (None, ring[0], ring[2], 5, 25, None),
        ],
    }


def write_shuffled(tables, path, rng):
    """The rows are numbered, so that none is taken for a note or a total."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, *rows) in tables.items():
        sheet = book.create_sheet(name)
        sheet.append([None, *header])
        for number, row in enumerate(rng.sample(rows, len(rows)), 1):
            sheet.append([number, *row])
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(path)
    return path


def exports_of(result, folder):
    sheets = budget_sheets(result)
    write_workbook(sheets, folder / "plan.xlsx")
    write_csv_folder(sheets, folder / "csv")
    result.save(folder / "run", report=False)
    return folder / "plan.xlsx", folder / "csv", folder / "run"


def assert_that_it_reads_back(instance, plan, cost, caplog):
    caplog.clear()
    check = robnd.check(instance, plan)
    warnings = [record.message for record in caplog.records if record.levelno >= logging.WARNING]
    assert (check.fits, check.cost, warnings) == (True, pytest.approx(cost), []), plan


def assert_round_trips(seed, folder, caplog, **keys):
    rng = random.Random(seed)
    tables = awkward_tables(rng, max_hops=None if keys.get("routing") == "igp" else 1)
    instance = robnd.load_instance(path=write_shuffled(tables, folder / "a.xlsx", rng), **keys)
    result = robnd.solve(instance, CHEAPEST)
    shuffled = robnd.load_instance(path=write_shuffled(tables, folder / "b.xlsx", rng), **keys)
    for plan in exports_of(result, folder):
        assert_that_it_reads_back(shuffled, plan, result.cost, caplog)
    write_workbook(NextInput(result, 1).sheets(), folder / "input.xlsx")
    exported = robnd.load_instance(path=folder / "input.xlsx", **keys)
    for kind in "nodes", "links", "demands":
        assert getattr(exported.arrays, kind) == getattr(instance.arrays, kind)
    assert_that_it_reads_back(exported, result, result.cost, caplog)


def test_awkward_names_and_shuffled_rows_read_back(tmp_path, caplog):
    assert_round_trips(0, tmp_path, caplog, **KEYS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("keys", [{"failures": "links"}, {"routing": "igp"}])
def test_backups_and_metrics_with_awkward_names_read_back(seed, keys, tmp_path, caplog):
    assert_round_trips(seed, tmp_path, caplog, **KEYS, **keys)


def test_any_two_names_in_one_cell_are_told_apart():
    for path in ([one, other] for one in NAMES for other in NAMES):
        assert parted(path_cell(path), NAMES) == path


def test_spaces_that_a_table_drops_do_not_hide_a_name(tmp_path, caplog):
    graph = nx.Graph()
    graph.add_edge(" A", "New  York", name="L\t1", module_capacity=10, module_price=3)
    instance = robnd.from_networkx(graph, {(" A", "New  York"): 15}, periods=1, **KEYS)
    for plan in exports_of(robnd.solve(instance, CHEAPEST), tmp_path):
        assert_that_it_reads_back(instance, plan, 2 * 3, caplog)


def load(folder, demands, **keys):
    """10 fit on the link from A to B, and 40 on the way over C."""
    links = "source,target,existing_capacity A,B,10 A,C,40 C,B,40"
    write_tables(folder, links=links, demands=f"source,target,volume,current_path {demands}")
    return robnd.load_instance(path=folder, periods=1, **KEYS | keys)


@pytest.fixture
def planned(tmp_path):
    instance = load(tmp_path / "net", "A,B,8,A>B A,B,16,A>C>B", reroute_cost=math.inf)
    return exports_of(robnd.solve(instance, CHEAPEST), tmp_path)[1]


def test_unnamed_demands_are_known_after_a_new_forecast(planned, tmp_path):
    check = robnd.check(load(tmp_path / "net", "A,B,32, A,B,16,"), planned)
    overflows = [(row["link"], row["load"]) for row in check.overflows.to_pylist()]
    assert overflows == [("A_B", 16)]


def test_an_unnamed_demand_does_not_inherit_the_path_of_one_that_has_gone(
    planned, tmp_path, caplog
):
    assert robnd.check(load(tmp_path / "net", "A,B,16,"), planned).fits
    assert 'a demand is not in the input, and is left out: "A_B"' in caplog.text


def test_a_name_that_two_pairs_of_sites_share_follows_its_ends(tmp_path, caplog):
    links = "source,target,module_capacity,module_price A_B,C,10,1 A,B_C,10,2"
    write_tables(tmp_path / "net", links=links, demands="source,target,volume A_B,C,5 A,B_C,15")
    result = robnd.solve(robnd.load_instance(path=tmp_path / "net", periods=1, **KEYS), CHEAPEST)
    write_tables(tmp_path / "net", demands="source,target,volume A,B_C,15 A_B,C,5")
    instance = robnd.load_instance(path=tmp_path / "net", periods=1, **KEYS)
    assert_that_it_reads_back(instance, result, 1 + 2 * 2, caplog)


def test_the_command_for_the_next_input_has_that_years_price_of_a_reroute(tmp_path):
    links = "source,target,existing_capacity A,B,10"
    write_tables(tmp_path, links=links, demands="source,target,2027,2028 A,B,1,2")
    instance = robnd.load_instance(path=tmp_path, price_factor=0.5, reroute_cost=6)
    command = NextInput(robnd.solve(instance, CHEAPEST), 2).remarks("next.xlsx")[-1]
    assert {"price_factor=0.5", "reroute_cost=3"} <= set(shlex.split(command))


def test_the_next_input_owes_the_ports_of_a_card_on_order(tmp_path):
    write_tables(
        tmp_path,
        nodes="name,free_ports,chassis_ports,chassis_price A,0,4,1000 B,,,",
        links="source,target,existing_capacity A,B,10",
        modules="module_capacity,module_price,lead_time 10,5,1",
        demands="source,target,2027,2028,2029 A,B,10,20,20",
    )
    result = robnd.solve(robnd.load_instance(path=tmp_path, **KEYS), CHEAPEST)
    later = NextInput(result, 2)
    assert result.cost == 5 + 1000
    assert later.sheets()["nodes"]["free_ports"].to_pylist() == [-1, None]
    assert "the next plan buys the chassis in 2028" in later.remarks("next.xlsx")[0]
    write_workbook(later.sheets(), path := tmp_path / "next.xlsx")
    assert robnd.solve(robnd.load_instance(path=path, **KEYS), CHEAPEST).cost == 1000


def test_rows_that_state_names_like_those_of_unnamed_ones_are_matched_by_name(tmp_path):
    def load(*demands):
        links = "name,source,target,existing_capacity thin,A,B,100 thick,A,B,200"
        rows = ["name,source,target,volume,current_path", *demands]
        path = write_tables(tmp_path, links=links, demands=rows)
        return robnd.load_instance(path=path, periods=1, reroute_cost=math.inf, **KEYS)

    plan = robnd.solve(load("A_B,A,B,90,thin", "A_B_2,A,B,150,thick"), CHEAPEST)
    (overflow,) = robnd.check(load("A_B,A,B,160,", "A_B_2,A,B,95,"), plan).overflows.to_pylist()
    assert (overflow["link"], overflow["utilisation"]) == ("thin", 160 / 100)
