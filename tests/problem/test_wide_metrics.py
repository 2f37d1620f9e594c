"""Metrics of 24 bits, as IS-IS has them."""

import pytest

import robnd
from robnd.verify.faults import faults
from tests.tables import write_tables


def triangle(folder, column, direct, around, **keys):
    """80 fills 160% of the direct link, and 40% of the way around."""
    links = [f"source;target;{column};capacity", f"A;B;{direct};50"]
    links += [f"A;C;{around};200", f"C;B;{around};200"]
    write_tables(folder, links=links, demands="source,target,volume A,B,80")
    return robnd.load_instance(path=folder, periods=1, uncertainty="nominal", **keys)


@pytest.mark.parametrize(
    ("column", "direct", "around"),
    [
        ("metric", 16_777_215, 8_388_607),
        ("metric", "1,000,001", "500 000"),
        ("length (m)", 900_000, 100_000),
    ],
)
def test_the_way_around_is_shorter_by_a_wide_metric(column, direct, around, tmp_path):
    instance = triangle(tmp_path, column, direct, around, routing="igp")
    assert robnd.check(instance).headroom == [pytest.approx(200 / 80 - 1)]
    assert faults(robnd.solve(instance)) == []


def test_a_metric_above_24_bits_is_refused(tmp_path):
    with pytest.raises(robnd.InputError, match="a whole number from 1 to 16,777,215"):
        robnd.check(triangle(tmp_path, "metric", 2**24, 1))


def test_a_length_above_24_bits_is_said_to_be_cut_short(tmp_path, caplog):
    caplog.set_level("INFO")
    robnd.check(triangle(tmp_path, "length (m)", 2**24, 1))
    assert "and at most 16,777,215" in caplog.text
