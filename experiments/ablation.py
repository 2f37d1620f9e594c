"""Switches off each part of the search and the bound in turn. Run it again to go on."""

import argparse
import math
from dataclasses import dataclass
from statistics import fmean, variance
from typing import Any

from experiments import families, study
from experiments.families import FAMILIES, Keys, Variant
from robnd.commands.terminal import run_command
from robnd.settings import Runtime
from robnd.tuning import RuinShares


@dataclass(frozen=True)
class Trial:
    """Some parts, and how they are measured."""

    figure: str  # of a run's summary
    keys: Keys  # of all its runs
    parts: dict[str, tuple[Keys, str]]  # what switches each off, and the families that use it


_SHARED = "backbones hubs"
_ANY_PATH = f"sndlib {_SHARED}"


def _tuning(group: str, **values: Any) -> Keys:
    return {"tuning": {group: values}}


_RUINS = {
    f"ruin {name}": (_tuning("rerouting", ruins={name: 0}), _ANY_PATH)
    for name in RuinShares.model_fields
}
_SEARCH = {
    "anneal_all": (_tuning("ants", first_effort=0), "paper"),
    "reheat_region": (_tuning("ants", reheat_region=0), "paper"),
    "chains of moves": (_tuning("annealing", chain_depth=0), "paper"),
    "annealing over found paths": (_tuning("rerouting", anneals=False), "sndlib"),
    **_RUINS,
    "more heat where capacity is idle": (_tuning("rerouting", hotter=(1, 1)), _ANY_PATH),
    "trim_capacity": (_tuning("trimming", steps=0), _SHARED),
}
_TOGETHER = {
    "mod-RINS": ({"rins": {"enabled": False}}, f"paper {_ANY_PATH}"),
    "the bound's modules as a start": (_tuning("rerouting", takes_proposals=False), _ANY_PATH),
}
_BOUND = {
    "rounding cuts": (_tuning("bounding", rounding_cuts=False), "paper"),
    "metric cuts on paths": (_tuning("bounding", metric_cuts=False), "paper"),
    "partition cuts": (_tuning("module_bound", partition_cuts=False), _ANY_PATH),
    "connectivity cuts": (_tuning("module_bound", connectivity_cuts=False), _ANY_PATH),
    "routing LP": (_tuning("module_bound", routing_lp=False), "sndlib"),
    "Lagrangian bound": (_tuning("lagrangian", most_uses=0), "sndlib"),
    "Lagrangian tree": (_tuning("lagrangian", branches=False), "sndlib"),
    "walks to whole lengths": (_tuning("failure_bound", walk_cuts=False), _SHARED),
    "a scenario for each cut": (_tuning("failure_bound", band_scenarios=False), _SHARED),
    "tree of a stage": (_tuning("bounding", stage_tree=False), f"paper {_ANY_PATH}"),
    "tree of all stages": (_tuning("bounding", joint_tree=False), _SHARED),
}
_FOR_THE_BOUND = {"ants": 0.15, "rins": 0.01, "bounds": 0.84}
_BOUND_FIRST = {
    "rins": {"enabled": False},
    **_tuning("time_shares", least=_FOR_THE_BOUND, least_when_shared=_FOR_THE_BOUND),
}
TRIALS = {
    "search": Trial("cost", study.ANTS_ONLY, _SEARCH),
    "together": Trial("cost", {}, _TOGETHER),
    "bound": Trial("lower_bound", _BOUND_FIRST, _BOUND),
}


def main() -> int:
    parser = families.parser(__doc__, "ablation")
    parser.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--parts", nargs="+", help="as the table names them; default: all")
    arguments = parser.parse_args()
    chosen = families.chosen(arguments)
    for trial in arguments.trials:
        columns = [_losses(trial, family, arguments) for family in chosen]
        rows = [[part, *(cells.get(part, "") for cells in columns)] for part in TRIALS[trial].parts]
        rows = [row for row in rows if any(row[1:])]
        study.publish(arguments.out, ["Without", *chosen], rows, trial)
    return 0


def _losses(name: str, family: str, arguments: argparse.Namespace) -> dict[str, str]:
    """For each part, by how many per cent the figure is worse without it, ± the standard error."""
    trial = TRIALS[name]
    parts = {part: keys for part, (keys, used) in trial.parts.items() if family in used.split()}
    parts = {part: parts[part] for part in arguments.parts or parts if part in parts}
    # A bound hardly depends on the seed, so its spread is measured with all parts alone.
    seeds = arguments.seeds[:1] if name == "bound" else arguments.seeds
    whole = _figures(name, family, "all", {}, arguments.seeds, arguments)
    without = {
        part: _figures(name, family, part, keys, seeds, arguments) for part, keys in parts.items()
    }
    samples = [values for found in (whole, *without.values()) for values in found]
    spread = fmean([variance(values) for values in samples if len(values) > 1] or [math.nan])
    error = math.sqrt(spread * (1 / len(seeds) + 1 / len(arguments.seeds)) / len(whole))
    sign = 1 if trial.figure == "cost" else -1
    usual = fmean(map(fmean, whole))
    return {
        part: f"{sign * (fmean(map(fmean, found)) - usual):+.2f} ± {error:.2f}"
        for part, found in without.items()
    }


def _figures(
    name: str,
    family: str,
    variant: str,
    keys: Keys,
    seeds: list[int],
    arguments: argparse.Namespace,
) -> list[list[float]]:
    """[networks, seeds] 100 times the logarithm, so that differences are per cents."""
    trial = TRIALS[name]
    own = FAMILIES[family]
    settings = trial.keys | keys
    settings["tuning"] = trial.keys.get("tuning", {}) | keys.get("tuning", {})
    seconds = own.seconds if name == "search" else own.whole_seconds
    own_variant = Variant(f"{name}-{variant}", settings, seconds, Runtime(name="inline"))

    def figure(network: str, seed: int) -> float:
        row = families.run(family, network, own_variant, seed, arguments)
        return 100 * math.log(row[trial.figure]) if row else math.nan

    networks = arguments.networks or own.networks
    return [[figure(network, seed) for seed in seeds] for network in networks]


if __name__ == "__main__":
    run_command(main)
