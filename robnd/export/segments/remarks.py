"""What there is to say of a plan's policies, and what they need of the routers."""

from collections.abc import Iterator, Mapping

from robnd.amounts import counted
from robnd.export.segments.policies import Policy
from robnd.problem.graph.metrics import missing_metrics_in_words
from robnd.problem.instance import Instance
from robnd.problem.network import Link

ByPeriod = Mapping[int, list[Policy]]  # periods count from 1


def policies_in_words(instance: Instance, by_period: ByPeriod, deepest: int | None) -> list[str]:
    lines = [
        f"In {instance.network.period_name(period)}, {_counts(policies)}"
        for period, policies in by_period.items()
        if policies
    ]
    if instance.has_failures:
        failures = counted(instance.states.count - 1, "failure")
        lines.append(f"Forwarded by these lists, the traffic fits every link, also in {failures}.")
    else:
        lines.append(
            "Forwarded by these lists, the traffic fits every link. No failure is planned for."
        )
    if deepest is not None:
        lines += _too_deep(instance, by_period, deepest)
    return lines


def requirements(instance: Instance, by_period: ByPeriod, links: list[Link]) -> list[str]:
    """The `links` are those that have capacity."""
    needed = [policy for policies in by_period.values() for policy in policies if policy.is_needed]
    lines = []
    if needed:
        lines.append("Each headend must steer a demand into the policy of its endpoint and colour.")
    if needed and instance.has_failures:
        lines.append(
            "A headend must verify every segment, or probe each list, so that it leaves a list "
            "whose link or node is down."
        )
        lines.append(
            "Adjacency segments must be unprotected: a local repair, such as TI-LFA, would keep "
            "the backup from taking over."
        )
    if any(policy.drops for policy in needed):
        lines.append(
            "A policy with drop_upon_invalid must drop its traffic while it has no valid list, as "
            "the plan has no room for it then."
        )
    if missing := missing_metrics_in_words(links):
        lines.append(f"{missing} The lists hold only if the routers have these metrics.")
    return lines


def _counts(policies: list[Policy]) -> str:
    needed = sum(policy.is_needed for policy in policies)
    depth = max(len(path.segments) for policy in policies for path in policy.candidate_paths)
    text = (
        f"{needed:,} of {counted(len(policies), 'demand')} {_need(needed)} a policy. "
        f"The deepest list has {counted(depth, 'segment')}."
    )
    if others := sum(not policy.follows_plan for policy in policies):
        text += f" In some failure, the IGP leads {others:,} of them on another way than planned."
    return text


def _too_deep(instance: Instance, by_period: ByPeriod, deepest: int) -> Iterator[str]:
    deep = [
        f"  {instance.network.period_name(period)}: the {'backup' if path.rank else 'working path'}"
        f" of {instance.demands[policy.demand].name} needs {len(path.segments)}"
        for period, policies in by_period.items()
        for policy in policies
        for path in policy.candidate_paths
        if len(path.segments) > deepest
    ]
    limit = f"more than {counted(deepest, 'segment')}"
    if deep:
        yield f"{counted(len(deep), 'path')} {_need(len(deep))} {limit}:"
        yield from deep
    else:
        yield f"No path needs {limit}."


def _need(count: int) -> str:
    return "needs" if count == 1 else "need"
