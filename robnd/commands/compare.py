"""`robnd compare`."""

from argparse import Namespace

from robnd.analysis.compare import comparison, run_folders
from robnd.analysis.table_files import as_text, write_table


def main(arguments: Namespace) -> int:
    table = comparison(run_folders(arguments.folders))
    for path in arguments.out:
        write_table(table, path)
    print(as_text(table))
    return 0
