import csv
import statistics

import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

import robnd
from robnd.analysis.statistics.comparison import comparison, run_folders, traces_of
from robnd.run import read_request
from robnd.store import folder
from tests.runtime.processes import RUN, Marked

pytestmark = pytest.mark.slow

SWEEP = "--multirun", "instance=tiny", "algorithm=paper", "iterations=2", "hydra.sweep.dir=sweep"
QUICK = *SWEEP, "runtime=inline", "rins.enabled=false"


def summaries(tmp_path):
    files = sorted(tmp_path.glob("sweep/*/summary.parquet"))
    return pyarrow.dataset.dataset(files).to_table().to_pylist()


def test_a_failed_job_is_named_and_the_rest_run_on_one_ray_that_leaves_no_process(tmp_path):
    with Marked([*RUN, *SWEEP, "ants=2,0,3", "runtime.workers=1"], tmp_path) as sweep:
        lines = sweep.output(2).splitlines()
        assert sweep.left_behind() == []
    assert lines[-2].startswith("error: Job 1 (ants=0) failed.")
    statuses = [line.split()[2] for line in lines[-5:-2]]
    assert statuses == ["completed", "failed", "completed"]
    runs = [robnd.load_result(tmp_path / "sweep" / job) for job in "02"]
    assert len({run.tables["ants"]["node"][0].as_py() for run in runs}) == 1


def test_a_sweep_that_is_started_again_and_has_grown_does_only_what_is_left(command, tmp_path):
    assert command("robnd.run", *QUICK, "seed=2,3").returncode == 0
    finished, _ = summaries(tmp_path)
    run = robnd.load_result(tmp_path / "sweep/1")
    stopped = pyarrow.Table.from_pylist([run.summary | {"status": "running", "iterations": 1}])
    folder.write(tmp_path / "sweep/1", {**run.tables, "summary": stopped}, run.settings)
    assert command("robnd.run", *QUICK, "seed=1,2,3").returncode == 0
    rows = summaries(tmp_path)
    assert rows[0] == finished
    assert [(r["seed"], r["status"], r["iterations"]) for r in rows[1:]] == [
        (3, "completed", 2),
        (1, "completed", 2),
    ]


def test_compare_groups_by_what_differs_and_writes_every_format(command, tmp_path):
    command("robnd.run", *QUICK, "uncertainty=nominal,peak", "ants=1", "seed=1,2,3")
    outs = [word for end in ("csv", "parquet", "md", "tex") for word in ("--out", f"t.{end}")]
    done = command("robnd", "compare", "sweep", "sweep/0", *outs)
    assert done.stdout.split()[:3] == ["instance", "uncertainty", "runs"]
    costs = [row["cost"] for row in summaries(tmp_path) if row["uncertainty"] == "peak"]
    _, peak = pq.read_table(tmp_path / "t.parquet").to_pylist()
    expected = 3, min(costs), statistics.fmean(costs), statistics.stdev(costs)
    assert (peak["runs"], peak["best"], peak["mean"], peak["spread"]) == expected
    assert len(list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))) == 2
    report = (tmp_path / "sweep/report.html").read_text(encoding="utf-8")
    assert "The price of robustness" in report
    assert "lowest with uncertainty=nominal" in report
    assert "| peak " in (tmp_path / "t.md").read_text()
    assert r"lower\_bound" in (tmp_path / "t.tex").read_text()


@pytest.mark.parametrize(
    ("name", "jobs"),
    [
        ("paper_table", 6),
        ("alpha", 15),
        ("ants", 12),
        ("epsilon", 12),
        ("price_of_robustness", 4),
        ("price_of_survival", 3),
    ],
)
def test_each_ready_sweep_composes_and_can_be_narrowed(name, jobs, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["robnd"])
    monkeypatch.chdir(tmp_path)
    order = read_request([f"experiment={name}", "instance=tiny"])
    assert len({job.config for job in order.jobs}) == jobs


def test_compare_keeps_runs_of_a_changed_file_apart(native_file, tmp_path):
    for name, volume in ("a", "4.5"), ("b", "4.5"), ("c", "9.5"):
        instance = robnd.load_instance(path=native_file("4.5", volume))
        robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).save(
            tmp_path / name, report=False
        )
    runs = traces_of(run_folders([tmp_path]))
    assert comparison(list(runs.values()))["runs"].to_pylist() == [2, 1]
