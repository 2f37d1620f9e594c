"""Plans under the rules of money, against costs that are worked out by hand."""

import highspy
import openpyxl
import pytest

import robnd
from robnd.errors import NoPlanError
from robnd.export.budget_sheets import budget_sheets
from robnd.export.mps import write_mps
from robnd.export.workbook import write_workbook
from robnd.report.summary import summary_lines
from robnd.verify.faults import faults
from tests.tables import INLINE, write_tables
from tests.verify.test_verify import changed

ONE_LINK = {
    "links": "source,target,existing P,Q,100",
    "demands": "source,target,2031,2032,2033 P,Q,90,150,250",
}
TRIANGLE = "name,source,target,existing,module_capacity,module_price"


def instance(folder, keys=None, **tables):
    path = write_tables(folder / "net", **ONE_LINK | tables)
    return robnd.load_instance(
        path=path, **{"uncertainty": "nominal", "price_factor": 1} | (keys or {})
    )


def solved(folder, keys=None, **tables):
    result = robnd.solve(instance(folder, keys, **tables), INLINE)
    assert faults(result) == []
    return result


def installs(result):
    rows = result.tables["installs"].to_pylist()
    return [
        (row["paid"], row["period"], row["link"], row["count"] * row["module_capacity"])
        for row in rows
    ]


@pytest.mark.parametrize(
    ("modules", "keys", "cost"),
    [
        ("capacity,yearly_fee 100,60", {}, 60 * 2 + 60),
        (
            "capacity,price,yearly_fee 100,,60 100,100,",
            {},
            100 + 60,
        ),  # lease for the last year only
        ("year,capacity,price 2031,100,10 2032,100,30 2033,100,4", {}, 10 + 4),
        ("capacity,price 100,110", {"discount_rate": 0.1}, 100 + 100 / 1.1),
        ("capacity,price,lead_time 100,100,1", {"price_factor": 0.5}, 100 + 50),
        ("capacity,price,available_from 100,100,1 200,20,2033", {}, 100 + 20),
    ],
)
def test_one_link_pays_what_its_terms_say(tmp_path, modules, keys, cost):
    result = solved(tmp_path, keys, modules=modules)
    assert (result.cost, result.lower_bound <= cost + 1e-6) == (pytest.approx(cost), True)


def test_a_tight_year_moves_a_purchase_earlier_and_the_summary_says_what_that_costs(tmp_path):
    keys = {"price_factor": 0.5, "budget": [None, 60, 0]}
    result = solved(tmp_path, keys, modules="capacity,price 100,100")
    assert installs(result) == [(1, 1, "P_Q", 100), (2, 2, "P_Q", 100)]
    assert (result.cost, result.lower_bound) == pytest.approx((150, 150), rel=1e-4)
    assert "the budget adds 75.00 (100.00%)" in " ".join(summary_lines(result, ""))


@pytest.mark.parametrize(
    ("nodes", "cost"),
    [
        ("name,free_ports P,1 Q,", 25),
        ("name,free_ports,chassis_ports,chassis_price P,1,4,3 Q,,,", 20 + 3),
    ],
)
def test_a_full_site_takes_a_larger_card_or_a_chassis(tmp_path, nodes, cost):
    assert solved(tmp_path, nodes=nodes, modules="capacity,price 100,10 400,25").cost == cost


def test_a_full_site_sheds_its_transit(tmp_path):
    links = f"{TRIANGLE} pq,P,Q,0,100,50 pr,P,R,0,100,1 rq,R,Q,0,100,1"
    result = solved(tmp_path, {"routing": "free"}, links=links, nodes="name,free_ports P, Q, R,4")
    assert (result.cost, installs(result)[-1][2]) == (3 * 50, "pq")


def test_a_reroute_off_a_link_that_has_ended_is_free_and_allowed(tmp_path):
    links = f"{TRIANGLE},available_until old,P,Q,300,,,2032 new,P,Q,0,300,40,"
    demands = "source,target,2031,2032,2033,current_path P,Q,90,150,250,old"
    result = solved(
        tmp_path, {"reroute_cost": "inf", "price_factor": 0.5}, links=links, demands=demands
    )
    assert (result.cost, result.summary["reroutes"]) == (10, 1)


@pytest.mark.slow
def test_a_failure_is_survived_from_the_year_in_which_it_can_be(tmp_path):
    links = f"{TRIANGLE},RFS old,P,Q,300,,, new,P,Q,0,300,40,2033"
    result = solved(tmp_path, {"failures": "links"}, links=links)
    assert (result.cost, result.tables["backups"]["period"].to_pylist()) == (40, [3])


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        (
            {"budget": 6},
            {},
            "proven.* budget of 6.00 in 2032 and 2033. It needs a budget of 10.00. It is proven",
        ),
        ({"budget": [0, 10, 7]}, {}, "budget of 7.00 in 2033. It needs a budget of 10.00 in 2033"),
        (
            {},
            {"nodes": "name,free_ports P,1 Q,"},
            "1 free port at P in 203.\\. It needs 2 free ports at P",
        ),
        ({}, {"links": "source,target,existing,max_capacity P,Q,100,260"}, "proven.* 2033.* P_Q"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_named_with_what_would_do(tmp_path, keys, tables, message):
    with pytest.raises(NoPlanError, match=message):
        solved(tmp_path, keys, modules="capacity,price 100,10", **tables)


@pytest.mark.parametrize(
    ("keys", "tables", "name"),
    [
        ({"budget": 99}, {}, "a budget"),
        ({}, {"modules": "capacity,price,lead_time 100,1,1"}, "lead_time"),
        ({}, {"links": "source,target,RFS P,Q,2031 P,Q,2032"}, "available_from"),
    ],
)
def test_the_papers_algorithm_refuses_by_name(tmp_path, keys, tables, name):
    given = instance(tmp_path, keys, **{"modules": "capacity,price 100,1"} | tables)
    with pytest.raises(robnd.InputError, match=f"algorithm=paper does not take {name}"):
        robnd.solve(given, robnd.Settings(algorithm="paper", runtime="inline"))


@pytest.fixture(scope="module")
def with_all(tmp_path_factory):
    """One card is ordered in 2031 for 2032, and a wave and a chassis follow in 2033."""
    return solved(
        tmp_path_factory.mktemp("all"),
        {"discount_rate": 0.25, "budget": [100, 0, 80]},
        modules="name,capacity,price,yearly_fee,lead_time card,100,100,,1 wave,100,,50,0",
        nodes="name,free_ports,chassis_ports,chassis_price P,1,2,25 Q,,,",
        links="source,target,existing,max_capacity P,Q,100,300",
    )


ALL_COST = 100 + (50 + 25) / 1.25**2


def test_the_workbook_has_the_spending_against_its_cap_and_the_orders(with_all, tmp_path):
    write_workbook(budget_sheets(with_all), tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    spending = {name: values for name, *values in zip(*book["spending"].values, strict=True)}
    assert (spending["total"], spending["budget left"]) == ([100, 0, 75, 175], [0, 0, 5, 5])
    assert (spending["fees"][2], spending["chassis"][2]) == (50, 25)
    assert spending["discounted total"][-1] == pytest.approx(ALL_COST)
    assert list(book["orders"].values)[1:] == [
        (2031, 2032, "card", 100, 1, "P_Q", "P", "Q", 1, 100, 0),
        (2033, 2033, "chassis", None, 1, None, "P", None, 2, 25, 0),
        (2033, 2033, "wave", 100, 1, "P_Q", "P", "Q", 1, 0, 50),
    ]


def test_the_exported_model_has_the_same_optimum(with_all, tmp_path):
    write_mps(with_all, tmp_path / "model.mps")
    solver = highspy.Highs()
    solver.setOptionValue("threads", 1)  # as in all other tests, which share its scheduler
    solver.silent()
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(ALL_COST) == with_all.cost


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("periods", {"budget": 99}, "spends 100.0, and the budget is 99"),
        ("periods", {"discount": 0.9}, "the discount is"),
        ("installs", {"paid": 2}, "cannot be in service from then"),
        ("installs", {"period": 1, "paid": 0}, "cannot be in service from then"),
        ("installs", {"ports": 0}, "cannot buy"),
        ("modules", {"available_from": 3}, "cannot be in service from then"),
        ("modules", {"price": 90}, "modules cost 90"),
        ("links", {"max_capacity": 299}, "above its max_capacity"),
        ("links", {"available_until": 2}, "can have no capacity then"),
        ("links", {"later_existing": [100, 0]}, "exceeds the capacity"),
        ("loads", {"fees": 1}, "fees is 0"),
        ("nodes", {"free_ports": 0}, "take 1 ports of 0"),
        ("chassis", {"cost": 1}, "chassis cannot be had"),
    ],
)
def test_verify_catches_each_broken_rule(with_all, table, change, fault):
    assert fault in " ".join(faults(changed(with_all, table, lambda row: [row | change])))
