"""Where there is no plan, status 3 names the true cause."""

import math
import re

import pytest

import robnd
from robnd.errors import NoPlanError
from tests.tables import INLINE, write_tables

TRIANGLE = "name,source,target,existing_capacity thin,P,Q,40 up,P,R,90 down,R,Q,90"


def refusal(folder, links, demands, settings=INLINE, **keys):
    path = write_tables(folder, links=links, demands=demands)
    with pytest.raises(NoPlanError) as error:
        robnd.solve(robnd.load_instance(path=path, **keys), settings)
    return str(error.value)


@pytest.mark.parametrize("routing", ["candidates", "free"])
@pytest.mark.parametrize("later", [45, 300])
def test_a_kept_route_that_overflows_is_named_in_its_first_year(routing, later, tmp_path):
    demands = f"source,target,2031,2032,current_path P,Q,45,{later},thin"
    said = refusal(tmp_path, TRIANGLE, demands, routing=routing, reroute_cost=math.inf)
    assert "the traffic of 2031 outgrows link thin," in said
    assert "allow reroutes" in said


def test_without_reroutes_the_overflow_is_named_although_a_reroute_would_avoid_it(tmp_path):
    """Any two of the three fit the two links, one on each, but each pair meets in some year."""
    links = "name,source,target,existing_capacity a,P,Q,10 b,P,Q,10"
    demands = "name,source,target,2031,2032,2033 x,P,Q,8,8,0 y,P,Q,8,0,8 z,P,Q,0,8,8"
    said = refusal(tmp_path, links, demands, uncertainty="nominal", reroute_cost=math.inf)
    assert "which is proven" in said
    assert "outgrows link" in said
    assert "allow reroutes" in said


@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "mip", "cheapest_path"])
def test_a_demand_that_exceeds_every_path_is_not_told_to_try_more_paths(algorithm, tmp_path):
    settings = robnd.Settings(algorithm=algorithm, runtime="inline", iterations=1)
    said = refusal(tmp_path, TRIANGLE, "name,source,target,volume big,P,Q,85", settings, periods=1)
    assert "A demand is not split, and in period 1 demand big alone exceeds every path" in said
    assert "links thin and up," in said  # 85 × 1.1 is above 90
    assert "paths=N" not in said


def test_one_that_exceeds_its_candidates_alone_is(tmp_path):
    links = "name,source,target,existing_capacity,routing_cost a,P,Q,40,1 b,P,Q,90,2"
    said = refusal(tmp_path, links, "source,target,volume P,Q,50", periods=1, paths=1)
    assert "exceeds every candidate path, at link a," in said
    assert "paths=N" in said


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("available_from", "2032", "in 2031, .* link pq, which will not be ready .* until 2032"),
        ("available_until", "2031", "in 2032, .* link pq, which will be out of service after 2031"),
    ],
)
def test_a_link_that_is_missing_for_its_date_is_named_with_it(column, value, cause, tmp_path):
    links = f"name,source,target,existing_capacity,{column} pq,P,Q,9,{value} qr,Q,R,9,"
    said = refusal(tmp_path, links, "source,target,2031,2032 P,R,1,1")
    assert re.search(cause, said)
    assert "modules" not in said


@pytest.mark.parametrize(
    ("column", "value", "most", "cause"),
    [
        ("Lead time (years)", 2, "", "before 2033, as a module has a lead time of 2 years"),
        ("available_from", 2033, "", "before 2033, when the first module becomes available"),
        ("ports", 1, 15, "any further under max_capacity"),
    ],
)
def test_modules_that_cannot_be_had_are_not_called_missing(column, value, most, cause, tmp_path):
    write_tables(tmp_path, modules=[f"capacity,price,{column}", f"10,1,{value}"])
    links = f"name,source,target,existing_capacity,max_capacity pq,P,Q,10,{most}"
    said = refusal(tmp_path, links, "source,target,2031,2032,2033 P,Q,5,18,18")
    assert f"link pq, which cannot be extended {cause}" in said
    assert "ffer modules there" not in said


def test_one_budget_is_named_with_every_year_that_breaks_it(tmp_path):
    """One module is needed in the first year, and two more in the second."""
    links = "source,target,existing_capacity,module_capacity,module_price P,Q,10,10,6"
    keys = {"uncertainty": "nominal", "price_factor": 1, "budget": 5}
    said = refusal(tmp_path, links, "source,target,2031,2032 P,Q,20,40", **keys)
    assert "breaks the budget of 5.00 in 2031 and 2032. It needs a budget of 12.00." in said


def test_a_budget_of_nothing_that_a_fee_breaks_says_so(tmp_path):
    links = "source,target,module_capacity,module_price,yearly_fee P,Q,10,6,2"
    keys = {"uncertainty": "nominal", "price_factor": 1, "budget": [8, 0]}
    said = refusal(tmp_path, links, "source,target,2031,2032 P,Q,5,5", **keys)
    assert "breaks the budget of 0 in 2032. It needs a budget of 2.00 in 2032." in said
    assert "The budget also caps the yearly fees." in said
