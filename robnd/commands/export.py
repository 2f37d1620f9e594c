"""`robnd export`: chooses the format and the place, and overwrites nothing by accident."""

from argparse import Namespace

from robnd.errors import InputError
from robnd.export.budget_sheets import budget_cover, budget_sheets
from robnd.export.next_input import NextInput
from robnd.export.sndlib_solution import write_solution
from robnd.export.table_files import write_csv_folder
from robnd.export.workbook import write_workbook
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun, read_run
from robnd.store.views import checked_period, period_labels

_BY_ENDING = {
    "": "csv",
    ".xlsx": "xlsx",
    ".json": "segments",
    ".txt": "sndlib",
    ".sol": "sndlib",
    ".mps": "mps",
}
_NAMES = {
    "csv": "csv",
    "xlsx": "plan.xlsx",
    "input": "input-{label}.xlsx",
    "segments": "segments.csv",
    "sndlib": "solution-{period}.txt",
    "mps": "model.mps",
}
_ENDINGS = {"input": (".xlsx",), "segments": (".csv", ".json")}


def main(arguments: Namespace) -> int:
    result = read_run(arguments.run)
    kind = _format(arguments)
    second = min(2, result.summary["periods"]) if kind == "input" else None
    period = checked_period(result, second if arguments.period is None else arguments.period)
    name = _NAMES[kind].format(period=period, label=period_labels(result)[period - 1])
    path = arguments.out or arguments.run / name
    try:
        lines = _write(result, kind, path, period, arguments)
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): choose another --out.") from None
    print(f"Wrote {path}", *lines, sep="\n")
    return 0


def _write(
    result: StoredRun, kind: str, path: Location, period: int, arguments: Namespace
) -> list[str]:
    """Return what there is to say of it."""
    sheets = budget_sheets(result) if kind in ("csv", "xlsx") else {}
    for file in [path / f"{name}.csv" for name in sheets] if kind == "csv" else [path]:
        if file.exists() and not arguments.force:
            raise InputError(f"{file} exists: choose another --out, or add --force.")
    match kind:
        case "csv":
            write_csv_folder(sheets, path)
        case "xlsx":
            write_workbook(sheets, path, budget_cover(result))
        case "sndlib":
            write_solution(result, path, period)
        case "mps":
            from robnd.export.mps import write_mps  # it loads a solver

            write_mps(result, path)
        case "input":
            later = NextInput(result, period)
            write_workbook(later.sheets(), path)
            return later.remarks(str(path))
        case "segments":
            from robnd.export.segments.policy_file import SegmentExport  # it loads the kernels

            every = range(1, result.summary["periods"] + 1)
            periods = every if arguments.period is None else [period]
            policies = SegmentExport(result, periods, arguments.max_segments)
            policies.write(path)
            return policies.remarks()
    return []


def _format(arguments: Namespace) -> str:
    kind = arguments.format
    out = arguments.out
    has_period = arguments.period is not None
    if arguments.max_segments is not None:
        if kind not in (None, "segments") or arguments.max_segments < 1:
            raise InputError("--max-segments is a number from 1, and is for --format segments.")
        kind = "segments"
    if not kind and out and not (kind := _BY_ENDING.get(out.suffix.lower())):
        raise InputError(f"Cannot tell the format of {out}: add --format. CSV goes to a folder.")
    if has_period and kind in ("csv", "xlsx", "mps"):
        raise InputError(
            "--period is for --format sndlib, input or segments: the others have all periods."
        )
    if out and kind in _ENDINGS and out.suffix.lower() not in _ENDINGS[kind]:
        raise InputError(f"For --format {kind}, end {out} in {' or '.join(_ENDINGS[kind])}.")
    return kind or ("sndlib" if has_period else "csv")
