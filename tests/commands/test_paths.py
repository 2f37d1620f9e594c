import os
import shutil
from pathlib import Path

import pytest

import robnd
from robnd.run import main, read_request

LATIN = os.fsdecode(b"Z\xfcrich")
QUICK = "algorithm=cheapest_path", "periods=1", "instance=file"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["robnd"])
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("key", ["instance.path", "uncertainty.table", "+any_key"])
def test_a_path_needs_no_quotes_for_its_letters(key):
    request = read_request(["--multirun", f"{key}=Zürich,~/net,plain,a\\,ü"])
    *group, name = key.lstrip("+").split(".")
    found = [(job.values[group[0]] if group else job.values)[name] for job in request.jobs]
    assert found == ["Zürich", "~/net", "plain", "a,ü"]


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ("hydra.run.dir='~/x'", "home/x"),
        ("hydra.run.dir=~/ü", "home/ü"),
        ("--multirun hydra.sweep.dir='~/x'", "home/x/0"),
    ],
)
def test_a_tilde_is_the_home_folder(words, folder, tmp_path):
    assert read_request(words.split()).jobs[0].folder == tmp_path / folder
    assert not Path("~").exists()


def test_folders_whose_names_are_not_utf8_keep_the_plan(monkeypatch, request):
    for name in LATIN, "plain":
        shutil.copytree(request.config.rootpath / "examples/island", name)
    words = "--multirun", *QUICK, f"instance.path='{LATIN}',plain", f"hydra.sweep.dir='{LATIN}-out'"
    monkeypatch.setattr("sys.argv", ["robnd", *words])
    assert main() == 0
    assert robnd.load_result(f"{LATIN}-out/0").summary["instance"] == "Z\ufffdrich"
    assert Path(f"{LATIN}-out/report.html").exists()
