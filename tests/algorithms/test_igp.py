import pytest

import robnd
from robnd.errors import NoPlanError
from robnd.export.budget_sheets import budget_sheets
from robnd.report.summary import summary_lines
from robnd.verify.faults import faults
from tests.tables import INLINE, write_tables

LINKS = "name,source,target,module_capacity,module_price ab,A,B,10,1 bc,B,C,10,1 ac,A,C,10,5"


@pytest.fixture
def load(tmp_path):
    def instance(links=LINKS, demands="source,target,volume A,C,8", **keys):
        folder = write_tables(tmp_path, links=links, demands=demands)
        plain = {"periods": 1, "uncertainty": "nominal", "routing": "igp"}
        return robnd.load_instance(path=folder, **plain | keys)

    return instance


def test_tuning_leaves_the_dear_link_and_the_export_lists_what_changes(load):
    given, tuned = robnd.solve(load()), robnd.solve(load(tune_metrics=True), INLINE)
    assert (given.cost, tuned.cost, len(tuned.tables["routing"])) == (5, 2, 0)
    assert ("ac", "1", "yes") in [
        (r["link"], r["given"], r["changes"]) for r in budget_sheets(tuned)["metrics"].to_pylist()
    ]
    assert tuned.tables["metrics"]["metric"][2].as_py() is None
    assert robnd.solve(load(), plan=tuned).cost == 2
    assert robnd.solve(load(tune_metrics=True), INLINE, resume=given).cost == 2


def test_a_plan_on_explicit_paths_says_what_the_igp_would_cost(load, tmp_path):
    result = robnd.solve(load(routing="candidates"), robnd.Settings(algorithm="cheapest_path"))
    result.save(tmp_path / "run")
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "The plan needs explicit paths in the routers, such as segment routing or MPLS." in page
    assert "(the IGP), the assumed metrics of 1 would cost 5.00 (150% more);" in page


def test_a_dark_link_takes_part_only_with_a_metric_or_if_tuning_needs_it(load):
    links = "name,source,target,existing_capacity,module_capacity,module_price,metric "
    links += "ab,A,B,10,,,1 bc,B,C,10,,,1 ac,A,C,0,10,5,"
    lossy = robnd.solve(load(links, failures="links"))
    assert (lossy.cost, lossy.tables["metrics"]["metric"].to_pylist()) == (0, [1, 1, None])
    assert "Unprotected" in "".join(summary_lines(lossy, ""))
    assert robnd.solve(load(links + "9", failures="links")).cost == 5
    assert robnd.solve(load(links, failures="links", tune_metrics=True), INLINE).cost == 5


def test_given_metrics_that_overflow_a_fixed_link_are_proven_to(load):
    with pytest.raises(
        NoPlanError, match="assumed metrics of 1, as the traffic of period 1 outgrows link ac"
    ):
        robnd.solve(load("name,source,target,existing_capacity ab,A,B,9 bc,B,C,9 ac,A,C,5"))


def test_verify_finds_a_metric_that_was_changed(load):
    result = robnd.solve(load())
    metrics = result.tables["metrics"].set_column(1, "metric", [[1, 1, 3]])
    found = faults(robnd.Result({**result.tables, "metrics": metrics}, result.settings))
    assert "link ac: its metric is 3, and the given one 1" in found
    assert any("link ab, period 1: the worst case 8 exceeds" in fault for fault in found)


def test_an_ant_of_ones_own_can_choose_the_metrics(load):
    def by_price(instance, colony, rng):
        return robnd.evaluate(instance, (10 * instance.arrays.unit_price).round())

    result = robnd.solve(load(tune_metrics=True), INLINE.model_copy(update={"ant": by_price}))
    assert result.tables["metrics"]["metric"].to_pylist() == [1, 1, 5]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"reroute_cost": 1}, "reroute_cost"),
        ({"max_stretch": 2}, "max_stretch"),
        ({"failures": "links", "backup": "dedicated"}, "backup=dedicated"),
        ({"demands": "source,target,volume,max_hops A,C,8,2"}, "line 2: .* the max_hops"),
        ({"demands": "source,target,volume,protected A,C,8,no"}, "protected=no"),
        ({"links": "source,target,existing_capacity,metric A,C,9,2.5"}, "line 2: the metric of"),
        ({"routing": "free", "tune_metrics": True}, "tune_metrics=true needs routing=igp"),
    ],
)
def test_what_the_igp_cannot_do_is_refused_by_name(load, keys, named):
    with pytest.raises(robnd.InputError, match=named):
        robnd.solve(load(**keys))


@pytest.mark.parametrize("algorithm", ["paper", "mip"])
def test_the_algorithms_that_need_paths_refuse_it(load, algorithm):
    with pytest.raises(robnd.InputError, match="routing=igp"):
        robnd.solve(load(tune_metrics=True), robnd.Settings(algorithm=algorithm, runtime="inline"))


def test_a_metric_that_cannot_be_read_stops_no_plan_on_explicit_paths(load, caplog):
    instance = load("source,target,existing_capacity,metric A,C,9,16777216", routing="free")
    assert (
        robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).summary["igp_cost"] is None
    )
    assert "no metric of the input is used" in caplog.text
