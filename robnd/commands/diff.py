"""`robnd diff`."""

import logging
from argparse import Namespace

from robnd.errors import InputError
from robnd.report.pages.diff_page import write_diff_report
from robnd.report.text_tables import as_text
from robnd.report.words.diff_summary import DiffSummary
from robnd.store.stored_run import read_run

_log = logging.getLogger("robnd")
_PURCHASES = 10  # shown in the terminal


def main(arguments: Namespace) -> int:
    if arguments.out and arguments.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out names a page: end {arguments.out} in .html.")
    diff = DiffSummary(read_run(arguments.a), read_run(arguments.b))
    purchases = diff.purchases()
    print(f"A is {arguments.a}, and B is {arguments.b}.\n{diff.answer()}")
    if changes := diff.input_changes():
        print("\nWhat differs in the input", *changes, sep="\n")
    for title, table in (
        ("Settings that differ", diff.settings()),
        ("Spending", diff.spending()),
        (f"The largest of {len(purchases)} differences in purchases", purchases[:_PURCHASES]),
        ("Routes", diff.route_counts()),
    ):
        if len(table):
            print(f"\n{title}\n{as_text(table)}")
    page = arguments.out or arguments.b / "diff.html"
    try:
        write_diff_report(diff, (str(arguments.a), str(arguments.b)), page)
    except InputError as error:
        if arguments.out:
            raise
        _log.warning(f"{error} --out names one.")
    else:
        print(f"\nThe page with the map is {page}")
    return 0
