import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robnd import InputError, load_result


def test_a_saved_run_opens_whole(tiny_result, tmp_path):
    tiny_result.save(tmp_path / "run")
    opened = load_result(tmp_path / "run")
    assert opened.settings == tiny_result.settings
    assert {n: t.to_pylist() for n, t in opened.tables.items()} == {
        n: t.to_pylist() for n, t in tiny_result.tables.items()
    }


def test_a_run_is_not_overwritten(tiny_result, tmp_path):
    tiny_result.save(tmp_path)
    with pytest.raises(InputError, match="holds a run already"):
        tiny_result.save(tmp_path)


def test_a_damaged_table_is_named(tiny_result, tmp_path):
    tiny_result.save(tmp_path)
    (tmp_path / "loads.parquet").write_text("not Parquet")
    with pytest.raises(InputError, match=r"loads\.parquet"):
        load_result(tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tiny_result, tmp_path):
    tiny_result.save(tmp_path)
    newer = tiny_result.summary | {"format_version": 99}
    pq.write_table(pa.Table.from_pylist([newer]), tmp_path / "summary.parquet")
    with pytest.raises(InputError, match="upgrade robnd"):
        load_result(tmp_path)
