"""Finds the processes that a test's command has started, by a mark in their environment."""

import contextlib
import ipaddress
import os
import re
import shutil
import subprocess
import sys
import time
import uuid

import psutil
import pytest

import robnd

RUN = [sys.executable, "-m", "robnd.run"]
_STRACE = ["strace", "--seccomp-bpf", "-f", "-qq", "-e", "trace=connect,bind", "-o"]
needs_strace = pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")


def traced(calls):
    """What to put before a command so that its connections are listed in `calls`, if possible."""
    return [*_STRACE, calls] if shutil.which("strace") else []


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def assert_loopback_only(calls):
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', calls.read_text()))
    assert addresses
    assert all(map(is_loopback, addresses)), addresses


class Marked:
    def __init__(self, words, folder, env=None):
        self._mark, self._seen = uuid.uuid4().hex, set()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        # SPT_NOENV keeps Ray's workers from writing their title over their environment.
        self.driver = subprocess.Popen(
            list(map(str, words)),
            cwd=folder,
            env=inherited | {"ROBND_TEST_MARK": self._mark, "SPT_NOENV": "1"} | (env or {}),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.alive():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.driver.wait()
        self.driver.stdout.close()
        self.driver.stdin.close()

    def output(self, status=0):
        text, _ = self.driver.communicate(timeout=300)
        assert self.driver.returncode == status, text
        return text

    def checkpoint(self, folder, wanted=lambda result: True):
        """Wait for a stored run of the wanted kind."""
        while True:
            assert self.driver.poll() is None, self.driver.stdout.read()
            with contextlib.suppress(robnd.InputError):
                if wanted(result := robnd.load_result(folder)):
                    return result
            time.sleep(0.1)

    def alive(self):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process in self._seen or process.environ().get("ROBND_TEST_MARK") == self._mark:
                    self._seen.add(process)
                    if process.status() != psutil.STATUS_ZOMBIE:
                        found.append(process)
        return found

    def left_behind(self):
        patience = time.monotonic() + 30
        while self.alive() and time.monotonic() < patience:
            time.sleep(0.1)
        return self.alive()
