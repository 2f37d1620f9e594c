"""Runs and submissions on a cluster of two nodes that asks for a token. The order matters."""

import json
import re
import secrets
import shutil
import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import robnd
from robnd.verify.faults import faults
from tests.runtime.processes import RUN, Marked, assert_loopback_only, needs_strace, traced

pytestmark = pytest.mark.slow

TOKEN = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
EXAMPLES = Path(__file__).parents[2] / "examples/parts"
FRANCE = "instance=france", "periods=2", "hydra.run.dir=run"
NO_BOUND = "bounding.enabled=false"  # which may keep a node from the ants for all of a short run


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, request):
    calls = tmp_path_factory.mktemp("cluster") / "calls"
    words = [*traced(calls), sys.executable, "-m", "tests.runtime.two_nodes"]
    with Marked(words, request.config.rootpath, TOKEN) as nodes:
        said = []
        while not (line := nodes.driver.stdout.readline()).startswith("ready"):
            assert line, "".join(said)
            said.append(line)
        found = json.loads(line.removeprefix("ready"))
        keys = "runtime=cluster", f"runtime.address={found['address']}"
        yield SimpleNamespace(**found, keys=keys, control=nodes.driver.stdin, calls=calls)
        nodes.output()


def submit(cluster, folder, *words, status=0, token=TOKEN):
    command = [sys.executable, "-m", "robnd", "submit", "--address", cluster.url, *words]
    with Marked(command, folder, token) as run:
        return run.output(status)


def nodes_of(result):
    return set(result.tables["ants"]["node"].to_pylist())


def test_ants_come_from_both_nodes(cluster, tmp_path):
    words = [*RUN, *FRANCE, *cluster.keys, "iterations=3", "runtime.solver_resource=licence"]
    words.append(NO_BOUND)
    with Marked([*traced("calls"), *words], tmp_path, TOKEN) as run:
        run.output()
    result = robnd.load_result(tmp_path / "run")
    assert faults(result) == []
    assert len(nodes_of(result)) == 2
    if traced("calls"):
        assert_loopback_only(tmp_path / "calls")


def test_a_submitted_sweep_takes_its_file_along_and_its_folders_come_back(
    cluster, tmp_path, native_file
):
    native_file().rename(tmp_path / "my $net.txt")
    sweep = "--multirun", "instance=file", "instance.path='my $net.txt'", "seed=1,2", "iterations=2"
    said = submit(cluster, tmp_path, "--detach", "--", *sweep, "runtime.workers=1")
    (tmp_path / "my $net.txt").unlink()
    log = submit(cluster, tmp_path, "--fetch", re.search(r"--fetch (\S+)", said)[1], "--out", "got")
    results = [robnd.load_result(tmp_path / "got" / job) for job in "01"]
    assert [(faults(result), result.summary["seed"]) for result in results] == [([], 1), ([], 2)]
    assert nodes_of(results[0]) != nodes_of(results[1])
    assert log.index("[2/2]") < log.index("completed")  # side by side
    assert "robnd-data" not in log


def test_a_submitted_sweep_takes_its_parts_along_and_goes_on_from_its_storage(cluster, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "mine")
    words = "--", "--config-dir", "mine", "-m", *FRANCE[:2], "ant=greedy:greedy_ant", "iterations=2"
    words += "operators=mine/drain.py:drain_link", f"storage={(tmp_path / 'kept').as_uri()}"
    words += (NO_BOUND,)
    submit(cluster, tmp_path, *words, "seed=1")
    first = robnd.load_result(tmp_path / "kept/0")
    assert (faults(first), len(nodes_of(first)), first.tables["parts"].num_rows) == ([], 2, 2)
    submit(cluster, tmp_path, *words, "seed=2,1")
    assert robnd.load_result(tmp_path / "kept/0").summary == first.summary
    assert robnd.load_result(tmp_path / "kept/1").summary["seed"] == 2


def test_a_submitted_job_passes_on_its_error_and_its_status(cluster, tmp_path, native_file):
    keys = "instance=file", f"instance.path={native_file('( Berlin Köln ) 0', '( Berln Köln ) 0')}"
    assert 'Did you mean "Berlin"?' in submit(cluster, tmp_path, "--", *keys, status=2)


def test_a_wrong_token_is_refused(cluster, tmp_path):
    said = submit(cluster, tmp_path, "--", "instance=tiny", status=2, token={"RAY_AUTH_TOKEN": "x"})
    assert "RAY_AUTH_TOKEN" in said
    assert "Traceback" not in said


def test_a_run_outlives_a_killed_node(cluster, tmp_path):
    keys = "iterations=12", "time_limit=null", NO_BOUND
    with Marked([*RUN, *FRANCE, *cluster.keys, *keys], tmp_path, TOKEN) as run:
        before = run.checkpoint(tmp_path / "run", lambda result: len(nodes_of(result)) == 2)
        print(file=cluster.control, flush=True)
        assert "died" in (said := run.output()) or "is lost" in said
    after = robnd.load_result(tmp_path / "run")
    assert faults(after) == []
    assert after.cost <= before.cost
    assert (after.summary["status"], after.tables["ants"].num_rows) == ("completed", 12 * 16)


@needs_strace
def test_the_cluster_has_stayed_on_loopback(cluster):
    assert_loopback_only(cluster.calls)


def test_an_unreachable_cluster_is_one_line(command, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        run = command("robnd.run", "instance=tiny", "runtime=cluster", f"runtime.address={address}")
        sent = command("robnd", "submit", "--address", address, "--", "instance=tiny")
    for done in run, sent:
        assert done.returncode == 2
        assert done.stderr.splitlines()[-1].startswith("error: Cannot reach the Ray cluster")
    assert not list(tmp_path.glob("outputs/*"))
