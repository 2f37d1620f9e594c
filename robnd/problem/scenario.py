"""What to plan for: the horizon, growth, prices, uncertainty, routes and failures."""

import math
import os
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from robnd.problem.network import BandRule, Network
from robnd.schema import Schema

_Limit = Annotated[float, Field(ge=0)]
_Quantile = Annotated[float, Field(gt=0, le=1)]


class Band(Schema):
    """A band, or with a `band` name one of the rules that make it up."""

    deviation: float | None = Field(default=None, ge=-1, le=1e6)  # δ, as a fraction of the volume
    share: float | None = Field(default=None, ge=0, le=1)  # θ, as a share of a link's candidates
    count: int | None = Field(default=None, ge=0, le=10**9)  # θ
    band: str | None = None
    demand: str | None = None
    link: str | None = None
    period: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.band is None:
            if (self.share is None) == (self.count is None):
                raise ValueError("a band needs either a share or a count")
            if not self.deviation:
                raise ValueError("a band needs a deviation other than 0")
            if self.demand or self.link or self.period:
                raise ValueError("a rule for one demand, link or period needs the name of its band")
        return self


FITTING = "protection", "surprise", "levels"  # the keys of uncertainty=fitted alone
_PRESETS = {
    "multiband": (Band(deviation=0.10, share=0.1), Band(deviation=0.05, share=0.2)),
    "gamma": (Band(deviation=0.10, share=0.2),),
    "nominal": (),
    "fitted": (),
    "peak": (Band(deviation=0.10, share=1),),
}


class Uncertainty(Schema):
    name: Literal["multiband", "gamma", "nominal", "peak", "fitted"] = "multiband"
    bands: tuple[Band, ...] | None = None  # None takes the bands that the name stands for
    table: str | None = None  # a file of bands
    traffic: str | None = None  # measured matrices
    scale: float = Field(default=1.0, gt=0)  # from their unit to the network's
    protection: float = Field(default=0.5, ge=0, le=1)  # from their means to their peaks
    surprise: float | None = Field(default=None, ge=0, le=1)  # None goes by the protection
    levels: tuple[_Quantile, ...] = Field(default=(1.0, 0.95), min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _without_unused_surprise(cls, values: Any) -> Any:
        """Settings of format 1 state 0.5, whatever the uncertainty."""
        is_unused = isinstance(values, dict) and values.get("name") != "fitted"
        return (
            values | {"surprise": None} if is_unused and values.get("surprise") == 0.5 else values
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.name == "fitted" and not self.traffic:
            raise ValueError("fitted needs uncertainty.traffic=PATH")
        if self.table and (self.name == "fitted" or not self.is_preset):
            raise ValueError("give the bands in one way: as a table, as a list, or fitted")
        if self.name == "fitted" and self.bands:
            raise ValueError("fitted makes its own bands, so leave uncertainty.bands out")
        changed = (getattr(self, key) != Uncertainty.model_fields[key].default for key in FITTING)
        if self.name != "fitted" and any(changed):
            raise ValueError("protection, surprise and levels need uncertainty=fitted")
        if max(self.levels) < 1:
            raise ValueError("levels must include 1, or no band could reach a peak")
        if self.scale != 1 and not self.traffic:
            raise ValueError("scale needs uncertainty.traffic=PATH")
        return self

    @property
    def is_preset(self) -> bool:
        return self.bands in (None, _PRESETS[self.name])

    def listed_bands(self) -> tuple[Band, ...]:
        return _PRESETS[self.name] if self.bands is None else self.bands

    def rules(self) -> tuple[BandRule, ...]:
        rules = (
            BandRule(**band.model_dump(), place="uncertainty.bands: ")
            for band in self.listed_bands()
        )
        return tuple(replace(rule, band=rule.band or f"#{n}") for n, rule in enumerate(rules, 1))


FROM_THE_INPUT = "periods", "routing"  # unless they are given, the network may set them


class Scenario(Schema):
    periods: int = Field(default=5, ge=1, le=1000)
    paths: int = Field(default=5, ge=1, le=1000)
    growth: float = Field(default=1.5, gt=0)
    price_factor: float = Field(default=0.98, gt=0)
    max_utilisation: float = Field(default=1.0, ge=0.01, le=1)
    uncertainty: Uncertainty = Uncertainty()
    routing: Literal["candidates", "free", "igp"] = "candidates"
    tune_metrics: bool = False
    max_stretch: float | None = Field(default=None, ge=1)
    reroute_cost: float = Field(default=0.0, ge=0, allow_inf_nan=True)
    failures: Literal["none", "links", "nodes"] = "none"
    backup: Literal["shared", "dedicated"] = "shared"
    risk_groups: str | None = None  # a file of groups
    max_failure_utilisation: float | None = Field(default=None, ge=0.01, le=1)
    budget: _Limit | tuple[_Limit | None, ...] | None = None  # for all periods, or for each
    discount_rate: float = Field(default=0.0, ge=0, lt=1)

    @field_validator("budget", mode="wrap")
    @classmethod
    def _one_or_many(cls, value: Any, validate: Any) -> Any:
        try:
            return validate(value)
        except ValueError:
            raise ValueError("write an amount from 0, or a list with one for each period") from None

    @model_validator(mode="before")
    @classmethod
    def _with_implied_values(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        failures = values.get("failures") or "none"
        groups = values.get("risk_groups")
        routing = values.get("routing") or (None if failures == "none" else "free")
        groups = os.fspath(groups) if isinstance(groups, os.PathLike) else groups
        values = values | {"failures": failures, "routing": routing, "risk_groups": groups}
        return {k: v for k, v in values.items() if v is not None or k not in FROM_THE_INPUT}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.failures != "none" and self.routing == "candidates":
            raise ValueError(f"failures={self.failures} needs routing=free: leave routing out")
        if self.tune_metrics and self.routing != "igp":
            raise ValueError("tune_metrics=true needs routing=igp")
        return self

    @field_serializer("reroute_cost", when_used="json")
    def _as_json(self, value: float) -> float | str:
        return "inf" if value == math.inf else value

    @property
    def left_open(self) -> set[str]:
        """The keys that were not given, and that the network may set."""
        return set(FROM_THE_INPUT) - self.model_fields_set

    def for_network(self, network: Network) -> Self:
        """A forecast gives the periods, and links with dates need free routing."""
        implied: dict[str, Any] = {}
        if network.forecast_length and not self.uncertainty.traffic:
            implied["periods"] = network.forecast_length
        if any(link.has_dates for link in network.links):
            implied["routing"] = "free"
        changes = {key: implied[key] for key in self.left_open & set(implied)}
        return type(self)(**dict(self) | changes) if changes else self

    @property
    def failure_utilisation(self) -> float:
        return self.max_failure_utilisation or self.max_utilisation
