import contextlib
import errno
import itertools
import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import robnd
from robnd import InputError, load_result
from robnd.store import folder


def test_a_saved_run_opens_whole(tiny_result, tmp_path):
    tiny_result.save(tmp_path / "run", report=False)
    opened = load_result(tmp_path / "run")
    assert opened.settings == tiny_result.settings
    assert {n: t.to_pylist() for n, t in opened.tables.items()} == {
        n: t.to_pylist() for n, t in tiny_result.tables.items()
    }


def test_a_run_is_not_overwritten(tiny_result, tmp_path):
    tiny_result.save(tmp_path, report=False)
    with pytest.raises(InputError, match="holds a run already"):
        tiny_result.save(tmp_path, report=False)


def test_a_full_disk_is_robnds_own_error_and_leaves_nothing(tiny_result, tmp_path, monkeypatch):
    files = itertools.count()

    def until_full(_):
        if next(files) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", until_full)
    with pytest.raises(robnd.RobndError, match=r"Cannot write to .*run \(No space left") as caught:
        tiny_result.save(tmp_path / "run")
    assert (caught.value.errno, list(tmp_path.iterdir())) == (errno.ENOSPC, [])


def test_a_damaged_table_is_named(tiny_result, tmp_path):
    tiny_result.save(tmp_path, report=False)
    (tmp_path / "loads.parquet").write_text("not Parquet")
    with pytest.raises(InputError, match=r"loads\.parquet"):
        load_result(tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tiny_result, tmp_path):
    tiny_result.save(tmp_path, report=False)
    newer = tiny_result.summary | {"format_version": 99}
    pq.write_table(pa.Table.from_pylist([newer]), tmp_path / "summary.parquet")
    with pytest.raises(InputError, match="upgrade robnd"):
        load_result(tmp_path)


def test_a_writer_that_dies_at_any_step_leaves_one_whole_run(tiny_result, tmp_path, monkeypatch):
    baseline = robnd.Settings(algorithm="cheapest_path")
    new, seen = robnd.solve(robnd.load_instance("tiny", periods=2), baseline), set()
    for last in range(2 * len(new.tables) + 4):
        tiny_result.save(run := tmp_path / str(last), report=False)
        steps = itertools.count()

        def dying(action, steps=steps, last=last):
            return lambda *words: 1 / 0 if next(steps) == last else action(*words)

        with monkeypatch.context() as patch, contextlib.suppress(ZeroDivisionError):
            patch.setattr(os, "replace", dying(os.replace))
            patch.setattr(os, "fsync", dying(os.fsync))
            folder.write(run, new.tables, new.settings)
        opened = load_result(run)
        whole = new if opened.cost == new.cost else tiny_result
        seen.add(opened.cost)
        assert (opened.tables, opened.settings) == (whole.tables, whole.settings)
        if (run / "summary.parquet").exists():  # as another program would read it
            assert {n: pq.read_table(run / f"{n}.parquet") for n in whole.tables} == whole.tables
    assert len(seen) == 2


def test_two_runs_cannot_write_to_one_folder(tiny_result, tmp_path):
    with folder.claimed(tmp_path), pytest.raises(InputError, match="Another run"):
        tiny_result.save(tmp_path, report=False)
