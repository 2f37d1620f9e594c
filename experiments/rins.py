"""What mod-RINS adds to the colony, with each solver. Run it again to go on."""

from experiments import families
from experiments.families import Keys, Variant
from robnd.commands.terminal import run_command
from robnd.runtime.connect import Connection
from robnd.settings import Runtime

VARIANTS: dict[str, Keys] = {
    "colony alone": {"rins": {"enabled": False}},
    "with Gurobi": {"solver": "auto"},  # HiGHS takes the sub-MIPs that the licence does not
    "with HiGHS": {"solver": "highs"},
}


def main() -> int:
    parser = families.parser(__doc__, "rins")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--runtime", choices=["local", "inline"], default="local")
    arguments = parser.parse_args()
    chosen = families.chosen(arguments)
    runtime = Runtime(name=arguments.runtime)
    variants = [
        Variant(name, keys | {"bounding": {"enabled": False}}, arguments.seconds, runtime)
        for name, keys in VARIANTS.items()
    ]
    with Connection([runtime]) as connection:
        connection.backend(runtime)  # one Ray for all runs
        for family in chosen:
            families.side_by_side(family, variants, arguments)
    return 0


if __name__ == "__main__":
    run_command(main)
