"""Why each purchase is needed, as a reader sees it."""

import pyarrow as pa

from robnd.amounts import amount, bought, exact_percent
from robnd.analysis.reasons import Reason, reasons
from robnd.report.text_tables import text_table
from robnd.report.words.labels import period_word, with_unit
from robnd.store.stored_run import StoredRun
from robnd.store.views import period_labels, rows


def largest_in_words(reason: Reason) -> str:
    return ", ".join(f"{name} ({amount(volume)})" for name, volume in reason.demands)


def reason_table(result: StoredRun) -> pa.Table:
    labels = period_labels(result)
    header = ["in service", "link", "bought", "needed in", "if this fails"]
    header += [with_unit(name, result, "traffic") for name in ("load", "capacity without it")]
    found = []
    for row, why in zip(rows(result, "installs"), reasons(result), strict=True):
        cells = [f"no {period_word(result)}", "–", "–", "–", "–"]
        if why:
            usable = f" ({exact_percent(why.share)} usable)" if why.share < 1 else ""
            cells = [str(labels[why.period - 1]), why.failure or "nothing", amount(why.load)]
            cells += [amount(why.capacity) + usable, largest_in_words(why)]
        what = bought(row.count, row.module_capacity, row.module)
        found.append((labels[row.period - 1], row.link, what, *cells))
    return text_table([*header, "largest demands"], found)
