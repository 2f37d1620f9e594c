"""Starts a private Ray on this machine that talks to nothing but loopback."""

import logging
import os
import secrets
import signal
import site
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, nullcontext
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from unittest.mock import patch

from robnd.environment import environment
from robnd.errors import RobndError
from robnd.runtime.first_use import connecting
from robnd.runtime.usable_cores import usable_cores

REAL_HOME = "ROBND_REAL_HOME"  # tells workers the home folder that Ray itself is not shown

_QUIET_AND_PRIVATE = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # keeps the listeners on loopback, on Linux too
    "RAY_AUTH_MODE": "token",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or Ray uploads the working folder under `uv run`
    "RAY_kill_idle_workers_interval_ms": "0",  # a new worker for a task takes seconds to start
    "RAY_max_direct_call_object_size": "1000000",  # trails travel faster inside the message
    "RAY_enable_metrics_collection": "0",
    "SPT_NOENV": "1",  # or a process writes its title over the environment that it is known by
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
}
_TOKEN = secrets.token_hex(32)  # one per process, as Ray keeps the first that it reads
_LONGEST_TEMP_FOLDER = 20  # Ray's socket paths under it may have 107 bytes at most

# Ray's imports hide this themselves, but a thread that compiles meanwhile puts the filters back.
warnings.filterwarnings("ignore", "SOCKS support in urllib3")


def home_at(folder: str) -> dict[str, str]:
    return {"HOME": folder, "USERPROFILE": folder}  # Windows reads only the second


@contextmanager
def private_home() -> Iterator[tuple[Path, dict[str, str]]]:
    """A scratch folder, and the environment that makes it the home of Ray's own processes.

    Ray asks three cloud metadata addresses who its provider is, even with usage statistics off,
    unless it finds a bootstrap file in its home folder.
    """
    parent = tempfile.gettempdir()
    if len(parent) > _LONGEST_TEMP_FOLDER and os.access("/tmp", os.W_OK):
        parent = "/tmp"
    with tempfile.TemporaryDirectory(prefix="rb", dir=parent, ignore_cleanup_errors=True) as name:
        Path(name, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
        real = {
            REAL_HOME: str(Path.home()),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
            "PYTHONUSERBASE": site.getuserbase(),  # has what `pip install --user` installs
        }
        janitor = [sys.executable, "-P", str(Path(__file__).with_name("janitor.py")), name]
        with Popen(janitor, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True):
            yield Path(name), home_at(name) | real


@contextmanager
def own_sigterm_handler() -> Iterator[None]:
    """Undo what `ray.init` does to SIGTERM, and pass on one that Ray's handler took meanwhile."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    except SystemExit:
        signal.signal(signal.SIGTERM, handler)
        signal.raise_signal(signal.SIGTERM)
        raise
    finally:
        signal.signal(signal.SIGTERM, handler)


@contextmanager
def local_ray(*workers: int | None) -> Iterator[None]:
    """Keep a Ray running for the block. One that is running already is used as it is.

    It has cores for the largest of `workers`, where None is all that this process may use.
    """
    ray_only = {k: v for k, v in _QUIET_AND_PRIVATE.items() if k.startswith("RAY_")}
    with environment({**ray_only, "RAY_AUTH_TOKEN": _TOKEN}), ExitStack() as stack:
        try:
            _start(workers, stack)
        except RobndError:
            raise
        except Exception as error:
            reason = (str(error).strip() or type(error).__name__).splitlines()[0]
            raise RobndError(
                f"Ray has not started on this machine ({reason.partition('. ')[0].rstrip('.')}): "
                "add runtime=inline to run without it."
            ) from None
        yield


def _start(workers: tuple[int | None, ...], stack: ExitStack) -> None:
    import ray
    from ray._private import ray_constants

    if ray.is_initialized():
        return
    with connecting("local"):
        ray_constants.ENABLE_RAY_CLUSTER = False  # read on import, which may have come before us
        folder, home = stack.enter_context(private_home())
        stack.callback(_stop)
        with (
            environment(_QUIET_AND_PRIVATE | home),
            # Ray tells its workers the current folder, and takes only UTF-8.
            nullcontext() if str(Path.cwd()).isprintable() else chdir(folder),
            own_sigterm_handler(),
            _without_needless_processes(),
            warnings.catch_warnings(action="ignore"),
        ):
            ray.init(
                address="local",
                num_cpus=max(count or usable_cores() for count in workers or [None]),
                num_gpus=0,
                include_dashboard=False,
                log_to_driver=False,
                logging_level=logging.CRITICAL,  # below it, a failed start logs tracebacks
                object_store_memory=2**29,
                _temp_dir=str(folder),
            )


def _without_needless_processes() -> ExitStack:
    """The autoscaler, the dashboard's head and the log monitor have nothing to do in a private Ray.

    They take half of its time to start, and `ray.init` has no argument that leaves them out. Its
    agent starts as it does without `ray[default]`, with no web server.
    """
    from ray._private import utils
    from ray._private.node import Node

    stack = ExitStack()
    for method in "start_monitor", "start_api_server", "start_log_monitor":
        stack.enter_context(patch.object(Node, method, create=True))
    stack.enter_context(
        patch.object(utils, "get_dashboard_dependency_error", ImportError, create=True)
    )
    return stack


def _stop() -> None:
    """Ray would give its processes a second to end in order, but they hold nothing that is kept."""
    import ray
    from ray._private.node import Node

    kill = Node.kill_all_processes
    with patch.object(Node, "kill_all_processes", lambda node, **_: kill(node, check_alive=False)):
        ray.shutdown()
