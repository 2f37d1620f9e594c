import json

import pytest

from tests.analysis.test_check import DEMANDS, LINKS, MODULES
from tests.tables import write_tables

KEYS = "instance=file", "instance.path=net", "uncertainty=nominal"
SHORT = "runtime=inline", "iterations=2", "time_limit=null", "rins.enabled=false"


def test_check_exits_with_1_on_an_overflow_and_writes_it(command, tmp_path):
    write_tables(tmp_path / "net", links=LINKS, demands=DEMANDS)
    done = command("robnd", "check", *KEYS[:2], "--out", "over.csv", KEYS[2])
    assert (done.returncode, done.stdout.split(".")[0]) == (
        1,
        "The network as it stands runs out of capacity in 2029 on 1 link",
    )
    assert (tmp_path / "over.csv").read_text().split()[1] == "3,ac,,120.0,100.0,1.2"
    assert not (tmp_path / "outputs").exists()


@pytest.mark.slow
def test_a_run_that_started_from_a_plan_repeats_and_resumes_without_it(command, tmp_path):
    write_tables(tmp_path / "net", links=LINKS, demands=DEMANDS, modules=MODULES)
    plan = write_tables(tmp_path / "plan", routing="year,demand,sites 2027,far,A>B>C")
    done = command("robnd", "run", *KEYS, *SHORT, "paths=1", "plan=plan", "hydra.run.dir=first")
    assert "so the run has routing=free" in done.stderr
    assert json.loads((tmp_path / "first/settings.json").read_text())["routing"] == "free"
    (plan / "routing.csv").unlink()
    assert "The plan is the same." in command("robnd", "rerun", "first").stdout
    assert command("robnd", "run", "resume=first").returncode == 0
    assert command("robnd", "check", *KEYS, "plan=first").returncode == 0
