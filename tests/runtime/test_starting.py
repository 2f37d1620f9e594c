"""What Ray is started with. A stand-in takes the place of `ray.init`."""

import ntpath
import os
import site
import subprocess
import sys
from pathlib import Path

import pytest

from robnd.errors import RobndError
from robnd.runtime.connect import Connection
from robnd.runtime.local_ray import private_home
from robnd.settings import Runtime


@pytest.fixture
def ray(monkeypatch):
    from robnd.runtime.local_ray import _QUIET_AND_PRIVATE

    with monkeypatch.context() as patch:  # Ray reads these on import, and other tests start it
        for name, value in _QUIET_AND_PRIVATE.items():
            patch.setenv(name, value)
        import ray

    monkeypatch.setattr(ray, "init", lambda *_, **__: None)
    monkeypatch.setattr(ray, "shutdown", lambda: None)
    monkeypatch.setattr(ray, "is_initialized", lambda: False)
    monkeypatch.setattr("robnd.runtime.connect.free_cores", dict)
    monkeypatch.setattr("robnd.runtime.first_use._used", set())
    return ray


def connect(*runtimes):
    with Connection(runtimes) as connection:
        connection.backend(runtimes[0])


def test_rays_processes_find_the_packages_of_the_user():
    with private_home() as (_, home):
        words = sys.executable, "-c", "import site; print(site.getuserbase())"
        found = subprocess.check_output(words, env=os.environ | home, text=True)
    assert found.strip() == site.getuserbase()


def test_the_private_home_holds_on_windows(monkeypatch):
    with private_home() as (folder, home):
        for name, value in home.items():
            monkeypatch.setenv(name, value)
        assert ntpath.expanduser("~") == str(folder)


def test_a_ray_that_fails_to_start_is_one_line_and_is_tried_once(ray, monkeypatch):
    tries = []

    def fail(**_):
        tries.append(1)
        raise Exception("The current node timed out during startup. This could\nhappen")

    monkeypatch.setattr(ray, "init", fail)
    with Connection([Runtime()]) as connection:
        for _ in range(2):
            with pytest.raises(RobndError, match=r"^Ray .*timed out.*runtime=inline.*$"):
                connection.backend(Runtime())
    assert tries == [1]


@pytest.mark.parametrize(
    ("affinity", "quota", "workers", "cores"),
    [(1, None, [None], 1), (8, 2.5, [None], 2), (8, 0.5, [None], 1), (3, 6, [1, None], 3)],
)
def test_ray_gets_the_cores_that_the_process_may_use(
    ray, monkeypatch, affinity, quota, workers, cores
):
    asked = {}
    monkeypatch.setattr(ray, "init", asked.update)
    monkeypatch.setattr("os.cpu_count", lambda: 16)
    monkeypatch.setattr("psutil.Process.cpu_affinity", lambda _: range(affinity), raising=False)
    monkeypatch.setattr("ray._private.utils._get_docker_cpus", lambda: quota)
    connect(*(Runtime(workers=count) for count in workers))
    assert asked["num_cpus"] == cores


def test_ray_is_not_shown_a_current_folder_that_is_not_utf8(ray, monkeypatch, tmp_path):
    (here := tmp_path / os.fsdecode(b"Z\xfcrich")).mkdir()
    monkeypatch.chdir(here)
    monkeypatch.setattr(ray, "init", lambda **_: str(Path.cwd()).encode())
    connect(Runtime())
    assert Path.cwd() == here


@pytest.mark.parametrize(("first", "second"), [("local", "cluster"), ("cluster", "local")])
def test_a_process_stays_with_its_kind_of_ray(ray, monkeypatch, first, second):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    connect(Runtime(name=first))
    connect(Runtime(name=first))
    with pytest.raises(RobndError, match=f"start a new Python for runtime={second}"):
        connect(Runtime(name=second))
