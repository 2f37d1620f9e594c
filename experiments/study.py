"""What the studies share: runs that are kept and skipped when done, and tables of them."""

import argparse
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import robnd
from robnd.errors import NoPlanError, TooLargeError
from robnd.formats.sndlib.built_in_networks import PAPER_NETWORKS
from robnd.problem.scenario import Scenario
from robnd.runtime.connect import Connection
from robnd.settings import Runtime
from robnd.store.folder import holds_run

ANTS_ONLY: dict[str, Any] = {"rins": {"enabled": False}, "bounding": {"enabled": False}}
_ENDINGS = ".txt", ".xml", ".xlsx"


@dataclass(frozen=True)
class Case:
    network: str
    periods: int
    variant: str
    settings: dict[str, Any]  # with the scenario's keys among them
    seed: int


def parser(description: str | None, name: str, periods: list[int]) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    found.add_argument(
        "folder", nargs="?", type=Path, help="of network files; without it, the built-in networks"
    )
    found.add_argument("--networks", nargs="+", help="default: the paper's, or else all files")
    found.add_argument("--periods", nargs="+", type=int, default=periods)
    found.add_argument("--seeds", nargs="+", type=int, default=[0])
    found.add_argument("--variants", nargs="+", help="default: all")
    found.add_argument(
        "--set",
        nargs="+",
        type=_assignment,
        default=[],
        metavar="KEY=VALUE",
        help="further keys of load_instance or Settings, for all runs",
    )
    found.add_argument("--time-limit", type=float, default=60)
    found.add_argument("--out", type=Path, default=Path("outputs", name), help="go on here")
    found.add_argument("--runtime", choices=["local", "inline"], default="local")
    return found


def run_study(
    arguments: argparse.Namespace, variants: dict[str, dict[str, Any]], all_files: bool = False
) -> list[dict]:
    """Run what is not yet in the study's folder. Return a row per run, and store those rows."""
    if unknown := set(arguments.variants or ()) - set(variants):
        raise robnd.InputError(f"No variant is called {unknown.pop()}: use {', '.join(variants)}.")
    cases = [
        Case(network, periods, variant, variants[variant] | dict(arguments.set), seed)
        for seed in arguments.seeds
        for network in arguments.networks or _networks(arguments.folder, all_files)
        for periods in arguments.periods
        for variant in arguments.variants or variants
    ]
    runtime = Runtime(name=arguments.runtime)
    with Connection([runtime]) as connection:
        connection.backend(runtime)  # one Ray for all runs
        rows = [row for case in cases if (row := run_case(case, arguments))]
    pq.write_table(pa.Table.from_pylist(rows), arguments.out / "runs.parquet")
    return rows


def publish(
    out: Path, header: Sequence[str], rows: Iterable[Sequence[object]], name: str = "table"
) -> int:
    """Print a Markdown table and store it."""
    lines = [header, ["---"] * len(header), *rows]
    text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    (out / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
    return 0


def _assignment(word: str) -> tuple[str, Any]:
    key, is_given, value = word.partition("=")
    if not is_given:
        raise argparse.ArgumentTypeError(f"{word} is not of the form KEY=VALUE")
    return key, value


def _files(folder: Path) -> dict[str, Path]:
    """By name. A folder of CSV files within it holds one network's tables."""
    paths = sorted(folder.glob("[!.]*"))
    return {path.stem: path for path in paths if path.suffix in _ENDINGS or any(path.glob("*.csv"))}


def _networks(folder: Path | None, all_files: bool) -> list[str]:
    if folder is None:
        return list(PAPER_NETWORKS)
    if not (files := list(_files(folder))):
        raise robnd.InputError(f"{folder} has no SNDlib file, workbook or folder of tables.")
    return [name for name in PAPER_NETWORKS if name in files and not all_files] or files


def run_case(case: Case, arguments: argparse.Namespace) -> dict[str, Any] | None:
    """None if the instance has no plan, or is too large for the algorithm."""
    source = arguments.folder.resolve().name if arguments.folder else "built-in"
    seconds = f"{arguments.time_limit:g}s"
    keys = (f"{key}_{value}" for key, value in arguments.set)
    words = source, case.network, case.periods, case.variant, *keys, seconds, case.seed
    folder = arguments.out / re.sub(r"[^\w.-]+", "_", "-".join(map(str, words)))
    if not holds_run(folder):
        try:
            result = _solve(case, arguments)
        except (NoPlanError, TooLargeError) as error:
            print(f"{folder.name}: {error}", file=sys.stderr)
            return None
        if result.summary["status"] != "completed":
            raise KeyboardInterrupt
        result.save(folder, report=False)
        print(f"{folder.name}: {result}", file=sys.stderr)
    return {
        "network": case.network,
        "variant": case.variant,
        "folder": str(folder),
        **robnd.load_result(folder).summary,
    }


def _solve(case: Case, arguments: argparse.Namespace) -> robnd.Result:
    path = None
    if folder := arguments.folder:
        path = _files(folder).get(case.network, folder / f"{case.network}.txt")
    is_the_papers = case.network in PAPER_NETWORKS and not {"routing", "failures"} & {
        *case.settings
    }
    name = "file" if path and not is_the_papers else case.network
    of_instance = {*Scenario.model_fields, "link_model"}
    keys = {key: value for key, value in case.settings.items() if key not in of_instance}
    scenario = {key: value for key, value in case.settings.items() if key in of_instance}
    if path and (ducts := path.with_name(f"{path.stem}-ducts.csv")).exists():
        scenario["risk_groups"] = ducts
    settings = robnd.Settings(
        seed=case.seed, time_limit=arguments.time_limit, runtime=arguments.runtime, **keys
    )
    return robnd.solve(
        robnd.load_instance(name, path=path, periods=case.periods, **scenario), settings
    )
