"""Reads a link's metric in the IGP."""

import re

from robnd.formats.tables.table import Row
from robnd.formats.text.values import is_blank
from robnd.problem.network import HIGHEST_METRIC

METRIC = {
    "metric": "metrics igp_metric igp_cost igp_weight ospf_metric ospf_cost ospf_weight "
    "isis_metric isis_cost link_metric"
}
OFF = "off"  # in place of a metric, for a link that takes no part


def metric_in(row: Row, of: str) -> int | None:
    """None if the cell is blank, and 0 if it is off."""
    if is_blank(cell := row["metric"].casefold()):
        return None
    whole = re.fullmatch(r"(\d{1,8}|[1-9]\d{0,2}(?:[,. ]\d{3}){1,2})(?:[.,]00?)?", cell)
    metric = int(re.sub(r"\D", "", whole[1])) if whole else 0
    if not (1 <= metric <= HIGHEST_METRIC or cell == OFF):
        raise row.place.error(
            f'the metric of {of} is "{row["metric"]}": write a whole number from 1 to '
            f'{HIGHEST_METRIC:,}, or "{OFF}" for a link that takes no part in the IGP.'
        )
    return metric
