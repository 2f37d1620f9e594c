import json

import pytest

import robnd
from robnd.commands.job.config import Config
from robnd.problem.scenario import Uncertainty
from robnd.run import read_request

QUICK = "runtime=inline", "iterations=2"


def test_a_run_leaves_a_folder_that_verifies(command, native_file, tmp_path):
    done = command("robnd", "run", "instance=file", f"instance.path={native_file()}", *QUICK)
    assert done.returncode == 0, done.stderr
    (folder,) = (tmp_path / "outputs").iterdir()
    labels = [line[:13].strip() for line in done.stdout.splitlines()]
    assert labels == [
        "Cost",
        "Lower bound",
        "Gap",
        "Saving",
        "Under IGP",
        "Directions",
        "Reroutes",
        "Single cut",
        "Run folder",
    ]
    assert "on the candidate paths alone; routing=free" in done.stdout
    assert done.stderr.endswith(f"{folder / 'report.html'}\n")
    assert "\x1b" not in done.stdout + done.stderr
    assert json.loads((folder / "settings.json").read_text())["iterations"] == 2
    assert command("robnd", "verify", folder).returncode == 0


def test_verify_fails_on_a_wrong_plan_and_on_a_folder_without_one(command, tiny_result, tmp_path):
    tables = {**tiny_result.tables, "installs": tiny_result.tables["installs"][1:]}
    robnd.Result(tables, tiny_result.settings).save(tmp_path / "run", report=False)
    assert command("robnd", "verify", "run").returncode == 1
    assert command("robnd", "verify", "nowhere").returncode == 2


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("antz=3", '"antz" is not a setting. Did you mean "ants"?'),
        ("+antz=3", '"antz" is not a setting'),
        ("ants=0", "ants=0"),
        ("--ants 3", "write ants=VALUE"),
        ("instance=net.txt", "write instance=file instance.path=net.txt"),
        ("uncertainty.protection=0.7", "needs uncertainty=fitted"),
        ("ants=1,2", "--multirun"),
        ("algorithm.alpha=2", "algorithm.alpha=2"),
        ("time_limit=null", "needs iterations"),
        ("instance=pioro", 'Did you mean "pioro40"?'),
        ("instance=file", "needs instance.path"),
        ("instance=file instance.path=none.txt", "none.txt"),
        ("instance.path=a(b", "inner quotes"),
        ("uncertainty.bands=[{deviation:0.1}]", "either a share or a count"),
        ("instance=file instance.path=net.txt", "Demand D2 has no path"),
    ],
)
def test_bad_settings_end_with_one_line_and_status_2(command, native_file, overrides, named):
    path = native_file("D2 ( 007 Berlin )", "D2 ( 007 Rügen )", "NODES (", "NODES ( Rügen")
    done = command("robnd.run", *overrides.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not list(path.parent.glob("outputs/*"))


@pytest.mark.parametrize(
    ("file", "text", "words", "mend"),
    [
        ("a.yaml", "defaults: [config, _self_]\nrins.epsilon: 0", "-cn a", r"rins: \{epsilon"),
        ("a.yaml", "periods: 3", "-cn a seed=1", "begin it with .defaults"),
        ("experiment/a.yaml", "periods: 3", "experiment=a", "@package _global_"),
        ("a.yaml", "", "out=x", r"hydra\.run\.dir"),
        ("a.yaml", "", "max_utilisation=80%", r"0\.8 for 80%"),
    ],
)
def test_a_newcomers_mistake_gets_its_mend(file, text, words, mend, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["robnd"])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine/experiment").mkdir(parents=True)
    (tmp_path / "mine" / file).write_text(text)
    with pytest.raises(robnd.InputError, match=mend):
        read_request(["--config-dir", "mine", *words.split()])


@pytest.mark.parametrize("name", ["multiband", "gamma", "nominal", "peak"])
def test_the_configs_and_the_library_have_the_same_defaults(command, name):
    from omegaconf import OmegaConf

    shown = command("robnd.run", "--cfg", "job", f"uncertainty={name}").stdout
    bands = Uncertainty(name=name).listed_bands()
    expected = Config(uncertainty={"name": name, "bands": bands})
    assert Config(**OmegaConf.to_container(OmegaConf.create(shown))) == expected
