import contextlib
import re
import shutil
import time

import psutil
import pytest

from tests.runtime.processes import RUN, STRACE, Marked, assert_loopback_only, is_loopback

TINY = [*RUN, "instance=tiny", "iterations=2", "runtime.workers=2"]


def test_a_run_listens_on_loopback_only_makes_no_noise_and_leaves_no_process(tmp_path):
    addresses = set()
    with Marked(TINY, tmp_path) as run:
        while run.driver.poll() is None:
            for process in run.alive():
                with contextlib.suppress(psutil.Error):
                    addresses |= {c.laddr.ip for c in process.net_connections() if c.laddr}
            time.sleep(0.3)
        output = run.driver.stdout.read()
        assert run.driver.returncode == 0, output
        assert run.left_behind() == []
    assert addresses
    assert all(map(is_loopback, addresses)), addresses
    assert not re.search("ray|warn|licen", output.replace(str(tmp_path), ""), re.IGNORECASE)


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace to see every connection")
def test_a_run_connects_to_loopback_only(tmp_path):
    with Marked([*STRACE, "calls", *TINY], tmp_path) as run:
        run.output()
    assert_loopback_only(tmp_path / "calls")
