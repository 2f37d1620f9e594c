"""What to plan for: the horizon, growth, prices and the uncertainty set."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from robnd.schema import Schema


class Band(Schema):
    """Raises up to a `share` of a link's candidate demands, or a `count` of them."""

    deviation: float = Field(gt=0, le=1e6)  # δ, as a fraction of the nominal volume
    share: float | None = Field(default=None, ge=0, le=1)
    count: int | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.share is None) == (self.count is None):
            raise ValueError("a band needs either a share or a count")
        return self

    def size(self, candidates: int) -> int:
        """θ on a link that `candidates` demands may use."""
        if self.share is None:
            return min(self.count or 0, candidates)
        return math.ceil(self.share * candidates - 1e-9)  # 0.1 * 30 is just above 3


_PRESETS = {
    "multiband": (Band(deviation=0.10, share=0.1), Band(deviation=0.05, share=0.2)),
    "gamma": (Band(deviation=0.10, share=0.2),),
    "nominal": (),
    "peak": (Band(deviation=0.10, share=1),),
}


class Uncertainty(Schema):
    name: Literal["multiband", "gamma", "nominal", "peak"] = "multiband"
    bands: tuple[Band, ...] | None = None  # None takes the bands that the name stands for

    def falling_bands(self) -> list[Band]:
        bands = _PRESETS[self.name] if self.bands is None else self.bands
        return sorted(bands, key=lambda band: -band.deviation)


class Scenario(Schema):
    periods: int = Field(default=5, ge=1, le=1000)
    paths: int = Field(default=5, ge=1, le=1000)
    growth: float = Field(default=1.5, gt=0)
    price_factor: float = Field(default=0.98, gt=0)
    max_utilisation: float = Field(default=1.0, ge=0.01, le=1)
    uncertainty: Uncertainty = Uncertainty()
