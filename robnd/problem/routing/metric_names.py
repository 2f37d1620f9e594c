"""What a sentence calls the input's metrics, which it may not have stated."""

from itertools import compress

from robnd.problem.network import Network
from robnd.problem.routing.metrics import given_metrics


def metrics_name(network: Network) -> str:
    used = list(compress(network.links, given_metrics(network)))
    lacking = [link for link in used if link.metric is None]
    if not lacking:
        return "the given metrics"
    if len(lacking) < len(used):
        return "the partly assumed metrics"
    if any(link.length is not None for link in lacking):
        return "the metrics assumed from the lengths"
    return "the assumed metrics of 1"
