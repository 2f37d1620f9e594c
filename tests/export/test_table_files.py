import pyarrow as pa
import pytest

from robnd import InputError
from robnd.export.table_files import write_table


@pytest.mark.parametrize(
    ("ending", "name", "written"),
    [("csv", "=1+1", "'=1+1"), ("md", "a|<b>", r"a\|\<b\>"), ("tex", "5% & $", r"5\% \& \$")],
)
def test_a_name_stays_text(ending, name, written, tmp_path):
    write_table(pa.table({"instance": [name]}), tmp_path / f"t.{ending}")
    assert written in (tmp_path / f"t.{ending}").read_text()


def test_an_unknown_ending_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"\.csv"):
        write_table(pa.table({"a": [1]}), tmp_path / "t.doc")
