"""Exported segment lists, as routers would forward them."""

import csv
import itertools
import random

import networkx as nx
import pytest

import robnd
from robnd.export.segments.policy_file import SegmentExport
from tests.export.routers import Routers, exported
from tests.seeds import seeds
from tests.tables import write_tables

CHEAPEST = robnd.Settings(algorithm="cheapest_path")
RISE = 0.3
SHARE = 0.9


def planned(seed, **keys):
    """A ring with chords, a parallel link, a bridge and a risk group."""
    draw = random.Random(seed)
    link_model = ("undirected", "bidirected", "directed")[seed % 3]
    pairs = [*nx.cycle_graph(6).edges, *(tuple(draw.sample(range(6), 2)) for _ in range(3)), (0, 6)]
    pairs += draw.sample(pairs[:6], 1)
    graph = nx.MultiGraph()
    if link_model == "directed":
        graph = nx.MultiDiGraph()
        pairs += [pair[::-1] for pair in pairs]
    in_duct = draw.sample(range(len(pairs)), 2) if keys.get("failures") != "none" else ()
    for number, pair in enumerate(pairs):
        duct = {"risk_group": "duct"} if number in in_duct else {}
        offer = [(draw.choice([10, 40]), draw.randint(1, 9))]
        graph.add_edge(*pair, name=f"L{number}", metric=draw.randint(1, 3), modules=offer, **duct)
    demands = {tuple(draw.sample(range(7), 2)): [draw.randint(0, 9), 10] for _ in range(7)}
    scenario = {
        "failures": draw.choice(["links", "nodes"]),
        "backup": draw.choice(["shared", "shared", "dedicated"]),
        "uncertainty": {"bands": [{"deviation": RISE, "count": 1}]},
        "max_utilisation": SHARE,
    }
    instance = robnd.from_networkx(graph, demands, link_model=link_model, **scenario | keys)
    return robnd.solve(instance, CHEAPEST)


def in_period(contents, period):
    return [policy for policy in contents["policies"] if policy["period"] == period]


def planned_paths(result, period, demand):
    rows = [row for table in ("routing", "backups") for row in result.tables[table].to_pylist()]
    return [row["links"] for row in rows if (row["period"], row["demand"]) == (period, demand)]


@pytest.mark.parametrize("seed", seeds(3))
def test_in_every_state_the_routers_take_the_first_planned_path_that_is_up(seed, tmp_path):
    result = planned(seed)
    contents, _ = exported(result, tmp_path)
    on_backups = 0
    for period in 1, 2:
        routers = Routers(result, period)
        for policy, down in itertools.product(in_period(contents, period), routers.states.values()):
            paths = planned_paths(result, period, policy["demand"])
            path = next(filter(down.isdisjoint, paths), [])
            taken = {link: share for (link, _), share in routers.shares(policy, down).items()}
            assert taken == dict.fromkeys(path, 1)
            assert policy["follows_plan"]
            on_backups += path in paths[1:]
    assert on_backups


@pytest.mark.parametrize("seed", seeds(3))
def test_shortened_lists_keep_the_working_paths_and_still_fit_in_every_state(seed, tmp_path):
    result = planned(seed)
    exact, _ = exported(result, tmp_path)
    short, _ = exported(result, tmp_path, deepest=1)
    for period in 1, 2:
        routers = Routers(result, period)
        assert routers.fullest(in_period(short, period), RISE) <= SHARE + 1e-9
        for before, after in zip(in_period(exact, period), in_period(short, period), strict=True):
            assert routers.shares(after, set()) == routers.shares(before, set())
            for down in routers.states.values():
                assert bool(routers.shares(after, down)) == bool(routers.shares(before, down))
    assert segments_in(short) <= segments_in(exact)


def segments_in(contents):
    return sum(len(path["segments"]) for p in contents["policies"] for path in p["candidate_paths"])


def test_without_failures_no_shorter_list_forces_the_path(tmp_path):
    result = planned(1, failures="none", backup="shared")
    routers = Routers(result, 2)
    depths = set()
    for policy in in_period(exported(result, tmp_path)[0], 2):
        (path,) = policy["candidate_paths"]
        shares = routers.shares(policy, set())
        assert [link for link, _ in shares] == path["links"]
        nodes = [*(node for _, node in shares), policy["endpoint"]]
        for other in lists_along(nodes, path["links"], len(path["segments"]) - 1):
            assert routers.followed(policy["headend"], other) != shares
        depths.add(len(path["segments"]))
    assert {1, 2} <= depths


def lists_along(nodes, links, depth):
    for stops in itertools.combinations(range(1, len(links)), depth - 1) if depth else ():
        yield [
            {"type": "adjacency" if b == a + 1 else "node", "node": nodes[b], "link": links[a]}
            for a, b in itertools.pairwise([0, *stops, len(links)])
        ]


def solved(folder, links, demands="source,target,volume A,B,80", **keys):
    write_tables(folder, links=links, demands=demands)
    instance = robnd.load_instance(path=folder, periods=1, uncertainty="nominal", **keys)
    return robnd.solve(instance, CHEAPEST)


def protected(folder, thin, demands="source,target,volume,current_path A,B,80,am>mb"):
    """The IGP's second choice, over the `thin` link, is dearer than the planned backup."""
    links = (
        "name,source,target,existing_capacity,metric,routing_cost am,A,M,100,1,1 mb,M,B,100,1,1 "
        f"thin,A,B,{thin},5,9 ad,A,D,100,7,1 db,D,B,100,7,2"
    )
    return solved(folder, links, demands, failures="links")


def lists_of(policy):
    return [
        [segment.get("link", segment["node"]) for segment in path["segments"]]
        for path in policy["candidate_paths"]
    ]


def test_a_protected_path_overloads_a_link_once_it_is_put_on_a_node_segment(tmp_path):
    result = protected(tmp_path, thin=10)
    (policy,) = exported(result, tmp_path)[0]["policies"]
    assert lists_of(policy) == [["am", "mb"], ["D", "B"]]
    assert Routers(result, 1).fullest([policy]) == 80 / 100
    policy["candidate_paths"][0]["segments"] = [{"type": "node", "node": "B"}]
    assert Routers(result, 1).fullest([policy]) == 80 / 10


def test_a_deep_list_is_not_shortened_where_the_igps_way_has_no_room(tmp_path):
    contents, remarks = exported(protected(tmp_path, thin=79), tmp_path, deepest=1)
    assert lists_of(contents["policies"][0]) == [["am", "mb"], ["D", "B"]]
    assert remarks[2:5] == [
        "2 paths need more than 1 segment:",
        "  period 1: the working path of A_B needs 2",
        "  period 1: the backup of A_B needs 2",
    ]


def test_a_deep_list_is_shortened_where_the_igps_way_has_room(tmp_path):
    contents, remarks = exported(protected(tmp_path, thin=80), tmp_path, deepest=1)
    (policy,) = contents["policies"]
    assert lists_of(policy) == [["B"]]
    assert not policy["needs_policy"]
    assert not policy["follows_plan"]
    assert "the IGP leads 1 of them on another way than planned" in remarks[0]


def test_an_unprotected_demand_is_dropped_while_its_path_is_down(tmp_path):
    result = protected(tmp_path, 10, "source,target,volume,current_path,protected A,B,80,am>mb,no")
    contents, remarks = exported(result, tmp_path)
    assert lists_of(contents["policies"][0]) == [["am", "mb"]]
    assert Routers(result, 1).shares(contents["policies"][0], {"mb"}) == {}
    for words in "verify every segment", "must be unprotected", "must drop its traffic":
        assert words in " ".join(contents["needs_of_routers"])
        assert words in " ".join(remarks)


def test_no_lists_are_written_for_a_plan_that_overflows(tmp_path):
    result = protected(tmp_path, thin=10)
    loads = result.tables["loads"]
    at = loads.schema.get_field_index("capacity")
    result.tables["loads"] = loads.set_column(at, "capacity", [[100.0, 100, 10, 100, 79]])
    with pytest.raises(robnd.RobndError, match="overload link db in period 1, with link am down"):
        exported(result, tmp_path)


def test_a_wide_metric_keeps_the_igp_off_a_link_and_so_needs_an_adjacency(tmp_path):
    links = "name,source,target,metric,existing_capacity ab,A,B,16777215,100 ac,A,C,9,9 cb,C,B,9,9"
    contents, _ = exported(solved(tmp_path, links, paths=1, routing="free"), tmp_path)
    assert lists_of(contents["policies"][0]) == [["ab"]]
    assert contents["assumed_metrics"] == {}


def test_a_link_outside_the_igp_has_no_segment(tmp_path):
    result = solved(tmp_path, "name,source,target,metric,existing_capacity ab,A,B,off,100")
    with pytest.raises(robnd.InputError, match="Link ab has no segment, as its metric is off"):
        exported(result, tmp_path)


def test_the_segment_export_says_which_metrics_it_has_assumed(tmp_path):
    links = "name,source,target,metric,length,existing_capacity am,A,M,4,9,99 mb,M,B,,30.4,99"
    contents, remarks = exported(solved(tmp_path, links), tmp_path)
    assert contents["assumed_metrics"] == {"mb": 30}
    assert remarks[-1].startswith("Link mb has no metric (1 in all), so it gets its rounded length")


@pytest.fixture(scope="module")
def detour(tmp_path_factory):
    """A to C goes over B, which the IGP would not, and over one of two equal links."""
    return solved(
        tmp_path_factory.mktemp("net"),
        "name,source,target,existing_capacity ab,A,B,10 bc,B,C,10 twin,B,C,10 ac,A,C,10",
        "name,source,target,volume,current_path far,A,C,2,ab>bc near,A,B,2,ab too,A,B,1,ab",
        reroute_cost="inf",
    )


def test_the_segment_export_counts_the_policies_and_names_the_lists_that_are_too_deep(detour):
    assert SegmentExport(detour, [1], 1).remarks()[:4] == [
        "In period 1, 1 of 3 demands needs a policy. The deepest list has 2 segments.",
        "Forwarded by these lists, the traffic fits every link. No failure is planned for.",
        "1 path needs more than 1 segment:",
        "  period 1: the working path of far needs 2",
    ]


def test_demands_between_the_same_nodes_get_colours_of_their_own(detour, tmp_path):
    SegmentExport(detour, [1], None).write(tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [(row["demand"], row["colour"], row["segments"]) for row in rows] == [
        ("far", "1", "node B > adjacency bc"),
        ("near", "1", "node B"),
        ("too", "2", "node B"),
    ]
