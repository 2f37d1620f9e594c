"""Run folders at a URI, on pyarrow's file system in memory."""

import contextlib
import uuid
from unittest import mock

import pyarrow as pa
import pyarrow.fs
import pytest

import robnd
from robnd.commands.job.execution import run_single
from robnd.commands.job.job import Job
from robnd.commands.job.quoting import readable
from robnd.commands.job.storing import RunWriter
from robnd.credentials import redacted, with_credentials
from robnd.store import folder, locations
from robnd.store.locations import RemotePath, StorageError, location
from tests.released.tools import tool


@pytest.fixture
def uri():
    return f"mock:///{uuid.uuid4().hex}/my%20runs"


def with_summary(result, **changes):
    summary = pa.Table.from_pylist([result.summary | changes], result.tables["summary"].schema)
    return {**result.tables, "summary": summary}, result.settings


def test_every_tool_takes_a_uri(tiny_result, uri):
    tiny_result.save(f"{uri}/a", report=False)
    assert robnd.load_result(f"{uri}/a").tables == tiny_result.tables
    for words in "verify", "failures", "export", "replay --samples 2", f"diff {uri}/a":
        assert tool(*words.split(), f"{uri}/a") == 0
    assert tool("compare", uri, "--out", f"{uri}/table.tex") == tool("report", uri) == 0
    written = {file.as_posix() for file in location(uri).files()}
    assert {
        "table.tex",
        "report.html",
        "a/report.html",
        "a/diff.html",
        "a/csv/routing.csv",
    } <= written
    assert "a/checkpoint.zip" not in written
    with pytest.raises(robnd.InputError, match="holds a run already"):
        tiny_result.save(f"{uri}/a")


def test_a_write_that_breaks_off_anywhere_leaves_the_old_run_or_the_new(
    tiny_result, uri, monkeypatch
):
    write, seen = RemotePath.write_bytes, set()
    for last in range(len(tiny_result.tables) + 3):
        place, count = location(uri) / str(last), iter(range(last))
        folder.write(place, *with_summary(tiny_result, status="running", seconds=1.0))

        def fail_in_the_end(path, content, count=count):
            is_due = next(count, None) is None
            write(path, content[: len(content) // (1 + is_due)])
            if is_due:
                raise StorageError(path, "gone")

        with monkeypatch.context() as patch, contextlib.suppress(StorageError):
            patch.setattr(RemotePath, "write_bytes", fail_in_the_end)
            folder.write(place, *with_summary(tiny_result, seconds=2.0))
        seen.add(robnd.load_result(str(place)).summary["seconds"])
    assert seen == {1, 2}


def without_moves(monkeypatch, tmp_path, type_name):
    """A local folder stands in for the service."""
    disk = pyarrow.fs.LocalFileSystem()
    system = mock.Mock(wraps=disk, type_name=type_name)
    system.move.side_effect = pa.ArrowNotImplementedError("Move() is not implemented")
    monkeypatch.setattr(locations, "_file_system", lambda _: (system, str(tmp_path)))
    return "stand-in://account/run"


def test_an_azure_account_that_cannot_move_files_takes_a_run(tiny_result, tmp_path, monkeypatch):
    uri = without_moves(monkeypatch, tmp_path, "abfs")
    tiny_result.save(uri, report=False)
    assert robnd.load_result(uri).tables == tiny_result.tables
    assert {file.suffix for file in (tmp_path / "run").iterdir()} == {".parquet", ".json"}


def test_storage_that_could_not_take_a_checkpoint_is_refused_at_once(tmp_path, monkeypatch):
    place = location(without_moves(monkeypatch, tmp_path, "other"))
    with pytest.raises(robnd.InputError, match="not implemented"), folder.claimed(place):
        pass


@pytest.mark.parametrize(
    ("typed", "opened"),
    [
        ("gs://bucket/a", "gs://bucket/?retry_limit_seconds=15"),
        ("gcs://bucket/a?scheme=http", "gcs://bucket/?retry_limit_seconds=15&scheme=http"),
        ("gs://bucket/a?retry_limit_seconds=99", "gs://bucket/?retry_limit_seconds=99"),
        ("s3://bucket/a", "s3://bucket/"),
    ],
)
def test_gcs_is_given_up_within_seconds_unless_the_uri_says_otherwise(typed, opened, monkeypatch):
    no_client = mock.Mock()
    no_client.from_uri.side_effect = OSError("no client is made here")
    monkeypatch.setattr(pyarrow.fs, "FileSystem", no_client)
    with pytest.raises(StorageError):
        location(typed).exists()
    no_client.from_uri.assert_called_once_with(opened)


def job_with(storage, tmp_path):
    values = {"instance": {"name": "tiny"}, "algorithm": "cheapest_path", "storage": storage}
    return Job(values, tmp_path / "run")


def test_storage_that_fails_later_costs_a_warning(uri, tmp_path, monkeypatch, caplog, capsys):
    def refuse(*_, **__):
        raise StorageError(uri, "gone")

    monkeypatch.setattr(folder, "_upload", refuse)
    run_single(job_with(uri, tmp_path))
    assert f"(gone). The run is kept in {tmp_path / 'run'}." in caplog.text
    assert f"Run folder   {tmp_path / 'run'}" in capsys.readouterr().out
    assert robnd.load_result(tmp_path / "run").summary["status"] == "completed"


def test_a_stored_run_that_cannot_be_read_is_not_written_over(
    tiny_result, uri, tmp_path, monkeypatch
):
    def refuse(path):
        raise StorageError(path, "busy")

    tiny_result.save(f"{uri}/run", report=False)
    writer = RunWriter(job_with(uri, tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(RemotePath, "read_bytes", refuse)
        assert writer.furthest_run() is None
    (tmp_path / "run").mkdir()
    writer.write(robnd.Result(*with_summary(tiny_result, cost=1e9)))
    assert robnd.load_result(f"{uri}/run").cost == tiny_result.cost


@pytest.mark.parametrize("storage", ["nowhere://bucket/runs", "file:///proc/runs"])
def test_storage_that_cannot_be_written_is_refused_before_the_search(storage, tmp_path):
    with pytest.raises(robnd.InputError, match="Cannot write to"):
        run_single(job_with(storage, tmp_path))
    assert not (tmp_path / "run").exists()


def test_a_folder_on_a_shared_disk_serves_as_storage(tmp_path):
    run_single(job_with((tmp_path / "shared").as_uri(), tmp_path))
    assert "storage" not in robnd.load_result(tmp_path / "shared/run").settings
    assert (tmp_path / "shared/run/report.html").exists()


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("s3://me:se/cr%2Bet@bucket/runs?scheme=http", "s3://bucket/runs?scheme=http"),
        ("abfs://box@shop.example/runs?sv=1&sig=secret", "abfs://box@shop.example/runs?sv=1&"),
    ],
)
def test_credentials_reach_the_file_system_alone(typed, shown, monkeypatch):
    monkeypatch.setattr("os.environ", {})
    assert (redacted(f"at {typed} now"), readable(f"storage={typed}")) == (
        f"at {shown} now",
        f"storage='{shown}'",
    )
    place = location(shown) / "0"
    assert "cr" not in repr(place)
    assert with_credentials(place.server) == typed.replace("runs", "")
