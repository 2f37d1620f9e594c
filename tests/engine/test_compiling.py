"""The clock does not pay for kernels, and a run says so if it has."""

import subprocess
import sys

import pytest

RUN = """
import logging, sys, robnd, robnd.kernels.compiling
from robnd.algorithms.hybrid.algorithm import Hybrid
logging.basicConfig(level=logging.INFO, stream=sys.stdout)
robnd.kernels.compiling._NOTICED = 0  # so that even a kernel from the cache counts
{}
settings = robnd.Settings(runtime="inline", ants=3, iterations=3)
robnd.solve(robnd.load_instance("france", periods=2, {}), settings)
"""


def said(keys, before=""):
    words = sys.executable, "-c", RUN.format(before, keys)
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", ["", "routing='free'", "failures='links'", "failures='links', backup='dedicated'"]
)
def test_every_kernel_is_loaded_before_the_clock_starts(keys):
    assert "Compiling" not in said(keys)


@pytest.mark.slow
def test_a_kernel_that_is_not_loaded_by_then_is_named():
    assert "_sorted_underestimate" in said("", "Hybrid.load_kernels = lambda *_: None")
