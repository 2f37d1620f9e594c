import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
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


def test_the_kuberay_image_has_the_web_server_that_the_probes_ask():
    cluster = yaml.safe_load((DEPLOY / "kuberay-job.yaml").read_text())["spec"]["rayClusterSpec"]
    (container,) = cluster["headGroupSpec"]["template"]["spec"]["containers"]
    recipe = (DEPLOY / "Dockerfile").read_text()
    extras = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    (extra,) = re.findall(r"/source\[(\w+)\]", recipe)
    assert extras["optional-dependencies"][extra][0].startswith("ray[default]")
    assert f"-t {container['image']} " in recipe
    assert f"ray=={cluster['rayVersion']}" in recipe


def test_the_kuberay_head_may_write_to_its_volume_although_it_is_not_root():
    cluster = yaml.safe_load((DEPLOY / "kuberay-job.yaml").read_text())["spec"]["rayClusterSpec"]
    pod = cluster["headGroupSpec"]["template"]["spec"]
    assert "persistentVolumeClaim" in pod["volumes"][0]
    assert pod["securityContext"]["fsGroup"] > 0


def run_on_stand_ins(folder, ray):
    stand_ins = {
        "scontrol": "printf 'one\\ntwo\\n'",
        "srun": 'export NODE=$4; shift 4; exec "$@"',
        "ray": f'{ray}\necho "Ray runtime started"; exec sleep 60',
        "python": f'[ "$2" = robnd.run ] || exec "{sys.executable}" "$@"; ls',
    }
    for name, script in stand_ins.items():
        (folder / name).write_text(f"#!/bin/bash\n{script}\n")
        (folder / name).chmod(0o755)
    path = f"{folder}:{os.environ['PATH']}"
    values = {"PATH": path, "HOME": folder, "SLURM_JOB_ID": "1", "SLURM_JOB_NODELIST": "nodes"}
    words = ["bash", DEPLOY / "slurm.sbatch"]
    return subprocess.run(words, cwd=folder, env=values, capture_output=True, text=True, timeout=50)


def test_under_slurm_the_run_waits_for_its_nodes_and_ray_finds_the_users_packages(tmp_path):
    done = run_on_stand_ins(tmp_path, "sleep 1; python -m site --user-base > base-$NODE")
    assert (done.returncode, done.stderr, "base-two" in done.stdout) == (0, "", True)
    assert "Ray runtime" not in done.stdout
    assert (tmp_path / "base-two").read_text().strip() == str(tmp_path / ".local")


@pytest.mark.parametrize(
    ("node", "status", "said"), [("two", 0, "two has not joined"), ("one", 1, "not started on one")]
)
def test_under_slurm_only_the_first_node_must_start(tmp_path, node, status, said):
    done = run_on_stand_ins(tmp_path, f"[ $NODE = {node} ] && exit 1")
    assert (done.returncode, said in done.stderr) == (status, True)
