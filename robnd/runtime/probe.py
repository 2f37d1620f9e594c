"""Reaches the cluster that a user names, or says within seconds why not."""

import os
import socket
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import urlsplit

from robnd.errors import InputError
from robnd.watch import watch

_TO_OPEN = 6
_TO_ANSWER = 15  # seconds
_Answer = TypeVar("_Answer")


def client_environment() -> dict[str, str]:
    """What Ray must find in the environment when it is imported to talk to a cluster."""
    values = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
    if os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH"):
        values["RAY_AUTH_MODE"] = os.environ.get("RAY_AUTH_MODE", "token")
    return values


def knock(address: str) -> str:
    """Open HOST:PORT or a URL and close it again. Return the IP address that answered."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host = parts.hostname
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
    except ValueError:
        host = port = None
    if not host or not port:
        raise InputError(f'"{address}" is no address of a cluster: write HOST:PORT.')

    def peer() -> str:
        with socket.create_connection((host, port), _TO_OPEN) as connection:
            return connection.getpeername()[0]

    return ask(address, peer, _TO_OPEN)


def ask(address: str, question: Callable[[], _Answer], seconds: float = _TO_ANSWER) -> _Answer:
    """Ray's own calls retry for minutes, or have no time limit at all."""
    answers: list[_Answer] = []
    try:
        if watch(lambda: answers.append(question()), lambda: None, seconds):
            return answers[0]
        reason = f"no answer in {seconds} s"
    except Exception as error:
        reason = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
    raise InputError(
        f"Cannot reach the Ray cluster at {address} ({reason}): check the address, that the "
        "cluster is up, and RAY_AUTH_TOKEN if it uses one."
    )
