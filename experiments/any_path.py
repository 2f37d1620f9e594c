"""Free routing and both backups, beside HiGHS on the whole model. Run it again to go on."""

from statistics import median
from typing import Any

from experiments import study
from robnd.amounts import money
from robnd.commands.terminal import run_command
from robnd.report.words.comparisons import saving

_FREE: dict[str, Any] = {"routing": "free", "uncertainty": "nominal"}
_MODELS = {"free": _FREE} | {
    backup: _FREE | {"failures": "links", "backup": backup} for backup in ("dedicated", "shared")
}
VARIANTS = _MODELS | {
    f"{name}-mip": keys | {"algorithm": "mip", "solver": "highs"} for name, keys in _MODELS.items()
}


def main() -> int:
    parser = study.parser(__doc__, "any_path", [1])
    parser.set_defaults(time_limit=20)
    arguments = parser.parse_args()
    rows = study.run_study(arguments, VARIANTS, all_files=True)
    variants = arguments.variants or list(VARIANTS)
    runs = {(r["network"], r["variant"]): r for r in rows}
    lines = [
        [network, *(_cell(runs.get((network, name))) for name in variants)]
        for network in dict.fromkeys(row["network"] for row in rows)
    ]
    for title, figure in ("Median gap", lambda row: row["gap"]), ("Median saving", saving):
        found = ([figure(row) or 0 for row in rows if row["variant"] == name] for name in variants)
        lines.append([title, *(f"{median(values):.1%}" if values else "" for values in found)])
    return study.publish(arguments.out, ["Network", *variants], lines)


def _cell(run: dict | None) -> str:
    return f"{money(run['cost'])} ({run['gap']:.1%})" if run else "–"


if __name__ == "__main__":
    run_command(main)
