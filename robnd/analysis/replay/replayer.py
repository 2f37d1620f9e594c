"""Sends traffic through one period of a stored plan."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from robnd.analysis.opened_run import opened
from robnd.analysis.replay.pair_shares import PairShares
from robnd.analysis.replay.sampling import Sampler
from robnd.analysis.state_limits import FITS, state_names
from robnd.errors import InputError
from robnd.problem.arrays import Floats
from robnd.problem.loads.shares import Shares
from robnd.problem.uncertainty.fitting import Matrices
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period, checked_period

_WORST = 5  # links and matrices in a summary


class Replay(NamedTuple):
    table: pa.Table  # one row for each matrix
    summary: dict[str, Any]


class Replayer:
    def __init__(self, result: StoredRun, period: int) -> None:
        self._period = checked_period(result, period) - 1
        self._run = opened(result)
        self._capacity = by_period(result, "loads", "capacity")[self._period]
        self._has_backups = len(result.tables["backups"]) > 0

    def sampled(self, count: int, seed: int, independent: bool) -> Replay:
        shares = self._run.shares[self._period]
        demands, usual = shares.in_state(0)
        if not self._has_backups:
            shares = Shares.of(usual, np.zeros_like(demands), demands)
        sampler = Sampler(self._run.instance, self._period, shares, seed)
        draw = sampler.independent if independent else sampler.inside
        times = [f"scenario {n + 1}" for n in range(count)]
        return self._replay(times, np.array([draw() for _ in times]), usual, stranded=[])

    def measured(self, matrices: Matrices) -> Replay:
        return self._in_states(matrices, 1)[0]

    def in_failures(self, matrices: Matrices) -> Replay:
        """Each matrix in its worst state. What is cut off, or is not protected, is left out."""
        if not self._run.instance.has_failures:
            raise InputError(
                "--failures needs a plan that is made for failures: plan with failures=links."
            )
        names = [name or "none" for name in state_names(self._run.instance)]
        replays = self._in_states(matrices, len(names))
        overflow = np.array([replay.table["overflow"] for replay in replays])
        utilisation = np.array([replay.table["utilisation"] for replay in replays])
        worst = np.lexsort((utilisation, overflow), axis=0)[-1]
        rows = worst * len(worst) + np.arange(len(worst))
        table = pa.concat_tables(replay.table for replay in replays).take(rows)
        table = table.append_column("failure", pa.array(names).take(worst))
        failures = [
            {"failure": name, "overflows": int((over > 0).sum()), "utilisation": full.max()}
            for name, over, full in zip(names, overflow, utilisation, strict=True)
        ]
        failures.sort(key=lambda row: (-row["overflows"], -row["utilisation"]))
        more = {"worst_links": _worst_links(replays), "failures": failures}
        return Replay(table, replays[0].summary | _figures(table) | more)

    def _in_states(self, matrices: Matrices, states: int) -> list[Replay]:
        pairs = PairShares(self._run, self._period, self._capacity, matrices.pairs)
        notes = {"empty_matrices": matrices.gaps, "unplanned_pairs": len(pairs.unplanned)}
        found = []
        for state in range(states):
            shares = pairs.in_state(state)
            stranded = pairs.stranded(state, shares)
            table, summary = self._replay(matrices.times, matrices.volume, shares, stranded)
            found.append(Replay(table, summary | notes))
        return found

    def _replay(
        self, times: list[str], volume: Floats, shares: sparse.csr_array, stranded: list[int]
    ) -> Replay:
        """`volume` is [times, columns] and `shares` [columns, lanes]. Stranded columns overflow."""
        links = self._run.instance.network.links
        capacity = self._capacity
        loads = (volume @ shares).reshape(len(times), -1, len(links))
        excess = np.where(loads > capacity * FITS, loads - capacity, 0).sum(axis=1)
        overflow = excess.sum(axis=1) + volume[:, stranded].sum(axis=1)
        utilisation = loads.max(axis=1) / np.where(capacity > 0, capacity, np.inf)
        table = pa.table(
            {
                "time": times,
                "fits": overflow == 0,
                "traffic": volume.sum(axis=1),
                "overflow": overflow,
                "worst_link": [links[link].name for link in utilisation.argmax(axis=1)],
                "utilisation": utilisation.max(axis=1),
            }
        )
        peak = utilisation.max(axis=0)
        overflows = (excess > 0).sum(axis=0)
        worst_links = [
            {"link": links[e].name, "utilisation": peak[e], "overflows": int(overflows[e])}
            for e in np.argsort(-peak)[:_WORST]
        ]
        summary = {"period": self._period + 1, **_figures(table), "worst_links": worst_links}
        return Replay(table, summary)


def _worst_links(replays: list[Replay]) -> list[dict[str, Any]]:
    """Each in the state in which it is fullest."""
    rows = (row for replay in replays for row in replay.summary["worst_links"])
    fullest = {row["link"]: row for row in sorted(rows, key=lambda row: row["utilisation"])}
    return sorted(fullest.values(), key=lambda row: -row["utilisation"])[:_WORST]


def _figures(table: pa.Table) -> dict[str, Any]:
    overflow = table["overflow"].to_numpy()
    worst = table.sort_by([("overflow", "descending"), ("utilisation", "descending")])
    return {
        "matrices": len(table),
        "fitting": int((overflow == 0).sum()),
        "share_fit": (overflow == 0).mean(),
        "overflow": overflow.sum(),
        "overflow_share": overflow.sum() / (table["traffic"].to_numpy().sum() or 1),
        "worst_times": worst.drop_columns(["fits", "traffic"])[:_WORST].to_pylist(),
    }
