"""`robnd failures`."""

from argparse import Namespace

from robnd.amounts import counted
from robnd.analysis.outages import Outages
from robnd.export.table_files import write_table
from robnd.report.text_tables import as_text
from robnd.store.stored_run import read_run


def main(arguments: Namespace) -> int:
    outages = Outages(read_run(arguments.run), arguments.period, arguments.nodes or None)
    table = outages.table()
    for path in arguments.out:
        write_table(table, path)
    losing = sum(count > 0 for count in table["lost_demands"].to_pylist())
    failures = counted(len(table), "failure")
    print(f"In {outages.when}, traffic is lost in {losing} of {failures}.")
    if outages.takes_detours:
        print(
            "The plan has no backups. Here, the demands that are hit go over the cheapest "
            "surviving paths with room, largest first."
        )
    print(f"The utilisation is that of the worst case.\n\n{as_text(table)}")
    return 0
