import os
import subprocess
import sys

import pytest
from hypothesis import settings

import robnd
from robnd.runtime.local_ray import local_ray
from tests.examples import NATIVE

os.environ["ROBND_STRICT"] = "1"  # a job that fails, or a bound that is dropped, fails its test
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ray_runtime():
    """One Ray for all tests that run in this process."""
    with local_ray(2):
        yield {"name": "local", "workers": 2}


@pytest.fixture(scope="session")
def tiny():
    return robnd.load_instance("tiny")


@pytest.fixture(scope="session")
def tiny_result(tiny):
    return robnd.solve(tiny, robnd.Settings(algorithm="paper", runtime="inline", iterations=3))


@pytest.fixture
def native_file(tmp_path):
    """Writes the example network, with each `old` replaced by the `new` after it."""

    def write(*changes):
        text = NATIVE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "net.txt").write_text(text, encoding="utf-8")
        return tmp_path / "net.txt"

    return write


@pytest.fixture
def command(tmp_path):
    """Runs `python -m MODULE ARGUMENTS` in an empty folder."""

    def run(module, *arguments):
        words = [sys.executable, "-m", module, *map(str, arguments)]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    return run
