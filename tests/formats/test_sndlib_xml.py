import pytest

import robnd
from robnd import InputError
from robnd.formats.source import read_file
from tests.examples import XML


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_an_xml_file_equals_its_native_twin(encoding, native_file, tmp_path):
    (tmp_path / "net.xml").write_text(XML, encoding=encoding)
    twin = native_file("( Berlin 007 ) 0 0 0 0 ( 10 1 )", "( Berlin 007 ) 8 9 0.5 2 ( )")
    assert read_file(tmp_path / "net.xml") == read_file(twin)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<network ", '<!DOCTYPE a [<!ENTITY b "c">]><network ', "line 2: a DOCTYPE"),
        ("setupCost", "setupCosts", 'line 10: <setupCosts> is unknown .* mean "setupCost"'),
        ("<demandValue>4</demandValue>", "", "line 22: demand D2 has no <demandValue>"),
        ("<cost>3<", "<cost>-3<", "line 9: .* negative"),
        ("</demands>\n</network>\n", "", r"line 2\d: .* cut short"),
    ],
)
def test_wrong_xml_gets_its_line(old, new, message, tmp_path):
    (tmp_path / "net.xml").write_text(XML.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"net.xml, {message}"):
        read_file(tmp_path / "net.xml")


def test_links_listed_in_both_directions_suggest_the_directed_model(native_file, caplog):
    back = "".join(
        f"B{n} ( {e} ) 0 0 0 0 ( 1 1 ) "
        for n, e in enumerate(["Köln Berlin", "007 Berlin", "Köln 007"])
    )
    robnd.load_instance(path=native_file())
    assert not caplog.text
    robnd.load_instance(path=native_file("LINKS (", f"LINKS ( {back}"))
    assert "instance.link_model=directed" in caplog.text
