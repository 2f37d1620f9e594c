"""A script that waits for its parent to end, and then removes what is left of its private Ray.

Ray's agents outlive a killed driver by minutes. Its processes are known by their private home.
"""

import contextlib
import shutil
import sys
import time

import psutil


def kill_all_at_home_in(folder: str) -> bool:
    """Tell whether there was any."""
    found = False
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("HOME") == folder:
                process.kill()
                found = True
    return found


if __name__ == "__main__":
    sys.stdin.read()
    for _ in range(20):  # one may have started another meanwhile
        if not kill_all_at_home_in(sys.argv[1]):
            break
        time.sleep(0.05)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
