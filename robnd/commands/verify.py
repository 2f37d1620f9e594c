"""`robnd verify`."""

import sys
from argparse import Namespace

from robnd.amounts import money
from robnd.store.stored_run import read_run
from robnd.verify.faults import faults

_MOST_FAULTS = 20


def main(arguments: Namespace) -> int:
    result = read_run(arguments.run)
    if found := faults(result):
        print(f"The plan in {arguments.run} is wrong:", file=sys.stderr)
        print(*(f"  {fault}" for fault in found[:_MOST_FAULTS]), sep="\n", file=sys.stderr)
        if len(found) > _MOST_FAULTS:
            print(f"  and {len(found) - _MOST_FAULTS} more", file=sys.stderr)
        return 1
    print(f"The plan in {arguments.run} is robust and costs {money(result.cost)}, as stated.")
    return 0
