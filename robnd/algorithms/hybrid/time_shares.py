"""Divides the cores' time among the kinds of work, by what each has lately gained per second."""

from dataclasses import dataclass

from robnd.tuning import TimeShareTuning

_PAYING = 0.2  # if fewer of its calls gain anything, the share of mod-RINS falls in proportion
_MEMORY = 0.88  # the weight of its earlier calls in that count, against the last
_HALF_LIFE = 8.0  # seconds of its own work after which a kind's past gains count half


@dataclass
class _Account:
    credit: float = 0.0  # core seconds that are owed to it
    gain: float = 0.0
    seconds: float = 1e-9
    success: float = _PAYING  # the share of its latest calls that have gained anything


class TimeShares:
    def __init__(self, tuning: TimeShareTuning, shares_backups: bool, has_bounds: bool) -> None:
        """Without the bound, the others share its time."""
        least = dict(tuning.least_when_shared if shares_backups else tuning.least)
        spare = 0.0 if has_bounds else min(least.pop("bounds"), 0.99)
        self._least = {kind: share / (1 - spare) for kind, share in least.items()}
        self._accounts = {kind: _Account() for kind in self._least}

    def put_first(self, kind: str) -> None:
        """Time is owed only once some work is booked, which a slow first ant would put off."""
        self._accounts[kind].credit = 1e-9

    def due(self) -> list[str]:
        """The kinds that are owed time, the most first."""
        owed = [kind for kind, account in self._accounts.items() if account.credit > 0]
        return sorted(owed, key=lambda kind: -self._accounts[kind].credit)

    def share(self, kind: str) -> float:
        rates = {name: account.gain / account.seconds for name, account in self._accounts.items()}
        total = sum(rates.values())
        earned = rates[kind] / total if total else float(kind == "ants")
        share = self._least[kind] + (1 - sum(self._least.values())) * earned
        return share * min(1, self._accounts[kind].success / _PAYING) if kind == "rins" else share

    def charge(self, kind: str, seconds: float, gain: float) -> None:
        """Book finished work, and by how much it has narrowed the gap."""
        account = self._accounts[kind]
        fading = 0.5 ** (seconds / _HALF_LIFE)
        account.gain = account.gain * fading + gain
        account.seconds = account.seconds * fading + seconds
        account.credit -= seconds
        account.success = _MEMORY * account.success + (1 - _MEMORY) * (gain > 0)
        for name, other in self._accounts.items():
            other.credit += seconds * self.share(name)
