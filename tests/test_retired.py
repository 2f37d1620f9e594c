"""The constants and the operators of earlier releases are still accepted."""

import pytest

import robnd


def test_a_retired_constant_has_no_effect_and_says_so(caplog):
    tuning = {
        "ants": {"crossover": 0.5, "later_effort": 7},
        "rerouting": {"ruins": {"empty_node": 1}},
    }
    settings = robnd.Settings(tuning=tuning)
    assert settings.model_dump()["tuning"] == {"ants": {"later_effort": 7}}
    assert "tuning.ants.crossover is no longer a setting" in caplog.text
    assert "tuning.rerouting.ruins.empty_node is no longer a setting" in caplog.text


def test_a_constant_that_no_release_had_is_refused():
    with pytest.raises(robnd.InputError, match=r"tuning\.ants\.cross_over"):
        robnd.Settings(tuning={"ants": {"cross_over": 0.5}})


def test_a_retired_operator_gives_way_to_its_successor(caplog):
    assert robnd.Settings(operators=["crossover", "chain"]).operators == ("reheat_region", "chain")
    assert "crossover no longer exists, and reheat_region takes its place" in caplog.text
