import pytest

from robnd import InputError
from robnd.formats.source import read_file
from robnd.problem.network import Demand, Link, Module, Node
from tests.examples import NATIVE


def test_every_field_is_read(native_file):
    network = read_file(native_file("0 0 0 0 ( 10 3 )", "1 2 3 4 ( 10 3 UNLIMITED 9 ) ()"))
    assert network.nodes[2] == Node("007", (10, 53.6))
    modules = Module(10, 3), Module(float("inf"), 9)
    assert network.links[0] == Link("L1", "Berlin", "Köln", modules, 1, 4, 3)
    assert network.demands == (
        Demand("D1", "Berlin", "Köln", 9, None, (("L1",), ("L2", "L3")), routing_unit=2),
        Demand("D2", "007", "Berlin", 4, 1),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encoding_and_line_ends_change_nothing(native_file, encoding, line_end):
    path = native_file()
    clean = read_file(path)
    path.write_bytes(NATIVE.replace("\n", line_end).encode(encoding))
    assert read_file(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("L1 ( Berlin", "L1 ( Berln", 'line 8: link L1 ends at "Berln".* Did you mean "Berlin"'),
        ("L2 ( Berlin", "L1 ( Berlin", 'line 9: link "L1" is already on line 8'),
        ("2 4.5", "2 -4.5", "line 13: the value of demand D1 is -4.5"),
        ("2 4.5", "2 nan", 'line 13: the value of demand D1 is "nan"'),
        ("( 10 3 )", "( 10 )", r'line 8: found "\)" where a module price of link L1'),
        ("( 10 3 )", "( 0 3 )", "line 8: link L1 has a module of capacity 0"),
        ("(L3 L2)", "(L3)", "line 17: the path .* does not lead from Berlin to Köln"),
        ("(L3 L2) )\n)", "(L3", "line 17: the file ends"),
        ("DEMANDS", "DEMAND", 'line 12: "DEMAND" is no section.* Did you mean "DEMANDS"'),
    ],
)
def test_an_error_names_the_file_and_the_line(native_file, old, new, message):
    with pytest.raises(InputError, match=f"net.txt, {message}"):
        read_file(native_file(old, new))
