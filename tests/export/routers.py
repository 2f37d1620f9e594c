"""Routers that take exported policies, with a forwarding of their own by NetworkX."""

import json
from collections import Counter

import networkx as nx

from robnd.export.segments.policy_file import SegmentExport


def exported(result, folder, deepest=None):
    """The JSON file's contents, and what the command prints."""
    export = SegmentExport(result, range(1, result.summary["periods"] + 1), deepest)
    export.write(folder / "policies.json")
    return json.loads((folder / "policies.json").read_text()), export.remarks()


class Routers:
    """In one period."""

    def __init__(self, result, period):
        def rows(table):
            found = result.tables[table].to_pylist()
            return [row for row in found if row.get("period", period) == period]

        self.capacity = {row["link"]: row["capacity"] for row in rows("loads")}
        self.volume = {row["demand"]: row["volume"] for row in rows("demands")}
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(row["node"] for row in rows("nodes"))
        self.states = {"none": set()}
        for link in rows("links"):
            name, ends = link["link"], (link["source"], link["target"])
            self.is_duplex = link["link_model"] == "bidirected"
            if self.capacity[name]:
                self.graph.add_edge(*ends, name, metric=link["metric"] or 1)
                if link["link_model"] != "directed":
                    self.graph.add_edge(*ends[::-1], name, metric=link["metric"] or 1)
            if result.summary["failures"] != "none":
                self.states[f"link {name}"] = {name}
            if result.summary["failures"] == "nodes":
                for node in ends:
                    self.states.setdefault(f"node {node}", set()).add(name)
        for row in rows("risk_groups"):
            self.states.setdefault(f"group {row['group']}", set()).add(row["link"])

    def shares(self, policy, down):
        """By link, and the node that sends on it."""
        by_igp = [{"type": "node", "node": policy["endpoint"]}]
        lists = [path["segments"] for path in policy["candidate_paths"] if policy["needs_policy"]]
        if not policy["drop_upon_invalid"]:
            lists.append(by_igp)
        for segments in lists:
            if (shares := self.followed(policy["headend"], segments, down)) is not None:
                return shares
        return Counter()

    def followed(self, node, segments, down=()):
        """None if the list is not valid."""
        graph = nx.restricted_view(self.graph, [], [e for e in self.graph.edges if e[2] in down])
        shares = Counter()
        for segment in segments:
            if segment["type"] == "adjacency":
                if not graph.has_edge(node, segment["node"], segment["link"]):
                    return None
                shares[segment["link"], node] += 1
            else:
                left = nx.shortest_path_length(graph, target=segment["node"], weight="metric")
                if node not in left:
                    return None
                self._spread(graph, left, node, 1.0, shares)
            node = segment["node"]
        return shares

    def _spread(self, graph, left, node, share, shares):
        hops = [
            (head, link)
            for _, head, link, metric in graph.edges(node, keys=True, data="metric")
            if head in left and left[head] + metric == left[node]
        ]
        for head, link in hops:
            shares[link, node] += share / len(hops)
            self._spread(graph, left, head, share / len(hops), shares)

    def fullest(self, policies, rise=0.0):
        """The highest utilisation in any state, where a link's largest demand rises so."""
        found = 0.0
        for down in self.states.values():
            carried = {}
            for policy in policies:
                for (link, node), share in self.shares(policy, down).items():
                    lane = carried.setdefault((link, node if self.is_duplex else None), Counter())
                    lane[policy["demand"]] += share * self.volume[policy["demand"]]
            for (link, _), volumes in carried.items():
                load = volumes.total() + rise * max(volumes.values())
                found = max(found, load / self.capacity[link])
        return found
