"""Ctrl-C in the library. ROBND_INTERRUPTS=100 presses it that often in each test."""

import ast
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import robnd
from robnd import signals
from robnd.engine import driver

COUNT = int(os.environ.get("ROBND_INTERRUPTS", "4"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("when", "case"),
    [
        ("at_random", "failures"),
        ("as_a_kernel_returns", "plain"),
        ("in_a_finaliser", "budget"),
    ],
)
def test_each_interrupt_ends_the_run_with_its_best_plan(when, case):
    words = sys.executable, Path(__file__).with_name("interrupting.py"), when, case, str(COUNT)
    done = subprocess.run(words, capture_output=True, text=True, timeout=300 + 10 * COUNT)
    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["interrupted"] * COUNT


def test_ctrl_c_while_the_result_is_made_loses_neither_it_nor_the_signal(tiny, monkeypatch):
    settings = robnd.Settings(algorithm="cheapest_path")
    undisturbed = robnd.solve(tiny, settings)
    result_of = driver.result_of

    def disturbed(state):
        signal.raise_signal(signal.SIGINT)
        signals.check()  # as the wait for a solver does
        return result_of(state)

    with monkeypatch.context() as patches:
        patches.setattr(driver, "result_of", disturbed)
        result = robnd.solve(tiny, settings)
    assert (result.summary["status"], result.cost) == ("interrupted", undisturbed.cost)
    assert robnd.solve(tiny, settings).summary["status"] == "completed"


def test_no_kernel_returns_a_named_tuple():
    trees = [ast.parse(file.read_bytes()) for file in Path(robnd.__file__).parent.rglob("*.py")]
    nodes = [node for tree in trees for node in tree.body]
    classes = {node.name for node in nodes if isinstance(node, ast.ClassDef)}
    kernels = [
        node
        for node in nodes
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "lean_kernel"} & set(map(ast.unparse, node.decorator_list))
    ]
    returned = {getattr(part, "id", None) for node in kernels for part in ast.walk(node.returns)}
    assert "Floats" in returned
    assert returned & classes == set()
