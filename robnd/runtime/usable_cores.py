"""How many cores this process may use. Ray alone follows a container's limit, but no affinity."""

import os
from contextlib import suppress

import psutil


def usable_cores() -> int:
    from ray._private import utils

    limits = [os.cpu_count() or 1]
    with suppress(AttributeError):  # macOS has no affinity
        limits.append(len(psutil.Process().cpu_affinity()))
    with suppress(Exception):  # as in Ray, a control group that cannot be read sets no limit
        if quota := utils._get_docker_cpus():
            limits.append(int(quota))
    return max(1, min(limits))
