import os
import subprocess
import sys
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_the_kuberay_job_has_a_token_and_keeps_ray_from_calling_out(tmp_path):
    cluster = yaml.safe_load((DEPLOY / "kuberay-job.yaml").read_text())["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert isinstance(cluster["rayVersion"], str)
    for group in cluster["headGroupSpec"], *cluster["workerGroupSpecs"]:
        (container,) = group["template"]["spec"]["containers"]
        values = {entry["name"]: entry["value"] for entry in container["env"]}
        assert values["RAY_USAGE_STATS_ENABLED"] == "0"
        assert values["RAY_USAGE_STATS_REPORT_URL"].startswith("http://127.0.0.1:")
        subprocess.run(["bash", "-c", *container["command"]], env={"HOME": tmp_path}, check=True)
        file = tmp_path / "ray_bootstrap_config.yaml"
        assert yaml.safe_load(file.read_text()) == {"max_workers": 0}
        file.unlink()


def test_under_slurm_ray_finds_the_packages_of_the_user(tmp_path):
    stand_ins = {
        "scontrol": "echo node",
        "srun": 'shift 4; "$@"',
        "ray": "python -m site --user-base > part; mv part found",
        "sleep": "for _ in {1..200}; do [ -e found ] || /bin/sleep 0.05; done",
        "python": f'[ "$2" = robnd.run ] || exec "{sys.executable}" "$@"',
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    path = f"{tmp_path}:{os.environ['PATH']}"
    values = {"PATH": path, "HOME": tmp_path, "SLURM_JOB_ID": "1", "SLURM_JOB_NODELIST": "node"}
    subprocess.run(["bash", DEPLOY / "slurm.sbatch"], cwd=tmp_path, env=values, check=True)
    assert (tmp_path / "found").read_text().strip() == str(tmp_path / ".local")
