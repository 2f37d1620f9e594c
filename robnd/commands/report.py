"""`robnd report`."""

from argparse import Namespace

from robnd.report.write import write_report


def main(arguments: Namespace) -> int:
    print(f"Wrote {write_report(arguments.folder, arguments.figures)}")
    if arguments.figures:
        print(f"The figures are in {arguments.folder / 'figures'}")
    return 0
