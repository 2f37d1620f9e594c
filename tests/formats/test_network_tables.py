import contextlib
import csv
import tempfile
import unicodedata
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robnd
from robnd import InputError
from robnd.formats.source import read_file
from robnd.problem.network import Demand, Link, Module, Network, Node
from tests.examples import NATIVE, XML

TABLES = {
    "nodes": "name,x,y\nKöln,7,50.9\n007,,\nBerlin,13.4,52.5\n",
    "links": (
        "name,source,target,existing_capacity,module_capacity,module_price\n"
        "L1,Köln,007,2.5,1000,1250.5\nL2,007,Berlin,40,,\n"
    ),
    "demands": "source,target,volume\nKöln,Berlin,1500\n007,Köln,0.75\n",
}
EXPECTED = Network(
    "net",
    (Node("Köln", (7, 50.9)), Node("007"), Node("Berlin", (13.4, 52.5))),
    (Link("L1", "Köln", "007", (Module(1000, 1250.5),), 2.5), Link("L2", "007", "Berlin", (), 40)),
    (Demand("Köln_Berlin", "Köln", "Berlin", 1500), Demand("007_Köln", "007", "Köln", 0.75)),
)


def saved(parent, change=str, encoding="utf-8", **tables):
    (folder := parent / "net").mkdir(exist_ok=True)
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(change(text).encode(encoding))
    return folder


def german(text):
    text = text.replace(",", ";").replace(".", ",")
    return text.replace("1250", "1.250").replace("1000", "1.000").replace("1500", "1.500")


def headers(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    "clean": str,
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": german,
    "a stated delimiter": lambda text: "sep=;\n" + german(text),
    "thousands with commas": lambda text: text.replace("1250.5", '"1,250.5"').replace(
        "1500", '"1,500"'
    ),
    "thousands with spaces": lambda text: text.replace("1250", "1\u202f250").replace(
        "1500", "1'500"
    ),
    "headers in capitals": headers(lambda header: header.upper().replace("_", " ")),
    "headers with units": headers(lambda header: header.replace("volume", "Demand (Mbit/s)")),
    "another order": lambda text: "\n".join(
        ",".join(line.split(",")[::-1]) for line in text.split()
    ),
    "stray spaces": lambda text: text.replace(",", " ,\xa0 ").replace("\n", "  \n "),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "a title": lambda text: "Plan for 2027; draft, second\nName\n\n" + text,
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_is_read_as_people_save_it(form, tmp_path):
    assert read_file(saved(tmp_path, FORMS[form])) == replace(
        EXPECTED, units=(("traffic", "Mbit/s"),) * ("units" in form)
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_table_is_read_in_any_usual_encoding(encoding, tmp_path):
    assert read_file(saved(tmp_path, encoding=encoding)) == EXPECTED


def test_a_matrix_gives_the_demands_of_a_list_and_the_nodes_may_be_left_out(tmp_path):
    matrix = "Traffic in 2027\nsource;Köln;Berlin\nKöln;-;1500\n007;0,75;0\n"
    network = read_file(saved(tmp_path, demands=matrix, nodes=None))
    assert network == replace(EXPECTED, nodes=tuple(Node(node.name) for node in EXPECTED.nodes))


@pytest.mark.parametrize(
    "demands",
    [
        "source,target,volume_2,volume_1\nKöln,007,3,5\n",
        "from,to,2027,2028\nKöln,007,5,3\n",
        "period,source,target,volume\n2,Köln,007,3\n1,Köln,007,5\n",
        "source,target,volume,growth\nKöln,007,5,0.6\n",
    ],
)
def test_a_forecast_may_be_in_columns_in_rows_or_a_growth(demands, tmp_path):
    instance = robnd.load_instance(path=saved(tmp_path, demands=demands), periods=2)
    assert instance.traffic.volume.tolist() == [[5], [3]]


def test_modules_and_paths_may_have_tables_of_their_own(tmp_path):
    more = {
        "modules": "link,capacity,price\n,10,1\nL2,40,3\n",
        "paths": "demand,links\nKöln_Berlin,L1 > L2\n",
    }
    network = read_file(saved(tmp_path, **more))
    assert [link.modules for link in network.links] == [
        (Module(1000, 1250.5), Module(10, 1)),
        (Module(40, 3), Module(10, 1)),
    ]
    assert network.demands[0].paths == (("L1", "L2"),)


def workbook(path, **changed):
    book = openpyxl.Workbook()
    for name, text in (TABLES | changed).items():
        sheet = book.create_sheet(name.title())
        for row in [["A title"], [], *csv.reader(text.splitlines())]:
            sheet.append([float(c) if c[:1].isdigit() else c or None for c in row])
        for cell in (cell for row in sheet.rows for cell in row if cell.value == 7):
            cell.number_format = "000"  # shown as 007
    book.save(path / "net.xlsx")
    return path / "net.xlsx"


def test_a_workbook_gives_the_network_of_its_csv_tables(tmp_path):
    assert read_file(workbook(tmp_path)) == EXPECTED


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match=r"sheet Links, row 4: the formula =1\+1"):
        read_file(workbook(tmp_path, links=TABLES["links"].replace("2.5", "=1+1")))


def test_a_later_table_settles_the_decimal_mark_and_a_path_may_be_one_link_with_spaces(tmp_path):
    links = "name;from;to;existing\nNorth ring;Köln;007;10,000\n# old;Köln;007;5\n"
    more = {
        "demands": "from;to;volume\nKöln;007;12.5\n",
        "paths": "demand;links\nKöln_007;North ring\n",
    }
    network = read_file(saved(tmp_path, links=links, nodes=None, **more))
    assert [link.existing for link in network.links] == [10_000]
    assert network.demands[0].paths == (("North ring",),)


def test_what_is_not_used_is_named(tmp_path, caplog):
    read_file(saved(tmp_path, notes="a\n", demands="source,target,volume,owner\nKöln,007,1,me\n"))
    assert 'column "owner" is not used' in caplog.text
    assert 'table "notes", which is not used' in caplog.text


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("links", "007,Berlin", "007,Berln", 'line 3: link L2 ends at "Berln".* mean "Berlin"'),
        ("links", "L2", "L1", 'line 3: link "L1" is already on line 2'),
        ("links", "2.5", "-2.5", "line 2: the existing_capacity of link L1 .* not be negative"),
        ("links", "1250.5", "", "line 2: the module_price of link L1 is missing"),
        ("links", "2.5", "2,5", 'line 2: "1250.5" stands under no header'),
        ("links", "existing_capacity", "exsting capacity", 'line 1: .* mean "existing_capacity"'),
        ("links", ",40,,\n", ",4", "line 3: the file ends after 4 of 6 cells"),
        ("links", "L2,", '"L2,', "line 3: .* cut short"),
        ("links", "007,Berlin", "007,Köln", "demands.csv, line 2: Demand Köln_Berlin has no path"),
        ("demands", "1500", "many", 'line 2: the volume of demand Köln_Berlin is "many"'),
        (
            "demands",
            TABLES["demands"],
            ",from,to,volume\n0,Köln,007,1,250\n",
            'line 2: "250" stands',
        ),
        (
            "demands",
            TABLES["demands"],
            "from\tto\tvolume\nKöln\t007\t1.500",
            "line 2: .* or thousands",
        ),
        ("demands", "source", "place", 'line 1: the header has no column "source"'),
        (
            "demands",
            TABLES["demands"],
            "from;to;volume\nKöln;007;1.500",
            "line 2: .* decimals or thousands",
        ),
        ("demands", TABLES["demands"], ",Köln,Berln,007\n007,1,2,\n", 'line 1: .* mean "Berlin"'),
        (
            "paths",
            "",
            "demand,links\nKöln_Berlin,L2\n",
            "line 2: .* does not lead from Köln to Berlin",
        ),
    ],
)
def test_wrong_input_gets_the_file_the_line_and_the_mend(table, old, new, message, tmp_path):
    folder = saved(tmp_path, **{table: TABLES.get(table, "").replace(old, new)})
    with pytest.raises(
        InputError, match=message if ".csv" in message else f"{table}.csv, {message}"
    ):
        robnd.load_instance(path=folder)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_file(tmp_path / "huge.txt")


PIECES = [
    *',;"\n\t ()<>-.#\0&',
    "",
    "0",
    "1e99",
    "1e-320",
    "nan",
    "Köln",
    "UNLIMITED",
    "volume_1",
    "period",
]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from([*TABLES, "net.txt", "net.xml"]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3),
)
def test_no_damage_to_a_file_ends_in_a_traceback(name, edits):
    text = (TABLES | {"net.txt": NATIVE, "net.xml": XML})[name]
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        (path := Path(folder, name)).write_text(text, encoding="utf-8")
        instance = robnd.load_instance(
            path=saved(Path(folder), **{name: text}) if name in TABLES else path
        )
        assert instance.demands


def test_a_repeated_pair_and_a_growth_that_looks_like_a_rate_get_warnings(tmp_path, caplog):
    (tmp_path / "links.csv").write_text("source,target,existing\nA,B,99\n")
    (tmp_path / "demands.csv").write_text("source,target,volume,growth\nA,B,1,0.2\nA,B,2,\n")
    assert len(robnd.load_instance(path=tmp_path).demands) == 2
    assert "line 3: A to B is listed again" in caplog.text
    assert "line 2: a growth of 0.2 means -80% per period" in caplog.text
