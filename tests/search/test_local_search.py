import robnd


def test_the_run_folder_has_each_operators_account_and_a_resumed_run_adds_to_it(tiny):
    keys = {"runtime": "inline", "iterations": 3, "bounding": {"enabled": False}}
    first = robnd.solve(tiny, robnd.Settings(**keys))
    second = robnd.solve(tiny, robnd.Settings(**keys), resume=first)
    before, after = (
        {row["operator"]: row["calls"] for row in run.tables["operators"].to_pylist()}
        for run in (first, second)
    )
    assert before["anneal_all"] == after["anneal_all"] == 16 * 5  # each first ant, in each stage
    assert 0 < before["reheat_region"] < after["reheat_region"]
