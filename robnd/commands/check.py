"""`robnd check`."""

import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from robnd.analysis.check import checked
from robnd.commands.job.composing import composed
from robnd.commands.job.execution import introduction, read_instance
from robnd.engine.given_start import given_plan
from robnd.errors import InputError
from robnd.export.table_files import write_table
from robnd.notices import collected
from robnd.report.text_tables import as_text
from robnd.report.words.check_summary import CheckSummary

_PAGES = (".html", ".htm")
_TABLES = (".csv", ".parquet", ".md", ".tex")
_MOST_LINKS = 40  # in the terminal
_MOST_LIMITS = 20  # in the terminal


def main(arguments: Namespace) -> int:
    for path in arguments.out:
        if path.suffix.lower() not in _PAGES + _TABLES:
            raise InputError(
                f"Cannot tell the format of {path}: end it in .html for the page, or in "
                f"{', '.join(_TABLES)} for the overflows."
            )
    with tempfile.TemporaryDirectory() as scratch:
        request = composed(arguments.keys, Path(scratch, "check"))
    if request.sweep:
        raise InputError("robnd check does not take --multirun: call it once for each setting.")
    (job,) = request.jobs
    instance = read_instance(job)
    print(introduction(instance), file=sys.stderr)
    with collected() as notices:
        check = checked(instance, given_plan(instance, job.plan or job.resumed))
    summary = CheckSummary(instance, check, bool(job.plan or job.resumed))
    print(*_lines(summary), sep="\n")
    for path in arguments.out:
        if path.suffix.lower() in _PAGES:
            from robnd.report.pages.check_page import write_check_report

            write_check_report(summary, notices, path)
        else:
            write_table(check.overflows, path)
        print(f"Wrote {path}", file=sys.stderr)
    if not arguments.out:
        print("--out check.html draws the map.", file=sys.stderr)
    return 0 if check.fits else 1


def _lines(summary: CheckSummary) -> Iterator[str]:
    broken = summary.check.broken_limits
    short = summary.shortfalls()
    yield from (summary.verdict(), *summary.remarks(), *broken[:_MOST_LIMITS])
    if len(broken) > _MOST_LIMITS:
        yield f"It breaks {len(broken) - _MOST_LIMITS:,} more limits, which the page lists."
    if len(short):
        yield f"\n{as_text(short[:_MOST_LINKS])}"
    if len(short) > _MOST_LINKS:
        yield f"The page lists {len(short) - _MOST_LINKS:,} more links."
    yield f"\n{as_text(summary.headroom())}"
