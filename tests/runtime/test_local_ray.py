import contextlib
import ipaddress
import re
import shutil
import sys
import time

import psutil
import pytest

from tests.runtime.processes import Marked

RUN = [sys.executable, "-m", "robnd.run", "instance=tiny", "iterations=2", "runtime.workers=2"]


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def test_a_run_listens_on_loopback_only_makes_no_noise_and_leaves_no_process(tmp_path):
    addresses = set()
    with Marked(RUN, tmp_path) as run:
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
    strace = ["strace", "--seccomp-bpf", "-f", "-qq", "-e", "trace=connect,bind", "-o", "calls"]
    with Marked(strace + RUN, tmp_path) as run:
        output, _ = run.driver.communicate()
        assert run.driver.returncode == 0, output
    calls = (tmp_path / "calls").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', calls))
    assert addresses
    assert all(map(is_loopback, addresses)), addresses
