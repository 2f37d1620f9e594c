"""Paths as people write them: by their links or by their sites, as in `a > b > c` or `a b c`."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from robnd.errors import InputError, suggestion
from robnd.notices import first_few
from robnd.problem.network import Demand, Link

_MARK = r" ?(?:->|→|>) ?"
_JOINT = " > "
_WRITTEN_NAME = re.compile(rf'(?:"((?:[^"]|"")+)"|(.+?))(?:{_JOINT}|$)')


class PathNames:
    """Each method gives a path's links from the demand's source, whichever end it is written from.

    Its errors do not say where the path is written.
    """

    def __init__(self, links: Iterable[Link]) -> None:
        self.links: dict[str, Link] = {}
        self._between: dict[str, dict[str, list[Link]]] = defaultdict(lambda: defaultdict(list))
        for link in links:
            self.add(link)

    @property
    def sites(self) -> Collection[str]:
        return self._between

    def add(self, link: Link) -> None:
        self.links[link.name] = link
        self._between[link.source][link.target].append(link)
        self._between[link.target][link.source].append(link)

    def in_cell(self, demand: Demand, cell: str) -> tuple[str, ...]:
        links = parted(cell, self.links)
        sites = parted(cell, self._between)
        ends = {sites[0], sites[-1]} if sites else set()
        if ends == {demand.source, demand.target} and not self._joins_either_way(links, demand):
            return self.of_sites(demand, sites)
        return self.of_links(demand, links)

    def of_links(self, demand: Demand, links: Sequence[str]) -> tuple[str, ...]:
        for link in (link for link in links if link not in self.links):
            hint = suggestion(link, self.links)
            raise InputError(f'a path of {demand.name} takes "{link}", which is no link.{hint}')
        if path := self._joins_either_way(links, demand):
            return path
        raise InputError(
            f"the path ( {' '.join(links)} ) of {demand.name} does not lead from {demand.source} "
            f"to {demand.target} without a loop: list its links in order."
        )

    def of_sites(self, demand: Demand, sites: Sequence[str]) -> tuple[str, ...]:
        for site in (site for site in sites if site not in self._between):
            hint = suggestion(site, self._between)
            raise InputError(f'a path of {demand.name} visits "{site}", which is no site.{hint}')
        onward = sites if sites[0] == demand.source else sites[::-1]
        return self.of_links(demand, [self._link(demand, *hop) for hop in pairwise(onward)])

    def sites_on(self, demand: Demand, links: Sequence[str]) -> list[str]:
        """As far as the links follow each other from the demand's source."""
        visited = [demand.source]
        for link in map(self.links.get, links):
            if not link or visited[-1] not in (link.source, link.target):
                break
            visited.append(link.target if visited[-1] == link.source else link.source)
        return visited

    def _link(self, demand: Demand, site: str, next_site: str) -> str:
        """Of two opposite links, the one that leads this way."""
        found = self._between[site].get(next_site, [])
        if len(found) == 2 and found[0].source != found[1].source:
            found = [link for link in found if link.source == site]
        if len(found) == 1:
            return found[0].name
        names = " and ".join(link.name for link in found)
        fault = f"the links {names} join them: write it by its links" if found else "no link does"
        raise InputError(f"a path of {demand.name} goes from {site} to {next_site}, but {fault}.")

    def _joins_either_way(self, links: Sequence[str], demand: Demand) -> tuple[str, ...]:
        for path in links, links[::-1]:
            visited = self.sites_on(demand, path)
            if visited[-1] == demand.target and len(set(visited)) == len(visited) > len(path):
                return tuple(path)
        return ()


def left_out_hint(links: Collection[str]) -> str:
    """A sentence to follow an error that these links may have caused, or nothing."""
    if not links:
        return ""
    return f" Out of service or left out by the mapping: {first_few(sorted(links))}."


def path_cell(names: Iterable[str]) -> str:
    """Links or sites in one cell. A name that could be misread there stands in double quotes."""

    def written(name: str) -> str:
        is_plain = ">" not in name.split() and not name.lstrip().startswith('"')
        return name if is_plain else '"' + name.strip().replace('"', '""') + '"'

    return _JOINT.join(map(written, names))


def parted(cell: str, known: Collection[str]) -> list[str]:
    """The names in a cell, which `path_cell` or a person has written."""
    names = [plain or quoted.replace('""', '"') for quoted, plain in _WRITTEN_NAME.findall(cell)]
    return names if names and all(name in known for name in names) else _as_typed(cell, known)


def _as_typed(cell: str, known: Collection[str]) -> list[str]:
    """A `known` name may itself hold the mark that parts them."""
    pieces = re.split(f"({_MARK})" if re.search(_MARK, cell) else "( )", cell)
    found = list[str]()
    first = 0
    while first < len(pieces):
        names = (("".join(pieces[first:end]), end) for end in range(len(pieces), first, -2))
        name, end = next((n for n in names if n[0] in known), (pieces[first], first + 1))
        found = [*found, name]
        first = end + 1
    return found
