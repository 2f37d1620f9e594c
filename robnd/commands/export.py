"""`robnd export`: chooses the format and the place, and overwrites nothing by accident."""

from argparse import Namespace
from pathlib import Path

from robnd.errors import InputError
from robnd.results import export
from robnd.results.result import load_result

_BY_ENDING = {"": "csv", ".xlsx": "xlsx", ".txt": "sndlib", ".sol": "sndlib", ".mps": "mps"}


def main(arguments: Namespace) -> int:
    path = export_run(
        arguments.run, arguments.format, arguments.out, arguments.period, arguments.force
    )
    print(f"Wrote {path}")
    return 0


def export_run(
    run: Path, kind: str | None, out: Path | None, period: int | None, force: bool
) -> Path:
    result = load_result(run)
    kind = kind or (_BY_ENDING.get(out.suffix.lower()) if out else "sndlib" if period else "csv")
    if kind is None:
        raise InputError(f"Cannot tell the format of {out}: add --format. CSV goes to a folder.")
    if period is not None and kind != "sndlib":
        raise InputError("--period is for --format sndlib: the other formats have all periods.")
    shown = result.summary["periods"] if period is None else period
    names = {
        "csv": "csv",
        "xlsx": "plan.xlsx",
        "sndlib": f"solution-{shown}.txt",
        "mps": "model.mps",
    }
    path = out or run / names[kind]
    try:
        files = [path / f"{name}.csv" for name in export.SHEETS] if kind == "csv" else [path]
        if not force and (there := next((file for file in files if file.exists()), None)):
            raise InputError(f"{there} exists: choose another --out, or add --force.")
        if kind == "sndlib":
            export.write_solution(result, path, shown)
        else:
            {"csv": export.write_csv, "xlsx": export.write_xlsx, "mps": export.write_mps}[kind](
                result, path
            )
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): choose another --out.") from None
    return path
