"""Joins an existing Ray cluster from one of its nodes."""

import ipaddress
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

from robnd.environment import environment
from robnd.errors import InputError
from robnd.runtime.first_use import connecting
from robnd.runtime.local_ray import own_sigterm_handler
from robnd.runtime.probe import ask, client_environment, knock

_log = logging.getLogger("robnd")


@contextmanager
def joined_cluster(address: str | None) -> Iterator[None]:
    """Be a driver of the cluster for the block. A connection that is open already is used."""
    address = address or os.environ.get("RAY_ADDRESS") or "auto"
    values = client_environment()
    if "://" in address:
        raise InputError(
            f"runtime.address={address} is a URL: give the head node's HOST:PORT (6379 by "
            "default), or from outside the cluster use robnd submit."
        )
    if address != "auto" and ipaddress.ip_address(knock(address)).is_loopback:
        values["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # or Ray looks for an outside address
    with environment(values):
        import ray

        if ray.is_initialized():
            yield
            return
        with connecting("cluster"), own_sigterm_handler():
            ask(
                address,
                lambda: ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL),
            )
        try:
            # Or Ray prints the log of each node that dies. The run says what it has lost.
            with patch("ray._private.worker._worker_logs_enabled", False, create=True):
                yield
        finally:
            ray.shutdown()


def free_cores() -> dict[str, int]:
    """By node. Waits while others hold all of them."""
    import ray

    if not any(free_by_node().values()) and ray.cluster_resources().get("CPU"):
        _log.info("Waiting for a free core in the cluster.")
        while not any(free_by_node().values()):
            time.sleep(0.5)
        time.sleep(1)  # a run that ends gives its cores back one by one
    return free_by_node()


def free_by_node() -> dict[str, int]:
    from ray._private.state import available_resources_per_node

    return {node: int(has.get("CPU", 0)) for node, has in available_resources_per_node().items()}
