"""Runs and sweeps to a real S3 server, SeaweedFS, on loopback."""

import contextlib
import json
import os
import re
import secrets
import shutil
import socket
import sys
import time
from types import SimpleNamespace

import pytest
from pyarrow.fs import S3FileSystem

import robnd
from robnd.verify.faults import faults
from tests.runtime.processes import RUN, Marked, needs_strace, traced

WEED = shutil.which("weed", path=f"{os.environ['PATH']}{os.pathsep}{sys.prefix}/seaweedfs/bin")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not WEED, reason="needs the program weed, of SeaweedFS"),
]
KEY, SECRET = "researcher", secrets.token_hex(12)
QUICK = "instance=polska", "periods=2", "runtime=inline", "bounding.enabled=false"


def free_ports(count):
    with contextlib.ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [bound.getsockname()[1] for bound in sockets]


@contextlib.contextmanager
def s3_server(folder):
    login = {"accessKey": KEY, "secretKey": SECRET}
    user = {"name": KEY, "credentials": [login], "actions": ["Admin", "Read", "Write", "List"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [user]}))
    names = [
        f"{part}.port{kind}"
        for part in ("s3", "master", "volume", "filer")
        for kind in ("", ".grpc")
    ]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    words = [
        WEED,
        "server",
        "-s3",
        "-s3.config=s3.json",
        "-ip=127.0.0.1",
        "-ip.bind=127.0.0.1",
        "-dir=.",
    ]
    words += ["-master.volumeSizeLimitMB=64", "-master.telemetry=false", "-s3.port.iceberg=0"]
    words += [f"-{name}={port}" for name, port in ports.items()]
    with Marked(["sh", "-c", 'exec "$@" > log 2>&1', "sh", *words], folder) as server:
        address = f"127.0.0.1:{ports['s3.port']}"
        _make_bucket(address, server, folder)
        options = f"?endpoint_override={address}&scheme=http"
        yield SimpleNamespace(
            uri=lambda path, secret=SECRET: f"s3://{KEY}:{secret}@runs/{path}{options}",
            port=ports["s3.port"],
            process=server.driver,
        )


def _make_bucket(address, server, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        system = S3FileSystem(
            access_key=KEY,
            secret_key=SECRET,
            region="us-east-1",
            scheme="http",
            endpoint_override=address,
            allow_bucket_creation=True,
        )
    patience = time.monotonic() + 120
    while True:
        assert server.driver.poll() is None, (folder / "log").read_text()
        try:
            system.create_dir("runs")
            with system.open_output_stream("runs/ready") as file:
                file.write(b"ready")
            return
        except OSError:
            if time.monotonic() > patience:
                raise
            time.sleep(0.3)


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


def test_a_run_goes_to_s3_and_no_credential_goes_anywhere(s3, command, tmp_path):
    first = command(
        "robnd.run", *QUICK, "iterations=1", f"storage={s3.uri('one')}", "hydra.run.dir=a"
    )
    assert first.returncode == 0, first.stderr
    assert faults(robnd.load_result(s3.uri("one/a"))) == []
    again = command("robnd.run", "-m", f"resume={s3.uri('one/a')}", "hydra.sweep.dir=b")
    assert again.returncode == 0, again.stderr
    wrong = command("robnd.run", *QUICK, f"storage={s3.uri('one', SECRET + 'x')}")
    assert (wrong.returncode, "search" in wrong.stderr) == (2, False)
    texts = [(done.stdout + done.stderr).encode() for done in (first, again, wrong)]
    texts += [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    assert not any(SECRET.encode() in text for text in texts)


@needs_strace
def test_a_killed_sweep_goes_on_from_s3_on_an_empty_disk(s3, command, tmp_path):
    words = [*RUN, "-m", *QUICK, "seed=1,2,3", "time_limit=5", f"storage={s3.uri('night')}"]
    with Marked(words, tmp_path) as first:
        before = first.checkpoint(s3.uri("night/1"), lambda result: result.summary["seconds"] > 1)
    finished = robnd.load_result(s3.uri("night/0")).summary
    shutil.rmtree(tmp_path / "outputs")
    with Marked([*traced("calls"), *words], tmp_path) as second:
        second.output()
    after = [robnd.load_result(s3.uri(f"night/{job}")) for job in range(3)]
    assert (after[0].summary, before.summary["status"]) == (finished, "running")
    assert after[1].tables["trace"][: len(before.tables["trace"])] == before.tables["trace"]
    assert [(run.summary["status"], faults(run)) for run in after] == [("completed", [])] * 3
    assert re.search(r"polska +3 ", command("robnd", "compare", s3.uri("night")).stdout)
    calls = re.findall(r"connect\(.*AF_INET.*", (tmp_path / "calls").read_text())
    assert calls
    assert all(f"htons({s3.port})" in call and "127.0.0.1" in call for call in calls)


def test_a_run_outlives_its_storage(tmp_path):
    (tmp_path / "server").mkdir()
    with s3_server(tmp_path / "server") as s3:
        keys = "time_limit=4", f"storage={s3.uri('all')}", "hydra.run.dir=run"
        with Marked([*RUN, *QUICK, *keys], tmp_path) as run:
            run.checkpoint(s3.uri("all/run"))
            s3.process.kill()
            assert f"The run is kept in {tmp_path / 'run'}" in run.output()
    assert robnd.load_result(tmp_path / "run").summary["status"] == "completed"
