"""The rule of thumb, the self-check and replay in failures, on a triangle with modules of 1."""

import json

import networkx as nx
import pytest

import robnd
from robnd.analysis.replay.by_rule import by_rule
from robnd.report.summary import summary_lines


def traffic(path, **volumes):
    rows = (
        f"{t},{a},{b},{v}\n" for (a, b), series in volumes.items() for t, v in enumerate(series)
    )
    path.write_text("time,source,target,volume\n" + "".join(rows))
    return str(path)


def fitted(path, **keys):
    graph = nx.cycle_graph("ABC")
    nx.set_edge_attributes(graph, [(1, 1)], "modules")
    uncertainty = {"name": "fitted", "traffic": path}
    instance = robnd.from_networkx(graph, {}, periods=1, uncertainty=uncertainty, **keys)
    return robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"))


@pytest.mark.parametrize(
    ("keys", "peaks"),
    [
        ({}, [20, 0, 8]),
        ({"failures": "links"}, [24, 20, 24]),
        ({"failures": "links", "backup": "dedicated"}, [24, 24, 24]),
    ],
)
def test_the_rule_buys_each_links_peak_times_the_headroom(keys, peaks, tmp_path):
    result = fitted(traffic(tmp_path / "t.csv", AB=[10, 20], BC=[8, 4]), **keys)
    rule = by_rule(result, 1.5)
    assert rule.run.tables["loads"]["capacity"].to_pylist() == [1.5 * peak for peak in peaks]
    assert rule.cost == 1.5 * sum(peaks)
    equal = by_rule(result)
    assert equal.cost <= result.cost < by_rule(result, equal.headroom + 1e-3).cost


def test_the_self_check_sees_a_quiet_demand_burst_where_the_rule_does_not(tmp_path, caplog):
    """From the first half, both links get 20 + 9.9 or 10, so the rule has a headroom of 1.2."""
    result = fitted(traffic(tmp_path / "t.csv", AB=[10, 30, 20, 31], BC=[20, 20, 29, 20]))
    summary = result.summary
    assert (summary["check_matrices"], summary["rule_headroom"]) == (2, pytest.approx(1.2))
    assert (summary["check_carried"], summary["rule_carried"]) == (0.5, 0.5)
    result = fitted(traffic(tmp_path / "t.csv", AB=[10, 30, 20, 30], BC=[20, 20, 29, 20]))
    assert (result.summary["check_carried"], result.summary["rule_carried"]) == (1, 0.5)
    assert "carries 100.0% of the later 2 matrices" in " ".join(summary_lines(result, ""))
    assert "too short to tell" in caplog.text


@pytest.mark.slow
def test_replay_sends_traffic_through_each_failure(tmp_path, command):
    path = traffic(tmp_path / "t.csv", AB=[10, 10], BC=[4, 4])
    fitted(path, failures="links").save(tmp_path / "safe", report=False)  # AB 14, AC 10, BC 14
    fitted(path).save(tmp_path / "plain", report=False)
    later = traffic(tmp_path / "u.csv", AB=[9, 11], BC=[4, 1])
    found = json.loads(command("robnd", "replay", "safe", later, "--failures", "--json").stdout)
    assert (found["fitting"], found["overflow"], found["rule"]["share_fit"]) == (1, 1, 0.5)
    assert found["failures"][0] == {"failure": "link A_B", "overflows": 1, "utilisation": 1.1}
    assert command("robnd", "replay", "plain", later, "--failures").returncode == 2
