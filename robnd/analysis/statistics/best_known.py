"""Reads the best known cost of each instance from a CSV table."""

import logging
from pathlib import Path

from robnd.amounts import money
from robnd.analysis.statistics.measures import excess
from robnd.analysis.statistics.study import Study
from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.csv_files import csv_sheet
from robnd.formats.tables.table import Row, Table
from robnd.formats.text.values import amount

_log = logging.getLogger("robnd")
_LAYOUT = Layout(
    {"instance": "network | name"},
    {"cost": "best best_known best_known_cost bks | value objective", "periods": ""},
    ("instance", "cost"),
)


def take_best_known(study: Study, path: Path) -> None:
    """An instance that the table lacks keeps the best of its runs."""
    found: dict[str, float] = {}
    for row in Table(csv_sheet(path, _LAYOUT.score), _LAYOUT):
        cost = row.value("cost", amount, row["instance"])
        if (name := _instance_of(row, study)) in found:
            raise row.place.error(f"{name} is listed twice: keep one row.")
        if name:
            found[name] = cost
    for name, of_runs in study.best_known.items():
        if name not in found:
            _log.warning(f'{path} has no row for "{name}", so the best of its runs counts.')
        elif excess(of_runs, found[name]) < 0:
            _log.info(f"A run of {name} beats the best known cost, with {money(of_runs)}.")
    study.best_known |= found


def _instance_of(row: Row, study: Study) -> str | None:
    """A row names it as the tables do, or by its network and perhaps its periods."""
    periods = row.value("periods", amount, row["instance"], default="0")
    matches = [
        name
        for name, summary in study.instances.items()
        if row["instance"] in (name, summary["instance"]) and periods in (0, summary["periods"])
    ]
    if len(matches) > 1:
        raise row.place.error(
            f"the runs have several instances of {row['instance']}: name one in full, as in "
            f'"{matches[0]}".'
        )
    return matches[0] if matches else None
