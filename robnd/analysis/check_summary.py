"""What a check has found, in words and in short tables."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from robnd.analysis.check import Check, allowed_shares, state_names
from robnd.analysis.table_files import text_table
from robnd.analysis.wording import amount, counted, money
from robnd.problem.instance import Instance


class Shortfall(NamedTuple):
    """A link in the first period in which it overflows, and in its worst state then."""

    period: int
    link: int
    state: int
    load: float
    capacity: float
    missing: float  # the capacity to add


class CheckSummary:
    def __init__(self, instance: Instance, check: Check, has_plan: bool) -> None:
        self.instance, self.check, self._has_plan = instance, check, has_plan
        self._network, self._units = instance.network, dict(instance.network.units)
        self._word = "year" if self._network.first_year else "period"

    def verdict(self) -> str:
        check, periods = self.check, self.instance.scenario.periods
        subject = "The plan" if self._has_plan else "The network as it stands"
        if short := self._shortfalls():
            first, last = (self._network.period_name(t) for t in (short[0].period, periods))
            count = sum(found.period == short[0].period for found in short)
            later = f", and on {len(short):,} by {last}" * (len(short) > count)
            return f"{subject} runs out of capacity in {first} on {counted(count, 'link')}{later}."
        if not check.fits:
            fault = (
                "breaks a limit" if check.broken_limits else "loses traffic that could be protected"
            )
            return f"{subject} has enough capacity, but {fault}."
        states = ", with and without a failure" * self.instance.has_failures
        return f"{subject} fits the traffic up to {self._network.period_name(periods)}{states}."

    def remarks(self) -> list[str]:
        """On its cost, on the failures that were not tried, and on lost traffic."""
        found = []
        if self._has_plan and self.check.cost is not None:
            found.append(
                f"It costs {money(self.check.cost)} {self._units.get('money', '')}".rstrip() + "."
            )
        if not self.instance.has_failures:
            found.append("No failure was tried: failures=links tries each cut.")
        return [*found, *self._losses()]

    def shortfalls(self) -> pa.Table:
        """The earliest first, and then the fullest."""
        links, names, unit = self._network.links, state_names(self.instance), self._unit()
        header = ["link", "ends", "runs out in", "if this fails", "full"]
        header += [f"load{unit}", f"capacity{unit}", f"missing{unit}"]
        rows = [
            (
                links[link].name,
                f"{links[link].source} – {links[link].target}",
                self._network.period_name(period),
                names[state] or "nothing",
                f"{math.ceil(100 * load / capacity - 1e-6)}%" if capacity else "–",
                *map(amount, (load, capacity, missing)),
            )
            for period, link, state, load, capacity, missing in self._shortfalls()
        ]
        return text_table(header, rows)

    def headroom(self) -> pa.Table:
        totals, rows = self.instance.traffic.volume.sum(axis=1), []
        for period, (share, excess) in enumerate(
            zip(self.check.headroom, self.needed_shares(), strict=True)
        ):
            state, link = np.unravel_index(excess.argmax(), excess.shape)
            cause = f" if {state_names(self.instance)[state]} fails" * bool(state)
            limit = f"{self._network.links[link].name}{cause}" if math.isfinite(share) else "–"
            label = self._network.period_name(period + 1).removeprefix("period ")
            rows.append((label, amount(totals[period]), _more_or_less(share), limit))
        return text_table([self._word, f"traffic{self._unit()}", "could take", "limited by"], rows)

    def needed_shares(self) -> np.ndarray:
        """[periods, states, links] of the capacity. Above 1, the link overflows."""
        loads, capacity = self.check._loads, self.check._capacity[:, None]
        return loads / allowed_shares(self.instance)[:, None] / np.maximum(capacity, 1e-30)

    def _shortfalls(self) -> list[Shortfall]:
        number = {link.name: n for n, link in enumerate(self._network.links)}
        firsts = self.check.overflows.group_by("link").aggregate([("period", "min")]).to_pylist()
        needed, shares, found = self.needed_shares(), allowed_shares(self.instance), []
        for link, period in ((number[row["link"]], row["period_min"] - 1) for row in firsts):
            state = int(needed[period, :, link].argmax())
            load, has = self.check._loads[period, state, link], self.check._capacity[period, link]
            found.append(Shortfall(period + 1, link, state, load, has, load / shares[state] - has))
        return sorted(
            found, key=lambda s: (s.period, -needed[s.period - 1, s.state, s.link], s.link)
        )

    def _losses(self) -> Iterator[str]:
        """The worst single state of each kind of loss."""
        totals = self.instance.traffic.volume.sum(axis=1)
        lost = self.check.lost.group_by(["avoidable", "period", "failure"], use_threads=False)
        by_kind = defaultdict(list)
        for row in lost.aggregate([("volume", "sum"), ("volume", "count")]).to_pylist():
            by_kind[row["failure"] and row["avoidable"]].append(row)
        endings = {
            None: "",
            True: " Other links or paths would protect that traffic.",
            False: " A plan with these settings would lose that traffic too.",
        }
        for kind, rows in by_kind.items():
            worst = max(rows, key=lambda row: row["volume_sum"] / totals[row["period"] - 1])
            share = worst["volume_sum"] / totals[worst["period"] - 1]
            what = f"{counted(worst['volume_count'], 'demand')} with {share:.1%} of the traffic"
            when, failures = (
                self._network.period_name(worst["period"]),
                {row["failure"] for row in rows},
            )
            if kind is None:
                yield f"Even without a failure, there is no way for {what} in {when}."
            else:
                which = f"The failure of {worst['failure']}"
                if len(failures) > 1:
                    which = (
                        f"Of {len(failures):,} failures that lose traffic, the worst is that of "
                    )
                    which += f"{worst['failure']}. It"
                yield f"{which} cuts off {what} in {when}.{endings[kind]}"

    def _unit(self) -> str:
        return f" ({unit})" if (unit := self._units.get("traffic")) else ""


def _more_or_less(share: float) -> str:
    """Rounded to the safe side."""
    if math.isinf(share):
        return "any amount"
    percent = math.floor(100 * share + 1e-6)
    return f"{percent}% more" if percent > 0 else f"{-percent}% less" if percent else "no more"
