"""Runs robnd's tools in this process, on a copy of the folders that a release has written."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pyarrow.parquet as pq

import robnd
from robnd import cli
from robnd.store.schemas import SCHEMAS
from robnd.verify.faults import faults


def enter_copy(name, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name(name), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def tool(*words):
    return import_module(f"robnd.commands.{words[0]}").main(cli._parsed(list(words)))


def assert_opens_whole(run):
    """With every stored cell and setting, in today's tables, and so that it can be saved again."""
    result = robnd.load_result(run)
    assert {name: table.schema for name, table in result.tables.items()} == SCHEMAS
    for file in Path(run).glob("*.parquet"):
        stored = pq.read_table(file)
        assert result.tables[file.stem].select(stored.column_names) == stored
    assert json.loads(Path(run, "settings.json").read_text()).items() <= result.settings.items()
    result.save("again", report=False)
    assert robnd.load_result("again").tables == result.tables


def assert_goes_on(before, after):
    assert faults(after) == []
    assert before.lower_bound <= after.lower_bound * (1 + 1e-9) <= before.cost * (1 + 2e-9)
    assert after.cost <= before.cost * (1 + 1e-12)
    assert after.summary["earlier_iterations"] == before.summary["iterations"]
