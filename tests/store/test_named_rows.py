"""A run folder says which links and demands its input has named."""

import pyarrow as pa

import robnd
from robnd.store.migrations import migrated_table
from tests.tables import write_tables


def test_a_stated_name_counts_as_one_even_if_it_is_made_of_the_ends(tmp_path):
    links = "name,source,target,existing_capacity A_B,A,B,10 A_B_2,A,B,20"
    folder = write_tables(tmp_path / "input", links=links, demands="source,target,volume A,B,1")
    instance = robnd.load_instance(path=folder, periods=1, uncertainty="nominal")
    tables = robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).tables
    assert tables["links"]["is_named"].to_pylist() == [True, True]
    assert tables["demands"]["is_named"].to_pylist() == [False]


def test_before_format_4_a_name_that_is_made_of_the_ends_counts_as_none():
    names = ["A_B", "A_B_2", "B_A", "A_B_west"]
    links = pa.table({"link": names, "source": ["A"] * 4, "target": ["B"] * 4})
    assert migrated_table(3, "links", links)["is_named"].to_pylist() == [False, False, True, True]
