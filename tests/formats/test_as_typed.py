"""Tables as a planner types them: with units, years, and names of their own."""

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robnd
from robnd import InputError
from robnd.formats.source import Source, read_network
from robnd.formats.traffic.matrices import read_traffic
from robnd.problem import extremes
from robnd.problem.network import Module

LINKS = "source,target,module_capacity,module_price\nP,Q,100,7\nQ,R,100,7\n"
DEMANDS = "source,target,volume\nP,R,30\n"


def network(folder, **tables):
    for name, text in ({"links": LINKS, "demands": DEMANDS} | tables).items():
        if text:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_network(Source(name="file", path=str(folder)))


def told(found):
    return " ".join(found.notices)


IN_GBIT = {"G": 1, "Gbps": 1, "Gbit/s": 1, "GBPS": 1, "Gb/s": 1, "GbE": 1, "GB/s": 8}
IN_GBIT |= {"M": 1e-3, "mbps": 1e-3, "Mbit/s": 1e-3, "T": 1e3, "kbit/s": 1e-6, "bps": 1e-9}
IN_EUR = {"€{}": 1, "{} €": 1, "EUR {}": 1, "{} kEUR": 1e3, "€{}k": 1e3, "{} k€": 1e3}
IN_EUR |= {"{} Mio. €": 1e6, "{}M": 1e6, "{}k": 1e3}


@settings(max_examples=120)
@given(
    st.integers(1, 10**8),
    st.sampled_from(sorted(IN_GBIT)),
    st.sampled_from(sorted(IN_EUR)),
    st.sampled_from(["", " "]),
    st.booleans(),
    st.booleans(),
)
def test_a_number_with_a_unit_is_converted(
    tmp_path_factory, cents, rate, price, space, in_header, is_german
):
    number = f"{cents / 100:,.2f}".translate(str.maketrans(",.", ".,") if is_german else {})
    header, cell = (f"volume ({rate})", number) if in_header else ("volume", number + space + rate)
    found = network(
        tmp_path_factory.mktemp("net"),
        links=f"from;to;module_capacity (Gbit/s);price (EUR)\nP;R;100;{price.format(number)}\n",
        demands=f"from;to;{header}\nP;R;{cell}\n",
    )
    assert found.demands[0].volume == pytest.approx(cents / 100 * IN_GBIT[rate])
    assert found.links[0].modules[0] == Module(100, pytest.approx(cents / 100 * IN_EUR[price]))
    assert ("converted to Gbit/s" in told(found)) == (IN_GBIT[rate] != 1)


def test_cards_have_a_column_each_and_bare_numbers_take_their_unit(tmp_path):
    links = (
        'A-End,Z-End,100G price,Cost per 400G card [€],setup_keur\nP,R,"€10,000",,2\nP,Q,5,9,0\n'
    )
    found = network(tmp_path, links=links)
    first, second = (link.modules for link in found.links)
    assert (first, second) == ((Module(100, 10_000),), (Module(100, 5), Module(400, 9)))
    assert (found.links[0].setup_cost, found.demands[0].volume) == (2000, 30)
    assert "demands.csv, line 1: numbers without a unit are taken as Gbit/s" in told(found)


def test_a_price_has_thousands_and_never_three_decimals(tmp_path):
    found = network(tmp_path, links="from;to;100G price\nP;R;€11,500\n")
    assert found.links[0].modules == (Module(100, 11_500),)


@pytest.mark.parametrize(
    "tables",
    [
        {"demands": "Forecast in Mbit/s.\nfrom,to,volume\nP,R,500\n"},
        {"demands": "from,to,volume,unit\nP,R,500,Mbps\n"},
        {"demands": "from,to,Traffic (peak) Mbps\nP,R,500\n"},
        {"demands": "from,to,volume (Megabit/s)\nP,R,500\n"},
        {"demands": "from,to,volume_mbit_s\nP,R,500\n"},
        {"demands": None, "traffic_mbps": ",R,Total out\nP,500,500\n"},
    ],
)
def test_a_unit_counts_wherever_it_stands(tables, tmp_path):
    links = "from,to,Price (100G) (EUR thousands),setup (EUR)\nP,R,5,1\n"
    found = network(tmp_path, links=links, **tables)
    assert (found.demands[0].volume, found.links[0].modules) == (0.5, (Module(100, 5000),))


def test_spare_columns_and_tables_with_a_usual_name_do_no_harm(tmp_path):
    links = "from,to,capacity,circuit\nP,Q,100,leased\nQ,R,100,leased\n"
    spare = {"prices": "item,eur\nrent,5\n", "ducts": "duct,length\na,1\n", "sites": "site\nP\n"}
    found = network(tmp_path, links=links, demands='from,to,volume\nP,R,"1,250"\n', **spare)
    assert [(link.name, link.existing) for link in found.links] == [("P_Q", 100), ("Q_R", 100)]
    assert (found.demands[0].volume, found.risk_groups) == (1250, ())


def test_delays_and_routing_costs_are_converted(tmp_path):
    links = "from,to,existing (Gbit/s),km_note,latency_us,routing cost (EUR/Mbps)\nP,R,9,,500,2\n"
    found = network(tmp_path, links=links, demands="from,to,volume,max_delay (ms)\nP,R,1,3\n")
    assert (found.links[0].routing_cost, found.demands[0].max_delay) == (2000, 3000)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"links": LINKS.replace(",7\n", ",€7\n", 1).replace(",7\n", ",$7\n")}, "USD, .* EUR"),
        ({"links": LINKS.replace("100", "1G"), "demands": DEMANDS.replace("30", "3 TB")}, "TB"),
        ({"links": LINKS.replace("100", "1G", 1).replace("100", "1T")}, "without a unit"),
        ({"demands": DEMANDS.replace("30", "30 EUR")}, "line 2: .* EUR, which is no traffic"),
        ({"demands": DEMANDS.replace("30", "30%")}, "which is no traffic"),
        ({"demands": "from,to,volume,CAGR\nP,R,1,1.2\n"}, '"CAGR" is unclear'),
        ({"links": "from,to,existing,setup (EUR/km)\nP,R,1,2\n"}, "give it a length"),
        ({"links": "from,to,Installed (100G)\nP,R,2\n"}, "may be a unit or a scale"),
        ({"demands": None, "2027": DEMANDS, "2029": DEMANDS}, "years in between"),
        ({"demands": None, "traffic": DEMANDS, "matrix": DEMANDS}, "two tables"),
    ],
)
def test_what_is_ambiguous_is_refused(tables, message, tmp_path):
    with pytest.raises(InputError, match=message):
        network(tmp_path, **tables)


@pytest.mark.parametrize(
    ("header", "cell", "factor"),
    [
        ("growth", "20%", 1.2),
        ("Growth (%)", "20", 1.2),
        ("Growth (%/yr)", "3", 1.03),
        ("Growth (CAGR)", "0.5", 1.5),
        ("CAGR", "-5%", 0.95),
        ("CAGR", "0.2", 1.2),
        ("growth rate", "20", 1.2),
        ("growth factor", "120%", 1.2),
    ],
)
def test_growth_may_be_a_factor_a_rate_or_per_cent(header, cell, factor, tmp_path):
    found = network(tmp_path, demands=f"src,dest,volume,{header}\nP,R,1,{cell}\n")
    assert found.demands[0].growth == pytest.approx(factor)


@pytest.mark.parametrize(
    "tables",
    [
        {"demands": "Site A,Site B,FY27,FY28\nP,R,3,5\nTotal,,3,5\n"},
        {"demands": "from,to,Traffic (2027),Traffic (2028),CAGR\nP,R,3,5,67%\n"},
        {"demands": "Node 1,Node 2,2027/28,2028/29\nP,R,3,5\n"},
        {"demands": "year,from,to,volume\nFY28,P,R,5\nFY27,P,R,3\n"},
        {"Traffic 2027": ",P,R,Total\nP,9,3,12\nTotal,9,3,12\n", "Traffic 2028": ",R\nP,5\n"},
        {"Forecast": "from,to,2027,2028\nP,R,3,5\n", "Traffic matrix": ",R\nP,3\n"},
    ],
)
def test_a_forecast_sets_the_periods_and_names_them(tables, tmp_path):
    network(tmp_path, **{"demands": None} | tables)
    instance = robnd.load_instance(path=tmp_path)
    assert (instance.traffic.volume.tolist(), instance.network.first_year) == ([[3], [5]], 2027)
    assert "goes on to 2028" in told(robnd.load_instance(path=tmp_path, periods=1).network)


def test_a_plain_capacity_is_installed_unless_it_has_a_price(tmp_path):
    found = network(tmp_path, links="from,to,capacity,cost\nP,R,100,5\n")
    assert (found.links[0].modules, found.links[0].existing) == ((Module(100, 5),), 0)
    assert "call it existing_capacity" in told(found)
    found = network(tmp_path, links="from,to,capacity\nP,R,100\n", cards="size,price\n40,3\n")
    assert (found.links[0].modules, found.links[0].existing) == ((Module(40, 3),), 100)


@pytest.mark.parametrize(
    ("one", "other", "are_alike"),
    [
        ("Ulm.", "Ulm", True),
        ("Koeln", "Köln", True),
        ("Hamburg", "Hambrug", True),
        ("Router 1", "Router 2", False),
        ("Bern", "Bonn", False),
        ("Berlin A", "Berlin B", False),
    ],
)
def test_two_spellings_of_a_site_get_a_warning(one, other, are_alike, tmp_path):
    found = network(tmp_path, links=f"{LINKS}P,{one},1,1\nP,{other},1,1\n")
    assert (f'"{one}" and "{other}"' in told(found)) == are_alike


def test_a_deviation_may_be_in_per_cent_and_a_huge_one_gets_a_warning(tmp_path):
    network(tmp_path, bands="band,deviation,share\na,10%,20%\nb,10,0.2\n")
    found = robnd.load_instance(path=tmp_path).network
    assert (found.bands[0].deviation, found.bands[0].share) == (0.1, 0.2)
    assert "line 3: a deviation of 10 means +1000%. For +10%, write 0.1." in told(found)


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setitem(extremes.MOST, "demand", 2)
    assert len(network(tmp_path, demands=f"A title\n{DEMANDS}\n,,\nP,Q,1\n").demands) == 2
    with pytest.raises(InputError, match="has 3 demands, and the limit is 2"):
        network(tmp_path, demands=f"{DEMANDS}P,Q,wrong\nQ,R,1\n")


def test_a_sheet_with_too_many_rows_is_refused_before_any_is_read(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in ["source", "target", "volume"], ["P", "Q", 1], ["P", "R", "wrong"], ["Q", "R", 1]:
        book.active.append(row)
    book.save(path := tmp_path / "net.xlsx")
    monkeypatch.setitem(extremes.MOST, "demand", 2)
    with pytest.raises(InputError, match="3 rows below its first, and the limit is 2"):
        read_network(Source(name="file", path=str(path)))


def test_growth_per_month_gets_a_warning(tmp_path):
    found = network(tmp_path, demands="source,target,volume,growth (% per month)\nP,R,30,2\n")
    assert 'says "month", but is applied once per period' in told(found)


def test_traffic_in_a_workbook_is_converted_to_the_networks_unit(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Time", "A-End", "Z-End", "Traffic (Mbit/s)"], [1, "P", "R", 500]:
        book.active.append(row)
    book.save(path := tmp_path / "week.xlsx")
    assert read_traffic(path, "PR", 1, unit="Gbit/s").volume.tolist() == [[0.5]]
    assert read_traffic(path, "PR", 2, unit="Gbit/s").volume.tolist() == [[1000]]


@pytest.mark.parametrize(("header", "day"), [("", "2026-05-04 "), ("date,", "04.05.2026,")])
def test_a_poll_whose_rows_have_different_times_is_refused(header, day, tmp_path):
    rows = (f"{day}0{h}:00:0{s},P,{'QR'[s]},5\n" for h in range(4) for s in range(2))
    (path := tmp_path / "t.csv").write_text(f"{header}time,source,target,volume\n" + "".join(rows))
    with pytest.raises(InputError, match=r"00:00:00 and others at .*00:00:01"):
        read_traffic(path, "PQR", 1)


@pytest.mark.parametrize(
    "demands",
    [
        np.array([[1, 0, 4], [0, 0, 0], [0, 5, 0]]),
        [[0, 0, 4], [0, 0, 0], [0, 5, 0]],
        [(0, 2, 4), (2, 1, 5)],
        np.array([(0, 2, 4.0), (2, 1, 5)]),
    ],
)
def test_networkx_takes_demands_as_an_array_or_as_triples(demands, caplog):
    graph = nx.Graph()
    nx.add_path(graph, range(3), modules=[(10, 1)], capacity=5)
    found = robnd.from_networkx(graph, demands).demands
    assert [(d.source, d.target, d.volume) for d in found] == [("0", "2", 4), ("2", "1", 5)]
    assert '"capacity" of the edges is not used' in caplog.text


@pytest.mark.parametrize("demands", [None, 5, "ab", [1, 2], np.ones((2, 2)), [(0, 9, 1)]])
def test_networkx_refuses_demands_of_an_unknown_shape(demands):
    graph = nx.Graph()
    nx.add_path(graph, range(3), modules=[(10, 1)])
    with pytest.raises(InputError):
        robnd.from_networkx(graph, demands)
