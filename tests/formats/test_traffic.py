import shutil

import networkx as nx
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import robnd
from robnd import InputError
from robnd.formats.traffic.matrices import read_traffic
from robnd.report.words.comparisons import dearer_than_peaks

MATRICES = {"t1": {"AB": 2, "BA": 1.5}, "t2": {}, "t3": {"AB": 4}}
TABLE = "time,source,target,volume\nt3,A,B,4\nt1,B,A,1.5\nt1,A,B,2\nt2,A,B,0\n"


def xml(time, volumes):
    ends = "<source>{0[0]}</source><target>{0[1]}</target>"
    demand = "<demand id='{0}'>" + ends + "<demandValue> {1} </demandValue></demand>"
    demands = "\n".join(demand.format(*entry) for entry in volumes.items())
    meta = f"<meta><time>{time}</time></meta>"
    return f"<network xmlns='x'>{meta}\n<demands>{demands}</demands></network>"


def native(time, volumes):
    demands = "".join(f"{n} ( {n[0]} {n[1]} ) 1 {v} UNLIMITED\n" for n, v in volumes.items())
    return f"META (\n time = {time}\n)\nNODES ( A B )\nLINKS ( )\nDEMANDS (\n{demands})\n"


def folder(tmp_path, write=xml, matrices=MATRICES):
    (tmp_path / "week").mkdir()
    for time, volumes in matrices.items():
        (tmp_path / f"week/m-{time}.{'xml' if write is xml else 'txt'}").write_text(
            write(time, volumes)
        )
    return tmp_path / "week"


def table(tmp_path, text=TABLE):
    (tmp_path / "t.csv").write_text(text)
    return tmp_path / "t.csv"


def parquet(tmp_path):
    pq.write_table(pyarrow.csv.read_csv(table(tmp_path)), tmp_path / "t.parquet")
    return tmp_path / "t.parquet"


def archive(kind):
    return lambda path: path / shutil.make_archive(path / "a", kind, folder(path))


@pytest.mark.parametrize(
    "make",
    [folder, lambda path: folder(path, native), table, parquet, archive("zip"), archive("gztar")],
)
def test_every_form_of_traffic_gives_the_same_matrices_with_the_gap_counted(make, tmp_path):
    times, pairs, volume, gaps = read_traffic(make(tmp_path), {"A", "B"}, scale=10)
    assert (times, pairs, gaps) == (["t1", "t3"], [("A", "B"), ("B", "A")], 1)
    assert volume.tolist() == [[20, 15], [40, 0]]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["10", "9"], ["9", "10"]),
        (["2026-03-01", "2026-02-28"], ["2026-02-28", "2026-03-01"]),
        (["2026-10-1 0:05", "2026-9-30 23:55"], ["2026-9-30 23:55", "2026-10-1 0:05"]),
        (["Thu 9", "Fri 1"], ["Thu 9", "Fri 1"]),
        (["28/02/2026", "01/03/2026"], ["28/02/2026", "01/03/2026"]),
        (["01/03/2026 9:00", "28/02/2026 21:00"], ["28/02/2026 21:00", "01/03/2026 9:00"]),
        (["3/1/26 1:00 PM", "3/1/26 11:00 AM"], ["3/1/26 11:00 AM", "3/1/26 1:00 PM"]),
        (["02.03.2026", "01.03.2026"], ["01.03.2026", "02.03.2026"]),
    ],
)
def test_times_are_sorted_only_where_their_order_is_clear(written, read, tmp_path):
    text = "time,source,target,volume\n" + "".join(f"{time},A,B,1\n" for time in written)
    assert read_traffic(table(tmp_path, text), {"A", "B"}, 1).times == read


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: folder(path, xml, {"t": {"AX": 1, "YB": 1}}), 'lacks: "X", "Y"'),
        (lambda path: folder(path, xml, {"t": {"AB": -1}}), "m-t.xml, line 2: .* negative"),
        (lambda path: folder(path, native, {"t": {"AB": "x"}}), "m-t.txt, line 7: "),
        (lambda path: folder(path, xml, {"t": {}}), "has no traffic"),
        (lambda path: table(path, TABLE + "t1,A,B,3\n"), "line 6: A to B at t1 is repeated"),
    ],
)
def test_wrong_traffic_is_named(make, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_traffic(make(tmp_path), {"A", "B"}, 1)


def test_a_column_for_each_pair_may_have_blank_polls_and_come_newest_first(tmp_path):
    rows = ["Time,A->B (Mbit/s),B to A (Mbit/s)", "4 May 2026,6000,", "3 May 2026,,"]
    rows += ["2 May 2026,4000,3000", "1 May 2026,2000,1000"]
    found = read_traffic(table(tmp_path, "\n".join(rows)), {"A", "B"}, 1, unit="Gbit/s")
    assert (found.volume.tolist(), found.gaps) == ([[2, 1], [4, 3], [6, 2]], 1)


def test_traffic_in_bytes_is_not_taken_for_a_rate(tmp_path):
    path = table(tmp_path, TABLE.replace("volume", "volume (bytes)"))
    with pytest.raises(InputError, match="bytes, which cannot be converted"):
        read_traffic(path, {"A", "B"}, 1, unit="Mbit/s")


def test_a_fit_that_costs_more_than_all_peaks_says_so(tmp_path):
    graph = nx.Graph()
    nx.add_path(graph, "ABC", modules=[(1, 1)])
    polls = [f"{hour},10,{100 if hour == 5 else 10}" for hour in range(10)]
    fit = {"name": "fitted", "traffic": str(table(tmp_path, "\n".join(["time,A>B,B>C", *polls])))}
    instance = robnd.from_networkx(graph, {}, periods=1, uncertainty=fit)
    summary = robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).summary
    assert summary["peak_cost"] == 10 + 100
    assert "more than covering every demand's measured peak" in dearer_than_peaks(summary)
