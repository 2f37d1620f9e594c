"""What a check has found, in words and in short tables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robnd.amounts import amount, counted, exact_percent, money
from robnd.analysis.check import Check
from robnd.analysis.losses import WorstLoss, worst_loss
from robnd.analysis.state_limits import state_names
from robnd.notices import listed
from robnd.problem.instance import Instance
from robnd.report.text_tables import text_table
from robnd.report.words.comparisons import directions_in_words, sentence
from robnd.search.link_obstacles import missing_links, obstacles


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
        self.instance = instance
        self.check = check
        self._has_plan = has_plan
        self._network = instance.network
        self._units = dict(instance.network.units)
        self._word = "year" if self._network.first_year else "period"

    def verdict(self) -> str:
        check = self.check
        periods = self.instance.scenario.periods
        subject = "The plan" if self._has_plan else "The network as it stands"
        if short := self._shortfalls():
            first, last = (self._network.period_name(t) for t in (short[0].period, periods))
            count = sum(found.period == short[0].period for found in short)
            later = f", and on {len(short):,} by {last}" if len(short) > count else ""
            return f"{subject} runs out of capacity in {first} on {counted(count, 'link')}{later}."
        if check.lost["failure"].null_count:
            return f"{subject} has no way for some of the traffic."
        if not check.fits:
            fault = (
                "breaks a limit" if check.broken_limits else "loses traffic that could be protected"
            )
            return f"{subject} has enough capacity, but {fault}."
        states = ", with and without a failure" if self.instance.has_failures else ""
        if len(check.lost):
            states += ", apart from the traffic that a failure cuts off"
        return f"{subject} fits the traffic up to {self._network.period_name(periods)}{states}."

    def remarks(self) -> list[str]:
        """On its cost, on what was not tried or is assumed, and on lost traffic."""
        found = []
        if self._has_plan and self.check.cost is not None:
            found.append(self._cost_in_words(self.check.cost))
        if not self.instance.has_failures:
            found.append("No failure was tried: failures=links tries each cut.")
        directions = directions_in_words(self._network.link_model)
        if directions and len(self.check.overflows):
            found.append(sentence(directions))
        return [*found, *self._without_way(), *self._losses_in_failures()]

    def shortfalls(self) -> pa.Table:
        """The earliest first, and then the fullest."""
        links = self._network.links
        names = state_names(self.instance)
        unit = self._unit()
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
        totals = self.instance.traffic.volume.sum(axis=1)
        rows = []
        for period, (share, excess) in enumerate(
            zip(self.check.headroom, self.needed_shares(), strict=True)
        ):
            state, link = np.unravel_index(excess.argmax(), excess.shape)
            cause = f" if {state_names(self.instance)[state]} fails" if state else ""
            limit = f"{self._network.links[link].name}{cause}" if math.isfinite(share) else "–"
            label = self._network.period_name(period + 1).removeprefix("period ")
            rows.append((label, amount(totals[period]), _more_or_less(share), limit))
        return text_table([self._word, f"traffic{self._unit()}", "could take", "limited by"], rows)

    def needed_shares(self) -> np.ndarray:
        """[periods, states, links] of the capacity. Above 1, the link overflows."""
        loads = self.check._loads
        capacity = self.check._capacity[:, None]
        return loads / self.instance.states.utilisation[:, None] / np.maximum(capacity, 1e-30)

    def _shortfalls(self) -> list[Shortfall]:
        number = {link.name: n for n, link in enumerate(self._network.links)}
        firsts = self.check.overflows.group_by("link").aggregate([("period", "min")]).to_pylist()
        needed = self.needed_shares()
        shares = self.instance.states.utilisation
        found = []
        for link, period in ((number[row["link"]], row["period_min"] - 1) for row in firsts):
            state = int(needed[period, :, link].argmax())
            load = self.check._loads[period, state, link]
            has = self.check._capacity[period, link]
            found.append(Shortfall(period + 1, link, state, load, has, load / shares[state] - has))
        return sorted(
            found, key=lambda s: (s.period, -needed[s.period - 1, s.state, s.link], s.link)
        )

    def _cost_in_words(self, cost: float) -> str:
        scenario = self.instance.scenario
        counts = []
        if scenario.discount_rate:
            counts.append(f"a discount of {exact_percent(scenario.discount_rate)} a {self._word}")
        if 0 < scenario.reroute_cost < math.inf:
            counts.append("the penalties for any reroutes")
        text = f"It costs {money(cost)} {self._units.get('money', '')}".rstrip()
        return f"{text}, with {listed(counts)}." if counts else f"{text}."

    def _without_way(self) -> Iterator[str]:
        """The worst period, with the links that one of its demands lacks."""
        lost = self.check.lost.filter(pc.field("failure").is_null())
        worst = worst_loss(self.instance, lost)
        if not worst:
            return
        yield (
            f"Even without a failure, there is no way for {_traffic(worst)} in "
            f"{self._network.period_name(worst.period)}."
        )
        name = lost.filter(pc.field("period") == worst.period)["demand"][0].as_py()
        number = [demand.name for demand in self.instance.demands].index(name)
        if links := missing_links(self.instance, worst.period - 1, number):
            missing = obstacles(self.instance, worst.period - 1, links)
            yield f"Demand {name} has none without {missing.links}."

    def _losses_in_failures(self) -> Iterator[str]:
        """The worst single state of each kind of loss."""
        endings = {
            True: "Other links or paths would protect that traffic.",
            False: "A plan with these settings would lose that traffic too.",
        }
        for is_avoidable, ending in endings.items():
            is_of_kind = pc.field("failure").is_valid() & (pc.field("avoidable") == is_avoidable)
            worst = worst_loss(self.instance, self.check.lost.filter(is_of_kind))
            if not worst:
                continue
            which = f"The failure of {worst.failure}"
            if worst.losing_states > 1:
                which = (
                    f"Of {worst.losing_states:,} failures that lose traffic, the worst is that of "
                    f"{worst.failure}. It"
                )
            when = self._network.period_name(worst.period)
            yield f"{which} cuts off {_traffic(worst)} in {when}. {ending}"

    def _unit(self) -> str:
        return f" ({unit})" if (unit := self._units.get("traffic")) else ""


def _traffic(loss: WorstLoss) -> str:
    return f"{counted(loss.demands, 'demand')} with {loss.share:.1%} of the traffic"


def _more_or_less(share: float) -> str:
    """Rounded to the safe side."""
    if math.isinf(share):
        return "any amount"
    percent = math.floor(100 * share + 1e-6)
    if not percent:
        return "no more"
    return f"{percent}% more" if percent > 0 else f"{-percent}% less"
