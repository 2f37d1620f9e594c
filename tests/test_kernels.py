"""The compiled code and its cache, on a small package that has robnd's `kernels`."""

import math
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from robnd import kernels

pytestmark = pytest.mark.slow
INNER = "from robnd.kernels import inlined\n@inlined\ndef inner():\n    return {}\n"
OUTER = """from robnd.kernels import kernel
from robnd.inner import inner
@kernel
def outer():
    return inner()
print(outer(), sum(outer.stats.cache_hits.values()))
"""
FAILING = """from robnd.kernels import kernel
from robnd.inner import inner
@kernel
def outer():
    return inner()
try:
    outer()
except Exception:
    print(outer._cache.lock.is_locked)
"""
ALLOCATING = """import numpy as np
from numba.core.runtime import rtsys
from robnd.kernels import allocating_helper, helper, kernel
@helper
def total(values):
    found = 0
    for value in values:
        found += value
    return found
@allocating_helper
def sum_below(end):
    return total(np.arange(end))
@kernel
def outer(ends):
    found = 0
    for end in range(ends):
        found += sum_below(end)
    return found
found = outer(100)
memory = rtsys.get_allocation_stats()
print(found, memory.alloc >= 100, memory.alloc - memory.free)
"""


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "robnd").mkdir()
    compiled = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(kernels.__file__).parent, folder / "kernels", ignore=compiled)
    for name, text in {"__init__": "", "inner": INNER.format(1), "outer": OUTER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(package, **env):
    words = sys.executable, "-B", "-m", "robnd.outer"
    return subprocess.run(words, cwd=package.parent, env=env, capture_output=True, text=True)


def test_a_kernel_is_cached_until_one_that_it_calls_changes(package):
    assert [run(package).stdout, run(package).stdout] == ["1 0\n", "1 1\n"]
    (package / "inner.py").write_text(INNER.format(2))
    assert run(package).stdout == "2 0\n"
    assert len(list(package.glob("__pycache__/*.nbc"))) == 1


def test_without_a_folder_for_the_cache_a_kernel_compiles_with_one_notice(package):
    (file := package / "__pycache__").touch()
    done = run(package, HOME=str(file), XDG_CACHE_HOME=str(file))
    assert done.stdout == "1 0\n"
    assert [("NUMBA_CACHE_DIR" in line) for line in done.stderr.splitlines()] == [True]


def test_of_two_processes_that_need_a_kernel_one_compiles_it(package):
    with ThreadPoolExecutor() as pool:
        outputs = [done.stdout for done in pool.map(run, [package, package])]
    assert sorted(outputs) == ["1 0\n", "1 1\n"]


def test_compiling_that_fails_leaves_no_lock_behind(package):
    (package / "inner.py").write_text(INNER.format("object()"))
    (package / "outer.py").write_text(FAILING)
    assert run(package).stdout == "False\n"


def test_a_chain_of_helpers_is_right_and_frees_its_arrays_also_from_the_cache(package):
    (package / "outer.py").write_text(ALLOCATING)
    outputs = [run(package, NUMBA_NRT_STATS="1").stdout for _ in range(2)]
    assert outputs == [f"{math.comb(100, 3)} True 0\n"] * 2
