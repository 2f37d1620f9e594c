"""What `robnd submit` uploads. A stand-in takes the place of Ray's client."""

import os
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from robnd import InputError
from robnd.commands.job.composing import composed
from robnd.commands.job.job import Job, Request
from robnd.commands.submit.submission import Submission
from robnd.credentials import set_aside
from robnd.runtime.jobs_api import JobsApi


@pytest.fixture
def send(tmp_path, monkeypatch):
    def run(submit_job):
        def connect(api, address):
            api._address, api._client = address, SimpleNamespace(submit_job=submit_job)

        monkeypatch.setattr(JobsApi, "__init__", connect)
        job = Job({"instance": {"name": "file", "path": str(tmp_path / "net")}}, tmp_path / "run")
        Submission("head", None, job.folder).send(Request([job], None), "python")

    (tmp_path / "net").mkdir()
    return run


def test_ignore_files_hide_no_table(send, tmp_path):
    for name in ".gitignore", ".rayignore", "bands.csv":
        (tmp_path / "net" / name).write_text("*.csv\n")
    names = []

    def submit_job(runtime_env, **_):
        (file,) = Path(runtime_env["working_dir"]).iterdir()  # so Ray sees no ignore file
        with tarfile.open(file) as archive:
            names.extend(Path(name).name for name in archive.getnames())

    send(submit_job)
    assert "bands.csv" in names


def test_too_large_an_upload_is_refused_before_it_starts(send, tmp_path, monkeypatch):
    monkeypatch.setattr("robnd.runtime.jobs_api._LARGEST_UPLOAD", 2**20, raising=False)
    (tmp_path / "net/links.csv").write_bytes(os.urandom(2**21))
    with pytest.raises(InputError, match=r"2\.0 MiB .* 1 MiB at most.*runtime=cluster"):
        send(lambda **_: None)


def test_a_server_that_takes_less_gets_the_same_mend(send):
    def submit_job(**_):
        raise RuntimeError("Request failed with status code 413: Too large.")

    with pytest.raises(InputError, match="runtime=cluster"):
        send(submit_job)


def test_a_file_that_cannot_be_read_is_named(send, tmp_path):
    (tmp_path / "net/links.csv").symlink_to("gone")
    with pytest.raises(InputError, match=r"links\.csv"):
        send(lambda **_: None)


@pytest.mark.slow
def test_typed_credentials_are_refused_and_those_of_an_earlier_uri_are_no_obstacle(tmp_path, capfd):
    set_aside("s3://me:secret@earlier/runs")
    assert len(composed(["instance=tiny"], tmp_path / "run").jobs) == 1
    with pytest.raises(SystemExit):
        composed(["instance=tiny", "storage=s3://me:secret@bucket/runs"], tmp_path / "run")
    said = capfd.readouterr().err
    assert ("passes on no credentials" in said, "secret" in said) == (True, False)
