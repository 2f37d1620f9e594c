"""Workbooks as they are typed: with titles, notes, cell formats and names of their own."""

import json
import random
import subprocess
import sys

import openpyxl
import pytest

import robnd
from robnd import InputError
from robnd.errors import suggestion
from robnd.formats.inspection import inspect
from robnd.formats.mapping_draft import mapping_draft
from robnd.formats.sheets.cell_formats import shown_number
from robnd.formats.source import Source, read_network
from robnd.problem import extremes

SHEETS = {
    "Links": [["From", "To", "Installed (Gbps)"], ["P", "Q", 200], ["Q", "R", 300]],
    "Cards": [["Capacity (Gbps)", "Price (EUR)"], [100, 12_000]],
    "Forecast": [["From", "To", "Volume (Gbps)"], ["P", "R", 50]],
}
MEANT = [200, 300], 12_000, 50


def saved(folder, **sheets):
    """A cell may be a pair of a number and its format."""
    book = openpyxl.Workbook()
    for name, rows in (SHEETS | sheets).items():
        sheet = book.create_sheet(name.replace("_", " "))
        for r, row in enumerate(rows or (), 1):
            for c, cell in enumerate(row, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(r, c, value).number_format = style
    book.save(folder / "net.xlsx")
    return folder / "net.xlsx"


def read(path, mapping=None):
    return read_network(Source(name="file", path=str(path), mapping=mapping))


def figures(network):
    """In Gbit/s and EUR."""
    factors = {"Gbit/s": 1, "Mbit/s": 1e-3, "Tbit/s": 1e3, "EUR": 1, "kEUR": 1e3, "MEUR": 1e6}
    rate, money = (factors[dict(network.units)[name]] for name in ("traffic", "money"))
    return (
        [round(link.existing * rate, 6) for link in network.links],
        round(network.links[0].modules[0].price * money, 6),
        round(network.demands[0].volume * rate, 6),
    )


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (12_000, '#,##0,\\ "k€"', "12 k€"),
        (2.5e6, '0.0,," M€"', "2.5 M€"),
        (20, '0"%"', "20%"),
        (0.2, "0%", "20%"),
        (7, "000", "007"),
        (5, "[$€-407] #,##0.00;[Red]-#,##0.00", "€ 5"),
        (0, '_(* #,##0_);_(* (#,##0);_(* "-"_)', "0"),
        (2000, '[>=1000]0.0,"G";0"M"', "2G"),
        (500, '[>=1000]0.0,"G";0"M"', "500M"),
    ],
)
def test_a_number_is_read_as_it_is_shown(value, style, shown):
    assert shown_number(value, style) == shown


@pytest.mark.parametrize(
    "sheets",
    [
        {"Cards": [["Prices in kEUR"], [], ["Capacity (Gbps)", "Price"], [100, 12]]},
        {"Cards": [["Capacity (Gbps)", "Price"], [100, 12], ["* In EUR, thousands"]]},
        {"Cards": [["Capacity (Gbps)", "Price", "Currency"], [100, 12, "kEUR"]]},
        {"Forecast": [["From", "To", 2027], ["P", "R", 50_000], [], ["All figures in Mbit/s"]]},
        {"Forecast": [["# in Mbit/s"], ["From", "To", 2027], ["P", "R", 50_000]]},
        {"Forecast": [[None, "R"], ["P", 50_000], ["Traffic is in Mbit/s"]]},
        {"Read_me": [["Traffic is busy hour, Mbit/s."]], "Forecast": [[None, "R"], ["P", 50_000]]},
        {"Links": [["From", "To", "Installed 100G waves"], ["P", "Q", 2], ["Q", "R", 3]]},
        {"Links": [["From", "To", "Installed"], ["P", "Q", "2 x 100G"], ["Q", "R", "3x100G"]]},
        {"Links": None, "Core_links": SHEETS["Links"]},
    ],
)
def test_a_unit_holds_wherever_it_is_stated(sheets, tmp_path):
    assert figures(read(saved(tmp_path, **sheets))) == MEANT


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Links": [["From", "To", "Installed (waves)"], ["P", "R", 3]]}, "is a count"),
        ({"Links": [["Near", "Far"], ["Site A", "Site B"], ["P", "R"]]}, '"Near, Far"'),
        ({"Links": [["P", "R", 5], *SHEETS["Links"]]}, "looks like data"),
        ({"Forecast": [["From", "To", "Volume (widgets)"], ["P", "R", 5]]}, '"widgets"'),
        ({"Forecast": [["From", "To", "Volume (Gbps x1000)"], ["P", "R", 5]]}, "a scale"),
        ({"Forecast": [["Figures in furlongs"], ["From", "To", 2027], ["P", "R", 5]]}, "furlongs"),
        ({"Forecast": [["From", "To", 2027], ["P", "R", (5, '0 "pcs"')]]}, '"5 pcs"'),
        ({"Cards": [["Capacity", "Price (EUR)"], [100, (12_000, "#,##0,")]]}, "divides it"),
        ({"Cards": [["Net prices, per end"], *SHEETS["Cards"]]}, "for the whole link"),
    ],
)
def test_what_may_be_misread_is_refused(sheets, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, **sheets))


def scrambled(draw, header, rows, subject, units):
    """The last column is written in some unit, which is stated in some place."""
    unit, factor, is_known = draw.choice(units)
    place = draw.choice(["header", "cell", "format", "thousands", "title", "note", "column"])
    header = list(header)
    titles = [["Backbone review"], []] * draw.randrange(2)
    notes = []
    rows = [[*row[:-1], row[-1] / factor] for row in rows]
    if place == "header":
        header[-1] += draw.choice([" ({})", " [{}]", " (in {})"]).format(unit)
    elif place in ("title", "note"):
        (titles if place == "title" else notes).append([f"{subject} in {unit}"])
    for row in rows:
        row[-1] = {
            "cell": f"{row[-1]:.10f} {unit}",
            "format": (row[-1], f'0.00 "{unit}"'),
            "thousands": (row[-1] * 1000, f'#,##0,\\ "{unit}"'),
        }.get(place, row[-1])
    if place == "column":
        header.append("Unit")
        for row in rows:
            row.append(unit)
    order = draw.sample(range(len(header)), len(header))
    return [*titles, *([row[n] for n in order] for row in (header, *rows)), *notes], is_known


def test_one_network_in_any_units_and_layout_is_read_as_itself_or_refused(tmp_path):
    rates = [
        ("Gbit/s", 1, True),
        ("Mbps", 1e-3, True),
        ("Tbit/s", 1e3, True),
        ("waves", 100, False),
    ]
    money = [("EUR", 1, True), ("k€", 1e3, True), ("thousand EUR", 1e3, True), ("MEUR", 1e6, True)]
    for seed in range(60):
        draw = random.Random(seed)
        links = ["From", "To", "Installed"], SHEETS["Links"][1:], "Capacities", rates
        cards = ["Capacity (Gbps)", "Price"], SHEETS["Cards"][1:], "Prices", money
        forecast = ["From", "To", "Volume"], SHEETS["Forecast"][1:], "Traffic", rates
        sheets, known = zip(*(scrambled(draw, *t) for t in (links, cards, forecast)), strict=True)
        path = saved(tmp_path, **dict(zip(SHEETS, sheets, strict=True)))
        if all(known):
            assert figures(read(path)) == MEANT, seed
        else:
            with pytest.raises(InputError):
                read(path)


def test_the_column_that_the_links_use_names_the_sites_and_routes_may_have_a_sheet(tmp_path):
    sites = [["Name", "Code"], ["Paris", "P"], ["Quimper", "Q"], ["Rennes", "R"]]
    routes = [["From", "To", "Path"], ["P", "R", "P > Q > R"]]
    found = read(saved(tmp_path, Sites=sites, Current_routes=routes))
    assert [node.name for node in found.nodes] == ["P", "Q", "R"]
    assert found.demands[0].current_path == ("P_Q", "Q_R")


STRANGE = {
    "Links": None,
    "Strecken": [["Von", "Nach", "Wellen", "Bem."], ["Nord"], ["P", "Q", 2], ["Q", "R", 3]],
    "Cards": [["Capacity (Gbps)", "Preis"], [100, 12]],
}
WAVES = {"source": "Von", "target": "B", "existing_capacity": {"name": "Wellen", "unit": "100G"}}
MAPPING = {
    "links": {"sheet": "Strecken", "skip_rows": [2], "columns": WAVES, "ignore": ["Bem."]},
    "modules": {"sheet": "Cards", "columns": {"module_price": {"name": "Preis", "unit": "kEUR"}}},
}


@pytest.mark.slow
def test_a_mapping_reads_what_has_other_names_and_goes_with_a_resumed_run(tmp_path, command):
    path = saved(tmp_path, **STRANGE)
    assert figures(robnd.load_instance(path=path, mapping=MAPPING).network) == MEANT
    (tmp_path / "m.yaml").write_text(json.dumps(MAPPING))
    keys = "instance=file", "instance.path=net.xlsx", "instance.mapping=m.yaml"
    first = command("robnd", "run", *keys, "algorithm=cheapest_path", "hydra.run.dir=a")
    again = command("robnd", "run", "resume=a", "hydra.run.dir=b")
    assert (first.returncode, again.returncode) == (0, 0), first.stderr + again.stderr


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"links": {"sheet": "Linkz"}}, 'Did you mean "Links"'),
        ({"links": {"columns": {"source": "Here"}}}, '"Here", which the header lacks'),
        ({"links": {"columns": {"start": "From"}}}, '"start", which is no column'),
        ({"links": {"units": ["bushels"]}}, '"bushels", which is not understood'),
        ({"linx": {"sheet": "Links"}}, "is not a setting"),
    ],
)
def test_a_wrong_mapping_is_named(mapping, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path), mapping)


def test_inspect_lists_all_faults_and_its_mapping_reads_the_same_network(tmp_path):
    links = [["From", "To", "Installed 100G waves"], ["P", "Q", 2], ["Q", "R", 3]]
    cards = [["Capacity", "Price (k€)", "Price per km (EUR)", "MRC (EUR)"], [100, 12, 0, 7]]
    found = inspect(path := saved(tmp_path, Links=links, Cards=cards), None)
    assert (found.faults, found.sheets[0].columns[-1].total) == ([], 500)
    (draft := tmp_path / "m.yaml").write_text(mapping_draft(found), encoding="utf-8")
    assert read(path, str(draft)) == read(path)
    links[1][2] = "two"
    forecast = [*SHEETS["Forecast"], ["P", "X", 1], ["Q", "R", -1]]
    faults = inspect(saved(tmp_path, Links=links, Forecast=forecast), None).faults
    places = [fault.partition(", sheet ")[2].partition(":")[0] for fault in faults]
    assert places == ["Links, row 2", "Forecast, row 3", "Forecast, row 4"]


def test_output_into_a_closed_pipe_ends_quietly(tmp_path):
    words = sys.executable, "-m", "robnd", "inspect", saved(tmp_path), "--mapping", "{}"
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_too_many_links_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setitem(extremes.MOST, "link", 2)
    with pytest.raises(InputError, match="has 3 links, and the limit is 2"):
        read(saved(tmp_path, Links=[["A title"], *SHEETS["Links"], ["P", "R", "wrong"]]))


@pytest.mark.parametrize(
    ("wrong", "meant"),
    [("Berln", "Berlin"), ("Zurich", "Zürich"), ("Router 2", None), ("Bonn", None), ("WAR", None)],
)
def test_only_a_slip_gets_a_suggestion(wrong, meant):
    found = suggestion(wrong, ["Berlin", "Bremen", "Zürich", "Router 1", "WAW"])
    assert found == (f' Did you mean "{meant}"?' if meant else "")


def test_an_unknown_format_gets_the_list_of_the_known(tmp_path):
    (tmp_path / "net.dot").write_text("graph { a -- b }")
    with pytest.raises(InputError, match=r"no format that robnd reads: give an \.xlsx"):
        read(tmp_path / "net.dot")


def test_graph_files_keep_their_defaults_names_and_demands(tmp_path):
    (tmp_path / "modules.csv").write_text("capacity,price\n100,5\n")
    (path := tmp_path / "n.graphml").write_text(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="k" for="all" '
        'attr.name="existing" attr.type="int"><default>7</default></key><graph>'
        '<node id="P"/><node id="Q"/><edge source="P" target="Q"/></graph></graphml>'
    )
    assert read(path).links[0].existing == 7
    graph = {"nodes": [{"name": "P"}, {"name": "Q"}], "links": [{"source": "P", "target": "Q"}]}
    graph["graph"] = {"demands": {"Q": {"P": 3}}}
    (path := tmp_path / "n.json").write_text(json.dumps(graph))
    assert [(d.source, d.target, d.volume) for d in read(path).demands] == [("Q", "P", 3)]


def test_a_mapping_multiplies_columns_and_parts_a_sheet_into_years(tmp_path):
    cards = [["Ports", "Speed", "Price (EUR)"], [4, "100G", 6000]]
    stacked = [["First"], [None, "R"], ["P", 50], ["Second"], [None, "R"], ["P", 70]]
    sites = [["Site", "Racks"], ["P", 1], ["Q", 1], ["R", 1], ["Total", 3]]
    columns = {"module_capacity": {"name": "Speed", "times": "Ports"}}
    columns["module_price"] = {"name": "Price (EUR)", "times": 2}
    mapping = {"demands": {"sheet": "Forecast", "rows": {2027: [2, 3], 2028: [5, 6]}}}
    mapping["modules"] = {"sheet": "Cards", "columns": columns}
    found = read(saved(tmp_path, Cards=cards, Forecast=stacked, Sites=sites), mapping)
    assert (figures(found), found.demands[0].later_volumes, len(found.nodes)) == (MEANT, (70,), 3)
    assert (found.links[0].modules[0].capacity, found.links[0].modules[0].ports) == (400, 1)
