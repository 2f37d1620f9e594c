"""The uncertainty set of a run folder, read without the search's code."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, repeat

import numpy as np
from scipy.optimize import linear_sum_assignment

from robnd.store.stored_run import StoredRun


class StoredBands:
    def __init__(self, result: StoredRun) -> None:
        rows, own = (result.tables[name].to_pylist() for name in ("bands", "deviations"))
        self.bands = sorted({row["band"] for row in rows})
        self._size = {(r["link"], r["band"], r["period"]): r["size"] for r in rows}
        self._for_all = {r["band"]: r["deviation"] for r in rows}
        self._own = {(r["demand"], r["band"], r["period"]): r["deviation"] for r in own}
        self.downward = {r["band"] for r in chain(rows, own) if (r["deviation"] or 0) < 0}
        self.candidates: dict[str, set[str]] = defaultdict(set)  # by link
        for row in result.tables["paths"].to_pylist():
            for link in row["links"]:
                self.candidates[link].add(row["demand"])

    def size(self, link: str, band: int, period: int) -> int:
        return self._size[link, band, period if (link, band, period) in self._size else None]

    def deviation(self, demand: str, band: int, period: int) -> float:
        if not self._own:
            return self._for_all[band]
        return self._own[demand, band, period if (demand, band, period) in self._own else None]

    def worst_case(self, link: str, period: int, carried: Sequence[tuple[str, float]]) -> float:
        """`carried` has demands and their volumes."""
        places = [*chain.from_iterable(repeat(b, self.size(link, b, period)) for b in self.bands)]
        volumes = sorted((volume for _, volume in carried), reverse=True)
        if not self._own and not self.downward:
            rises = sorted((self._for_all[band] for band in places), reverse=True)
            return sum(volumes) + sum(v * rise for v, rise in zip(volumes, rises, strict=False))
        must_fill = np.isin(places, list(self.downward))
        elsewhere = min(len(self.candidates[link]) - len(carried), must_fill.sum())
        by_band = [[v * self.deviation(d, b, period) for b in self.bands] for d, v in carried]
        by_band += [[0.0] * len(self.bands)] * elsewhere
        gain = np.reshape(by_band, (-1, len(self.bands)))[:, np.searchsorted(self.bands, places)]
        bonus = 3 * np.abs(gain).max(axis=1, initial=0).sum() * must_fill
        return sum(volumes) + gain[linear_sum_assignment(gain + bonus, maximize=True)].sum()
