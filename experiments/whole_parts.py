"""Shows what each part adds on the whole problem, at equal time. Run it again to go on."""

from experiments import free_parts, study, whole_problem
from robnd.commands.terminal import run_command


def main() -> int:
    parser = study.parser(__doc__, "whole_parts", [5])
    parser.set_defaults(seeds=list(range(5)))
    return free_parts.compare_parts(whole_problem.parse(parser), whole_problem.MODEL)


if __name__ == "__main__":
    run_command(main)
