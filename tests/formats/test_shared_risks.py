"""Links that fail together never protect each other, however the input says so."""

import networkx as nx
import pytest

import robnd
from robnd.report.summary import summary_lines
from robnd.verify.faults import faults
from tests.tables import INLINE, write_tables

CUT = {"periods": 1, "uncertainty": "nominal", "failures": "links"}
LINKS = "name,source,target,module_capacity,module_price"
DEMAND = "source,target,volume P,Q,4"
DETOUR = "pr,P,R,10,7 rq,R,Q,10,7"  # beside two direct links for 2 each


def solved(folder, keys=CUT, settings=INLINE, **tables):
    instance = robnd.load_instance(path=write_tables(folder, **tables), **keys)
    result = robnd.solve(instance, settings)
    assert faults(result) == []
    return result


def groups(result):
    return sorted(map(tuple, map(dict.values, result.tables["risk_groups"].to_pylist())))


def both_ways(*links):
    return " ".join(f"{a}{b},{a},{b},10,{p} {b}{a},{b},{a},10,{p}" for a, b, p in links)


def test_a_group_of_directed_links_takes_their_ways_back(tmp_path):
    links = both_ways(("Q", "P", 2), ("Q", "R", 3), ("R", "P", 3), ("P", "S", 8), ("S", "Q", 8))
    result = solved(
        tmp_path,
        CUT | {"link_model": "directed"},
        links=f"{LINKS} {links}",
        demands=DEMAND,
        risk_groups="group,link tunnel,QP tunnel,QR",
    )
    assert result.cost == 2 + 8 + 8


def test_a_cut_takes_a_directed_link_down_with_its_way_back(tmp_path):
    links = both_ways(("P", "Q", 2), ("Q", "R", 3), ("R", "P", 3))
    result = solved(
        tmp_path,
        CUT | {"link_model": "directed"},
        robnd.Settings(algorithm="cheapest_path"),  # a search may swap a path with its backup
        links=f"{LINKS} {links}",
        demands=f"{DEMAND} Q,P,5",
    )
    moved = {row["failure"]: row["moved"] for row in result.failures().to_pylist()}
    assert moved["group PQ + QP"] == 4 + 5


def test_an_unlike_way_back_stays_out_of_the_group_with_a_warning(tmp_path, caplog):
    result = solved(
        tmp_path,
        CUT | {"link_model": "directed"},
        links=f"{LINKS} pq,P,Q,10,2 qp,Q,P,40,9 {DETOUR}",
        demands=DEMAND,
        risk_groups="group,link tunnel,pq",
    )
    assert groups(result) == [("tunnel", "pq")]
    assert "has pq, but not qp" in caplog.text


@pytest.mark.parametrize("second", ["P,Q", "Q,P"])
@pytest.mark.parametrize("is_own_file", [False, True])
def test_a_group_that_names_two_sites_takes_all_their_unnamed_links(
    second, is_own_file, tmp_path, caplog
):
    table = {"risk_groups": "group,link tunnel,P_Q"}
    file = write_tables(tmp_path / "apart", **table) / "risk_groups.csv"
    result = solved(
        tmp_path / "net",
        CUT | {"risk_groups": file} if is_own_file else CUT,
        links=f"{LINKS} ,P,Q,10,2 ,{second},10,2 {DETOUR}",
        demands=DEMAND,
        **{} if is_own_file else table,
    )
    assert result.cost == 2 + 7 + 7
    assert "so it takes them all" in caplog.text


def test_unnamed_links_that_the_groups_tell_apart_stay_apart(tmp_path):
    result = solved(
        tmp_path,
        links=f"{LINKS} ,P,Q,10,2 ,P,Q,10,2 {DETOUR}",
        demands=DEMAND,
        risk_groups="group,link north,P_Q south,P_Q_2",
    )
    assert result.cost == 2 + 2


def test_one_link_that_is_listed_both_ways_gets_a_warning_about_protection(tmp_path, caplog):
    solved(tmp_path, links=f"{LINKS} pq,P,Q,10,2 qp,Q,P,10,2 {DETOUR}", demands=DEMAND)
    assert "pq and qp" in caplog.text
    assert "one may be the backup of the other" in caplog.text


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("SRLG", "12", "12"),
        ("Risk groups", "east; old tunnel", "old tunnel | west"),
        ("SRLGs", "3 12", '"[12, 4]"'),
        ("Duct 1,Duct 2", "a,b", "b,-"),
    ],
)
def test_a_column_of_the_links_gives_the_groups(header, one, other, tmp_path):
    rows = [f"{LINKS},{header}", f"x,P,Q,10,2,{one}", f"y,P,Q,10,2,{other}", *DETOUR.split()]
    assert solved(tmp_path, links=rows, demands=DEMAND).cost == 2 + 7 + 7


def test_the_column_and_the_table_of_groups_add_up(tmp_path):
    result = solved(
        tmp_path,
        links=f"{LINKS},SRLG x,P,Q,10,2,12 y,P,Q,10,2,n/a {DETOUR}",
        demands=DEMAND,
        risk_groups="group,link 12,y",
    )
    assert groups(result) == [("12", "x"), ("12", "y")]


def graph_with(srlg):
    graph = nx.MultiGraph()
    graph.add_edges_from(["PQ", "PQ"], module_capacity=10, module_price=2, srlg=srlg)
    graph.add_edges_from(["PR", "RQ"], module_capacity=10, module_price=7)
    return graph


@pytest.mark.parametrize("srlg", [12, "tunnel", [3, 12], {"tunnel"}])
def test_an_attribute_of_the_edges_gives_the_groups(srlg):
    instance = robnd.from_networkx(graph_with(srlg), {("P", "Q"): 4}, **CUT)
    assert robnd.solve(instance, INLINE).cost == 2 + 7 + 7


@pytest.mark.parametrize(
    ("write", "name", "srlg"),
    [(nx.write_graphml, "a.graphml", 12), (nx.write_gml, "a.gml", [3, 4])],
)
def test_an_attribute_in_a_graph_file_gives_the_risk_groups(write, name, srlg, tmp_path):
    write(graph_with(srlg), tmp_path / name)
    assert solved(tmp_path, demands=DEMAND).cost == 2 + 7 + 7


@pytest.mark.parametrize(
    ("failures", "counted"),
    [
        ("none", "1 of 4 failures (3 links, 1 risk group) loses"),
        ("links", "1 of 4 failures (3 links, 1 risk group) loses"),
        ("nodes", "1 of 7 failures (3 links, 3 nodes, 1 risk group) loses"),
    ],
)
def test_the_summary_counts_every_kind_of_failure(failures, counted, tmp_path):
    result = solved(
        tmp_path,
        CUT | {"failures": failures},
        links="name,source,target,existing_capacity pq,P,Q,9 pr,P,R,9 rq,R,Q,9",
        demands=DEMAND,
        risk_groups="group,link gate,pq gate,pr",
    )
    line = f"{counted} traffic in period 1, at worst 100.0% (group gate)"
    assert line in "\n".join(summary_lines(result, ""))
