"""What more workers buy, against independent searches and against more time.

A machine with fewer cores than workers gives them more time in proportion. Run it again to go on.
"""

import argparse

import robnd
from experiments import families
from experiments.families import Keys, Variant
from robnd.commands.terminal import run_command
from robnd.runtime.connect import Connection
from robnd.runtime.usable_cores import usable_cores
from robnd.settings import Runtime

RIVALS = "independent", "longer"


def variants(arguments: argparse.Namespace, runtime: Runtime, cores: int) -> list[Variant]:
    """The most workers first."""
    most, *fewer = sorted(arguments.workers, reverse=True)

    def variant(name: str, workers: int, seconds: float, **keys: Keys) -> Variant:
        common = {"ants": max(16, workers), "bounding": {"enabled": False}}
        seconds *= max(1, workers / cores)
        return Variant(
            name, common | keys, seconds, runtime.model_copy(update={"workers": workers})
        )

    found = [variant(f"{count} workers", count, arguments.seconds) for count in (most, *fewer)]
    if "independent" in arguments.rivals:
        alone = {"cooperate": False}
        found.append(variant(f"{most} independent", most, arguments.seconds, algorithm=alone))
    if "longer" in arguments.rivals:
        found.append(variant("2 workers, the same work", 2, arguments.seconds * most / 2))
    return found


def main() -> int:
    parser = families.parser(__doc__, "scaling")
    parser.add_argument("--workers", nargs="+", type=int, default=[2, 4, 8, 16])
    parser.add_argument("--seconds", type=float, default=10, help="for each worker")
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=RIVALS)
    parser.add_argument("--address", help="HOST:PORT of a cluster; default: this machine")
    arguments = parser.parse_args()
    chosen = families.chosen(arguments)
    most = max(2, *arguments.workers)
    runtime = Runtime(name="cluster" if arguments.address else "local", address=arguments.address)
    with Connection([runtime.model_copy(update={"workers": most})]) as connection:
        backend = connection.backend(runtime)
        cores = backend.size() if arguments.address else usable_cores()
        if arguments.address and cores < most:
            raise robnd.InputError(f"The cluster has {cores} cores: ask for no more --workers.")
        kind = "are real" if cores >= most else "stand in for more, by taking longer"
        print(f"The {cores} cores {kind}.\n")
        for family in chosen:
            families.side_by_side(family, variants(arguments, runtime, cores), arguments)
    return 0


if __name__ == "__main__":
    run_command(main)
