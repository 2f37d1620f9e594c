"""A workbook is read as a person sees it: with its merged, hidden, struck and faulty cells."""

import random
from itertools import groupby

import pytest
from openpyxl.utils import get_column_letter

from robnd import InputError
from robnd.formats.plan_tables import read_plan_tables
from robnd.formats.source import Source, read_network
from robnd.formats.traffic.matrices import read_traffic
from robnd.notices import collected
from tests.seeds import seeds
from tests.workbooks import rewrite_parts, write_workbook

LINKS = [
    ["Link", "From", "To", "Installed capacity", "SRLG"],
    ["pq", "P", "Q", 100, "north"],
    ["pr", "P", "R", 100, "north"],
    ["qr", "Q", "R", 40, None],
]
DEMANDS = [["From", "To", "Volume"], ["P", "Q", 8], ["P", "R", 3]]


@pytest.fixture
def saved(tmp_path):
    def save(merge=(), hide=(), strike=(), **sheets):
        sheets = {"Links": LINKS, "Demands": DEMANDS} | sheets
        return write_workbook(tmp_path / "net.xlsx", sheets, merge, hide, strike)

    return save


def read(path, mapping=None):
    return read_network(Source(name="file", path=str(path), mapping=mapping), quiet=True)


def volumes(network):
    return [(d.source, d.target, d.volume, *(d.later_volumes or ())) for d in network.demands]


def told(network, words):
    return any(words in notice for notice in network.notices)


def test_a_merged_cell_holds_for_all_its_rows(saved):
    found = read(saved(merge=["Links!B2:B3", "Links!D2:D3", "Links!E2:E3"]))
    assert found.risk_groups == (("north", ("pq", "pr")),)
    assert (found.links[1].source, found.links[1].existing) == ("P", 100)


@pytest.mark.parametrize(
    ("rows", "merge", "meant"),
    [
        pytest.param(
            [["Traffic as of May"], ["From", "To", 2027, 2028], ["P", "Q", 8], ["Total", "", 8, 8]],
            ["A1:D1", "C3:D3", "A4:B4"],
            [("P", "Q", 8, 8)],
            id="a title, two years and a total",
        ),
        pytest.param(
            [["From", "To", "Traffic (Gbps)"], [None, None, 2027, 2028], ["P", "Q", 8, 9]],
            ["A1:A2", "B1:B2", "C1:D1"],
            [("P", "Q", 8, 9)],
            id="a header of two rows",
        ),
        pytest.param(
            [["Ends", None, "Volume"], ["From", "To"], ["P", "Q", 8]],
            ["A1:B1", "C1:C2"],
            [("P", "Q", 8)],
            id="a heading over known names",
        ),
        pytest.param(
            [["From", None, "To", "Volume"], ["P", None, "Q", 8], []],
            ["A1:B1", "A2:B3", "C2:C3", "D2:D3"],
            [("P", "Q", 8)],
            id="cells that only have more room",
        ),
        pytest.param(
            [["From", "To", "Volume", "Remark"], ["P", "Q", 8, "one"], [None, None, None, "two"]],
            ["A2:A3", "B2:B3", "C2:C3"],
            [("P", "Q", 8)],
            id="two lines of remarks",
        ),
        pytest.param(
            [[None, None, "To"], [None, None, "Q", "R"], ["From", "P", 5], [None, "Q", None, 2]],
            ["C1:D1", "A3:A4", "C3:D3"],
            [("P", "Q", 5), ("P", "R", 5), ("Q", "R", 2)],
            id="a matrix with headings",
        ),
    ],
)
def test_merged_demands_are_read_as_they_look(rows, merge, meant, saved):
    path = saved(merge=[f"Demands!{cells}" for cells in merge], Demands=rows)
    assert volumes(read(path)) == meant


def test_a_picked_row_has_the_cells_that_are_merged_with_one_left_out(saved):
    rows = [["From", "To", "Volume", "Case"], ["P", "Q", 8, "Low"], [None, None, None, "Base"]]
    path = saved(merge=["Demands!A2:A3", "Demands!B2:B3", "Demands!C2:C3"], Demands=rows)
    assert volumes(read(path, {"demands": {"where": {"Case": "Base"}}})) == [("P", "Q", 8)]


def test_a_link_that_is_merged_beside_two_groups_is_not_doubled(saved):
    links = [["From", "To", "Installed", "SRLG"], ["P", "Q", 9, "a"], [None, None, None, "b"]]
    with pytest.raises(InputError, match=r"row 3: .* one link or two"):
        read(saved(merge=["Links!A2:A3", "Links!B2:B3", "Links!C2:C3"], Links=links))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Links": [*LINKS, ["rq", "R", "Q", 1, "#N/A"]]}, "row 5: cell E5 shows the error #N/A"),
        ({"Links": [*LINKS, ["#REF!", "R", "Q", 1]]}, "cell A5 shows the error #REF!"),
        ({"Demands": [["From", "To", 2027, "=C1+1"], ["P", "Q", 8, 9]]}, "cell D1 was never"),
        ({"Demands": [[None, "Q"], ["P", "#DIV/0!"]]}, "cell B2 shows the error #DIV/0!"),
    ],
)
def test_a_cell_without_a_value_is_refused_by_its_address(sheets, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(**sheets))


def test_a_cell_without_a_value_does_no_harm_where_it_is_not_read(saved):
    rows = [[*DEMANDS[0], "Check"], ["P", "Q", 8, "#N/A"], ["Total", None, "=SUM(C2:C2)"]]
    assert volumes(read(saved(Demands=rows))) == [("P", "Q", 8)]


def test_a_stored_zero_counts_only_if_the_workbook_was_calculated(saved):
    path = saved(Demands=[*DEMANDS, ["Q", "R", "=4-4"]])
    rewrite_parts(path, r"</f><v ?(/>|></v>)", "</f><v>0</v>")
    with pytest.raises(InputError, match="the formula =4-4 in cell C4 was never calculated"):
        read(path)
    rewrite_parts(path, ' fullCalcOnLoad="1"', "")
    assert volumes(read(path))[-1] == ("Q", "R", 0)


@pytest.mark.parametrize(
    ("look", "warning"),
    [
        ({"hide": ["Links!3", "Links!4"]}, "Links: rows 3 and 4 are hidden"),
        ({"hide": ["Links!D"]}, "Links: column D is hidden"),
        ({"hide": ["Demands"]}, "Demands: the whole sheet is hidden"),
        ({"strike": ["Links!E1:E1"]}, "Links: column E is struck through"),
        ({"strike": ["Demands!C2:C2"]}, "Demands: row 2 is struck through"),
    ],
)
def test_what_is_hidden_or_struck_counts_with_a_warning(look, warning, saved):
    found = read(saved(**look))
    assert told(found, warning)
    assert (len(found.links), volumes(found)) == (3, [("P", "Q", 8), ("P", "R", 3)])


def test_a_mapping_leaves_out_hidden_and_struck_rows(saved):
    ducts = [["Duct", "Link"], ["east", "pq"], ["east", "qr"]]
    path = saved(hide=["Links!3"], strike=["Links!A4:E4"], Ducts=ducts, Demands=DEMANDS[:2])
    found = read(path, {"links": {"skip_rows": ["hidden", "struck"]}})
    assert [link.name for link in found.links] == ["pq"]
    assert not told(found, "all the same")


def test_a_visible_sheet_goes_before_a_hidden_one_unless_a_mapping_names_that(saved):
    path = saved(hide=["Demands"], Forecast=[DEMANDS[0], ["Q", "R", 70]])
    found = read(path)
    assert volumes(found) == [("Q", "R", 70)]
    assert told(found, 'the hidden sheet "Demands", which is not used')
    assert len(read(path, {"demands": {"sheet": "Demands"}}).demands) == 2


def test_measured_traffic_is_read_as_it_is_seen(tmp_path):
    header = ["time", "source", "target", "volume"]
    polls = [
        ["t1", "P", "Q", 4],
        [None, "Q", "P", 5],
        ["t2", "P", "Q", "#N/A"],
        [None, "Q", "P", 7],
    ]
    sheets = {"Old": [header, ["t0", "P", "Q", 99]], "Polls": [header, *polls]}
    path = write_workbook(tmp_path / "t.xlsx", sheets, ["Polls!A2:A3", "Polls!A4:A5"], ["Old"])
    found = read_traffic(path, {"P", "Q"}, 1)
    assert found.volume.tolist() == [[4, 5], [4, 7]]  # the pair's mean stands for #N/A


def test_a_plan_is_read_as_it_is_seen(tmp_path):
    rows = [["period", "link", "module_capacity", "count"], [2, "pq", 10, 3], [None, "pr", 10]]
    merge = ["installs!A2:A3", "installs!D2:D3"]
    path = write_workbook(tmp_path / "p.xlsx", {"installs": rows}, merge, ["installs!3"])
    with collected(quiet=True) as notices:
        installs = read_plan_tables(path).installs
    assert [(row.when.period, row.link, row.number) for row in installs] == [
        (2, "pq", 3),
        (2, "pr", 3),
    ]
    assert "row 3 is hidden" in notices[0]


NETWORK = {
    "Links": [
        ["Link", "From", "To", "Installed capacity", "SRLG"],
        ["pq", "P", "Q", 100, "north"],
        ["pq2", "P", "Q", 100, "south"],
        ["pr", "P", "R", 100, "north"],
        ["qr", "Q", "R", 40, "south"],
        ["qs", "Q", "S", 40, None],
        ["rs", "R", "S", 10, "south"],
    ],
    "Demands": [
        ["From", "To", 2027, 2028],
        ["P", "Q", 8, 8],
        ["P", "S", 8, 9],
        ["Q", "S", 3, 3],
        ["R", "S", 3, 9],
    ],
}


def rearranged(draw, name, header, body):
    """Its rows and columns in any order, with the ranges to merge and the parts to hide."""
    order = draw.sample(range(len(header)), len(header))
    by = draw.choice(order)
    body = sorted(draw.sample(body, len(body)), key=lambda row: str(row[by]))
    rows = [["The plan for next year"], *([row[n] for n in order] for row in (header, *body))]
    letters = [get_column_letter(n + 1) for n in range(len(header))]
    merge = [f"{name}!A1:{letters[-1]}1"]
    merged = set()
    for at, letter in enumerate(letters):
        for _, run in groupby(range(2, len(rows)), key=lambda n: rows[n][at]):
            lines = list(run)
            if len(lines) > 1 and draw.random() < 0.7:
                merge.append(f"{name}!{letter}{lines[0] + 1}:{letter}{lines[-1] + 1}")
                merged |= {(n, at) for n in lines}
    for n, row in enumerate(rows):
        for at in range(len(row) - 1):
            if row[at] == row[at + 1] and merged.isdisjoint({(n, at), (n, at + 1)}):
                merge.append(f"{name}!{letters[at]}{n + 1}:{letters[at + 1]}{n + 1}")
    parts = [*letters, *range(1, len(rows) + 1)]
    return rows, merge, [f"{name}!{part}" for part in parts if draw.random() < 0.2]


def test_one_network_is_read_as_itself_however_it_is_merged_hidden_and_sorted(tmp_path):
    for seed in seeds(15):
        draw = random.Random(seed)
        sheets = {}
        merge = []
        hide = draw.sample(list(NETWORK), draw.randrange(2))
        for name, (header, *body) in NETWORK.items():
            sheets[name], ranges, parts = rearranged(draw, name, header, body)
            merge += ranges
            hide += parts
        found = read(write_workbook(tmp_path / "net.xlsx", sheets, merge, hide))
        group_of = {link: group for group, links in found.risk_groups for link in links}
        links = [
            [e.name, e.source, e.target, e.existing, group_of.get(e.name)] for e in found.links
        ]
        assert sorted(links) == NETWORK["Links"][1:], seed
        assert sorted(map(list, volumes(found))) == NETWORK["Demands"][1:], seed
