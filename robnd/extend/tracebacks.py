"""Tracebacks with the frames of the user's code alone."""

import traceback
from collections.abc import Iterable
from pathlib import Path

from robnd.errors import RobndError

_NOT_THE_USERS = Path(__file__).parents[1].as_posix() + "/", "<frozen importlib"


def traceback_of(error: BaseException) -> str:
    last = traceback.format_exception_only(error)
    if isinstance(error, RobndError):
        last = [str(error)]
    return (frames_of(traceback.extract_tb(error.__traceback__)) + "".join(last)).rstrip()


def frames_of(stack: Iterable[traceback.FrameSummary]) -> str:
    own = [
        frame
        for frame in stack
        if not Path(frame.filename).as_posix().startswith(_NOT_THE_USERS)
        and not frame.filename.endswith(("threading.py", "importlib/__init__.py"))
    ]
    if not own:
        return ""
    return "".join(["Traceback (most recent call last):\n", *traceback.format_list(own)])
