"""The measured traffic of the studies, as splits into what is fitted and what is judged."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import robnd
from robnd.formats.source import read_file
from robnd.formats.traffic.matrices import read_traffic
from robnd.problem.measured.fitted_instance import measured_instance
from robnd.problem.measured.rule_of_thumb import link_peaks
from robnd.problem.network import Module, Network
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.fitting import Matrices


class Split(NamedTuple):
    name: str
    network: Network
    fitted: Matrices
    judged: dict[str, Matrices]

    def instance(self, **uncertainty: Any) -> robnd.Instance:
        keys = {"periods": 1, "uncertainty": uncertainty | {"traffic": "-"}}
        return measured_instance(self.network, Scenario.model_validate(keys), self.fitted)

    def solve(self, seconds: float, seed: int = 0, **uncertainty: Any) -> robnd.Result:
        keys = {"time_limit": seconds, "seed": seed, "runtime": "inline"}
        settings = robnd.Settings.model_validate(keys | {"bounding": {"enabled": False}})
        return robnd.solve(self.instance(**uncertainty), settings)


def splits(traffic: Path, sndlib: Path) -> Iterator[Split]:
    abilene = read_file(traffic / "abilene-network.txt")
    names = "abilene-week1", "abilene-week2", "abilene-spring.csv"
    one, two, spring = (_read(traffic / name, abilene) for name in names)
    later = {"April and May": _part(spring, np.array(spring.times) >= "2004-04")}
    yield Split("Abilene, week 1", abilene, one, {"week 2": two} | later)
    yield Split("Abilene, week 2", abilene, two, {"week 1": one} | later)
    for name, folder in ("germany50", "germany50-month"), ("geant", "geant-day"):
        network = replace(read_file(sndlib / f"{name}.txt"), demands=())
        matrices = _read(traffic / folder, network)
        network = _with_small_modules(network, matrices)
        is_first = np.arange(len(matrices.times)) < len(matrices.times) // 2
        first = _part(matrices, is_first)
        second = _part(matrices, ~is_first)
        yield Split(f"{name}, first half", network, first, {"second half": second})
        yield Split(f"{name}, second half", network, second, {"first half": first})


def _read(path: Path, network: Network) -> Matrices:
    return read_traffic(path, {node.name for node in network.nodes}, 1)


def _part(matrices: Matrices, chosen: np.ndarray) -> Matrices:
    seen = matrices.volume[chosen].any(axis=0)
    times = compress(matrices.times, chosen)
    pairs = compress(matrices.pairs, seen)
    return Matrices(list(times), list(pairs), matrices.volume[chosen][:, seen])


def _with_small_modules(network: Network, matrices: Matrices) -> Network:
    """A hundredth of the mean link load, so that rounding up protects next to nothing."""
    instance = Split("", network, matrices, {}).instance(name="nominal")
    size = link_peaks(instance, instance.traffic.volume).mean() / 100
    links = (replace(e, modules=(Module(size, e.modules[0].price),)) for e in network.links)
    return replace(network, links=tuple(links))
