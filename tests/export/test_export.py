import csv
import runpy
from argparse import Namespace
from pathlib import Path

import highspy
import openpyxl
import pytest

import robnd
from robnd.commands import export as export_command
from tests.examples import instance

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(native_file, tmp_path):
    path = native_file(
        "L2", "=L2", "007 ) 0 0 0 0", "007 ) 2 0 0.25 0", "Köln ) 0 0 0 0", "Köln ) 0 0 0 1"
    )
    instance = robnd.load_instance(path=path, periods=2, growth=2, uncertainty="nominal")
    robnd.solve(instance, robnd.Settings(algorithm="mip", runtime="inline")).save(
        tmp_path / "run", report=False
    )
    path.unlink()
    return tmp_path / "run"


def export(run, name, period=None):
    """The format follows from the name."""
    export_command.main(
        Namespace(
            run=run, format=None, out=run / name, period=period, force=False, max_segments=None
        )
    )
    return run / name


def test_csv_has_the_purchases_and_is_not_overwritten(run, command):
    assert command("robnd", "export", run).returncode == 0
    rows = csv.DictReader((run / "csv/installs.csv").read_text(encoding="utf-8").splitlines())
    stored = robnd.load_result(run).tables["installs"]["cost"].to_pylist()
    assert [float(row["cost"]) for row in rows] == stored
    with pytest.raises(robnd.InputError, match="--force"):
        export(run, "csv")


def test_a_name_that_starts_with_an_equals_sign_stays_text_in_the_workbook(run):
    cell = openpyxl.load_workbook(export(run, "plan.xlsx"))["loads"]["B3"]
    assert (cell.value, cell.data_type) == ("=L2", "s")


def test_a_solution_has_one_periods_modules_and_flows_in_routing_units(run):
    text = export(run, "plan.txt", 1).read_text(encoding="utf-8")
    for line in "L1 ( 10.0 1 )", "=L2 ( 2.0 1 10.0 1 )", "L3 ( )", "D1 ( 4.5 ( L1 ) )":
        assert f"  {line}\n" in text


@pytest.mark.parametrize(
    "keys",
    [{}, {"paths": 1}, {"routing": "free"}, {"failures": "links", "backup": "dedicated"}],
    ids=str,
)
def test_a_solution_of_the_mps_file_can_be_read_back(keys, tmp_path):
    links = {"AB": 1, "BC": 2, "AC": 4, "CD": 1, "DA": 2}
    problem = instance(links, {"AC": 8, "BA": 4, "DB": 3}, periods=2, **keys)
    result = robnd.solve(problem, robnd.Settings(algorithm="mip", runtime="inline"))
    result.save(tmp_path, report=False)
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(export(tmp_path, "model.mps")))
    highs.run()
    solution = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert len(solution) == highs.getNumCol()
    plan = runpy.run_path(str(EXAMPLES / "read_solution.py"))["plan_of"](problem, solution)
    assert plan.is_robust
    assert plan.cost == pytest.approx(result.cost)
    in_place = [round(solution[f"modules_t1_l{link}_m0"]) for link in range(5)]
    assert in_place == plan.purchases.sum(axis=0)[:, 0].tolist()


def test_another_solver_finds_the_same_optimum_in_the_mps_file(run):
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(export(run, "model.mps")))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(robnd.load_result(run).cost)
