"""Four families of instances, and how a study sets variants of the search side by side on them."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import robnd
from experiments import study
from robnd.amounts import money
from robnd.analysis.statistics.study import Study
from robnd.report.words.study_tables import paired_tests
from robnd.settings import Runtime

Keys = dict[str, Any]


@dataclass(frozen=True)
class Family:
    model: Keys
    periods: int
    networks: tuple[str, ...]
    seconds: float  # of a run of the ants alone
    whole_seconds: float  # and of one that also works on the bound


@dataclass(frozen=True)
class Variant:
    name: str
    keys: Keys
    seconds: float
    runtime: Runtime


_FREE = {"routing": "free", "uncertainty": "nominal"}
_WHOLE = {"failures": "links", "growth": 1.3, "price_factor": 0.9}
_SNDLIB = "cost266", "france", "germany50", "giul39", "janos-us", "norway"
FAMILIES = {
    "paper": Family({}, 5, ("france", "geant", "germany50"), 2, 8),
    "sndlib": Family(_FREE, 1, _SNDLIB, 3, 10),
    "backbones": Family(_WHOLE, 5, ("cost266", "nobel-eu"), 8, 20),
    "hubs": Family(_WHOLE, 5, ("geant", "nobel-germany"), 8, 20),
}


def parser(description: str | None, name: str) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    for family in FAMILIES:
        found.add_argument(f"--{family}", type=Path, metavar="FOLDER", help="of those networks")
    found.add_argument("--networks", nargs="+", help="in place of a family's own")
    found.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    found.add_argument("--out", type=Path, default=Path("outputs", name), help="go on here")
    return found


def chosen(arguments: argparse.Namespace) -> list[str]:
    if not (found := [name for name in FAMILIES if getattr(arguments, name)]):
        raise robnd.InputError(f"Name a folder of networks after --{' or --'.join(FAMILIES)}.")
    return found


def run(
    family: str, network: str, variant: Variant, seed: int, arguments: argparse.Namespace
) -> dict[str, Any] | None:
    """As `study.run_case`."""
    own = FAMILIES[family]
    options = argparse.Namespace(
        folder=getattr(arguments, family),
        time_limit=variant.seconds,
        out=arguments.out,
        runtime=variant.runtime,
        set=[],
    )
    keys = own.model | variant.keys | {"label": variant.name}
    return study.run_case(study.Case(network, own.periods, variant.name, keys, seed), options)


def side_by_side(family: str, variants: Sequence[Variant], arguments: argparse.Namespace) -> None:
    """Publish the first variant's mean costs, how the others differ, and the tests of `compare`."""
    networks = arguments.networks or FAMILIES[family].networks
    rows = [
        run(family, network, variant, seed, arguments)
        for seed in arguments.seeds
        for network in networks
        for variant in variants
    ]
    runs = Study([robnd.load_result(row["folder"]) for row in rows if row])
    lines = []
    changes = []
    for instance, summary in runs.instances.items():
        first, *others = (
            fmean(own.cost for own in runs.cell(instance, variant.name)) for variant in variants
        )
        changes.append([cost / first - 1 for cost in others])
        lines.append([summary["instance"], money(first), *(f"{x:+.2%}" for x in changes[-1])])
    lines.append(["Mean", "", *(f"{fmean(own):+.2%}" for own in zip(*changes, strict=True))])
    study.publish(arguments.out, [family, *(variant.name for variant in variants)], lines, family)
    tests = paired_tests(runs)
    cells = (list(row.values()) for row in tests.to_pylist())
    study.publish(arguments.out, tests.column_names, cells, f"{family}-tests")
