"""The report's plots. Each takes an optional matplotlib axis, and returns the one it drew on."""

from robnd.report.plots.charts import convergence, link_loads, spending
from robnd.report.plots.network_map import network_map
from robnd.report.plots.studies import performance_profile, times_to_target
from robnd.report.plots.sweeps import convergences, cost_by_setting, price_of_robustness

__all__ = [
    "convergence",
    "convergences",
    "cost_by_setting",
    "link_loads",
    "network_map",
    "performance_profile",
    "price_of_robustness",
    "spending",
    "times_to_target",
]
