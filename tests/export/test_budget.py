"""The budget and the diff of two plans that can be priced by hand."""

import errno
import io
from argparse import Namespace

import openpyxl
import pytest

import robnd
from robnd.analysis.statistics.comparison import comparison, traces_of
from robnd.commands import diff as diff_command
from robnd.commands import export as export_command
from robnd.export import table_files
from robnd.report.words.diff_summary import DiffSummary

SITE = "=<b>C"
LINKS = f"""name,from,to,100G price (EUR),setup,routing_cost
AB,A,B,10,5,0.01
AC,A,{SITE},20,0,0
CB,{SITE},B,30,0,0
"""
CHEAPEST = robnd.Settings(algorithm="cheapest_path")


@pytest.fixture
def runs(tmp_path):
    (net := tmp_path / "net").mkdir()
    (net / "links.csv").write_text(LINKS)
    (net / "demands.csv").write_text("from,to,2027,2028,current_path\nA,B,80,150,AC > CB\n")
    keys = {"uncertainty": "nominal", "price_factor": 1, "routing": "free", "reroute_cost": 2}
    for name, failures in ("plain", "none"), ("safe", "links"):
        instance = robnd.load_instance(path=net, failures=failures, **keys)
        settings = robnd.Settings(algorithm="mip", runtime="inline")
        robnd.solve(instance, settings).save(tmp_path / name, report=False)
    return tmp_path / "plain", tmp_path / "safe"


def export(run, out, force=False):
    export_command.main(
        Namespace(run=run, format=None, out=out, period=None, force=force, max_segments=None)
    )
    return out


def test_spending_and_purchases_add_up_to_the_cost_in_years_and_units(runs, tmp_path):
    book = openpyxl.load_workbook(export(runs[0], tmp_path / "plan.xlsx"))
    assert book.sheetnames[:3] == ["overview", "spending", "purchases"]
    title, headline, *_ = (row[0] for row in book["overview"].values)
    assert title == "Capacity plan for net"
    assert headline == "The plan spends 27.30 EUR from 2027 to 2028, of which 15.80 EUR in 2027."
    header, *years = book["spending"].values
    assert (header[0], header[-1]) == ("year", "total (EUR)")
    assert years == [
        ("2027", 10, 5, 0.8, 2, 17.8),
        ("2028", 10, 0, 1.5, 0, 11.5),
        ("Total", 20, 5, 2.3, 2, 29.3),
    ]
    _, *purchases = book["purchases"].values
    assert (2028, "modules", "AB", "A", "B", 100, 1, 10) in purchases
    assert sum(row[-1] for row in purchases) == pytest.approx(robnd.load_result(runs[0]).cost)
    moved = (1, "A_B", "AC > CB", "AB", f"A > {SITE} > B", "A > B", 2027)
    assert list(book["reroutes"].values)[1:] == [moved]
    book = openpyxl.load_workbook(export(runs[1], tmp_path / "safe.xlsx"))
    assert {c.data_type for row in book["purchases"] for c in row if c.value == SITE} == {"s"}


def test_a_full_disk_leaves_the_old_export_as_it_was(runs, tmp_path, monkeypatch):
    folder = export(runs[0], tmp_path / "csv")
    before, write = {file: file.read_bytes() for file in folder.iterdir()}, table_files._write_csv

    def until_full(table, path):
        write(table, path)
        if "sites" in table.column_names:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(table_files, "_write_csv", until_full)
    with pytest.raises(robnd.InputError, match="No space left"):
        export(runs[1], folder, force=True)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_workbook_that_cannot_be_written_gets_one_line(runs, command):
    done = command("robnd", "export", runs[0], "--out", "nowhere/plan.xlsx")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_the_diff_says_what_surviving_a_cut_adds(runs, monkeypatch):
    diff = DiffSummary(*map(robnd.load_result, runs))  # the safe plan stays on today's route
    assert {"setting": "failures", "A": "none", "B": "links"} in diff.settings().to_pylist()
    assert diff.spending()["B − A"].to_pylist() == ["+47.20", "+48.50", "+95.70"]
    found = [(row["year"], row["link"], row["B"]) for row in diff.purchases().to_pylist()]
    assert sorted(found) == [
        (y, link, "1 × 100") for y in ("2027", "2028") for link in ("AC", "CB")
    ]
    assert diff.diff.more_capacity().tolist() == [0, 200, 200]
    monkeypatch.setattr("sys.stdout", printed := io.StringIO())
    diff_command.main(Namespace(a=runs[0], b=runs[1], out=None))
    assert "B costs 95.70 EUR (326.6%) more than A" in printed.getvalue()
    page = (runs[1] / "diff.html").read_text(encoding="utf-8")
    assert "A → =&lt;b&gt;C → B" in page
    assert SITE not in page


def test_equal_runs_from_python_and_the_command_line_are_one_group(runs, tmp_path, command):
    keys = "instance=file", "instance.path=net", "algorithm=cheapest_path", "hydra.run.dir=typed"
    assert command("robnd.run", *keys).returncode == 0
    robnd.solve(robnd.load_instance(path=tmp_path / "net"), CHEAPEST).save(tmp_path / "called")
    runs = traces_of([tmp_path / "typed", tmp_path / "called"])
    assert comparison(list(runs.values()))["runs"].to_pylist() == [2]
    assert "The plan covers the whole forecast" in (tmp_path / "typed/report.html").read_text(
        "utf-8"
    )


def test_the_diff_names_what_changed_in_the_input_of_a_later_year(runs, tmp_path):
    (tmp_path / "net/links.csv").write_text(LINKS.replace("B,10", "B,12") + "AD,A,D,9,0,0\n")
    (tmp_path / "net/demands.csv").write_text("from,to,2028,2029\nA,B,180,190\n")
    instance = robnd.load_instance(path=tmp_path / "net", uncertainty="nominal", price_factor=1)
    diff = DiffSummary(robnd.load_result(runs[0]), robnd.solve(instance, CHEAPEST))
    traffic, links, prices = diff.input_changes()
    assert traffic.startswith("In 2028, the traffic is 180 Gbit/s in B against 150 in A (+20.0%).")
    assert links == "Only B has the link AD."
    assert "100 Gbit/s costs 12.00 EUR in B against 10.00 in A" in prices
    assert diff.spending()["year"].to_pylist() == ["2027", "2028", "2029", "Total"]
    assert diff.spending()["B"].to_pylist()[:3] == ["0.00", "30.80", "1.90"]
    assert "In 2028, which both plan, B spends 30.80 and A 11.50." in diff.answer()
    assert diff.route_counts()["other working paths"].to_pylist() == ["0", "0", "0"]
