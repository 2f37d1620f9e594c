"""Cost against the number of reroutes, from a price of 0 to none at all. Run it again to go on."""

import copy
from typing import Any

from experiments import study
from robnd.amounts import money
from robnd.commands.terminal import run_command

VARIANTS: dict[str, dict[str, Any]] = {
    "candidates": {"routing": "candidates"},
    "free": {"routing": "free"},
    "stable": {"routing": "free", "reroute_cost": "inf"},
}


def main() -> int:
    parser = study.parser(__doc__, "reroutes", [5])
    parser.set_defaults(time_limit=20, networks=["germany50", "norway", "geant"])
    arguments = parser.parse_args()
    lines = []
    for network in arguments.networks:
        own = copy.copy(arguments)
        own.networks = [network]
        own.variants = None
        runs = study.run_study(own, VARIANTS)
        _, free, stable = runs
        # At this price, the plan with all its reroutes and the one without any cost about the same.
        price = float(f"{abs(stable['cost'] - free['cost']) / max(1, free['reroutes']):.2g}")
        runs += study.run_study(
            own, {f"priced-{price:g}": {"routing": "free", "reroute_cost": price}}
        )
        lines.append(
            [network, *(f"{money(run['cost'])} ({run['reroutes']})" for run in runs), f"{price:g}"]
        )
    return study.publish(arguments.out, ["Network", *VARIANTS, "priced", "Price"], lines)


if __name__ == "__main__":
    run_command(main)
