"""`robnd export`: chooses the format and the place, and overwrites nothing by accident."""

from argparse import Namespace

from robnd.analysis import export
from robnd.analysis.budget import SHEETS
from robnd.errors import InputError
from robnd.store.locations import Location
from robnd.store.stored_run import read_run
from robnd.store.views import checked_period

_BY_ENDING = {"": "csv", ".xlsx": "xlsx", ".txt": "sndlib", ".sol": "sndlib", ".mps": "mps"}
_NAMES = {"csv": "csv", "xlsx": "plan.xlsx", "sndlib": "solution-{period}.txt", "mps": "model.mps"}
_WRITERS = {"csv": export.write_csv, "xlsx": export.write_xlsx, "mps": export.write_mps}


def main(arguments: Namespace) -> int:
    result, kind = read_run(arguments.run), _format(arguments)
    period = checked_period(result, arguments.period)
    path = arguments.out or arguments.run / _NAMES[kind].format(period=period)
    try:
        if not arguments.force:
            _refuse_existing(path, SHEETS if kind == "csv" else ())
        if kind == "sndlib":
            export.write_solution(result, path, period)
        else:
            _WRITERS[kind](result, path)
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): choose another --out.") from None
    print(f"Wrote {path}")
    return 0


def _format(arguments: Namespace) -> str:
    kind, out, has_period = arguments.format, arguments.out, arguments.period is not None
    if not kind and out and not (kind := _BY_ENDING.get(out.suffix.lower())):
        raise InputError(f"Cannot tell the format of {out}: add --format. CSV goes to a folder.")
    if has_period and kind not in (None, "sndlib"):
        raise InputError("--period is for --format sndlib: the other formats have all periods.")
    return kind or ("sndlib" if has_period else "csv")


def _refuse_existing(path: Location, sheets: tuple[str, ...]) -> None:
    for file in [path / f"{name}.csv" for name in sheets] or [path]:
        if file.exists():
            raise InputError(f"{file} exists: choose another --out, or add --force.")
