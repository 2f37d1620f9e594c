"""Ray's Jobs API, with errors in robnd's words."""

import asyncio
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from robnd.environment import environment
from robnd.errors import InputError, RobndError
from robnd.runtime.probe import ask, client_environment, knock

_SECONDS_TO_STOP = "20"  # from SIGTERM to SIGKILL, in which a stopped job sends its results
_LARGEST_UPLOAD = 100 * 2**20  # bytes


class JobsApi:
    def __init__(self, address: str) -> None:
        self._address = address = address if "://" in address else f"http://{address}"
        if not address.startswith(("http://", "https://")):
            raise InputError(f"{address} is no dashboard: write http://HOST:8265.")
        knock(address)
        # Ray would prefer an address in its environment to the one that it is given.
        variables = client_environment() | {"RAY_ADDRESS": "", "RAY_API_SERVER_ADDRESS": ""}
        with environment(variables):
            try:
                import aiohttp  # noqa: F401
                from ray.job_submission import JobSubmissionClient
            except ImportError:
                raise InputError('robnd submit needs: pip install "ray[default]"') from None
            for module in "dashboard_sdk", "job.sdk":
                logging.getLogger(f"ray.dashboard.modules.{module}").disabled = True
            self._client: Any = ask(address, lambda: JobSubmissionClient(address))

    def submit(self, name: str, command: str, files: Path) -> None:
        variables = {"PYTHONUNBUFFERED": "1", "RAY_JOB_STOP_WAIT_TIME_S": _SECONDS_TO_STOP}
        size = sum(file.stat().st_size for file in files.rglob("*"))
        if size > _LARGEST_UPLOAD:
            raise _too_large(size, f"Ray takes {_LARGEST_UPLOAD >> 20} MiB at most")
        try:
            self._client.submit_job(
                submission_id=name,
                entrypoint=command,
                runtime_env={"working_dir": str(files), "env_vars": variables},
            )
        except (OSError, RuntimeError) as error:
            reason = str(error).strip().splitlines()[0]
            if "status code 413" in reason:  # a proxy may take less than Ray does
                raise _too_large(size, f"{self._address} takes less") from None
            raise RobndError(f"{self._address} has not taken the job: {reason}") from None

    def follow(self, name: str, take: Callable[[str], None]) -> str:
        """Pass on the job's whole log, piece by piece, until it ends. Return how it has ended."""
        import aiohttp

        if name not in {job.submission_id for job in ask(self._address, self._client.list_jobs)}:
            raise InputError(f'{self._address} has no job "{name}": check the name.')
        seen = 0

        async def tail() -> None:
            nonlocal seen
            again = 0  # each connection starts at the top of the log
            async for piece in self._client.tail_job_logs(name):
                again += len(piece)
                if again > seen:
                    take(piece[seen - again :])
                    seen = again

        try:
            while not (job := self._client.get_job_info(name)).status.is_terminal():
                asyncio.run(tail())
            take(self._client.get_job_logs(name)[seen:])
        except (OSError, RuntimeError, aiohttp.ClientError) as error:
            reason = (str(error).strip() or type(error).__name__).splitlines()[0]
            raise RobndError(f"Lost touch with {self._address} ({reason}).") from None
        return job.message or str(job.status)


def _too_large(size: int, limit: str) -> InputError:
    return InputError(
        f"The input files are {size / 2**20:.1f} MiB when packed, and {limit}: send fewer, "
        "or copy them to a node of the cluster and run there with runtime=cluster."
    )
