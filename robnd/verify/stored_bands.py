"""The uncertainty set of a run folder."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain, repeat

import numpy as np
from scipy.optimize import linear_sum_assignment

from robnd.store.stored_run import StoredRun


class StoredBands:
    def __init__(self, result: StoredRun) -> None:
        rows, own = (result.tables[name].to_pylist() for name in ("bands", "deviations"))
        self.bands = sorted({row["band"] for row in rows})
        self._rows = {(r["link"], r["band"], r["period"]): r for r in rows}
        self._for_all = {r["band"]: r["deviation"] for r in rows}
        self._own = {(r["demand"], r["band"], r["period"]): r["deviation"] for r in own}
        self.downward = {r["band"] for r in chain(rows, own) if (r["deviation"] or 0) < 0}
        self.candidates: dict[str, set[str]] = defaultdict(set)  # by link
        for row in result.tables["paths"].to_pylist():
            if not row["candidate"]:
                continue
            for link in row["links"]:
                self.candidates[link].add(row["demand"])

    def _size(self, link: str, band: int, period: int, demands: int) -> int:
        """With that many demands on the link."""
        row = self._rows.get((link, band, period)) or self._rows[link, band, None]
        if demands <= len(self.candidates.get(link, ())) or band in self.downward:
            return row["size"]
        grown = max((row["share"] or 0) * demands, (row["per_root"] or 0) * math.sqrt(demands))
        return max(row["size"], min(demands, max(math.ceil(grown - 1e-9), row["count"] or 0)))

    def _deviation(self, demand: str, band: int, period: int) -> float:
        if not self._own:
            return self._for_all[band]
        return self._own[demand, band, period if (demand, band, period) in self._own else None]

    def worst_case(self, link: str, period: int, carried: Mapping[str, float]) -> float:
        """`carried` has demands and their volumes."""
        sizes = (repeat(b, self._size(link, b, period, len(carried))) for b in self.bands)
        places = [*chain.from_iterable(sizes)]
        volumes = sorted(carried.values(), reverse=True)
        if not self._own and not self.downward:
            rises = sorted((self._for_all[band] for band in places), reverse=True)
            return sum(volumes) + sum(v * rise for v, rise in zip(volumes, rises, strict=False))
        must_fill = np.isin(places, list(self.downward))
        candidates = self.candidates.get(link, set())
        elsewhere = min(len(candidates - carried.keys()), must_fill.sum())
        by_band = [
            [v * self._deviation(d, b, period) for b in self.bands] for d, v in carried.items()
        ]
        by_band += [[0.0] * len(self.bands)] * elsewhere
        gain = np.reshape(by_band, (-1, len(self.bands)))[:, np.searchsorted(self.bands, places)]
        may_fill = np.array(
            [*(demand in candidates for demand in carried), *[True] * elsewhere], bool
        )
        gain *= may_fill[:, None] | ~must_fill
        bonus = (3 * np.abs(gain).max(axis=1, initial=0).sum() or 1) * np.outer(may_fill, must_fill)
        return sum(volumes) + gain[linear_sum_assignment(gain + bonus, maximize=True)].sum()
