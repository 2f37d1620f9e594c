"""Keeps a two-node cluster on loopback up. A line on standard input kills the second node."""

import json
import os
import socket
import sys

from robnd.runtime.local_ray import private_home


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


with private_home() as (folder, home):
    os.environ.update(
        home,
        RAY_USAGE_STATS_ENABLED="0",
        RAY_USAGE_STATS_REPORT_URL=f"http://127.0.0.1:{free_port()}",
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
        RAY_health_check_period_ms="1000",  # so that a dead node is noticed in seconds
        RAY_TMPDIR=str(folder),
        PATH=os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),  # noqa: PTH120
    )
    from ray.cluster_utils import Cluster

    cluster, size = Cluster(), {"num_cpus": 1, "num_gpus": 0, "object_store_memory": 2**27}
    dashboard = {"include_dashboard": True, "dashboard_port": free_port()}
    head = cluster.add_node(**size, **dashboard, dashboard_agent_listen_port=free_port())
    second = cluster.add_node(**size, resources={"licence": 1}, temp_dir=str(folder / "2"))
    found = {"address": cluster.address, "url": head.webui_url, "second": second.node_id}
    print("ready", json.dumps(found), flush=True)
    for _ in sys.stdin:
        cluster.remove_node(second, allow_graceful=False)
    cluster.shutdown()
