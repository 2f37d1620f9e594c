"""Finds the links that fail together although the input does not quite say so.

A backup through the duct of its working path protects nothing, so doubt is settled towards the
larger group, and always with a notice.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

from robnd.errors import suggestion
from robnd.notices import note, warn
from robnd.problem.network import Link, Network, RiskGroup


def with_shared_risks(network: Network, has_failures: bool) -> Network:
    groups = _with_unnamed_parallels(network)
    _warn_of_groups_of_one(groups)
    if network.link_model == "directed":
        groups = _with_ways_back(network, groups, has_failures)
    else:
        _warn_of_links_listed_both_ways(network, groups, has_failures)
    return replace(network, risk_groups=groups)


def _with_unnamed_parallels(network: Network) -> tuple[RiskGroup, ...]:
    """`A_B` means all unnamed links between A and B, unless some group tells them apart."""
    parallel = defaultdict(list)
    links = {link.name: link for link in network.links}
    for link in network.links:
        if not link.is_named:
            parallel[_ends(link, network)].append(link.name)
    grouped = {name for group in network.risk_groups for name in group.links}

    def meant_by(name: str, group: str) -> list[str]:
        link = links[name]
        names = parallel[_ends(link, network)]
        is_plain = not link.is_named and name == f"{link.source}_{link.target}"
        if not is_plain or len(names) < 2 or len(grouped.intersection(names)) > 1:
            return [name]
        warn(
            f'The risk group {group} has "{name}", but {" and ".join(names)} join those sites '
            "without a name, so it takes them all. To tell them apart, name the links."
        )
        return names

    return tuple(
        RiskGroup(group, tuple(link for name in names for link in meant_by(name, group)))
        for group, names in network.risk_groups
    )


def _warn_of_groups_of_one(groups: tuple[RiskGroup, ...]) -> None:
    """Such a group adds no failure, so its name is likely to be missing or misspelled elsewhere."""
    lone = [group for group in groups if len(group.links) == 1]
    if not lone:
        return
    name, (link,) = lone[0]
    more = f" ({len(lone):,} such groups in all)" if lone[1:] else ""
    hint = suggestion(name, (group.name for group in groups if group.name != name))
    warn(
        f'The risk group "{name}" has only the link {link}{more}, so nothing fails with it. '
        f"Check that the links that share its risk name it alike.{hint}"
    )


def _with_ways_back(
    network: Network, groups: tuple[RiskGroup, ...], has_failures: bool
) -> tuple[RiskGroup, ...]:
    """The two directions of one fibre are in the same groups, and are cut together."""
    back = _ways_back(network)
    found = []
    ends = {link.name: (link.source, link.target) for link in network.links}
    unpaired = {ends[name]: name for name in ends if name not in back}
    for group, names in groups:
        added = [back[name] for name in names if name in back and back[name] not in names]
        found.append(RiskGroup(group, (*names, *added)))
        if added:
            note(f"The risk group {group} also takes down the ways back: {', '.join(added)}.")
        for name in (name for name in names if name not in back):
            if (other := unpaired.get(ends[name][::-1])) and other not in names:
                warn(
                    f"The risk group {group} has {name}, but not {other}, which leads back and "
                    "is unlike it. If they share a duct, add it to the group."
                )
    fibres = [RiskGroup(f"{a} + {b}", (a, b)) for a, b in back.items() if a < b and has_failures]
    if fibres:
        note(
            "A cut takes a link down with its way back, so each such pair is a risk group, "
            f'such as "{fibres[0].name}".'
        )
    return (*found, *fibres)


def _ways_back(network: Network) -> dict[str, str]:
    """Opposite links are one fibre if they are alike, or if every link has an opposite."""
    likenesses: list[Callable[[Link], Hashable]] = [
        lambda link: (link.modules, link.existing, link.length, link.delay)
    ]
    count = Counter((link.source, link.target) for link in network.links)
    if all(count[b, a] for a, b in count):
        likenesses.append(lambda _: None)
    back: dict[str, str] = {}
    for likeness in likenesses:
        waiting: dict[tuple, list[str]] = defaultdict(list)
        for link in (link for link in network.links if link.name not in back):
            if others := waiting[link.target, link.source, likeness(link)]:
                back[link.name] = other = others.pop(0)
                back[other] = link.name
            else:
                waiting[link.source, link.target, likeness(link)].append(link.name)
    return back


def _warn_of_links_listed_both_ways(
    network: Network, groups: tuple[RiskGroup, ...], has_failures: bool
) -> None:
    name = {(link.source, link.target): link.name for link in network.links}
    pairs = [(name[a, b], name[b, a]) for a, b in name if a < b and (b, a) in name]
    is_all = 2 * len(pairs) == len(name)
    members = [set(group.links) for group in groups]
    if not is_all:  # a group that has both shows that the user knows them for two links
        pairs = [pair for pair in pairs if not any(links.issuperset(pair) for links in members)]
    if not pairs:
        return
    which = "every link" if is_all else f"{len(pairs)} links" if pairs[1:] else "a link"
    protection = ", and one may be the backup of the other" if has_failures else ""
    warn(
        f"{network.name} lists {which} in both directions, such as {' and '.join(pairs[0])}. "
        f"They count as two links that fail apart{protection}. If they are one fibre, remove one "
        "of them, or set instance.link_model=directed."
    )


def _ends(link: Link, network: Network) -> tuple[str, ...]:
    ends = link.source, link.target
    return ends if network.link_model == "directed" else tuple(sorted(ends))
