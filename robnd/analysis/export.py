"""Writes a stored plan for spreadsheets, for SNDlib's tools and for other solvers."""

import logging
import math
import re
import shutil
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robnd.analysis.table_files import write_table, write_workbook
from robnd.errors import InputError
from robnd.store.stored_run import StoredRun
from robnd.store.views import records

_log = logging.getLogger("robnd")
SHEETS = "summary", "installs", "loads", "routing"


def write_csv(result: StoredRun, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in _flat_tables(result).items():
        write_table(table, folder / f"{name}.csv")


def write_xlsx(result: StoredRun, path: Path) -> None:
    write_workbook(_flat_tables(result), path)


def write_mps(result: StoredRun, path: Path) -> None:
    from robnd.exact import highs
    from robnd.exact.model import whole_model
    from robnd.store.stored_instance import stored_instance

    instance = stored_instance(result)
    everything = np.ones((instance.scenario.periods, len(instance.routes.path_demand)), bool)
    with tempfile.TemporaryDirectory() as scratch:  # HiGHS takes the format from the ending
        highs.write_mps(whole_model(instance, everything).program, Path(scratch, "model.mps"))
        shutil.copyfile(Path(scratch, "model.mps"), path)


def write_solution(result: StoredRun, path: Path, period: int) -> None:
    """What is in place in one period, existing capacity included, and that period's routing."""
    modules: dict[str, Counter[float]] = defaultdict(Counter)
    for row in result.tables["links"].to_pylist():
        modules[row["link"]][row["existing"]] = int(row["existing"] > 0)
    for row in result.tables["installs"].to_pylist():
        modules[row["link"]][row["module_capacity"]] += row["count"] * (row["period"] <= period)
    demands = records(result, "demands", period)
    flow = {row["demand"]: row["volume"] / row["routing_unit"] for row in demands if row["volume"]}
    link, demand = _words(list(modules)), _words(list(flow))
    lines = ["?SNDlib native format; type: solution; version: 1.0", f"# Period {period}", ""]
    lines.append("LINK-CONFIGURATIONS (")
    for name, counts in modules.items():
        pairs = (f"{'UNLIMITED' if c == math.inf else c} {n} " for c, n in (+counts).items())
        lines.append(f"  {link[name]} ( {''.join(pairs)})")
    lines += [")", "", "ROUTINGS NOS ("]
    for row in records(result, "routing", period):
        if (name := row["demand"]) in flow:
            taken = " ".join(link[its] for its in row["links"])
            lines.append(f"  {demand[name]} ( {flow[name]} ( {taken} ) )")
    path.write_text("\n".join([*lines, ")", ""]), encoding="utf-8")


def _words(names: list[str]) -> dict[str, str]:
    words = {name: re.sub(r"[\s()#]|^\?", "_", name) for name in names}
    if clash := [word for word, count in Counter(words.values()).items() if count > 1]:
        raise InputError(f"Two names become {clash[0]} in SNDlib's format: rename one.")
    if any(name != word for name, word in words.items()):
        _log.warning("SNDlib's names have no spaces, brackets or #, so those are written as _.")
    return words


def _flat_tables(result: StoredRun) -> dict[str, pa.Table]:
    tables = {name: result.tables[name] for name in SHEETS}
    joined = pc.binary_join(tables["routing"]["links"], " > ")
    tables["routing"] = tables["routing"].drop_columns("links").append_column("links", joined)
    return tables | {"summary": tables["summary"].drop_columns("settings")}
