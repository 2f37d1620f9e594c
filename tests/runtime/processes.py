"""Finds the processes that a test's command has started, by a mark in their environment."""

import contextlib
import os
import subprocess
import time
import uuid

import psutil


class Marked:
    def __init__(self, words, folder):
        self._mark, self._seen = uuid.uuid4().hex, set()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        # SPT_NOENV keeps Ray's workers from writing their title over their environment.
        self.driver = subprocess.Popen(
            list(map(str, words)),
            cwd=folder,
            env=inherited | {"ROBND_TEST_MARK": self._mark, "SPT_NOENV": "1"},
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
        patience = time.monotonic() + 60
        while self.alive() and time.monotonic() < patience:
            time.sleep(0.1)
        return self.alive()
