"""A mapping sets a column's meaning and unit, and messages quote the header as it is typed."""

import json

import pytest

from robnd.formats.inspection import inspect
from tests.tables import write_tables

USUAL = {
    "links": "name,source,target,existing_capacity(Gbps),length(km) pq,P,Q,50,10",
    "demands": "source,target,volume P,Q,8",
}


@pytest.fixture
def folder(tmp_path):
    def inspected(mapping=None, **tables):
        return inspect(write_tables(tmp_path, **USUAL | tables), mapping and json.dumps(mapping))

    return inspected


@pytest.mark.parametrize(
    ("header", "unit", "volume"),
    [
        ("Verkehr [Mbit/s]", None, 0.008),
        ("Mbps abends", None, 0.008),
        ("Verkehr [Mbit/s]", "Tbit/s", 8000),
        ("Verkehr [Mbit/s]", "none", 8),
        ("Wellen", "10G", 80),
    ],
)
def test_a_mapped_column_has_the_mappings_unit_or_else_its_headers(header, unit, volume, folder):
    mapping = {"demands": {"columns": {"volume": {"name": header, "unit": unit}}}}
    found = folder(mapping, demands=[f"source,target,{header}", "P,Q,8"])
    assert found.network.demands[0].volume == pytest.approx(volume)


@pytest.mark.parametrize(
    ("meaning", "header", "unit", "price", "fee"),
    [
        ("module_price", "Miete pro Monat", None, 0, 84),
        ("module_price", "Miete", "EUR per quarter", 0, 28),
        ("yearly_fee", "Miete", "EUR per km", 0, 70),
        ("price_per_km", "Preis", "EUR", 70, 0),
        ("fee_per_km", "Miete", "none", 0, 70),
        ("price per month", "Miete", None, 0, 84),
        ("price per month", "Miete", "EUR", 0, 84),
        ("price per month", "Miete pro Jahr", None, 0, 7),
    ],
)
def test_a_mapped_price_recurs_or_goes_by_length(meaning, header, unit, price, fee, folder):
    mapping = {"modules": {"columns": {meaning: {"name": header, "unit": unit}}}}
    found = folder(mapping, modules=[f"capacity,{header}", "10,7"])
    (module,) = found.network.links[0].modules
    assert (module.price, module.yearly_fee) == (price, fee)


def test_a_mappings_key_gives_its_unit_to_a_column_that_has_none(folder):
    mapping = {"demands": {"columns": {"volume_mbps": "Verkehr"}}}
    found = folder(mapping, demands="source,target,Verkehr P,Q,8")
    assert found.network.demands[0].volume == pytest.approx(0.008)


@pytest.mark.parametrize(
    ("lines", "mapping", "price", "fee"),
    [
        (["capacity,Preis k EUR"], {"columns": {"module_price": "Preis k EUR"}}, 7000, 0),
        (["capacity,price (net k EUR)"], {}, 7000, 0),
        (["capacity,price"], {"units": ["EUR per month"]}, 0, 84),
        (["capacity,price"], {"units": ["kEUR per month"]}, 0, 84000),
        (["Prices in kEUR per month", "capacity,price"], {}, 0, 84000),
    ],
)
def test_no_word_of_a_prices_unit_is_dropped(lines, mapping, price, fee, folder):
    links = "name,source,target,setup_cost(EUR) pq,P,Q,5"
    found = folder({"modules": mapping}, links=links, modules=[*lines, "10,7"])
    (link,) = found.network.links
    in_euros = 5 / link.setup_cost
    (module,) = link.modules
    assert (module.price * in_euros, module.yearly_fee * in_euros) == pytest.approx((price, fee))


def test_a_fee_per_km_that_does_not_say_how_often_is_not_taken_as_paid_once(folder):
    mapping = {"modules": {"columns": {"fee_per_km": {"name": "Miete", "unit": "EUR per km"}}}}
    found = folder(mapping, modules="capacity,Miete 10,7")
    assert '"Miete" does not say how often it is paid' in found.faults[0]


@pytest.mark.parametrize(
    ("lines", "mapping", "message"),
    [
        (["Von,Nach,Verkehr (Dutzend)"], {"volume": "C"}, '"Dutzend" in "Verkehr (Dutzend)" may'),
        (["Von,Nach,Verkehr"], {"volume": {"name": "C", "unit": "km"}}, '"Verkehr" is in km'),
        (["Von,Nach,Demand (EUR)"], {}, '"Demand (EUR)" is in EUR'),
        (["Traffic in 10G waves", "Von,Nach,Value"], {}, '"Value" counts 10 Gbit/s each'),
    ],
)
def test_a_message_quotes_the_header_as_it_is_typed(lines, mapping, message, folder):
    columns = {"source": "Von", "target": "Nach", **mapping}
    found = folder({"demands": {"columns": columns}}, demands=[*lines, "P,Q,8"])
    assert message in " ".join([*found.faults, *(text for _, text in found.notices)])


def test_a_mapped_header_that_is_repeated_among_the_rows_is_skipped(folder):
    columns = {"source": "Von", "target": "Nach", "volume": "Last"}
    found = folder({"demands": {"columns": columns}}, demands="Von,Nach,Last P,Q,8 " * 2)
    assert not found.faults
    assert [demand.volume for demand in found.network.demands] == [8, 8]
