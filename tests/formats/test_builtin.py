import math

import pytest

from robnd import InputError
from robnd.formats.sndlib.built_in_networks import BUILT_IN
from robnd.formats.source import Source, read_network
from robnd.problem.network import Module


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("pioro40", (40, 89, 780)),
        ("norway", (27, 51, 702)),
        ("germany50", (50, 88, 662)),
        ("geant", (22, 36, 462)),
        ("france", (25, 45, 300)),
    ],
)
def test_the_built_in_networks_have_the_papers_sizes_and_say_that_prices_are_modelled(name, sizes):
    network = read_network(Source(name=name))
    assert (len(network.nodes), len(network.links), len(network.demands)) == sizes
    assert "modelled" in network.remark


def test_a_paper_networks_name_applies_the_papers_model_to_a_file(native_file):
    path = native_file("0 0 0 0 ( 10", "0 0 0 50 ( 155 2 622")
    link = read_network(Source(name="pioro40", path=str(path))).links[0]
    assert (link.modules, link.setup_cost) == ((Module(622, 3),), 0)


def test_a_file_without_the_papers_module_is_refused(native_file):
    with pytest.raises(InputError, match=r"set instance=file.* capacity 622, which link L1"):
        read_network(Source(name="pioro40", path=str(native_file())))


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_network_has_a_config_and_prices(name, request):
    network = read_network(Source(name=name))
    assert (request.config.rootpath / f"conf/instance/{name}.yaml").exists()
    assert all(0 < link.unit_price < math.inf for link in network.links)
    assert len({link.name for link in network.links}) == len(network.links)
