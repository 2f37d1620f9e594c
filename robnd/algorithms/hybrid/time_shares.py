"""Divides the cores' time among the kinds of work, by what each has lately gained per second."""

from dataclasses import dataclass

from robnd.tuning import TimeShareTuning


@dataclass
class _Account:
    credit: float = 0.0  # core seconds that are owed to it
    gain: float = 0.0
    seconds: float = 1e-9


class TimeShares:
    def __init__(self, tuning: TimeShareTuning) -> None:
        self._least = {"ants": tuning.ants, "rins": tuning.rins, "bounds": tuning.bounds}
        self._accounts = {kind: _Account() for kind in self._least}
        self._half_life = tuning.half_life

    def due(self) -> list[str]:
        """The kinds that are owed time, the most first."""
        owed = [kind for kind, account in self._accounts.items() if account.credit > 0]
        return sorted(owed, key=lambda kind: -self._accounts[kind].credit)

    def share(self, kind: str) -> float:
        rates = {name: account.gain / account.seconds for name, account in self._accounts.items()}
        total = sum(rates.values())
        earned = rates[kind] / total if total else float(kind == "ants")
        return self._least[kind] + (1 - sum(self._least.values())) * earned

    def charge(self, kind: str, seconds: float, gain: float) -> None:
        """Book finished work, and by how much it has narrowed the gap."""
        account, fading = self._accounts[kind], 0.5 ** (seconds / self._half_life)
        account.gain = account.gain * fading + gain
        account.seconds = account.seconds * fading + seconds
        account.credit -= seconds
        for name, other in self._accounts.items():
            other.credit += seconds * self.share(name)
