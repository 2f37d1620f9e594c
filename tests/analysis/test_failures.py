"""A ring A-B-C-D with a spur D-E. Modules carry 10 and cost 1, or 2 between C and D."""

from dataclasses import replace

import networkx as nx
import pyarrow as pa
import pytest

import robnd
from robnd.errors import NoPlanError
from robnd.export.sndlib_solution import write_solution
from robnd.report.summary import summary_lines
from robnd.verify.faults import faults


def ring(**keys):
    graph = nx.Graph()
    for name, price in {"AB": 1, "BC": 1, "CD": 2, "DA": 1, "DE": 1}.items():
        graph.add_edge(*name, name=name, modules=[(10, price)])
    demands = {("A", "B"): 6, ("B", "C"): 7, ("A", "E"): 2}
    return robnd.from_networkx(graph, demands, periods=1, uncertainty="nominal", **keys)


def baseline(**keys):
    return robnd.solve(ring(**keys), robnd.Settings(algorithm="cheapest_path"))


@pytest.fixture(scope="module")
def shared():
    return baseline(failures="links")


def by_failure(table):
    return {row.pop("failure"): row for row in table.to_pylist()}


def test_shared_backups_share_capacity_and_dedicated_ones_do_not(shared):
    # With BC down, AB has 6 + 7. With AB down, BC has 7 + 6. CD has 7 at most, and DA 7 + 2.
    assert (shared.cost, faults(shared)) == (2 + 2 + 2 + 1 + 1, [])
    assert baseline(failures="links", backup="dedicated").cost == 2 + 2 + 4 + 2 + 1
    loads = {row["link"]: row for row in shared.tables["loads"].to_pylist()}
    assert [loads["AB"][c] for c in ("worst_case", "failure_load", "worst_failure")] == [
        6,
        13,
        "link BC",
    ]


def test_each_failure_has_what_moves_what_is_lost_and_the_fullest_link(shared):
    found = by_failure(shared.failures())
    assert list(found)[:2] == ["link DE", "link BC"]
    assert [found["link DE"][column] for column in ("moved", "lost")] == [0, 2]
    assert list(found["link BC"].values()) == [7, 0, 1, 0, "DA", 0.9]
    assert by_failure(shared.failures(nodes=True))["node B"]["lost"] == 13


def test_without_backups_the_demands_go_where_there_is_room(command, tmp_path):
    result = baseline()  # CD is not built
    assert by_failure(result.failures())["link AB"]["lost"] == 6
    assert "4 of 5 link failures lose traffic in period 1, at worst 46.7% (link BC)" in "".join(
        summary_lines(result, "")
    )
    result.save(tmp_path / "run", report=False)
    said = command("robnd", "failures", "run", "--out", "t.csv").stdout
    assert "lost in 4 of 5 failures" in said
    assert "has no backups" in said
    assert (tmp_path / "t.csv").read_text().splitlines()[1].startswith("link BC,0.0,7.0")


def test_a_demand_behind_a_bridge_is_counted_and_named_with_the_cause(shared, tmp_path):
    assert "link DE cuts off 1 demand with 13% of the traffic" in "".join(summary_lines(shared, ""))
    shared.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "no other way if link DE fails: A_E." in page
    assert "It is made for the failure of any one link" in page
    assert f"and {(7 + 6 + 7 + 7) / 70:.0%} for failures" in page


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("backups", lambda row: [], "no path that survives link AB"),
        ("backups", lambda row: [row | {"links": ["AB"]}], "no path that survives link AB"),
        ("backups", lambda row: [row, row | {"rank": 2, "links": ["AB"]}], "no failure needs"),
        (
            "installs",
            lambda row: [row | {"count": 1, "cost": 1}],
            "link BC down: the worst case 13",
        ),
        ("loads", lambda row: [row | {"failure_load": 12}], "failure_load is 13"),
        ("summary", lambda row: [row | {"reroutes": 1}], "has 0 reroutes"),
    ],
)
def test_verify_rejects_a_plan_with_a_backup_or_a_module_taken_out(shared, table, change, fault):
    first, *rest = shared.tables[table].to_pylist()
    new = pa.Table.from_pylist([*change(first), *rest], shared.tables[table].schema)
    assert fault in " ".join(faults(replace(shared, tables={**shared.tables, table: new})))


def test_the_sndlib_solution_has_the_backups(shared, tmp_path):
    write_solution(shared, tmp_path / "plan.txt", 1)
    backups = (tmp_path / "plan.txt").read_text().partition("ROUTINGS DEFAULT_BACKUP")[2]
    assert "A_B ( 6.0 ( DA CD BC ) )" in backups


def test_where_no_plan_exists_the_failure_the_link_and_the_period_are_named():
    graph = nx.MultiGraph(
        [("A", "B", {"name": n, "existing_capacity": c}) for n, c in (("wide", 30), ("thin", 10))]
    )
    instance = robnd.from_networkx(graph, {("A", "B"): 8}, periods=2, failures="links")
    with pytest.raises(
        NoPlanError, match=r"proven.* period 2, with link wide down, outgrows link thin"
    ):
        robnd.solve(instance, robnd.Settings(runtime="inline", time_limit=20))


@pytest.mark.parametrize("keys", [{"failures": "links"}, {"routing": "free"}, {"reroute_cost": 1}])
def test_the_papers_algorithm_refuses_what_the_paper_lacks(keys):
    with pytest.raises(robnd.InputError, match=f"paper does not take {next(iter(keys))}="):
        robnd.solve(ring(**keys), robnd.Settings(algorithm="paper"))


def test_failures_do_not_go_with_candidate_paths():
    with pytest.raises(robnd.InputError, match="needs routing=free"):
        ring(failures="links", routing="candidates")
