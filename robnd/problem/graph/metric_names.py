"""What a sentence calls the input's metrics, which it may not have stated."""

from robnd.problem.graph.metrics import lacking_a_metric, links_in_igp
from robnd.problem.network import Network


def metrics_name(network: Network) -> str:
    used = links_in_igp(network)
    lacking = lacking_a_metric(used)
    if not lacking:
        return "the given metrics"
    if len(lacking) < len(used):
        return "the partly assumed metrics"
    if any(link.length is not None for link in lacking):
        return "the metrics assumed from the lengths"
    return "the assumed metrics of 1"
