"""A sentence of the summary, the overview or a check has the figures of the table beside it."""

from dataclasses import replace

import pytest

import robnd
from robnd.report.summary import summary_lines
from robnd.report.words.check_summary import CheckSummary
from robnd.report.words.overview import overview
from tests.tables import INLINE, write_tables

BASELINE = robnd.Settings(algorithm="cheapest_path")
# One module of 10 carries the demand. Only the link ac closes the ring, and it has no capacity yet.
OPEN_RING = (
    "name,source,target,existing_capacity,module_capacity,module_price "
    "ab,A,B,10,10,1 bc,B,C,10,10,1 ac,A,C,0,10,5"
)
LATE_LINK = "name,source,target,existing_capacity,available_from ab,A,B,100, bc,B,C,100,2032"


@pytest.fixture
def load(tmp_path):
    def instance(links, demands="source,target,volume A,C,8", **keys):
        folder = write_tables(tmp_path / "input", links=links, demands=demands)
        periods = {} if "2031" in demands else {"periods": 1}
        return robnd.load_instance(path=folder, uncertainty="nominal", **periods | keys)

    return instance


def summary(result):
    return {line[:13].strip(): line[13:] for line in summary_lines(result, "")}


def with_summary(result, **values):
    table = result.tables["summary"]
    changed = table.from_pylist([result.summary | values], table.schema)
    return replace(result, tables={**result.tables, "summary": changed})


def test_the_igp_is_priced_with_the_links_that_give_it_the_same_protection(load):
    result = robnd.solve(load(OPEN_RING, failures="links"), BASELINE)
    assert (result.cost, result.summary["igp_cost"]) == (5, 5)
    assert summary(result)["Under IGP"] == (
        "the assumed metrics of 1 would cost 5.00, with 1 more link in use to carry and protect "
        "the same traffic"
    )


def test_a_stored_cost_of_the_igp_at_less_protection_is_not_compared(load):
    result = robnd.solve(load(OPEN_RING, failures="links"), BASELINE)
    as_in_format_3 = with_summary(result, igp_cost=1.0, igp_lost_demands=1, igp_added_links=None)
    assert summary(as_in_format_3)["Under IGP"].endswith(
        "would leave 1 more demand unprotected, so the costs are not compared"
    )


@pytest.mark.parametrize(
    "keys", [{"backup": "dedicated"}, {"demands": "source,target,volume,protected A,C,8,no"}]
)
def test_a_plan_that_protects_otherwise_than_the_igp_is_not_compared_with_it(load, keys):
    result = robnd.solve(load(OPEN_RING, failures="links", **keys), BASELINE)
    assert summary(result)["Under IGP"].endswith("so the costs are not compared")


@pytest.mark.parametrize(
    ("column", "values", "name"),
    [
        ("metric", ("1", "2"), "the given metrics"),
        ("metric", ("1", ""), "the partly assumed metrics"),
        ("length", ("1", "2"), "the metrics assumed from the lengths"),
    ],
)
def test_metrics_are_called_given_only_if_the_input_gives_them(load, column, values, name):
    links = "source,target,existing_capacity,{} A,B,9,{} B,C,9,{}".format(column, *values)
    result = robnd.solve(load(links, routing="igp"))
    assert f"under {name};" in summary(result)["Lower bound"]
    assert overview(result).statements["What the routers must do"].endswith(f"keeps {name}.")


def test_tuning_that_buys_protection_claims_no_saving_over_metrics_that_lose_traffic(load):
    keys = {"failures": "links", "routing": "igp", "tune_metrics": True}
    result = robnd.solve(load(OPEN_RING, **keys), INLINE)
    assert "as the assumed metrics of 1 would lose traffic" in summary(result)["Metrics"]
    assert summary(result)["Metrics"].startswith("the plan adds 1 link to the IGP")


def test_an_igp_that_only_the_budget_forbids_has_its_cost(load):
    """Both demands take ab under the IGP, and need a module of 7 there. One can go round."""
    links = "name,source,target,existing_capacity,module_capacity,module_price "
    links += "ab,A,B,10,10,7 bc,B,C,4,10,7 ac,A,C,4,10,7"
    instance = load(links, "name,source,target,volume big,A,B,9 small,A,B,3", budget=5)
    said = summary(robnd.solve(instance, INLINE))
    assert said["Under IGP"].startswith(
        "the assumed metrics of 1 would cost 7.00, and would go over the budget"
    )
    assert said["Saving"] == "not known, as cheapest-path routing would go over the budget"


def test_a_loss_is_dated_in_the_year_in_which_it_can_happen(load):
    links = LATE_LINK + " ac,A,C,100,"
    instance = load(links, "source,target,2031,2032 A,B,60,80", failures="links")
    result = robnd.solve(instance, BASELINE)
    said = summary(result)
    assert said["Single cut"].startswith("1 of 3 link failures loses traffic in 2031")
    assert "with 100% of the traffic in 2031" in said["Unprotected"]
    assert said["Unprotected"] in overview(result).statements["What it survives"]


def test_a_cut_that_the_igp_leads_onto_a_thin_link_is_not_called_harmless(load):
    links = "name,source,target,existing_capacity ac,A,C,10 ab,A,B,10 bc,B,C,5"
    assert summary(robnd.solve(load(links, routing="igp")))["Single cut"] == (
        "none of 3 link failures loses traffic in period 1; in 1 failure, the forecast traffic "
        "overloads a link"
    )


def test_a_capacity_that_both_directions_share_is_said_with_its_key(load):
    links = "source,target,existing_capacity,module_capacity,module_price A,B,10,10,3"
    demands = "source,target,volume A,B,6 B,A,6"
    shared = robnd.solve(load(links, demands), BASELINE)
    duplex = robnd.solve(load(links, demands, link_model="bidirected"), BASELINE)
    assert (shared.cost, duplex.cost) == (3, 0)
    assert "instance.link_model=bidirected" in summary(shared)["Directions"]
    assert "instance.link_model=bidirected" in overview(shared).statements["What it assumes"]
    assert "Directions" not in summary(duplex)


def test_a_cost_with_penalties_for_reroutes_is_told_from_what_is_spent(load):
    links = "name,source,target,existing_capacity thin,A,C,5 wide,A,C,10"
    instance = load(links, "source,target,volume,current_path A,C,8,thin", reroute_cost=2)
    assert summary(robnd.solve(instance, INLINE))["Cost"] == (
        "2.00, with the penalties for reroutes; the plan spends 0 in all"
    )


def test_a_check_names_the_date_of_a_missing_link_and_still_finds_the_overflow(load):
    instance = load(LATE_LINK, "source,target,2031,2032 A,B,150,50 A,C,10,10")
    check = robnd.check(instance)
    assert check.overflows.select(["period", "link", "load"]).to_pylist() == [
        {"period": 1, "link": "ab", "load": 150}
    ]
    assert (
        "Demand A_C has none without link bc, which will not be ready for service until 2032."
        in CheckSummary(instance, check, has_plan=False).remarks()
    )


def test_a_check_does_not_call_traffic_without_any_way_unprotected(load):
    instance = load(LATE_LINK, "source,target,2031,2032 A,C,10,10")
    verdict = CheckSummary(instance, robnd.check(instance), has_plan=False).verdict()
    assert verdict == "The network as it stands has no way for some of the traffic."


@pytest.mark.slow
def test_the_summary_and_the_report_name_what_the_given_metrics_lose(load, tmp_path):
    result = robnd.solve(load(OPEN_RING, failures="links", routing="igp"))
    assert summary(result)["Single cut"].startswith("2 of 3 link failures lose traffic")
    result.save(tmp_path / "run")
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "no other way if link ab or link bc fails: A_C." in page
