from dataclasses import replace

import pytest

from robnd import InputError
from robnd.problem.instance import build_instance
from robnd.problem.network import Module
from robnd.problem.scenario import Band, Scenario
from tests.examples import instance, network, triangle


def test_a_share_of_a_round_number_is_not_rounded_up():
    assert [Band(deviation=0.1, share=0.1).size(n) for n in (0, 1, 30, 31)] == [0, 1, 3, 4]


def test_volumes_and_prices_compound():
    problem = triangle(periods=3, growth=2, price_factor=0.5)
    assert problem.traffic.volume.tolist() == [[8, 4], [16, 8], [32, 16]]
    assert problem.prices.factor.tolist() == [1, 0.5, 0.25]


def test_a_demand_without_volume_has_no_candidates_and_no_band_share():
    problem = instance({"AB": 1, "CD": 1}, {"AB": 1, "BA": 0, "AC": 0}, uncertainty="peak")
    assert [demand.name for demand in problem.demands] == ["AB"]
    assert problem.traffic.band_end.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"modules": (Module(1, 1), Module(4, 2))}, "several module types"),
        ({"existing": 5}, "existing capacity"),
        ({"setup_cost": 5}, "setup cost"),
        ({"routing_cost": 5}, "routing cost"),
    ],
)
def test_features_beyond_the_papers_model_are_refused_by_name(change, named):
    plain = network({"AB": 1}, {"AB": 1})
    with pytest.raises(InputError, match=rf"{named} \(link AB\)"):
        build_instance(replace(plain, links=(replace(plain.links[0], **change),)), Scenario())


def test_traffic_that_outgrows_the_arithmetic_is_refused():
    with pytest.raises(InputError, match="lower growth or periods"):
        triangle(periods=80)
