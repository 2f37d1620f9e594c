"""Networks and instances for the tests."""

import itertools
import random

import numpy as np

from robnd.problem.building import build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.plan import Plan
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.scenario import Scenario
from robnd.tuning import Tuning

TUNING = Tuning()


def plan_costing(cost, paths=(0, 2)):
    """For a colony, which does not look at the purchases."""
    return Plan(PathRouting.on_candidates([paths]), np.zeros((1, 0, 0), int), cost)


def network(links, demands, capacity=10):
    """From {"AB": price} and {"AB": volume}. A name's first two letters are its ends."""
    return Network(
        "example",
        tuple(Node(name) for name in sorted({end for name in links for end in name[:2]})),
        tuple(Link(n, n[0], n[1], (Module(capacity, price),)) for n, price in links.items()),
        tuple(Demand(n, n[0], n[1], volume) for n, volume in demands.items()),
    )


def instance(links, demands, capacity=10, **scenario):
    return build_instance(network(links, demands, capacity), Scenario(**scenario))


def triangle(**scenario):
    """A to C directly for 3 a module, or over B for 1 + 1."""
    return instance({"AB": 1, "BC": 1, "AC": 3}, {"AC": 8, "AB": 4}, **scenario)


def small_instance(seed):
    """Random, with 4 or 5 demands and 2 or 3 periods: small enough for brute force."""
    draw = random.Random(seed)
    ring = ["AB", "BC", "CD", "DA", *draw.sample(["AC", "BD"], draw.randint(1, 2))]
    pairs = ["".join(pair) for pair in itertools.permutations("ABCD", 2)]
    periods = draw.randint(2, 3)
    bands = [
        {"deviation": draw.choice([0.05, 0.1, 0.3, 0.6])}
        | draw.choice([{"share": draw.choice([0.1, 0.3, 1])}, {"count": draw.randint(0, 3)}])
        for _ in range(draw.randint(0, 3))
    ]
    return instance(
        {name: draw.randint(5, 14) for name in ring},
        {name: draw.randint(1, 12) for name in draw.sample(pairs, draw.randint(4, 5))},
        capacity=draw.choice([7, 10, 25]),
        periods=periods,
        paths=3 if periods == 2 else 2,
        growth=draw.choice([0.6, 1, 1.2, 1.5, 2]),
        price_factor=draw.choice([0.5, 0.8, 0.98, 1, 1.2]),
        uncertainty={"bands": bands},
    )


NATIVE = """\
?SNDlib native format; type: network; version: 1.0
NODES (
  Berlin ( 13.4 52.5 )
  Köln ( 7.0 50.9 )
  007 ( 10.0 53.6 )
)
LINKS (
  L1 ( Berlin Köln ) 0 0 0 0 ( 10 3 )
  L2 ( Berlin 007 ) 0 0 0 0 ( 10 1 )
  L3 ( 007 Köln ) 0 0 0 0 ( 10 1 )  # the way round
)
DEMANDS (
  D1 ( Berlin Köln ) 2 4.5 UNLIMITED
  D2 ( 007 Berlin ) 1 4 1 ()
)
ADMISSIBLE_PATHS (
  D1 ( P1 (L1) P2 (L3 L2) )
)
"""

XML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
<networkStructure><nodes>
<node id="Berlin"><coordinates><x>13.4</x><y>52.5</y></coordinates></node>
<node id="Köln"><coordinates><x>7.0</x><y>50.9</y></coordinates></node>
<node id="007"><coordinates><x>10.0</x><y>53.6</y></coordinates></node>
</nodes><links>
<link id="L1"><source>Berlin</source><target>Köln</target><additionalModules>
  <addModule><capacity>10</capacity><cost>3</cost></addModule></additionalModules></link>
<link id="L2"><source>Berlin</source><target>007</target><setupCost>2</setupCost>
  <routingCost>0.5</routingCost>
  <preInstalledModule><capacity>8</capacity><cost>9</cost></preInstalledModule></link>
<link id="L3"><source>007</source><target>Köln</target><additionalModules>
  <addModule><capacity>1.0E1</capacity><cost>1</cost></addModule></additionalModules></link>
</links></networkStructure>
<demands>
<demand id="D1"><source>Berlin</source><target>Köln</target><routingUnit>2</routingUnit>
  <demandValue> 4.5 </demandValue><admissiblePaths>
  <admissiblePath id="P1"><linkId>L1</linkId></admissiblePath>
  <admissiblePath id="P2"><linkId>L3</linkId><linkId>L2</linkId></admissiblePath>
  </admissiblePaths></demand>
<demand id="D2"><source>007</source><target>Berlin</target><demandValue>4</demandValue>
  <maxPathLength>1</maxPathLength></demand>
</demands>
</network>
"""
