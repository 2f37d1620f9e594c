"""Divides the cores' time among the kinds of work, by what each has lately gained per second."""

from dataclasses import dataclass

from robnd.tuning import TUNING

_FLOORS = {kind: getattr(TUNING.budget, kind) for kind in ("ants", "rins", "bounds")}


@dataclass
class _Account:
    credit: float = 0.0  # core seconds that are owed to it
    gain: float = 0.0
    seconds: float = 1e-9


class Budget:
    def __init__(self) -> None:
        self._accounts = {kind: _Account() for kind in _FLOORS}

    def due(self) -> list[str]:
        """The kinds that are owed time, the most first."""
        owed = [kind for kind, account in self._accounts.items() if account.credit > 0]
        return sorted(owed, key=lambda kind: -self._accounts[kind].credit)

    def share(self, kind: str) -> float:
        rates = {name: account.gain / account.seconds for name, account in self._accounts.items()}
        total = sum(rates.values())
        earned = rates[kind] / total if total else float(kind == "ants")
        return _FLOORS[kind] + (1 - sum(_FLOORS.values())) * earned

    def charge(self, kind: str, seconds: float, gain: float) -> None:
        """Book finished work, and by how much it has narrowed the gap."""
        account, fading = self._accounts[kind], 0.5 ** (seconds / TUNING.budget.memory)
        account.gain = account.gain * fading + gain
        account.seconds = account.seconds * fading + seconds
        account.credit -= seconds
        for name, other in self._accounts.items():
            other.credit += seconds * self.share(name)
