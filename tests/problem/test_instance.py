import io
import pickle
from dataclasses import replace

import pytest

import robnd
from robnd import InputError
from robnd.problem.building import build_instance
from robnd.problem.scenario import Scenario
from tests.examples import instance, network, triangle


def test_a_share_of_a_round_number_is_not_rounded_up():
    sizes = [
        instance({"AB": 1}, {f"AB{k}": 1 for k in range(n)}).bands.size[0, 0, 0]
        for n in (1, 30, 31)
    ]
    assert sizes == [1, 3, 4]


def test_volumes_and_prices_compound():
    problem = triangle(periods=3, growth=2, price_factor=0.5)
    assert problem.traffic.volume.tolist() == [[8, 4], [16, 8], [32, 16]]
    assert problem.prices.factor.tolist() == [1, 0.5, 0.25]


def test_a_demand_without_volume_has_no_candidates_and_no_band_share():
    problem = instance({"AB": 1, "CD": 1}, {"AB": 1, "BA": 0, "AC": 0}, uncertainty="peak")
    assert [demand.name for demand in problem.demands] == ["AB"]
    assert problem.traffic.band_end.tolist() == [[1], [0]]


def with_demands(*changes, **scenario):
    plain = network({"AB": 1}, {f"AB{n}": 10 for n in range(len(changes))})
    demands = tuple(replace(d, **change) for d, change in zip(plain.demands, changes, strict=True))
    return build_instance(replace(plain, demands=demands), Scenario(**scenario))


def test_a_demand_may_have_its_own_rate_or_forecast():
    problem = with_demands(
        {}, {"growth": 0.5}, {"volume": 0, "later_volumes": (7, 3, 9)}, periods=3
    )
    assert problem.traffic.volume.T.tolist() == [[10, 15, 22.5], [10, 5, 2.5], [0, 7, 3]]


def test_a_forecast_that_is_too_short_is_refused():
    with pytest.raises(InputError, match="set periods=2"):
        with_demands({"later_volumes": (7,)})


def test_too_many_moves_are_refused_before_any_path_is_sought():
    with pytest.raises(InputError, match="lower paths or periods"):
        with_demands(*[{"target": "nowhere"}] * 101, periods=1000, paths=1000, growth=1)


def test_traffic_that_outgrows_the_arithmetic_is_refused():
    with pytest.raises(InputError, match="lower growth or periods"):
        triangle(periods=80)


def test_an_instance_can_be_pickled_while_a_property_is_cached():
    instance = robnd.load_instance("tiny")

    class Meanwhile(pickle.Pickler):
        def reducer_override(self, value):
            if value is instance.scenario:
                assert instance.failure_weight == 1
            return NotImplemented

    Meanwhile(file := io.BytesIO()).dump(instance)
    assert repr(pickle.loads(file.getvalue())) == repr(instance)
