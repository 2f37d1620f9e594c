import contextlib
import re
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from tests.runtime.processes import (
    RUN,
    Marked,
    assert_loopback_only,
    is_loopback,
    needs_strace,
    traced,
)

pytestmark = pytest.mark.slow

TINY = [*RUN, "instance=tiny", "iterations=2", "runtime.workers=2"]


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """One run, under strace where there is one."""
    folder, listening = tmp_path_factory.mktemp("local"), set()
    with Marked([*traced("calls"), *TINY], folder) as run:
        while run.driver.poll() is None:
            for process in run.alive():
                with contextlib.suppress(psutil.Error):
                    listening |= {c.laddr.ip for c in process.net_connections() if c.laddr}
            time.sleep(0.3)
        output = run.driver.stdout.read()
        assert run.driver.returncode == 0, output
        return SimpleNamespace(folder=folder, listening=listening, output=output)


def test_a_run_listens_on_loopback_only(watched):
    assert watched.listening
    assert all(map(is_loopback, watched.listening)), watched.listening


@needs_strace
def test_a_run_connects_to_loopback_only(watched):
    assert_loopback_only(watched.folder / "calls")


def test_ray_and_the_solvers_make_no_noise(watched):
    output = watched.output.replace(str(watched.folder), "")
    assert not re.search("ray|warn|licen", output, re.IGNORECASE)


def test_an_instance_that_is_solved_at_once_does_not_wait_for_ray(tmp_path):
    code = (
        "import sys, robnd, robnd.engine.head_start as early;"
        "early._LOADING, settings = 600, robnd.Settings(tuning={'head_start': {'seconds': 60}});"
        "print(robnd.solve(robnd.load_instance('tiny'), settings).gap < 1e-6, 'ray' in sys.modules)"
    )
    with Marked([sys.executable, "-c", code], tmp_path) as run:
        assert run.output().split() == ["True", "False"]
